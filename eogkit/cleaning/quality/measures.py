"""Both sides of a cleaning: what is left of each kind of eye event, and what else has changed.

Each measure reads the EEG once and each subtracted time course once, so a decision costs little.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from eogkit.caching import cached, recall
from eogkit.recording import access
from eogkit.recording.timeline import windows_that_fit
from eogkit.threads import in_parallel, on_one_thread

from ..arrays import Array, in_band, ratio, rms
from ..eyes.shapes import distance_to_nearest
from ..removing.spike_potential import held_out
from ..removing.subtraction import Subtraction
from ..screening.excerpt import bounded, laid_end_to_end
from ..survey import Survey
from .coarse import EYE_BAND_HZ, Change, change_in, coarse_of, eeg_as_read
from .headline import KINDS, Headline, Residual

_BRAIN_BAND_HZ = (8.0, 30.0)
_LOCKED_S, _AT_BLINK_S, _BETWEEN_S = 0.3, 0.15, 1.0
#: A step is the mean from 20 to 120 ms after a saccade, less the mean over as long before it.
_STEP_S = (0.02, 0.12)
_SPIKE_S, _SPIKE_RATE_HZ = (-0.06, 0.03), 120
_FEWEST, _MOST = 3, 1200
#: Saccades are small, so an average of fewer is mostly brain activity.
_FEWEST_SACCADES = 10


@on_one_thread
def headline_of(survey: Survey, taken: Subtraction) -> Headline:
    """The figures that every screen leads with."""
    locked = change_in(survey, taken, read_locked)
    blinks, unrest = _blinks(survey, locked)
    steps = [_steps(survey, taken, label) for label in ("horizontal saccade", "vertical saccade")]
    left, saccades_left = shares_left(survey, locked.maps, locked.courses)
    fast = [
        recall(one, read_brain_band, None, partial(read_brain_band, survey, one.values))
        for one in taken.courses
    ]
    return Headline(
        residuals=dict(zip(KINDS, [blinks, *steps, _spikes(survey, taken)], strict=True)),
        unrest=unrest,
        left=left,
        saccades_left=saccades_left,
        lost=share_lost(survey, locked.maps, np.array(fast)),
        n_blinks=len(survey.eyes.blinks),
        n_saccades=len(survey.eyes.saccades),
    )


class _Locked(NamedTuple):
    """Columns of the coarse copy."""

    #: (events, lags) around the blinks and the horizontal saccades, and the latter's signs.
    blinks: Array
    saccades: Array
    directions: Array
    #: A spread of those far from any blink.
    far: Array


@cached
def _locked(survey: Survey) -> _Locked:
    coarse, eyes = coarse_of(survey), survey.eyes
    half = min(_LOCKED_S, max(stop - start for start, stop in coarse.spans) / coarse.sfreq / 4)
    blinks = coarse.windows(eyes.blinks, -half, half)[0]
    saccades, fits = coarse.windows(eyes.saccades, -half, half)
    far = np.flatnonzero(_far_from_blinks(survey, coarse.samples))
    return _Locked(
        blinks[:: len(blinks) // _MOST + 1],
        saccades,
        eyes.directions[fits],
        far[:: len(far) // 10_000 + 1],
    )


def _far_from_blinks(survey: Survey, samples: Array) -> Array:
    return distance_to_nearest(samples, survey.eyes.blinks) >= _BETWEEN_S * survey.rec.sfreq


def read_locked(survey: Survey, columns: Array) -> Array:
    """In the eye band: the average blink, the average saccade, each blink, and between them."""
    at, slow = _locked(survey), coarse_of(survey).band(columns, *EYE_BAND_HZ)
    blinks = slow[:, at.blinks.T]
    saccade = slow[:, at.saccades.T] @ at.directions.astype(np.float32) / max(len(at.saccades), 1)
    blink = blinks.sum(2) / max(len(at.blinks), 1)
    return np.hstack([blink, saccade, blinks.reshape(len(slow), -1), slow[:, at.far]])


def shares_left(survey: Survey, maps: Array, courses: Array) -> tuple[float, float]:
    """The RMS of the average blink and saccade after over before, from `read_locked`."""
    at, before = _locked(survey), eeg_as_read(survey, read_locked)
    lags = at.blinks.shape[1]
    after = before[:, : 2 * lags] - maps @ courses[:, : 2 * lags]
    blinks, saccades = (
        float(ratio(rms(after[:, part]), rms(before[:, part]))) if enough else np.nan
        for part, enough in (
            (np.s_[:lags], len(at.blinks) >= _FEWEST),
            (np.s_[lags : 2 * lags], len(at.saccades) >= _FEWEST_SACCADES),
        )
    )
    return blinks, saccades


@cached
def _between_blinks(survey: Survey) -> tuple[Array, list[tuple[int, int]], Array]:
    """Ten minutes of samples, their spans, and a spread of those that are far from blinks."""
    samples, spans = laid_end_to_end(bounded(survey.screening.spans, survey.rec.sfreq))
    far = np.flatnonzero(_far_from_blinks(survey, samples))
    return samples, spans, far[:: max(1, int(survey.rec.sfreq // 100))]


def read_brain_band(survey: Survey, values: Array) -> Array:
    """One signal, or several, at 8–30 Hz and far from blinks. The coarse copy is too slow."""
    samples, spans, far = _between_blinks(survey)
    return in_band(values.take(samples, -1), survey.rec.sfreq, *_BRAIN_BAND_HZ, spans)[..., far]


@cached
def brain_band_of(survey: Survey) -> Array:
    """`read_brain_band` of the used channels."""
    values, size = access.samples(survey.rec), len(_between_blinks(survey)[0])
    rows = [values[row] for row in survey.screening.rows]
    return np.array(in_parallel(partial(read_brain_band, survey), rows, size * len(rows)))


@cached
def _brain_power(survey: Survey) -> float:
    eeg = np.isin(survey.screening.rows, survey.screening.eeg)
    return float(np.square(brain_band_of(survey)[eeg]).sum(dtype=float))


def share_lost(survey: Survey, maps: Array, courses: Array) -> float:
    """The RMS of the change over that of the EEG, from `read_brain_band`."""
    if len(_between_blinks(survey)[2]) < 100:
        return np.nan
    maps, courses = maps.astype(float), courses.astype(float)
    power = np.sum((maps.T @ maps) * (courses @ courses.T))
    return float(np.sqrt(ratio(max(power, 0.0), _brain_power(survey))))


def _average(before: Array, after: Array) -> Residual:
    """From readings (…, events): the figures where most is left."""
    mean, chance = np.abs(after.mean(-1)), 2 * after.std(-1, ddof=1) / np.sqrt(after.shape[-1])
    worst = np.unravel_index((mean - chance).argmax(), mean.shape)
    left = max(float(mean[worst] - chance[worst]), 0.0)
    size = float(np.abs(before.mean(-1)).max())
    return Residual(after.shape[-1], size, float(mean[worst]), float(chance[worst]), left)


def _singly(before: Array, after: Array, noise: float) -> tuple[int, tuple[float, ...]]:
    """From each event's signed size: which is left the largest, and the sizes of those missed."""
    missed = (after > 0.5 * before) & (after > 4 * noise)
    return int(np.abs(after).argmax()), tuple(np.sort(after[missed])[::-1].tolist())


