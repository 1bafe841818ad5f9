"""A recording at another sampling rate, with its triggers and events still together."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeVar

import numpy as np
import pandas as pd

from eogkit.errors import InputError

from . import access, limits, resampling, timeline
from .history import step_now
from .state import RecordingState
from .timeline import Segment

R = TypeVar("R", bound=RecordingState)
#: A cleaning holds the samples, its result and working copies.
_COPIES = 3


def at_rate(rec: R, sfreq: float) -> tuple[R, list[str]]:
    """`rec` at just this rate, and the warnings on what that has cost."""
    _check(rec, sfreq)
    ratio = resampling.ratio_of(rec.sfreq, sfreq)
    olds, news = access.segments(rec), _segments(rec, ratio, sfreq)
    values = np.empty((len(rec.names), news[-1].stop), np.float32)
    triggers, warnings = dict[int, int](), []
    for row, (name, kind) in enumerate(zip(rec.names, rec.kinds, strict=True)):
        samples = access.samples(rec)[row]
        if kind != "stim":
            for old, new in zip(olds, news, strict=True):
                run = samples[old.start : old.stop]
                values[row, new.start : new.stop] = resampling.resample_row(run, ratio)
            continue
        codes = resampling.resample_codes(samples, ratio, [old.start for old in olds])
        values[row] = codes.row
        triggers |= zip(codes.before.tolist(), codes.after.tolist(), strict=True)
        if codes.crowded.any():
            said = resampling.crowding(name, access.times(rec)[codes.before[codes.crowded]], sfreq)
            warnings.append(f"{said} The table of events loses none: use it, or a higher rate.")
    made = access.derive(
        rec,
        step_now("resample", sfreq=sfreq, was=rec.sfreq),
        samples=values,
        sfreq=sfreq,
        segments=news,
        events=_events(rec, news, sfreq, triggers),
    )
    return made, warnings


def _check(rec: RecordingState, sfreq: float) -> None:
    if not rec.sfreq / 1000 <= sfreq <= limits.MAX_RATE:
        raise InputError(
            f"Cannot resample {rec.sfreq:g} Hz to {sfreq:,.10g} Hz. The new rate must lie between "
            f"{rec.sfreq / 1000:g} and {limits.MAX_RATE:,.0f} Hz."
        )
    needed = _COPIES * access.samples(rec).nbytes * sfreq / rec.sfreq
    if sfreq > rec.sfreq and needed > 2**26 and needed > (free := limits.free_memory()):
        raise access.error(
            rec,
            f"at {sfreq:,.10g} Hz it needs {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB are free. Choose a lower rate, or crop it first.",
        )


def _segments(rec: RecordingState, ratio: Fraction, sfreq: float) -> tuple[Segment, ...]:
    """Rounding lengths up can make trials overlap, so later ones move."""
    segments, start, delay, free_from = [], 0, 0.0, -np.inf
    for old in access.segments(rec):
        length = resampling.new_length(old.stop - old.start, ratio)
        onset = max(old.onset + delay, free_from)
        segments.append(Segment(start, start + length, onset, old.tmin))
        start, delay, free_from = start + length, onset - old.onset, onset + length / sfreq
    return tuple(segments)


def _events(
    rec: RecordingState, news: tuple[Segment, ...], sfreq: float, triggers: dict[int, int]
) -> pd.DataFrame:
    """Each moves with its segment, and one that is a trigger goes onto its pulse."""
    events = access.events(rec)
    onsets, durations = events["onset"].to_numpy(), events["duration"].to_numpy()
    begins = np.array([old.onset for old in access.segments(rec)])
    starts, stops, new_begins = np.array([new[:3] for new in news], float).T

    def owner(times: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(begins[1:], times + 0.5 / rec.sfreq, "right"))

    own, delays, samples = owner(onsets), new_begins - begins, access.samples_at(rec, onsets)
    moved = onsets + delays[own]
    spanned = delays[owner(np.maximum(onsets + durations - 1 / rec.sfreq, onsets))] - delays[own]
    # An event on a segment's first or last sample must not round into a gap or another segment.
    first, last = new_begins[own], new_begins[own] + (stops - starts - 1)[own] / sfreq
    strays = (samples >= 0) & ((moved > last + 0.49 / sfreq) | (moved < first - 0.49 / sfreq))
    moved = np.where(strays, np.clip(moved, first, last), moved)
    pulse = np.array([triggers.get(sample, -1) for sample in samples.tolist()])
    moved = np.where(pulse >= 0, first + (pulse - starts[own]) / sfreq, moved)
    # A bad mark that covers no sample would mark nothing.
    shortest = np.where(timeline.marks_bad_data(events) & (durations > 0), 1 / sfreq, 0)
    durations = np.maximum(durations + spanned, shortest)
    events = events.assign(onset=moved, duration=durations)
    return events.sort_values("onset", kind="stable", ignore_index=True)
