"""What each column of a text table is for, and which of its rows are samples."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.names import names_an_electrode, parse_name

from ..parsing import units
from ..spreadsheets import restored
from . import cells
from .table import Column, Table

Role = Literal["signal", "time", "counter", "segment", "trial", "labels", "durations", "other"]
#: The unit of a column that holds times of day.
CLOCK = "clock"

_TIME = re.compile(r".*(time|zeit|tiempo|temps).*|t|ts|s|ms|(milli)?sec(ond)?s?|millis|micros")
_COUNTER = re.compile(
    r"(eeg )?((sample|packet|package|frame|row|data ?point)s? ?(index|number|num|no|nr|count|id)?"
    r"|index|idx|(sample |packet )?count(er)?|seq(uence)?|n|no|nr|id|unnamed 0)"
)
_BY_NAME: dict[str, Role] = {
    "segment": "segment",
    "trial": "trial",
    "epoch": "trial",
    "duration": "durations",
    "event duration": "durations",
}
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:[(\[（](?:in )?([^()\[\]]*)[)\]）]|[_ /]([uµμmn]V|ms|s))")
#: A spreadsheet's mean, sum and the like take no more rows than this.
_SUMMARY_ROWS = 5


@dataclass
class Field:
    """A column, understood."""

    name: str
    unit: str
    role: Role
    #: NaN where a cell holds no number.
    numbers: NDArray[np.float64]
    #: Which cells hold something other than a number.
    words: NDArray[np.bool_]
    source: Column
    #: For a signal, its kind, as its name or else its values suggest.
    kind: str = "misc"


def understand(table: Table) -> list[Field]:
    """A field for each column that has a name or a value."""
    used = [column for column in table.columns if column.name or column.cells.notna().any()]
    fields = [_field(column, table.layout.decimal) for column in used]
    _find_unnamed_clocks(fields)
    _find_unnamed_sensors([field for field in fields if field.role == "signal"], table.preamble)
    return fields


def time_field(fields: list[Field]) -> Field | None:
    """The first time column that advances: numbers before times of day, which are coarser."""
    for field in sorted((f for f in fields if f.role == "time"), key=lambda f: f.unit == CLOCK):
        if field.unit == CLOCK:
            field.numbers = cells.as_seconds(field.source.cells)
        steps = np.diff(field.numbers[np.isfinite(field.numbers)])
        if (steps > 0).sum() > 2 * (steps < 0).sum():
            return field
    return None


def sample_rows(
    fields: list[Field], time: Field | None
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which rows are samples, and which others hold something that is passed over."""
    signals = [field for field in fields if field.role == "signal"]
    leading = [field for field in signals if field.kind == "eeg"] or signals
    placing = [field for field in fields if field is time or field.role == "counter"]
    has_value, has_word, has_label, has_place = np.zeros((4, len(signals[0].numbers)), bool)
    for field in leading:
        has_value |= ~np.isnan(field.numbers)
    for field in placing:
        has_place |= np.isfinite(field.numbers)
    for field in fields:
        if field.role == "labels" and field.name != "event":
            has_label |= field.words
        elif field.role not in ("labels", "durations", "other"):
            has_word |= field.words
    # A row with a time but no values is a lost sample, unless it is there for its label alone.
    keep = has_value | (has_place & ~has_word & ~has_label)
    # Rows without a time, below rows that all have one, are a spreadsheet's summary.
    for placed in (np.isfinite(field.numbers) for field in placing):
        end = len(keep) - int(placed[::-1].argmax())
        if placed[:end][keep[:end]].all() and keep[end:].sum() <= _SUMMARY_ROWS:
            keep[end:] = False
    return keep, (has_word | has_value) & ~keep


def _field(column: Column, mark: str) -> Field:
    name, unit = " ".join(restored(column.name).split()), column.unit
    if (parts := _NAME_AND_UNIT.fullmatch(name)) and cells.is_unit(parts[2] or parts[3] or ""):
        name, unit = parts[1], parts[2] or parts[3]
    if cells.holds_times(column.cells):
        return Field(name, CLOCK, "time", np.empty(0), np.zeros(len(column.cells), bool), column)
    numbers, words = cells.as_numbers(column.cells, mark)
    kind = parse_name(name).kind
    return Field(
        name, unit, _role(name, kind, column, numbers, words), numbers, words, column, kind
    )


def _role(
    name: str, kind: str, column: Column, numbers: NDArray[np.float64], words: NDArray[np.bool_]
) -> Role:
    key = re.sub(r"[\W_]+", " ", name).strip().lower()
    if key in _BY_NAME:
        return _BY_NAME[key]
    if names_an_electrode(name) or (kind != "eeg" and kind in units.SIGNALS):
        return "signal"
    holds_events = kind == "stim" or key in ("elements", "comment", "comments", "note")
    # The words of a repeated header are no labels.
    if key == "event" or (
        holds_events and (cells.as_text(column.cells[words]) != column.name).any()
    ):
        return "labels"
    if (~np.isnan(numbers)).sum() <= words.sum() / 8:
        return "other"
    if (
        _TIME.fullmatch(key)
        and (np.diff(numbers[np.isfinite(numbers)]) < 0).sum() < len(numbers) / 3
    ):
        return "time"
    return "counter" if _COUNTER.fullmatch(key) or name == "#" else "signal"


def _is_unclear(field: Field) -> bool:
    return field.role == "signal" and field.kind == "eeg" and not names_an_electrode(field.name)


def _find_unnamed_clocks(fields: list[Field]) -> None:
    """A column that counts up is no signal, whatever it is called."""
    timed = any(field.role == "time" for field in fields)
    for field in filter(_is_unclear, fields):
        numbers = field.numbers[np.isfinite(field.numbers)]
        steps = np.diff(numbers)
        if len(steps) < 3:
            continue
        # OpenBCI's Ganglion counts packets of two samples.
        counting = (steps == 1) | ((steps == 0) & (np.roll(steps, 1) == 1))
        if numbers.min() > 1e9 and numbers[-1] > numbers[0]:
            field.role = "time"
        elif counting.mean() > 0.9 and not (numbers % 1).any():
            field.role = "counter"
        elif not timed and (steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.9:
            field.role = "time"


def _find_unnamed_sensors(signals: list[Field], preamble: str) -> None:
    """Tell motion, battery and state from EEG, where the names do not."""
    unclear = list(filter(_is_unclear, signals))
    if "OpenBCI" in preamble and len(unclear) == len(signals):
        stated = re.search(r"Number of channels = (\d+)", preamble)
        count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= len(signals)), 1)
        others = unclear[count:]
    else:
        # EEG changes from one sample to the next, while the values of slower sensors are held.
        def changes(field: Field) -> int:
            return int(np.count_nonzero(np.diff(field.numbers[np.isfinite(field.numbers)])))

        liveliest = max(map(changes, signals)) if unclear else 0
        others = [field for field in unclear if changes(field) < 0.25 * liveliest]
    for field in others:
        field.kind = "misc"
