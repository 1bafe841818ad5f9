"""Decisions made by hand, kept apart from the outputs so that no run can discard them.

A component's number means nothing after a new fit. So each decision is stored with the component's
topography and filter, by which it is recognised among new components.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from eogkit.cleaning.arrays import correlations, ratio
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result, with_warnings
from eogkit.cleaning.screening.excerpt import fitting_copy
from eogkit.cleaning.selecting.selection import Selection
from eogkit.errors import FileError, InputError, require_choice
from eogkit.recording.marks import Marks

from .files import digest, read_json, write_json

VERDICTS = ("looks right", "unsure", "exclude")
#: Two components are the same if both their topographies and their time courses agree this well.
_LEAST_LIKENESS = 0.9


@dataclass(frozen=True)
class Review:
    """What a person decided on one decomposition."""

    fingerprint: str
    #: The components that were removed, by rule or by hand, when the review was saved.
    removed: list[int]
    #: Those of rule, threshold, also and mode that were set apart from the study's settings.
    changes: dict[str, Any]
    #: For each component with a decision, a note or a label: its number, `remove`, `note`,
    #: `label`, `map` and `filter`. Files of earlier formats have no `label`.
    components: list[dict[str, Any]]

    @classmethod
    def of(cls, dec: Decomposition, sel: Selection, changes: dict[str, Any]) -> Review:
        components = [
            {
                "component": k,
                "remove": sel._by_hand.get(k),
                "note": sel._notes.get(k, ""),
                "label": sel._labels.get(k),
                "map": dict(zip(dec.channels, dec.mixing.values[:, k].tolist(), strict=True)),
                "filter": dict(zip(dec.channels, dec.unmixing.values[k].tolist(), strict=True)),
            }
            for k in sorted({*sel._by_hand, *sel._notes, *sel._labels})
        ]
        return cls(dec.fingerprint, list(sel.removed), changes, components)


@dataclass(frozen=True)
class SignOff:
    """A person's last word on a subject."""

    #: One of `VERDICTS`.
    verdict: str
    note: str = ""
    #: A digest of the fit, the removed components and the marks that it was given on.
    seen: str = ""

    def __post_init__(self) -> None:
        require_choice("verdict", self.verdict, VERDICTS)


@dataclass(frozen=True)
class Decisions:
    """The contents of a subject's file. Only `signed` approves a subject: a decision does not."""

    #: One for each decomposition that was reviewed, the latest last.
    reviews: tuple[Review, ...] = ()
    #: Bad channels and stretches, besides those of the settings, for every fit from now on. The
    #: times are those of the recording that the dashboard shows: the saved result's `original`.
    marks: Marks = field(default_factory=Marks)
    sign_off: SignOff | None = None

    @property
    def note(self) -> str:
        return self.sign_off.note if self.sign_off else ""

    @property
    def blank(self) -> bool:
        """Whether all that was decided has been taken back."""
        decided = any(review.components or review.changes for review in self.reviews)
        return not (decided or self.marks or self.sign_off)

    def reviewed(self, review: Review) -> Decisions:
        """With this review. Those of other decompositions stay: their settings may come back."""
        others = [old for old in self.reviews if old.fingerprint != review.fingerprint]
        return replace(self, reviews=(*others, review))

    def signed(self, verdict: str | None, note: str = "") -> Decisions:
        """With a verdict on the latest review. None takes the verdict back."""
        return replace(self, sign_off=SignOff(verdict, note, self._seen()) if verdict else None)

    def verdict(self, result: Result | None = None) -> str:
        """The verdict that holds for `result`, or for the latest review. Empty if none does.

        "looks right" lapses with another fit, other marks or other components removed, and comes
        back with them. "unsure" and "exclude" stand until they are taken back.
        """
        if self.sign_off is None:
            return ""
        lapsed = self.sign_off.verdict == "looks right" and self.sign_off.seen != self._seen(result)
        return "" if lapsed else self.sign_off.verdict

    def _seen(self, result: Result | None = None) -> str:
        state = [(review.fingerprint, review.removed) for review in self.reviews[-1:]]
        if result is not None:
            state = [(result.decomposition.fingerprint, list(result.selection.removed))]
        return digest([state, self.marks.plain()])


def choices(sel: Selection, mode: str) -> dict[str, Any]:
    """The settings that a review can change without a new fit."""
    return {"rule": sel.rule, "threshold": sel.threshold, "also": sorted(sel.also), "mode": mode}


