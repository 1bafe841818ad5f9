"""The layout of a text table: where it begins, what separates its cells, and which way it runs."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eogkit.recording.names import names_an_electrode, parse_name

from ..parsing import limits
from ..parsing.contents import Options, Refusal
from . import cells

#: A spreadsheet's error, such as #N/A, begins no comment.
COMMENT = re.compile(r"[ \t\"]*(?:%|//|#(?![A-Z/0]+[!?]?(?:[,;\t]|$)))")
#: In order of preference. None stands for runs of white space.
_DELIMITERS = ("\t", ";", "|", ",", None)
_SAMPLE_LINES, _SAMPLE_CELLS = 400, 48
_BEGINS_AS_NUMBER = re.compile(r"[^\w#]{0,2}\d")
_NO_TABLE = "no table of numbers was found in it. Each line should hold one sample."

Row = list[str]


class Header(NamedTuple):
    """The names and units of the columns, where the table states them."""

    names: Row
    units: Row
    #: The line of the names, from 0.
    line: int = -1


@dataclass(frozen=True)
class Layout:
    """How a table is laid out."""

    delimiter: str | None
    decimal: str
    #: The first line of numbers, from 0.
    first: int
    width: int
    header: Header
    in_rows: bool


def find_layout(text: str, options: Options) -> Layout:
    """Work out the layout from the first lines of `text`."""
    lines = _first_lines(text)
    content = {k: line for k, line in enumerate(lines) if holds_cells(line)}
    delimiter = _delimiter(list(content.values()), options.decimal)
    rows = {k: split(line, delimiter, _SAMPLE_CELLS) for k, line in content.items()}
    first = _first_data_line(rows)
    data = [row for k, row in rows.items() if k >= first]
    sample = (cell for row in data[:100] for cell in row)
    mark = options.decimal or cells.decimal_mark(sample, delimiter)
    widths = [filled_width(split(content[k], delimiter)) for k in list(rows)[-len(data) :][:20]]
    # Rows may end in empty cells, and a single one may be too long.
    width = max([one for one, count in Counter(widths).items() if count > 1] or widths)

    in_rows = options.channels_in == "rows" or (
        options.channels_in is None and _named_down_the_side(data)
    )
    header = Header([], []) if in_rows else _header(lines[:first], delimiter, data, min(widths))
    if not in_rows and options.channels_in is None and not _count_electrodes(header.names):
        # A table of samples is longer than it is wide.
        length = text.count("\n") + (not text.endswith("\n")) - first
        in_rows = length < width and length <= limits.MAX_CHANNELS + 8
    headless = not in_rows and not header.names and len(data) > 1
    if headless and _names_among_numbers(data):
        names = split(lines[first], delimiter)
        first, header = first + 1, Header(names + [""] * (width - len(names)), [], first)
    elif headless and _numbers_columns(data[0]):
        names = [cell if not cell.isdecimal() else "" for cell in data[0]]
        first, header = first + 1, Header(names + [""] * (width - len(names)), [], first)
    if header.names and not in_rows:  # a row that has only a time and a label belongs to the table
        first = next(
            k for k in rows if k >= first or (k > header.line >= 0 and cells.is_time(rows[k][0]))
        )
    return Layout(delimiter, mark, first, width, header, in_rows)


def holds_cells(line: str) -> bool:
    """Whether a line is neither empty nor a comment."""
    return bool(line.strip(' \t,;|"\u00a0')) and not COMMENT.match(line)


def split(line: str, delimiter: str | None, most: int | None = None) -> Row:
    """The trimmed cells of a line, or the first `most` of them."""
    if '"' not in line:
        row = line.split(delimiter, most or -1)
    else:
        line = line if delimiter else line.replace("\t", " ").strip()
        line = line[: 100 * most] if most else line
        row = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    return [cell.strip() for cell in row[:most]]


def filled_width(row: Row) -> int:
    """The number of cells up to the last one that is not empty."""
    return next((k for k in range(len(row), 0, -1) if row[k - 1]), 0)


def is_value(cell: str) -> bool:
    """Whether a cell is meant as a number or a time, even if it is one that will be refused."""
    return bool(_BEGINS_AS_NUMBER.match(cell)) or cells.is_time(cell)


def _first_lines(text: str) -> list[str]:
    lines, start = list[str](), 0
    while start < len(text) and len(lines) < _SAMPLE_LINES and (start < 2**22 or len(lines) < 8):
        stop = text.find("\n", start)
        stop = len(text) if stop < 0 else stop
        lines.append(text[start:stop])
        start = stop + 1
    return lines


def _delimiter(lines: list[str], mark: str | None) -> str | None:
    """The one that leaves most digits in cells that are numbers."""
    sample = [line[:600] for line in lines[-24:]]
    digits = max(1, sum(sum(map(str.isdigit, line)) for line in sample))

    def score(delimiter: str | None) -> float:
        rows = [split(line, delimiter) for line in sample]
        if delimiter is not None and sum(len(row) > 1 for row in rows) <= len(rows) / 3:
            return 0.0
        good = (
            cell for row in rows for cell in row if cells.is_number(cell) or cells.is_time(cell)
        )
        return sum(sum(map(str.isdigit, cell)) for cell in good) / digits

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    if mark == "," and scores[None] > 0.9:
        scores[","] = 0.0
    if scores["\t"] > 0.5:  # then a space is part of a cell, as in "4 ms"
        scores[None] = 0.0
    best = max(scores.values())
    if best < 0.2:
        raise Refusal(_NO_TABLE)
    return next(delimiter for delimiter, found in scores.items() if found >= best - 0.02)


def _count_electrodes(row: Row) -> int:
    return sum(not is_value(cell) and names_an_electrode(cell) for cell in row)


def _first_data_line(rows: dict[int, Row]) -> int:
    """The first wide line of numbers that more such lines follow. `Rate,250` is none."""
    order = list(rows)
    values = [sum(map(is_value, row)) for row in rows.values()]
    filled = [sum(cell.lower() not in cells.MISSING for cell in row) for row in rows.values()]
    words = np.subtract(filled, values)
    usual_values, usual_words = (np.median(counts[len(order) // 2 :]) for counts in (values, words))
    if usual_words > 3 * usual_values:
        raise Refusal(_NO_TABLE)
    # Below a line that clearly names electrodes, any line with a number belongs to the table.
    named = (
        k
        for k, row in enumerate(list(rows.values())[:60])
        if _count_electrodes(row) > max(1, filled[k] / 2)
    )
    top = next(named, -1)
    for k in range(top + 1, len(order)):
        wide = len(rows[order[k]]) >= usual_values or filled[k] == values[k] > usual_values / 2
        numeric = values[k] > (0 if k == top + 1 > 0 else max(words[k] - usual_words, 0))
        if wide and numeric and all(values[k : min(k + 3, len(order) - 1)]):
            return order[k]
    raise Refusal(_NO_TABLE)


def _named_down_the_side(data: list[Row]) -> bool:
    return _count_electrodes(list({row[0] for row in data})) > len(data) / 2


def _header(above: list[str], delimiter: str | None, data: list[Row], width: int) -> Header:
    """The nearest line above the numbers that has a name for each column, and a row of units."""
    width = max(width, Counter(map(filled_width, data)).most_common(1)[0][0])
    units: Row = []
    for k, line in reversed(list(enumerate(above))):
        if listed := re.search(r"\blabels:\s*([^,;]+)", line):  # Emotiv's TestBench
            return Header(listed[1].split(), [])
        comment = COMMENT.match(line)
        # A lone # before a delimiter is the name of a counter.
        if comment and not (delimiter and line.startswith(delimiter, comment.end())):
            line = line[comment.end() :]
        names = _names(line, delimiter, width)
        filled, electrodes = [name for name in names if name], _count_electrodes(names)
        is_remark = comment and re.search("[=:] ", line)
        if is_remark or not re.search(r"\w", line) or any(map(cells.is_time, names)):
            continue
        if not units and not electrodes and (units := _units(names)):
            continue
        if len(names) == width - 1 and electrodes and counts_up([row[0] for row in data]):
            return Header(["", *names], units, k)  # as R writes it
        fits = len(names) == width or (len(names) > width and delimiter is not None)
        if (
            fits
            and len(filled) >= width / 2
            and (electrodes or (not comment and len(filled) > width / 2))
        ):
            return Header(names, units, k)
        sites = sum(parse_name(name).site is not None for name in filled if len(name) < 16)
        if not comment and (electrodes > 1 or sites) and electrodes >= len(filled) / 2:
            raise Refusal(
                f"line {k + 1} names {len(filled)} columns, but the lines below it have {width} "
                "cells. If commas serve as decimal marks, separate the cells with semicolons."
            )
    return Header([], units)


def _units(row: Row) -> Row:
    """The units in a row that consists mostly of them, and else nothing."""
    words = ["" if cell.lower() in cells.MISSING else cell.strip("()[]") for cell in row]
    return words if sum(map(cells.is_unit, words)) > sum(map(bool, words)) / 2 else []


def _names(line: str, delimiter: str | None, width: int) -> Row:
    names = split(line, delimiter)
    if delimiter is None and len(names) != width:
        # Where spaces separate the cells, some names still hold one: "Time (s)", "EEG Fp1".
        for pattern in (r"\s{2,}|\t", r"(?<!\bEEG)(?<!\bEOG)\s+(?![(\[]|\d+\b)"):
            if len(joined := re.split(pattern, line.strip())) == width:
                return joined
    return names


def counts_up(numbers: Row) -> bool:
    """Whether cells are whole numbers, each one more than the last."""
    return all(map(str.isdecimal, numbers)) and all(
        int(b) == int(a) + 1 for a, b in pairwise(numbers)
    )


def _names_among_numbers(data: list[Row]) -> bool:
    """Whether the first line is a header of numbered channels, as `time` or `VEOG` in it shows."""
    for k, cell in enumerate(data[0]):
        below = [row[k] for row in data[1:20] if k < len(row) and row[k]]
        if cell.lower() in cells.MISSING or is_value(cell) or not below:
            continue
        named = names_an_electrode(cell) or parse_name(cell).kind != "eeg"
        if all(map(is_value, below)) and (named or _rises(below)):
            return True
    return False


def _rises(column: Row) -> bool:
    """Whether cells are a time or a counter, whatever the word above them."""
    try:
        steps = np.diff([float(cell.replace(",", ".")) for cell in column])
    except ValueError:
        return False
    return len(steps) > 4 and bool((steps >= 0).all() and steps.any())


def _numbers_columns(row: Row) -> bool:
    """Whether a line is 0, 1, 2, …, which programs write above columns that have no names."""
    numbers = row[: filled_width(row)][not is_value(row[0]) :]
    return len(numbers) > 2 and numbers[0] in ("0", "1") and counts_up(numbers)
