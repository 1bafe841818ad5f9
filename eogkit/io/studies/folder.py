"""The output folder of a study, which `batch` fills and the dashboard reviews.

index.html, summary.csv      the study page and its table
subjects/ (BIDS: sub-*/)     each subject's outputs
decisions/NAME.json          what was decided by hand; no run removes these
.eogkit/study.json           which input has which name, and which ones failed
.eogkit/run.json             which run may write here
.eogkit/subjects/NAME.json   what a subject's outputs were made from; written after them
.eogkit/subjects/NAME.npz    its averages and maps, for the study page
"""

from __future__ import annotations

import uuid
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import Selection
from eogkit.errors import FileError, InputError, suggest
from eogkit.io.atomic import PathLike, as_path
from eogkit.io.components_table import read_components
from eogkit.io.store import load, load_decisions
from eogkit.recording.marks import Marks

from .decisions import (
    Decisions,
    Review,
    apply_review,
    choices,
    read_decisions,
    review_for,
    write_decisions,
)
from .files import content_digest, digest, read_json, stamp, write_json
from .outliers import outlier_reasons
from .outputs import Outputs

_RECORDS_FOLDER = ".eogkit"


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


@dataclass(frozen=True)
class Subject:
    """Where one recording of a study stands."""

    name: str
    source: str
    #: Why it has no outputs, or else why it deserves a look.
    reasons: tuple[str, ...] = ()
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

    @property
    def flagged(self) -> bool:
        """Whether it deserves a look that it has not had."""
        return (bool(self.reasons) or self.verdict == "unsure") and not self.reviewed

    @property
    def status(self) -> str:
        if self.error:
            return "failed"
        return "check" if self.flagged else "reviewed" if self.reviewed else "ok"


def is_study(path: PathLike) -> bool:
    """Whether `batch` has written to this folder."""
    return (as_path(path) / _RECORDS_FOLDER / "study.json").is_file()


