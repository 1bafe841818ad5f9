"""Blinks and saccades in one trace, found by their shape against the trace's own background."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, Spans, in_band, robust_sd
from ..preparation.excerpt import laid_end_to_end

#: Shapes are judged at about this rate.
_RATE_HZ = 100
_BLINK_WIDTH_S, _BROAD_S = (0.05, 0.6), 0.25
_BLINK_HEIGHT_SD = 5.0
_SACCADE_HEIGHT_SD, _SACCADE_OVER_UNREST = 4.5, 5.0


def find_blinks(trace: Array, sfreq: float, spans: Spans) -> Array:
    """The samples at which blinks peak. They may point up or down, but all the same way."""
    smooth, rate, samples, parts = _thinned(trace, sfreq, spans, (0.15, 12))
    return np.asarray(samples[clear_blinks(above_running_median(smooth, rate, parts), rate)[0]])


def clear_blinks(excess: Array, sfreq: float) -> tuple[Array, Array]:
    """The peaks in `excess` that are surely blinks, and their signed heights."""
    lowest = _BLINK_HEIGHT_SD * robust_sd(excess)
    pulses = {sign: _pulses(sign * excess, sfreq, lowest) for sign in (1, -1)}
    found = {}
    for sign, (peaks, heights, wide) in pulses.items():
        # Rolling eyes have broad crests on both sides, so a slow blink must outdo the other side's.
        crests = pulses[-sign][1][pulses[-sign][2]]
        keep = ~wide | (heights > (1.5 * np.quantile(crests, 0.9) if len(crests) >= 5 else 0))
        found[sign] = peaks[keep], heights[keep]
    weight = {sign: (heights**2).sum() for sign, (_, heights) in found.items()}
    sign = max(weight, key=weight.__getitem__)
    peaks, heights = found[sign]
    usual = np.sqrt((heights**3).sum() / heights.sum()) if len(peaks) else 0.0
    # Bursts of brain rhythm swing both ways alike, and barely clear the bar.
    if weight[sign] < 1.5 * weight[-sign] or usual <= 1.4 * lowest:
        return peaks[:0], heights[:0]
    tall = heights > 0.3 * min(usual, np.quantile(heights, 0.8))
    return peaks[tall], sign * heights[tall]


def above_running_median(values: Array, sfreq: float, spans: Spans) -> Array:
    """What is left after a running median of 1.2 s, which follows steps and drift but no blink."""
    out = values.copy()
    for start, stop in spans:
        width = min(round(1.2 * sfreq), stop - start - 1) | 1
        out[start:stop] -= scipy.ndimage.median_filter(values[start:stop], width, mode="reflect")
    return out


def _pulses(excess: Array, sfreq: float, height: float) -> tuple[Array, Array, Array]:
    """Where `excess` has upward peaks as wide as a blink, their heights, and which are broad."""
    peaks, found = scipy.signal.find_peaks(
        excess,
        height=height,
        distance=max(1, 0.2 * sfreq),
        prominence=0.7 * height,
        width=np.multiply(_BLINK_WIDTH_S, sfreq),
        wlen=1.5 * sfreq,
    )
    return peaks, found["peak_heights"], found["widths"] > _BROAD_S * sfreq


def find_saccades(trace: Array, sfreq: float, spans: Spans, blinks: Array) -> tuple[Array, Array]:
    """The samples of quick steps that hold their new level, away from blinks, and their signs."""
    smooth, rate, samples, parts = _thinned(trace, sfreq, spans, (None, 30))
    peaks, changes = clear_steps(smooth, rate, parts)
    peaks = peaks[distance_to_nearest(samples[peaks], blinks) > 0.4 * sfreq]
    return samples[peaks], np.sign(changes[peaks])


def clear_steps(values: Array, sfreq: float, spans: Spans) -> tuple[Array, Array]:
    """Where the level changes both quickly and for good, and the quick change at every sample."""
    quick, lasting = level_change(values, sfreq, spans), level_change(values, sfreq, spans, 0.16)
    sizes = np.where(quick * lasting > 0.5 * quick**2, np.abs(quick), 0)
    height = max(_SACCADE_HEIGHT_SD * robust_sd(quick), 1e-9)
    peaks = scipy.signal.find_peaks(sizes, height=height, distance=0.15 * sfreq)[0]
    # Eyes rest on both sides of a saccade. In a burst of brain activity, all changes are large.
    around = peaks[:, None] + np.arange(-round(0.4 * sfreq), round(0.4 * sfreq) + 1)
    unrest = np.median(np.abs(quick[np.clip(around, 0, len(quick) - 1)]), axis=1)
    return peaks[sizes[peaks] > _SACCADE_OVER_UNREST * unrest], quick


def level_change(values: Array, sfreq: float, spans: Spans, seconds: float = 0.04) -> Array:
    """The mean over the next `seconds` less the mean over the last. The default suits a saccade."""
    width, changes = max(1, round(seconds * sfreq)), np.zeros(len(values), np.float32)
    for start, stop in spans:
        means = scipy.ndimage.uniform_filter1d(values[start:stop], width, mode="nearest")
        means = np.pad(means, width, "edge")[(width + 1) // 2 :]
        changes[start:stop] = (means[width:] - means[:-width])[: stop - start]
    return changes


def distance_to_nearest(samples: Array, events: Array) -> Array:
    """How many samples lie between each of `samples` and the nearest of the sorted `events`."""
    fenced = np.concatenate([[-np.inf], events, [np.inf]])
    after = np.searchsorted(fenced, samples)
    return np.asarray(np.minimum(samples - fenced[after - 1], fenced[after] - samples))


def _thinned(
    trace: Array, sfreq: float, spans: Spans, band: tuple[float | None, float]
) -> tuple[Array, float, Array, Spans]:
    step = max(1, int(sfreq // _RATE_HZ))
    samples, parts = laid_end_to_end(spans, step)
    return in_band(trace, sfreq, *band, spans)[samples], sfreq / step, samples, parts
