"""One decomposition at work on one recording, with everything that is worth computing once."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from eogkit.errors import InputError, warn
from eogkit.recording import Recording
from eogkit.recording.timeline import runs

from .decomposition import Decomposition
from .excerpt import Excerpt, excerpt_of, eye_band_of
from .exclusions import exclusion_warnings
from .projection import beyond_screening, data_fingerprint, screening_for
from .signals import Array, correlations, places
from .signature import doubts_about, require_usable
from .values import remembered

#: How many decompositions of one recording keep their cached work.
_KEPT = 2
_MOST_CORRELATION = 0.25
#: Across a glitch up to this long, a course is continued, so that no notch of the eye is left.
_LONGEST_BRIDGE_S = 0.05

T = TypeVar("T")


class Activity:
    """Get one from `activity_of`, and hold on to the recording while you use it."""

    def __init__(self, dec: Decomposition, rec: Recording) -> None:
        # The recording caches this object, and a cycle would keep its samples in memory.
        self._rec = weakref.ref(rec)
        self.dec = dec
        rows = dec._rows_in(rec)
        fitted, last = data_fingerprint(rec, rows) == dec._fitted_on, rec.history[-1:]
        # Another tool may have fitted channels that eogkit would have left out.
        if not (fitted and dec.convergence is None):
            require_usable(rec, rows)
        self.projection = dec._projection(rec)
        self.screening = screening_for(rec, rows)
        self.doubts = exclusion_warnings(
            e for e in self.screening.exclusions if e not in dec.exclusions
        )
        # A recording that has just lost some of these components has lost rank with them.
        if not fitted and not any(
            s.parameters.get("decomposition") == dec.fingerprint for s in last
        ):
            self.doubts += doubts_about(rec, rows, dec._signature) or self._misfit()
        #: Where other modules keep what they have worked out for this pair.
        self.memo: dict[Any, Any] = {}
        foreign = [rec.names[row] for row in self.screening.eeg if row not in rows]
        if foreign:
            self.doubts.append(
                f"Not in the decomposition, and so not cleaned: {', '.join(foreign)}."
            )
        for doubt in self.doubts:
            warn(doubt)

    @property
    def rec(self) -> Recording:
        rec = self._rec()
        assert rec is not None, "the recording was dropped while its activity was in use"
        return rec

    @property
    def excerpt(self) -> Excerpt:
        """The prepared copy. Its channels are `screening.rows`."""
        also = beyond_screening(self.rec, self.projection.rows)
        return excerpt_of(self.rec, self.dec._highpass, also)

    @cached_property
    def unmixing(self) -> Array:
        """(components, `screening.rows`)."""
        weights = np.zeros((self.dec.n_components, len(self.screening.rows)))
        weights[:, places(self.projection.rows, among=self.screening.rows)] = (
            self.projection.unmixing
        )
        return weights

    @cached_property
    def maps(self) -> Array:
        """(all channels of the recording, components), with 0 for those outside the fit."""
        maps = np.zeros((len(self.rec.names), self.dec.n_components))
        maps[self.projection.rows] = self.projection.mixing
        return maps

    @cached_property
    def prepared_sources(self) -> Array:
        """(components, samples of `excerpt`)."""
        return np.asarray(self.unmixing.astype(np.float32) @ self.excerpt.values)

    @property
    def eye_band(self) -> Excerpt:
        """The same stretches with their slow activity, at a lower rate."""
        return eye_band_of(self.rec, beyond_screening(self.rec, self.projection.rows))

    @cached_property
    def eye_band_sources(self) -> Array:
        """(components, samples of `eye_band`)."""
        return np.asarray(self.unmixing.astype(np.float32) @ self.eye_band.values)

    def _misfit(self) -> list[str]:
        """Components are uncorrelated where they were fitted, and roughly so in like recordings."""
        sources = self.prepared_sources[:, :: max(1, len(self.excerpt.samples) // 10_000)]
        shared = correlations(sources, sources)[np.triu_indices(len(sources), 1)]
        if not len(shared) or np.sqrt(np.mean(shared**2)) < _MOST_CORRELATION:
            return []
        return [
            "The components do not fit this recording: they are strongly correlated in it. Check "
            "its reference, and the polarity and unit of its EOG, or decompose it itself."
        ]

    def bridged(self, course: Array) -> Array:
        """Replace, in place, the samples of a course that cannot be trusted."""
        rec, usable = self.rec, self.screening.usable
        course[~usable] = 0
        edges = {*self.screening.edges, rec.n_samples}
        for start, stop in runs(~usable, self.screening.edges):
            if stop - start <= _LONGEST_BRIDGE_S * rec.sfreq and not {start, stop} & edges:
                ends = course[start - 1], course[stop]
                course[start - 1 : stop + 1] = np.linspace(*ends, stop - start + 2)
        course[rec._marked_bad()] = 0
        return course

    def source(self, component: int, start: int = 0, stop: int | None = None) -> Array:
        """One unfiltered time course, from sample `start` to `stop`. It is NaN where data are."""
        return np.asarray(self.projection.sources(self.rec, [component], start, stop)[0])

    def sums_without(self, components: list[int], filters: Array) -> Array:
        """Unfiltered sums of all but `components`, weighted by the rows of `filters`."""
        weights = filters @ np.delete(self.projection.unmixing, components, axis=0)
        return replace(self.projection, unmixing=weights).sources(self.rec)

    def shares(self, components: Any, maps: Array) -> Array:
        """(`components`, n): how much of each of `maps` (all channels, n) lies in each."""
        return np.asarray(self.unmixing[components] @ maps[self.screening.rows])

    def fitted(self, rows: list[int]) -> list[int]:
        """Those of `rows` that are in the decomposition."""
        return [row for row in rows if row in self.projection.rows]


def activity_of(dec: Decomposition, rec: Recording) -> Activity:
    """Line `dec` up with `rec`. This is where a changed reference or scale is noticed."""
    if not isinstance(dec, Decomposition) or not isinstance(rec, Recording):
        raise InputError(
            "A Decomposition and a Recording are needed here, not a "
            f"{type(dec).__name__} and a {type(rec).__name__}. Check the order of the arguments."
        )
    kept: list[Activity] = rec._memo.setdefault(Activity, [])
    for activity in kept:
        if activity.dec is dec:
            return activity
    kept[:] = [Activity(dec, rec), *kept[: _KEPT - 1]]
    return kept[0]


def once_per_activity(function: Callable[..., T]) -> Callable[..., T]:
    """Keep what `function(activity, *hashables)` returns for as long as the activity lives."""
    return remembered(function, "memo")
