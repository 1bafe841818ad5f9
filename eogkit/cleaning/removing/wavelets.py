"""The undecimated linear-spline framelet (Ron and Shen 1997), along the last axis.

Each scale has a slope and a curvature band. The filters have three taps and no delay, so a step or
a blink's peak stays in few coefficients. It is a tight frame, so it inverts exactly.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_SLOPE = 2**0.5 / 4

Scale = tuple[Array, Array]


def scale_hz(sfreq: float, count: int) -> Array:
    """About the middle of the octave that each scale covers."""
    return np.asarray(sfreq / 2 ** (np.arange(count) + 1.5))


def analyse(values: Array, count: int) -> tuple[list[Scale], Array]:
    """`count` scales from fine to coarse, and the smooth rest."""
    scales = []
    for scale in range(count):
        values, *bands = _split(values, 2**scale)
        scales.append((bands[0], bands[1]))
    return scales, values


def synthesise(scales: list[Scale], smooth: Array) -> Array:
    """The inverse of `analyse`."""
    for scale, (slope, curve) in reversed(list(enumerate(scales))):
        reach = 2**scale
        # Mirroring a signal turns the sign of its slope.
        before, after = _neighbours(slope, reach, mirrored_sign=-1)
        sides = np.add(*_neighbours(smooth - curve, reach))
        smooth = (smooth + curve) / 2 + sides / 4 + _SLOPE * (before - after)
    return smooth


def scale_powers(values: Array, count: int) -> list[Array]:
    """The power at each scale, thinned as it gets coarser. A short signal has fewer scales."""
    powers: list[Array] = []
    while len(powers) < count and values.shape[-1] >= 4:
        values, slope, curve = _split(values, 1)
        powers.append(slope**2 + curve**2)
        values = values[..., ::2]
    return powers


def _split(values: Array, reach: int) -> tuple[Array, Array, Array]:
    before, after = _neighbours(values, reach)
    smooth = values / 2 + (before + after) / 4
    return smooth, _SLOPE * (after - before), values - smooth


def _neighbours(values: Array, reach: int, mirrored_sign: int = 1) -> tuple[Array, Array]:
    """The values `reach` samples earlier and later. `reach` is at most the length."""
    head, tail = values[..., :reach][..., ::-1], values[..., -reach:][..., ::-1]
    padded = np.concatenate([mirrored_sign * head, values, mirrored_sign * tail], axis=-1)
    return padded[..., : -2 * reach], padded[..., 2 * reach :]
