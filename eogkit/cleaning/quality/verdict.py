"""Saying in words when a cleaning looks incomplete, or contradicts what was seen."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.caching import cached
from eogkit.recording import Recording, access
from eogkit.recording.joining import is_joined

from ..fitting.unmixed import Unmixed
from ..removing.subtraction import Course, Subtraction
from ..selecting.selection import EYE_LABELS, Selection
from .harm import HARMFUL
from .residuals import Residual

INCOMPLETE = "Cleaning looks incomplete"
_LOOK_AT_KEPT = "Look for an eye among the components that were kept, or lower the threshold."
#: What is left of an average beyond chance counts from this many µV, and this share of it.
_NOTABLE = {
    "blinks": (12.0, 0.04),
    "horizontal saccades": (12.0, 0.4),
    "vertical saccades": (15.0, 0.5),
}
#: Single events count if they are left with this many µV between them, and each with a third.
_MISSED_UV = 150.0
_MOST_UNREST, _FEWEST_FOR_UNREST = 1.8, 8
#: Two eyes that blink and turn have no more ways to move than this.
_MOST_EYES = 6
_SLOW_BLOCK_S, _MOST_SLOW_SHARE, _NOTABLE_UV = 15, 0.7, 50
#: A few steps that were picked for their size have a large average even if they are no saccades.
_FEWEST_BLINKS, _FEWEST_SACCADES = 3, 8
_LIKELY, _UNLIKELY, _VISIBLE_UV = 0.75, 0.85, 8.0


def incomplete_warnings(residuals: dict[str, Residual], unrest: float, changed: bool) -> list[str]:
    """A sentence for each kind of eye event of which too much is left."""
    warnings, blinks = [], residuals["blinks"].events
    if blinks >= _FEWEST_BLINKS and not changed:
        warnings.append(f"{INCOMPLETE}: {blinks} blinks were seen, but nothing was removed.")
    for kind, (microvolts, share) in _NOTABLE.items():
        one = residuals[kind]
        missed = [size for size in one.missed if size > _MISSED_UV / 3]
        if kind == "blinks" and warnings:
            warnings[0] += f" Look {one.place}." * bool(one.place) + f" {_LOOK_AT_KEPT}"
            continue
        averaged = one.events >= (_FEWEST_BLINKS if kind == "blinks" else _FEWEST_SACCADES)
        # Two standard errors say little of a few events, whose scatter is itself a guess.
        chance = one.chance / 2 * scipy.special.stdtrit(one.events - 1, 0.995)
        if averaged and one.after - chance > max(microvolts, share * one.before):
            left = (
                f"of the average of {one.events} {kind}, {one.after:.0f} of {one.before:.0f} µV "
                f"is left, where chance gives {one.chance:.0f}"
            )
        elif sum(missed) > _MISSED_UV:
            left = f"{len(missed)} of {one.events} {kind} stay, with up to {missed[0]:.0f} µV"
        elif kind == "blinks" and unrest > _MOST_UNREST and one.events >= _FEWEST_FOR_UNREST:
            left = f"the signal at blinks is still {unrest:.1f} times that between them"
        else:
            continue
        warnings.append(f"{INCOMPLETE}: {left}. Look {one.place}. {_LOOK_AT_KEPT}")
    return warnings


def selection_warnings(unmixed: Unmixed, selection: Selection) -> list[str]:
    """Where a decision, by rule or by hand, goes against the component's own evidence."""
    warnings, evidence, events = [], selection._facts, unmixed.survey.eyes.events
    eyes = [k for k in selection.removed if evidence["label"][k] in EYE_LABELS]
    if len(eyes) > _MOST_EYES:
        warnings.append(
            f"{HARMFUL}: {len(eyes)} components went as eyes, more than a sound fit gives. "
            "Mark bad channels and stretches, and fit again."
        )
    # In a fit that several runs share, one run may well have no blinks.
    shared = is_joined(unmixed.dec.history) and not is_joined(unmixed.rec.history)
    unseen = not shared and not any(len(one.samples) for one in events.values())
    for k, (label, sure) in enumerate(zip(evidence["label"], evidence["confidence"], strict=True)):
        if label == "blink" and k in eyes and unseen:
            words = f"{HARMFUL}: component {k} was removed as a blink, but no blink was found"
            advice = "Keep it if that is no eye."
        elif label in EYE_LABELS and sure >= _LIKELY and k not in selection.removed:
            words = f"{INCOMPLETE}: component {k} looks like an eye ({label}), but was kept"
            advice = "Remove it if that is one."
        elif (
            label == "other"
            and k not in selection._labels
            and sure >= _UNLIKELY
            and k in selection.removed
        ):
            words = f"{HARMFUL}: component {k} was removed, but does not look like an eye"
            advice = "Keep it, unless it is another artifact."
        else:
            continue
        size, place = _largest(unmixed, k)
        if size > _VISIBLE_UV or k in selection.removed:
            warnings.append(f"{words}. It is largest {place}. {advice}")
    return warnings


@cached
def _largest(unmixed: Unmixed, component: int) -> tuple[float, str]:
    """A component's RMS in µV at the EEG channel where it is largest, and its peak in words."""
    rec, eeg, course = unmixed.rec, unmixed.screening.eeg, unmixed.eye_band_sources[component]
    row = eeg[np.abs(unmixed.maps[eeg, component]).argmax()]
    time = access.times(rec)[unmixed.eye_band.samples[np.abs(course).argmax()]]
    size = float(course.std() * abs(unmixed.maps[row, component]))
    return size, f"at {time:.1f} s on {rec.names[row]}"


def drift_warnings(rec: Recording, taken: Subtraction) -> list[str]:
    """Whether a subtracted course is mostly drift or offsets, which no quality figure sees."""
    width, shifts = round(_SLOW_BLOCK_S * rec.sfreq), [0.0]
    if rec.n_samples < 3 * width:
        return []
    for course, scalp in zip(taken.courses, taken.maps.T, strict=True):
        shifts.append(_drift(course, width) * np.abs(scalp).max())
    if max(shifts) < _NOTABLE_UV:
        return []
    name = rec.names[np.abs(taken.maps[:, np.argmax(shifts) - 1]).argmax()]
    return [
        f"{HARMFUL}: it moved the slow level of {name} by {max(shifts):.0f} µV, "
        "which looks like drift rather than eyes. High-pass the recording first, with "
        "--filter 0.1 none, or filter=(0.1, None)."
    ]


@cached
def _drift(course: Course, width: int) -> float:
    """The range of a course's means over `width` samples, if they are most of it, and else 0."""
    blocks = course.values[: len(course.values) // width * width].reshape(-1, width)
    levels = blocks.mean(1, float)
    drifts = levels.var() > _MOST_SLOW_SHARE * blocks[:, :: max(1, width // 200)].var()
    return float(np.ptp(levels)) if drifts else 0.0
