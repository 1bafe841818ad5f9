"""L-BFGS on relative steps W ← exp(D) W, preconditioned as in Picard (Ablin et al. 2018).

Near a separation, the likelihood's Hessian falls into one block [[h_ij, 1], [1, h_ji]] for each
pair of sources, with h_ij = E[ψ'(y_i) y_j²] for the score ψ.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from eogkit.bss.model import Array

LEAST_CURVATURE = 0.01
_MEMORY = 10
_LARGEST_STEP = 0.5


class History:
    """The last few moves, and how each changed the gradient."""

    def __init__(self) -> None:
        self._steps: deque[tuple[Array, Array, float]] = deque(maxlen=_MEMORY)

    def clear(self) -> None:
        """Forget them, as when the loss itself has changed."""
        self._steps.clear()

    def add(self, move: Array, change: Array) -> None:
        """Remember a move, unless the loss bent downwards along it."""
        bend = float(np.vdot(move, change))
        if bend > 0:
            self._steps.append((move, change, 1 / bend))

    def move(self, gradient: Array, h: Array) -> Array:
        """Return the next move, by L-BFGS's two loops with the blocks' inverse in between."""
        q = gradient.copy()
        weights = []
        for move, change, scale in reversed(self._steps):
            weights.append(scale * np.vdot(move, q))
            q -= weights[-1] * change
        uphill = _precondition(q, h)
        for (move, change, scale), weight in zip(self._steps, reversed(weights), strict=True):
            uphill += (weight - scale * np.vdot(change, uphill)) * move
        downhill: Array = -uphill * min(1.0, _LARGEST_STEP / np.abs(uphill).max())
        return downhill


def positive_blocks(h: Array) -> tuple[Array, Array]:
    """Return `h` raised until every block is positive, and each block's least eigenvalue before."""
    least = (h + h.T - np.sqrt((h - h.T) ** 2 + 4)) / 2
    np.fill_diagonal(least, np.inf)
    return h + np.maximum(LEAST_CURVATURE - least, 0), least


def exponential(move: Array) -> Array:
    """Return exp(move), by a short series and squaring.

    Near-Gaussian sources leave the loss flat along rotations and steep across them. This step
    follows that curved valley, where I + move would climb its wall.
    """
    identity, small = np.eye(len(move)), move / 16
    return np.linalg.matrix_power(identity + small + small @ small @ (identity / 2 + small / 6), 16)


def _precondition(gradient: Array, h: Array) -> Array:
    determinant = h * h.T - 1
    np.fill_diagonal(determinant, 1)
    direction: Array = (h.T * gradient - gradient.T) / determinant
    np.fill_diagonal(direction, np.diag(gradient) / (1 + np.diag(h)))
    return direction
