"""A whole recording at a glance: where the eyes were, where most is left and most was changed."""

from __future__ import annotations

import numpy as np

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array, block_means
from eogkit.cleaning.removing.subtraction import Course
from eogkit.cleaning.result import Result
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter
from eogkit.recording.timeline import runs

from .channels import front_to_back, usable_samples
from .windows import eye_events

#: Means over steps at this rate hold a blink, and leave out muscle and mains.
_RATE_HZ = 16
_MOST_BINS, _FRONTAL = 300, 6


@cached
def bin_edges(rec: Recording) -> Array:
    """Seconds that divide the recording evenly, into bins of half a second or more."""
    first, last = access.times(rec)[[0, -1]] + [0, 1 / rec.sfreq]
    return np.linspace(first, last, int(np.clip(2 * (last - first), 1, _MOST_BINS)) + 1)


@cached
def eye_counts(rec: Recording) -> Array:
    """The number of blinks and saccades in each bin."""
    events = eye_events(rec)
    return np.histogram(events["onset"] + events["duration"] / 2, bin_edges(rec))[0]


@cached
def largest_swings(rec: Recording) -> Array:
    """In each bin, the µV of the largest swing at 0.5–8 Hz in any EEG channel."""
    swing = np.zeros(len(_steps(rec)[0]), np.float32)
    for row in access.good_rows(rec, "eeg"):
        swing = np.fmax(swing, np.abs(_quick(rec, _slow(rec, access.samples(rec)[row]))))
    return _peaks(rec, swing)


@cached
def left_and_changed(result: Result) -> tuple[Array, Array]:
    """Two peaks for each bin, in µV.

    What is left is the cleaned EEG at 0.5–8 Hz at the front of the head, be it ocular or not. What
    was changed is the change below 8 Hz, at the channels from which each time course takes most.
    """
    rec, taken = result.original, result._subtraction
    rows, left = _frontal(rec)
    changed = np.zeros_like(left)
    if taken.courses:
        slow, quick = map(np.array, zip(*(_copies(rec, one) for one in taken.courses), strict=True))
        maps = taken.maps.astype(np.float32)
        left = left - maps[rows] @ quick
        changed = maps[np.unique(np.abs(maps).argmax(0))] @ slow
    return _peaks(rec, np.abs(left).max(0)), _peaks(rec, np.abs(changed).max(0))


@cached
def _frontal(rec: Recording) -> tuple[list[int], Array]:
    rows = front_to_back(rec)[:_FRONTAL]
    return rows, np.array([_quick(rec, _slow(rec, access.samples(rec)[row])) for row in rows])


def _copies(rec: Recording, course: Course) -> tuple[Array, Array]:
    def make() -> tuple[Array, Array]:
        slow = _slow(rec, course.values)
        return slow, _quick(rec, slow)

    return recall(course, "whereabouts", None, make)


@cached
def _steps(rec: Recording) -> tuple[Array, int, list[tuple[int, int]]]:
    """Each step's bin, the samples in a step, and the runs of steps that can be trusted."""
    width = int(np.clip(rec.sfreq // _RATE_HZ, 1, rec.n_samples))
    count = rec.n_samples // width
    sound = np.asarray(usable_samples(rec)[: count * width].reshape(count, width).all(1))
    edges = np.array([segment.start for segment in access.segments(rec)[1:]], int) // width
    sound[edges[edges < count]] = False
    times = access.times(rec)[width // 2 :: width][:count]
    bins = np.searchsorted(bin_edges(rec), times, side="right") - 1
    return bins, width, runs(sound)


def _slow(rec: Recording, values: Array) -> Array:
    bins, width, _ = _steps(rec)
    with np.errstate(invalid="ignore", over="ignore"):
        return block_means(values[: len(bins) * width], width)


def _quick(rec: Recording, slow: Array) -> Array:
    """Without drift, and 0 wherever the data were left out."""
    _, width, spans = _steps(rec)
    rate = rec.sfreq / width
    return band_filter(slow, rate, min(0.5, rate / 8), None, spans)


def _peaks(rec: Recording, sizes: Array) -> Array:
    bins, peaks = _steps(rec)[0], np.zeros(len(bin_edges(rec)) - 1)
    firsts = np.flatnonzero(np.diff(bins, prepend=-1))
    peaks[bins[firsts]] = np.maximum.reduceat(np.nan_to_num(sizes, posinf=0), firsts)
    return peaks
