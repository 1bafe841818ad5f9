"""What a cleaning leaves of each kind of eye event, in µV, beside what chance would leave."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from eogkit.caching import cached, recall
from eogkit.recording import access
from eogkit.recording.timeline import windows_that_fit

from ..arrays import Array, ratio, rms
from ..eyes.shapes import distance_to_nearest
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .coarse import EYE_BAND_HZ, Change, change_in, coarse_of

KINDS = ("blinks", "horizontal saccades", "vertical saccades", "saccadic spikes")
COLUMNS = ("events", "before", "after", "chance", "left")
_BLINK_S, _AT_BLINK_S, _BETWEEN_S = 0.3, 0.15, 1.0
#: A step is the mean from 20 to 120 ms after a saccade, less the mean over as long before it.
_STEP_S = (0.02, 0.12)
_SPIKE_S, _SPIKE_RATE_HZ = (-0.06, 0.03), 120
_FEWEST, _MOST = 3, 400


class Residual(NamedTuple):
    """The average of one kind of event, where most of it is left. NaN with too few events."""

    events: int
    before: float = np.nan
    after: float = np.nan
    #: Two standard errors of `after`, and how far `after` lies beyond them.
    chance: float = np.nan
    left: float = np.nan
    #: The event that is left the largest: where it is, in words.
    place: str = ""
    #: Those events of which over half is left, and that stand clear of the background, in µV.
    missed: tuple[float, ...] = ()


def residuals_of(survey: Survey, taken: Subtraction) -> tuple[dict[str, Residual], float]:
    """One for each of `KINDS`; and the RMS at blinks over that between them, after cleaning."""
    blinks, unrest = _blinks(survey, taken)
    steps = [_steps(survey, taken, label) for label in ("horizontal saccade", "vertical saccade")]
    return dict(zip(KINDS, [blinks, *steps, _spikes(survey, taken)], strict=True)), unrest


def as_table(residuals: dict[str, Residual]) -> pd.DataFrame:
    """A row for each kind, with `COLUMNS`."""
    rows = [one[: len(COLUMNS)] for one in residuals.values()]
    return pd.DataFrame(rows, pd.Index(list(residuals), name="kind"), list(COLUMNS))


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


@cached
def _blink_columns(survey: Survey) -> tuple[Array, Array]:
    """The windows around blinks, and a spread of columns far from any."""
    coarse, blinks = coarse_of(survey), survey.eyes.blinks
    windows = coarse.windows(blinks, -_BLINK_S, _BLINK_S)[0]
    far = np.flatnonzero(
        distance_to_nearest(coarse.samples, blinks) >= _BETWEEN_S * survey.rec.sfreq
    )
    return windows[:: len(windows) // (3 * _MOST) + 1], far[:: len(far) // 10_000 + 1]


def _read_blinks(survey: Survey, columns: Array) -> Array:
    windows, far = _blink_columns(survey)
    return coarse_of(survey).band(columns, *EYE_BAND_HZ)[:, np.append(windows.T, far)]


def _blinks(survey: Survey, taken: Subtraction) -> tuple[Residual, float]:
    coarse, (windows, _) = coarse_of(survey), _blink_columns(survey)
    if len(windows) < _FEWEST:
        return Residual(len(survey.eyes.blinks)), np.nan
    change, shape = change_in(survey, taken, _read_blinks), (-1, *windows.T.shape)

    def tallest() -> Array:
        average = change.before[:, : windows.size].reshape(shape).mean(2)
        return np.argsort(-np.abs(average).max(1))[:4]

    channels = recall(survey, tallest.__name__, None, tallest)
    before, cleaned = change.before[channels, : windows.size].reshape(shape), change.after(channels)
    after, between = cleaned[:, : windows.size].reshape(shape), cleaned[:, windows.size :]
    peak, reach = windows.shape[1] // 2, round(_AT_BLINK_S * coarse.sfreq)
    unrest = (
        ratio(rms(after[:, peak - reach : peak + reach + 1]), rms(between))
        if between.size > 100
        else np.nan
    )
    figures, sign = _average(before, after), np.sign(before[0, peak].mean())
    noise = float(np.median(np.abs(after[0, [0, -1]]))) * 1.48
    worst, missed = _singly(sign * before[0, peak], sign * after[0, peak], noise)
    place = coarse.place(windows[worst, peak], channels[0])
    return figures._replace(events=len(survey.eyes.blinks), place=place, missed=missed), float(
        unrest
    )


@cached
def _step_columns(survey: Survey, label: str) -> tuple[Array, Array]:
    """The windows around those saccades that no blink overlaps, and the sign of each."""
    events = survey.eyes.events[label]
    clear = distance_to_nearest(events.samples, survey.eyes.blinks) > 0.35 * survey.rec.sfreq
    windows, fits = coarse_of(survey).windows(events.samples[clear], -_STEP_S[1], _STEP_S[1])
    every = len(windows) // (3 * _MOST) + 1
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
    """The twitch of the eye muscles: what is faster than about 25 Hz as each saccade begins."""
    rec, saccades, rows = survey.rec, survey.eyes.all_saccades, survey.screening.eeg
    first, last = (round(edge * rec.sfreq) for edge in _SPIKE_S)
    fitting = saccades[windows_that_fit(survey.screening.spans, saccades, first, last)]
    if len(fitting) < 3 * _FEWEST or rec.sfreq < _SPIKE_RATE_HZ:
        return Residual(len(saccades))
    windows = fitting[:: len(fitting) // (_MOST // 2) + 1] + np.arange(first, last + 1)[:, None]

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
