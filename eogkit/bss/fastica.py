"""FastICA: the fixed point w ← E[z g(wᵀz)] - E[g'(wᵀz)] w (Hyvärinen 1999)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import cached_blocks, orthogonalise, progress_bar, random_rotation
from eogkit.errors import require_choice

_ALIGNED = 0.7  # the cosine between successive moves from which a row gathers momentum
_MOMENTUM = 0.8
_ROUNDING = 1e-12
_PATIENCE = 10  # steps in a row that undo the one before, after which the step is shortened


def _tanh(y: Array) -> tuple[Array, Array]:
    g = np.tanh(y, out=y)
    return g, y.shape[1] - np.vecdot(g, g)


def _gaussian(y: Array) -> tuple[Array, Array]:
    bell = np.exp(-0.5 * np.minimum(y * y, 100))  # the cap avoids slow subnormal numbers
    g = y * bell
    return g, bell.sum(axis=1) - np.vecdot(g, y)


def _cubic(y: Array) -> tuple[Array, Array]:
    return y * y * y, 3 * np.vecdot(y, y)


# Each gives g(y) and the sum of g'(y) along each row, and may overwrite y.
NONLINEARITIES = {"tanh": _tanh, "gaussian": _gaussian, "cubic": _cubic}


def solve(
    problem: Problem,
    *,
    nonlinearity: str = "tanh",
    approach: str = "symmetric",
    max_iter: int = 2000,
    tol: float = 1e-4,
) -> Solution:
    """Stop when 1 - |cos| of the angle that any component turns is below `tol`."""
    require_choice("nonlinearity", nonlinearity, NONLINEARITIES)
    require_choice("approach", approach, ("symmetric", "deflation"))
    n, samples = problem.z.shape
    blocks, function = cached_blocks(problem.z), NONLINEARITIES[nonlinearity]

    def update(w: Array, found: Array) -> Array:
        single, pull, slope = w.astype(np.float32), np.zeros(w.shape), np.zeros(len(w))
        for block in blocks:
            g, slopes = function(single @ block)
            pull += g @ block.T
            slope += slopes
        return outside((pull - slope[:, None] * w) / samples, found)

    start = random_rotation(n, problem.rng)
    with progress_bar("fastica", problem.progress) as advance:
        if approach == "symmetric":
            together = partial(update, found=start[:0])
            return Solution(*fixed_point(together, start, max_iter, tol, advance))
        found, endings = start[:0], []
        for row in start:
            w = orthogonalise(outside(row[None], found))
            w, ending = fixed_point(partial(update, found=found), w, max_iter, tol, advance)
            found = np.vstack([found, w])
            endings.append(ending)
    return Solution(found, worst_of(endings))


def outside(w: Array, found: Array) -> Array:
    """Take from `w` its part along the orthonormal rows already `found`."""
    return w - w @ found.T @ found


def fixed_point(
    update: Callable[[Array], Array],
    w: Array,
    max_iter: int,
    tol: float,
    advance: Callable[[float], object],
) -> tuple[Array, Convergence]:
    """Iterate orthonormal rows to a fixed point.

    Among near-Gaussian sources the plain iteration creeps or swings. So steps that keep their
    direction gather momentum, and steps that keep undoing each other are shortened.
    """
    share, swings, steps, residual, shrinking = 1.0, 0, 0, 0.0, False
    last_move = step = np.zeros(w.shape)
    # Beside a saddle the moves are small too, but they grow.
    while steps < max_iter and not (shrinking and residual <= tol):
        target = orthogonalise(update(w))
        cosines = np.vecdot(target, w)
        turn = float(np.abs(1 - np.abs(cosines)).max())
        steps, residual, shrinking = steps + 1, turn, turn <= max(residual, _ROUNDING)
        move = np.where(cosines < 0, -1, 1)[:, None] * target - w
        agreement = np.vecdot(move, last_move)
        swings = swings + 1 if agreement.sum() < 0 else max(0, swings - 1)
        if swings == _PATIENCE:
            share, swings = share / 2, 0
        size, last_size = np.linalg.norm(move, axis=1), np.linalg.norm(last_move, axis=1)
        creeping = (agreement > _ALIGNED * size * last_size) & (size > last_size / 2)
        step = share * move + _MOMENTUM * creeping[:, None] * step
        w, last_move = orthogonalise(w + step), move
        advance(residual)
    return target, Convergence._of(steps, residual, tol)


def worst_of(endings: list[Convergence]) -> Convergence:
    """Sum up a deflation by its slowest and its least settled component."""
    counts = [ending.iterations for ending in endings]
    return Convergence._of(
        max(counts),
        max(ending.residual for ending in endings),
        endings[0].tolerance,
        f"one component at a time, with a median of {np.median(counts):g} iterations",
    )
