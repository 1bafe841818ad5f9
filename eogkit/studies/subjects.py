"""The recordings of a study, whose they are, and where each of them stands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eogkit.cleaning.findings import NOT_CHECKED, Finding

#: The release that did not record which version made a fit.
FIRST_VERSION = "0.1.0"
#: Which figure says how much a recording counts in its person's value of another.
_WEIGHTS = {"blinks_left": "n_blinks", "saccades_left": "n_saccades", "brain_lost": "duration"}
#: How the columns in µV begin, for each kind of eye event. Older records have none of them.
STEMS = {
    "blinks": "blinks",
    "horizontal saccades": "horizontal",
    "vertical saccades": "vertical",
    "saccadic spikes": "spikes",
}
MICROVOLTS = [f"{stem}_{what}_uv" for stem in STEMS.values() for what in ("left", "chance")]
RESIDUALS = [f"{stem}_residual_uv" for stem in STEMS.values()]
_WEIGHTS |= {key: "n_blinks" if "blinks" in key else "n_saccades" for key in MICROVOLTS + RESIDUALS}
_WEIGHTS["unrest"] = "n_blinks"


@dataclass(frozen=True)
class Entry:
    """One input of a study, and the name that its outputs keep from run to run."""

    name: str
    source: str
    #: The input's path below the study's folder, by which it is found again after a move.
    relative: str
    #: The path of its outputs below the output folder, without any ending.
    base: str
    bids: bool = False
    #: The input's path from the output folder, which stays the same when both are copied.
    route: str = ""
    #: False for an input that the latest run did not include. Its files stay.
    active: bool = True
    #: Why the latest run has no outputs for it.
    error: str = ""
    #: Whose recording it is, and of which session, where its path or the settings say so.
    person: str = ""
    session: str = ""


@dataclass(frozen=True)
class Subject:
    """Where one recording of a study stands."""

    name: str
    source: str
    #: Why it has no outputs, or else its warnings and notes.
    findings: tuple[Finding, ...] = ()
    error: str = ""
    #: Whether it is signed off as "looks right" or "exclude".
    reviewed: bool = False
    #: Whether decisions were saved that the outputs do not show yet.
    pending: bool = False
    report: Path | None = None
    #: What the format of its cleaned recording could not hold.
    notes: tuple[str, ...] = ()
    figures: dict[str, Any] = field(default_factory=dict)
    #: The sign-off that holds, one of `decisions.VERDICTS` or empty, and the reviewer's note.
    verdict: str = ""
    verdict_note: str = ""
    person: str = ""
    session: str = ""
    #: The name of its fit: its own, unless it shares one. And the version of eogkit that made it.
    fit: str = ""
    fitted_by: str = ""
    #: How many recordings share its fit, and the figures of those taken together.
    shared: tuple[int, dict[str, Any]] | None = None

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why it has no outputs, or else why it deserves a look."""
        return tuple(one.text for one in self.findings if one.severity == "warning")

    @property
    def unchecked(self) -> tuple[str, ...]:
        """Why it could not be checked for remaining eye artifacts."""
        return tuple(one.text for one in self.findings if one.code == NOT_CHECKED)

    @property
    def excluded(self) -> bool:
        return self.verdict == "exclude"

    @property
    def flagged(self) -> bool:
        """Whether it deserves a look that it has not had."""
        return (bool(self.reasons) or self.verdict == "unsure") and not self.reviewed

    @property
    def status(self) -> str:
        if self.error:
            return "failed"
        if self.excluded:
            return "excluded"
        if self.flagged:
            return "check"
        return "reviewed" if self.reviewed else NOT_CHECKED if self.unchecked else "ok"


def in_order(subjects: Iterable[Subject]) -> list[Subject]:
    """First the failed, then the flagged, then those that were not checked, then the rest."""

    def urgency(one: Subject) -> tuple[bool, int, bool, str]:
        reasons = len(one.reasons) if one.flagged else 0
        return not one.error, -reasons, one.status != NOT_CHECKED, one.name

    return sorted(subjects, key=urgency)


def grouped(subjects: Iterable[Subject], by: str) -> dict[str, list[Subject]]:
    """By "person" or "fit"."""
    groups: dict[str, list[Subject]] = {}
    for subject in subjects:
        groups.setdefault(getattr(subject, by), []).append(subject)
    return groups


def with_residuals(figures: dict[str, Any]) -> dict[str, Any]:
    """Format 2 has only what is left beyond the noise floor. A residual is at most their sum."""
    sums = {
        f"{stem}_residual_uv": left + figures[f"{stem}_chance_uv"]
        for stem in STEMS.values()
        if (left := figures.get(f"{stem}_left_uv")) is not None
    }
    return sums | figures


def pooled_figures(runs: Sequence[Subject]) -> dict[str, Any]:
    """The figures of a person's recordings as one. Each counts by its blinks, saccades or time.

    All the recordings of a shared fit have the figures of their joined recording, as in review.
    """
    own: list[dict[str, Any]] = []
    for members in grouped(runs, "fit").values():
        count, together = members[0].shared or (0, {})
        own += [together] if count == len(members) else [one.figures for one in members]
    if not own:
        return {}
    pooled = {key: sum(one[key] for one in own) for key in _WEIGHTS.values()}
    for key, by in (_WEIGHTS | {"n_removed": "duration"}).items():
        known = [(one[key], one[by]) for one in own if one.get(key) is not None]
        total = sum(weight for _, weight in known)
        pooled[key] = round(sum(v * weight for v, weight in known) / total, 9) if total else None
    return pooled


def common_verdict(verdicts: Iterable[str]) -> str:
    """The verdict on several recordings. One that is excluded has no say about the others."""
    others = set(verdicts) - {"exclude"}
    if not others:
        return "exclude"
    return others.pop() if len(others) == 1 else "unsure" * ("unsure" in others)


def as_one(name: str, runs: Sequence[Subject]) -> Subject:
    """Several recordings under one name. A reason that not all have says whose it is."""
    if len(runs) == 1:
        return replace(runs[0], name=name)
    runs = sorted(runs, key=lambda run: run.name)
    counting = [run for run in runs if not run.excluded] or runs
    findings = [
        one
        if all(one in other.findings for other in counting)
        else one._replace(text=f"{run.name}: {one.text}")
        for run in counting
        for one in run.findings
    ]
    verdict = common_verdict(run.verdict for run in runs)
    return replace(
        runs[0],
        name=name,
        findings=tuple(dict.fromkeys(findings)),
        error=next((run.error for run in runs if run.error), ""),
        reviewed=verdict in ("looks right", "exclude"),
        pending=any(run.pending for run in runs),
        report=None,
        figures=pooled_figures([run for run in counting if not run.error]),
        verdict=verdict,
        verdict_note=" ".join(dict.fromkeys(run.verdict_note for run in counting)).strip(),
    )
