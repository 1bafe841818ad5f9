"""Splitting signals into octave bands that add up to the signal again (a Laplacian pyramid).

Each band is what one more smoothing with a cubic B-spline takes away. The filter is short and has
no delay, so a step or a blink's peak stays local. Slower bands are held at lower rates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, Spans

#: The eyes have next to no power above the first, and cannot be told from drift below the second.
_HIGHEST_HZ, _LOWEST_HZ = 140.0, 0.03
#: The middle of the fastest band, as a share of the sampling rate.
_FIRST_MIDDLE = 0.26
#: This many values at a time stay in the processor's cache.
_CACHE_VALUES = 50_000
#: Lagrange's weights for the value halfway between the middle two of six samples.
_HALFWAY = np.array([3, -25, 150, 150, -25, 3], np.float32) / 256


class Band(NamedTuple):
    """One octave of some spans, laid end to end."""

    hz: float
    #: How many samples of the recording make one column, and the sample at each column.
    step: int
    samples: Array
    #: (rows, columns).
    values: Array

    def columns_at(self, samples: Array) -> Array:
        """The column nearest to each of these samples."""
        after = np.searchsorted(self.samples, samples + self.step // 2, side="right")
        return np.asarray(np.maximum(after - 1, 0))


def nearest_band(bands: list[Band], hz: float) -> int:
    """The number of the band whose middle is nearest to `hz`, in octaves."""
    return int(np.argmin([abs(np.log(band.hz / hz)) for band in bands]))


def octave_count(sfreq: float, spans: Spans) -> int:
    """How many smoothings reach the slowest activity that spans of the usual length can hold."""
    lengths = np.array([stop - start for start, stop in spans])
    seconds = np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf") / sfreq
    return max(2, int(np.ceil(np.log2(_FIRST_MIDDLE * sfreq / max(_LOWEST_HZ, 0.6 / seconds)))))


def split(
    pieces: list[Array], spans: Spans, sfreq: float, count: int, weights: Sequence[Array] = ()
) -> list[Band]:
    """The bands, from fast to slow, of each span's piece (rows, samples). The last holds the rest.

    With `weights`, one matrix for each band, a band's rows are those sums of the pieces' rows.
    """
    bands: list[Band] = []

    def summed(piece: Array) -> Array:
        return weights[len(bands)].astype(np.float32) @ piece if weights else piece

    for number in range(count + 1):
        hz, step = _FIRST_MIDDLE * sfreq / 2**number, 2 ** max(number - 1, 0)
        smooth = [_smoothed(piece, 2 if number else 1) for piece in pieces if number < count]
        if hz <= _HIGHEST_HZ:
            own = [summed(piece) for piece in pieces]
            for k, smoother in enumerate(smooth):
                own[k] = own[k] - _stretched(summed(smoother), own[k].shape[1])
            samples = np.concatenate([np.arange(start, stop, step) for start, stop in spans])
            bands.append(Band(hz, step, samples, np.hstack(own) if own[1:] else own[0]))
        pieces = smooth
    return bands


def join(bands: list[Band], spans: Spans) -> Array:
    """The sum of `bands` at every sample of the spans, laid end to end."""
    totals = []
    for start, stop in spans:
        total, held = np.zeros((len(bands[0].values), 1), np.float32), 2 * bands[-1].step
        for band in reversed(bands):
            first = int(np.searchsorted(band.samples, start))
            own = band.values[:, first : first + len(range(start, stop, band.step))]
            total = own if band is bands[-1] else own + _stretched(total, own.shape[1])
            held = band.step
        while held > 1:
            held //= 2
            total = _stretched(total, len(range(start, stop, held)))
        totals.append(total)
    return np.hstack(totals)


def local_power(values: Array) -> Array:
    """The mean square of each row of a band over about one period."""
    return np.asarray(np.maximum(scipy.ndimage.uniform_filter1d(values * values, 9), 0))


def _smoothed(values: Array, step: int) -> Array:
    """Every `step`-th column, smoothed. The ends are mirrored."""
    length = values.shape[1]
    out = np.empty((len(values), -(-length // step)), np.float32)
    at_once = _CACHE_VALUES // length + 1
    beyond = np.array([-2, -1, out.shape[1], out.shape[1] + 1]) * step % (2 * length)
    ends = values[:, np.minimum(beyond, 2 * length - 1 - beyond)]
    for rows in (np.s_[first : first + at_once] for first in range(0, len(values), at_once)):
        sums = np.hstack([ends[rows, :2], values[rows, ::step], ends[rows, 2:]])
        for _ in range(4):
            sums = sums[:, 1:] + sums[:, :-1]
        np.multiply(sums, np.float32(1 / 16), out=out[rows])
    return out


def _stretched(values: Array, count: int) -> Array:
    """`values` at twice the rate, if it takes that to have `count` columns."""
    if values.shape[1] == count:
        return values
    out = np.empty((len(values), count), np.float32)
    out[:, ::2] = values
    halfway = scipy.ndimage.correlate1d(values, _HALFWAY, origin=-1, mode="reflect")
    out[:, 1::2] = halfway[:, : count // 2]
    return out
