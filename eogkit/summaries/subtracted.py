"""What a result subtracts from each component.

That is seldom all or nothing. The targeted removal spares part of an ocular component, and the
saccadic spike potential is spread over many components, kept ones among them.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array, ratio
from eogkit.cleaning.fitting.unmixed import Unmixed
from eogkit.cleaning.removing.remove import subtraction_of
from eogkit.cleaning.removing.subtraction import Course
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import EYE_LABELS
from eogkit.recording.filtering import band_filter

#: A weight this far below the largest of its time course is rounding.
_ROUNDING = 1e-6


@cached
def weights_in_components(result: Result) -> Array:
    """(components, time courses of the subtraction): how much of each is taken from each."""
    unmixed, taken = result._unmixed, result._subtraction
    if any(course.name for course in taken.courses) and not result.clean_eog:
        # The unmixing reads the EOG channels too, so it needs the topographies with those rows.
        taken = subtraction_of(unmixed, result.selection, result.mode, clean_eog=True)
    weights = unmixed.shares(slice(None), taken.maps)
    weights[np.abs(weights) < _ROUNDING * np.abs(weights).max(0)] = 0
    for column, course in zip(weights.T, taken.courses, strict=True):
        if course.component is not None:
            column[:] = np.arange(len(column)) == course.component
    return weights


def parts_of(result: Result, component: int) -> list[tuple[float, Course]]:
    """The time courses that are subtracted from one component, each with its weight."""
    weights = weights_in_components(result)[component].tolist()
    return [part for part in zip(weights, result._subtraction.courses, strict=True) if part[0]]


@cached
def shares_removed(result: Result) -> Array:
    """For each component, the share by which its variance falls, in the copy that is fitted."""
    unmixed, courses = result._unmixed, result._subtraction.courses
    if not courses:
        return np.zeros(result.decomposition.n_components)
    weights = weights_in_components(result)
    copies = np.array([prepared(result, course) for course in courses])
    shared = np.array([_products(result, course) for course in courses]).T
    # |s|² − |s − w c|², without making s − w c for every component.
    fall = (weights * (2 * shared - weights @ (copies @ copies.T))).sum(1)
    return np.asarray(np.clip(ratio(fall, _energies(unmixed)), 0, 1))


def prepared(result: Result, course: Course) -> Array:
    """A time course as it would be in the copy that is fitted: high-passed, thinned and bounded."""
    unmixed, k = result._unmixed, course.component
    labels = result.selection._columns["label"]
    if k is not None and (result.mode == "full" or labels[k] not in EYE_LABELS):
        return np.asarray(unmixed.prepared_sources[k])  # It is subtracted whole.
    return recall(course, "prepared", None, partial(_prepare, unmixed, course.values))


def _prepare(unmixed: Unmixed, values: Array) -> Array:
    excerpt, sfreq = unmixed.excerpt, unmixed.rec.sfreq
    step = round(sfreq / excerpt.sfreq)
    edges = unmixed.dec._highpass or None, 0.4 * excerpt.sfreq if step > 1 else None
    blocks = []
    for first, last in excerpt.spans:
        block = values[excerpt.samples[first] : excerpt.samples[last - 1] + 1]
        block = block - block.mean()
        blocks.append((band_filter(block, sfreq, *edges) if any(edges) else block)[::step])
    return np.concatenate(blocks).astype(np.float32)


def _products(result: Result, course: Course) -> Array:
    def with_each_component() -> Array:
        return np.asarray(result._unmixed.prepared_sources @ prepared(result, course))

    return recall(course, "products", None, with_each_component)


@cached
def _energies(unmixed: Unmixed) -> Array:
    return np.array([source @ source for source in unmixed.prepared_sources])
