"""A text table, split into the cells of each channel."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..parsing import limits
from ..parsing.contents import Options, Refusal
from . import cells
from .layout import (
    COMMENT,
    Layout,
    counts_up,
    filled_width,
    find_layout,
    holds_cells,
    is_value,
    split,
)

#: Room for a label in a cell for which the header has no column.
_SPARE_COLUMNS = 3


@dataclass
class Column:
    """One column, or one row of a table that runs the other way."""

    name: str
    cells: pd.Series
    unit: str = ""


@dataclass
class Table:
    """A table whose cells are split but not yet understood."""

    columns: list[Column]
    layout: Layout
    #: The lines above it.
    preamble: str
    #: For each sample, its line in the file, or its cell if channels are in rows. From 1.
    places: NDArray[np.int64]
    #: Whether a last line that was cut short was left out.
    cut: bool = False


def parse(text: str, options: Options) -> Table:
    """Find the table in `text`."""
    layout = find_layout(text, options)
    *above, body = text.split("\n", layout.first)
    preamble = "\n".join(line for k, line in enumerate(above) if k != layout.header.line)
    return (_parse_rows if layout.in_rows else _parse_columns)(body, layout, preamble)


def _check_count(count: int) -> None:
    """A table may have other columns besides its channels, so the exact check comes later."""
    if count > 2 * limits.MAX_CHANNELS:
        limits.check_channels(count)


def _parse_columns(body: str, layout: Layout, preamble: str) -> Table:
    delimiter, (names, units, _) = layout.delimiter, layout.header
    _check_count(layout.width)
    if re.search(r"\n[ \t\"]*[#%/]", body):
        body = "\n".join("" if COMMENT.match(line) else line for line in body.split("\n"))
    # Only a last line without a line end can have been cut.
    *_, before, last = (split(line, delimiter) for line in ["", *body[-(2**17) :].split("\n")[-2:]])
    cut = bool(last) and is_value(last[0]) and (len(last) < len(before) or last[-1] in ("-", "+"))
    named = len(names) or layout.width
    room = max(named, len(split(body[: body.find("\n")], delimiter))) + _SPARE_COLUMNS
    try:
        frame = pd.read_csv(
            io.BytesIO((body[: body.rfind("\n")] if cut else body).encode()),
            sep=delimiter or r"\s+",
            header=None,
            names=range(room),
            decimal=layout.decimal,
            skipinitialspace=delimiter != "\t",
            skip_blank_lines=False,
            low_memory=False,
            keep_default_na=False,
            na_values=["", "NaN", "nan"],
        )
    except pd.errors.ParserError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        where = f"line {int(line[1]) + layout.first}" if line else "a line"
        cause = "more cells than the others" if "fields" in str(error) else "an unclosed quote"
        raise Refusal(f"{where} has {cause}. Mend or delete it.") from error
    places = np.arange(len(frame)) + layout.first + 1
    for k in range(named, room):
        # A stray number at the end means that the cells before it are in the wrong columns.
        stray = np.isfinite(cells.as_numbers(frame[k], layout.decimal)[0])
        if 0 < stray.mean() < 0.5:
            line_number = places[stray.argmax()]
            raise Refusal(f"line {line_number} has more cells than the others. Mend or delete it.")
    names, units = ([*given, *[""] * room] for given in (names, units))
    columns = [Column(names[k], frame[k], units[k]) for k in range(room)]
    return Table(columns, layout, preamble, places, cut)


def _parse_rows(body: str, layout: Layout, preamble: str) -> Table:
    lines = [line for line in body.split("\n") if holds_cells(line)]
    _check_count(len(lines))
    starts = [split(line, layout.delimiter, 4) for line in lines]
    numbered = len(lines) > 3 and counts_up([row[0] for row in starts[1:]])
    leads = [max(_count_lead(row), numbered) for row in starts]
    lead, columns = int(np.median(leads) + 0.5), []
    for line, own in zip(lines, leads, strict=True):
        row = split(line, layout.delimiter)
        words = row[: own if layout.delimiter is None else lead]
        series = _as_series(row[len(words) : filled_width(row)], layout.decimal)
        words = words[numbered:]
        unit = words.pop() if len(words) > 1 and cells.is_unit(words[-1]) else ""
        if len(series) or len(row) > 2:
            columns.append(Column(" ".join(words).strip(), series, unit))
    length = max(len(column.cells) for column in columns)
    for column in columns:
        column.cells = column.cells.reindex(range(length))
    return Table(columns, layout, preamble, np.arange(length) + lead + 1)


def _count_lead(row: list[str]) -> int:
    """How many cells come before the numbers: a name, and perhaps a unit."""
    return next((k for k, cell in enumerate(row) if is_value(cell)), 1)


def _as_series(row: list[str], mark: str) -> pd.Series:
    """Numbers at once where all cells are plain ones, since text takes eight times the memory."""
    with suppress(ValueError):
        if mark == ".":
            return pd.Series(np.array(row, float))
        if not any("." in cell for cell in row):
            return pd.Series(np.array([cell.replace(",", ".") for cell in row], float))
    return pd.Series(row, dtype=object)
