"""Text tables, as headsets and spreadsheets save them."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.names import parse_name
from eogkit.recording.timeline import sample_times

from ..parsing import limits, units
from ..parsing.contents import Contents, Event, Options, Refusal, listed
from ..parsing.decoding import LEGACY, decode
from . import cells, columns, table, text_time
from .columns import Field
from .table import Table

_UNIT = re.compile(r"(?:\bunits?[ \t:=,;|\"]+|\bin )([^\s,;|\".)]+)", re.IGNORECASE)
#: Between the labels of events on one sample, and between their durations.
SEPARATOR = " | "


def read(path: Path, options: Options) -> Contents:
    """Read a table."""
    found, encoding = _load(path, options)
    fields = columns.understand(found)
    signals = [field for field in fields if field.role == "signal"]
    if not signals:
        raise Refusal("no column of the table holds a signal.")
    time = columns.time_field(fields)
    keep, skipped = columns.sample_rows(fields, time)

    values = limits.allocate(len(signals), int(keep.sum()))
    for row, field in zip(values, signals, strict=True):
        if field.kind in units.SIGNALS and (field.words & keep).any():
            raise _not_a_number(field, keep, found)
        row[:] = field.numbers[keep]
    unit = next((word for word in _UNIT.findall(found.preamble) if units.microvolts_per(word)), "")
    contents = Contents(
        values,
        text_time.stated_rate(found.preamble, found.layout.delimiter),
        _names(signals),
        [field.unit or (unit if field.kind in units.SIGNALS else "") for field in signals],
        {row: f.kind for row, f in enumerate(signals) if f.kind != parse_name(f.name).kind},
    )
    text_time.set_timeline(contents, fields, time, keep, options.sfreq)
    _add_events(contents, fields, keep)
    _note_layout(contents, found, fields, options)
    _note_missing(contents, signals)
    if skipped.any():
        contents.warning(
            f"Text or a summary within or below the table was passed over, in {skipped.sum()} of "
            f"its rows from line {found.places[skipped.argmax()]} on."
        )
    if (
        encoding == LEGACY
        and not "".join(contents.names + [e.label for e in contents.events]).isascii()
    ):
        contents.warning(
            f"The text is not UTF-8 and was read as {LEGACY}. "
            "If names look wrong, give encoding= (--encoding)."
        )
    if found.cut:
        contents.stopped_early()
    return contents


def _load(path: Path, options: Options) -> tuple[Table, str]:
    limits.check_memory(10 * path.stat().st_size)
    text, encoding = decode(path.read_bytes(), options.encoding)
    if text.startswith(("PK\x03\x04", "ÐÏ\x11à")):
        raise Refusal("the file is a spreadsheet, not text. Save it as CSV.")
    if len(re.findall("[\x00-\x08]", text[:2000])) > 0.01 * len(text[:2000]) + 1:
        raise Refusal("the file is not text.")
    return table.parse(text.replace("\0", ""), options), encoding


def _names(signals: list[Field]) -> list[str]:
    counts, names = Counter[str](), []
    for field in signals:
        prefix = "Aux" if field.kind == "misc" else "Ch"
        counts[prefix] += 1
        names.append(field.name or f"{prefix}{counts[prefix]}")
    return names


def _not_a_number(field: Field, keep: NDArray[np.bool_], found: Table) -> Refusal:
    row = int((field.words & keep).argmax())
    cell = str(field.source.cells.iloc[row]).strip()
    place = f"{'cell' if found.layout.in_rows else 'line'} {found.places[row]}"
    cause = f"{place} holds {cell[:40]!r} for {field.name or 'a channel'}, which is not a number"
    if cells.is_number(cell):
        mark = found.layout.decimal
        return Refusal(
            f"{cause} with the decimal mark {mark!r}. Mend it, or give decimal= (--decimal)."
        )
    return Refusal(f"{cause}. Mend or empty that cell.")


def _add_events(contents: Contents, fields: list[Field], keep: NDArray[np.bool_]) -> None:
    """Events from columns of labels. A label on a row that is no sample goes to the next one."""
    times = sample_times(contents.segments, contents.sfreq)
    times = times[np.minimum(np.cumsum(keep) - keep, len(times) - 1)]
    stated = next((cells.as_text(f.source.cells) for f in fields if f.role == "durations"), None)
    for field in (field for field in fields if field.role == "labels"):
        labels = _labels(field, keep)
        starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        for start, stop in zip(starts, [*starts[1:], len(labels)], strict=True):
            # A label that is repeated row after row is a state, which lasts until it changes.
            is_state = stop - start > 3 and stated is None
            lasting = keep[start:stop].sum() / contents.sfreq if is_state else 0.0
            for row in range(start, start + 1 if is_state else stop) if labels[start] else ():
                lengths = (
                    [] if stated is None else stated.iloc[row].replace(",", ".").split(SEPARATOR)
                )
                for k, label in enumerate(labels[row].split(SEPARATOR)):
                    given = k < len(lengths) and cells.is_number(lengths[k], ".")
                    contents.events.append(
                        Event(times[row], float(lengths[k]) if given else lasting, label)
                    )


def _labels(field: Field, keep: NDArray[np.bool_]) -> NDArray[np.object_]:
    labels = np.array(cells.as_text(field.source.cells), object)
    whole = field.numbers % 1 == 0
    labels[whole] = [label.removesuffix(".0") for label in labels[whole]]
    labels[(labels == field.source.name) & ~keep] = ""
    if (field.numbers == 0).mean() > 0.2:  # there, 0 stands for no event
        labels[field.numbers == 0] = ""
    return labels


def _note_layout(contents: Contents, found: Table, fields: list[Field], options: Options) -> None:
    def note(guess: str, option: str) -> None:
        contents.notes.append(
            f"{guess}. To change that, give {option}= (--{option.replace('_', '-')})."
        )

    if found.layout.in_rows and not options.channels_in:
        note("Each row was taken as a channel", "channels_in")
    if found.layout.decimal == "," and not options.decimal:
        note("The comma was taken as the decimal mark", "decimal")
    if not any(field.name for field in fields) and not options.names:
        note("The table has no header, so its channels were numbered", "names")
    if contents.kinds:
        note(
            f"Taken as misc by their values: {listed(contents.names[r] for r in contents.kinds)}",
            "kinds",
        )
    unused = [field for field in fields if field.role in ("time", "counter", "other")]
    if unused:
        named = (field.name or f"an unnamed {field.role} column" for field in unused)
        contents.notes.append(f"No channels, but times, counters, text or empty: {listed(named)}.")


def _note_missing(contents: Contents, signals: list[Field]) -> None:
    holes = []
    for row, name, field in zip(contents.values, contents.names, signals, strict=True):
        missing = ~np.isfinite(row)
        row[missing] = 0 if field.kind == "stim" else np.nan
        if missing.any() and field.kind in units.SIGNALS:
            holes.append(f"{name} ({missing.sum()})")
    if holes:
        contents.warning(f"Empty cells were read as NaN: {listed(holes)}.")
