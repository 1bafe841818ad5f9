"""Keeping of a few time courses only what rises above the brain activity that leaked into them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from ..arrays import Array, Spans, ratio
from ..preparation.excerpt import bounded
from .wavelets import Scale, analyse, scale_hz, scale_powers, synthesise

_LOWEST_HZ = 0.09
#: Between these the floor is measured: eye activity is sparse there even when it never stops.
_FLOOR_BAND_HZ = (4, 32)
#: The floor at other frequencies may lie this far above what the brain's spectrum predicts.
_SLACK = 1.3
#: Local power must reach this many floors before any of it counts as ocular.
_THRESHOLD = 2.0
#: From the median of a scale's power, which is robust, to its mean.
_MEAN_OVER_MEDIAN = 1.6
#: Eyes make steps and pulses, whose power is spread over the octaves. So above the first of these
#: frequencies and below the second, an octave holds little more eye than its inner neighbour does.
#: That spares bursts of alpha and muscle at one end, and slow potentials and drift at the other.
_FAST_HZ, _SLOW_HZ = 7.0, 0.12
_FAST_GROWTH, _SLOW_GROWTH, _REST_GROWTH = 1.5, 4.0, 8.0
#: Long runs are worked through in pieces that overlap by the margin, to bound the memory.
_PIECE_S, _MARGIN_S = 240, 40


@dataclass(frozen=True, eq=False)
class Floor:
    """The brain activity in the eye components."""

    #: (scales, components).
    power: Array
    #: (components, components). Filters for similar maps pick up the same brain activity.
    correlation: Array
    #: (scales, components): the eye activity that is there all the time, as in visual search.
    ongoing: Array


def scale_count(sfreq: float) -> int:
    """How many scales reach down to the slowest eye movements."""
    return int(np.ceil(np.log2(sfreq / _LOWEST_HZ) - 0.5))


def typical_powers(values: Array, sfreq: float, spans: Spans) -> Array:
    """(scales, rows): the usual power at each scale, which rare events do not move."""
    count = scale_count(sfreq)
    pieces = [scale_powers(values[:, start:stop], count) for start, stop in spans]
    medians = []
    for scale in range(count):
        found = [piece[scale] for piece in pieces if len(piece) > scale]
        if found:
            power = np.hstack(found)
            medians.append(np.median(power[:, :: max(1, power.shape[1] // 5000)], axis=1))
        else:  # too slow to measure: 1/f activity has the same power in every octave
            medians.append(medians[-1] if medians else np.ones(len(values)))
    return np.asarray(np.maximum(_MEAN_OVER_MEDIAN * np.array(medians, float), 1e-20))


def measure_floor(sources: Array, brain: Array, sfreq: float, spans: Spans) -> Floor:
    """`brain` is the shape of the other components' spectrum: their relative power by scale."""
    spans = bounded(spans, sfreq)
    own, hz = typical_powers(sources, sfreq, spans), scale_hz(sfreq, len(brain))
    measured = (hz > _FLOOR_BAND_HZ[0]) & (hz < _FLOOR_BAND_HZ[1])
    # Constant movement lifts a component's own slow floor, so that is predicted from its fast one.
    predicted = brain[:, None] * (own / brain[:, None])[measured].min(0)

    scale = int(np.abs(np.log(hz / 8)).argmin())
    pieces = [
        analyse(sources[:, a:b], scale + 1)[0][scale][1] for a, b in spans if b - a > 2**scale
    ]
    correlation = np.eye(len(sources))
    if pieces and len(sources) > 1:
        curve = np.hstack(pieces)
        activity = scipy.ndimage.uniform_filter1d(
            (curve**2 / own[scale, :, None]).sum(0), round(sfreq / 2)
        )
        quiet = curve[:, activity <= np.median(activity)].astype(float)
        quiet = ratio(quiet, np.linalg.norm(quiet, axis=1, keepdims=True))
        correlation = 0.98 * quiet @ quiet.T + 0.02 * correlation
    power = np.minimum(own, _SLACK * predicted)
    return Floor(power, correlation, own - power)


def ocular_part(sources: Array, floor: Floor, sfreq: float, spans: Spans) -> Array:
    """The eyes' share of `sources` (components, samples) within the spans, and 0 outside them."""
    out = np.zeros_like(sources)
    piece, margin = round(_PIECE_S * sfreq), round(_MARGIN_S * sfreq)
    for start, stop in spans:
        cuts = np.linspace(start, stop, -(-(stop - start) // piece) + 1).astype(int)
        for first, last in pairwise(cuts):
            lead, end = min(margin, first - start), min(last + margin, stop)
            kept = _shrink(sources[:, first - lead : end], floor, sfreq)
            out[:, first:last] = kept[:, lead : lead + last - first]
    return out


def _shrink(sources: Array, floor: Floor, sfreq: float) -> Array:
    count = min(len(floor.power), int(np.log2(sources.shape[1])))
    if not count:
        return sources
    scales, smooth = analyse(sources, count)
    hz = scale_hz(sfreq, count)
    total = [_local_power(bands, scale) for scale, bands in enumerate(scales)]
    eye = []
    for power, brain, ongoing in zip(total, floor.power, floor.ongoing, strict=False):
        gain = np.maximum(0, 1 - ratio(_THRESHOLD * brain[:, None], power + 1e-20) ** 2)
        eye.append(np.maximum(power * gain**2, ongoing[:, None]).astype(np.float32))
    for scale in reversed(np.flatnonzero(hz[:-1] > _FAST_HZ)):
        eye[scale] = np.minimum(eye[scale], _FAST_GROWTH * eye[scale + 1])
    for scale in np.flatnonzero(hz < _SLOW_HZ):
        eye[scale] = np.minimum(eye[scale], _SLOW_GROWTH * eye[scale - 1].mean(1, keepdims=True))

    for scale, bands in enumerate(scales):
        # What the caps have refused is not eye, and so adds to the floor.
        brain = np.maximum(floor.power[scale, :, None], total[scale] - 2 * eye[scale])
        scales[scale] = _wiener(bands, eye[scale], brain, floor.correlation, max(4, 2**scale // 2))
    reach = _REST_GROWTH * eye[-1].mean(1, keepdims=True)
    rest = np.minimum(1, ratio(reach, (smooth**2).mean(1, keepdims=True)))
    return synthesise(scales, smooth * rest.astype(np.float32))


def _local_power(bands: Scale, scale: int) -> Array:
    power = scipy.ndimage.uniform_filter1d(bands[0] ** 2 + bands[1] ** 2, 3 * 2**scale | 1)
    return np.asarray(np.maximum(power, 0))


def _wiener(bands: Scale, eye: Array, brain: Array, correlation: Array, step: int) -> Scale:
    """Apply the least-squares gain for these local powers, which is held for `step` samples.

    It works on all components at once: where one is silent, it shows the brain activity in another.
    """
    length = eye.shape[1]
    at = np.minimum(np.arange(0, length, step) + step // 2, length - 1)
    prior, spread = eye[:, at].T[:, :, None].astype(float), np.sqrt(brain[:, at].T)
    noise = correlation * spread[:, :, None] * spread[:, None]
    gains = (prior * np.linalg.inv(noise + prior * np.eye(len(eye)))).astype(np.float32)
    held = np.repeat(gains.transpose(1, 2, 0), step, axis=2)[..., :length]
    return (held * bands[0]).sum(1), (held * bands[1]).sum(1)
