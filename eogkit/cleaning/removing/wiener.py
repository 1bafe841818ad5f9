"""The eyes' courses in each band: a Wiener filter whose eye power follows the data.

In a band, data = maps @ courses + background. Each course has a power of its own at each moment,
which is large during a blink or a saccade and next to 0 between them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .background import Background, restlessness
from .octaves import Band, local_power

#: Eyes make steps and pulses, whose power is spread over the octaves. So above the first of these
#: frequencies and below the second, a band holds at most so many times the eye power of its inner
#: neighbour. That spares bursts of alpha and muscle at one end, and drift at the other.
_FAST_HZ, _SLOW_HZ = 7.0, 0.12
_FAST_GROWTH, _SLOW_GROWTH = 1.5, 100.0
#: A map that acts only at events has at most this many times its expected power there.
_EVENT_HEADROOM = 3.0
#: How many dimensions of the background tell how restless it is.
_WATCHED = 24


class Scales(NamedTuple):
    """What a band is measured against. Kept from the fit, it joins pieces without a seam."""

    background: float
    eye: Array


def ocular_courses(
    bands: list[Band],
    backgrounds: list[Background],
    maps: Array,
    expected: list[Array],
    scales: list[Scales] | None = None,
) -> tuple[list[Band], list[Scales]]:
    """The bands of the course of each of `maps`.

    `expected` has, for each band, the least power of each course at each column. The maps beyond
    those that the backgrounds know act only where some is expected.
    """
    courses: dict[int, Band] = {}
    powers: dict[int, Array] = {}
    used: dict[int, Scales] = {}
    middle = min(sum(band.hz > _FAST_HZ for band in bands), len(bands) - 1)
    for j in [*range(middle, len(bands)), *reversed(range(middle))]:
        band = bands[j]
        most: Array = np.full((len(backgrounds[j].ongoing), len(band.samples)), 1e20, np.float32)
        if j < middle:
            slower = powers[j + 1][:, bands[j + 1].columns_at(band.samples)]
            most = _FAST_GROWTH * slower
        elif band.hz < _SLOW_HZ:
            most = np.minimum(most, _SLOW_GROWTH * used[j - 1].eye[:, None])
        values, powers[j], usual = _filtered(
            band.values,
            backgrounds[j],
            maps,
            most,
            expected[j],
            scales[j].background if scales else None,
        )
        courses[j] = band._replace(values=values)
        used[j] = scales[j] if scales else Scales(usual, powers[j].mean(1))
    return [courses[j] for j in sorted(courses)], [used[j] for j in sorted(used)]


def _filtered(
    values: Array,
    background: Background,
    maps: Array,
    most: Array,
    expected: Array,
    usual: float | None,
) -> tuple[Array, Array, float]:
    """One band's courses, the power of those that act at all times, and the usual background."""
    count, white_maps = len(most), background.whitener @ maps
    at_events = expected[count:]
    gram = white_maps.T @ white_maps
    aside = np.linalg.svd(white_maps)[0][:, len(gram) :].T
    aside = aside[:: len(aside) // _WATCHED + 1]
    seen = (np.vstack([white_maps.T, aside]) @ background.whitener).astype(np.float32) @ values
    matched, (unrest, usual) = seen[: len(gram)], restlessness(seen[len(gram) :], usual)

    # To begin with, a course has the power by which an estimate of it exceeds its noise.
    # Least squares is blind where two maps are alike, so each map is also tried by itself.
    spread, own = np.linalg.pinv(gram[:count, :count]), np.diag(gram)[:count, None]
    noise = np.diag(spread)[:, None].astype(np.float32)
    total = local_power(spread.astype(np.float32) @ matched[:count])
    alone = (1 / own).astype(np.float32)
    power = np.maximum(
        _beyond(total, noise * unrest),
        _beyond(local_power(alone * matched[:count]), alone * unrest),
    )
    # What cannot be the eyes' is background.
    refused = ((total - 2 * most) / noise).max(0)
    unrest = np.maximum(unrest, np.where(at_events.any(0), 0, refused))

    least = expected + np.pad(background.ongoing, (0, len(at_events)))[:, None].astype(np.float32)
    most, power = np.vstack([most, _EVENT_HEADROOM * at_events]), np.vstack([power, at_events])
    for _ in range(2):
        courses = _posterior_mean(
            gram, matched, np.minimum(np.maximum(power, least), most) / unrest
        )
        power = local_power(courses)
    return courses, np.minimum(np.maximum(power, least), most)[:count], usual


def _beyond(power: Array, noise: Array) -> Array:
    """`power` where it is far above `noise`, and 0 where it is not above it."""
    return np.asarray(power * (1 - np.minimum(noise / (power + 1e-20), 1) ** 2) ** 2)


def _posterior_mean(gram: Array, matched: Array, powers: Array) -> Array:
    """Solve (diag(1 / powers) + gram) courses = matched at each column."""
    scale = np.sqrt(np.diag(gram))[:, None]
    gram, courses = gram / scale / scale.T, np.zeros_like(matched)
    over_noise = powers * (scale**2).astype(np.float32)
    active = np.flatnonzero(over_noise.max(0) > 0.01)
    # Gaussian elimination, for thousands of columns at once. np.linalg.solve is far slower here.
    for columns in np.array_split(active, len(active) // 4096 + 1):
        system = np.repeat(gram[:, :, None], len(columns), axis=2)
        system[np.diag_indices(len(gram))] += 1 / (over_noise[:, columns] + 1e-12) + 1e-9
        solved = matched[:, columns] / scale
        for k in range(len(gram) - 1):
            factors = system[k + 1 :, k] / system[k, k]
            system[k + 1 :, k + 1 :] -= factors[:, None] * system[k, k + 1 :]
            solved[k + 1 :] -= factors * solved[k]
        for k in reversed(range(len(gram))):
            solved[k] -= (system[k, k + 1 :] * solved[k + 1 :]).sum(0)
            solved[k] /= system[k, k]
        courses[:, columns] = solved / scale
    return courses
