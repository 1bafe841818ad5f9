"""MNE's annotations as events, and a recording's events as the annotations that they came from."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import mne
import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.event_fields import OWN, Fields, renamed
from eogkit.recording.pulses import pulses
from eogkit.recording.timeline import Segment

from .. import edges
from ..parsing import triggers
from ..parsing.contents import Event, listed

#: An annotation, as `mne_fields.annotation_rows` gives it.
Row = list[Any]
#: The names that MNE allows no extra to have.
_NO_EXTRAS = ("onset", "duration", "description", "ch_names", "hed_string")


def as_event(row: Row, zero: float) -> Event:
    """An annotation, on a clock that begins at MNE's time `zero`."""
    return Event(row[0] - zero, row[1], row[2], tuple(row[3]), _from_extras(row[4]))


def as_row(event: Event, zero: float) -> Row:
    """The reverse."""
    return [
        event.onset + zero,
        event.duration,
        event.label,
        list(event.channels),
        _as_extras(event),
    ]


def _from_extras(extras: Fields | None) -> Fields:
    return renamed(extras or {}, was=_NO_EXTRAS, now=OWN)


def _as_extras(event: Event) -> Fields | None:
    """MNE takes numbers and text."""
    fields = renamed(event.fields, was=OWN, now=_NO_EXTRAS)
    return {k: str(v) if isinstance(v, tuple) else v for k, v in fields.items()} or None


def extras_losses(events: Iterable[Event]) -> list[str]:
    """What annotations cannot hold of the fields of these events."""
    pairs = [pair for event in events for pair in event.fields.items()]
    if pairs and not hasattr(mne.Annotations, "extras"):
        return [f"the events' fields ({listed(dict(pairs))}), which take MNE 1.10"]
    several = {name: None for name, value in pairs if isinstance(value, tuple)}
    return [f"lists in the events' fields ({listed(several)}: now text)"] if several else []


def trial_events(
    trials: Sequence[Segment],
    sfreq: float,
    locks: Iterable[tuple[float, str]],
    rows: list[Row],
    metadata: Any = None,
) -> list[Event]:
    """Each trial's locking event, given by MNE's time and its label, and the marks within it.

    The trial's row of `metadata` gives the locking event its fields.
    """
    described = metadata.to_dict("records") if hasattr(metadata, "columns") else metadata
    begins, lengths = np.array([row[:2] for row in rows]).reshape(-1, 2).T
    events, half = [], 0.5 / sfreq
    for number, (trial, (time, label)) in enumerate(zip(trials, locks, strict=True)):
        tmin = trial.tmin or 0.0
        end = tmin + (trial.stop - trial.start) / sfreq
        near = (begins <= time + end) & (np.fmax(begins + lengths, begins) >= time + tmin - half)
        lock, others = Event(0.0, 0.0, label), []
        for mark in (as_event(rows[k], time) for k in np.flatnonzero(near)):
            begin = max(mark.onset, tmin)
            overlap = min(mark.onset + mark.duration, end) - begin
            if edges.is_edge(mark.label):  # it would cut the trial in two
                continue
            if mark.label == label and abs(mark.onset) <= half:
                lock = mark._replace(onset=0.0)
            elif mark.is_bad and overlap > half:
                others.append(mark._replace(onset=begin, duration=overlap))
            elif tmin - half <= mark.onset < end - half:
                # One that lies on the locking event's sample must not come before it.
                others.append(mark._replace(onset=0.0) if -half <= mark.onset < 0 else mark)
        if described:
            fields = renamed(described[number], was=(), now=OWN)
            lock = lock._replace(fields={**lock.fields, **fields})
        zero = trial.onset - tmin
        events += [event._replace(onset=zero + event.onset) for event in (lock, *others)]
    return events


