"""Electrodes that gel or sweat has joined."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array
from .exclusions import Exclusion


def merge_bridged(x: Array, names: list[str]) -> list[Exclusion]:
    """Give bridged channels their mean, in place. They stay in the fit, so they are cleaned too."""
    sample = x[:, :: max(1, x.shape[1] // 10_000)].astype(float)
    products = sample @ sample.T
    power = np.diag(products)
    distance = power[:, None] + power - 2 * products
    np.fill_diagonal(distance, np.inf)
    # Far closer than neighbours usually are, and nearly equal in their own right.
    limit = np.minimum(
        0.01 * np.quantile(distance.min(1), 0.75), 2e-3 * np.minimum.outer(power, power)
    )
    _, groups = scipy.sparse.csgraph.connected_components(distance <= limit)
    found = []
    for group in np.flatnonzero(np.bincount(groups) > 1):
        x[groups == group] = x[groups == group].mean(0)
        found.append(Exclusion(", ".join(np.array(names)[groups == group]), "bridged"))
    return found
