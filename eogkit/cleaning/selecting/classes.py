"""The probability of each class for each component: the classifier's, held to three rules."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ramp, ratio
from ..classifiers import probabilities_by_trees
from ..eyes.deflections import FEWEST
from .selection import CLASSES, EYE_LABELS

OCULAR = np.isin(CLASSES, EYE_LABELS)
_BRAIN, _HEART = (CLASSES.index(name) for name in ("brain", "heart"))
#: A component carries the deflections if it has this share of their average, with this Student's t.
_LEAST_SHARE, _LEAST_T = 0.1, 3.0
#: Or this many µV of it, with this t. The brain's response to a blink is far smaller.
_LEAST_UV, _SURE_T = 15.0, 5.0
#: It carries saccades if it has this share of their average, or if this much more of its steps'
#: power comes at them than by chance. The eyes must fit its topography this much better than any
#: source in the brain does.
_SACCADE_SHARE, _SACCADE_POWER, _EYE_OVER_BRAIN = 1 / 3, 0.1, 0.3
#: By how much each kind of evidence divides the classifier's odds that a component is the brain's.
#: Discharges are deflections too, so those count for less.
_BY_DEFLECTIONS, _BY_SACCADES = 3.0, 10.0
#: Between these shares of power that follow the ECG, `p_heart` rises from 0 to 1.
_FOLLOWS_ECG = (0.35, 0.65)


def class_probabilities(
    features: Mapping[str, Array], carriers: Array, heart_share: Array | None
) -> Array:
    """(components, `CLASSES`), which sum to 1 for each. `carriers` are those of the deflections."""
    chances = probabilities_by_trees("components", features)
    brain = chances[:, _BRAIN].copy()
    if carriers.any():
        # So the classifier need not recognise a blink. It only has to tell it from a discharge.
        weights = np.abs(features["deflections held"][carriers]) + 1e-9
        discharges = np.average(brain[carriers], weights=weights)
        doubt = np.maximum(_at_lower_odds(brain, _BY_DEFLECTIONS), discharges)
        chances = _raised(chances, "blink", carriers * (1 - doubt))
    for axis in ("horizontal", "vertical"):
        least = carries_saccades(features, axis) * (1 - _at_lower_odds(brain, _BY_SACCADES))
        chances = _raised(chances, f"{axis} movement", least)
    if heart_share is None:
        return chances
    # Periodic discharges can look like a heartbeat, but only the heart follows the ECG.
    heart = ramp(heart_share, *_FOLLOWS_ECG) * (1 - chances[:, OCULAR].sum(1))
    chances[:, _BRAIN] += chances[:, _HEART]
    chances[:, _HEART] = 0
    rest = chances[:, ~OCULAR].sum(1)
    chances[:, ~OCULAR] *= ratio(np.maximum(rest - heart, 0), rest)[:, None]
    chances[:, _HEART] = heart
    return chances


def carries_deflections(features: Mapping[str, Array], microvolts: Array) -> Array:
    """Which components carry the average of large, repeated deflections with a frontal field.

    `microvolts` is what each adds to that average.
    """
    held, t, frontal = (features[f"deflections {name}"] for name in ("held", "t", "frontal"))
    by_share, by_size = (
        (held > _LEAST_SHARE) & (t > _LEAST_T),
        (microvolts > _LEAST_UV) & (t > _SURE_T),
    )
    return np.asarray((by_share | by_size) & (frontal > 0))


def carries_saccades(features: Mapping[str, Array], axis: str) -> Array:
    """Which components have an ocular topography, and step with the saccades along `axis`.

    With few saccades, the eyes make too little of such a component for the classifier, but the
    targeted removal spares the rest.
    """
    held, power, time, count = (
        features[f"{axis} saccade {name}"] for name in ("held", "power", "time", "count")
    )
    steps = (held > _SACCADE_SHARE) | (power > time + _SACCADE_POWER)
    enough = np.expm1(count).round() >= FEWEST
    return np.asarray(steps & enough & (features["eye_over_brain"] > _EYE_OVER_BRAIN))


def _at_lower_odds(chance: Array, factor: float) -> Array:
    return np.asarray(chance / (chance + factor * (1 - chance)))


def _raised(chances: Array, label: str, least: Array) -> Array:
    """With the probability of being ocular at `least` or above. What is added goes to `label`."""
    eye = chances[:, OCULAR].sum(1)
    added = np.maximum(least - eye, 0)
    chances = chances * np.where(OCULAR, 1, 1 - ratio(added, 1 - eye)[:, None])
    chances[:, CLASSES.index(label)] += added
    return chances