class Study:
    """An output folder. Everything is read from it when asked for, and nothing is held."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = as_path(folder).absolute()
        self.page, self.summary = self.folder / "index.html", self.folder / "summary.csv"
        self.records_folder = self.folder / _RECORDS_FOLDER

    def subjects(self) -> list[Subject]:
        """Those of the latest run: first the failed, then the flagged, then the rest."""
        entries = [entry for entry in self.entries() if entry.active]
        records = {e.name: record for e in entries if not e.error and (record := self.record(e))}
        outliers = outlier_reasons({name: record["figures"] for name, record in records.items()})
        subjects = [self._subject(e, records.get(e.name), outliers) for e in entries]
        return sorted(
            subjects, key=lambda s: (not s.error, -len(s.reasons) if s.flagged else 0, s.name)
        )

    def subject(self, name: str) -> Subject:
        """One of them, without the reasons that come from comparing it with the others."""
        return self._subject(*self._finished(name), {name: []})

    def open(self, name: str) -> Result:
        """A subject's result, with the decisions that were saved for it."""
        entry, record = self._finished(name)
        self.adopt_edits(entry)
        result: Result = load(self.outputs(entry).result)
        review = review_for(self.reviews(entry), result.decomposition.fingerprint)
        if review is None or self.review_digest(entry) == record["reviews"]:
            return result
        return apply_review(result, review, record["choices"])

    def save_decisions(self, name: str, result: Result, marks: Marks | None = None) -> None:
        """Keep the decisions, and `marks` if given. The next batch run updates the outputs."""
        entry, record = self._finished(name)
        if result.original.name != record["recording"]:
            raise InputError(
                f"This result is of {result.original.name or 'another recording'}, "
                f"but {name} is {record['recording']}."
            )
        review = self._review(record, result.decomposition, result.selection, result.mode)
        decisions = self.decisions(entry).reviewed(review)
        self._keep(entry, record, decisions if marks is None else replace(decisions, marks=marks))

    def sign_off(self, name: str, result: Result, verdict: str | None, note: str = "") -> None:
        """Give `result` one of `decisions.VERDICTS`, or with None take the verdict back."""
        entry, record = self._finished(name)
        review = self._review(record, result.decomposition, result.selection, result.mode)
        self._keep(entry, record, self.decisions(entry).reviewed(review).signed(verdict, note))

    def decided(self, name: str) -> tuple[Decisions, Marks]:
        """A subject's decisions, and the marks that its outputs were made with."""
        entry, record = self._finished(name)
        return self.decisions(entry), Marks.of(**record.get("marks", {}))

    def adopt_edits(self, entry: Entry) -> None:
        """Take over decisions that were made in the saved result or in the components table."""
        record, outputs = self.record(entry), self.outputs(entry)
        if record is None or not outputs.result.is_file():
            return
        stamps = self.stamps(entry)
        if stamps == record["stamps"]:
            return
        saved = load_decisions(outputs.result)
        dec, sel, mode = saved["decomposition"], saved["selection"], saved["mode"]
        edited = self.decisions_digest(sel, mode) != record["decisions"]
        listed = set(record["listed"])
        if dec.n_components and stamps["components"] not in (None, record["stamps"]["components"]):
            listed = set(read_components(outputs.components, dec.n_components))
        if toggled := listed ^ set(record["listed"]):
            earlier = review_for(self.reviews(entry), dec.fingerprint)
            if not edited and earlier and earlier.fingerprint == dec.fingerprint:
                # Decisions from the dashboard that the saved result does not show yet.
                chosen = record["choices"] | earlier.changes
                mode = chosen.pop("mode")
                sel = sel.revise(**chosen)
                for one in earlier.components:
                    sel = sel.decide(one["component"], one["remove"], note=one["note"])
            for k in sorted(toggled):
                sel = sel.decide(k, k in listed)
        if edited or toggled:
            decisions = self.decisions(entry).reviewed(self._review(record, dec, sel, mode))
            # Outside the dashboard, an edit is the only way to sign off.
            signed = decisions.signed(decisions.verdict() or "looks right", decisions.note)
            self._keep(entry, record, signed)
        seen = {"stamps": stamps, "listed": sorted(listed)}
        seen["decisions"] = self.decisions_digest(saved["selection"], saved["mode"])
        write_json(self.record_path(entry), record | seen)

    def begin_run(self) -> str:
        """Take over the folder from any earlier run, whose jobs may still be at work."""
        run = uuid.uuid4().hex
        write_json(self.records_folder / "run.json", {"run": run})
        return run

    def current_run(self) -> str | None:
        return (read_json(self.records_folder / "run.json", "Delete it.") or {}).get("run")

    def manifest(self) -> dict[str, Any]:
        """The latest run's `entries`, and what the study page needs to know about it."""
        path = self.records_folder / "study.json"
        manifest = read_json(path, "Delete it, and run batch again with --overwrite.")
        if manifest is None:
            raise FileError(
                f"{self.folder}: this is not the output folder of a study. "
                "Make one with eogkit batch."
            )
        return manifest

    def write_manifest(self, entries: list[Entry], **facts: Any) -> None:
        write_json(
            self.records_folder / "study.json", {"entries": [*map(asdict, entries)], **facts}
        )

    def entries(self) -> list[Entry]:
        return [Entry(**entry) for entry in self.manifest()["entries"]]

    def outputs(self, entry: Entry) -> Outputs:
        base = self.folder / entry.base
        return Outputs(base.parent, base.name, entry.bids)

    def record_path(self, entry: Entry) -> Path:
        return self.records_folder / "subjects" / f"{entry.name}.json"

    def averages_path(self, entry: Entry) -> Path:
        return self.record_path(entry).with_suffix(".npz")

    def record(self, entry: Entry) -> dict[str, Any] | None:
        """What a subject's outputs were made from, or None until they are all in place."""
        return read_json(self.record_path(entry), "Delete it, and run batch again.")

    def decisions(self, entry: Entry) -> Decisions:
        return read_decisions(self._decisions_path(entry))

    def reviews(self, entry: Entry) -> tuple[Review, ...]:
        return self.decisions(entry).reviews

    def review_digest(self, entry: Entry) -> str:
        """Changes whenever decisions are saved."""
        return content_digest([self._decisions_path(entry)])

    def stamps(self, entry: Entry) -> dict[str, list[int] | None]:
        """Tells whether the two outputs that can hold decisions were touched."""
        outputs = self.outputs(entry)
        return {"result": stamp(outputs.result), "components": stamp(outputs.components)}

    @staticmethod
    def decisions_digest(sel: Selection, mode: str) -> str:
        marks = [sorted(sel._by_hand.items()), sorted(sel._notes.items())]
        return digest([sel.fingerprint, choices(sel, mode), marks])

    def _decisions_path(self, entry: Entry) -> Path:
        return self.folder / "decisions" / f"{entry.name}.json"

    @staticmethod
    def _review(record: dict[str, Any], dec: Decomposition, sel: Selection, mode: str) -> Review:
        chosen = choices(sel, mode) if dec.n_components else {}
        changes = {key: value for key, value in chosen.items() if value != record["choices"][key]}
        return Review.of(dec, sel, changes)

    def _keep(self, entry: Entry, record: dict[str, Any], decisions: Decisions) -> None:
        path = self._decisions_path(entry)
        if decisions.blank:
            # What was taken back leaves no trace, unless the outputs were made with it.
            path.unlink(missing_ok=True)
            if self.review_digest(entry) == record["reviews"]:
                return
        write_decisions(path, decisions)

    def _finished(self, name: str) -> tuple[Entry, dict[str, Any]]:
        entries = {entry.name: entry for entry in self.entries()}
        if name not in entries:
            raise InputError(f"The study has no subject {name!r}. {suggest(name, entries)}")
        entry = entries[name]
        record = None if entry.error else self.record(entry)
        if record is None:
            raise FileError(f"{name} has no result. {entry.error or _UNFINISHED}")
        return entry, record

    def _subject(
        self, entry: Entry, record: dict[str, Any] | None, outliers: dict[str, list[str]]
    ) -> Subject:
        if record is None:
            error = entry.error or _UNFINISHED
            return Subject(entry.name, entry.relative, (error,), error)
        pending = self.review_digest(entry) != record["reviews"]
        report = self.outputs(entry).report
        try:
            decisions = self.decisions(entry)
        except FileError as damage:
            return Subject(entry.name, entry.relative, (str(damage),), str(damage))
        verdict = decisions.verdict()
        if not pending and verdict in ("", "looks right"):
            verdict = "looks right" * record["reviewed"]
        return Subject(
            entry.name,
            entry.relative,
            reasons=(*record["warnings"], *outliers[entry.name]),
            reviewed=verdict in ("looks right", "exclude"),
            pending=pending,
            report=report if report.name in record["files"] else None,
            notes=tuple(record["notes"]),
            figures=record["figures"],
            verdict=verdict,
            verdict_note=decisions.note,
        )


_UNFINISHED = "The run ended before this recording was done. Run batch again."
