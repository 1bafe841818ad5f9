"""The output folder of a study, which `batch` fills and the dashboard reviews.

index.html, summary.csv      the study page and its table
subjects/ (BIDS: sub-*/)     each subject's outputs
decisions/NAME.json          what was decided by hand; no run removes these
.eogkit/study.json           which input has which name, and which ones failed
.eogkit/run.json             which run may write here
.eogkit/subjects/NAME.json   what a subject's outputs were made from; written after them
.eogkit/subjects/NAME.npz    its averages and topographies, for the study page
.eogkit/fits/FINGERPRINT.nc  the components that several recordings share
"""

from __future__ import annotations

import uuid
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from eogkit.cleaning.findings import Finding, coded
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import Selection
from eogkit.errors import FileError, InputError, suggest
from eogkit.io.atomic import PathLike, as_path
from eogkit.io.ica.components_table import read_components
from eogkit.io.store.file import load, load_decisions
from eogkit.io.store.older_warnings import older_findings
from eogkit.io.studies.decisions import (
    Decisions,
    Review,
    apply_review,
    choices,
    read_decisions,
    write_decisions,
)
from eogkit.io.studies.files import content_digest, digest, read_json, stamp, write_json
from eogkit.io.studies.outputs import Outputs
from eogkit.recording.marks import Marks

from . import sharing
from .outliers import outlier_reasons
from .sharing import Member
from .subjects import FIRST_VERSION, as_one, grouped, in_order, with_residuals
from .subjects import Entry as Entry
from .subjects import Subject as Subject

