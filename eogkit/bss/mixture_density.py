"""Each source's density as a mixture of generalised Gaussians, held as a table.

    p(y) ∝ Σ_j exp(a_j - |b_j (y - m_j)|^r_j),    1 < r_j < 2

The powers are taken at a few hundred knots, not at every sample. Between knots, -log p is the
quadratic B-spline of the table. Its mean over the samples is then exactly the table's mean over a
histogram, so the mixture is fitted to that histogram, and p is normalised on the knots.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.bss.model import Array

_CORE = 0.5  # knots are evenly spaced within this many standard deviations, and then ever wider
_SPACING = 0.15  # in asinh(y / _CORE)
_ROUNDING = 0.1  # of the cusp that a Laplace term has, as a share of its width
_PRIOR_WIDTH = 2.0


@dataclass(frozen=True)
class Knots:
    """Where the table of a source with unit variance is evaluated."""

    each_side: int

    @classmethod
    def covering(cls, samples: int) -> Knots:
        """No value of a standardised signal can exceed √samples."""
        return cls(int(np.arcsinh(np.sqrt(samples) / _CORE) / _SPACING) + 3)

    @property
    def values(self) -> Array:
        values: Array = _CORE * np.sinh(_SPACING * np.arange(-self.each_side, self.each_side + 1))
        return values

    def places(self, y: Array) -> Array:
        """Return where each value lies, counted in knots."""
        places: Array = np.arcsinh(y * (1 / _CORE))
        places *= 1 / _SPACING
        places += self.each_side
        return places

    def scores(self, y: Array, table: Array, places: Array, curvature: bool) -> tuple[Array, Array]:
        """Return the spline's first and, if `curvature`, second derivative with respect to `y`."""
        from eogkit.bss.compiled import spline_derivatives

        slopes, bends = np.empty_like(y), np.empty_like(y)
        spline_derivatives(places, (np.diff(table) / _SPACING).astype(y.dtype), slopes, bends)
        spread = y * y + _CORE**2
        slopes /= np.sqrt(spread)
        if curvature:
            bends = (bends / _SPACING - slopes * y) / spread
        return slopes, bends


@dataclass(frozen=True)
class Mixtures:
    """The densities of all sources.

    Attributes:
        parameters: (sources, 4, terms): a, m, log b, and the logit of r - 1.
        table: (sources, knots): -log p.
        slopes: (sources, 4 × terms, knots): the table's derivatives in the parameters.
        damping: (sources,): what is added to the curvature in the next step of `refit`.
    """

    knots: Knots
    prior: float
    parameters: Array
    table: Array
    slopes: Array
    damping: Array

    @classmethod
    def initial(cls, sources: int, terms: int, samples: int) -> Mixtures:
        """Spread the terms evenly, each with r = 1.5."""
        knots, parameters = Knots.covering(samples), np.tile(_rest(terms), (sources, 1, 1))
        # A prior worth about one sample settles the terms for which the data have no use.
        prior = 1 / (samples * _PRIOR_WIDTH**2)
        return cls(knots, prior, parameters, *tabulate(parameters, knots), np.full(sources, 0.01))

    def losses(self, histogram: Array) -> Array:
        """Return each source's mean of -log p, with the prior's share."""
        return self._losses(histogram, self.parameters, self.table)

    def refit(self, histogram: Array) -> Mixtures:
        """Take one damped step of Fisher scoring, for those sources that it improves."""
        n, _, terms = self.parameters.shape
        away = (self.parameters - _rest(terms)).reshape(n, -1, 1)
        gradient = self.slopes @ histogram[:, :, None] + self.prior * away
        mass = (np.exp(-self.table) * np.gradient(self.knots.values) + histogram) / 2
        fisher = self.slopes * mass[:, None] @ self.slopes.transpose(0, 2, 1)
        fisher += (self.damping + self.prior)[:, None, None] * np.eye(4 * terms)
        step = np.linalg.solve(fisher, gradient).reshape(self.parameters.shape)
        parameters = self.parameters - step / np.maximum(1, abs(step).max((1, 2), keepdims=True))
        table, slopes = tabulate(parameters, self.knots)
        worse = ~(self._losses(histogram, parameters, table) < self.losses(histogram))
        parameters[worse], table[worse] = self.parameters[worse], self.table[worse]
        slopes[worse] = self.slopes[worse]
        damping = np.clip(self.damping * np.where(worse, 8, 0.5), 1e-5, 1e4)
        return Mixtures(self.knots, self.prior, parameters, table, slopes, damping)

    def _losses(self, histogram: Array, parameters: Array, table: Array) -> Array:
        away = parameters - _rest(parameters.shape[2])
        losses: Array = np.vecdot(histogram, table) + self.prior / 2 * (away**2).sum(axis=(1, 2))
        return losses


def tabulate(parameters: Array, knots: Knots) -> tuple[Array, Array]:
    """Return -log p at the knots, and its derivatives. See `Mixtures` for the shapes."""
    height, centre, log_sharpness, logit = parameters.transpose(1, 0, 2)[..., None]
    sharpness, excess = np.exp(log_sharpness), 1 / (1 + np.exp(-logit))
    u = sharpness * (knots.values - centre)
    square = u * u + _ROUNDING**2
    log_size = np.log(square) / 2
    power = np.exp((1 + excess) * log_size)
    logs = height - power
    top = logs.max(axis=1, keepdims=True)
    shares = np.exp(np.maximum(logs - top, -60))
    total = shares.sum(axis=1, keepdims=True)
    shares /= total
    table = -(top + np.log(total))[:, 0]
    table -= table.min(axis=1, keepdims=True)
    mass = np.exp(-np.minimum(table, 200)) * np.gradient(knots.values)
    whole = mass.sum(axis=1, keepdims=True)

    power *= shares
    by_u = (1 + excess) * power * u / square
    parts = [-shares, -sharpness * by_u, u * by_u, excess * (1 - excess) * power * log_size]
    slopes = np.concatenate(parts, axis=1)
    slopes -= slopes @ (mass / whole)[:, :, None]
    return table + np.log(whole), slopes


def _rest(terms: int) -> Array:
    rest = np.zeros((4, terms))
    rest[1] = (2 * np.arange(terms) + 1 - terms) / terms
    return rest
