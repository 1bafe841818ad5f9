"""A recording unmixed by a decomposition: the components' topographies and time courses in it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eogkit.caching import Caching, cached, recall
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.recording.timeline import runs

from ..arrays import Array, correlations, places
from ..screening.excerpt import Excerpt
from ..screening.exclusions import LONGEST_BRIDGE_S, exclusion_warnings
from ..screening.usable import Screening
from ..survey import Survey, survey_of
from .decomposition import Decomposition
from .projection import Projection, data_fingerprint
from .reference_check import reference_warnings, require_usable

#: How many decompositions of one recording keep their cached work.
_KEPT = 2
_MOST_CORRELATION = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Unmixed(Caching):
    """A recording's components. Get one from `unmix`."""

    dec: Decomposition
    #: The recording, with all the channels of the decomposition among the used ones.
    survey: Survey
    projection: Projection
    #: Where the decomposition and the recording do not suit each other.
    warnings: tuple[str, ...] = ()

    @property
    def rec(self) -> Recording:
        return self.survey.rec

    @property
    def screening(self) -> Screening:
        return self.survey.screening

    @property
    def excerpt(self) -> Excerpt:
        """The prepared copy. Its channels are `screening.rows`."""
        return self.survey.excerpt(self.dec._highpass)

    @property
    @cached
    def unmixing(self) -> Array:
        """(components, `screening.rows`)."""
        weights = np.zeros((self.dec.n_components, len(self.screening.rows)))
        weights[:, places(self.projection.rows, among=self.screening.rows)] = (
            self.projection.unmixing
        )
        return weights

    @property
    @cached
    def maps(self) -> Array:
        """(all channels of the recording, components), with 0 for those outside the fit."""
        maps = np.zeros((len(self.rec.names), self.dec.n_components))
        maps[self.projection.rows] = self.projection.mixing
        return maps

    @property
    @cached
    def prepared_sources(self) -> Array:
        """(components, samples of `excerpt`)."""
        return np.asarray(self.unmixing.astype(np.float32) @ self.excerpt.values)

    @property
    def eye_band(self) -> Excerpt:
        """The same stretches with their slow activity, at a lower rate."""
        return self.survey.eye_band

    @property
    @cached
    def eye_band_sources(self) -> Array:
        """(components, samples of `eye_band`)."""
        return np.asarray(self.unmixing.astype(np.float32) @ self.eye_band.values)

    def misfit(self) -> list[str]:
        """Components are uncorrelated where they were fitted, and roughly so in like recordings."""
        sources = self.prepared_sources[:, :: max(1, len(self.excerpt.samples) // 10_000)]
        shared = correlations(sources, sources)[np.triu_indices(len(sources), 1)]
        if not len(shared) or np.sqrt(np.mean(shared**2)) < _MOST_CORRELATION:
            return []
        return [
            "The components do not fit this recording: they are strongly correlated in it. Check "
            "its reference, and the polarity and unit of its EOG, or decompose it itself."
        ]

    @property
    @cached
    def short_gaps(self) -> list[tuple[int, int]]:
        """The unusable stretches across which a time course is continued."""
        edges, marked = {*self.screening.edges, self.rec.n_samples}, access.marked_bad(self.rec)
        return [
            (start, stop)
            for start, stop in runs(~self.screening.usable, self.screening.edges)
            if stop - start <= LONGEST_BRIDGE_S * self.rec.sfreq
            and not {start, stop} & edges
            and not marked[start:stop].any()
        ]

    def bridged(self, course: Array) -> Array:
        """Replace, in place, the samples of a time course that cannot be trusted."""
        course[~self.screening.usable] = 0
        for start, stop in self.short_gaps:
            ends = course[start - 1], course[stop]
            course[start - 1 : stop + 1] = np.linspace(*ends, stop - start + 2)
        return course

    def source(self, component: int, start: int = 0, stop: int | None = None) -> Array:
        """One unfiltered time course, from sample `start` to `stop`. It is NaN where data are."""
        return np.asarray(self.projection.sources(self.rec, [component], start, stop)[0])

    def shares(self, components: Any, maps: Array) -> Array:
        """(`components`, n): how much of each of `maps` (all channels, n) lies in each."""
        return np.asarray(self.unmixing[components] @ maps[self.screening.rows])

    def fitted(self, rows: list[int]) -> list[int]:
        """Those of `rows` that are in the decomposition."""
        return [row for row in rows if row in self.projection.rows]


def unmix(dec: Decomposition, rec: Recording) -> Unmixed:
    """Line `dec` up with `rec`. This is where a changed reference or scale is noticed."""
    if not isinstance(dec, Decomposition) or not isinstance(rec, Recording):
        raise InputError(
            "A Decomposition and a Recording are needed here, not a "
            f"{type(dec).__name__} and a {type(rec).__name__}. Check the order of the arguments."
        )
    # The entry holds `dec`, so no other decomposition can have its id meanwhile.
    return recall(rec, Unmixed, id(dec), lambda: _line_up(dec, rec), keep=_KEPT)


def _line_up(dec: Decomposition, rec: Recording) -> Unmixed:
    rows, survey = dec._rows_in(rec), survey_of(rec)
    fitted = data_fingerprint(rec, rows) == dec._fitted_on
    # Another tool may have fitted channels that eogkit would have left out.
    if not (fitted and dec.convergence is None):
        require_usable(survey, rows)
    unmixed = Unmixed(dec, survey.including(rows), dec._projection(rec))
    screening = unmixed.screening
    warnings = exclusion_warnings(e for e in screening.exclusions if e not in dec.exclusions)
    # A recording that has just lost some of these components has lost rank with them.
    just_cleaned = any(
        s.parameters.get("decomposition") == dec.fingerprint for s in rec.history[-1:]
    )
    if not fitted and not just_cleaned:
        warnings += reference_warnings(survey, rows, dec._reference_profile) or unmixed.misfit()
    if foreign := [rec.names[row] for row in screening.eeg if row not in rows]:
        warnings.append(f"Not in the decomposition, and so not cleaned: {', '.join(foreign)}.")
    return replace(unmixed, warnings=tuple(warnings))
