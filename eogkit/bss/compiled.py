"""The loops that NumPy cannot vectorise. Import this module late: it loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from eogkit.bss.model import Array

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Indices = NDArray[np.int64]


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, fastmath=True)(function))
    except RuntimeError:  # there is nowhere to write the cache
        return cast(_Function, numba.njit(nogil=True, fastmath=True)(function))


@_compiled
def diagonalising_angle(stack: Array, p: int, q: int) -> float:
    """Find the angle in the plane p < q that minimises a stack's squared off-diagonal entries.

    The stack is (n, n, matrices), and only its upper triangle is kept up to date.
    """
    on, off = 0.0, 0.0
    for k in range(stack.shape[2]):
        gap, cross = stack[p, p, k] - stack[q, q, k], 2 * stack[p, q, k]
        on += gap * gap - cross * cross
        off += 2 * gap * cross
    return float(np.arctan2(off, on) / 4)


@_compiled
def rotate_stack(stack: Array, p: int, q: int, angle: float) -> None:
    """Replace each symmetric matrix M by G M Gᵀ, for the rotation G in the plane p < q."""
    c, s = np.cos(angle), np.sin(angle)
    for i in range(stack.shape[0]):
        if i != p and i != q:
            first, second = stack[min(i, p), max(i, p)], stack[min(i, q), max(i, q)]
            for k in range(len(first)):
                a, b = first[k], second[k]
                first[k], second[k] = c * a + s * b, c * b - s * a
    for k in range(stack.shape[2]):
        a, b, cross = stack[p, p, k], stack[q, q, k], stack[p, q, k]
        stack[p, p, k] = c * c * a + 2 * c * s * cross + s * s * b
        stack[q, q, k] = s * s * a - 2 * c * s * cross + c * c * b
        stack[p, q, k] = c * s * (b - a) + (c * c - s * s) * cross


@_compiled
def neighbour_counts(
    x: Array, y: Array, by_x: _Indices, by_y: _Indices, k: int
) -> tuple[_Indices, _Indices]:
    """Count the other points within the extent of each point's k nearest, along each axis.

    The counts come in no particular order. `by_x` and `by_y` are the sorting orders.
    The points are cut into strips along x and sorted by y within each, so that those in a small
    square lie in a few short runs of memory.
    """
    n = len(x)
    width = max(1, int(0.6 * np.sqrt(n * k)))
    strips = (n + width - 1) // width
    sorted_x, sorted_y, strip_of = np.empty(n), np.empty(n), np.empty(n, np.int64)
    for rank in range(n):
        sorted_x[rank], sorted_y[rank] = x[by_x[rank]], y[by_y[rank]]
        strip_of[by_x[rank]] = rank // width
    cursor = np.empty(strips, np.int64)
    for strip in range(strips):
        cursor[strip] = strip * width
    xs, ys = np.empty(n), np.empty(n)
    for point in by_y:
        place = cursor[strip_of[point]]
        xs[place], ys[place] = x[point], y[point]
        cursor[strip_of[point]] += 1

    reaches = np.empty((2, n))
    dx, dy, distance = np.empty(n + 1), np.empty(n + 1), np.empty(n + 1)
    radius = 1.0
    for i in range(n):
        here_x, here_y, own = xs[i], ys[i], i // width
        too_small, too_large = 0.0, 1e300
        for attempt in range(10_000):  # settle on a square that holds a few more than k points
            first, last, found = own, own, 0
            while first > 0 and here_x - sorted_x[first * width - 1] <= radius:
                first -= 1
            while last + 1 < strips and sorted_x[(last + 1) * width] - here_x <= radius:
                last += 1
            for strip in range(first, last + 1):
                start, stop, j = strip * width, min(n, (strip + 1) * width), cursor[strip]
                while j > start and here_y - ys[j - 1] <= radius:
                    j -= 1
                while j < stop and here_y - ys[j] > radius:
                    j += 1
                cursor[strip] = j
                while j < stop and ys[j] - here_y <= radius:
                    dx[found], dy[found] = abs(xs[j] - here_x), abs(ys[j] - here_y)
                    found += dx[found] <= radius
                    j += 1
            if found <= k:  # the point itself is among those found
                too_small = radius
                radius = min(radius * (1.4 + attempt), (radius + too_large) / 2)
            elif found > 4 * k + 16 and attempt < 60:
                too_large = radius
                radius = too_small + (radius - too_small) * np.sqrt(2 * k / found)
            else:
                break
            if attempt >= 60 and too_large < 1e300:
                radius = too_large

        # Ranking by counting has no branches, which beats sorting for so few points.
        for j in range(found):
            distance[j] = max(dx[j], dy[j])
        reach_x, reach_y = 0.0, 0.0
        for j in range(found):
            nearer, own_distance = 0, distance[j]
            for other in range(found):
                nearer += distance[other] < own_distance
            reach_x = max(reach_x, dx[j] * (nearer <= k))
            reach_y = max(reach_y, dy[j] * (nearer <= k))
        radius = max(1.25 * max(reach_x, reach_y), 1e-100)
        reaches[0, i], reaches[1, i] = reach_x, reach_y
    return _count_within(sorted_x, xs, reaches[0]), _count_within(sorted_y, ys, reaches[1])


@_compiled
def _count_within(ordered: Array, centres: Array, reaches: Array) -> _Indices:
    """Count the other values within reach of each centre.

    All binary searches advance in step, so that none waits for its own last comparison.
    """
    below, within = np.zeros(len(centres), np.int64), np.zeros(len(centres), np.int64)
    span = len(ordered)
    while span > 1:
        half = span // 2
        for i in range(len(centres)):
            # Unsigned indices spare the check for negative ones.
            below[i] += half * (centres[i] - ordered[np.uint64(below[i] + half - 1)] > reaches[i])
            within[i] += half * (ordered[np.uint64(within[i] + half)] - centres[i] <= reaches[i])
        span -= half
    return within - below


@_compiled
def spline_histogram(places: Array, counts: Array) -> None:
    """Add each value of `places` (sources, samples) to three of `counts` (sources, knots).

    A place is measured in knots, and is shared out by the quadratic B-spline around it.
    """
    for i in range(places.shape[0]):
        for place in places[i]:
            k = np.uint64(place - 0.5)
            t = place - 0.5 - k
            counts[i, k] += (1 - t) * (1 - t) / 2
            counts[i, k + np.uint64(1)] += 0.5 + t * (1 - t)
            counts[i, k + np.uint64(2)] += t * t / 2


@_compiled
def spline_derivatives(places: Array, rises: Array, slopes: Array, bends: Array) -> None:
    """Write the first two derivatives of each source's quadratic B-spline at its `places`.

    `rises` (sources, knots - 1) are the differences of the spline's coefficients.
    """
    for i in range(places.shape[0]):
        for j in range(places.shape[1]):
            k = np.uint64(places[i, j] - 0.5)
            bends[i, j] = rises[i, k + np.uint64(1)] - rises[i, k]
            slopes[i, j] = rises[i, k] + (places[i, j] - 0.5 - k) * bends[i, j]
