"""Decisions made by hand, kept apart from the outputs so that no run can discard them.

A component's number means nothing after a new fit. So each decision is stored with the component's
map and filter, by which it is recognised among new components.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eogkit.cleaning.arrays import correlations, ratio
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result, with_outcome
from eogkit.cleaning.selecting.selection import Selection
from eogkit.errors import FileError

from .files import read_json, write_json

#: Two components are the same if both their maps and their time courses agree this well.
_LEAST_LIKENESS = 0.9


@dataclass(frozen=True)
class Review:
    """What a person decided on one decomposition."""

    fingerprint: str
    #: The components that went, by rule or by hand, when the review was saved.
    removed: list[int]
    #: Those of rule, threshold, also and mode that were set apart from the study's settings.
    changes: dict[str, Any]
    #: For each component with a decision or a note: its number, `remove`, `note`, `map`, `filter`.
    components: list[dict[str, Any]]

    @classmethod
    def of(cls, dec: Decomposition, sel: Selection, changes: dict[str, Any]) -> Review:
        components = [
            {
                "component": k,
                "remove": sel._by_hand.get(k),
                "note": sel._notes.get(k, ""),
                "map": dict(zip(dec.channels, dec.mixing.values[:, k].tolist(), strict=True)),
                "filter": dict(zip(dec.channels, dec.unmixing.values[k].tolist(), strict=True)),
            }
            for k in sorted({*sel._by_hand, *sel._notes})
        ]
        return cls(dec.fingerprint, list(sel.removed), changes, components)


def choices(sel: Selection, mode: str) -> dict[str, Any]:
    """The settings that a review can change without a new fit."""
    return {"rule": sel.rule, "threshold": sel.threshold, "also": sorted(sel.also), "mode": mode}


def read_reviews(path: Path) -> list[Review]:
    """The reviews of one subject, the latest last."""
    remedy = "Restore it from a backup, or delete it and review the subject again."
    contents = read_json(path, remedy)
    try:
        return [Review(**review) for review in contents["reviews"]] if contents is not None else []
    except (KeyError, TypeError) as error:
        raise FileError(f"{path}: the file is damaged. {remedy}") from error


def add_review(path: Path, review: Review) -> None:
    """Save a review. Those of other decompositions stay, in case their settings come back."""
    others = [old for old in read_reviews(path) if old.fingerprint != review.fingerprint]
    write_json(path, {"reviews": [asdict(one) for one in (*others, review)]})


def review_for(reviews: list[Review], fingerprint: str) -> Review | None:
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
    return with_outcome(result, warnings=(*warnings, *result.warnings)) if warnings else result


def _after_refit(review: Review, numbers: list[int | None]) -> list[str]:
    moves, warnings = [], []
    for entry, number in zip(review.components, numbers, strict=True):
        old = entry["component"]
        if number is not None:
            moves.append(f"{old} is now {number}")
        else:
            what = {True: "decision to remove", False: "decision to keep", None: "note on"}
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
    likeness = np.minimum(by_map, np.abs(correlations(unmixed.prepared_sources, course)[:, 0]))
    return int(likeness.argmax()) if likeness.max() >= _LEAST_LIKENESS else None
