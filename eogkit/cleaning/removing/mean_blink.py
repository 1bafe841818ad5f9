"""What is too small to see in one blink, but is left of every blink and so shows in an average."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, ratio
from ..eyes.events import Events
from .evoked import Trials, without_evoked
from .octaves import Band

_REACH_S, _FADE_S = 0.5, 0.1
_FEWEST_BLINKS, _MOST_MAPS = 5, 3
#: Channels count in full where blinks reach this share of their peak. Further back, what is locked
#: to blinks is more likely the brain's answer to them.
_NEAR_EYES = 0.3


class MeanBlink(NamedTuple):
    """The average as `maps` (channels, n) times `waves` (n, lags)."""

    maps: Array
    waves: Array
    #: In samples from a blink's peak.
    lags: Array

    def courses(self, blinks: Events, sfreq: float, edges: Array) -> Array:
        """(n, all samples): the waves laid at each blink. `edges` are the segments'."""
        lags = np.arange(self.lags[0], self.lags[-1] + 1)
        waves = scipy.interpolate.CubicSpline(self.lags, self.waves, axis=1)(lags)
        courses = np.zeros((len(waves), edges[-1]), np.float32)
        segments = np.searchsorted(edges, blinks.samples, side="right")
        for peak, weights, segment in zip(
            blinks.samples, _shares(blinks, lags, sfreq), segments, strict=True
        ):
            inside = (peak + lags >= edges[segment - 1]) & (peak + lags < edges[segment])
            courses[:, peak + lags[inside]] += (waves * weights)[:, inside]
        return courses


def mean_blink(left: Band, blinks: Events, trials: list[Trials], sfreq: float) -> MeanBlink | None:
    """The blink-locked average of what is `left`, as far as it is more than noise."""
    reach = int(_REACH_S * sfreq / left.step)
    lags = np.arange(-reach, reach + 1)
    windows = np.clip(left.columns_at(blinks.samples)[:, None] + lags, 0, len(left.samples) - 1)
    unbroken = (
        np.abs(left.samples[windows] - blinks.samples[:, None] - lags * left.step) <= left.step
    )
    seen = unbroken[:, reach]
    if seen.sum() < _FEWEST_BLINKS:
        return None
    weights = (_shares(blinks, lags * left.step, sfreq) * unbroken)[seen].astype(np.float32)
    windows, total = windows[seen], (weights**2).sum(0)

    # Blinks may follow stimuli, so the average and the responses are found in turns.
    average, values = np.zeros((len(left.values), len(lags))), left.values.copy()
    for _ in range(4 if trials else 1):
        rest = without_evoked(values, left, trials)[:, windows]
        change = ratio((rest * weights).sum(1), total)
        for window, weight in zip(windows, weights, strict=True):
            values[:, window] -= change * weight
        average += change
    scatter = (((rest - change[:, None] * weights) * weights) ** 2).sum(1)
    error = ratio(scatter, total**2) * len(windows) / (len(windows) - 1)

    def smoothed(squares: Array) -> Array:
        return np.asarray(
            scipy.ndimage.uniform_filter1d(squares, int(_FADE_S * sfreq / left.step) | 1)
        )

    size = np.abs(blinks.maps @ blinks.sizes)
    average *= np.clip(1 - ratio(smoothed(error), smoothed(average**2)), 0, 1)
    average *= np.outer(
        np.minimum(size / size.max() / _NEAR_EYES, 1), scipy.signal.windows.tukey(len(lags), 0.4)
    )
    maps, strengths, waves = np.linalg.svd(average, full_matrices=False)
    return MeanBlink((maps * strengths)[:, :_MOST_MAPS], waves[:_MOST_MAPS], lags * left.step)


def _shares(blinks: Events, lags: Array, sfreq: float) -> Array:
    """(blinks, lags): how far each blink counts. Neighbours share the time between them."""
    halves, fade = np.diff(blinks.samples) / 2, _FADE_S * sfreq
    before = np.clip((lags + np.r_[np.inf, halves][:, None]) / fade + 0.5, 0, 1)
    after = np.clip((np.r_[halves, np.inf][:, None] - lags) / fade + 0.5, 0, 1)
    return np.asarray(before * after * np.sqrt(blinks.sizes / blinks.sizes.mean())[:, None])
