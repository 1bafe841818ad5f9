"""A recording together with the time courses of what it is known to hold.

A component or an event is labelled by the variance that it shares with the time courses of each
class. So a change of montage or reference needs no bookkeeping, and a filter is simply applied to
the time courses too.
"""

from dataclasses import dataclass, field, replace

import numpy as np

import eogkit as ek
from eogkit.cleaning.selecting.selection import EYE_LABELS

#: The class of a time course on which the judges disagree. Nothing is learnt from what follows it.
UNKNOWN = "unknown"


@dataclass(frozen=True)
class Example:
    """What no time course explains is brain activity."""

    values: np.ndarray
    sfreq: float
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    courses: np.ndarray
    classes: tuple[str, ...]
    #: Whose EEG it is. Folds of a cross-validation never share a person.
    person: str
    #: In seconds. Of real eyes, only the plain blinks are known, and `saccades` is None.
    blinks: np.ndarray
    saccades: np.ndarray | None = None
    closures: np.ndarray = field(default_factory=lambda: np.empty(0))
    segments: list[int] | None = None

    @property
    def n_samples(self):
        return self.values.shape[1]

    @property
    def ocular(self):
        """Which time courses are ocular."""
        return np.isin(self.classes, EYE_LABELS)

    def recording(self):
        return ek.Recording.from_array(
            self.values, self.sfreq, self.names, self.kinds, segments=self.segments
        )

    def with_sources(self, sources, label):
        """With more sources of one class, each a topography and a time course."""
        fields, courses = (np.array(one, np.float32) for one in zip(*sources, strict=True))
        return replace(
            self,
            values=self.values + fields.T @ courses,
            courses=np.vstack([self.courses, courses]),
            classes=self.classes + (label,) * len(courses),
        )

    def picked(self, rows):
        names, kinds = (tuple(one[row] for row in rows) for one in (self.names, self.kinds))
        return replace(self, values=self.values[rows], names=names, kinds=kinds)

    def filtered(self, change):
        """After a function along time."""
        values, courses = (change(one).astype(np.float32) for one in (self.values, self.courses))
        return replace(self, values=values, courses=courses)

    def cropped(self, start, stop):
        """Between two samples. Only for real eyes."""
        part = self.filtered(lambda values: values[:, start:stop])
        return replace(part, blinks=self.blinks - start / self.sfreq)

    def shares(self, signals, prepare):
        """(signals, time courses): each time course's share of the power, by Pratt's measure.

        `prepare` takes the time courses to the band and the samples of `signals`.
        """
        courses = prepare(self.courses).astype(float)
        courses /= courses.std(1, keepdims=True) + 1e-12
        gram, shared = courses @ courses.T, signals @ courses.T
        weights = np.linalg.solve(gram + 1e-3 * courses.shape[1] * np.eye(len(gram)), shared.T).T
        return weights * shared / ((signals.astype(float) ** 2).sum(1, keepdims=True) + 1e-20)
