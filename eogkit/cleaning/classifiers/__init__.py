"""Small fitted classifiers that NumPy runs. `python -m training` fits them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import scipy

from ..arrays import Array

FOLDER = Path(__file__).parent
_folder = FOLDER
#: A feature counts for no more than this many standard deviations of those that it was fitted on.
MOST_DEVIATIONS = 5.0


def probabilities(name: str, features: Mapping[str, Array]) -> Array:
    """(cases, classes): the mean verdict of the networks in a file. An unknown feature is NaN."""
    stored = _load(name)
    table = np.column_stack([features[feature] for feature in stored["features"]])
    values = standardised(table, stored["mean"], stored["spread"])
    for layer in range(3):
        values = np.maximum(values, 0) if layer else values
        values = values @ stored[f"weights{layer}"] + stored[f"biases{layer}"][:, None]
    return np.asarray(scipy.special.softmax(values, axis=2).mean(0), float)


def probabilities_by_trees(name: str, features: Mapping[str, Array]) -> Array:
    """(cases, classes): the verdict of the boosted trees in a file, one for each class in turn.

    A leaf is its own child.
    """
    stored = _load(name)
    table = np.column_stack([features[feature] for feature in stored["features"]])
    nodes = np.tile(stored["roots"], (len(table), 1))
    while True:
        values = np.take_along_axis(table, stored["feature"][nodes], axis=1)
        right = np.where(
            np.isnan(values),
            stored["unknown_goes_right"][nodes],
            values > stored["threshold"][nodes],
        )
        nodes, earlier = stored["children"][right.astype(int), nodes], nodes
        if (nodes == earlier).all():
            sums = stored["value"][nodes].reshape(len(table), -1, len(stored["baseline"])).sum(1)
            return np.asarray(scipy.special.softmax(sums + stored["baseline"], axis=1), float)


def standardised(table: Array, mean: Array, spread: Array) -> Array:
    """The networks' input, in which an unknown feature stands at its mean."""
    deviations = np.clip((table - mean) / spread, -MOST_DEVIATIONS, MOST_DEVIATIONS)
    return np.asarray(np.nan_to_num(deviations), np.float32)


def use_weights(folder: Path) -> None:
    """Take the weights from another folder, as the training does with those it has just fitted."""
    global _folder
    _folder = folder
    _load.cache_clear()


@cache
def _load(name: str) -> dict[str, Array]:
    with np.load(_folder / f"{name}.npz", allow_pickle=False) as file:
        return dict(file)
