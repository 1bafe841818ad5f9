"""Which of a job's recordings can share a fit, and each one's result from that fit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, cast

from eogkit import __version__
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.findings import Finding, coded, note
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.joining import further_maps, obstacle, result_of_run
from eogkit.cleaning.preprocessing.after import Finishing
from eogkit.cleaning.result import Result, with_finishing, with_outcome
from eogkit.errors import InputError
from eogkit.io.atomic import make_folder
from eogkit.io.store.file import load, load_decisions, save
from eogkit.io.studies.decisions import Decisions, Review, apply_review, choices, recognise
from eogkit.recording import Recording, access
from eogkit.recording.joining import clock_of, shifts
from eogkit.workflows.pipeline import clean_with
from eogkit.workflows.settings import DECIDING, FITTING, Settings, among

from .folder import Entry, Study
from .records import figures, must_refit
from .sharing import joined_with_marks, review_of_all

#: These findings on the joined recordings come from one of them, which has them itself.
_OF_ONE_RECORDING = ("reading", "channels left out", "stretches left out", "glitches")


@dataclass(frozen=True)
class Run:
    """One recording of a job, read and prepared."""

    entry: Entry
    settings: Settings
    #: Without the reviewer's marks, and with them.
    unmarked: Recording
    rec: Recording
    decisions: Decisions
    finishing: Finishing
    #: The beginning of its new record, and its record from the run before.
    record: dict[str, Any]
    earlier: dict[str, Any] | None


@dataclass(frozen=True)
class Fit:
    """Recordings that get one fit."""

    runs: list[Run]
    name: str
    #: The warning on why they do not share the fit of the rest of their group.
    apart: str = ""

    def cleaned(self, study: Study, made_from: str, refit: str) -> Cleaning:
        """With the earlier fit if that was `made_from` the same, and with the review."""
        rec, settings = self.runs[0].rec, self.runs[0].settings
        if len(self.runs) > 1:
            marks = [run.decisions.marks for run in self.runs]
            rec = joined_with_marks([run.unmarked for run in self.runs], marks, self.name)
        result = None
        if (fitted := self._earlier_fit(study, made_from, refit)) is not None:
            # Another version may have fitted a channel that this one leaves out.
            with suppress(InputError):
                result = clean_with(rec, settings, fitted)
        result = result or clean_with(rec, settings)
        dec, chosen = result.decomposition, choices(result.selection, result.mode)
        warnings = coded("fitted apart", [self.apart] if self.apart else [])
        review = review_of_all([run.decisions.reviews for run in self.runs], dec.fingerprint)
        if review is not None and dec.n_components:
            reviewed = apply_review(result, review, chosen)
            result = replace(reviewed, _given={})
            warnings += [one for one in reviewed._warnings if one not in result._warnings]
            warnings += coded("review", _conflicts(review, result))
        elif review is not None:
            result = apply_review(result, review, chosen)
        if len(self.runs) == 1:
            return Cleaning(result, chosen, warnings, None)
        make_folder(study.fit_path(dec.fingerprint).parent)
        save(dec, study.fit_path(dec.fingerprint), overwrite=True)
        recs, names = [run.rec for run in self.runs], [run.entry.name for run in self.runs]
        later = dict(zip(names, shifts([clock_of(one) for one in recs]), strict=True))
        return Cleaning(result, chosen, warnings, further_maps(dec, recs), later)

    def _earlier_fit(self, study: Study, made_from: str, refit: str) -> Decomposition | None:
        for run in self.runs:
            if not run.earlier or run.earlier["fit"] != made_from or must_refit(run.earlier, refit):
                continue
            if "shared" in run.earlier:
                if (path := study.fit_path(run.earlier["shared"]["fingerprint"])).is_file():
                    return cast(Decomposition, load(path))
            elif (path := study.outputs(run.entry).result).is_file():
                return cast(Decomposition, load_decisions(path)["decomposition"])
        return None


@dataclass(frozen=True)
class Cleaning:
    """The result of a fit, on its one recording or on the joined ones."""

    result: Result
    #: What the settings chose, before any review.
    choices: dict[str, Any]
    #: Those on the fit and its review, which hold for every run.
    warnings: list[Finding]
    #: For a shared fit, the weights of the channels that it does not hold.
    maps: dict[str, Array] | None
    #: And for each run's name, the seconds by which it lies later in the joined recording.
    shifts: dict[str, float] = field(default_factory=dict)

    def of_run(self, run: Run) -> tuple[Result, dict[str, Any]]:
        """A run's finished result, and what its record keeps of the fit."""
        dec = self.result.decomposition
        facts: dict[str, Any] = {
            "choices": self.choices,
            "reviewed": run.decisions.verdict(self.result) == "looks right",
            "fitted_by": dec.history[-1].versions["eogkit"] if dec.n_components else __version__,
        }
        if self.maps is None:
            result = with_finishing(self.result, run.finishing)
        else:
            result = result_of_run(with_finishing(self.result, run.finishing), run.rec, self.maps)
            facts["shared"] = {
                "name": self.result.original.name,
                "fingerprint": dec.fingerprint,
                "own": result.decomposition.fingerprint,
                "clock": clock_of(run.rec),
                "runs": len(self.shifts),
                "figures": figures(self.result),
            }
            result = self._with_the_whole(result, run.entry.name)
        return with_outcome(result, warnings=(*self.warnings, *result._warnings)), facts

    def _with_the_whole(self, result: Result, name: str) -> Result:
        """What shows only in the joined recordings, as the dashboard has them, reaches the runs."""
        whole, shift = self.result, self.shifts[name]
        start, end = access.times(result.original)[[0, -1]] + shift
        together = f"the {len(self.shifts)} recordings that share the fit"
        codes = {one.code for one in result._warnings}
        added = [
            one._replace(text=f"{one.text} This shows in {together}, taken together.")
            for one in (
                found.shifted(-shift) for found in whole._warnings if found.code not in codes
            )
            if one.code not in _OF_ONE_RECORDING
            and all(start <= place.start + shift <= end for place in one.places)
        ]
        blinks = whole._figures["blinks"]
        text = f"For {together}, the dashboard and the study page give: {blinks}"
        notes = [*result._notes, note("shared fit", text)]
        return with_outcome(result, warnings=(*result._warnings, *added), notes=notes)


