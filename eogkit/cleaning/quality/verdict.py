"""Saying in words when a cleaning looks incomplete, or contradicts what was seen."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.caching import cached
from eogkit.recording import Recording, access
from eogkit.recording.joining import is_joined

from ..findings import HARMFUL, INCOMPLETE, Finding, Place
from ..fitting.unmixed import Unmixed
from ..removing.subtraction import Course, Subtraction
from ..selecting.selection import EYE_LABELS, Selection
from .headline import Headline

LOOK_AT_KEPT = "Look for an ocular component among those that were kept, or lower the threshold."
#: What is left of an average beyond its noise floor counts from this many µV, and this share of it.
_NOTABLE = {
    "blinks": (15.0, 0.06),
    "horizontal saccades": (20.0, 0.4),
    "vertical saccades": (20.0, 0.5),
}
#: Single blinks count if they are left with this many µV between them, and each with a third.
_MISSED_UV = 150.0
_MOST_UNREST, _FEWEST_FOR_UNREST = 1.8, 8
#: Two eyes that blink and turn have no more ways to move than this.
_MOST_EYES = 6
_SLOW_BLOCK_S, _MOST_SLOW_SHARE, _NOTABLE_UV = 15, 0.7, 50
#: A few steps that were picked for their size have a large average even if they are no saccades.
_FEWEST_BLINKS, _FEWEST_SACCADES = 3, 8
_LIKELY, _UNLIKELY, _VISIBLE_UV = 0.75, 0.85, 8.0
#: A label by hand is doubted only where the classifier is this sure.
_SURELY_BRAIN = 0.95


def incomplete_findings(headline: Headline, changed: bool) -> list[Finding]:
    """One for each kind of eye event of which too much is left."""
    findings = []
    for kind, (microvolts, share) in _NOTABLE.items():
        one, blinks = headline.residuals[kind], kind == "blinks"
        missed = [size for size in one.missed if size > _MISSED_UV / 3]
        averaged = one.events >= (_FEWEST_BLINKS if blinks else _FEWEST_SACCADES)
        # Two standard errors say little of a few events, whose scatter is itself a guess.
        floor = one.chance / 2 * scipy.special.stdtrit(one.events - 1, 0.995)
        if blinks and averaged and not changed:
            left = f"{one.events} blinks were seen, but nothing was removed"
        elif averaged and one.after - floor > max(microvolts, share * one.before):
            left = (
                f"the average of {one.events} {kind} has a residual of {one.after:.0f} µV (noise "
                f"floor {one.chance:.0f} µV), from {one.before:.0f} µV before"
            )
        elif blinks and sum(missed) > _MISSED_UV:
            left = f"{len(missed)} of {one.events} {kind} remain, with up to {missed[0]:.0f} µV"
        elif blinks and headline.unrest > _MOST_UNREST and one.events >= _FEWEST_FOR_UNREST:
            left = f"the signal at blinks is still {headline.unrest:.1f} times that between them"
        else:
            continue
        places = (one.place,) if one.place else ()
        look = "".join(f" Look {place}." for place in places)
        text = f"{INCOMPLETE}: {left}.{look} {LOOK_AT_KEPT}"
        findings.append(Finding(f"{kind} remain", text, places))
    return findings


def selection_findings(unmixed: Unmixed, selection: Selection) -> list[Finding]:
    """Where a decision, by rule or by hand, goes against the component's own evidence."""
    findings, evidence, survey = [], selection._facts, unmixed.survey
    eyes = [k for k in selection.removed if evidence["label"][k] in EYE_LABELS]
    if len(eyes) > _MOST_EYES:
        text = (
            f"{HARMFUL}: {len(eyes)} components were removed as ocular, more than a sound fit "
            "gives. Mark bad channels and stretches, and fit again."
        )
        findings.append(Finding("many components removed", text))
    # In a fit that several runs share, one run may well have no blinks.
    shared = is_joined(unmixed.dec.history) and not is_joined(unmixed.rec.history)
    seen = any(len(one.samples) for one in survey.eyes.events.values())
    for k, (label, sure) in enumerate(zip(evidence["label"], evidence["confidence"], strict=True)):
        removed = k in selection.removed
        if label == "blink" and removed and not (shared or seen or survey.deflections.frontal):
            code, advice = "blink component without blinks", "Keep it if it is not ocular."
            words = f"{HARMFUL}: component {k} was removed as a blink, but no blink was found"
        elif label in EYE_LABELS and sure >= _LIKELY and not removed:
            code, advice = "ocular component kept", "Remove it if it is."
            words = f"{INCOMPLETE}: component {k} looks ocular ({label}), but was kept"
        elif removed and (
            label in EYE_LABELS and evidence["p_brain"][k] >= _SURELY_BRAIN
            if k in selection._labels
            else label == "other" and sure >= _UNLIKELY
        ):
            code, advice = "other component removed", "Keep it, unless it is another artifact."
            words = f"{HARMFUL}: component {k} was removed, but does not look ocular"
        else:
            continue
        size, place = _largest(unmixed, k)
        if size > _VISIBLE_UV or removed:
            findings.append(Finding(code, f"{words}. It is largest {place}. {advice}", (place,)))
    return findings


@cached
def _largest(unmixed: Unmixed, component: int) -> tuple[float, Place]:
    """A component's RMS in µV at the EEG channel where it is largest, and where it peaks."""
    rec, eeg, course = unmixed.rec, unmixed.screening.eeg, unmixed.eye_band_sources[component]
    row = eeg[np.abs(unmixed.maps[eeg, component]).argmax()]
    time = access.times(rec)[unmixed.eye_band.samples[np.abs(course).argmax()]]
    size = float(course.std() * abs(unmixed.maps[row, component]))
    return size, Place(float(time), rec.names[row])


def drift_findings(rec: Recording, taken: Subtraction) -> list[Finding]:
    """Whether a subtracted time course is mostly drift or offsets, which no quality figure sees."""
    width, shifts = round(_SLOW_BLOCK_S * rec.sfreq), [0.0]
    if rec.n_samples < 3 * width:
        return []
    for course, scalp in zip(taken.courses, taken.maps.T, strict=True):
        shifts.append(_drift(course, width) * np.abs(scalp).max())
    if max(shifts) < _NOTABLE_UV:
        return []
    name = rec.names[np.abs(taken.maps[:, np.argmax(shifts) - 1]).argmax()]
    text = (
        f"{HARMFUL}: it moved the slow level of {name} by {max(shifts):.0f} µV, "
        "which looks like drift rather than eyes. High-pass the recording first, with "
        "--filter 0.1 none, or filter=(0.1, None)."
    )
    return [Finding("drift removed", text, channel=name)]


@cached
def _drift(course: Course, width: int) -> float:
    """The range of a course's means over `width` samples, if they are most of it, and else 0."""
    blocks = course.values[: len(course.values) // width * width].reshape(-1, width)
    levels = blocks.mean(1, float)
    drifts = levels.var() > _MOST_SLOW_SHARE * blocks[:, :: max(1, width // 200)].var()
    return float(np.ptp(levels)) if drifts else 0.0
