"""What `mode="targeted"` subtracts for the ocular components: ŝ = Σ over bands of g y.

`beamformer` gives y, the estimate of the eyes in a band, and `gate` its gain g. Each ŝ is
subtracted along its component's own topography, so no other component changes.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from eogkit.caching import recall
from eogkit.recording import access

from ..arrays import Array, ratio
from ..fitting.unmixed import Unmixed
from .beamformer import Beamformer, fit_beamformers
from .constants import Constants
from .gate import gated, threshold_for
from .octaves import join
from .pieces import Pieces
from .subtraction import Course
from .trial_baselines import baseline_windows

_FADE_S = 0.25


@dataclass(frozen=True, eq=False)
class OcularFilter:
    """All that the targeted removal learns from a recording."""

    sfreq: float
    #: For each band, from fast to slow, after this many smoothings.
    beamformers: list[Beamformer]
    octaves: int
    #: f₀ of each ocular component.
    slow_hz: Array
    #: With θ in the place of θ₀.
    constants: Constants
    #: The mean of each channel, and where each ŝ rests.
    level: Array
    rest: Array

    def courses(self, pieces: Pieces) -> Array:
        """(ocular components, samples): ŝ, which is 0 outside the pieces."""
        courses = np.zeros((len(self.slow_hz), pieces.values.shape[1]), np.float32)
        # One piece at a time: a second thread would keep as much memory again.
        for spans, cores in pieces:
            bands = pieces.bands(spans, [own.weights for own in self.beamformers])
            # A short piece has fewer bands, and its last holds all that is slower.
            bands = gated(bands, self.beamformers[: len(bands)], self.slow_hz, self.constants)
            joined, done = join(bands, spans), 0
            for (start, stop), (first, last) in zip(spans, cores, strict=True):
                courses[:, first:last] = joined[:, done + first - start : done + last - start]
                done += stop - start
        return courses


def ocular_filter(
    unmixed: Unmixed, labels: Mapping[int, str], constants: Constants
) -> tuple[OcularFilter, dict[int, Course]]:
    """The filter for the ocular components, which `labels` names, and ŝ of each."""
    key = (tuple(sorted(labels.items())), constants)
    return recall(unmixed, "ocular", key, lambda: _fitted(unmixed, dict(key[0]), constants), 3)


def _fitted(
    unmixed: Unmixed, labels: dict[int, str], constants: Constants
) -> tuple[OcularFilter, dict[int, Course]]:
    rec, projection, screening, ocular = (
        unmixed.rec,
        unmixed.projection,
        unmixed.screening,
        list(labels),
    )
    # A channel outside the decomposition is not cleaned, and so is no part of the model.
    pieces = Pieces.usable(
        access.samples(rec), rec.sfreq, replace(screening, rows=projection.rows), unmixed.short_gaps
    )
    standard = ratio(projection.unmixing, unmixed.prepared_sources.std(1)[:, None])
    bands = pieces.bands(pieces.excerpt())
    beamformers = fit_beamformers(
        bands, projection.unmixing[ocular], np.delete(standard, ocular, axis=0), constants
    )
    blinks = [number for number, label in enumerate(labels.values()) if label == "blink"]
    threshold = threshold_for(bands, beamformers, blinks, rec.sfreq, constants)
    constants = replace(constants, gate_threshold=threshold)
    del bands  # The pieces below need its memory.
    horizontal = [label == "horizontal movement" for label in labels.values()]
    slow_hz = np.where(horizontal, constants.slow_horizontal_hz, constants.slow_hz)
    level, rest = pieces.levels.mean(0), np.zeros(len(ocular), np.float32)
    fitted = OcularFilter(rec.sfreq, beamformers, pieces.count, slow_hz, constants, level, rest)
    courses = fitted.courses(pieces)
    if projection.centre.any():
        # The gaze cannot be told from an electrode's offset, so each time course rests at 0.
        rest[:] = [np.median(one[screening.usable][:: len(one) // 50_000 + 1]) for one in courses]
        courses -= rest[:, None]
    _finish(unmixed, pieces, courses)
    return fitted, {k: Course(course, k) for k, course in zip(ocular, courses, strict=True)}


def _finish(unmixed: Unmixed, pieces: Pieces, courses: Array) -> None:
    """Fit the courses, in place, to the baselines of trials and to the stretches left out."""
    rec, weights = unmixed.rec, np.zeros(unmixed.rec.n_samples, np.float32)
    # Beside a glitch or a flat stretch, a course fades out, or it would leave a step there.
    faults = np.zeros(rec.n_samples + 1, bool)
    for exclusion in unmixed.screening.exclusions:
        if exclusion.reason in ("glitch", "flat") and exclusion.start is not None:
            faults[slice(*np.searchsorted(access.times(rec), np.array(exclusion[2:])))] = True
    for start, stop in pieces.spans:
        weights[start:stop] = 1
        fade = np.linspace(0, 1, min(round(_FADE_S * rec.sfreq), (stop - start) // 2))
        if start not in pieces.edges and faults[max(start - 2, 0) : start].any():
            weights[start : start + len(fade)] = fade
        if stop not in pieces.edges and faults[stop : stop + 2].any():
            weights[stop - len(fade) : stop] = fade[::-1]
    for course in courses:
        # A blink in a baseline has shifted its whole trial, and that shift is the eyes' doing too.
        for start, stop, baseline in baseline_windows(rec, tuple(unmixed.screening.eeg)):
            course[start:stop] -= course[baseline].mean()
        course *= weights
