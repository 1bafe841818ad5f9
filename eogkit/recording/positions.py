"""Electrode positions, in metres: x to the right ear, y to the nose, z up (MNE's head frame)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .names import parse_names

USUAL_RADIUS = 0.095


def standard_montage() -> str:
    """MNE's name for the 10-05 system, which changed in its version 1.13."""
    import mne

    known = mne.channels.get_builtin_montages()
    return "colin27_1005" if "colin27_1005" in known else "standard_1005"


@cache
def standard_sites() -> dict[str, NDArray[np.float64]]:
    """The 10-05 sites by upper-case name."""
    import mne

    montage = mne.channels.make_standard_montage(standard_montage())
    montage.apply_trans(mne.channels.compute_native_head_t(montage, verbose="error"))
    return {name.upper(): xyz for name, xyz in montage.get_positions()["ch_pos"].items()}


def positions_from_names(names: Sequence[str]) -> NDArray[np.float64]:
    """Positions (channels, 3). A bipolar channel has none, and an unknown one neither: NaN."""
    positions = np.full((len(names), 3), np.nan)
    for row, entry in enumerate(parse_names(names)):
        if entry.site and not entry.minus:
            positions[row] = standard_sites().get(entry.site, np.nan)
    return positions


def fit_sphere(positions: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """Centre and radius of the sphere through `positions`, or of a usual head if they are few."""
    usual_centre = np.array([0.0, 0.015, 0.045])
    spread = np.linalg.svd(positions - positions.mean(0), compute_uv=False)
    if len(positions) < 8 or spread[2] < 0.1 * spread[0]:
        on_origin = np.ptp(np.linalg.norm(positions, axis=1)) < 1e-3 * np.abs(positions).max()
        centre = np.zeros(3) if on_origin else usual_centre
    else:
        # |p|² = 2 p·c + const is linear in the centre c.
        design = np.column_stack([2 * positions, np.ones(len(positions))])
        centre = np.linalg.lstsq(design, (positions**2).sum(1))[0][:3]
    return centre, float(np.linalg.norm(positions - centre, axis=1).mean())


def in_metres(positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """From m, cm, mm or a sphere of any size. Zero means unknown, and gives NaN."""
    lengths = np.linalg.norm(positions, axis=1)
    known = np.isfinite(lengths) & (lengths > 0)
    if not known.any():
        return np.full_like(positions, np.nan)
    radius = float(np.median(lengths[known]))
    units = [unit for unit in (1.0, 0.01, 0.001) if 0.04 < radius * unit < 0.2]
    scale = units[0] if units else USUAL_RADIUS / radius
    return np.where(known[:, None], positions * scale, np.nan)


def from_angles(from_vertex: ArrayLike, from_right_ear: ArrayLike) -> NDArray[np.float64]:
    """Points on the unit sphere. Both angles are in degrees; the second turns towards the nose."""
    polar, azimuth = np.radians(from_vertex), np.radians(from_right_ear)
    ring = np.sin(polar)
    return np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)], -1)


def turned(positions: NDArray[np.float64], quarters: int) -> NDArray[np.float64]:
    """Positions turned to the left by right angles: one takes a nose along x to y."""
    for _ in range(quarters % 4):
        positions = positions[:, [1, 0, 2]] * [-1, 1, 1]
    return positions


def disagreement(positions: NDArray[np.float64], standard: NDArray[np.float64]) -> float:
    """The typical angle in degrees between electrodes and their standard sites; 0 if too few."""
    both = np.isfinite(positions + standard).all(1)
    if both.sum() < 8:
        return 0.0
    one, other = (xyz[both] - xyz[both].mean(0) for xyz in (positions, standard))
    lengths = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    cosines = (one * other).sum(1) / np.maximum(lengths, 1e-12)
    return float(np.degrees(np.arccos(np.clip(np.median(cosines), -1, 1))))


def completed(positions: NDArray[np.float64], standard: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fill unknown positions from the standard ones, moved and scaled to fit the known ones."""
    both = np.isfinite(positions + standard).all(1)
    if both.sum() < 4 or not np.ptp(standard[both], axis=0).any():
        return positions
    own_mean, standard_mean = positions[both].mean(0), standard[both].mean(0)
    scale = np.linalg.norm(positions[both] - own_mean) / np.linalg.norm(
        standard[both] - standard_mean
    )
    return np.where(np.isnan(positions), own_mean + scale * (standard - standard_mean), positions)
