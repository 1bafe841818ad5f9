"""What a saved cleaning took away, read off its samples."""

from __future__ import annotations

import numpy as np

from eogkit.recording import Recording

from ..arrays import Array
from .subtraction import Course, Subtraction

#: A course that never reaches this many µV is the rounding of the stored samples.
_ROUNDING_UV = 0.02


def saved_subtraction(
    original: Recording, cleaned: Recording, maps: Array, removed: tuple[int, ...]
) -> Subtraction:
    """The change in few courses: one along each removed component's map, and then the rest."""
    by_channel = Subtraction.between(original, cleaned)
    if not by_channel.courses:
        return by_channel
    rows, rest = by_channel.maps, np.array([course.values for course in by_channel.courses])
    del by_channel
    own = rows.T @ maps[:, list(removed)]
    along = np.linalg.pinv(own, 1e-3).astype(np.float32) @ rest
    for weights, values in zip(own.astype(np.float32), rest, strict=True):
        values -= weights @ along
    axes = np.linalg.eigh(rest @ rest.T)[1]
    beyond = axes.T @ rest
    seen = np.flatnonzero(np.maximum(beyond.max(1), -beyond.min(1)) > _ROUNDING_UV)
    courses = (*map(Course, along, removed), *(Course(values, None) for values in beyond[seen]))
    return Subtraction(rows @ np.hstack([own, axes[:, seen]]), courses)
