"""Jacobi sweeps, which build a rotation one plane at a time, and joint diagonalisation by them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from eogkit.bss.model import Array, Convergence, Progress, Solution
from eogkit.bss.numerics import progress_bar


def rotate_rows(rows: Array, p: int, q: int, angle: float) -> None:
    """Rotate rows p and q in place."""
    c, s = math.cos(angle), math.sin(angle)
    rows[p], rows[q] = c * rows[p] + s * rows[q], c * rows[q] - s * rows[p]


def sweep(
    n: int,
    propose: Callable[[int, int], tuple[float, float]],
    rotate: Callable[[int, int, float], None],
    *,
    max_iter: int,
    tol: float,
    title: str = "",
    progress: Progress = False,
) -> Solution:
    """Visit every plane in turn until no rotation matters.

    `propose(p, q)` gives the best angle and how much it matters, which is held against `tol`.
    `rotate(p, q, angle)` applies it. A plane is visited again only after a rotation that mattered
    has touched one of its axes.
    """
    rotation = np.eye(n)
    stale = np.ones((n, n), bool)
    sweeps, largest = 0, math.inf
    with progress_bar(title, progress) as advance:
        while sweeps < max_iter and largest > tol:
            sweeps, largest = sweeps + 1, 0.0
            for p, q in combinations(range(n), 2):
                if not stale[p, q]:
                    continue
                angle, size = propose(p, q)
                if angle:
                    rotate(p, q, angle)
                    rotate_rows(rotation, p, q, angle)
                if size > tol:
                    stale[p] = stale[q] = stale[:, p] = stale[:, q] = True
                stale[p, q] = False
                largest = max(largest, size)
                advance(largest)
    return Solution(rotation, Convergence._of(sweeps, largest, tol))


def diagonalise_jointly(
    matrices: Array, *, max_iter: int, tol: float, title: str = "", progress: Progress = False
) -> Solution:
    """Find the rotation V that makes every V M Vᵀ as diagonal as it can be.

    `matrices` is (count, n, n) and symmetric. The closed form for each angle is that of Cardoso
    and Souloumiac (1996), and `tol` is the angle, in radians, below which the sweeps stop.
    """
    from eogkit.bss.compiled import diagonalising_angle, rotate_stack

    stack = np.array(matrices.transpose(1, 2, 0), np.float64, order="C")

    def propose(p: int, q: int) -> tuple[float, float]:
        angle = diagonalising_angle(stack, p, q)
        return (angle if abs(angle) > tol else 0.0), abs(angle)

    rotate = partial(rotate_stack, stack)
    return sweep(
        len(stack), propose, rotate, max_iter=max_iter, tol=tol, title=title, progress=progress
    )


def diagonalisation_seconds(n: int, matrices: int) -> float:
    """Estimate roughly what a joint diagonalisation takes on EEG, at some 150 sweeps."""
    return 150 * n * n / 2 * (1e-5 + 1.5e-9 * n * matrices)
