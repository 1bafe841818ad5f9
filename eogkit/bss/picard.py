"""Picard: the extended-Infomax likelihood by preconditioned L-BFGS (Ablin et al. 2018).

With y = W z and a density ∝ exp(-a y²/2) / coshᵇ y for each source, the loss is

    L(W) = -log|det W| + Σ E[a y²/2 + b log cosh y],

and for a relative step W ← exp(D) W its gradient is G = E[(a y + b tanh y) yᵀ] - I. A source is
given one of two densities, as it looks super-Gaussian (sign +1) or sub-Gaussian (-1).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eogkit.bss.jacobi import rotate_rows
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import cached_blocks, orthogonalise, progress_bar
from eogkit.bss.quasi_newton import LEAST_CURVATURE, History, exponential, positive_blocks
from eogkit.errors import require_choice

_NUDGE = 0.15
_FRESH_STEPS = 6  # the curvature changes quickly at first, and later is refreshed now and then
_REFRESH_EVERY = 6
_MOST_ESCAPES = 10  # under a loose tolerance, a point can look like a saddle time and again
_SWITCH_MARGIN = 0.002
# The logistic density blows a few lone spikes up without bound, until the loss is too jagged to
# descend. A source whose variance passes this gets Lee's. On EEG the largest is about 4.
_SPIKY_VARIANCE = 10
_LONG = 40_000  # from this many samples on, the first steps are taken on a quarter of them
_ROUGH_STEPS, _ROUGH_TOL = 30, 0.01


class Density(NamedTuple):
    """The score `linear` y + `tanh` tanh y."""

    linear: float
    tanh: float
    rest: float  # the standard deviation at which a Gaussian source has no gradient


#: For super-Gaussian sources. Lee's has Gaussian tails, and blinks and bursts have heavier ones.
DENSITIES = {"logistic": Density(0, 2, 0.8744), "lee": Density(1, 1, 0.7671)}
_SUB_GAUSSIAN = Density(1, -1, 1.3937)


def densities(signs: Array, peaked: Density) -> Array:
    """Return `Density`'s three fields for every source, as (3, sources)."""
    return np.where(signs[:, None] > 0, peaked, _SUB_GAUSSIAN).T


@dataclass(frozen=True)
class Moments:
    """Averages over the samples at one W, none of which depends on the signs."""

    covariance: Array  # E[y yᵀ]
    tanh_y: Array  # E[tanh(y) yᵀ]
    tanh2_y2: Array | None  # E[tanh²(y) (y²)ᵀ]
    tanh2: Array | None  # E[tanh²(y)]

    def gradient(self, model: Array) -> Array:
        linear, tanh, _ = model[:, :, None]
        gradient: Array = linear * self.covariance + tanh * self.tanh_y - np.eye(len(linear))
        return gradient


def moments(w: Array, blocks: list[Array], *, curvature: bool) -> Moments:
    """Pass once over white data. Blocks are float32, and their sums are added in float64."""
    n, samples = len(w), sum(block.shape[1] for block in blocks)
    single = w.astype(np.float32)
    tanh_y, tanh2_y2, tanh2 = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n)
    for block in blocks:
        y = single @ block
        t = np.tanh(y)
        tanh_y += t @ y.T
        if curvature:
            t *= t
            y *= y
            tanh2_y2 += t @ y.T
            tanh2 += t.sum(axis=1)
    if not curvature:
        return Moments(w @ w.T, tanh_y / samples, None, None)
    return Moments(w @ w.T, tanh_y / samples, tanh2_y2 / samples, tanh2 / samples)


def solve(
    problem: Problem, *, density: str = "logistic", max_iter: int = 1000, tol: float = 6e-4
) -> Solution:
    """Stop when no entry of the relative gradient exceeds `tol`."""
    require_choice("density", density, DENSITIES)
    n, peaked = len(problem.z), DENSITIES[density]
    # On EEG a start near the channels ends sooner, and at a better optimum, than a random one.
    nudge = orthogonalise(np.eye(n) + problem.rng.normal(0, _NUDGE / np.sqrt(n), (n, n)))
    w: Array = nudge @ problem.sphering * peaked.rest
    with progress_bar("picard", problem.progress) as advance:
        if problem.z.shape[1] >= _LONG:
            w = _rough_fit(problem, w, peaked, advance)
        w, steps, residual = _descend(cached_blocks(problem.z), w, peaked, max_iter, tol, advance)
    return Solution(w, Convergence._of(steps, residual, tol))


