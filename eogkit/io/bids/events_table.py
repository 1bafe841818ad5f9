"""A derivative's `events.tsv`: the rows of the source's, at the times of the written file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eogkit.recording import Recording, access
from eogkit.recording.event_fields import OWN, renamed
from eogkit.recording.timeline import make_events

from .. import edges
from ..parsing.contents import Event
from ..parsing.decoding import read_table
from . import sidecars as bids

#: A new rate moves each segment by less than a sample, so a row is never further from its event.
_SLACK_S = 0.25


def is_moved(rec: Recording) -> bool:
    """Whether the samples of the written file have other times or numbers than those read."""
    steps = {step.name for step in rec.history}
    return bool(steps & {"crop", "resample"}) or any(edges.gaps_before(rec))


def events_table(
    rec: Recording, source: Path | None, added: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each event, and each of `added`. One that `source` lists keeps all its columns."""
    table = read_table(source) if source else pd.DataFrame()
    rows = _rows(rec, table, bids.stated_events(table) if len(table) else [])
    if added is not None:
        # Apart, so that a blink that was found is not taken for one that the source lists.
        rows += _rows(access.derive(rec, None, events=make_events(added)), table, [])
        rows.sort(key=lambda row: float(row["onset"]))
    columns = dict.fromkeys(["onset", "duration", *table, *(key for row in rows for key in row)])
    return pd.DataFrame(rows, columns=list(columns))


def _rows(rec: Recording, table: pd.DataFrame, stated: list[Event]) -> list[dict[Any, Any]]:
    events, (onsets, durations, kept) = edges.events_of(rec), edges.closed_times(rec)
    rows = []
    for k, own in enumerate(_rows_of(events, stated, _cropped(rec), access.clipped(rec))):
        if kept[k]:
            row = _own_row(events[k]) if own is None else table.iloc[own].to_dict()
            if own is None or row.get("duration", "") not in ("", "n/a"):
                row["duration"] = edges.decimal(durations[k], 9)
            if own is None and events[k].channels:
                row["channel"] = ",".join(events[k].channels)
            if "sample" in table:
                row["sample"] = str(round(onsets[k] * rec.sfreq))
            rows.append(row | {"onset": edges.decimal(onsets[k], 9)})
    return rows


def _own_row(event: Event) -> dict[str, Any]:
    """For an event that no table of the source lists."""
    fields = renamed(event.fields, was=OWN, now=(*bids.PLACING, "trial_type"))
    return {"trial_type": event.label} | {key: str(value) for key, value in fields.items()}


def _cropped(rec: Recording) -> float:
    """The seconds that were asked to go from the beginning."""
    crops = (step for step in rec.history if step.name == "crop")
    return sum(max(step.parameters["start"] or 0.0, 0.0) for step in crops)


def _rows_of(
    events: list[Event], stated: list[Event], cropped: float, clipped: np.ndarray
) -> list[int | None]:
    """For each event, the row that it was read from."""
    times = np.array([event.onset for event in stated])
    free: dict[str, list[int]] = {}
    for row in np.argsort(times, kind="stable").tolist():
        if np.isfinite(times[row]):
            free.setdefault(stated[row].label, []).append(row)
    # A crop begins on the next sample, which after a gap is much later. The first event tells.
    whole = [event for event, cut in zip(events, clipped, strict=True) if not cut]
    first = next((event for event in whole if event.label in free and not event.is_bad), None)
    shifts = times[free[first.label]] - first.onset if first else np.empty(0)
    shift = min(shifts[shifts > cropped - 1e-6], default=cropped)
    found: list[int | None] = []
    ends = times + np.nan_to_num([event.duration for event in stated])
    for event, cut in zip(events, clipped, strict=True):
        alike = free.get(event.label, [])
        misses = np.abs(times[alike] - shift - event.onset)
        if cut or (event.is_bad and not event.onset):
            misses[(times[alike] < shift) & (ends[alike] > shift)] = 0
        found.append(alike.pop(misses.argmin()) if alike and misses.min() < _SLACK_S else None)
    return found
