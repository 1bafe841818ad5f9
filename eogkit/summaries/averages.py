"""Trials locked to events or to blinks, and their averages before and after cleaning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.removing.subtraction import Course
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter
from eogkit.recording.timeline import marks_bad_data, windows_that_fit

from .channels import clear_of, rejected_by, require_seconds, used_eeg
from .queries import matching

Span = tuple[float, float]


class NothingToShow(InputError):
    """The recording lacks what a figure needs. The figure then shows this message in its place."""


@dataclass(frozen=True, eq=False)
class Trials:
    """Windows of equal length, all within one segment and on usable samples."""

    #: The events' label or a query on their fields, or None for blinks.
    event: str | None
    #: The sample of each kept event, and the samples of a window relative to it.
    samples: Array
    lags: Array
    sfreq: float
    #: Which of `lags` form the baseline, if any.
    baseline: Array | None
    #: How many events there were, dropped ones included.
    offered: int
    #: The edge in Hz of a filter for display, if any.
    lowpass: float | None

    @property
    def times(self) -> Array:
        return np.asarray(self.lags / self.sfreq)

    def cut(self, values: Array) -> Array:
        """(trials, lags) from one signal, each trial less its baseline."""
        windows = np.lib.stride_tricks.sliding_window_view(values, len(self.lags))
        trials = windows[self.samples + self.lags[0]]
        if self.lowpass:
            trials = band_filter(trials, self.sfreq, None, self.lowpass)
        if self.baseline is not None:
            with np.errstate(invalid="ignore"):
                trials -= trials[:, self.baseline].mean(1, keepdims=True, dtype=float)
        return np.asarray(trials)

    def means(self, signals: Sequence[Array]) -> Array:
        """(signals, lags): the average of each. NaN if there is no trial."""
        if not len(self.samples):
            return np.full((len(signals), len(self.lags)), np.nan)
        return np.array([self.cut(values).mean(0, dtype=float) for values in signals])

    def __str__(self) -> str:
        kept = len(self.samples)
        count = f"{kept}" if kept == self.offered else f"{kept} of {self.offered}"
        plural = "s" * (self.offered != 1)
        if self.event is None:
            return f"{count} blink{plural}"
        return f"{count} “{self.event}” event{plural}"


class Average(NamedTuple):
    """A mean over trials and its standard error, each (channels, times). One trial has NaN."""

    mean: Array
    error: Array


def event_counts(rec: Recording) -> dict[str, int]:
    """How often each label occurs, commonest first. Marks of bad data are no events."""

    def count() -> dict[str, int]:
        return dict(
            Counter(access.events(rec)["label"][~marks_bad_data(access.events(rec))]).most_common()
        )

    return recall(rec, "events", None, count)


def chosen_events(rec: Recording, events: Sequence[str] | None, most: int) -> list[str]:
    """Those of `events` that occur, or else the commonest that occur more than once."""
    counts = event_counts(rec)
    if events is not None:
        # As in `Recording.epochs`, `stimulus` stands for `stimulus/face` and its like.
        return [
            label
            for event in events
            for label in counts
            if label == event or (event not in counts and label.startswith(f"{event}/"))
        ]
    return [event for event, count in counts.items() if count > 1][:most]


def usual_span(rec: Recording, event: str | None) -> Span:
    """The seconds to show around an event, within the trials of epoched data."""
    if event is None:
        return -0.5, 0.5
    first = access.segments(rec)[0]
    if first.tmin is None:
        return -0.2, 0.8
    last = first.tmin + (first.stop - first.start - 1) / rec.sfreq
    span = max(-0.2, first.tmin), min(0.8, last)
    return span if span[0] < span[1] else (first.tmin, last)


def usual_baseline(event: str | None, span: Span) -> Span | None:
    """The part of `span` before the event, or before the lid moves. None if there is none."""
    stop = min(-0.3 if event is None else 0.0, span[1])
    return (span[0], stop) if span[0] < stop else None


def trials_of(
    rec: Recording,
    event: str | None,
    span: Span | None = None,
    baseline: Span | str | None = "auto",
    lowpass: float | None = None,
) -> Trials:
    """The trials around each `event`, or each blink. Equal arguments give the same object."""
    event = None if event is None else str(event)
    span = usual_span(rec, event) if span is None else as_span("span", span)
    if isinstance(baseline, str) and baseline == "auto":
        base = usual_baseline(event, span)
    else:
        base = None if baseline is None else as_span("baseline", baseline)
    settings = event, span, base, lowpass
    return recall(rec, "trials", settings, partial(_find, rec, *settings))


def as_span(name: str, given: object) -> Span:
    """Check a pair (start, stop) of seconds."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"Give the {name} as (start, stop) in seconds, not as {given!r}.")
    for value in given:
        require_seconds(f"Each end of the {name}", value)
    if given[0] > given[1]:
        raise InputError(f"The {name} starts at {given[0]:g} s, after its end at {given[1]:g} s.")
    return float(given[0]), float(given[1])