_RECORDS_FOLDER = ".eogkit"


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
        """The recordings of the latest run: first the failed, then the flagged, then the rest."""
        entries = [entry for entry in self.entries() if entry.active]
        subjects = [self._subject(e, None if e.error else self.record(e)) for e in entries]
        outliers = outlier_reasons([one for one in subjects if not one.error and not one.excluded])
        more = {name: coded("outlier", reasons) for name, reasons in outliers.items()}
        for runs in grouped(subjects, "fit").values():
            if any(run.excluded for run in runs):
                for run in (run for run in runs if not run.excluded):
                    more[run.name].append(Finding("partly excluded", _PARTLY_EXCLUDED))
        return in_order(replace(s, findings=(*s.findings, *more.get(s.name, ()))) for s in subjects)

    def to_review(self) -> list[Subject]:
        """The same, with the recordings that share a fit as one, under the fit's name."""
        return in_order(as_one(*fit) for fit in grouped(self.subjects(), "fit").items())

    def subject(self, name: str) -> Subject:
        """A recording or a fit, without the reasons that come from comparing it with others."""
        return as_one(name, [self._subject(*member) for member in self._named(name)])

    def open(self, name: str) -> Result:
        """A recording's result, or a shared fit's on its joined recordings, with its decisions."""
        for entry, _ in self._sharing(name):
            self.adopt_edits(entry)
        members = self._named(name)
        entry, record = members[0]
        if name == entry.name:
            result: Result = load(self.outputs(entry).result)
        else:
            runs = [self.outputs(member.entry).result for member in members]
            result = sharing.joined_result(members, runs, self._shared_fit(record))
        if not any(self.review_digest(one) != made["reviews"] for one, made in members):
            return result
        review = self._review_of(members, result.decomposition)
        return result if review is None else apply_review(result, review, record["choices"])

    def save_decisions(self, name: str, result: Result, marks: Marks | None = None) -> None:
        """Keep the decisions, and `marks` if given. The next batch run updates the outputs."""
        named = self._named(name)
        recording = named[0].record["recording"] if name == named[0].entry.name else name
        if result.original.name != recording:
            raise InputError(
                f"This result is of {result.original.name or 'another recording'}, "
                f"but {name} is {recording}."
            )
        own = {} if marks is None else {name: marks}
        if marks is not None and name != named[0].entry.name:
            own = sharing.marks_by_run(named, [self.decisions(e).marks for e, _ in named], marks)
        review = self._review(named[0].record, result.decomposition, result.selection, result.mode)
        for entry, record in self._sharing(name):
            decisions = self.decisions(entry).reviewed(review)
            self._keep(
                entry, record, replace(decisions, marks=own.get(entry.name, decisions.marks))
            )

    def sign_off(self, name: str, result: Result, verdict: str | None, note: str = "") -> None:
        """Give `result` one of `decisions.VERDICTS`, or with None take the verdict back."""
        named = self._named(name)
        review = self._review(named[0].record, result.decomposition, result.selection, result.mode)
        standing = {entry.name: self.decisions(entry).verdict() for entry, _ in named}
        # A run that was excluded by itself stays so, whatever is said of the others.
        signing = [run for run in standing if standing[run] != "exclude"] or list(standing)
        for entry, record in self._sharing(name):
            decisions = self.decisions(entry).reviewed(review)
            signed = decisions.signed(verdict, note) if entry.name in signing else decisions
            self._keep(entry, record, signed)

    def decided(self, name: str) -> tuple[Decisions, Marks]:
        """The decisions on a recording or a fit, and the marks that its outputs were made with."""
        members = self._named(name)
        if name == members[0].entry.name:
            return self.decisions(members[0].entry), members[0].marks
        return sharing.as_one(members, [self.decisions(entry) for entry, _ in members])

    def shifts(self, name: str) -> dict[str, float]:
        """For each recording of a shared fit, the seconds by which it lies later in `open`."""
        members = self._named(name)
        return {} if name == members[0].entry.name else sharing.shifts_by_run(members)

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
            earlier = self._review_of([Member(entry, record)], dec)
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
            review = self._review(record, dec, sel, mode)
            for member in self._with_its_fit(Member(entry, record)):
                decisions = self.decisions(member.entry).reviewed(review)
                # Outside the dashboard, an edit is the only way to sign off.
                verdict = decisions.verdict() or "looks right"
                self._keep(*member, decisions.signed(verdict, decisions.note))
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

    def fit_path(self, fingerprint: str) -> Path:
        return self.records_folder / "fits" / f"{fingerprint}.nc"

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
        marks: list[Any] = [sorted(sel._by_hand.items()), sorted(sel._notes.items())]
        if sel._labels:  # Without any, the digest is the one that earlier releases stored.
            marks.append(sorted(sel._labels.items()))
        return digest([sel.fingerprint, choices(sel, mode), marks])

    def _decisions_path(self, entry: Entry) -> Path:
        return self.folder / "decisions" / f"{entry.name}.json"

    def _shared_fit(self, record: dict[str, Any]) -> Decomposition:
        dec: Decomposition = load(self.fit_path(record["shared"]["fingerprint"]))
        return dec

    def _review_of(self, members: list[Member], dec: Decomposition) -> Review | None:
        """The review for `dec`. That of a shared fit holds for each run's own form of it."""
        shared = members[0].record.get("shared", {})
        wanted = shared["fingerprint"] if shared.get("own") == dec.fingerprint else dec.fingerprint
        review = sharing.review_of_all([self.reviews(entry) for entry, _ in members], wanted)
        if review is not None and review.fingerprint == wanted:
            return replace(review, fingerprint=dec.fingerprint)
        return review

    def _review(
        self, record: dict[str, Any], dec: Decomposition, sel: Selection, mode: str
    ) -> Review:
        if record.get("shared", {}).get("own") == dec.fingerprint:
            dec = self._shared_fit(record)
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

    def _named(self, name: str) -> list[Member]:
        """The recording of this name, or those of the shared fit."""
        entries = {entry.name: entry for entry in self.entries()}
        if name in entries:
            entry = entries[name]
            if (record := None if entry.error else self.record(entry)) is None:
                raise FileError(f"{name} has no result. {entry.error or _UNFINISHED}")
            return [Member(entry, record)]
        if members := self._of_fit(name):
            return members
        raise InputError(f"The study has no subject {name!r}. {suggest(name, entries)}")

    def _of_fit(self, name: str) -> list[Member]:
        """The finished recordings of a shared fit, in the order in which they were joined."""
        near = (e for e in self.entries() if e.active and not e.error and name.startswith(e.person))
        members = [Member(e, record) for e in near if e.person and (record := self.record(e))]
        members = [one for one in members if one.record.get("shared", {}).get("name") == name]
        if len({one.record["shared"]["fingerprint"] for one in members}) > 1:
            raise FileError(f"{name} has no result. {_UNFINISHED}")
        return sorted(members, key=lambda member: member.entry.name)

    def _with_its_fit(self, member: Member) -> list[Member]:
        others = self._of_fit(member.record["shared"]["name"]) if "shared" in member.record else []
        return [member, *(one for one in others if one.entry.name != member.entry.name)]

    def _sharing(self, name: str) -> list[Member]:
        """All the recordings that a decision on this one, or on this fit, reaches."""
        return self._with_its_fit(self._named(name)[0])

    def _subject(self, entry: Entry, record: dict[str, Any] | None) -> Subject:
        name, person = entry.name, entry.person or entry.name
        subject = Subject(name, entry.relative, person=person, session=entry.session, fit=name)
        try:
            decisions = self.decisions(entry)
        except FileError as damage:
            return replace(subject, findings=(Finding("failed", str(damage)),), error=str(damage))
        if record is None:
            error = entry.error or _UNFINISHED
            return replace(subject, findings=(Finding("failed", error),), error=error)
        pending = self.review_digest(entry) != record["reviews"]
        report, verdict = self.outputs(entry).report, decisions.verdict()
        if not pending and verdict in ("", "looks right"):
            verdict = "looks right" * record["reviewed"]
        shared, findings = record.get("shared", {}), older_findings(record.get("warnings", ()))
        findings += map(Finding.from_plain, record.get("findings", ()))
        return replace(
            subject,
            findings=tuple(findings),
            reviewed=verdict in ("looks right", "exclude"),
            pending=pending,
            report=report if report.name in record["files"] else None,
            notes=tuple(record["notes"]),
            figures=with_residuals(record["figures"]),
            shared=(shared["runs"], shared["figures"]) if "runs" in shared else None,
            verdict=verdict,
            verdict_note=decisions.note,
            fit=shared.get("name", entry.name),
            fitted_by=record.get("fitted_by", FIRST_VERSION),
        )


_UNFINISHED = "The run ended before this recording was done. Run batch again."
_PARTLY_EXCLUDED = (
    "It shares its fit with a recording that is excluded, and is not excluded itself."
)
