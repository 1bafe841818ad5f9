"""AMICA with one model (Palmer et al. 2008, 2011): the likelihood, with densities that are learned.

    L(W, θ) = -log|det W| - Σ E[log p(y; θ)],    y = W z

Each p is a mixture of generalised Gaussians. W takes Picard's steps, and at every W that is tried,
θ takes a step of its own. W has rows of length one, as θ holds the scale. A `ChannelPrior` is added
to L against overfitting.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from eogkit.bss import picard
from eogkit.bss.channel_prior import ChannelPrior
from eogkit.bss.checks import require_count, require_feasible, require_positive
from eogkit.bss.information import quarter_turn
from eogkit.bss.jacobi import rotate_rows, sweep
from eogkit.bss.mixture_density import Mixtures
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import cached_blocks, orthogonalise, progress_bar, unit_rows
from eogkit.bss.quasi_newton import History, exponential, positive_blocks

_START_TOL = 5e-3  # Picard need not end exactly, as the learned densities move its optimum
_FIRST_REFITS = 10
_TRIAL_STEPS, _TRIAL_TOL = 60, 3e-3
_LEAST_GAIN = 1e-3  # nats
_REFRESH_EVERY = 4


@dataclass(frozen=True)
class Point:
    """An unmixing, with its outputs block by block and the densities that were fitted to them."""

    w: Array
    outputs: list[Array]
    places: list[Array]
    histogram: Array
    densities: Mixtures
    prior: ChannelPrior
    loss: float

    @classmethod
    def at(
        cls,
        w: Array,
        blocks: list[Array],
        densities: Mixtures,
        prior: ChannelPrior,
        refits: int = 1,
    ) -> Point:
        from eogkit.bss.compiled import spline_histogram

        w = unit_rows(w)
        single, histogram = w.astype(np.float32), np.zeros(densities.table.shape)
        outputs: list[Array] = []
        places = []
        for block in blocks:
            outputs.append(single @ block)
            places.append(densities.knots.places(outputs[-1]))
            spline_histogram(places[-1], histogram)
        histogram /= sum(block.shape[1] for block in blocks)
        for _ in range(refits):
            densities = densities.refit(histogram)
        loss = densities.losses(histogram).sum() - np.linalg.slogdet(w)[1] + prior.loss(w)
        return cls(w, outputs, places, histogram, densities, prior, float(loss))

    def dependence(self) -> float:
        """Return the loss with the histograms for densities, however far the mixtures have got."""
        heights = np.maximum(self.histogram, 1e-300) / np.gradient(self.densities.knots.values)
        entropy = -np.vdot(self.histogram, np.log(heights))
        return float(entropy - np.linalg.slogdet(self.w)[1] + self.prior.loss(self.w))

    def derivatives(self, curvature: bool) -> tuple[Array, Array]:
        """Return the relative gradient and, if `curvature`, E[ψ'(y_i) y_j²] for the scores ψ."""
        n, samples = len(self.w), sum(y.shape[1] for y in self.outputs)
        gradient, h = self.prior.derivatives(self.w)
        gradient -= np.eye(n)
        for y, places in zip(self.outputs, self.places, strict=True):
            scores, bends = self.densities.knots.scores(y, self.densities.table, places, curvature)
            gradient += scores @ y.T / samples
            if curvature:
                h += bends @ (y * y).T / samples
        # A move changes the rows' lengths too, which are then restored.
        return gradient - np.diag(gradient)[:, None] * (self.w @ self.w.T), h


def solve(
    problem: Problem,
    *,
    mixtures: int = 3,
    starts: int = 4,
    prior: float = 50.0,
    max_iter: int = 2000,
    tol: float = 6e-4,
) -> Solution:
    """Stop when no entry of the relative gradient exceeds `tol`.

    Learned densities leave the likelihood many local maxima. So each of `starts` is taken close to
    its own, and the least dependent goes on. `prior` is the `ChannelPrior`'s strength.
    """
    require_count("mixtures", mixtures)
    require_count("starts", starts)
    require_positive("prior", prior, or_zero=True)
    n, samples = problem.z.shape
    seconds = (200 + 60 * starts) * n * samples * (1e-8 + 1.5e-10 * n)
    remedy = "Lower n_components or starts."
    require_feasible("amica", n, remedy, seconds=seconds, memory=32 * n * samples)
    blocks, initial = cached_blocks(problem.z), Mixtures.initial(n, mixtures, samples)

    def point(w: Array, densities: Mixtures, refits: int) -> Point:
        return Point.at(w, blocks, densities, ChannelPrior.near(w, problem, prior), refits)

    with progress_bar("amica", problem.progress) as advance:
        inner = replace(problem, progress=lambda _: advance())  # one bar for all stages

        def attempt(number: int) -> tuple[Point, int]:
            start = point(_start(number, inner), initial, _FIRST_REFITS)
            limits = min(_TRIAL_STEPS, max_iter), max(tol, _TRIAL_TOL)
            end, steps, _ = _descend(start, blocks, *limits, advance)
            return point(end.w, end.densities, 1), steps

        best, steps = min(map(attempt, range(starts)), key=lambda end: end[0].dependence())
        best, more, residual = _descend(best, blocks, max_iter - steps, tol, advance)
    note = f"the best of {starts} starts" if starts > 1 else "started from Picard"
    return Solution(best.w, Convergence._of(steps + more, residual, tol, note))


def _start(number: int, problem: Problem) -> Array:
    """Picard's solution from one more seed, but the second is turned and the third is no fit."""
    if number == 2:  # Picard's two densities can lead every seed to the same poor optimum
        return problem.sphering
    w = picard.solve(problem, tol=_START_TOL).unmixing
    return _turned_to_skew(w, problem) if number == 1 else w


def _turned_to_skew(w: Array, problem: Problem) -> Array:
    """Turn pairs of outputs to the most negentropy that their skewness and kurtosis show.

    Picard's densities are symmetric, so it can leave skewed sources mixed, and a learned density
    would then fit the mixture's several modes and hold it there.
    """
    w = orthogonalise(unit_rows(w))
    y = w.astype(np.float32) @ problem.z
    angles = np.r_[quarter_turn(32), quarter_turn(32) + np.pi / 2]
    c, s = np.cos(angles), np.sin(angles)
    line, square = np.array([c, s]), np.array([c * c, 2 * c * s, s * s])

    def propose(p: int, q: int) -> tuple[float, float]:
        products = np.array([y[p] * y[p], y[p] * y[q], y[q] * y[q]])
        third = (square * (products @ y[[p, q]].T @ line)).sum(axis=0) / y.shape[1]
        fourth = (square * (products @ products.T @ square)).sum(axis=0) / y.shape[1] - 3
        negentropy = (third**2 / 12 + fourth**2 / 48).reshape(2, -1).sum(axis=0)
        gain = float(negentropy.max() - negentropy[0])
        return (float(angles[negentropy.argmax()]) if gain > _LEAST_GAIN else 0.0), gain

    rotate = partial(rotate_rows, y)
    found = sweep(len(y), propose, rotate, max_iter=3, tol=_LEAST_GAIN, progress=problem.progress)
    return found.unmixing @ w


def _descend(
    here: Point, blocks: list[Array], max_iter: int, tol: float, advance: Callable[[float], object]
) -> tuple[Point, int, float]:
    (gradient, h), history, steps = here.derivatives(curvature=True), History(), 0
    while (residual := float(np.abs(gradient).max())) > tol and steps < max_iter:
        if steps % _REFRESH_EVERY == 0:
            np.fill_diagonal(h, 1)
            hessian = positive_blocks(h)[0]
        steps += 1
        move = history.move(gradient, hessian)
        for _ in range(8):
            trial = Point.at(exponential(move) @ here.w, blocks, here.densities, here.prior)
            if trial.loss < here.loss:
                break
            move /= 3
        else:
            history.clear()
        here, before = trial, gradient
        gradient, h = here.derivatives(curvature=steps % _REFRESH_EVERY == 0)
        history.add(move, gradient - before)
        advance(residual)
    return here, steps, residual
