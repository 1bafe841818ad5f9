"""A weak prior on the unmixing: what disturbs one channel alone should reach few components.

Among near-Gaussian sources the likelihood is nearly flat, and its maximum follows chance events of
the fitted samples. The prior settles those directions. It acts like a few more samples, each a lone
spike in one channel, so it fades as the data grow. Hyvärinen and Karthikesh (ICA 2000) give the
mixing matrix a sparse prior of this kind.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.bss.model import Array, Problem
from eogkit.bss.numerics import unit_rows

_ROUNDING = 0.1  # of the cusp of |u|, for a spike of length one
_FEWEST_SAMPLES = 5000  # with fewer, the prior shrinks in step, lest it outweigh them


@dataclass(frozen=True)
class ChannelPrior:
    """The loss Σ `weights` |W `spikes`|, for W with rows of length one.

    Attributes:
        spikes: (components, channels): each channel's spike after whitening, at length one.
        weights: (components, 1).
    """

    spikes: Array
    weights: Array

    @classmethod
    def near(cls, w: Array, problem: Problem, strength: float) -> ChannelPrior:
        """Count `strength` spikes for each output of `w` that is Gaussian, and fewer if sparse."""
        spikes = unit_rows(problem.whitener.T).T
        n, samples = problem.z.shape
        # A source of a few rare events rests on fewer samples than the prior would count.
        size = np.abs(unit_rows(w).astype(np.float32) @ problem.z).mean(axis=1, keepdims=True)
        counts = strength * n / spikes.shape[1] * np.minimum(size**2 * np.pi / 2, 1)
        return cls(spikes, counts.astype(np.float64) / max(samples, _FEWEST_SAMPLES))

    def loss(self, w: Array) -> float:
        return float((self.weights * np.hypot(w @ self.spikes, _ROUNDING)).sum())

    def derivatives(self, w: Array) -> tuple[Array, Array]:
        """Return the prior's share of the relative gradient, and of the curvature's blocks."""
        u = w @ self.spikes
        size = np.hypot(u, _ROUNDING)
        return self.weights * u / size @ u.T, self.weights * _ROUNDING**2 / size**3 @ (u * u).T
