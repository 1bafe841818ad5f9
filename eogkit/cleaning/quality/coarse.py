"""The whole recording, and what is taken from it, at a rate that is quick to check."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eogkit.caching import cached, recall
from eogkit.recording import access
from eogkit.recording.timeline import windows_that_fit

from ..arrays import Array, block_means, in_band
from ..findings import Place
from ..removing.subtraction import Course, Subtraction
from ..screening.excerpt import Blocks
from ..survey import Survey

_RATE_HZ = 50
EYE_BAND_HZ = (0.5, 15.0)
#: Something linear in the rows of columns that it is given.
Reading = Callable[[Survey, Array], Array]


class Coarse(NamedTuple):
    """Means over a few samples, with the usable spans laid end to end."""

    sfreq: float
    #: The recording's sample in the middle of each column, and its time in seconds.
    samples: Array
    times: Array
    spans: list[tuple[int, int]]
    #: The rows and the names of the used EEG channels.
    rows: list[int]
    names: list[str]
    blocks: Blocks

    def of(self, values: Array) -> Array:
        """One signal over all samples, as columns."""
        step, parts = self.blocks.step, []
        for (start, stop), (first, last) in zip(self.blocks.source, self.spans, strict=True):
            means = block_means(values[start : stop - (stop - start) % step], step)
            parts.append(np.append(means, values[stop - 1 : stop])[: last - first])
        return np.concatenate(parts)

    def band(self, columns: Array, low: float | None, high: float) -> Array:
        """Filter what runs along the columns."""
        return in_band(columns, self.sfreq, low, high, self.spans)

    def windows(self, samples: Array, first: float, last: float) -> tuple[Array, Array]:
        """The columns (events, lags) from `first` to `last` seconds, and which events have them."""
        at = np.searchsorted(self.blocks.firsts, samples, side="right") - 1
        lags = np.arange(round(first * self.sfreq), round(last * self.sfreq) + 1)
        fits = (np.abs(self.samples[at] - samples) <= self.blocks.step) & (samples >= 0)
        fits &= windows_that_fit(self.spans, at, lags[0], lags[-1])
        return at[fits, None] + lags, fits

    def place(self, column: int, channel: int) -> Place:
        return Place(float(self.times[column]), self.names[channel])


@cached
def coarse_of(survey: Survey) -> Coarse:
    """The columns of a recording."""
    rec, rows = survey.rec, survey.screening.eeg
    blocks = Blocks.of(survey.screening.spans, rec.sfreq, _RATE_HZ)
    samples, names = blocks.samples(blocks.step // 2), [rec.names[row] for row in rows]
    times = access.times(rec)[samples]
    return Coarse(rec.sfreq / blocks.step, samples, times, blocks.spans, rows, names, blocks)


@cached
def coarse_eeg(survey: Survey) -> Array:
    """(used EEG channels, columns), unfiltered."""
    coarse, values = coarse_of(survey), access.samples(survey.rec)
    return np.array([coarse.of(values[row]) for row in coarse.rows])


class Change(NamedTuple):
    """One linear reading of the EEG channels, and of the courses that are taken from them."""

    before: Array
    maps: Array
    courses: Array

    def taken(self, channels: Array | slice = slice(None)) -> Array:
        return np.tensordot(self.maps[channels], self.courses, 1)

    def after(self, channels: Array | slice = slice(None)) -> Array:
        return np.asarray(self.before[channels] - self.taken(channels))


def change_in(survey: Survey, taken: Subtraction, read: Reading) -> Change:
    """`read(survey, rows of columns)`, which is linear. It runs once for each signal."""
    coarse, before = coarse_of(survey), eeg_as_read(survey, read)
    courses = courses_as_read(survey, taken, read).reshape(len(taken.courses), *before.shape[1:])
    return Change(before, taken.maps[coarse.rows].astype(np.float32), courses)


def eeg_as_read(survey: Survey, read: Reading) -> Array:
    """The reading of the used EEG channels alone."""
    return recall(survey, read, None, lambda: read(survey, coarse_eeg(survey)))


def courses_as_read(survey: Survey, taken: Subtraction, read: Reading) -> Array:
    """The same reading of the courses alone."""
    readings = [
        recall(one, read, None, partial(_of_course, survey, one, read)) for one in taken.courses
    ]
    return np.array(readings, np.float32)


def _of_course(survey: Survey, course: Course, read: Reading) -> Array:
    columns = recall(course, Coarse, None, lambda: coarse_of(survey).of(course.values))
    return np.asarray(read(survey, columns[None])[0])