def fits_of(runs: list[Run]) -> list[Fit]:
    """Each run joins the first fit that it can. The one with the most runs comes first."""
    parts: list[list[Run]] = []
    for run in runs:
        part = next((part for part in parts if not _obstacle(part, run)), None)
        if part is None:
            parts.append([run])
        else:
            part.append(run)
    parts.sort(key=len, reverse=True)
    fits = []
    for place, part in enumerate(parts):
        apart = ""
        if place:
            why = _obstacle(parts[0], part[0]) or "it suits another of these recordings better"
            apart = f"Fitted apart from {_name(parts[0], 0)}: {why}."
        fits.append(Fit(part, _name(part, place), apart))
    return fits


def _name(part: list[Run], place: int) -> str:
    entry = part[0].entry
    if len(part) == 1:
        return entry.name
    session = entry.session if len({run.entry.session for run in part}) == 1 else ""
    whose = f"{entry.person} {session}".strip()
    return f"{whose} ({len(part)} recordings{f', fit {place + 1}' * bool(place)})"


def _obstacle(part: list[Run], new: Run) -> str:
    ours, theirs = (among(run.settings, FITTING, DECIDING) for run in (part[0], new))
    differing = [
        key for key in sorted({*ours, *theirs} - {"bad"}) if ours.get(key) != theirs.get(key)
    ]
    if differing:
        return f"its settings differ in {', '.join(differing)}"
    if ours["method"] in CLASSICAL:
        return f"{ours['method']} has no fit to share"
    return obstacle([run.rec for run in part], new.rec)


def _conflicts(review: Review, result: Result) -> list[str]:
    """Recordings that were reviewed apart may disagree on what is now one component."""
    if review.fingerprint == result.decomposition.fingerprint:
        return []
    decided = {(recognise(one, result), one["remove"]) for one in review.components}
    return [
        f"Component {k} was removed by hand in one earlier review and kept in another. "
        f"It is now {'removed' if k in result.selection.removed else 'kept'}. Review it again."
        for k in range(result.decomposition.n_components)
        if {(k, True), (k, False)} <= decided
    ]
