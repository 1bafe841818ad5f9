"""How close a separation came to a known truth, whatever the order, sign and scale."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from eogkit.bss.model import Array
from eogkit.bss.separation import as_signals
from eogkit.errors import InputError, warn

from .arrays import match, varying


def performance_index(unmixing: ArrayLike, mixing: ArrayLike) -> float:
    """Return the squared cross-talk in `unmixing @ mixing`, summed over its rows and columns.

    This is Górecka and Walerjan's index: 0 is perfect, and it grows with the number of sources.
    `mixing` is the true one, for sources of equal variance.

    Parameters
    ----------
    unmixing : array-like
        The estimate, (components, channels).
    mixing : array-like
        The truth, (channels, sources).

    Returns
    -------
    float
        From 0 up. Less is better.

    Examples
    --------
    >>> import eogkit as ek
    >>> ek.metrics.performance_index([[1, 0.5], [0, 1]], [[1, 0], [0, 1]])
    0.5
    """
    return _cross_talk(_gains(unmixing, mixing) ** 2)


def amari_error(unmixing: ArrayLike, mixing: ArrayLike) -> float:
    """Return the mean cross-talk in `unmixing @ mixing`, from 0 (perfect) to 1 (fully mixed).

    `mixing` is the true one, for sources of equal variance.

    Parameters
    ----------
    unmixing : array-like
        The estimate, (components, channels).
    mixing : array-like
        The truth, (channels, sources).

    Returns
    -------
    float
        From 0 to 1. Less is better.

    Examples
    --------
    >>> import eogkit as ek
    >>> ek.metrics.amari_error([[0, -2], [3, 0]], [[1, 0], [0, 1]])  # only order, sign and scale
    0.0
    """
    gains = _gains(unmixing, mixing)
    return _cross_talk(gains) / max(1, 2 * len(gains) * (len(gains) - 1))


def waveform_similarity(estimated: ArrayLike, true: ArrayLike) -> float:
    """Return Shoker et al.'s 10 log₁₀(1 − ε²) in dB, where 0 is perfect.

    ε² is the mean squared error after standardising, and matching each `true` source (sources,
    samples) in order and sign. From ε² = 1 the measure is undefined, and NaN comes with a warning.

    Parameters
    ----------
    estimated : array-like
        The components, (components, samples).
    true : array-like
        The true sources, (sources, samples).

    Returns
    -------
    float
        In dB, at most 0. More is better.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> true = np.random.default_rng(0).laplace(size=(2, 2000))
    >>> round(ek.metrics.waveform_similarity([[0.3, -1], [1, 0.3]] @ true, true), 1)
    -0.4
    """
    found, wanted = varying(estimated, "estimated"), varying(true, "true")
    if found.shape[1] != wanted.shape[1] or len(found) < len(wanted):
        raise InputError(
            f"estimated has the shape {found.shape} and true {wanted.shape}. They need the same "
            "samples, and an estimate for each true source."
        )
    error = float(np.mean(2 - 2 * np.abs(match(wanted, found)[2])))
    if error >= 1:
        warn(f"The mean squared error is {error:.2f}, and from 1 the similarity is undefined.")
        return math.nan
    return 10 * math.log10(1 - error)


def _gains(unmixing: ArrayLike, mixing: ArrayLike) -> Array:
    w, a = as_signals(unmixing, "unmixing"), as_signals(mixing, "mixing")
    if w.shape != a.T.shape:
        raise InputError(
            f"unmixing has the shape {w.shape}, so mixing must have {w.T.shape}, not {a.shape}."
        )
    gains: Array = np.abs(w.astype(np.float64) @ a)
    if not (gains.any(axis=0).all() and gains.any(axis=1).all()):
        raise InputError("unmixing @ mixing has a row or column of zeros, so a source is lost.")
    return gains


def _cross_talk(gains: Array) -> float:
    return float(sum((gains.sum(axis) / gains.max(axis) - 1).sum() for axis in (0, 1)))
