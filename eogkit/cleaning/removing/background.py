"""The covariance, in each band, of everything that is not the eyes.

The channels are turned into coordinates `along` the eyes' maps, and `across` them. The latter hold
no eyes, so they can be measured at all times. What matters is how they predict the background along
the eyes' maps, and how much of it they leave: that shows only while the eyes are still. Slow bands
have few such moments, or none. So each band starts from a guess, the next faster band's covariance
plus a drift at each electrode, and moves from it as far as its own still moments bear.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..eyes.shapes import distance_to_nearest
from .octaves import Band, local_power, nearest_band

#: A column of a band is this share of an independent sample.
_INDEPENDENT = 0.2
#: The guess counts as much as this many independent samples for each dimension.
_GUESS_WEIGHT = 3.0
#: A moment counts as still up to this many times the background's power. Far from any blink or
#: saccade, and faster than eyes roll, a much larger wave is still more likely the brain's.
_STILL, _STILL_FAR = 3.0, 10.0
_EVENT_S, _ROLLING_HZ = 0.25, 0.4
#: Below this frequency the eyes may never rest, so the background may exceed its guess only so far.
_RESTLESS_HZ, _SLACK = 8.0, 1.5
_MEAN_OVER_MEDIAN = 1.3
_MOST_COLUMNS, _BLOCK = 16_000, 500


class Background(NamedTuple):
    """What is not the eyes, in one band."""

    #: (dimensions, channels): makes the background white.
    whitener: Array
    #: For each eye map, the power of the eye activity that never stops, as in visual search.
    ongoing: Array


def fit_backgrounds(
    bands: list[Band], maps: Array, events: Array, sfreq: float
) -> list[Background]:
    """One for each band. `events` are the samples of the blinks and saccades, in order."""
    middle = bands[nearest_band(bands, 8)].values[:, :_MOST_COLUMNS]
    powers, axes = np.linalg.eigh(
        np.cov(middle) + maps @ maps.T * 1e-6 * middle.var() / (maps**2).mean()
    )
    axes = axes[:, powers > 1e-8 * powers[-1]]
    inside, count = axes.T @ maps, maps.shape[1]
    turn = np.vstack([np.linalg.pinv(inside), np.linalg.svd(inside)[0][:, count:].T]) @ axes.T
    found, faster = [], turn @ turn.T
    for band in bands:
        columns = np.arange(len(band.samples))
        columns = columns[columns // _BLOCK % -(-len(columns) // _MOST_COLUMNS) == 0]
        values = turn @ band.values[:, columns]
        guess = _guess(values[count:], faster, turn, count)
        slack = _SLACK if band.hz < _RESTLESS_HZ else np.inf
        seconds = distance_to_nearest(band.samples[columns], events) / sfreq
        far = (seconds > _EVENT_S + 0.5 / band.hz) & (band.hz > _ROLLING_HZ)
        limits = np.where(far, _STILL_FAR, _STILL)
        covariance, faster, ongoing = _fit(values, guess, count, slack, limits)
        found.append(Background(whitening(covariance) @ turn, ongoing))
    return found


def whitening(covariance: Array) -> Array:
    """A matrix that makes signals of this covariance white."""
    floor = 1e-10 * np.diag(covariance) + 1e-30
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance + np.diag(floor))))


def restlessness(white: Array, usual: float | None = None) -> tuple[Array, float]:
    """How many times its usual power the white background has at each column, and at least 1."""
    if not len(white):
        return np.ones(white.shape[1], np.float32), 1.0
    power = local_power(np.sqrt(np.einsum("ij,ij->j", white, white)))
    usual = usual or max(float(np.median(power)), 1e-6 * float(power.max()), 1e-20)
    return np.clip(power, usual, 1e12 * usual) / usual, usual


def _guess(across: Array, faster: Array, electrodes: Array, count: int) -> Array:
    """The most likely sum of a multiple of `faster` and a drift at each electrode."""
    if not len(across):
        return faster
    seen, shape = across @ across.T / across.shape[1], faster[count:, count:]
    paths, inverse = electrodes[count:], whitening(shape).T @ whitening(shape)
    size = np.sum(inverse * seen) / len(seen) + 1e-30
    usual_path = np.quantile((paths * (inverse @ paths)).sum(0), 0.5, method="higher")
    gain, drift = 0.7 * size, np.full(paths.shape[1], 0.3 * size / usual_path)
    for _ in range(8):
        white = whitening(gain * shape + (paths * drift) @ paths.T)
        found, own, each = white @ seen @ white.T, white @ shape @ white.T, white @ paths
        gain *= max(np.sum(found * own) / np.trace(own), 0.1)
        drift *= np.maximum((each * (found @ each)).sum(0) / ((each**2).sum(0) + 1e-30), 0.1)
    # Each electrode's figure is rough, so it is drawn halfway to that of the usual electrode.
    return np.asarray(gain * faster + (electrodes * (drift + np.median(drift)) / 2) @ electrodes.T)


def _fit(
    values: Array, guess: Array, count: int, slack: float, limits: Array
) -> tuple[Array, Array, Array]:
    """The covariance, the same for the next band's guess, and the eyes' ongoing power.

    `limits` has, for each column, the power up to which it counts as still.
    """
    along, across, columns = values[:count], values[count:], values.shape[1]
    guessed_across, guessed_shared = guess[count:, count:], guess[count:, :count]
    slopes = np.linalg.solve(guessed_across, guessed_shared).T
    to_guess = whitening(guess[:count, :count] - slopes @ guessed_shared)
    slack = slack if len(across) else np.inf
    weight = _GUESS_WEIGHT * max(len(across), 8) / _INDEPENDENT
    spread = (across @ across.T + weight * guessed_across) / (columns + weight)
    unrest = restlessness(whitening(spread) @ across)[0]

    to_white = to_guess
    for refinement in range(3):
        left = (along - slopes @ across) / np.sqrt(unrest)
        power = local_power(to_white @ left).mean(0) + 1e-30
        still = to_guess @ left * np.minimum(1, np.median(power) / power)
        axes = np.linalg.eigh(still @ still.T)[1].T @ to_guess
        measured = _MEAN_OVER_MEDIAN * np.median(local_power(axes @ left), axis=1) + 1e-9
        noise = np.minimum(measured, slack)
        to_white = axes / np.sqrt(noise)[:, None]
        if refinement < 2:
            power = np.maximum(local_power(to_white @ left), (measured / noise)[:, None]).mean(0)
            weighted = across * np.minimum(1, limits / power) ** 2
            products = weighted @ across.T + weight * guessed_across
            slopes = np.linalg.solve(products, weighted @ along.T + weight * guessed_shared).T

    back, shared = np.linalg.inv(axes), slopes @ spread

    def covariance(unpredicted: Array) -> Array:
        own = (back * unpredicted) @ back.T + shared @ slopes.T
        return np.block([[own, shared], [shared.T, spread]])

    # The slack is not handed on, or it would grow from band to band.
    handed_on = np.minimum(noise, slack / _SLACK)
    return covariance(noise), covariance(handed_on), back**2 @ (measured - noise)
