"""Laying recordings end to end, and carrying times between each one's clock and the joined one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import access, timeline
from .header import Header
from .history import Step, step_now
from .marks import Marks
from .model import Recording

#: The time of a recording's first sample, and of the one after its last.
Clock = Sequence[float]


def is_joined(history: Iterable[Step]) -> bool:
    return any(step.name == "join" for step in history)


def clock_of(rec: Recording) -> Clock:
    times = access.times(rec)
    return [float(times[0]), float(times[-1] + 1 / rec.sfreq)]


def shifts(clocks: Sequence[Clock]) -> list[float]:
    """What joining adds to the times of each recording."""
    starts = accumulate((stop - start for start, stop in clocks), initial=0.0)
    return [start - clock[0] for start, clock in zip(starts, clocks, strict=False)]


def run_starts(rec: Recording) -> list[tuple[float, str]]:
    """When each joined recording begins, and its name. None if the clock may have changed since."""
    steps = [step for step in rec.history if step.name != "mark_bad"]
    if not steps or steps[-1].name != "join":
        return []
    names, clocks = steps[-1].parameters["recordings"], steps[-1].parameters["clocks"]
    starts = [clock[0] + shift for clock, shift in zip(clocks, shifts(clocks), strict=True)]
    return [(at, names[k] or f"Recording {k + 1}") for k, at in enumerate(starts)]


def joined_marks(own: Sequence[Marks], clocks: Sequence[Clock]) -> Marks:
    """The marks of all recordings, on the joined clock."""
    spans = [
        (round(start + shift, 6), round(min(stop, clock[1]) + shift, 6))
        for marks, clock, shift in zip(own, clocks, shifts(clocks), strict=True)
        for start, stop in marks.spans
    ]
    return Marks.of([name for marks in own for name in marks.channels], spans)


def own_spans(marks: Marks, clocks: Sequence[Clock]) -> list[list[tuple[float, float]]]:
    """For each recording, its part of the spans that were marked on the joined clock."""
    parts = []
    for (first, last), shift in zip(clocks, shifts(clocks), strict=True):
        inside = [(max(a - shift, first), min(b - shift, last)) for a, b in marks.spans]
        parts.append([(round(a, 6), round(b, 6)) for a, b in inside if b - a > 1e-5])
    return parts


def end_to_end(recs: Sequence[Recording], bad: Iterable[str], name: str) -> Recording:
    """The channels that all have, with each recording in segments of its own. They share a rate."""
    first, clocks = recs[0], [clock_of(rec) for rec in recs]
    names = [one for one in first.names if all(one in rec.names for rec in recs)]
    kept = [first.names.index(one) for one in names]
    signals = np.isin([first.kinds[row] for row in kept], ["eeg", "eog", "ecg", "emg"])
    values = np.empty((len(names), sum(rec.n_samples for rec in recs)), np.float32)
    segments, tables, start, levels = list[timeline.Segment](), [], 0, []
    for rec, (begin, end), shift in zip(recs, clocks, shifts(clocks), strict=True):
        part = values[:, start : start + rec.n_samples]
        for row, channel in enumerate(names):
            part[row] = access.samples(rec)[rec.names.index(channel)]
        level, spread = np.array([_level_and_spread(row) for row in part]).T
        levels.append(level)
        step = level - levels[0]
        # A step within the signal's own spread is no electrode's offset.
        part -= np.where(signals & (abs(step) > spread), step, 0).astype(np.float32)[:, None]
        segments += [
            timeline.Segment(s.start + start, s.stop + start, s.onset + shift, s.tmin)
            for s in access.segments(rec)
        ]
        events = access.events(rec)
        onsets, ends = events["onset"], (events["onset"] + events["duration"]).clip(upper=end)
        half = 0.5 / rec.sfreq
        reaches_in = timeline.marks_bad_data(events) & (ends > begin)
        inside = ((onsets >= begin - half) | reaches_in) & (onsets < end - half)
        onsets = onsets.clip(lower=begin)
        tables.append(events.assign(onset=onsets + shift, duration=(ends - onsets).clip(0))[inside])
        start += rec.n_samples
    bad = [one for one in names if one in set(bad)]
    sources = [p for rec in recs for s in rec.history for p in s.parameters.get("sources") or ()]
    facts = {"recordings": [rec.name for rec in recs], "clocks": clocks, "bad": bad}
    return access.derive(
        first,
        step_now("join", **facts, sources=sources),
        samples=values,
        names=tuple(names),
        kinds=tuple(first.kinds[row] for row in kept),
        positions=access.positions(first)[kept],
        bad_channels=np.isin(names, bad),
        events=timeline.make_events(pd.concat([table.astype(object) for table in tables])),
        segments=tuple(segments),
        name=name,
        mne_source=None,
        header=_shared_header([access.header(rec) for rec in recs]),
        notes=tuple(dict.fromkeys(note for rec in recs for note in rec.notes)),
        warnings=tuple(dict.fromkeys(w for rec in recs for w in access.reading_warnings(rec))),
    )


def _shared_header(headers: Sequence[Header]) -> Header:
    """What all of them say alike. Each run has its own table of urevents, so none holds."""

    def agreed(part: str) -> dict[str, Any]:
        first, *others = (getattr(header, part) for header in headers)
        return {k: v for k, v in first.items() if all(one.get(k) == v for one in others)}

    return Header(agreed("references"), agreed("filters"), agreed("design"))


def _level_and_spread(row: NDArray[np.float32]) -> tuple[float, float]:
    sample = row[:: max(1, len(row) // 5000)]
    if not len(sample := sample[np.isfinite(sample)]):
        return np.nan, np.nan
    level = float(np.median(sample))
    return level, float(np.median(abs(sample - level)))
