"""A decomposition's matrices, lined up with the rows of one recording."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eogkit.recording import Recording, access

from ..arrays import Array, places, ratio
from ..survey import Survey

#: Samples are projected this many at a time, which stay in the processor's cache.
BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Projection:
    """Matrices whose channels are `rows`, sorted by name so that order cannot change a result."""

    rows: list[int]
    unmixing: Array
    mixing: Array
    centre: Array

    @classmethod
    def of(
        cls,
        survey: Survey,
        rows: list[int],
        unmixing: Array,
        mixing: Array,
        centre: ArrayLike | None,
    ) -> Projection:
        """Without a `centre`, choose the level about which sources are subtracted.

        Data that lie about 0, as high-passed data do, need none. Electrode offsets must survive,
        so with them each source gets a median of 0. Its mean would not do: blinks have one
        polarity, and the EEG between them would shift.
        """
        rec = survey.rec
        order = np.argsort([rec.names[row] for row in rows])
        rows, unmixing, mixing = [rows[i] for i in order], unmixing[:, order], mixing[order]
        if centre is not None:
            return cls(rows, unmixing, mixing, np.asarray(centre, np.float64)[order])
        usable = np.flatnonzero(survey.including(rows).screening.usable)
        sample = access.samples(rec)[:, usable[:: max(1, len(usable) // 20_000)]][rows].astype(
            float
        )
        mean = sample.mean(1)
        # Measured over about a second, the spread is not inflated by drift.
        lag = max(1, min(round(rec.sfreq * sample.shape[1] / len(usable)), sample.shape[1] // 2))
        offsets = ratio(np.abs(mean), (sample[:, lag:] - sample[:, :-lag]).std(1) / np.sqrt(2))
        if np.median(offsets) < 1 and offsets.max() < 3:
            return cls(rows, unmixing, mixing, np.zeros(len(rows)))
        medians = np.median(unmixing @ (sample - mean[:, None]), axis=1)
        return cls(rows, unmixing, mixing, mean + mixing @ medians)

    def centre_along(self, rows: list[int]) -> Array:
        """The centre, in the order of `rows`."""
        return self.centre[places(rows, among=self.rows)]

    def sources(
        self, rec: Recording, components: Any = slice(None), start: int = 0, stop: int | None = None
    ) -> Array:
        """The time courses of `components` (a list or slice), from sample `start` to `stop`."""
        weights, values = self.unmixing[components], access.samples(rec)[:, start:stop]
        out = np.empty((len(weights), values.shape[1]), np.float32)
        rows, at_centre = np.array(self.rows), weights @ self.centre[:, None]
        with np.errstate(invalid="ignore", over="ignore"):
            for first in range(0, values.shape[1], BLOCK):
                block = np.s_[first : first + BLOCK]
                out[:, block] = weights @ values[rows, block].astype(float) - at_centre
        return out


def data_fingerprint(rec: Recording, rows: list[int]) -> str:
    """A digest of a spread of the samples, which tells one recording from another."""
    by_name = sorted(rows, key=rec.names.__getitem__)
    sample = access.samples(rec)[:, :: max(1, rec.n_samples // 500)][by_name]
    return hashlib.sha256(np.nan_to_num(sample).astype("<f4").tobytes()).hexdigest()[:16]
