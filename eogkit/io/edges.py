"""Segments in formats that know only one run of samples: there, events mark the edges."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.event_fields import fields_by_event
from eogkit.recording.timeline import Segment, marks_bad_data, nearest_samples

from .parsing.contents import Event

#: MNE's two marks for a join: one stops its filters, the other its epochs.
JOIN = ("BAD boundary", "EDGE boundary")
#: The label of a trial's locking event, where the file has none.
UNNAMED_TRIAL = "trial"
#: In a label, what comes before the name of the channel that it holds for, as in MNE's EDF files.
CHANNEL_MARK = "@@"
#: In samples. EEGLAB puts a boundary half way between two, and it belongs to the later one.
LATER = 0.01
_EDGE = re.compile(
    r"(?:Comment/)?(?:(?:BAD |EDGE )?boundary|New Segment/?"
    r"|EDGE gap (?P<gap>\d+\.?\d*) s|EDGE trial from (?P<tmin>-?\d+\.?\d*) s)",
    re.IGNORECASE,
)


def gap_label(seconds: float) -> str:
    """The mark for a gap that was closed."""
    return f"EDGE gap {decimal(seconds, 12)} s"


def trial_label(tmin: float) -> str:
    """The mark for the start of a trial."""
    return f"EDGE trial from {decimal(tmin, 12)} s"


def decimal(number: float, places: int) -> str:
    """A number without exponent or needless zeros."""
    return np.format_float_positional(round(number, places) + 0.0, trim="-")


def is_edge(label: str) -> bool:
    """Whether an event marks an edge."""
    return _EDGE.fullmatch(label) is not None


def is_epoched(rec: Recording) -> bool:
    """Whether the segments are trials of one length and one `tmin`, as epoch formats need."""
    first = access.segments(rec)[0]
    return all(
        segment.tmin is not None
        and first.tmin is not None
        and abs(segment.tmin - first.tmin) < 1e-9
        and segment.stop - segment.start == first.stop
        for segment in access.segments(rec)
    )


def trial_segments(count: int, length: int, sfreq: float, tmin: float) -> list[Segment]:
    """Trials end to end. If their locking events lie outside them, gaps make room for those."""
    first = round(tmin * sfreq)
    lead, period = max(first, 0), max(first + length, 1) - min(first, 0)
    return [
        Segment(k * length, (k + 1) * length, (k * period + lead) / sfreq, tmin)
        for k in range(count)
    ]


def locking_events(rec: Recording) -> list[int | None]:
    """For each trial, the row of `rec.events` that it is locked to, if that is there."""
    onsets, usable = access.events(rec)["onset"].to_numpy(), ~marks_bad_data(access.events(rec))
    found: list[int | None] = []
    for segment in access.segments(rec):
        zero = segment.onset - (segment.tmin or 0.0)
        near = range(*np.searchsorted(onsets, zero + np.array([-0.5, 0.5]) / rec.sfreq))
        found.append(next((row for row in near if usable[row]), None))
    return found


def split(
    segments: Sequence[Segment], events: Sequence[Event], sfreq: float
) -> tuple[list[Segment], list[Event]]:
    """Cut `segments` where `events` mark an edge, and open the gaps that they describe."""
    matches = {label: _EDGE.fullmatch(label) for label in {event.label for event in events}}
    marks = [(event, match) for event in events if (match := matches[event.label])]
    others = [event for event in events if not matches[event.label]]
    if not marks:
        return list(segments), others
    samples = nearest_samples(segments, sfreq, [event.onset + LATER / sfreq for event, _ in marks])
    gaps, tmins = dict[int, float](), {old.start: old.tmin for old in segments}
    for sample, (_, match) in zip(samples.tolist(), marks, strict=True):
        if match["gap"]:
            gaps[sample] = float(match["gap"])
        if match["tmin"]:
            tmins[sample] = float(match["tmin"])
    starts = [old.start for old in segments]
    cuts = sorted({*starts, *samples[samples >= 0].tolist(), segments[-1].stop})
    parts, closed_onsets, delays = [], [], [0.0]
    for start, stop in pairwise(cuts):
        old = segments[int(np.searchsorted(starts, start, "right")) - 1]
        closed_onsets.append(old.onset + (start - old.start) / sfreq)
        delays.append(delays[-1] + gaps.get(start, 0.0))
        inherited = None if old.tmin is None else old.tmin + (start - old.start) / sfreq
        parts.append(
            Segment(start, stop, closed_onsets[-1] + delays[-1], tmins.get(start, inherited))
        )
    if not gaps:
        return parts, others

    def delay(time: float) -> float:
        return delays[int(np.searchsorted(closed_onsets, time, "right"))]

    half, opened = 0.5 / sfreq, []
    for event in others:
        onset, duration = event.onset, event.duration
        spanned = max(0.0, delay(onset + duration - half) - delay(onset + half))
        opened.append(
            event._replace(onset=onset + delay(onset + half), duration=duration + spanned)
        )
    return parts, opened


def events_of(rec: Recording) -> list[Event]:
    """The events, on the recording's own clock."""
    columns = (access.events(rec)[key].tolist() for key in ("onset", "duration", "label"))
    return list(
        map(Event, *columns, access.event_channels(rec), fields_by_event(access.events(rec)))
    )


