"""The `Result` type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import pandas as pd

from eogkit import __version__
from eogkit.caching import cached, forget
from eogkit.errors import InputError, require_choice
from eogkit.recording import Recording, Step, access
from eogkit.recording.html import summary_html, summary_text

from .equality import ComparedByValue
from .eyes.wiring import MISWIRED
from .findings import Finding, as_table, coded, note
from .fitting.decompose import REDUCED
from .fitting.decomposition import Decomposition
from .fitting.unmixed import Unmixed, unmix
from .preprocessing.after import Finishing
from .preprocessing.bad_channels import offer, suspect_channels
from .quality.coarse import coarse_eeg
from .quality.conditions import condition_warnings
from .quality.diagnostics import quality_of
from .quality.figures import Quality
from .quality.headline import Headline
from .quality.measures import headline_of
from .quality.outcome import outcome_findings
from .quality.passed import passed_table, unmeasured
from .quality.remaining import unchecked_notes
from .quality.uncleaned import uncleaned_findings
from .quality.verdict import selection_findings
from .quality.wording import Figure, figures_in_words, in_print, rms_ratios
from .removing.remove import MODES, apply_subtraction, removed_by, subtraction_of
from .removing.saved import saved_subtraction
from .removing.subtraction import Subtraction
from .screening.exclusions import exclusion_findings, exclusion_notes
from .selecting.selection import Selection
from .selecting.unanswered import unanswered
from .survey import survey_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ComparedByValue):
    """A cleaning with all that led to it. `eogkit.clean` makes one, and `revise` a changed one.

    A classical method, such as regression, has a decomposition and a selection without components.

    Attributes
    ----------
    original : Recording
        What was cleaned, after any `crop`, `notch`, `filter` and `resample`.
    cleaned : Recording
        The same without the eye artifacts.
    decomposition : Decomposition
        The components.
    selection : Selection
        Which of them were removed, and why.
    mode : {"targeted", "confined", "full"}
        How they were subtracted; see `eogkit.remove`.
    clean_eog : bool
        Whether the EOG channels were cleaned too.
    quality : Quality
        `residuals` has those of the average blink and saccade, in µV. `lost` is the change at
        8–30 Hz away from blinks, as a share of the signal. Less is better for each.
        `help(result.quality)` describes all its figures.
    passed : pandas.DataFrame
        The share of a frontal or parietal brain response that comes through this cleaning.
    eye_events : pandas.DataFrame
        A row for each blink, closure and saccade.
    warnings : tuple of str
        What deserves a look before you use `cleaned`.
    notes : tuple of str
        What is worth knowing but needs no look.
    findings : pandas.DataFrame
        The warnings and notes as data, each with a code, a time and a channel.
    history : tuple
        Every step from reading to removal, with its parameters and versions.

    Examples
    --------
    >>> import eogkit as ek
    >>> result = ek.clean(ek.example())
    >>> stricter = result.revise(threshold=0.6)
    >>> by_hand = result.revise(result.selection.toggle(2))
    """

    original: Recording
    decomposition: Decomposition
    selection: Selection
    mode: str = "targeted"
    clean_eog: bool = False
    #: Interpolation and a new reference. They reach `cleaned` alone, and no figure.
    _finishing: Finishing = field(default_factory=Finishing)
    #: Any of `cleaned`, `quality`, and the findings `warnings` and `notes`, that is given, as by a
    #: saved file, and so is not worked out.
    _given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("mode", self.mode, MODES)
        removed_by(self.selection, self.decomposition)

    # These are worked out on first use, so that a dashboard can revise at no cost.
    @property
    @cached
    def cleaned(self) -> Recording:
        """The recording without the eye artifacts, and any other component that was removed."""
        if "cleaned" in self._given:
            return cast(Recording, self._given["cleaned"])
        forget(survey_of(self.original), coarse_eeg)  # the peak of memory comes now
        parts = (self.original, self.decomposition, self.selection, self.mode, self.clean_eog)
        return self._finishing.applied(apply_subtraction(*parts, self._subtraction), self.original)

    @property
    @cached
    def quality(self) -> Quality:
        """The residuals of the eye artifacts, the change to the brain's signal, and more."""
        if "quality" in self._given:
            return cast(Quality, self._given["quality"])
        unmixed = self._unmixed if self.decomposition.n_components else None
        return quality_of(survey_of(self.original), self._subtraction, self._measured, unmixed)

    @property
    def passed(self) -> pd.DataFrame:
        """The share of a brain response that comes through this cleaning. 1 is right.

        A wave of 8 µV from a patch of cortex is added to the recording, and the same components are
        removed again. The rows are the patches "frontopolar", "frontal" and "parietal", and the
        columns `under_blinks` and `between_blinks`. It is worked out on first use. It is NaN
        without positions, for a classical method, and for a targeted removal by another version.
        """
        return self._passed.copy()

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each warning, and then for each note.

        Columns: `code`, which names the check; `severity`, "warning" or "note"; the `onset` in
        seconds and the `channel` to look at, or NaN and ""; and the `text`.
        """
        return as_table([*self._warnings, *self._notes])

    @property
    def warnings(self) -> tuple[str, ...]:
        """What deserves a look, in words: in the outcome, in the fit and in the data."""
        return tuple(one.text for one in self._warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is worth knowing but needs no look, such as bridged channels."""
        return tuple(one.text for one in self._notes)

    @property
    def eye_events(self) -> pd.DataFrame:
        """A row for each blink, closure and saccade of the original, in order.

        Columns: `onset` and `duration` in seconds; `label`; `amplitude` in µV at the EEG channel
        where that kind is largest; and a saccade's `direction` ("left", "right", "up" or "down", or
        only its axis where positions are missing). Events that the recording has marked, as
        `blink` or `saccade`, are among them. One that the signal does not show has no amplitude.
        """
        return survey_of(self.original).eye_events.copy()

    @property
    def history(self) -> tuple[Step, ...]:
        """Every step from reading to removal, with its parameters and versions."""
        return self.cleaned.history

    def revise(
        self,
        selection: Selection | None = None,
        *,
        threshold: float | None = None,
        rule: str | None = None,
        also: str | Iterable[str] | None = None,
        mode: str | None = None,
    ) -> Result:
        """The same components with other decisions. Nothing is fitted again.

        Parameters
        ----------
        selection : Selection, optional
            Other decisions, from `selection.decide` or `selection.toggle`.
        threshold : float, optional
            The score, from 0 to 1, above which a component is removed. None keeps the present
            value, here and below.
        rule : {"auto", "correlation", "joyce"}, optional
            How components are scored; see `eogkit.select`.
        also : str or list of str, optional
            Other artifacts to remove: any of "heart", "muscle", "line noise" and "channel noise".
        mode : {"targeted", "confined", "full"}, optional
            How the components are subtracted; see `eogkit.remove`.

        Returns
        -------
        Result
            A new result, with its own `cleaned`, `quality` and `warnings`.
        """
        if not self.decomposition.n_components:
            raise InputError(f"{self.decomposition.method} has no components to decide on.")
        selection = self.selection if selection is None else selection
        if not isinstance(selection, Selection):
            raise InputError(
                f"revise takes a Selection, not a {type(selection).__name__}. "
                "Get one from result.selection.decide or result.selection.toggle."
            )
        if (threshold, rule, also) != (None, None, None):
            selection = selection.revise(threshold=threshold, rule=rule, also=also)
        mode = self.mode if mode is None else mode
        return replace(self, selection=selection, mode=mode, _given={})

    @property
    @cached
    def _unmixed(self) -> Unmixed:
        return unmix(self.decomposition, self.original)

    @property
    @cached
    def _subtraction(self) -> Subtraction:
        if not self.decomposition.n_components:
            return Subtraction.between(self.original, self.cleaned)
        saved, removed = self._given.get("cleaned"), self.selection.removed
        # Another version removed in its own way. After finishing, the samples cannot tell how.
        if saved is not None and not self._finishing and _removed_by_another_version(saved):
            return saved_subtraction(self.original, saved, self._unmixed.maps, removed)
        return subtraction_of(self._unmixed, self.selection, self.mode, self.clean_eog)

    @property
    @cached
    def _measured(self) -> Headline:
        return headline_of(survey_of(self.original), self._subtraction)

    @property
    def _headline(self) -> Headline:
        """The figures as `quality` has them, without waiting for the rest of it."""
        return self.quality._headline if "quality" in self._given else self._measured

    @property
    def _figures(self) -> dict[str, Figure]:
        """The same in words."""
        rejected = 0.0 if self.decomposition.n_components else self.quality.data_lost
        return figures_in_words(self._headline, rejected)

    @property
    @cached
    def _passed(self) -> pd.DataFrame:
        saved = self._given.get("cleaned")
        other_removal = (
            saved is not None and self.mode != "full" and _removed_by_another_version(saved)
        )
        if not self.decomposition.n_components or (other_removal and self.selection.removed):
            return unmeasured()
        how = self.selection, self.mode, self.clean_eog
        return passed_table(self._unmixed, lambda unmixed: subtraction_of(unmixed, *how))

    @property
    @cached
    def _warnings(self) -> tuple[Finding, ...]:
        if "warnings" in self._given:
            return tuple(self._given["warnings"])
        rec, dec, survey = self.original, self.decomposition, survey_of(self.original)
        left_out = exclusion_findings(dec.exclusions)
        found = []
        # Rejection changes no sample, and what it costs is said elsewhere.
        if dec.method != "rejection":
            found += outcome_findings(survey, self._subtraction, self._measured)
        if dec.n_components:
            found += selection_findings(self._unmixed, self.selection)
            found += coded("artifact not separated", unanswered(self._unmixed, self.selection))
        found += coded("conditions differ", condition_warnings(survey))
        found += uncleaned_findings(rec)
        if dec.n_components:
            only_here = [e for e in self._unmixed.screening.exclusions if e not in dec.exclusions]
            found += coded("mismatch", self._unmixed.warnings, exclusion_findings(only_here))
        found += coded("fit", dec.warnings, left_out)
        if survey.miswired:
            found += coded("miswired", [MISWIRED])
        else:
            found += coded("blind spot", survey.eyes.blind_spots)
        suspects = suspect_channels(rec)
        found += [
            Finding("suspect channels", text, channel=next(iter(suspects)))
            for text in offer(suspects)
        ]
        found += coded("finishing", self._finishing.warnings(rec))
        return (*found, *coded("reading", access.reading_warnings(rec)))

    @property
    @cached
    def _notes(self) -> tuple[Finding, ...]:
        if "notes" in self._given:
            return tuple(self._given["notes"])
        fit = self.decomposition.convergence
        reduced = [words for words in (fit.notes if fit else ()) if words.startswith(REDUCED)]
        targeted = self.mode == "targeted" and self.selection.removed
        beyond = [one.name for one in self._subtraction.courses if one.name] if targeted else []
        return (
            *unchecked_notes(survey_of(self.original)),
            *exclusion_notes(self.decomposition.exclusions),
            *(note("fit reduced", f"{words.capitalize()}.") for words in reduced),
            *(
                note(name, f'The {name} was subtracted too. mode="confined" leaves it.')
                for name in beyond
            ),
        )

    def __getstate__(self) -> dict[str, Any]:
        said = {"warnings": self._warnings, "notes": self._notes}
        outcome = {"cleaned": self.cleaned, "quality": self.quality, **said}
        return super().__getstate__() | {"_given": outcome}

    def _summary(self) -> dict[str, str]:
        dec = self.decomposition
        how = f"; rule {self.selection.rule} at {self.selection.threshold:g}; {self.mode} removal"
        return {
            "Method": dec.method + (how if dec.n_components else ""),
            "Removed": self.selection._describe() if dec.n_components else "",
            **in_print(self._figures),
            **rms_ratios(self._headline),
            "Eye channels": self.selection.references,
            "Warnings": "\n".join(self.warnings),
            "Notes": "\n".join(self.notes),
        }

    def __repr__(self) -> str:
        return summary_text(f"Result {self.original.name}", self._summary())

    def _repr_html_(self) -> str:
        return summary_html(f"Result {self.original.name}", self._summary())


def _removed_by_another_version(cleaned: Recording) -> bool:
    removals = [step for step in cleaned.history if step.name == "remove"]
    return any(step.versions["eogkit"] != __version__ for step in removals[-1:])


def with_finishing(result: Result, finishing: Finishing) -> Result:
    """A fresh result whose cleaned samples get `finishing` too."""
    if not finishing:
        return result
    if not result.decomposition.n_components:
        warnings = (*result._warnings, *coded("finishing", finishing.warnings(result.original)))
        cleaned = finishing.applied(result.cleaned, result.original)
        result = with_outcome(result, cleaned=cleaned, quality=result.quality, warnings=warnings)
    return replace(result, _finishing=finishing)


def with_warnings(result: Result, code: str, texts: Iterable[str]) -> Result:
    """A copy with these warnings before its own, or without any the result itself."""
    added = coded(code, texts)
    return with_outcome(result, warnings=(*added, *result._warnings)) if added else result


def with_outcome(result: Result, **outcome: Any) -> Result:
    """A copy whose `cleaned`, `quality`, `warnings` or `notes` are the values given."""
    return replace(result, _given={**result._given, **outcome})
