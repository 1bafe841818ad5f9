"""Measuring `Quality`. What depends on the recording alone is measured once."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from eogkit.caching import cached, recall
from eogkit.recording import Recording, access
from eogkit.recording.timeline import marks_bad_data, windows_that_fit

from ..arrays import Array, correlations, in_band, places, ratio, rms
from ..eyes.shapes import distance_to_nearest
from ..fitting.unmixed import Unmixed
from ..removing.subtraction import Course, Subtraction
from ..screening.excerpt import bounded, laid_end_to_end
from ..survey import Survey, survey_of
from .coarse import EYE_BAND_HZ
from .figures import Headline, Quality
from .residuals import Residual, as_table

_BRAIN_BAND_HZ = (8.0, 30.0)
_LOCKED_S, _QUIET_S, _TRIAL_S = 0.3, 1.0, 0.8
#: Saccades are small, so an average of fewer is mostly brain.
_FEWEST_SACCADES = 10


class _Reading(NamedTuple):
    """One signal, or a stack of them, as it is measured. All of it is linear in the signal."""

    blink: Array
    saccade: Array
    trial: Array
    #: Thinned samples in the eye band, and in the brain band away from blinks.
    slow: Array
    fast: Array


class Measurement:
    """A recording as every cleaning of it is measured. Get one from `measurement_of`."""

    def __init__(self, survey: Survey) -> None:
        rec, screening, eyes = survey.rec, survey.screening, survey.eyes
        self.sfreq, self.rows, self.eeg = rec.sfreq, screening.rows, screening.eeg
        self.samples, self.spans = laid_end_to_end(bounded(screening.spans, rec.sfreq))
        self.n_blinks, self.n_saccades = len(eyes.blinks), len(eyes.saccades)
        longest = max(stop - start for start, stop in self.spans)
        half, length = min(round(_LOCKED_S * rec.sfreq), longest // 4), round(_TRIAL_S * rec.sfreq)
        self.blinks, _ = self._windows(eyes.blinks, -half, half)
        self.saccades, fits = self._windows(eyes.saccades, -half, half, _FEWEST_SACCADES)
        self.directions = eyes.directions[fits]

        onsets = access.samples_at(
            rec, access.events(rec)["onset"][~marks_bad_data(access.events(rec))]
        )
        moves = np.union1d(eyes.blinks, eyes.saccades)
        calm = distance_to_nearest(onsets + length // 2, moves) > length // 2 + 0.5 * rec.sfreq
        self.trials, _ = self._windows(np.unique(onsets[calm]), 0, length)
        far = distance_to_nearest(self.samples, eyes.blinks) >= _QUIET_S * rec.sfreq
        self.quiet = np.flatnonzero(far)[:: max(1, int(rec.sfreq // 100))]

        self.used = _stack([self._read(access.samples(rec)[row]) for row in self.rows])
        eeg = places(self.eeg, among=self.rows)
        self.before = _Reading(*(part[eeg] for part in self.used))
        traces = [t for t in (eyes.vertical, eyes.horizontal) if t and not t.stand_in]
        self.eog = np.array([trace.among(self.used.slow, self.rows) for trace in traces])
        self.brain_power = float(np.square(self.before.fast).sum(dtype=float))

    def headline(
        self, taken: Subtraction, residuals: dict[str, Residual], unrest: float
    ) -> Headline:
        """The two sides, from the courses' cached readings."""
        maps, courses = taken.maps[self.eeg], self._courses(taken.courses)
        left, lost = self._shares(taken)
        return Headline(
            unrest=unrest,
            residuals=residuals,
            left=left,
            lost=lost,
            saccades_left=_left(self.before.saccade, maps @ courses.saccade),
            n_blinks=self.n_blinks,
            n_saccades=self.n_saccades,
        )

    def _shares(self, taken: Subtraction) -> tuple[float, float]:
        """The shares `left` and `lost` of `Quality`."""
        maps, courses = taken.maps[self.eeg], self._courses(taken.courses)
        fast = courses.fast.astype(float)
        lost = self._lost(np.sum((maps.T @ maps) * (fast @ fast.T)))
        return _left(self.before.blink, maps @ courses.blink), float(lost)

    def quality(
        self, rec: Recording, taken: Subtraction, headline: Headline, unmixed: Unmixed | None
    ) -> Quality:
        """All the figures. `unmixed` is None for a method without components."""
        maps, courses = taken.maps[self.eeg], self._courses(taken.courses)
        slow_after = self.before.slow - maps.astype(np.float32) @ courses.slow
        trial = self.before.trial
        kurtosis = pd.DataFrame(
            {"before": _kurtosis(self.before.slow), "after": _kurtosis(slow_after)},
            pd.Index([rec.names[row] for row in self.eeg], name="channel"),
        )
        return Quality(
            **headline._asdict() | {"residuals": as_table(headline.residuals)},
            eog_correlation_before=self._eog_correlation(self.before.slow),
            eog_correlation_after=self._eog_correlation(slow_after),
            quiet_trials_change=rms(maps @ courses.trial) / rms(trial) if trial.size else np.nan,
            n_quiet_trials=len(self.trials),
            data_lost=0.0,
            kurtosis=kurtosis.iloc[np.argsort(self.eeg)],
            components=self._each_component(taken, unmixed),
        )

    def _each_component(self, taken: Subtraction, unmixed: Unmixed | None) -> pd.DataFrame:
        figures = []
        for k in range(unmixed.dec.n_components if unmixed else 0):
            assert unmixed is not None
            own = [i for i, course in enumerate(taken.courses) if course.component == k]
            if own:
                alone = Subtraction(taken.maps[:, own], tuple(taken.courses[i] for i in own))
                left, lost = self._shares(alone)
            else:
                columns = places(self.rows, among=unmixed.screening.rows)
                weights, scalp = unmixed.unmixing[k, columns], unmixed.maps[self.eeg, k]
                left = _left(self.before.blink, np.outer(scalp, weights @ self.used.blink))
                fast = weights.astype(np.float32) @ self.used.fast
                lost = self._lost((scalp @ scalp) * np.square(fast).sum(dtype=float))
            figures.append((1 - left, lost))
        index = pd.RangeIndex(len(figures), name="component")
        return pd.DataFrame(figures, index, ["benefit", "cost"], dtype=float)

    def _eog_correlation(self, slow: Array) -> float:
        if not len(self.eog):
            return np.nan
        nearest = np.abs(self.before.slow @ self.eog.T).argmax(0)
        return float(np.abs(np.diag(correlations(slow[nearest], self.eog))).max())

    def _lost(self, power_of_change: float) -> float:
        if len(self.quiet) < 100:
            return np.nan
        return float(np.sqrt(ratio(max(power_of_change, 0.0), self.brain_power)))

    def _windows(
        self, events: Array, first: int, last: int, fewest: int = 3
    ) -> tuple[Array, Array]:
        """The columns of each event's window, for the events whose window lies within one span."""
        at = np.minimum(np.searchsorted(self.samples, events), len(self.samples) - 1)
        fits = (self.samples[at] == events) & windows_that_fit(self.spans, at, first, last)
        fits &= fits.sum() >= fewest
        return at[fits, None] + np.arange(first, last + 1), fits

    def _read(self, values: Array) -> _Reading:
        values = values[self.samples]
        slow, fast = (
            in_band(values, self.sfreq, *band, self.spans) for band in (EYE_BAND_HZ, _BRAIN_BAND_HZ)
        )

        def average(windows: Array, signs: Array | float = 1.0) -> Array:
            return np.asarray((slow[windows].T * signs).mean(1) if len(windows) else [], np.float64)

        return _Reading(
            average(self.blinks),
            average(self.saccades, self.directions),
            average(self.trials),
            slow[:: max(1, int(self.sfreq // 50))].copy(),
            fast[self.quiet],
        )

    def _courses(self, courses: tuple[Course, ...]) -> _Reading:
        if not courses:
            return _Reading(*(part[:0] for part in self.before))
        return _stack(
            [recall(one, Measurement, None, partial(self._read, one.values)) for one in courses]
        )


@cached
def measurement_of(rec: Recording) -> Measurement:
    """What cleanings of `rec` are measured against."""
    return Measurement(survey_of(rec))


def _stack(readings: list[_Reading]) -> _Reading:
    return _Reading(*(np.array(part) for part in zip(*readings, strict=True)))


def _left(before: Array, taken: Array) -> float:
    return rms(before - taken) / rms(before) if before.size else np.nan


def _kurtosis(rows: Array) -> list[float]:
    return [float(scipy.stats.kurtosis(row.astype(float))) if row.any() else np.nan for row in rows]
