"""A spatial filter for each ocular component in each octave band.

In a band, s holds the ocular components and r the others. What leaks into s from the brain or an
electrode also shows in r, and the eyes do not. So y = s − B r is an estimate of the eyes with less
leak, and with gain 1 along their topographies for any B. This is the LCMV beamformer as a sidelobe
canceller (Griffiths and Jim 1982). B = 0 is ordinary ICA.

Each row b of B minimises

    mean over t of ρ(e(t) / σ²)  +  λ (b − b₀) P (b − b₀)ᵀ / σ²,

where e is the local power of y, σ² its noise floor, and ρ(z) is z up to 1 and 1 + ln z beyond. The
logarithm lets the eyes be large while they move, at little cost.
P and b₀ are the covariance of r and the best b under a model of the noise that never sees s.

No such filter rejects a drift of the electrodes that happens to lie along the eyes' topographies.
So in the slowest bands y is multiplied by h = v / (v + n), the Wiener gain for the drift's power n,
as that model predicts it, and for the eyes' power v, which grows only so fast from band to band.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .constants import Constants
from .octaves import Band, local_power

#: A band is fitted on about this many of its columns at most.
_MOST_COLUMNS, _BLOCK = 8000, 250
#: The mean local power of Gaussian noise over its lowest decile. Even a person who blinks every
#: second rests for that long.
_MEAN_OVER_DECILE = 3.6
_TINY = 1e-20


class Beamformer(NamedTuple):
    """The filters of one band."""

    #: (ocular components, channels): y = `weights` @ x.
    weights: Array
    #: σ² of each: the power of y while the eyes rest.
    noise_floor: Array


def fit_beamformers(
    bands: list[Band], ocular: Array, others: Array, constants: Constants
) -> list[Beamformer]:
    """One for each of the `bands`, which run from fast to slow.

    `ocular` and `others` are the unmixing matrices that give s and r, the latter with variance 1.
    """
    fitted, floor_over_others, v = [], np.full(len(ocular), np.inf), np.full(len(ocular), 1e20)
    for band in bands:
        blocks = np.arange(len(band.samples)) // _BLOCK
        x = band.values[:, blocks % -(-len(blocks) // _MOST_COLUMNS) == 0].astype(float)
        s, r = ocular @ x, others @ x
        if not len(r) or not r.any():
            fitted.append(Beamformer(ocular, _noise_floor(local_power(s))))
            continue
        usual = np.exp(np.log(np.median(local_power(r), axis=1) + _TINY).mean())
        expected = floor_over_others * usual if band.hz < constants.restless_hz else np.inf
        gamma, d = _noise_model(r, others, constants.electrode_iterations)
        prior, shared = gamma * np.eye(len(r)) + (others * d) @ others.T, (ocular * d) @ others.T
        slopes, floor = _reweighted(
            s, r, prior, shared, constants.floor_growth * expected, constants
        )
        # Were the growth itself passed on, it would compound from band to band.
        floor_over_others = np.minimum(floor, expected) / usual
        weights = ocular - slopes @ others
        if band.hz < constants.drift_hz or band is bands[-1]:
            v *= constants.gaze_growth
            weights *= (v / (v + weights**2 @ d + _TINY))[:, None]
            v = np.minimum(v, np.mean((weights @ x) ** 2, axis=1))
        else:
            v = np.mean((weights @ x) ** 2, axis=1)
        fitted.append(Beamformer(weights, floor))
    return fitted


def _noise_floor(power: Array) -> Array:
    return np.asarray(_MEAN_OVER_DECILE * np.quantile(power, 0.1, axis=1) + _TINY)


def _noise_model(r: Array, others: Array, iterations: int) -> tuple[float, Array]:
    """γ and d, if all components have the power γ and each electrode adds noise of the power d.

    They are fitted to r by the multiplicative updates of their Gaussian likelihood.
    """
    seen, identity = r @ r.T / r.shape[1], np.eye(len(r))
    reach = (others**2).sum(0)
    gamma = max(np.median(np.diag(seen)), 1e-9 * np.trace(seen))
    d = np.full(len(reach), 0.5 * gamma / (np.median(reach) + _TINY) if iterations else 0.0)
    for _ in range(iterations):
        inverse = np.linalg.inv((gamma + 1e-12 * d @ reach) * identity + (others * d) @ others.T)
        wanted = inverse @ seen @ inverse
        gamma *= max(np.trace(wanted) / np.trace(inverse), 0.1)
        found, held = ((others * (one @ others)).sum(0) for one in (wanted, inverse))
        d *= np.maximum(found / (held + _TINY), 0.1)
    # Each electrode's figure is rough, so it is drawn halfway to that of the usual electrode.
    d = (d + np.median(d)) / 2
    return gamma + 1e-12 * d @ reach, d


def _reweighted(
    s: Array, r: Array, prior: Array, shared: Array, most_floor: Array | float, constants: Constants
) -> tuple[Array, Array]:
    """B and σ², by iteratively reweighted least squares. `prior` is P, and `shared` b₀P."""
    columns = r.shape[1]
    strength = constants.least_prior + constants.prior_columns * max(len(r), 8) / columns
    slopes = np.linalg.solve(prior, shared.T).T
    for step in range(constants.iterations + 1):
        power = local_power(s - slopes @ r) + _TINY
        floor = np.minimum(_noise_floor(power), most_floor)
        for k in range(len(s) if step < constants.iterations else 0):
            weighted = r * np.minimum(1, floor[k] / power[k]) / columns
            slopes[k] = np.linalg.solve(
                weighted @ r.T + strength * prior, weighted @ s[k] + strength * shared[k]
            )
    return slopes, floor