def _rough_fit(
    problem: Problem, w: Array, peaked: Density, advance: Callable[[float], object]
) -> Array:
    """Descend on a quarter of the samples: a random one, since a stride could alias the mains."""
    samples = problem.z.shape[1]
    part = problem.z.take(np.sort(problem.rng.choice(samples, samples // 4, replace=False)), axis=1)
    power, axes = np.linalg.eigh((part @ part.T).astype(np.float64) / part.shape[1])
    if power[0] < 1e-3:  # a source lies wholly in the other samples
        return w
    whitener = axes / np.sqrt(power) @ axes.T
    blocks = cached_blocks(whitener.astype(np.float32) @ part)
    rough: Array = _descend(blocks, w, peaked, _ROUGH_STEPS, _ROUGH_TOL, advance)[0] @ whitener
    return rough


def _descend(
    blocks: list[Array],
    w: Array,
    peaked: Density,
    max_iter: int,
    tol: float,
    advance: Callable[[float], object],
) -> tuple[Array, int, float]:
    signs: Array = np.ones(len(w))
    model = densities(signs, peaked)
    history = History()
    spiky = np.zeros(len(w), bool)
    margins = np.full(len(w), _SWITCH_MARGIN)
    here = moments(w, blocks, curvature=True)
    step = escapes = 0
    while True:
        if here.tanh2 is not None:
            wrong = signs * _super_gaussianity(here) < -margins
            grown = np.diag(here.covariance) > _SPIKY_VARIANCE
            grown &= model[0] == 0
            if (changed := wrong | grown).any():
                # Each switch raises the bar for the next, so that no source can switch for ever.
                margins[wrong] *= 2
                signs = np.where(wrong, -signs, signs)
                spiky |= grown
                model = densities(signs, peaked)
                model[:, spiky] = densities(signs, DENSITIES["lee"])[:, spiky]
                w = w * np.where(changed, model[2] / np.linalg.norm(w, axis=1), 1.0)[:, None]
                here = moments(w, blocks, curvature=True)
                history.clear()
            hessian, least = positive_blocks(_curvature(here, model))
        gradient = here.gradient(model)
        residual = float(np.abs(gradient).max())
        if residual <= tol and here.tanh2 is None:  # the signs must hold at the solution too
            here = moments(w, blocks, curvature=True)
            continue
        if step == max_iter:
            return w, step, residual
        if residual <= tol:
            if least.min() > -LEAST_CURVATURE or escapes == _MOST_ESCAPES:
                return w, step, residual
            # The gradient also vanishes half way between two sources. Step off that saddle.
            p, q = np.unravel_index(least.argmin(), least.shape)
            rotate_rows(w, int(p), int(q), np.pi / 8)
            here, step, escapes = moments(w, blocks, curvature=True), step + 1, escapes + 1
            history.clear()
            continue

        step += 1
        move = history.move(gradient, hessian)
        refresh = step <= _FRESH_STEPS or step % _REFRESH_EVERY == 0
        for _ in range(10):
            # The slopes at both ends give the change in loss by the trapezoid rule. That saves a
            # logarithm per sample, and stays exact where float32 losses could no longer differ.
            trial = exponential(move) @ w
            here = moments(trial, blocks, curvature=refresh)
            change = here.gradient(model) - gradient
            before = np.vdot(gradient, move)
            after = np.vdot(gradient + change, move)
            if before + after < 0.1 * before:
                break
            move *= max(0.1, float(before / (before - after)))
        w = trial
        history.add(move, change)
        advance(residual)


def _super_gaussianity(here: Moments) -> Array:
    """E[sech² y] E[y²] - E[y tanh y]: zero for a Gaussian of any variance (Lee et al. 1999)."""
    assert here.tanh2 is not None
    variance = np.diag(here.covariance)
    criterion: Array = ((1 - here.tanh2) * variance - np.diag(here.tanh_y)) / variance
    return criterion


def _curvature(here: Moments, model: Array) -> Array:
    """Return E[ψ'(y_i) y_j²] for the scores ψ."""
    assert here.tanh2_y2 is not None
    linear, tanh, _ = model
    h: Array = np.outer(linear + tanh, np.diag(here.covariance)) - tanh[:, None] * here.tanh2_y2
    return h
