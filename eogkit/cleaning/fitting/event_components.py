"""Giving blinks and horizontal saccades a component, where ICA has spread them over many.

ICA favours sources with much power in many samples. A few blinks beside a seizure, or saccades
under muscle, get no component of their own. Their topographies are known all the same, from the
events.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, ratio
from ..eyes.events import Events

_FEWEST = {"blink": 2, "horizontal saccade": 5}
#: A component already stands for the events if it has this share of their standardised topography.
_ENOUGH = 0.5


def turn_towards_events(
    unmixing: Array, events: dict[str, Events], taken: list[int]
) -> tuple[Array, list[str]]:
    """A rotation `turn`, for `turn.T @ unmixing` and `mixing @ turn`, and the events it serves.

    The columns of `unmixing` are the channels of the events' topographies. The components `taken`
    are not rotated.
    """
    turn, turned, taken = np.eye(len(unmixing)), [], list(taken)
    for label, fewest in _FEWEST.items():
        sizes = events[label].sizes
        if len(sizes) < fewest or len(taken) == len(unmixing):
            continue
        each = turn.T @ unmixing @ events[label].maps
        mean = each @ sizes / (sizes @ sizes)
        errors = ((each - np.outer(mean, sizes)) ** 2).sum(1) / (len(sizes) - 1) / (sizes @ sizes)
        mean *= np.maximum(0, 1 - ratio(errors, mean**2))
        free = np.where(np.isin(np.arange(len(mean)), taken), 0, mean)
        nearest = int(np.abs(free).argmax())
        if np.delete(free, nearest) @ np.delete(free, nearest) > (1 - _ENOUGH) * (mean @ mean):
            turn = turn @ _least_rotation(nearest, free * np.sign(free[nearest]))
            turned.append(label)
        taken.append(nearest)
    return turn, turned


def _least_rotation(axis: int, target: Array) -> Array:
    """The rotation that takes an axis to the direction of `target`, within their common plane."""
    start, end = np.eye(len(target))[axis], target / np.linalg.norm(target)
    both = start + end
    return np.asarray(
        np.eye(len(end)) - np.outer(both, both) / both[axis] + 2 * np.outer(end, start)
    )