def _blinks(survey: Survey, locked: Change) -> tuple[Residual, float]:
    """At the four channels where they are largest, with the blink RMS ratio."""
    coarse, windows, count = coarse_of(survey), _locked(survey).blinks, len(survey.eyes.blinks)
    if len(windows) < _FEWEST:
        return Residual(count), np.nan
    lags, shape = windows.shape[1], (-1, *windows.T.shape)
    channels = np.argsort(-np.abs(locked.before[:, :lags]).max(1))[:4]
    each, cleaned = np.s_[2 * lags : 2 * lags + windows.size], locked.after(channels)
    before, after = locked.before[channels, each].reshape(shape), cleaned[:, each].reshape(shape)
    between, peak = cleaned[:, each.stop :], lags // 2
    at_blinks = after[:, np.abs(np.arange(lags) - peak) <= round(_AT_BLINK_S * coarse.sfreq)]
    unrest = float(ratio(rms(at_blinks), rms(between))) if between.size > 100 else np.nan
    sign = np.sign(before[0, peak].mean())
    noise = float(np.median(np.abs(after[0, [0, -1]]))) * 1.48
    worst, missed = _singly(sign * before[0, peak], sign * after[0, peak], noise)
    place = coarse.place(windows[worst, peak], channels[0])
    return _average(before, after)._replace(events=count, place=place, missed=missed), unrest


