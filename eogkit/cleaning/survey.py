"""What every step needs to know of a recording, worked out once."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from eogkit.caching import Caching, cached
from eogkit.recording import Recording
from eogkit.threads import on_one_thread

from .arrays import Array, places
from .eyes.deflections import Deflections, find_deflections
from .eyes.events import Eyes, find_eyes
from .eyes.field import Cap
from .eyes.table import events_table
from .eyes.wiring import trusted_cap
from .screening.channel_marks import with_marks_predicted
from .screening.excerpt import Excerpt, eye_band_copy, fitting_copy
from .screening.mains import tame_mains
from .screening.usable import Screening, screen

#: A blink has under this share of its peak at three channels in four.
_STEEP = 0.3


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Caching):
    """A recording with its usable channels and samples, its filtered copies and its eye traces."""

    rec: Recording
    screening: Screening
    #: The used channels with their slow activity, and without what is faster than eyes.
    eye_band: Excerpt
    #: The used EEG channels whose place is known.
    cap: Cap
    eyes: Eyes
    #: Whether the positions contradict the signals. `cap` is then empty.
    miswired: bool = False

    @property
    @cached
    def deflections(self) -> Deflections:
        """The large, repeated deflections of the vertical trace, in `eye_band`."""
        return find_deflections(
            self.eye_band, self.screening, self.eyes.vertical, bool(self.cap.rows)
        )

    @property
    @cached
    def plain_blinks(self) -> Array:
        """The samples of those deflections, if they fall off too steeply to be discharges.

        They keep blinks that the classifier of events has missed from passing for something else.
        """
        found, screening = self.deflections, self.screening
        eeg = found.topography[places(screening.eeg, among=screening.rows)]
        sizes = np.abs(eeg - np.median(eeg))
        steep = found.frontal and np.quantile(sizes, 0.75) < _STEEP * sizes.max()
        return np.asarray(self.eye_band.samples[found.columns if steep else []])

    @cached
    def excerpt(self, highpass: float | None) -> Excerpt:
        """The copy that is fitted and scored. Its channels are `screening.rows`."""
        copy = fitting_copy(self.rec, self.screening, self.screening.rows, highpass)
        return replace(copy, notes=tuple(tame_mains(copy.values, copy.sfreq, copy.spans)))

    @property
    @cached
    def eye_events(self) -> pd.DataFrame:
        """The eye events as a table. Do not change it."""
        return events_table(self.rec, self.screening, self.cap, self.eyes)

    def including(self, rows: list[int]) -> Survey:
        """The same with all of `rows` used, as a decomposition from another tool may demand."""
        also = tuple(sorted(set(rows) - set(self.screening.rows)))
        return self._with(also) if also else self

    @cached
    def _with(self, also: tuple[int, ...]) -> Survey:
        screening = screen(self.rec, also)
        return replace(self, screening=screening, eye_band=eye_band_copy(self.rec, screening))


@cached
@on_one_thread
def survey_of(rec: Recording) -> Survey:
    """Screen, filter and find the eyes, on the first call for a recording."""
    screening, rec = screen(rec), with_marks_predicted(rec)
    band = eye_band_copy(rec, screening)
    cap, miswired = trusted_cap(rec, screening, band)
    eyes = find_eyes(rec, screening, band, cap)
    # A twin that shares the samples stands in for `rec`, whose cache must not refer to itself.
    return Survey(replace(rec), screening, band, cap, eyes, miswired)
