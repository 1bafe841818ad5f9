"""Saying in words when a cleaning looks incomplete or harmful."""

from __future__ import annotations

import numpy as np

from eogkit.caching import cached
from eogkit.recording import Recording

from ..removing.subtraction import Course, Subtraction
from ..selecting.selection import EYE_LABELS, Selection
from .figures import Headline

#: An average of few events is noisy, so one that holds no eye at all can still come to this.
_MOST_LEFT, _MOST_SACCADES_LEFT = 0.45, 0.7
#: Saccades have power in the band where the loss is measured, so removing many of them raises it.
_MOST_LOST, _MOST_LOST_WITH_SACCADES = 0.25, 0.4
#: Two eyes that blink and turn have no more ways to move than this.
_MOST_EYES = 6
_SLOW_BLOCK_S, _MOST_SLOW_SHARE, _NOTABLE_UV = 15, 0.7, 50
_FEWEST_BLINKS, _FEWEST_SACCADES = 3, 20
_LIKELY, _UNLIKELY = 0.6, 0.85


def cleaning_warnings(figures: Headline, selection: Selection, changed: bool) -> list[str]:
    """A sentence for each thing that deserves a look."""
    warnings = []
    if figures.n_blinks >= _FEWEST_BLINKS and not changed:
        warnings.append(f"{figures.n_blinks} blinks were seen, but nothing was removed.")
    elif figures.left > _MOST_LEFT:
        warnings.append(
            f"Cleaning looks incomplete: {figures.left:.0%} of the average of "
            f"{figures.n_blinks} blinks is left."
        )
    saccadic = figures.n_saccades >= _FEWEST_SACCADES
    if saccadic and figures.saccades_left > _MOST_SACCADES_LEFT:
        warnings.append(
            f"Cleaning looks incomplete: {figures.saccades_left:.0%} of the average of "
            f"{figures.n_saccades} saccades is left."
        )
    if figures.lost > (_MOST_LOST_WITH_SACCADES if saccadic else _MOST_LOST):
        warnings.append(
            f"Cleaning may be harmful: away from blinks, it changed the signal at 8–30 Hz by "
            f"{figures.lost:.0%}."
        )
    # Rolling eyes have no events to average, and slow brain activity lies outside the band above.
    evidence = selection._evidence
    eyes = sum(evidence["label"][k] in EYE_LABELS for k in selection.removed)
    if eyes > _MOST_EYES:
        warnings.append(f"{eyes} components went as eyes, which is more than a sound fit gives.")
    for k, (label, sure) in enumerate(zip(evidence["label"], evidence["confidence"], strict=True)):
        if k in selection._by_hand:
            continue
        if label in EYE_LABELS and sure >= _LIKELY and k not in selection.removed:
            warnings.append(f"Component {k} looks like an eye ({label}), but was kept.")
        elif label == "other" and sure >= _UNLIKELY and k in selection.removed:
            warnings.append(f"Component {k} was removed, but does not look like an eye.")
    return warnings


def drift_warnings(rec: Recording, taken: Subtraction) -> list[str]:
    """Whether a subtracted course is mostly drift or offsets, which no quality figure sees."""
    width, shifts = round(_SLOW_BLOCK_S * rec.sfreq), [0.0]
    if rec.n_samples < 3 * width:
        return []
    for course, scalp in zip(taken.courses, taken.maps.T, strict=True):
        shifts.append(_drift(course, width) * np.abs(scalp).max())
    if max(shifts) < _NOTABLE_UV:
        return []
    return [
        f"Cleaning may be harmful: it moved the slow level of a channel by {max(shifts):.0f} µV, "
        "which looks like drift rather than eyes. High-pass the recording first, at 0.1 Hz."
    ]


@cached
def _drift(course: Course, width: int) -> float:
    """The range of a course's means over `width` samples, if they are most of it, and else 0."""
    blocks = course.values[: len(course.values) // width * width].reshape(-1, width)
    levels = blocks.mean(1, float)
    drifts = levels.var() > _MOST_SLOW_SHARE * blocks[:, :: max(1, width // 200)].var()
    return float(np.ptp(levels)) if drifts else 0.0
