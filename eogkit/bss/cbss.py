"""Constrained BSS (Shoker et al. 2005): Parra's cost plus a penalty on following a reference.

An invertible W cannot decorrelate every output from a reference. So one output per reference is
left free, the others are penalised, and the artifact gathers in the free ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from eogkit.bss.checks import require_positive
from eogkit.bss.model import Array, Problem, Solution
from eogkit.bss.numerics import orthogonalise
from eogkit.bss.parra import descend
from eogkit.errors import InputError, require_choice, warn

_WEAK_CORRELATION = 0.2


def solve(
    problem: Problem,
    *,
    penalty: float = 10.0,
    reference_threshold: float | None = 0.2,
    start: str = "reference",
    lags: int | Sequence[int] | None = None,
    learning_rate: float = 0.1,
    noise_rate: float = 0.1,
    max_iter: int = 50_000,
    tol: float = 1e-4,
) -> Solution:
    """`penalty` is the paper's P summed over the lags, and `reference_threshold` its τ.

    `start="reference"` begins each free output at its reference's least-squares fit, where the
    constraint already holds. `start="identity"` begins at the whitened channels, as the paper does.
    """
    assert problem.reference is not None
    require_positive("penalty", penalty, or_zero=True)
    require_choice("start", start, ("reference", "identity"))
    n, samples = problem.z.shape
    if len(problem.reference) >= n:
        raise InputError(
            f"cbss leaves one component free for each of the {len(problem.reference)} references, "
            f"but the data have only {n}. Use fewer references, or more channels."
        )
    references = np.array([prepared(row, reference_threshold) for row in problem.reference])
    directions = references.astype(np.float32) @ problem.z.T / np.float64(samples)

    w = problem.sphering.copy()
    free: list[int] = []
    for direction in directions:
        closeness = np.abs(problem.sphering @ direction)
        closeness[free] = -1
        free.append(int(closeness.argmax()))
        if start == "reference":
            w[free[-1]] = 1e3 * direction
    weights = np.full((n, len(free)), float(penalty))
    weights[free, range(len(free))] = 0
    # References that overlap would pull their free outputs onto each other, so they share it out.
    apart = orthogonalise(directions) * np.linalg.norm(directions, axis=1, keepdims=True)
    constraint = partial(reference_penalty, directions=apart, weights=weights)
    found = descend(
        problem, orthogonalise(w), constraint, lags, learning_rate, noise_rate, max_iter, tol
    )
    for index, correlation in enumerate(np.abs(np.vecdot(found.unmixing[free], directions))):
        if correlation < _WEAK_CORRELATION:
            warn(
                f"The component that cbss left free for reference {index} correlates with it by "
                f"only {correlation:.2f}, so it may not be an artifact. Look before removing it."
            )
    return Solution(found.unmixing, found.convergence, tuple(free))


def prepared(reference: Array, threshold: float | None) -> Array:
    """Standardise a reference, turn its peaks upwards, and zero what lies below the threshold.

    That keeps the brain activity which the reference also picks up out of the penalty.
    """
    g = (reference - reference.mean(dtype=np.float64)) / reference.std(dtype=np.float64)
    if threshold is not None:
        require_positive("reference_threshold", threshold, or_zero=True)
        g = g if np.mean(g**3) >= 0 else -g
        if threshold >= g.max():
            raise InputError(
                f"reference_threshold={threshold} leaves nothing of a reference whose peak is "
                f"{g.max():.2f} standard deviations. Lower it, or pass None."
            )
        g = np.where(g >= threshold, g, 0)
    standard: Array = (g - g.mean()) / g.std()
    return standard


def reference_penalty(w: Array, directions: Array, weights: Array) -> tuple[float, Array]:
    """Return Σ P ρ tanh ρ over the correlations ρ of outputs and references, and its gradient.

    That is the paper's Λ F(ρ) with Λ = P ρ and F = tanh, and it is even in ρ.
    """
    rho = w @ directions.T
    t = np.tanh(rho)
    slope = weights * (t + rho * (1 - t * t))
    return float(np.vdot(weights, rho * t)), slope @ directions
