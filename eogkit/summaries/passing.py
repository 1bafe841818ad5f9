"""How much of an effect comes through a cleaning: add it to the recording, and remove again.

The ratio of the effect after to the effect before cannot tell, since what was removed may have been
ocular. Nor can the cleaned effect serve as the wave: it is what has come through once already.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.errors import collecting_warnings
from eogkit.recording import Recording, access

from .averages import Trials, with_eye_event

#: With fewer trials without an eye event, their average is mostly noise, and all are taken.
FEWEST_STILL = 5
#: A wave that began or ended in a step would look like a saccade.
_FADE_S = 0.05


def share_passed(
    result: Result, both: tuple[Trials, Trials], weights: Array, columns: Array
) -> list[float]:
    """For two conditions and their difference, as seen through `weights` in the lags `columns`.

    It is the least-squares gain from the wave that was added to what it adds to the cleaned data.
    """
    if not result.decomposition.n_components:
        return [np.nan] * 3
    rec = result.original
    values, added = access.samples(rec).copy(), np.zeros(rec.n_samples)
    for trials in both:
        wave = _own_wave(rec, trials)
        for first in trials.samples + trials.lags[0]:
            values[:, first : first + wave.shape[1]] += wave
            added[first : first + wave.shape[1]] += weights @ wave
    # A saved result may have been cleaned by another version. Both removals must be this one's.
    plain = replace(result, _given={}) if result._given else result
    planted = replace(plain, original=access.derive(rec, None, samples=values))
    came_through = added.copy()
    with collecting_warnings():
        for sign, taken in ((-1, planted._subtraction), (1, plain._subtraction)):
            for size, course in zip(weights @ taken.maps, taken.courses, strict=True):
                came_through += sign * size * course.values
    # Averaged like the data, so that the overlap of neighbouring trials is on both sides.
    first, second = (trials.means([added, came_through])[:, columns] for trials in both)
    return [
        float(put @ got / (put @ put)) if put.any() else np.nan
        for put, got in (first, second, first - second)
    ]


def still_trials(rec: Recording, trials: Trials) -> Trials | None:
    """Those without an eye event, if they are enough."""
    still = trials.samples[~with_eye_event(rec, trials.samples, trials.lags)]
    return replace(trials, samples=still) if len(still) >= FEWEST_STILL else None


def _own_wave(rec: Recording, trials: Trials) -> Array:
    """(channels, lags): the uncleaned average of the trials in which the eyes were still."""
    some = still_trials(rec, trials) or trials
    if some.baseline is None:  # an offset is no part of an effect
        some = replace(some, baseline=np.arange(len(trials.lags)))
    rows, wave = survey_of(rec).screening.rows, np.zeros((len(rec.names), len(trials.lags)))
    wave[rows] = some.means([access.samples(rec)[row] for row in rows])
    fading = min(1.0, 2 * _FADE_S * rec.sfreq / len(trials.lags))
    return np.asarray(wave * scipy.signal.windows.tukey(len(trials.lags), fading), np.float32)
