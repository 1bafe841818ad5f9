"""A few seconds of a recording, ready to draw."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array, places, robust_sd
from eogkit.cleaning.result import Result
from eogkit.cleaning.screening.excerpt import HIGHPASS_HZ
from eogkit.cleaning.survey import survey_of
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter
from eogkit.recording.timeline import make_events, runs

from .channels import (
    clear_of,
    if_preparable,
    rejected_by,
    require_seconds,
    usable_samples,
    used_eeg,
)
from .display import UNFILTERED, Band, band_for

#: At least this many pairs of points are drawn across a figure.
COLUMNS = 400


class Window(NamedTuple):
    """The samples `first` to `last` (exclusive), which lie from `start` to `stop` seconds."""

    first: int
    last: int
    start: float
    stop: float


def window_at(rec: Recording, start: float | None, duration: float) -> Window:
    """The window from `start`, moved inside the recording. By default it shows the first blink."""
    require_seconds("duration", duration, positive=True)
    times = access.times(rec)
    if start is None:
        blinks = blink_times(rec)
        start = float(np.floor(blinks[0] - 0.2 * duration)) if len(blinks) else 0.0
    require_seconds("start", start)
    duration = max(duration, 2 / rec.sfreq)
    end = times[-1] + 1 / rec.sfreq
    start = float(max(times[0], min(start, end - duration)))
    first = int(np.searchsorted(times, start - 1e-6 / rec.sfreq))
    if times[first] >= start + duration:  # It fell into a gap.
        start = float(times[first])
    stop = float(min(start + duration, end))
    return Window(first, int(np.searchsorted(times, stop - 1e-6 / rec.sfreq)), start, stop)


def blink_times(rec: Recording) -> Array:
    """When each blink peaks, in seconds."""
    survey = if_preparable(rec)
    return np.asarray(access.times(rec)[survey.eyes.blinks]) if survey else np.empty(0)


@cached
def eye_events(rec: Recording) -> pd.DataFrame:
    """The `onset`, `duration` and `label` of every eye event, in the order of time."""
    survey = if_preparable(rec)
    return make_events(survey.eye_events if survey else None)


def edges_in(rec: Recording, window: Window) -> list[int]:
    """The samples within the window at which another segment begins."""
    return [s.start for s in access.segments(rec) if window.first < s.start < window.last]


def level(rows: Array) -> Array:
    """The median of each row's finite values, as a column. It is 0 where there are none."""
    rows = np.atleast_2d(rows)
    rows = rows[:, :: max(1, rows.shape[1] // 500)]
    if rows.size and np.isfinite(rows).all():
        return np.asarray(np.median(rows, axis=1, keepdims=True), np.float32)
    finite = [row[np.isfinite(row)] for row in rows]
    return np.array([[np.median(row) if len(row) else 0] for row in finite], np.float32)


def seen_through(
    band: Band, rec: Recording, window: Window, signals: Callable[[int, int], Array]
) -> Array:
    """`signals(first, last)` over the window, filtered with enough on either side to settle."""
    if band == UNFILTERED:
        return signals(window.first, window.last)
    margin = round(2 * rec.sfreq / min(edge or 1 for edge in band))
    first, last = max(0, window.first - margin), min(rec.n_samples, window.last + margin)
    # A glitch is filtered apart from the data around it, which would otherwise ring for seconds.
    usable = usable_samples(rec)[first:last]
    edges = [s.start - first for s in access.segments(rec) if first < s.start < last]
    spans = runs(usable, edges) + runs(~usable, edges)
    filtered = band_filter(signals(first, last), rec.sfreq, *band, spans)
    return filtered[:, window.first - first : window.last - first]


def left_out(rec: Recording, window: Window) -> list[tuple[float, float]]:
    """The stretches of the window, in seconds, that were marked bad or cannot be trusted."""
    times = access.times(rec)[window.first : window.last]
    faulty = ~usable_samples(rec)[window.first : window.last]
    return [(times[a], times[b - 1] + 1 / rec.sfreq) for a, b in runs(faulty)]


def before_and_after(
    result: Result, rows: list[int], window: Window, band: Band
) -> tuple[Array, Array]:
    """(rows, samples) twice. Both lose the same offset, so they coincide where nothing changed.

    What the cleaning rejected is NaN afterwards.
    """

    def both(first: int, last: int) -> Array:
        before = access.samples(result.original)[rows, first:last]
        return np.vstack([before, before - result._subtraction.window(first, last, rows)])

    before, after = np.split(seen_through(band, result.original, window, both), 2)
    offset = level(after)
    samples = np.arange(window.first, window.last)
    kept = clear_of(rejected_by(result), samples, samples)
    return before - offset, np.where(kept, after - offset, np.nan)


def thinned(
    rec: Recording, window: Window, rows: Array, columns: int = COLUMNS
) -> tuple[Array, Array]:
    """Times and values that draw like `rows`: each pixel's extremes, and NaN between segments."""
    rows = np.atleast_2d(rows)
    rows = np.where(np.isfinite(rows), rows, np.nan)
    width = rows.shape[1] // columns
    cuts = np.array(edges_in(rec, window), int) - window.first
    times = np.split(access.times(rec)[window.first : window.last], cuts)
    parts = [
        _extremes(t, part, width) if width > 2 else (t, part)
        for t, part in zip(times, np.split(rows, cuts, axis=1), strict=True)
    ]
    gap = np.full((len(rows), 1), np.nan, rows.dtype)
    return (
        np.concatenate([piece for t, _ in parts for piece in (t, t[-1:])]),
        np.hstack([piece for _, part in parts for piece in (part, gap)]),
    )


def _extremes(times: Array, rows: Array, width: int) -> tuple[Array, Array]:
    starts = np.arange(0, len(times), width)
    ends = np.minimum(starts + width, len(times)) - 1
    low, high = np.fmin.reduceat(rows, starts, 1), np.fmax.reduceat(rows, starts, 1)
    rising = rows[:, starts] <= rows[:, ends]
    pairs = np.stack([np.where(rising, low, high), np.where(rising, high, low)], -1)
    return times[np.column_stack([starts, ends]).ravel()], pairs.reshape(len(rows), -1)


def round_number(value: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    if not np.isfinite(value) or value <= 0:
        return 1.0
    steps = 10.0 ** np.floor(np.log10(value)) * np.array([1, 2, 5, 10])
    return float(steps[np.abs(np.log(steps / value)).argmin()])


def usual_spacing(rec: Recording) -> float:
    """The µV between stacked traces at which ongoing EEG is clear and stays in its lane."""

    def measure() -> float:
        if not if_preparable(rec):
            rows = access.of_kind(rec, "eeg") or list(range(len(rec.names)))
            return round_number(float(np.median(swings(rec, rows))))
        return round_number(7 * float(np.median(robust_sd(_typical(rec, used_eeg(rec))))))

    return recall(rec, "spacing", None, measure)


def swings(rec: Recording, rows: list[int]) -> Array:
    """(rows, stretches): the range of values in up to 20 stretches of 2 s."""
    width = max(2, round(2 * rec.sfreq))
    starts = range(0, rec.n_samples, max(width, rec.n_samples // 20))
    parts = (access.samples(rec)[rows, start : start + width] for start in starts)
    with np.errstate(invalid="ignore"):
        ranges = [np.fmax.reduce(part, 1) - np.fmin.reduce(part, 1) for part in parts]
    return np.asarray(np.nan_to_num(ranges, posinf=0).T)


def eog_shrinkage(rec: Recording) -> float:
    """By how much to divide the EOG, so that its large swings span about a lane."""

    def measure() -> float:
        eog = survey.screening.eog if (survey := if_preparable(rec)) else []
        swing = float(np.quantile(np.abs(_typical(rec, eog)), 0.998)) if eog else 0.0
        return max(1.0, round_number(swing / usual_spacing(rec)))

    return recall(rec, "EOG shrinkage", None, measure)


def _typical(rec: Recording, rows: list[int]) -> Array:
    """Prepared samples of up to eight of `rows`, without the hum that figures hide by default."""
    excerpt, high = survey_of(rec).excerpt(HIGHPASS_HZ), band_for(rec, "auto")[1]
    values = excerpt.values[
        places(rows[:: -(-len(rows) // 8)], among=survey_of(rec).screening.rows)
    ]
    return band_filter(values, excerpt.sfreq, None, high) if high else values
