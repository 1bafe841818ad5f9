"""Molgedey and Schuster's (1994) closed form: the eigenvectors of one lagged covariance."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_count
from eogkit.bss.lags import choose_lags, lagged_covariances
from eogkit.bss.model import Convergence, Problem, Solution


def solve(problem: Problem, *, lag: int = 1) -> Solution:
    """Separate sources whose autocorrelations differ at `lag` samples."""
    require_count("lag", lag)
    (matrix,) = lagged_covariances(problem, choose_lags(problem, [lag], ()))
    autocorrelations, vectors = np.linalg.eigh(matrix)
    residual = np.abs(vectors.T @ matrix @ vectors - np.diag(autocorrelations)).max()
    # A closed form always ends well, so say when its answer is left to chance.
    error = np.sqrt(np.abs(1 - autocorrelations**2) / problem.z.shape[1])
    ties = int((np.diff(autocorrelations) < 2 * (error[1:] + error[:-1])).sum())
    notes = [f"{ties} pairs of components are too alike at lag {lag} to tell apart"] if ties else []
    return Solution(vectors.T, Convergence._of(1, residual, 1e-10, *notes))