def spelt_out(events: list[Event], names: Mapping[str, str] | None = None) -> list[Event]:
    """An event for each channel that one names, for a format that holds labels only.

    `names` are the channels' names in the file, if they differ.
    """
    return [
        event._replace(label=event.label + ending, channels=())
        for event in events
        for ending in [CHANNEL_MARK + (names or {}).get(k, k) for k in event.channels] or [""]
    ]


def closed_times(rec: Recording) -> tuple[list[float], list[float], np.ndarray]:
    """Each event's onset and duration without the gaps, and whether it is still there."""
    onsets, durations = (access.events(rec)[key].to_numpy() for key in ("onset", "duration"))
    starts, stops, begins = np.array([segment[:3] for segment in access.segments(rec)], float).T
    half, end = (
        0.5 / rec.sfreq,
        access.segments(rec)[-1].onset + (stops[-1] - starts[-1]) / rec.sfreq,
    )

    def closed(times: np.ndarray) -> np.ndarray:
        owner = np.maximum(np.searchsorted(begins, times + half, "right") - 1, 0)
        moved = starts[owner] / rec.sfreq + (times - begins[owner])
        return np.asarray(np.clip(moved, 0, stops[owner] / rec.sfreq))

    new_onsets = closed(onsets)
    new_durations = np.maximum(closed(onsets + durations) - new_onsets, 0)
    keep = (access.samples_at(rec, onsets) >= 0) | (np.abs(onsets - end) <= half)
    keep |= marks_bad_data(access.events(rec)) & (new_durations > half)
    return new_onsets.tolist(), new_durations.tolist(), keep


def joined_events(rec: Recording, losses: list[str]) -> list[Event]:
    """The events, still on their samples, on a clock from which the gaps are taken out."""
    onsets, durations, keep = closed_times(rec)
    if not keep.all():
        losses.append(f"events that lie in a gap or outside the data ({(~keep).sum()} left out)")
    rows = zip(events_of(rec), onsets, durations, keep, strict=True)
    return [event._replace(onset=a, duration=b) for event, a, b, kept in rows if kept]


def gaps_before(rec: Recording) -> list[float]:
    """The seconds that are missing before each segment."""
    ends = [0.0, *(s.onset + (s.stop - s.start) / rec.sfreq for s in access.segments(rec))]
    gaps = [segment.onset - end for segment, end in zip(access.segments(rec), ends, strict=False)]
    return [gap if gap > 1e-4 / rec.sfreq else 0.0 for gap in gaps]


def edge_marks(rec: Recording, join: Sequence[str] = JOIN) -> list[Event]:
    """The events from which `split` restores the segments, on the clock of `joined_events`."""
    marks = []
    for segment, gap in zip(access.segments(rec), gaps_before(rec), strict=True):
        labels = list(join) if segment.start else []
        labels += [gap_label(gap)] if gap else []
        labels += [] if segment.tmin is None else [trial_label(segment.tmin)]
        marks += [Event(segment.start / rec.sfreq, 0.0, label) for label in labels]
    return marks