def _find(
    rec: Recording, event: str | None, span: Span, baseline: Span | None, lowpass: float | None
) -> Trials:
    if event is None:
        samples = survey_of(rec).eyes.blinks
        if not len(samples):
            raise NothingToShow("No blinks were found in this recording.")
    first, last = round(span[0] * rec.sfreq), round(span[1] * rec.sfreq)
    lags = np.arange(first, last + 1)
    if event is not None:
        samples = _samples_of(rec, event, lags)
    fitting = samples[windows_that_fit(access.segments(rec), samples, first, last)]
    sound = clear_of(_unsound(rec), fitting + first, fitting + last)
    if not sound.any():
        raise NothingToShow(
            f"All {len(samples)} trials from {span[0]:g} to {span[1]:g} s run over the edge of a "
            "segment or into bad data. Shorten the window."
        )
    columns = None if baseline is None else columns_of("baseline", baseline, lags, rec.sfreq)
    return Trials(event, fitting[sound], lags, rec.sfreq, columns, len(samples), lowpass)


def _samples_of(rec: Recording, condition: str, lags: Array) -> Array:
    """The sample of each event that meets the condition, or -1 for one that has none."""
    samples = access.samples_at(rec, access.events(rec)["onset"])
    chosen = matching(rec, condition, partial(with_eye_event, rec, samples, lags))
    # Trials that overlap hold each other's locking events too, which must not count twice.
    zeros = [one.onset - one.tmin for one in access.segments(rec) if one.tmin is not None]
    locking = chosen & np.isin(samples, access.samples_at(rec, zeros)) & (samples >= 0)
    found = np.where(access.clipped(rec), -1, samples)[locking if locking.any() else chosen]
    return np.append(found[found < 0], np.unique(found[found >= 0]))


def with_eye_event(
    rec: Recording, samples: Array, lags: Array, labels: Sequence[str] = ()
) -> Array:
    """Which of the windows around `samples` hold any part of an eye event, or of such `labels`."""
    events, times = survey_of(rec).eye_events, access.times(rec)[samples]
    events = events[events["label"].isin(labels)] if labels else events
    begins, ends = np.sort(events["onset"]), np.sort(events["onset"] + events["duration"])
    begun = np.searchsorted(begins, times + lags[-1] / rec.sfreq, "right")
    return np.asarray(begun > np.searchsorted(ends, times + lags[0] / rec.sfreq))


@cached
def _unsound(rec: Recording) -> Array:
    """The samples that no average may hold. What is marked in one channel stays in it."""
    screening = survey_of(rec).screening
    marks = [mask for row, mask in access.marked_bad_by_row(rec).items() if row in screening.eeg]
    return np.flatnonzero(np.any([~screening.usable, *marks], 0))


