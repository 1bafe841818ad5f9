"""SHIBBS: JADE's aim from only n cumulant matrices, estimated anew each pass (Cardoso 1999)."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_feasible
from eogkit.bss.jacobi import diagonalisation_seconds, diagonalise_jointly
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import cached_blocks, progress_bar

_SWEEPS_PER_PASS = 3  # more would polish matrices that are about to be replaced


def solve(problem: Problem, *, max_iter: int = 2000, tol: float = 1e-4) -> Solution:
    """Stop when a pass turns no component by more than `tol` radians."""
    n, samples = problem.z.shape
    seconds = 300 * n**3 * samples / 4e10 + 6 * diagonalisation_seconds(n, n)
    require_feasible("shibbs", n, "Lower n_components, or use ogwe.", seconds=seconds)
    blocks = cached_blocks(problem.z)
    rotation, passes, residual = problem.sphering, 0, np.inf
    with progress_bar("shibbs", problem.progress) as advance:
        while passes < max_iter and residual > tol:
            matrices = cumulant_slices(rotation, blocks)
            turn = diagonalise_jointly(matrices, max_iter=_SWEEPS_PER_PASS, tol=tol / 2).unmixing
            rotation, passes = turn @ rotation, passes + 1
            residual = float(np.abs(turn - np.eye(n)).max())
            advance(residual)
    return Solution(rotation, Convergence._of(passes, residual, tol))


def cumulant_slices(rotation: Array, blocks: list[Array]) -> Array:
    """Return cum(y_p, y_p, y_i, y_j) as (p, i, j), for y = rotation @ z."""
    n, samples = len(rotation), sum(block.shape[1] for block in blocks)
    single, moments = rotation.astype(np.float32), np.zeros((n, n, n))
    for block in blocks:
        y = single @ block
        squares = y * y
        for i in range(n):
            moments[:, i, i:] += squares @ (y[i:] * y[i]).T
    slices: Array = (moments + np.triu(moments, 1).transpose(0, 2, 1)) / samples - np.eye(n)
    slices[np.diag_indices(n, 3)] -= 2
    return slices
