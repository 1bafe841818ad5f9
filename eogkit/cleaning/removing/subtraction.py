"""What a removal takes away, in a form that is cheap to look at before it is applied."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from eogkit.caching import Caching
from eogkit.recording import Recording, access
from eogkit.threads import in_parallel

from ..arrays import Array
from ..screening.channel_marks import restore_marked

#: Samples are cleaned this many at a time, so that no second copy of the recording is made.
_BLOCK = 16_384


@dataclass(frozen=True, eq=False)
class Course(Caching):
    """A time course over all samples of the recording. It is finite, and 0 in long bad stretches.

    The same object comes back whenever its component is removed in the same mode, so whatever is
    linear in it (a filtered copy, an average) can be cached on it.
    """

    values: Array
    #: None for what belongs to no component, as with a classical method.
    component: int | None
    #: What it is, if it is subtracted beyond the components.
    name: str = ""


@dataclass(frozen=True, eq=False)
class Subtraction:
    """cleaned = original − `maps` @ `courses`."""

    #: (all channels of the recording, courses) in µV, with 0 for channels that stay as they are.
    maps: Array
    courses: tuple[Course, ...]

    @classmethod
    def between(cls, original: Recording, cleaned: Recording) -> Subtraction:
        """Whatever has changed, with a course for each channel."""
        with np.errstate(invalid="ignore"):
            pairs = zip(access.samples(original), access.samples(cleaned), strict=True)
            changes = [np.nan_to_num(a - b, posinf=0, neginf=0) for a, b in pairs]
        rows = [row for row, change in enumerate(changes) if change.any()]
        courses = tuple(Course(changes[row], None) for row in rows)
        return cls(np.eye(len(changes))[:, rows], courses)

    def __add__(self, other: Subtraction) -> Subtraction:
        return Subtraction(np.hstack([self.maps, other.maps]), self.courses + other.courses)

    def window(self, start: int, stop: int, rows: Any = slice(None)) -> Array:
        """What is taken from `rows` between two samples: (channels, samples)."""
        maps = self.maps[rows].astype(np.float32)
        if not self.courses:
            return np.zeros((len(maps), stop - start), np.float32)
        return np.asarray(maps @ np.array([course.values[start:stop] for course in self.courses]))

    def applied_to(self, rec: Recording) -> Array:
        """The cleaned samples. With no course, they are the recording's own array."""
        rows = sorted(np.flatnonzero(self.maps.any(1)), key=rec.names.__getitem__)
        if not rows:
            return access.samples(rec)
        values = np.empty(access.samples(rec).shape, np.float32)

        def fill(start: int) -> None:
            block = values[:, start : start + _BLOCK]
            block[:] = access.samples(rec)[:, start : start + _BLOCK]
            for row, taken in zip(rows, self.window(start, start + _BLOCK, rows), strict=True):
                block[row] -= taken

        in_parallel(fill, range(0, rec.n_samples, _BLOCK), values.size)
        restore_marked(rec, values)
        return values
