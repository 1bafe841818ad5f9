"""All checks of a cleaning's output, in the order of their findings."""

from __future__ import annotations

import numpy as np

from eogkit.caching import cached
from eogkit.threads import on_one_thread

from ..eyes.map_features import map_features
from ..findings import Finding
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .harm import harm_findings
from .headline import Headline
from .remaining import left_out_findings, remaining_findings
from .verdict import drift_findings, incomplete_findings

#: R² of the eyes' field. A jolt of the reference makes steps too.
_LEAST_FIT = 0.6


@on_one_thread
def outcome_findings(survey: Survey, taken: Subtraction, headline: Headline) -> list[Finding]:
    """Signs of harm first, and then of eye artifacts that remain."""
    by_events = incomplete_findings(headline, bool(taken.courses))
    for label in ("horizontal saccade", "vertical saccade"):
        if _are_not_ocular(survey, label):
            by_events = [one for one in by_events if one.code != f"{label}s remain"]
    by_rule = remaining_findings(survey, taken)
    if by_rule and taken.courses:  # both would speak of the same blinks
        by_events = [one for one in by_events if one.code != "blinks remain"]
    elif any(one.code == "blinks remain" for one in by_events):
        by_rule = []
    harm = [*harm_findings(survey, taken), *drift_findings(survey.rec, taken)]
    return [*harm, *by_rule, *left_out_findings(survey), *by_events]


@cached
def _are_not_ocular(survey: Survey, label: str) -> bool:
    """Whether the steps that passed for these saccades have, on average, another topography."""
    events = survey.eyes.events[label]
    mean = events.maps @ np.sign(events.sizes)
    if survey.screening.eog or not mean.any():
        return False
    return bool(
        map_features(mean[:, None], survey.screening, survey.cap)["map_fit"][0] < _LEAST_FIT
    )
