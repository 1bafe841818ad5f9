"""Whether large frontal deflections remain. No classifier has a part in this check."""

from __future__ import annotations

import numpy as np

from eogkit.caching import recall
from eogkit.recording import access

from ..arrays import Array, places, ratio
from ..eyes.deflections import FEWEST, windows_of
from ..findings import INCOMPLETE, Finding, Place
from ..removing.subtraction import Course, Subtraction
from ..survey import Survey
from .verdict import LOOK_AT_KEPT

#: Ongoing EEG has deflections too, so these count only from this many µV and standard deviations.
_LEAST_UV, _LEAST_SD = 45.0, 4.0
#: One remains if it keeps a third of its size. The warning starts at this share of them.
_REMAINS, _MOST_REMAINING = 1 / 3, 0.15
_CHANNELS = 4


def remaining_findings(survey: Survey, taken: Subtraction) -> list[Finding]:
    """Each deflection is read along their median waveform, at its largest channels."""
    found, screening = survey.deflections, survey.screening
    large = (found.heights > _LEAST_UV) & (found.over_noise > _LEAST_SD)
    if not found.frontal or large.sum() < FEWEST:
        return []
    before = found.windows[places(screening.eeg, among=screening.rows)][:, large]
    usual = np.median(before, axis=1)
    largest = np.argsort(np.abs(usual).max(1))[-_CHANNELS:]
    rows, before, usual = np.array(screening.eeg)[largest], before[largest], usual[largest]
    after = before.copy()
    for weights, course in zip(taken.maps[rows].T, taken.courses, strict=True):
        after -= weights[:, None, None] * _windows(survey, course)[large]
    was, now = (np.abs(np.einsum("cdt,ct->d", one, usual)) for one in (before, after))
    remains = np.flatnonzero(ratio(now, was) > _REMAINS)
    if len(remains) < max(2, _MOST_REMAINING * len(was)):
        return []
    peaks = np.abs(after[:, remains]).max(2)
    channel, worst = np.unravel_index(peaks.argmax(), peaks.shape)
    sample = survey.eye_band.samples[found.columns[large][remains[worst]]]
    place = Place(float(access.times(survey.rec)[sample]), survey.rec.names[rows[channel]])
    text = (
        f"{INCOMPLETE}: {len(remains)} of {len(was)} large frontal deflections remain, with up to "
        f"{peaks.max():.0f} µV. They may be blinks, or brain activity such as discharges. Look "
        f"{place}. {LOOK_AT_KEPT}"
    )
    return [Finding("deflections remain", text, (place,))]


def _windows(survey: Survey, course: Course) -> Array:
    band, columns = survey.eye_band, survey.deflections.columns
    return recall(
        course, _windows, (), lambda: windows_of(band, course.values[band.samples], columns)
    )


def unchecked_notes(survey: Survey) -> list[Finding]:
    return []
