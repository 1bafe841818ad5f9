"""All checks of a cleaning's output, in the order of their findings."""

from __future__ import annotations

from eogkit.threads import on_one_thread

from ..findings import Finding
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .harm import harm_findings
from .headline import Headline
from .remaining import remaining_findings
from .verdict import drift_findings, incomplete_findings


@on_one_thread
def outcome_findings(survey: Survey, taken: Subtraction, headline: Headline) -> list[Finding]:
    """Signs of harm first, and then of eye artifacts that remain."""
    by_events = incomplete_findings(headline, bool(taken.courses))
    by_rule = remaining_findings(survey, taken)
    if by_rule and taken.courses:  # both would speak of the same blinks
        by_events = [one for one in by_events if one.code != "blinks remain"]
    elif any(one.code == "blinks remain" for one in by_events):
        by_rule = []
    harm = [*harm_findings(survey, taken), *drift_findings(survey.rec, taken)]
    return [*harm, *by_rule, *by_events]
