"""Pulses and steps that may be blinks and saccades, with the features that a classifier judges."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from eogkit.bss.numerics import unit_rows

from ..arrays import Array, ratio, robust_sd
from ..screening.excerpt import Excerpt
from ..screening.usable import Screening
from .field import Cap
from .map_features import map_features
from .shapes import above_running_median, around, distance_to_nearest, level_change

#: The lags in seconds, to either side, at which a candidate's waveform is read.
_PULSE_LAGS = np.array([0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.28, 0.38, 0.5, 0.7, 1.0])
_STEP_LAGS = np.array([0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.17, 0.24, 0.35, 0.5, 0.8])
#: A candidate stands this many standard deviations above its trace's background.
_LEAST_SD = 2.8
#: Each is compared with at most this many others.
_MOST_COMPARED = 500


@dataclass(frozen=True, eq=False)
class Candidates:
    """Moments of a smoothed copy."""

    columns: Array
    #: (used channels, candidates): what each channel does there, in µV.
    maps: Array
    #: (candidates, traces): the signed size in each trace that was searched.
    sizes: Array
    #: How long each lasts, in seconds.
    durations: Array
    features: dict[str, Array]

    def among_kin(self, values: Array) -> Array:
        """For each candidate, the mean of `values` over all of like topography and size."""
        others, alike, kinship = _kinship(self.maps, np.linalg.norm(self.sizes, axis=1))
        weights = (kinship * (alike > 0)) ** 2
        return np.asarray((weights @ values[others] + values) / (weights.sum(1) + 1))


def pulses(copy: Excerpt, weights: Array, screening: Screening, cap: Cap) -> Candidates:
    """The peaks of either sign in the trace `weights @ copy.values`."""
    trace, rate = weights.astype(np.float32) @ copy.values, copy.sfreq
    excess = above_running_median(copy.band(None, 12, trace), rate, copy.spans)
    noise = _quiet_sd(excess, rate)
    found = [
        scipy.signal.find_peaks(
            sign * excess, _LEAST_SD * noise, None, max(1, 0.12 * rate), 2 * noise, 0, 1.5 * rate
        )
        for sign in (1, -1)
    ]
    columns = np.concatenate([peaks for peaks, _ in found])
    order = np.argsort(columns)
    columns, widths = columns[order], np.concatenate([f["widths"] for _, f in found])[order] / rate

    def mean_at(*seconds: float) -> Array:
        return _mean_at(copy, columns, seconds)

    heights = excess[columns]
    flanks = mean_at(-0.3, -0.25, -0.2, 0.25, 0.3, 0.35)
    maps = mean_at(-0.02, 0, 0.02) - flanks
    later = mean_at(0.15, 0.2, 0.25) - mean_at(-0.25, -0.2, -0.15)
    features = _waveform(copy, trace, columns, _PULSE_LAGS, heights, trace[columns] - heights)
    features |= _size(copy, excess, columns, heights, noise)
    features |= _topography(copy, columns, maps, later, np.abs(heights), screening, cap)
    features["width"] = np.log(widths + 0.01)
    return Candidates(columns, maps, heights[:, None], 2 * widths, features)


def steps(
    copy: Excerpt, weights: Array, blinks: Array, screening: Screening, cap: Cap
) -> Candidates:
    """The quick changes in the traces `weights @ copy.values`, of which the first is vertical.

    `blinks` are the columns at which blinks peak.
    """
    traces, rate = weights.astype(np.float32) @ copy.values, copy.sfreq
    changes = level_change(traces, rate, copy.spans)
    noise = np.array([_quiet_sd(change, rate) for change in changes])
    scores = changes / noise[:, None]
    from_blink = distance_to_nearest(np.arange(traces.shape[1]), blinks) / rate
    scores[0, from_blink < 0.2] = 0  # a blink's flanks hide a vertical step, but no other
    strength = np.linalg.norm(scores, axis=0)
    columns = scipy.signal.find_peaks(strength, _LEAST_SD, distance=max(1, 0.09 * rate))[0]

    def mean_at(*seconds: float) -> Array:
        return _mean_at(copy, columns, seconds)

    # Each is read along its own direction, in standard deviations.
    directions = unit_rows(scores[:, columns].T)
    lags = np.r_[-_STEP_LAGS[::-1], 0, _STEP_LAGS]
    windows = traces[:, around(columns, lags * rate, copy.spans)]
    waves = np.einsum("tcl,ct->cl", windows, directions / noise)
    waves = ratio(waves - waves[:, len(_STEP_LAGS), None], strength[columns, None])
    maps = mean_at(0.03, 0.05, 0.07) - mean_at(-0.07, -0.05, -0.03)
    later = mean_at(0.12, 0.16, 0.2) - mean_at(-0.2, -0.16, -0.12)
    sizes = (weights @ maps).T
    features = {f"wave {lag:g}": np.arcsinh(wave) for lag, wave in zip(lags, waves.T, strict=True)}
    features |= _size(copy, strength, columns, strength[columns], 1.0)
    features |= _topography(copy, columns, maps, later, strength[columns], screening, cap)
    blink_sizes = above_running_median(traces[0], rate, copy.spans)[blinks]
    blink_size = (np.median(blink_sizes) if len(blinks) else 0) or np.nan
    features |= {
        "height": np.log(np.linalg.norm(sizes, axis=1) + 1e-3),
        "vertical": np.abs(directions[:, 0]),
        "from_blink": np.minimum(from_blink[columns], 0.8),
        "like_blink": np.arcsinh(3 * sizes[:, 0] / blink_size),
    }
    # A steady rise of this speed would take this long to cover the step.
    speeds = np.linalg.norm(changes[:, columns], axis=0) / 0.04
    durations = np.clip(ratio(np.linalg.norm(sizes, axis=1), speeds), 0.02, 0.15)
    return Candidates(columns, maps, sizes, durations, features)


def _quiet_sd(values: Array, sfreq: float) -> float:
    """The spread in the quieter stretches, which a seizure or a burst of muscle does not raise."""
    width = min(round(4 * sfreq), len(values))
    blocks = values[: len(values) // width * width].reshape(-1, width)
    return max(float(np.quantile(robust_sd(blocks), 0.3)), 1e-3 * float(values.std()), 1e-9)


def _mean_at(copy: Excerpt, columns: Array, seconds: tuple[float, ...]) -> Array:
    moved = around(columns, np.array(seconds) * copy.sfreq, copy.spans)
    return np.asarray(copy.values[:, moved].mean(2), float)


def _waveform(
    copy: Excerpt, trace: Array, columns: Array, lags: Array, heights: Array, levels: Array
) -> dict[str, Array]:
    lags = np.r_[-lags[::-1], lags]
    waves = (trace[around(columns, lags * copy.sfreq, copy.spans)].T - levels) / heights
    return {f"wave {lag:g}": np.arcsinh(wave) for lag, wave in zip(lags, waves, strict=True)}


def _size(
    copy: Excerpt, values: Array, columns: Array, heights: Array, noise: float
) -> dict[str, Array]:
    """How tall each candidate is, by itself and against what goes on around it."""
    features = {"height": np.log(np.abs(heights)), "over_noise": np.log(np.abs(heights) / noise)}
    for reach in (0.4, 2.0):
        near = around(columns, np.linspace(-reach, reach, 40) * copy.sfreq, copy.spans)
        usual = np.median(np.abs(values[near]), axis=1)
        features[f"over_surroundings {reach:g}"] = np.log(np.abs(heights) / (usual + 0.1 * noise))
    return features


def _topography(
    copy: Excerpt,
    columns: Array,
    maps: Array,
    later: Array,
    heights: Array,
    screening: Screening,
    cap: Cap,
) -> dict[str, Array]:
    """Each candidate's topography, and the far less noisy mean of those like it."""
    others, alike, kinship = _kinship(maps, heights)
    per_minute = 60 * copy.sfreq / copy.values.shape[1] * len(columns) / max(len(others), 1)
    same, opposite = ((kinship * (side * alike > 0)).sum(1) for side in (1, -1))
    pooled = maps[:, others] @ (kinship * np.sign(alike)).T + maps
    features = map_features(maps, screening, cap)
    features |= {f"pooled {name}": v for name, v in map_features(pooled, screening, cap).items()}
    return features | {
        "map_later": (_centred(maps) * _centred(later)).sum(1),
        "like_it": np.log(same * per_minute + 0.1),
        "opposite_to_it": opposite / (same + opposite + 1e-9),
        "among_tallest": np.log(heights / np.quantile(heights, 0.95)) if len(heights) else heights,
    }


def _kinship(maps: Array, heights: Array) -> tuple[Array, Array, Array]:
    """A subset, and from each candidate to it: the topographies' cosine and a weight up to 1."""
    others = np.arange(0, len(heights), len(heights) // _MOST_COMPARED + 1)
    alike = _centred(maps) @ _centred(maps[:, others]).T
    apart = np.log((heights[:, None] + 1e-9) / (heights[others] + 1e-9))
    return others, alike, np.exp(8 * (np.abs(alike) - 1) - 2 * apart**2)


def _centred(maps: Array) -> Array:
    """(candidates, channels) of length 1. With enough channels, in the average reference."""
    return unit_rows((maps - maps.mean(0) * (len(maps) > 4)).T)
