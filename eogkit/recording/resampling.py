"""A new sampling rate for signals and for trigger codes, on plain arrays.

Sample `k` of a run lies at `k * ratio` in the new one, and an event goes to the nearest sample.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .pulses import pulses

#: The anti-aliasing filter is flat up to this share of the new Nyquist frequency. From that
#: frequency on, it attenuates by this much.
_FLAT_UP_TO, _STOPBAND_DB = 0.9, 60
#: A ratio with a larger term takes too long a polyphase filter.
_LARGEST_TERM = 2000
#: At this many times the rate that a signal needs, a quintic spline is exact to 1e-5.
_OVERSAMPLING = 4


def ratio_of(sfreq: float, new_sfreq: float) -> Fraction:
    """The ratio of two rates, in small terms if it has such."""
    exact = Fraction(new_sfreq) / Fraction(sfreq)
    simple = exact.limit_denominator(_LARGEST_TERM)
    return simple if abs(simple / exact - 1) < 1e-12 else exact


def new_length(length: int, ratio: Fraction) -> int:
    return math.ceil(length * ratio)


def resample_row(row: NDArray[Any], ratio: Fraction) -> NDArray[np.float32]:
    """Resample one run of one channel. A NaN stretch stays NaN and does not grow."""
    finite = np.isfinite(row)
    if not finite.any():
        return np.full(new_length(len(row), ratio), np.nan, np.float32)
    filled = bridged(row, finite)
    # The phases of the filter differ slightly in gain, which would turn an offset into ripple.
    offset = filled.mean()
    out = _band_limited(filled - offset, ratio) + offset
    if not finite.all():
        out[~_largest(finite, ratio)] = np.nan
    return np.asarray(out, np.float32)


def bridged(row: NDArray[Any], known: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A copy with straight lines where it is not `known`."""
    filled = row.astype(float)
    if known.any() and not known.all():
        filled[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), filled[known])
    return filled


def _band_limited(row: NDArray[np.float64], ratio: Fraction) -> NDArray[np.float64]:
    def polyphase(up: int, down: int) -> NDArray[np.float64]:
        # On the way up nothing can fold, and SciPy's own filter keeps the samples that were there.
        filter = {"window": _lowpass(float(ratio / up))} if ratio < 1 else {}
        return np.asarray(scipy.signal.resample_poly(row, up, down, padtype="edge", **filter))

    if ratio.denominator <= _LARGEST_TERM and ratio.numerator <= _LARGEST_TERM:
        return polyphase(ratio.numerator, ratio.denominator)
    # Rates such as 499.83 and 250 Hz: go to a higher one nearby, and read the exact times off it.
    # SciPy skips the filter at a ratio of 1, which an even `up` and an odd `down` rule out.
    needed = _OVERSAMPLING * min(ratio, Fraction(1))
    up = 2 * math.ceil(needed / 2)
    down = (math.floor(up / needed) - 1) | 1
    places = np.arange(new_length(len(row), ratio)) * float(up / (down * ratio))
    dense = polyphase(up, down)
    return np.asarray(scipy.ndimage.map_coordinates(dense, [places], order=5, mode="nearest"))


@lru_cache(maxsize=8)
def _lowpass(stop: float) -> NDArray[np.float64]:
    """A filter whose stopband begins at `stop`, as a share of its own Nyquist frequency."""
    taps, beta = scipy.signal.kaiserord(_STOPBAND_DB, (1 - _FLAT_UP_TO) * stop)
    cutoff = (1 + _FLAT_UP_TO) / 2 * stop
    return np.asarray(scipy.signal.firwin(taps | 1, cutoff, window=("kaiser", beta)))


def _largest(row: NDArray[Any], ratio: Fraction) -> NDArray[Any]:
    """For each new sample, the largest of the values that it covers."""
    firsts = np.floor(np.arange(new_length(len(row), ratio)) / float(ratio) + 1e-9).astype(int)
    return np.maximum.reduceat(row, np.minimum(firsts, len(row) - 1))


class Codes(NamedTuple):
    """A stim channel at the new rate."""

    row: NDArray[np.float32]
    #: For each trigger, the sample at which it began, and the one at which it begins now.
    before: NDArray[np.intp]
    after: NDArray[np.intp]
    #: Which ones no longer stand apart from the trigger before them.
    crowded: NDArray[np.bool_]


def resample_codes(row: NDArray[np.float32], ratio: Fraction, starts: Sequence[int]) -> Codes:
    """Resample a stim channel, whose runs begin at `starts`. No pulse is shorter than a sample."""
    old = np.array([*starts, len(row)])
    new = np.cumsum([0, *(new_length(int(length), ratio) for length in np.diff(old))])
    if (found := pulses(row)) is None:
        held = np.concatenate([_largest(part, ratio) for part in np.split(row, old[1:-1])])
        return Codes(held, np.empty(0, int), np.empty(0, int), np.empty(0, bool))

    def moved(samples: ArrayLike, *, ends: bool) -> NDArray[np.intp]:
        run = np.searchsorted(old, np.asarray(samples) - ends, "right") - 1
        nearest = new[run] + np.floor((samples - old[run]) * float(ratio) + 0.5 + 1e-9).astype(int)
        last = new[run + 1] - (not ends)
        return np.asarray(np.where(samples == old[run + 1], last, np.minimum(nearest, last)))

    begins, stops = found[0], found[0] + found[1]
    firsts, lasts = moved(begins, ends=False), moved(stops, ends=True)
    # A reader finds a trigger by the step before it, so a rest between two must stay.
    rests = begins[1:] > stops[:-1]
    lasts[:-1] = np.where(rests, np.minimum(lasts[:-1], firsts[1:] - 1), firsts[1:])
    crowded = np.zeros(len(begins), bool)
    crowded[1:] = np.diff(firsts) <= rests
    resting = np.ones(len(row), bool)
    for begin, stop in zip(begins, stops, strict=True):
        resting[begin:stop] = False
    out = np.full(new[-1], row[resting.argmax()], np.float32)
    # From the last, so that of two on one sample the earlier stays.
    for first, last, code in zip(firsts[::-1], lasts[::-1], row[begins][::-1], strict=True):
        out[first : max(last, first + 1)] = code
    return Codes(out, begins, firsts, crowded)


def crowding(name: str, times: NDArray[np.float64], sfreq: float) -> str:
    """The warning on the triggers that are `crowded`, at these times."""
    return (
        f"At {sfreq:g} Hz, {len(times)} of the triggers on {name} are too close to the one before "
        f"to stay apart on that channel, first at {times[0]:.3f} s."
    )