def raw_rows(
    rec: Recording, rows: list[Row], zero: float, end: float, losses: list[str]
) -> list[Row]:
    """The annotations for a recording that begins at the time `zero` among the earlier `rows`.

    Those that are still its events or edges stay as they were. The source's data ran to `end`.
    """
    half, bounds = 0.5 / rec.sfreq, {0, *(segment.stop for segment in access.segments(rec))}
    events, kept, marked = Unclaimed(edges.joined_events(rec, losses), half), [], set[int]()
    for row in rows:
        mark = as_event(row, zero)
        if edges.is_edge(mark.label):
            edge = int(np.floor(mark.onset * rec.sfreq + 0.5 + edges.LATER))
            marked.add(edge)
            stays = edge in bounds
        elif mark.onset < -half:
            stays = mark.onset + mark.duration > half
            stays = stays and (events.claim(mark._replace(onset=0.0)) or not mark.is_bad)
            row = [zero, mark.onset + mark.duration, *row[2:]]
        else:
            stays = events.claim(mark) or (row[0] > end and zero + rec.duration > end - half)
        if stays:
            overhang = row[0] + row[1] - zero - rec.duration
            cut = overhang > 0 and zero + rec.duration < end - half
            kept.append([row[0], max(row[1] - overhang, 0.0), *row[2:]] if cut else row)
    new = _off_stim_channels(rec, events.rest(), closed=True)
    new += [m for m in edges.edge_marks(rec) if round(m.onset * rec.sfreq) not in marked]
    losses += extras_losses(new)
    return kept + [as_row(event, zero) for event in new]


def epochs_rows(rec: Recording, rows: list[Row], locks: list[tuple[float, str]]) -> list[Row]:
    """The earlier annotations, which also cover what lay between the trials, and the new events."""
    trials, half = access.segments(rec), 0.5 / rec.sfreq
    events = Unclaimed(edges.events_of(rec), 2 * half)
    for event in trial_events(trials, rec.sfreq, locks, rows):
        events.claim(event)
    known = {(row[2], tuple(row[3])) for row in rows} | {(label, ()) for _, label in locks}
    new = []
    for event in _off_stim_channels(rec, events.rest(), closed=False):
        for trial, (time, _) in zip(trials, locks, strict=True):
            begin, end = trial.onset, trial.onset + (trial.stop - trial.start) / rec.sfreq
            first, last = max(event.onset, begin), min(event.onset + event.duration, end)
            if event.is_bad and last - first > half:
                part = event._replace(onset=first, duration=last - first)
            elif begin - half <= event.onset < end - half and event[2:4] not in known:
                part = event
            else:
                continue
            new.append(as_row(part, time + (trial.tmin or 0.0) - begin))
    return rows + new


class Unclaimed:
    """Events, from which each annotation takes the one that it gave rise to."""

    def __init__(self, events: list[Event], slack: float) -> None:
        self._slack = slack
        self._alike: dict[Any, list[Event]] = defaultdict(list)
        for event in sorted(events, key=_in_order):
            self._alike[event.label, event.channels].append(event)

    def claim(self, mark: Event) -> bool:
        """Take out the event with this label, channels and onset. False if there is none."""
        alike = self._alike[mark.label, mark.channels]
        first, last = (
            bisect_left(alike, mark.onset + side * self._slack, key=lambda event: event.onset)
            for side in (-1, 1)
        )
        if first < last:
            ends = [
                abs(e.onset - mark.onset) + abs(e.duration - mark.duration)
                for e in alike[first:last]
            ]
            del alike[first + ends.index(min(ends))]
        return first < last

    def rest(self) -> list[Event]:
        """Those that no annotation has claimed."""
        return sorted((event for alike in self._alike.values() for event in alike), key=_in_order)


def _in_order(event: Event) -> tuple[Any, ...]:
    return event[:4]


def _off_stim_channels(rec: Recording, events: list[Event], *, closed: bool) -> list[Event]:
    """The events that no stim channel holds already. A `closed` clock has no gaps."""
    held = [
        pulse
        for row in access.of_kind(rec, "stim")
        if (found := pulses(access.samples(rec)[row])) is not None
        for pulse in zip(found[0].tolist(), found[2].astype(float).round(3).tolist(), strict=True)
    ]
    onsets = np.array([event.onset for event in events])
    samples = np.floor(onsets * rec.sfreq + 0.5) if closed else access.samples_at(rec, onsets)
    # A pulse has no place for fields.
    codes = [None if event.fields else triggers.code_in(event.label) for event in events]
    there = triggers.paired(list(zip(samples.astype(int).tolist(), codes, strict=True)), held)
    # A reader would take the pulse for the event beside it, unless both are listed.
    written = np.isin(samples, samples[~np.array(there, bool), None] + [-1, 0, 1])
    return [event for event, is_written in zip(events, written, strict=True) if is_written]
