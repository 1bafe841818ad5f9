"""Keeping electrode drift out of the eye components.

A component's filter is best at rejecting the brain activity above the fit's high-pass. Below it,
each electrode also drifts by itself, and the filter would spread that drift along the eye's map.
"""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.recording import access

from ..arrays import Array
from ..fitting.unmixed import Unmixed

DRIFT_HZ = 0.15
_BIN_S, _FEWEST_BINS = 2.0, 15


def drift_filters(unmixed: Unmixed, eyes: list[int]) -> Array:
    """(`eyes`, other components): how to predict the drift in each eye component from the others.

    The others hold no eyes, so the prediction leaves the eyes' own slow activity untouched.
    """
    rec, screening, band = unmixed.rec, unmixed.screening, unmixed.eye_band
    own, others = unmixed.unmixing[eyes], np.delete(unmixed.unmixing, eyes, axis=0)
    width = round(_BIN_S * rec.sfreq)
    bins = [
        (a, min(a + width, stop))
        for start, stop in screening.spans
        for a in range(start, stop, width)
    ]
    bins = [(a, b) for a, b in bins if b - a > width / 4]
    if len(bins) < _FEWEST_BINS or len(others) < 3:
        return np.zeros((len(eyes), len(others)))
    bins = bins[:: max(1, len(bins) // 600)]
    levels = np.array([access.samples(rec)[screening.rows, a:b].mean(1, float) for a, b in bins]).T
    slow, brain = np.cov(others @ levels), np.cov(others @ band.band(1, 6))
    brain += 1e-6 * np.trace(brain) / len(brain) * np.eye(len(brain))

    # Fit slow ≈ gain · brain + others · diag(drift) · othersᵀ, with each direction weighted alike.
    white = np.linalg.inv(np.linalg.cholesky(brain))
    power, axes = np.linalg.eigh(white @ slow @ white.T)
    floor = max(np.median(power), 1e-3 * power.mean(), 1e-20)
    weigh = (axes / np.sqrt(np.abs(power) + floor)).T @ white
    paths, target, usual = weigh @ others, weigh @ slow @ weigh.T, weigh @ brain @ weigh.T
    gram = np.empty((paths.shape[1] + 1,) * 2)
    gram[0, 0], gram[1:, 1:] = (usual**2).sum(), (paths.T @ paths) ** 2
    gram[0, 1:] = gram[1:, 0] = (paths * (usual @ paths)).sum(0)
    products = np.r_[(usual * target).sum(), (paths * (target @ paths)).sum(0)]
    gain, *drift = _non_negative_solution(gram, products)

    # Each electrode's figure is rough, so it is drawn halfway to that of the usual electrode.
    spread = (np.array(drift) + np.median(drift)) / 2
    expected = max(gain, 1e-3 * floor) * brain + (others * spread) @ others.T
    return np.asarray(np.linalg.solve(expected, (others * spread) @ own.T).T)


def _non_negative_solution(gram: Array, products: Array) -> Array:
    size = np.sqrt(np.diag(gram)) + 1e-30
    root = np.linalg.cholesky(gram / np.outer(size, size) + 1e-8 * np.eye(len(gram)))
    solution = scipy.optimize.nnls(
        root.T, np.linalg.solve(root, products / size), maxiter=100 * len(gram)
    )
    return np.asarray(solution[0] / size)
