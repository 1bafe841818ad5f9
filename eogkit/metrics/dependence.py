"""How much signals tell about each other, in nats."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from eogkit.bss.checks import require_count
from eogkit.bss.information import (
    fourier_fit,
    information_by_angle,
    overall_information,
    pair_information,
    quarter_turn,
    untied,
)
from eogkit.bss.model import Array
from eogkit.errors import InputError, require_choice

from .arrays import varying

_HARMONICS = 3


def mutual_information(x: ArrayLike, *, k: int = 6, seed: int = 0) -> float:
    """Estimate the overall mutual information of two or more signals (Kraskov et al. 2004).

    It is 0 for independent signals, so an estimate can be a little negative. Beyond some ten
    signals it falls far below the truth: compare only equal numbers of signals and samples.

    Parameters
    ----------
    x : array-like
        (signals, samples).
    k : int, default 6
        The number of neighbours. More give less scatter and more bias.
    seed : int, default 0
        For the tiny noise that breaks the ties of quantised data.

    Returns
    -------
    float
        In nats.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal(size=(2, 5000))
    >>> round(ek.metrics.mutual_information([a, 0.6 * a + 0.8 * b]), 1)  # -log 0.8
    0.2
    """
    return overall_information(_prepared(x, k, seed), k)


def pairwise_mutual_information(x: ArrayLike, *, k: int = 6, seed: int = 0) -> Array:
    """Return the `mutual_information` of each pair of signals, with zeros on the diagonal.

    Parameters
    ----------
    x : array-like
        (signals, samples).
    k : int, default 6
        The number of neighbours. More give less scatter and more bias.
    seed : int, default 0
        For the tiny noise that breaks the ties of quantised data.

    Returns
    -------
    numpy.ndarray
        (signals, signals), in nats.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> a, b = np.random.default_rng(0).normal(size=(2, 1000))
    >>> ek.metrics.pairwise_mutual_information([a, b, a**2 + 0.1 * b])[0] > 0.1
    array([False, False,  True])
    """
    return _by_pair(_prepared(x, k, seed), lambda pair: pair_information(pair[0], pair[1], k))


def variability(x: ArrayLike, *, k: int = 6, angles: int = 16, seed: int = 0) -> Array:
    """Return, for each pair of components, how much a rotation changes their mutual information.

    That is its mean over the angles less its minimum, both from a Fourier fit (Stögbauer et al.
    2004). Near 0, every rotation is as good as another, and the pair's split is left to chance.

    Parameters
    ----------
    x : array-like
        (signals, samples).
    k : int, default 6
        The number of neighbours. More give less scatter and more bias.
    angles : int, default 16
        How many rotations of each pair to try.
    seed : int, default 0
        For the tiny noise that breaks the ties of quantised data.

    Returns
    -------
    numpy.ndarray
        (signals, signals), in nats.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> flat = np.random.default_rng(0).uniform(size=(2, 2000))
    >>> bool(ek.metrics.variability(flat)[0, 1] > 0.1)  # told apart sharply
    True
    """
    require_count("angles", angles, 2 * _HARMONICS + 1)

    def of_pair(pair: Array) -> float:
        fit = fourier_fit(information_by_angle(pair, quarter_turn(angles), k), _HARMONICS)
        return float(fit.mean() - fit.min())

    return _by_pair(_prepared(x, k, seed), of_pair)


def mutual_information_reduction(
    x: ArrayLike, sources: ArrayLike, *, estimator: str = "kraskov", k: int = 6, seed: int = 0
) -> float:
    """Return the overall mutual information of `x` less that of the `sources` unmixed from it.

    Parameters
    ----------
    x : array-like
        (signals, samples): the channels, or principal components to see the gain over PCA.
    sources : array-like
        The same shape.
    estimator : str, default "kraskov"
        "kraskov" subtracts one `mutual_information` from the other, as Krishnaveni et al. do.
        "entropy" needs only each signal's own entropy, because the joint entropy changes by a
        determinant. It stays accurate for any number of signals.
    k : int, default 6
        The number of neighbours. More give less scatter and more bias.
    seed : int, default 0
        For the tiny noise that breaks the ties of quantised data.

    Returns
    -------
    float
        In nats. More is better.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> x = [[1, 0.5], [0.3, 1]] @ np.random.default_rng(0).laplace(size=(2, 2000))
    >>> ek.metrics.mutual_information_reduction(x, ek.bss.separate(x).sources(x)) > 0.2
    True
    """
    require_choice("estimator", estimator, ("kraskov", "entropy"))
    before, after = varying(x, "x", 2), varying(sources, "sources", 2)
    if before.shape != after.shape:
        raise InputError(
            f"x has the shape {before.shape} and sources {after.shape}, but they must be the same. "
            "Where components are fewer than channels, give as many principal components as x."
        )
    if estimator == "kraskov":
        first, second = (mutual_information(rows, k=k, seed=seed) for rows in (before, after))
        return first - second
    before, after = _prepared(before, 1, seed), _prepared(after, 1, seed)
    reduction = _up_to_a_constant(before, "x") - _up_to_a_constant(after, "sources")
    fit = np.linalg.solve(before @ before.T, before @ after.T).T @ before
    if (unexplained := float((after - fit).var(axis=1).max())) > 1e-3:
        raise InputError(
            f"estimator='entropy' needs sources that are linear combinations of x, but "
            f"{unexplained:.1%} of one's variance is not. Give the same samples of both."
        )
    return reduction


def _up_to_a_constant(rows: Array, name: str) -> float:
    """The mutual information, less a term that no invertible linear map changes."""
    from scipy.stats import differential_entropy

    spectrum = np.linalg.eigvalsh(np.corrcoef(rows))
    if spectrum[0] < 1e-11:
        raise InputError(
            f"One row of {name} is a combination of the others, so their mutual information is "
            "infinite. Leave one out, as is needed after an average reference."
        )
    window = max(1, round(rows.shape[1] ** 0.5 / 2))
    entropies = [differential_entropy(row, window_length=window, method="ebrahimi") for row in rows]
    return float(sum(entropies) - np.log(spectrum).sum() / 2)


def _prepared(x: ArrayLike, k: int, seed: int) -> Array:
    require_count("k", k)
    require_count("seed", seed, 0)
    rows = varying(x, "x", 2)
    if k >= rows.shape[1]:
        raise InputError(f"k={k} neighbours need more than {rows.shape[1]} samples. Lower k.")
    return untied(rows, np.random.default_rng(seed))


def _by_pair(rows: Array, measure: Callable[[Array], float]) -> Array:
    matrix = np.zeros((len(rows), len(rows)))
    for i, j in combinations(range(len(rows)), 2):
        matrix[i, j] = matrix[j, i] = measure(rows[[i, j]])
    return matrix
