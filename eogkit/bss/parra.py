"""Parra's algorithm as Shoker et al. (2005) state it: non-orthogonal joint diagonalisation.

The cost is Σ_k ‖off(W (R(k) - R_V) Wᵀ)‖² over lag zero and the chosen lags, where R_V is the
covariance of sensor noise: diagonal in the channels, and present at lag zero only. W has rows of
length one, since W = 0 would minimise the cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eogkit.bss.checks import require_feasible, require_fraction, require_positive
from eogkit.bss.lags import choose_lags, lagged_covariances
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import progress_bar, unit_rows

_ZETA = 0.05  # the paper's bound on the adaptive step
_MOST_NOISE = 0.9  # noise may explain at most this share of the variance in any direction
_LAGS = range(1, 11)

Penalty = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Cost:
    """The off-diagonal cost, and what the noise estimate needs."""

    covariances: Array  # (lags, n, n), without lag zero
    sensors: Array  # (n, channels): each channel's own noise after whitening, at length one
    penalty: Penalty | None = None

    def __call__(self, w: Array, noise: Array) -> tuple[float, Array, Array]:
        """Return the cost, and its gradients with respect to `w` and to the noise variances."""
        seen = w @ self.sensors
        halves = np.concatenate([[w - seen * noise @ self.sensors.T], w @ self.covariances])
        off = halves @ w.T * (1 - np.eye(len(w)))
        value, gradient = float(np.vdot(off, off)), 4 * (off @ halves).sum(axis=0)
        if self.penalty is not None:
            extra, extra_gradient = self.penalty(w)
            value, gradient = value + extra, gradient + extra_gradient
        return value, gradient, -2 * (off[0] @ seen * seen).sum(axis=0)


def solve(
    problem: Problem,
    *,
    lags: int | Sequence[int] | None = None,
    learning_rate: float = 0.1,
    noise_rate: float = 0.1,
    max_iter: int = 50_000,
    tol: float = 1e-4,
) -> Solution:
    """`learning_rate` is the paper's μ₀, and `noise_rate` its 1 - η (0: assume no noise)."""
    return descend(problem, problem.sphering, None, lags, learning_rate, noise_rate, max_iter, tol)


def descend(
    problem: Problem,
    w: Array,
    penalty: Penalty | None,
    lags: int | Sequence[int] | None,
    learning_rate: float,
    noise_rate: float,
    max_iter: int,
    tol: float,
) -> Solution:
    """Follow the natural gradient from `w` until none of its entries exceeds `tol`."""
    require_positive("learning_rate", learning_rate)
    require_fraction("noise_rate", noise_rate, or_zero=True, or_one=True)
    n, chosen = len(w), choose_lags(problem, lags, _LAGS)
    seconds = 10_000 * 6 * n**3 * (len(chosen) + 2) / 3e10
    require_feasible("This method", n, "Lower n_components or lags.", seconds=seconds)
    cost = Cost(lagged_covariances(problem, chosen), unit_rows(problem.whitener.T).T, penalty)
    spread = n + float(np.vdot(cost.covariances, cost.covariances))
    overlap = cost.sensors.T @ cost.sensors
    ceiling = _MOST_NOISE / np.linalg.norm(overlap, 2)
    stiffness = 2 * np.linalg.norm(overlap**2, 2)

    noise = np.zeros(len(overlap))
    value, gradient, noise_gradient = cost(w, noise)
    velocity, fall, trust, run, steps = np.zeros_like(w), 0.0, 1 / spread, 0, 0
    with progress_bar("parra" if penalty is None else "cbss", problem.progress) as advance:
        while True:
            relative = (gradient - np.vecdot(gradient, w)[:, None] * w) @ w.T
            residual = float(np.abs(relative).max())
            if residual <= tol or steps == max_iter:
                return Solution(w, Convergence._of(steps, residual, tol))
            steps += 1
            rate = learning_rate * (1 / spread + 2 / (_ZETA + fall**2))
            trial = unit_rows(w - trust * rate * relative @ w + run / (run + 3) * velocity)
            better_noise = np.clip(noise - noise_gradient / stiffness, 0, ceiling)
            trial_noise = (1 - noise_rate) * noise + noise_rate * better_noise
            outcome = cost(trial, trial_noise)
            if outcome[0] <= value:
                velocity, fall, run = trial - w, value - outcome[0], run + 1
                w, noise, (value, gradient, noise_gradient) = trial, trial_noise, outcome
                trust = min(1.0, trust * 1.002)
            else:  # the paper's step has no safeguard, and on its own it can diverge
                trust, run = trust * (0.8 if run else 0.5), 0
            advance(residual)