@cached
def _step_columns(survey: Survey, label: str) -> tuple[Array, Array]:
    """The windows around those saccades that no blink overlaps, and the sign of each."""
    events = survey.eyes.events[label]
    clear = distance_to_nearest(events.samples, survey.eyes.blinks) > 0.35 * survey.rec.sfreq
    windows, fits = coarse_of(survey).windows(events.samples[clear], -_STEP_S[1], _STEP_S[1])
    every = len(windows) // _MOST + 1
    return windows[::every], np.sign(events.sizes[clear][fits])[::every]


def _read_steps(survey: Survey, columns: Array) -> Array:
    steps = []
    for label in ("horizontal saccade", "vertical saccade"):
        windows, signs = _step_columns(survey, label)
        width = max(
            1, windows.shape[1] // 2 + 1 - round(_STEP_S[0] * coarse_of(survey).sfreq + 0.5)
        )
        steps.append(
            (columns[:, windows[:, -width:]] - columns[:, windows[:, :width]]).mean(2) * signs
        )
    return np.hstack(steps).astype(np.float32)


def _steps(survey: Survey, taken: Subtraction, label: str) -> Residual:
    windows, count = _step_columns(survey, label)[0], len(survey.eyes.events[label].samples)
    if len(windows) < _FEWEST:
        return Residual(count)
    change = change_in(survey, taken, _read_steps)
    own = np.s_[: len(windows)] if label.startswith("horizontal") else np.s_[-len(windows) :]
    mean = change.before[:, own].mean(1)
    weights, channel = np.zeros(len(mean)), int(np.abs(mean).argmax())
    if label.startswith("horizontal") and len(mean) > 1:  # from one temple to the other
        weights[[mean.argmin(), mean.argmax()]] = -1, 1
    else:
        weights[channel] = np.sign(mean[channel])
    before, after = weights @ change.before[:, own], weights @ change.after()[:, own]
    noise = 1.48 * float(np.median(np.abs(after - np.median(after))))
    worst, missed = _singly(before, after, noise)
    place = coarse_of(survey).place(windows[worst, windows.shape[1] // 2], channel)
    return _average(before[None], after[None])._replace(events=count, place=place, missed=missed)


def _spikes(survey: Survey, taken: Subtraction) -> Residual:
    """The saccadic spike potential: what is faster than about 25 Hz as each saccade begins."""
    # The removal learns its topography from the other saccades.
    rec, saccades, rows = survey.rec, held_out(survey.eyes.all_saccades), survey.screening.eeg
    first, last = (round(edge * rec.sfreq) for edge in _SPIKE_S)
    fitting = saccades[windows_that_fit(survey.screening.spans, saccades, first, last)]
    if len(fitting) < 2 * _FEWEST or rec.sfreq < _SPIKE_RATE_HZ:
        return Residual(len(saccades))
    windows = fitting[:: len(fitting) // (_MOST // 6) + 1] + np.arange(first, last + 1)[:, None]

    def read(values: Array) -> Array:
        around = values[windows]
        smooth = scipy.ndimage.gaussian_filter1d(around, 0.008 * rec.sfreq, axis=0, mode="nearest")
        return np.asarray(around - smooth)

    before = recall(
        survey, _spikes, None, lambda: np.array([read(access.samples(rec)[r]) for r in rows])
    )
    courses = [recall(one, _spikes, None, partial(read, one.values)) for one in taken.courses]
    change = Change(before, taken.maps[rows], np.reshape(courses, (-1, *windows.shape)))
    channels = np.argsort(-np.abs(before.mean(2)).max(1))[:4]
    return _average(before[channels], change.after(channels))._replace(events=len(saccades))
