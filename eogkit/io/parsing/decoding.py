"""From bytes to text, in the one place that guesses encodings and line ends."""

from __future__ import annotations

import codecs
import csv
import io
import unicodedata
from contextlib import suppress
from pathlib import Path

import pandas as pd

from eogkit.errors import InputError

from .contents import Refusal

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
LEGACY = "Windows-1252"


def decode(raw: bytes, encoding: str | None = None) -> tuple[str, str]:
    """Text with `\\n` for every line end, and the encoding that was given, marked or guessed."""
    if encoding is not None:
        try:
            b"0000".decode(encoding, "ignore")
        except (LookupError, TypeError):
            raise InputError(f"There is no text encoding {encoding!r}. Try 'cp1252'.") from None
    encoding = encoding or _marked_encoding(raw)
    try:
        # This decoder lets a file end in the middle of a character, as one that was cut off may.
        text = codecs.getincrementaldecoder(encoding or "utf-8")().decode(raw)
        if encoding is None and not raw[-4:].isascii():
            text = raw.decode()
    except UnicodeError as error:
        if encoding:
            raise Refusal(f"the text is not {encoding}. Give encoding= (--encoding).") from error
        text, encoding = raw.decode("cp1252", "replace"), LEGACY
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text)  # macOS stores an accent apart from its letter
    return text.lstrip("\ufeff").rstrip("\x1a\0"), encoding or "utf-8"


def decode_field(raw: bytes) -> str:
    """A short field of a binary header, without its padding."""
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip()


def read_table(path: Path) -> pd.DataFrame:
    """A small table with a header, such as a BIDS sidecar, with every cell as text."""
    lines = [line for line in decode(path.read_bytes())[0].split("\n") if line.strip(" \t,;")]
    delimiter = next((mark for mark in "\t;," if lines and mark in lines[0]), None)
    if delimiter is None:
        rows = [line.split() for line in lines]
    elif delimiter == "\t":
        rows = _tab_separated(lines)
    else:
        rows = list(csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter))
    header = [cell.strip() for cell in rows[0]] if rows else []
    cells = [[cell.strip() for cell in (row + [""] * len(header))[: len(header)]] for row in rows]
    return pd.DataFrame(cells[1:], columns=header, dtype=object)


def _tab_separated(lines: list[str]) -> list[list[str]]:
    """R and spreadsheets put quotes around a cell. Any other quote is part of the text."""
    with suppress(csv.Error):
        rows = list(csv.reader(io.StringIO("\n".join(lines)), delimiter="\t", strict=True))
        # A quote that opens in one row and closes in another would swallow those between.
        if not any("\n" in cell and "\t" in cell for row in rows for cell in row):
            return rows
    if not lines[1:]:
        return [lines[0].split("\t")]
    return [row for line in lines for row in _tab_separated([line])]


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in that every other byte of digits and Latin letters is zero.
    even, odd = raw[:400:2], raw[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
