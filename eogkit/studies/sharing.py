"""Recordings that share a fit, seen as one: their joined result, marks and decisions.

Each recording keeps a file of decisions of its own, with the same review in all and its marks on
its own clock. So decisions outlast a change in which recordings share a fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.joining import joined, selection_for
from eogkit.cleaning.result import Result
from eogkit.io.store.file import load, load_decisions
from eogkit.io.studies.decisions import Decisions, Review, review_for
from eogkit.recording import Recording
from eogkit.recording.joining import Clock, clock_of, joined_marks, own_spans, shifts
from eogkit.recording.marks import Marks

from .subjects import Entry, common_verdict


class Member(NamedTuple):
    """A finished recording, and what its outputs were made from."""

    entry: Entry
    record: dict[str, Any]

    @property
    def marks(self) -> Marks:
        return Marks.of(**self.record.get("marks", {}))


def joined_with_marks(runs: Sequence[Recording], marks: Sequence[Marks], name: str) -> Recording:
    """The marks come after the joining, so that the dashboard can take them back."""
    whole = joined(runs, name)
    found = joined_marks(marks, [clock_of(run) for run in runs])
    return Marks.of({*found.channels} & {*whole.names}, found.spans).on(whole)


def joined_result(members: Sequence[Member], results: Sequence[Path], dec: Decomposition) -> Result:
    """The shared fit `dec` on the joined recordings, which come from their saved `results`."""
    marks = [member.marks for member in members]
    runs = [own.off(load(path).original) for own, path in zip(marks, results, strict=True)]
    rec = joined_with_marks(runs, marks, members[0].record["shared"]["name"])
    saved = load_decisions(results[0])
    saved |= {"decomposition": dec, "selection": selection_for(dec, saved["selection"])}
    return Result(original=rec, **saved)


def as_one(members: Sequence[Member], own: Sequence[Decisions]) -> tuple[Decisions, Marks]:
    """Their decisions on the joined recording, and the marks that its outputs were made with."""
    clocks = _clocks(members)
    verdict = common_verdict(one.verdict() for one in own)
    first = max(own, key=lambda one: (one.verdict() == verdict, bool(one.reviews)))
    decisions = Decisions(first.reviews, joined_marks([one.marks for one in own], clocks))
    made_with = joined_marks([member.marks for member in members], clocks)
    return decisions.signed(verdict or None, first.note), made_with


def marks_by_run(members: Sequence[Member], own: Sequence[Marks], new: Marks) -> dict[str, Marks]:
    """Each run's marks, once the joined recording has `new`. A run's own bad channel stays so."""
    added = {*new.channels} - {name for marks in own for name in marks.channels}
    return {
        member.entry.name: Marks.of({*marks.channels} & {*new.channels} | added, spans)
        for member, marks, spans in zip(members, own, own_spans(new, _clocks(members)), strict=True)
    }


def shifts_by_run(members: Sequence[Member]) -> dict[str, float]:
    """The seconds that joining adds to the times of each."""
    return dict(zip([one.entry.name for one in members], shifts(_clocks(members)), strict=True))


def review_of_all(own: Sequence[Sequence[Review]], fingerprint: str) -> Review | None:
    """The review of this very fit, or else the latest of each recording, taken together."""
    latest = {r.fingerprint: r for one in own if (r := review_for(one, fingerprint)) is not None}
    if fingerprint in latest or not latest:
        return latest.get(fingerprint)
    reviews = list(latest.values())
    return replace(
        reviews[-1],
        changes={key: value for review in reviews for key, value in review.changes.items()},
        components=[component for review in reviews for component in review.components],
    )


def _clocks(members: Sequence[Member]) -> list[Clock]:
    return [member.record["shared"]["clock"] for member in members]
