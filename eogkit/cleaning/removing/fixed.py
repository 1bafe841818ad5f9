"""A removal with all that it learnt held fixed, to apply to other samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.recording import access
from eogkit.recording.timeline import runs

from ..arrays import Array
from ..fitting.unmixed import Unmixed
from ..selecting.selection import Selection
from .constants import DEFAULTS
from .pieces import Pieces
from .remove import changed_channels, ocular_labels
from .targeted import OcularFilter, ocular_filter
from .trial_baselines import baseline_windows

#: The gate listens around 2.5 Hz, which takes about this long.
_LEAST_S = 1.0


@dataclass(frozen=True, eq=False)
class FixedRemoval:
    """cleaned = x − `maps` @ time courses, where x has the channels `rows`, in µV."""

    rows: list[int]
    #: (`rows`, components): first those that are subtracted whole, then the targeted ones.
    maps: Array
    #: The whole components are `unmixing` @ x − `at_centre`.
    unmixing: Array
    at_centre: Array
    #: The filter of the ocular components, and which of its outputs are subtracted.
    ocular: OcularFilter | None
    targeted: list[int]
    #: The fewest samples that it can clean.
    least: int
    #: If it was fitted on baseline-corrected trials: their length, and their baseline.
    baseline: tuple[int, slice] | None

    @classmethod
    def of(cls, unmixed: Unmixed, sel: Selection, mode: str, clean_eog: bool) -> FixedRemoval:
        """It leaves the saccadic spike potential, since finding saccades adapts to the data."""
        rec, projection = unmixed.rec, unmixed.projection
        labels = ocular_labels(unmixed, sel, sel.removed) if mode != "full" else {}
        targeted = [k for k in labels if k in sel.removed]
        whole = [k for k in sel.removed if k not in labels]
        maps = unmixed.maps[:, whole + targeted] * changed_channels(rec, clean_eog)[:, None]
        # A filter that was fitted on shorter trials has bands that suit them.
        longest = max(segment.stop - segment.start for segment in access.segments(rec))
        least = min(round(_LEAST_S * rec.sfreq), longest)
        baselines = [
            (stop - start, slice(own.start - start, own.stop - start))
            for start, stop, own in baseline_windows(rec, tuple(unmixed.screening.eeg))[:1]
        ]
        return cls(
            rows=projection.rows,
            maps=maps[projection.rows],
            unmixing=projection.unmixing[whole],
            at_centre=projection.unmixing[whole] @ projection.centre[:, None],
            ocular=ocular_filter(unmixed, labels, DEFAULTS)[0] if targeted else None,
            targeted=[list(labels).index(k) for k in targeted],
            least=1 if mode == "full" else least,
            baseline=next(iter(baselines), None),
        )

    def subtracted(self, x: Array) -> Array:
        """What is removed from one gapless stretch. It is 0 at samples that are not finite."""
        finite = np.asarray(np.isfinite(x).all(0))
        if finite.all():
            return np.asarray(self.maps @ self._courses(x))
        removed = np.zeros(x.shape)
        for start, stop in runs(finite):
            if stop - start >= self.least:
                removed[:, start:stop] = self.maps @ self._courses(x[:, start:stop])
        return removed

    def _courses(self, x: Array) -> Array:
        whole = self.unmixing @ x - self.at_centre
        if self.ocular is None:
            return np.asarray(whole)
        pieces = Pieces.whole(x, self.ocular.sfreq, self.ocular.level, self.ocular.octaves)
        courses = (self.ocular.courses(pieces) - self.ocular.rest[:, None])[self.targeted]
        if self.baseline and self.baseline[0] == x.shape[1]:
            courses -= courses[:, self.baseline[1]].mean(1, keepdims=True)
        return np.vstack([whole, courses])