def read_decisions(path: Path) -> Decisions:
    """All that was decided on one subject. Without a file, that is nothing."""
    remedy = "Restore it from a backup, or delete it and review the subject again."
    contents = read_json(path, remedy)
    if contents is None:
        return Decisions()
    try:
        found = Decisions(tuple(Review(**review) for review in contents["reviews"]))
        if "sign_off" not in contents:  # In format 1, to save a review was to approve it.
            return found.signed("looks right") if found.reviews else found
        sign_off = contents["sign_off"] and SignOff(**contents["sign_off"])
        return replace(found, marks=Marks.of(**contents["marks"]), sign_off=sign_off)
    except (InputError, KeyError, TypeError, ValueError) as error:
        raise FileError(f"{path}: the file is damaged. {remedy}") from error


def write_decisions(path: Path, decisions: Decisions) -> None:
    """Replace a subject's file of decisions."""
    write_json(path, asdict(decisions))


def review_for(reviews: Sequence[Review], fingerprint: str) -> Review | None:
    """The review of this very decomposition, or else the latest."""
    own = [review for review in reviews if review.fingerprint == fingerprint]
    return (own or reviews)[-1] if reviews else None


def apply_review(result: Result, review: Review, settings: dict[str, Any]) -> Result:
    """`result` as reviewed. Its warnings name any decision that had to be moved or left out.

    `settings` are the study's own `choices`, which hold wherever the review changed nothing.
    """
    refitted = review.fingerprint != result.decomposition.fingerprint
    numbers = [
        recognise(entry, result) if refitted else entry["component"] for entry in review.components
    ]
    placed = {
        k: entry for k, entry in zip(numbers, review.components, strict=True) if k is not None
    }
    if result.decomposition.n_components:
        chosen = settings | review.changes
        selection = result.selection._changed(
            _by_hand={k: e["remove"] for k, e in sorted(placed.items()) if e["remove"] is not None},
            _notes={k: e["note"] for k, e in sorted(placed.items()) if e["note"]},
            _labels={k: e["label"] for k, e in sorted(placed.items()) if e.get("label")},
        )
        result = result.revise(selection, **chosen)
    if refitted:
        warnings = _after_refit(review, numbers)
    elif list(result.selection.removed) != review.removed:
        warnings = [
            f"New settings changed what is removed since the review, from {review.removed} to "
            f"{list(result.selection.removed)}. The decisions made by hand stand. Review it again."
        ]
    else:
        warnings = []
    return with_warnings(result, "review", warnings)


def _after_refit(review: Review, numbers: list[int | None]) -> list[str]:
    moves, warnings = [], []
    for entry, number in zip(review.components, numbers, strict=True):
        old = entry["component"]
        if number is not None:
            moves.append(f"{old} is now {number}")
        else:
            what = {True: "decision to remove", False: "decision to keep", None: "note on"}
            what |= {None: "label of"} if entry.get("label") else {}
            warnings.append(
                f"The {what[entry['remove']]} component {old} is NOT applied, because no new "
                "component is like it. It stays on file for the earlier input and settings."
            )
    carried = f" Decisions made by hand moved with their components: {', '.join(moves)}."
    if not (moves or warnings or review.changes):
        return []
    refit = f"The components were fitted again after the review.{carried * bool(moves)}"
    return [f"{refit} Review it again.", *warnings]


def recognise(entry: dict[str, Any], result: Result) -> int | None:
    """The component of `result` that is the one in `entry`, if there is one."""
    dec = result.decomposition
    if not dec.n_components:
        return None
    unmixed, names = result._unmixed, result.original.names
    scalp = np.array([entry["map"].get(name, np.nan) for name in dec.channels])
    shared = np.isfinite(scalp)
    if shared.sum() < 0.5 * len(entry["map"]):
        return None
    maps, scalp = dec.mixing.values[shared], scalp[shared]
    by_map = ratio(np.abs(scalp @ maps), np.linalg.norm(scalp) * np.linalg.norm(maps, axis=0))
    weights = [entry["filter"].get(names[row], 0.0) for row in unmixed.screening.rows]
    course = np.array([weights], np.float32) @ unmixed.excerpt.values
    # A channel that was marked bad since still has its part in the old component.
    for row, name in enumerate(names):
        if name in entry["filter"] and row not in unmixed.screening.rows:
            copy = fitting_copy(result.original, unmixed.screening, [row], dec._highpass)
            course += entry["filter"][name] * copy.values
    likeness = np.minimum(by_map, np.abs(correlations(unmixed.prepared_sources, course)[:, 0]))
    return int(likeness.argmax()) if likeness.max() >= _LEAST_LIKENESS else None
