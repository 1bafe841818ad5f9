"""Kernel ICA (Bach and Jordan 2002): canonical correlations in a Gaussian kernel's feature space.

With K_i the centred Gram matrix of output i and S_i = K_i (K_i + cI)⁻¹, let R have the blocks
S_i S_j off its diagonal and the identity on it. KCCA minimises -½ log of R's least eigenvalue,
and KGV -½ log det R. Incomplete Cholesky factors keep every matrix small.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.bss.checks import require_feasible, require_positive
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import progress_bar
from eogkit.bss.search import begin, sample_size
from eogkit.errors import require_choice

_MOST_RANK = 80
_STEPS_PER_ROUND = 10


def incomplete_cholesky(y: Array, width: float, leftover: float) -> Array:
    """Return G (rank, samples) such that GᵀG misses at most `leftover` of the Gram trace."""
    factor, missing = np.empty((min(_MOST_RANK, len(y)), len(y))), np.ones(len(y))
    for rank in range(len(factor)):
        pivot = int(missing.argmax())
        column = np.exp(-np.minimum((y - y[pivot]) ** 2 / (2 * width**2), 100))
        factor[rank] = (column - factor[:rank, pivot] @ factor[:rank]) / np.sqrt(missing[pivot])
        missing -= factor[rank] ** 2
        if missing.sum() <= leftover:
            break
    return factor[: rank + 1]


@dataclass(frozen=True)
class Contrast:
    """KCCA or KGV as a function of the outputs."""

    kind: str
    width: float
    ridge: float
    precision: float = 1e-3  # of the Cholesky factors, as a share of the ridge

    def __call__(self, y: Array) -> tuple[float, Array]:
        """Return the contrast and its gradient with respect to `y` (components, samples)."""
        c = self.ridge * y.shape[1] / 2
        factors, bases, shrinks = zip(*(self._spectrum(row, c) for row in y), strict=True)
        features = np.vstack([s[:, None] * u for u, s in zip(bases, shrinks, strict=True)])
        owner = np.repeat(np.arange(len(y)), [len(s) for s in shrinks])
        between = owner[:, None] != owner
        correlations = features @ features.T * between + np.eye(len(owner))
        if self.kind == "kgv":
            value = -np.linalg.slogdet(correlations)[1] / 2
            slope = -np.linalg.inv(correlations) / 2
        else:
            values, vectors = np.linalg.eigh(correlations)
            value = -np.log(values[0]) / 2
            slope = -np.outer(vectors[:, 0], vectors[:, 0]) / (2 * values[0])

        # dS = c (K + cI)⁻¹ dK (K + cI)⁻¹ turns the change in contrast into 2 Σ tr(a dK bᵀ), and
        # dK is -K times the differences of y and of dy, over the squared width.
        pulls, gradient = (slope * between).astype(y.dtype) @ features, np.empty_like(y)
        for i, (g, u, shrink) in enumerate(zip(factors, bases, shrinks, strict=True)):
            pull = pulls[slice(*np.searchsorted(owner, [i, i + 1]))]
            a, b = (1 - shrink)[:, None] * u, (pull - pull @ u.T * shrink @ u) / c
            both, moved = np.vstack([g, g * y[i]]), np.vstack([g * y[i], -g])
            sums = a * (b @ both.T @ moved) + b * (a @ both.T @ moved)
            gradient[i] = -2 / self.width**2 * sums.sum(axis=0)
        return float(value), gradient

    def _spectrum(self, y: Array, c: float) -> tuple[Array, Array, Array]:
        """Return one output's Cholesky factor, and the eigenvectors (rows) and values of its S."""
        factor = incomplete_cholesky(y.astype(np.float64), self.width, self.precision * c)
        centred = factor - factor.mean(axis=1, keepdims=True)
        values, vectors = np.linalg.eigh(centred @ centred.T)
        kept = values > self.precision * c
        values, vectors = values[kept], vectors[:, kept]
        basis = (vectors / np.sqrt(values)).T @ centred
        factor[np.abs(factor) < 1e-12] = 0  # subnormal products are slow in float32
        return (
            factor.astype(y.dtype),
            basis.astype(y.dtype),
            (values / (values + c)).astype(y.dtype),
        )


def solve(
    problem: Problem,
    *,
    contrast: str = "kgv",
    width: float = 1.0,
    ridge: float = 0.02,
    max_samples: int = 16_000,
    start: str = "fastica",
    max_iter: int = 1000,
    tol: float = 5e-4,
) -> Solution:
    """Stop when ten steps lower the contrast by less than `tol` (per component, for KGV)."""
    from scipy.optimize import minimize

    require_choice("contrast", contrast, ("kgv", "kcca"))
    require_positive("width", width)
    require_positive("ridge", ridge)
    n, size = len(problem.z), sample_size(problem, max_samples)
    rank = n * min(_MOST_RANK, 5 + 15 / width)
    require_feasible(
        "kernel-ica",
        n,
        "Lower n_components or max_samples.",
        seconds=100 * (3 * rank**2 * size + 4 * rank**3) / 3e10,
        memory=8 * (5 * rank * size + 5 * rank**2),
    )
    origin, measure = begin(problem, start, size), Contrast(contrast, width, ridge)
    rotation: Array = np.eye(n)
    per = n if contrast == "kgv" else 1
    steps, fall, value = 0, np.inf, measure(origin.y)[0]
    with progress_bar("kernel-ica", problem.progress) as advance:
        # The Cayley map covers only moderate turns well, so each round starts a new one.
        while steps < max_iter and fall > tol:
            found = minimize(
                turned_contrast,
                np.zeros(n * (n - 1) // 2),
                args=((rotation @ origin.y).astype(np.float32), measure),
                jac=True,
                method="L-BFGS-B",
                callback=lambda _: advance(),
                options={"maxiter": min(_STEPS_PER_ROUND, max_iter - steps), "maxls": 10},
            )
            rotation = _cayley(found.x, n) @ rotation
            steps, fall, value = steps + max(1, found.nit), abs(value - found.fun) / per, found.fun
    return origin.finish(Solution(rotation, Convergence._of(steps, fall, tol)))


def turned_contrast(turn: Array, y: Array, measure: Contrast) -> tuple[float, Array]:
    """Return the contrast after a rotation, and its gradient in the rotation's parameters."""
    rotation = _cayley(turn, len(y))
    value, gradient = measure((rotation @ y).astype(y.dtype))
    half = (np.eye(len(y)) + rotation).T / 2
    full = half @ gradient @ y.T @ half
    return value, (full - full.T)[np.triu_indices(len(y), 1)]


def _cayley(turn: Array, n: int) -> Array:
    skew = np.zeros((n, n))
    skew[np.triu_indices(n, 1)] = turn / 2
    skew -= skew.T
    return np.linalg.solve(np.eye(n) - skew, np.eye(n) + skew)