def columns_of(name: str, span: Span, lags: Array, sfreq: float) -> Array:
    """Which of `lags` lie within `span`."""
    columns = np.flatnonzero((lags >= round(span[0] * sfreq)) & (lags <= round(span[1] * sfreq)))
    if not len(columns):
        raise InputError(
            f"The {name}, {span[0]:g} to {span[1]:g} s, lies outside the trials, which run from "
            f"{lags[0] / sfreq:.3g} to {lags[-1] / sfreq:.3g} s."
        )
    return columns


def surviving(result: Result, trials: Trials) -> Array:
    """Which trials the cleaning keeps: all of them, unless it works by rejection."""
    return clear_of(rejected_by(result), *(trials.samples + trials.lags[[0, -1], None]))


def averages(result: Result, trials: Trials, rows: list[int]) -> tuple[Average, Average]:
    """The average of `rows` before cleaning, and after it over the trials that survive."""
    rec, taken = result.original, result._subtraction

    def of_recording() -> Array:
        return np.array([trials.cut(access.samples(rec)[row]) for row in rows])

    before = recall(rec, "cuts", (trials, *rows), of_recording)
    after = before.copy()
    for weights, course in zip(taken.maps[rows].T, taken.courses, strict=True):
        if weights.any():
            own = recall(course, "cuts", trials, partial(trials.cut, course.values))
            after -= weights.astype(np.float32)[:, None, None] * own
    return average_of(before), average_of(after[:, surviving(result, trials)])


def average_of(values: Array) -> Average:
    """Of (channels, trials, times)."""
    count, unknown = values.shape[1], np.full(values.shape[::2], np.nan)
    with np.errstate(invalid="ignore"):
        return Average(
            values.mean(1, dtype=float) if count else unknown,
            values.std(1, ddof=1) / np.sqrt(count) if count > 1 else unknown,
        )


def evoked(result: Result, trials: Trials) -> tuple[xr.DataArray, xr.DataArray]:
    """The average (channel, time) of all used EEG channels, before and after cleaning."""
    rec, taken = result.original, result._subtraction
    rows = used_eeg(rec)

    def of_recording() -> xr.DataArray:
        coords = {**access.channel_coords(rec, rows), "time": trials.times}
        means = trials.means([access.samples(rec)[row] for row in rows])
        return xr.DataArray(means, coords, ("channel", "time"), attrs={"units": "µV"})

    before = recall(rec, "evoked", trials, of_recording)
    if not surviving(result, trials).all():
        return before, before.copy(deep=False, data=averages(result, trials, rows)[1].mean)
    after = before.values.copy()
    for weights, course in zip(taken.maps[rows].T, taken.courses, strict=True):
        after -= np.outer(weights, mean_of_course(trials, course))
    return before, before.copy(deep=False, data=after)


def mean_of_course(trials: Trials, course: Course) -> Array:
    """The average of one time course of a subtraction."""
    return recall(course, "evoked", trials, lambda: np.asarray(trials.means([course.values])[0]))


def usual_window(event: str | None, span: Span) -> Span:
    """The seconds to map: a blink's peak, or where a late response would be."""
    start, stop = (-0.05, 0.05) if event is None else (0.25, 0.45)
    return (start, stop) if span[0] <= start and stop <= span[1] else span


def window_means(result: Result, trials: Trials, window: Span) -> list[xr.DataArray]:
    """The mean of each EEG channel's average over `window`: before, after, and what was removed."""
    columns = columns_of("window", window, trials.lags, trials.sfreq)
    if not surviving(result, trials).any():
        raise NothingToShow(f"The cleaning rejected all {trials}, so no average is left to map.")
    both = evoked(result, trials)
    before, after = (average.values[:, columns].mean(1) for average in both)
    without_time = partial(both[0].isel, time=0, drop=True)
    labelled = recall(result.original, "map labels", None, without_time)
    return [labelled.copy(deep=False, data=one) for one in (before, after, before - after)]
