"""Picard: the extended-Infomax likelihood by preconditioned L-BFGS (Ablin et al. 2018).

With y = W z and a sign s per source (+1 super-Gaussian, -1 sub-Gaussian), the loss is

    L(W) = -log|det W| + Σ E[y²/2 + s log cosh y],

and for a relative step W ← exp(D) W its gradient is G = E[(y + s tanh y) yᵀ] - I.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eogkit.bss.jacobi import rotate_rows
from eogkit.bss.model import Array, Convergence, Problem, Solution
from eogkit.bss.numerics import cached_blocks, orthogonalise, progress_bar

_NUDGE = 0.15
_MEMORY = 10
_LEAST_CURVATURE = 0.01
_LARGEST_STEP = 0.5
_FRESH_STEPS = 6  # the curvature changes quickly at first, and later is refreshed now and then
_REFRESH_EVERY = 6
_MOST_ESCAPES = 10  # under a loose tolerance, a point can look like a saddle time and again
_SWITCH_MARGIN = 0.002
# The standard deviation at which a Gaussian source is at rest under each model.
_REST_SCALE = {1.0: 0.7671, -1.0: 1.3937}


@dataclass(frozen=True)
class Moments:
    """Averages over the samples at one W, none of which depends on the signs."""

    covariance: Array  # E[y yᵀ]
    tanh_y: Array  # E[tanh(y) yᵀ]
    tanh2_y2: Array | None  # E[tanh²(y) (y²)ᵀ]
    tanh2: Array | None  # E[tanh²(y)]

    def gradient(self, signs: Array) -> Array:
        return self.covariance + signs[:, None] * self.tanh_y - np.eye(len(signs))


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


def solve(problem: Problem, *, max_iter: int = 1000, tol: float = 3e-4) -> Solution:
    """Stop when no entry of the relative gradient exceeds `tol`."""
    n = len(problem.z)
    # On EEG a start near the channels ends sooner, and at a better optimum, than a random one.
    nudge = orthogonalise(np.eye(n) + problem.rng.normal(0, _NUDGE / np.sqrt(n), (n, n)))
    w: Array = nudge @ problem.sphering * _REST_SCALE[1.0]
    with progress_bar("picard", problem.progress) as advance:
        w, steps, residual = _descend(cached_blocks(problem.z), w, max_iter, tol, advance)
    return Solution(w, Convergence._of(steps, residual, tol))


def _descend(
    blocks: list[Array],
    w: Array,
    max_iter: int,
    tol: float,
    advance: Callable[[float], object],
) -> tuple[Array, int, float]:
    signs: Array = np.ones(len(w))
    history: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)
    margins = np.full(len(w), _SWITCH_MARGIN)
    here = moments(w, blocks, curvature=True)
    step = escapes = 0
    while True:
        if here.tanh2 is not None:
            wrong = signs * _super_gaussianity(here) < -margins
            if wrong.any():
                # Each switch raises the bar for the next, so that no source can switch for ever.
                margins[wrong] *= 2
                signs = np.where(wrong, -signs, signs)
                rest = np.array([_REST_SCALE[sign] for sign in signs])
                w = w * np.where(wrong, rest / np.linalg.norm(w, axis=1), 1.0)[:, None]
                here = moments(w, blocks, curvature=True)
                history.clear()
            h, least = _curvature(here, signs)
            hessian = h + np.maximum(_LEAST_CURVATURE - least, 0)
        gradient = here.gradient(signs)
        residual = float(np.abs(gradient).max())
        if residual <= tol and here.tanh2 is None:  # the signs must hold at the solution too
            here = moments(w, blocks, curvature=True)
            continue
        if step == max_iter:
            return w, step, residual
        if residual <= tol:
            if least.min() > -_LEAST_CURVATURE or escapes == _MOST_ESCAPES:
                return w, step, residual
            # The gradient also vanishes half way between two sources. Step off that saddle.
            p, q = np.unravel_index(least.argmin(), least.shape)
            rotate_rows(w, int(p), int(q), np.pi / 8)
            here, step, escapes = moments(w, blocks, curvature=True), step + 1, escapes + 1
            history.clear()
            continue

        step += 1
        move = -_quasi_newton(gradient, hessian, history)
        move *= min(1.0, _LARGEST_STEP / np.abs(move).max())
        refresh = step <= _FRESH_STEPS or step % _REFRESH_EVERY == 0
        for _ in range(10):
            # The slopes at both ends give the change in loss by the trapezoid rule. That saves a
            # logarithm per sample, and stays exact where float32 losses could no longer differ.
            trial = _exponential(move) @ w
            here = moments(trial, blocks, curvature=refresh)
            change = here.gradient(signs) - gradient
            before = np.vdot(gradient, move)
            after = np.vdot(gradient + change, move)
            if before + after < 0.1 * before:
                break
            move *= max(0.1, float(before / (before - after)))
        w = trial
        bend = float(np.vdot(move, change))
        if bend > 0:
            history.append((move, change, 1 / bend))
        advance(residual)


def _exponential(move: Array) -> Array:
    """Return exp(move), by a short series and squaring.

    Near-Gaussian sources leave the loss flat along rotations and steep across them. This step
    follows that curved valley, where I + move would climb its wall.
    """
    identity, small = np.eye(len(move)), move / 16
    return np.linalg.matrix_power(identity + small + small @ small @ (identity / 2 + small / 6), 16)


def _super_gaussianity(here: Moments) -> Array:
    """E[sech² y] E[y²] - E[y tanh y]: zero for a Gaussian of any variance (Lee et al. 1999)."""
    assert here.tanh2 is not None
    variance = np.diag(here.covariance)
    criterion: Array = ((1 - here.tanh2) * variance - np.diag(here.tanh_y)) / variance
    return criterion


def _curvature(here: Moments, signs: Array) -> tuple[Array, Array]:
    """Return h, and the least eigenvalue of each pair's Hessian block [[h_ij, 1], [1, h_ji]]."""
    assert here.tanh2_y2 is not None
    h = np.outer(1 + signs, np.diag(here.covariance)) - signs[:, None] * here.tanh2_y2
    least = (h + h.T - np.sqrt((h - h.T) ** 2 + 4)) / 2
    np.fill_diagonal(least, np.inf)
    return h, least


def _quasi_newton(gradient: Array, h: Array, history: deque[tuple[Array, Array, float]]) -> Array:
    """Apply the inverse Hessian by L-BFGS's two loops, with the block approximation in between."""
    q = gradient.copy()
    weights = []
    for move, change, scale in reversed(history):
        weights.append(scale * np.vdot(move, q))
        q -= weights[-1] * change
    direction = _precondition(q, h)
    for (move, change, scale), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - scale * np.vdot(change, direction)) * move
    return direction


def _precondition(gradient: Array, h: Array) -> Array:
    determinant = h * h.T - 1
    np.fill_diagonal(determinant, 1)
    direction: Array = (h.T * gradient - gradient.T) / determinant
    np.fill_diagonal(direction, np.diag(gradient) / (1 + np.diag(h)))
    return direction
