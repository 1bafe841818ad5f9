"""Whitening that tells signal from rounding noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eogkit.bss.model import Array
from eogkit.bss.numerics import orthogonalise
from eogkit.errors import InputError

_BLOCK = 4096
_FLOAT32_EPS = float(np.finfo(np.float32).eps)
_NOISE_MARGIN = 3.0  # a direction is signal if it is this many times as large as its rounding noise


@dataclass(frozen=True)
class Whitening:
    """Principal components at unit variance: `z = whitener @ (x - mean)`.

    `dewhitener` (channels, components) leads back to the channels. `rank` is that of the data,
    which exceeds the number of components only where fewer were asked for. `order` lists the
    channels that are not flat, sorted by their contents.
    """

    z: Array
    whitener: Array
    dewhitener: Array
    mean: Array
    sphering: Array
    order: NDArray[np.intp]
    rank: int


def whiten(x: Array, *, n_components: int | None = None, noise_floor: float = 0.0) -> Whitening:
    """Whiten `x` (channels, samples), leaving out directions that hold only rounding noise."""
    mean = np.array([row.mean(dtype=np.float64) for row in x])
    spread = np.array([row.std(dtype=np.float64) for row in x])
    # Working in an order set by the data makes every later rounding error, and so every solver's
    # path, the same however the caller's channels were ordered.
    order = np.lexsort((*x[:, :16].T, mean, spread))
    order = order[np.ptp(x, axis=1)[order] > 0]
    if not len(order):
        raise InputError("Every channel is flat, so there is nothing to separate.")

    def centred(start: int) -> Array:
        block: Array = x[order, start : start + _BLOCK] - mean[order, None]
        return block

    starts = range(0, x.shape[1], _BLOCK)
    covariance = np.zeros((len(order), len(order)))
    for block in map(centred, starts):
        covariance += block @ block.T / x.shape[1]
    noise = np.array([max(_rounding_noise(x[i], mean[i], spread[i]), noise_floor) for i in order])
    factor = _signal_factor(covariance, noise)
    rank = factor.shape[1]
    if rank == 0:
        raise InputError(
            f"The data vary no more than their rounding noise ({noise.max():.2g}), "
            "so there is nothing to separate."
        )

    axes, sizes, _ = np.linalg.svd(factor, full_matrices=False)
    axes, sizes = axes[:, :n_components], sizes[:n_components]
    axes = axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(sizes))])
    projection = (axes / sizes).T
    z = np.empty((len(sizes), x.shape[1]), np.float32)
    for start in starts:
        z[:, start : start + _BLOCK] = projection @ centred(start)

    whitener, dewhitener = np.zeros((len(sizes), len(x))), np.zeros((len(x), len(sizes)))
    whitener[:, order], dewhitener[order] = projection, axes * sizes
    best_kept = np.sort(np.argsort(-np.round((axes**2).sum(axis=1), 6), kind="stable")[: len(z)])
    return Whitening(z, whitener, dewhitener, mean, orthogonalise(axes[best_kept]), order, rank)


def _rounding_noise(row: Array, mean: float, spread: float) -> float:
    """Estimate the standard deviation of the rounding error in one channel.

    The values' own binary grid gives away earlier float32 arithmetic, even after a cast to float64
    or the subtraction of a large offset.
    """
    sample = row[:: max(1, len(row) // 256)].astype(np.float64)
    fraction, exponent = np.frexp(sample[sample != 0])
    digits = np.ldexp(np.abs(fraction), 53).astype(np.int64)
    grid = np.ldexp(digits & -digits, exponent - 53).min(initial=np.inf)
    if grid >= 1 / 8 or grid > spread / 64:  # an amplifier's own steps, or a few exact levels
        grid = 0.0
    stored = float(np.finfo(row.dtype).eps) * abs(mean)
    return float(max(max(grid, stored) / np.sqrt(12), _FLOAT32_EPS * spread))


def _signal_factor(covariance: Array, noise: Array) -> Array:
    """Return B (channels, rank) such that B Bᵀ is the part of the covariance above the noise."""
    n = len(noise)
    # Besides each channel's own error, re-referencing leaves one that all channels share. It comes
    # from summing n of them, and has about n/3 times the variance.
    shared = np.sqrt(1 + n * n / 3)
    average = np.full((n, n), 1 / n)
    root = noise[:, None] * (np.eye(n) + (shared - 1) * average)
    inverse_root = (np.eye(n) + (1 / shared - 1) * average) / noise
    power, directions = np.linalg.eigh(inverse_root @ covariance @ inverse_root.T)
    signal = power > _NOISE_MARGIN**2
    factor: Array = root @ directions[:, signal] * np.sqrt(power[signal])
    return factor
