"""The further figures of `Quality`, which are worked out only when it is asked for."""

from __future__ import annotations

import numpy as np
import pandas as pd
import scipy

from eogkit.caching import cached
from eogkit.recording import access
from eogkit.recording.timeline import marks_bad_data
from eogkit.threads import on_one_thread

from ..arrays import Array, correlations, places, rms
from ..eyes.shapes import distance_to_nearest
from ..fitting.unmixed import Unmixed
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .coarse import EYE_BAND_HZ, Reading, change_in, coarse_of, courses_as_read, eeg_as_read
from .figures import Quality
from .headline import Headline, as_table
from .measures import brain_band_of, read_brain_band, read_locked, share_lost, shares_left

_TRIAL_S, _CLEAR_S, _FEWEST_TRIALS = 0.8, 0.5, 3
_MOST_COLUMNS = 40_000


@on_one_thread
def quality_of(
    survey: Survey, taken: Subtraction, headline: Headline, unmixed: Unmixed | None
) -> Quality:
    """All the figures. `unmixed` is None for a method without components."""
    change, trials = change_in(survey, taken, _read_spread), _quiet_trials(survey)
    lags, rows = trials.shape[1], coarse_of(survey).rows
    before, after = change.before[:, lags:], change.after()[:, lags:]
    used = _of_used_channels(survey, _read_spread)[:, lags:]
    traces = [one for one in (survey.eyes.vertical, survey.eyes.horizontal) if one]
    eog = np.array([t.among(used, survey.screening.rows) for t in traces if not t.stand_in])
    kurtosis = pd.DataFrame(
        {"before": _kurtosis(before), "after": _kurtosis(after)},
        pd.Index(coarse_of(survey).names, name="channel"),
    )
    of_trials = change.maps @ change.courses[:, :lags], change.before[:, :lags]
    return Quality(
        **headline._asdict() | {"residuals": as_table(headline.residuals)},
        eog_correlation_before=_eog_correlation(before, before, eog),
        eog_correlation_after=_eog_correlation(before, after, eog),
        quiet_trials_change=rms(of_trials[0]) / rms(of_trials[1]) if len(trials) else np.nan,
        n_quiet_trials=len(trials),
        data_lost=0.0,
        kurtosis=kurtosis.iloc[np.argsort(rows)],
        components=_each_component(survey, taken, unmixed),
    )


@cached
def _quiet_trials(survey: Survey) -> Array:
    """(trials, lags): the columns after those events near which the eyes are still."""
    rec, events = survey.rec, access.events(survey.rec)
    onsets = np.unique(access.samples_at(rec, events["onset"][~marks_bad_data(events)]))
    moves, half = np.union1d(survey.eyes.blinks, survey.eyes.saccades), _TRIAL_S / 2 * rec.sfreq
    still = distance_to_nearest(onsets + half, moves) > half + _CLEAR_S * rec.sfreq
    windows = coarse_of(survey).windows(onsets[still], 0, _TRIAL_S)[0]
    return windows if len(windows) >= _FEWEST_TRIALS else windows[:0]


def _read_spread(survey: Survey, columns: Array) -> Array:
    """In the eye band: the average of the quiet trials, and then a spread of all columns."""
    slow, trials = coarse_of(survey).band(columns, *EYE_BAND_HZ), _quiet_trials(survey)
    average = slow[:, trials].sum(1) / max(len(trials), 1)
    return np.hstack([average, slow[:, :: slow.shape[1] // _MOST_COLUMNS + 1]])


def _of_used_channels(survey: Survey, read: Reading) -> Array:
    """The reading of the EEG and the EOG, along `screening.rows`."""
    coarse, values = coarse_of(survey), access.samples(survey.rec)
    known = dict(zip(coarse.rows, eeg_as_read(survey, read), strict=True))
    return np.array(
        [
            known[row] if row in known else read(survey, coarse.of(values[row])[None])[0]
            for row in survey.screening.rows
        ]
    )


def _each_component(survey: Survey, taken: Subtraction, unmixed: Unmixed | None) -> pd.DataFrame:
    """A removed one as it was removed, and a kept one as if it were removed whole."""
    figures = []
    if unmixed:
        used = places(survey.screening.rows, among=unmixed.screening.rows)
        unmixing = unmixed.unmixing[:, used].astype(np.float32)
        locked = unmixing @ _of_used_channels(survey, read_locked)
        fast = unmixing @ brain_band_of(survey)
        as_removed = courses_as_read(survey, taken, read_locked)
        for course, reading in zip(taken.courses, as_removed, strict=True):
            if (k := course.component) is not None:
                locked[k], fast[k] = reading, read_brain_band(survey, course.values)
        for k, scalp in enumerate(unmixed.maps[survey.screening.eeg].T[..., None]):
            left = shares_left(survey, scalp, locked[[k]])[0]
            figures.append((1 - left, share_lost(survey, scalp, fast[[k]])))
    index = pd.RangeIndex(len(figures), name="component")
    return pd.DataFrame(figures, index, ["benefit", "cost"], dtype=float)


def _eog_correlation(before: Array, eeg: Array, eog: Array) -> float:
    if not len(eog):
        return np.nan
    nearest = np.abs(before @ eog.T).argmax(0)
    return float(np.abs(np.diag(correlations(eeg[nearest], eog))).max())


def _kurtosis(rows: Array) -> list[float]:
    return [float(scipy.stats.kurtosis(row.astype(float))) if row.any() else np.nan for row in rows]
