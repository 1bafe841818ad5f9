"""Infomax by stochastic natural gradient with annealing, as EEGLAB's runica made it known.

Each block of shuffled samples moves W by rate · (I - E[ψ(u) uᵀ]) W, where u = W z. The plain rule
(Bell and Sejnowski 1995) has the logistic ψ and a bias. The extended rule (Lee et al. 1999) has
ψ(u) = u + k f(u), with f = tanh, and k = 1 for a super-Gaussian output and -1 for a sub-Gaussian.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from eogkit.bss.checks import require_count, require_fraction, require_positive
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import progress_bar

_ANNEAL_COSINE = 0.5  # slow down once the path has turned by 60°
# Noise turns the path too, so annealing at once can freeze a slow escape from a saddle. It waits
# until the rates of all steps add up to this much, or for this many passes.
_WARM_DISTANCE, _WARM_PASSES = 400, 150
_NUDGE = 0.01
_SUPER_BIAS = 0.001  # a source that looks Gaussian is more often super-Gaussian
_SETTLED = 1e-3  # weights that change less than this in a pass keep their signs
_BLOW_UP = 1e4


@dataclass(frozen=True)
class Rule:
    """A learning rule and its schedule. `bend` is the extended rule's f, or None for the plain."""

    bend: Callable[[Array], Array] | None
    learning_rate: float
    anneal: float
    block: int | None
    momentum: float = 0.0

    def __post_init__(self) -> None:
        require_positive("learning_rate", self.learning_rate)
        require_fraction("anneal", self.anneal, or_one=True)
        require_fraction("momentum", self.momentum, or_zero=True)
        if self.block is not None:
            require_count("block", self.block, 2)

    def score(self, u: Array, signs: Array) -> Array:
        """Return ψ for outputs `u` (samples, components)."""
        if self.bend is None:
            return np.asarray(np.tanh(0.5 * u))  # 2 · logistic(u) - 1
        return u + signs * self.bend(u)


def solve(
    problem: Problem,
    *,
    learning_rate: float = 0.1,
    anneal: float = 0.9,
    block: int | None = None,
    max_iter: int = 1000,
    tol: float = 1e-6,
) -> Solution:
    """The logistic rule, for super-Gaussian sources only."""
    return learn(problem, Rule(None, learning_rate, anneal, block), max_iter, tol)


def solve_extended(
    problem: Problem,
    *,
    learning_rate: float = 0.1,
    anneal: float = 0.95,
    block: int | None = None,
    max_iter: int = 1000,
    tol: float = 1e-6,
) -> Solution:
    """The extended rule, for sub- and super-Gaussian sources."""
    return learn(problem, Rule(np.tanh, learning_rate, anneal, block), max_iter, tol)


def learn(problem: Problem, rule: Rule, max_iter: int, tol: float) -> Solution:
    """Train until the summed squared change of the weights in one pass is below `tol`."""
    with progress_bar("infomax", problem.progress) as advance:
        for count, (w, change) in enumerate(passes(problem, rule), 1):  # noqa: B007
            advance(change)
            if change <= tol or count == max_iter:
                break
    return Solution(w, Convergence._of(count, change, tol))


def passes(problem: Problem, rule: Rule) -> Iterator[tuple[Array, float]]:
    """Yield the weights and their summed squared change after each pass through the data."""
    n, samples = problem.z.shape
    data = np.ascontiguousarray(problem.z.T)
    blocks = max(1, samples // (rule.block or max(n, math.isqrt(samples // 3), 64)))
    identity = np.eye(n, dtype=np.float32)
    w = problem.sphering.T.astype(np.float32)  # transposed, to suit samples in rows
    bias, signs, velocity = np.zeros(n, np.float32), np.ones(n, np.float32), np.zeros_like(w)
    rate, heading, change = rule.learning_rate, None, math.inf
    warmth = 0.0
    while True:
        before, bias_before = w.copy(), bias.copy()
        if rule.bend is not None and change > _SETTLED:
            signs = _stable_signs(w.T @ problem.z, rule.bend)
        shuffled = data.take(problem.rng.permutation(samples), axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            for block in np.array_split(shuffled, blocks):
                u = block @ w
                if rule.bend is None:
                    psi = rule.score(u + bias, signs)
                    bias -= rate * psi.mean(axis=0)
                else:
                    psi = rule.score(u, signs)
                step = w @ (rate * identity - rate / len(block) * (u.T @ psi))
                if rule.momentum:
                    step = velocity = (1 - rule.momentum) * step + rule.momentum * velocity
                w += step
        if not np.abs(w).max() < _BLOW_UP or np.linalg.cond(w) > _BLOW_UP:
            w, bias, velocity, rate = before, bias_before, np.zeros_like(w), rate / 2
            continue
        move = (w - before).astype(np.float64)
        change = float(np.vdot(move, move))
        yield w.T.astype(np.float64), change
        move /= math.sqrt(change) or 1
        warmth += max(rate * blocks / _WARM_DISTANCE, 1 / _WARM_PASSES)
        if heading is None or warmth < 1:
            heading = move
        elif np.vdot(move, heading) < _ANNEAL_COSINE:
            rate, heading = rate * rule.anneal, move


def _stable_signs(u: Array, bend: Callable[[Array], Array]) -> Array:
    """Return the sign of E[f'] E[u²] - E[u f] for each row, which is zero for a Gaussian.

    The sign of the kurtosis is cheaper, but can hold a sub- and a super-Gaussian source mixed.
    """
    above, below = bend(u + _NUDGE), bend(u - _NUDGE)
    slope = (above - below).mean(axis=1) / (2 * _NUDGE)
    criterion = slope - np.vecdot(u, above + below) / (2 * np.vecdot(u, u))
    return np.where(criterion + _SUPER_BIAS > 0, 1, -1).astype(np.float32)
