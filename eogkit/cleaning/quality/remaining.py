"""Whether large frontal deflections remain. No classifier has a part in this check."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.caching import cached, recall
from eogkit.recording import access

from ..arrays import Array, in_band, places, ratio
from ..eyes.deflections import FEWEST, Deflections, find_deflections, windows_of
from ..eyes.traces import choose_traces, sees_forehead
from ..findings import INCOMPLETE, NOT_CHECKED, Finding, Place, note
from ..removing.subtraction import Course, Subtraction
from ..survey import Survey
from .verdict import LOOK_AT_KEPT

#: Ongoing EEG has deflections too, so one counts from this many µV or standard deviations.
_LARGE_UV, _LARGE_SD = 60.0, 4.0
#: At Fz a blink has a third of its size, and seldom stands out as far.
_FZ_SD = 3.5
#: One remains if it keeps a third of its size. The warning starts at this share of them.
_REMAINS, _MOST_REMAINING = 1 / 3, 0.125
_CHANNELS, _ALIKE = 4, 0.45
#: Most people blink `FEWEST` times in this many seconds.
_ENOUGH_S = 20


def remaining_findings(survey: Survey, taken: Subtraction) -> list[Finding]:
    """Each deflection is read along their median waveform, at its largest channels."""
    if (found := _large_deflections(survey)) is None:
        return []
    screening = survey.screening
    before = found.windows[places(screening.eeg, among=screening.rows)]
    usual = np.median(before, axis=1)
    largest = np.argsort(np.abs(usual).max(1))[-_CHANNELS:]
    rows, before, usual = np.array(screening.eeg)[largest], before[largest], usual[largest]
    after = before.copy()
    for weights, course in zip(taken.maps[rows].T, taken.courses, strict=True):
        after -= weights[:, None, None] * _windows(survey, course, found.columns)
    was, now = (np.abs(np.einsum("cdt,ct->d", one, usual)) for one in (before, after))
    # A jolt can peak in the vertical trace too, but it has little of their waveform and field.
    alike = was > _ALIKE * np.square(usual).sum()
    remains = np.flatnonzero(alike & (ratio(now, was) > _REMAINS))
    if len(remains) < max(2, _MOST_REMAINING * alike.sum()):
        return []
    peaks = np.abs(after[:, remains]).max(2)
    channel, worst = np.unravel_index(peaks.argmax(), peaks.shape)
    sample = survey.eye_band.samples[found.columns[remains[worst]]]
    place = Place(float(access.times(survey.rec)[sample]), survey.rec.names[rows[channel]])
    text = (
        f"{INCOMPLETE}: {len(remains)} of {alike.sum()} large frontal deflections remain, with up "
        f"to {peaks.max():.0f} µV. They may be blinks, or brain activity such as discharges. Look "
        f"{place}. {LOOK_AT_KEPT}"
    )
    return [Finding("deflections remain", text, (place,))]


@cached
def left_out_findings(survey: Survey) -> list[Finding]:
    """Deflections in the stretches that a glitch elsewhere on the head has kept from cleaning."""
    rec, trace = survey.rec, survey.eyes.vertical
    if (found := _large_deflections(survey)) is None:
        return []
    usual = trace.among(found.topography[:, None], survey.screening.rows)[0]
    own, times, reach = {rec.names[row] for row in trace.rows}, access.times(rec), round(rec.sfreq)
    peaks: list[int] = []
    for one in survey.screening.exclusions:
        elsewhere = one.channel and not own & set(one.channel.split(", "))
        if one.reason == "glitch" and one.start is not None and elsewhere:
            start, stop = np.searchsorted(times, np.array(one[2:]))
            first = max(start - reach, 0)
            values = trace.weights @ access.samples(rec)[trace.rows, first : stop + reach]
            sizes = in_band(values, rec.sfreq, 0.5, 10, [(0, len(values))]) / usual
            at = scipy.signal.find_peaks(sizes, (0.5, 3), distance=reach / 4, prominence=0.5)[0]
            peaks += [first + k for k in at if start <= first + k < stop]
    if len(peaks) < max(2, 0.1 * (len(peaks) + len(found.columns))):
        return []
    place = Place(float(times[peaks[0]]), rec.names[trace.rows[0]])
    text = (
        f"{INCOMPLETE}: {len(peaks)} of {len(peaks) + len(found.columns)} large frontal "
        f"deflections lie in stretches that were left out, and so remain. Look {place}. Mark the "
        "faulty channel bad to have those stretches cleaned, or mark the stretches bad."
    )
    return [Finding("deflections left out", text, (place,))]


def unchecked_notes(survey: Survey) -> list[Finding]:
    """A note if the check found nothing to go by, and blinks could have escaped it."""
    band, screening, cap = survey.eye_band, survey.screening, survey.cap
    if _large_deflections(survey) is not None:
        return []
    if len(band.samples) < _ENOUGH_S * band.sfreq:
        why = "there are too few usable data"
    elif not screening.eog and len(cap.rows) < len(screening.eeg) / 2:
        why = "it is not known which channels lie at the front"
    elif not screening.eog and not sees_forehead(cap):
        why = "no channel lies on the forehead, and blinks are small elsewhere"
    elif survey.deflections.least > _LARGE_UV:
        why = f"a blink of {_LARGE_UV:.0f} µV would not stand out from the frontal EEG"
    else:
        return []
    return [note(NOT_CHECKED, f"Not checked for remaining blinks: {why}. Look at the traces.")]


@cached
def _large_deflections(survey: Survey) -> Deflections | None:
    """Those of the vertical trace, or those of the forehead if a poor EOG shows none."""
    band, screening, cap = survey.eye_band, survey.screening, survey.cap
    found = survey.deflections
    if not found.frontal and not survey.eyes.vertical.stand_in:
        forehead = choose_traces(survey.rec.names, screening, band, cap)[0]
        found = find_deflections(band, screening, forehead, bool(cap.rows))
    far_back = bool(cap.rows) and not screening.eog and not sees_forehead(cap)
    large = (found.heights > _LARGE_UV) | (found.over_noise > (_FZ_SD if far_back else _LARGE_SD))
    if not found.frontal or large.sum() < FEWEST:
        return None
    return found._replace(columns=found.columns[large], windows=found.windows[:, large])


def _windows(survey: Survey, course: Course, columns: Array) -> Array:
    band = survey.eye_band
    return recall(
        course, _windows, (), lambda: windows_of(band, course.values[band.samples], columns)
    )
