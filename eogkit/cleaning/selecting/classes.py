"""The probability of each class for each component: the classifier's, held to two rules."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, ramp, ratio
from ..classifiers import probabilities_by_trees
from .selection import CLASSES, EYE_LABELS

OCULAR = np.isin(CLASSES, EYE_LABELS)
_BRAIN, _BLINK, _HEART = (CLASSES.index(name) for name in ("brain", "blink", "heart"))
#: A component carries the deflections if it has this share of their average, with this Student's t.
_LEAST_SHARE, _LEAST_T = 0.1, 3.0
#: Between these shares of power that follow the ECG, `p_heart` rises from 0 to 1.
_FOLLOWS_ECG = (0.35, 0.65)


def class_probabilities(features: Mapping[str, Array], heart_share: Array | None) -> Array:
    """(components, `CLASSES`), which sum to 1 for each."""
    chances = with_floor(probabilities_by_trees("components", features), features)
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


def carries_deflections(features: Mapping[str, Array]) -> Array:
    """Which components carry the average of large, repeated deflections with a frontal field."""
    held, t, frontal = (features[f"deflections {name}"] for name in ("held", "t", "frontal"))
    return np.asarray((held > _LEAST_SHARE) & (t > _LEAST_T) & (frontal > 0))


def with_floor(chances: Array, features: Mapping[str, Array]) -> Array:
    """Whatever carries those deflections is ocular, unless it is brain activity or they are.

    So the classifier need not recognise a blink. It only has to tell it from a discharge.
    """
    carriers, chances = carries_deflections(features), chances.copy()
    if not carriers.any():
        return chances
    brain = chances[carriers, _BRAIN]
    of_deflections = np.average(brain, weights=features["deflections held"][carriers])
    eye = chances[carriers][:, OCULAR].sum(1)
    raised = np.maximum(eye, 1 - np.maximum(brain, of_deflections))
    chances[carriers] *= np.where(OCULAR, 1, ratio(1 - raised, 1 - eye)[:, None])
    chances[carriers, _BLINK] += raised - eye
    return chances
