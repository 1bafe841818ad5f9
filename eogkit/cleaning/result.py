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
from .fitting.decompose import REDUCED
from .fitting.decomposition import Decomposition
from .fitting.unmixed import Unmixed, unmix
from .preprocessing.after import Finishing
from .preprocessing.bad_channels import offer, suspect_channels
from .quality.coarse import coarse_eeg
from .quality.conditions import condition_warnings
from .quality.figures import Headline, Quality
from .quality.harm import harm_warnings
from .quality.measurement import measurement_of
from .quality.remaining import remaining_warnings
from .quality.residuals import Residual, residuals_of
from .quality.uncleaned import uncleaned_warnings
from .quality.verdict import drift_warnings, incomplete_warnings, selection_warnings
from .removing.remove import MODES, apply_subtraction, removed_by, subtraction_of
from .removing.saved import saved_subtraction
from .removing.subtraction import Subtraction
from .screening.exclusions import exclusion_notes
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
        The same without the eyes.
    decomposition : Decomposition
        The components.
    selection : Selection
        Which of them went, and why.
    mode : {"targeted", "confined", "full"}
        How they were subtracted; see `eogkit.remove`.
    clean_eog : bool
        Whether the EOG channels were cleaned too.
    quality : Quality
        `residuals` has the µV left of the average blink and saccade. `lost` is the change at
        8–30 Hz away from blinks, as a share of the signal. Less is better for each.
        `help(result.quality)` describes all its figures.
    eye_events : pandas.DataFrame
        A row for each blink, closure and saccade.
    warnings : tuple of str
        What deserves a look before you use `cleaned`.
    notes : tuple of str
        What is worth knowing but needs no look.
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
    #: Any of `cleaned`, `quality` and `warnings` that is given, as by a saved file, and so is not
    #: worked out.
    _given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("mode", self.mode, MODES)
        removed_by(self.selection, self.decomposition)

    # These three are worked out on first use, so that a dashboard can revise at no cost.
    @property
    @cached
    def cleaned(self) -> Recording:
        """The recording without the eyes, and without any other component that was removed."""
        if "cleaned" in self._given:
            return cast(Recording, self._given["cleaned"])
        forget(survey_of(self.original), coarse_eeg)  # the peak of memory comes now
        parts = (self.original, self.decomposition, self.selection, self.mode, self.clean_eog)
        return self._finishing.applied(apply_subtraction(*parts, self._subtraction), self.original)

    @property
    @cached
    def quality(self) -> Quality:
        """How much eye is `left`, how much brain was `lost`, and more."""
        if "quality" in self._given:
            return cast(Quality, self._given["quality"])
        unmixed = self._unmixed if self.decomposition.n_components else None
        return measurement_of(self.original).quality(
            self.original, self._subtraction, self._headline, unmixed
        )

    @property
    @cached
    def warnings(self) -> tuple[str, ...]:
        """What deserves a look, in words: in the data, in the fit and in the outcome."""
        if "warnings" in self._given:
            return tuple(self._given["warnings"])
        survey, taken = survey_of(self.original), self._subtraction
        outcome = [*harm_warnings(survey, taken), *drift_warnings(self.original, taken)]
        # Rejection changes no sample, and what it costs is said elsewhere.
        if self.decomposition.method != "rejection":
            by_events = incomplete_warnings(*self._residuals, bool(taken.courses))
            of_blinks = any("blinks" in warning for warning in by_events)
            outcome += by_events + ([] if of_blinks else remaining_warnings(survey, taken))
        mismatch = self._unmixed.warnings if self.decomposition.n_components else ()
        if self.decomposition.n_components:
            outcome += selection_warnings(self._unmixed, self.selection)
            outcome += unanswered(self._unmixed, self.selection)
        outcome += condition_warnings(survey)
        outcome += uncleaned_warnings(self.original)
        unseen = (MISWIRED,) if survey.miswired else survey.eyes.blind_spots
        in_the_data = (
            *self.decomposition.warnings,
            *unseen,
            *offer(suspect_channels(self.original)),
            *self._finishing.warnings(self.original),
            *access.reading_warnings(self.original),
        )
        return (*outcome, *mismatch, *in_the_data)

    @property
    def notes(self) -> tuple[str, ...]:
        """What is worth knowing but needs no look, such as bridged channels."""
        fit = self.decomposition.convergence
        reduced = [note for note in (fit.notes if fit else ()) if note.startswith(REDUCED)]
        targeted = self.mode == "targeted" and self.selection.removed
        beyond = [one.name for one in self._subtraction.courses if one.name] if targeted else []
        return (
            *exclusion_notes(self.decomposition.exclusions),
            *(f"{note.capitalize()}." for note in reduced),
            *(f'The {name} was subtracted too. mode="confined" leaves it.' for name in beyond),
        )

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
            The score, from 0 to 1, above which a component goes. None keeps the present value, here
            and below.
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
    def _residuals(self) -> tuple[dict[str, Residual], float]:
        return residuals_of(survey_of(self.original), self._subtraction)

    @property
    @cached
    def _headline(self) -> Headline:
        figures = measurement_of(self.original).headline(self._subtraction, *self._residuals)
        if "quality" in self._given and self.decomposition.method == "rejection":
            return figures._replace(
                left=self.quality.left, saccades_left=self.quality.saccades_left
            )
        return figures

    def __getstate__(self) -> dict[str, Any]:
        outcome = {name: getattr(self, name) for name in ("cleaned", "quality", "warnings")}
        return super().__getstate__() | {"_given": outcome}

    def _summary(self) -> dict[str, str]:
        dec, quality = self.decomposition, self.quality._summary()
        how = f"; rule {self.selection.rule} at {self.selection.threshold:g}; {self.mode} removal"
        return {
            "Method": dec.method + (how if dec.n_components else ""),
            "Removed": self.selection._describe() if dec.n_components else "",
            **{
                key: words
                for key, words in quality.items()
                if not key.startswith(("|ρ|", "Change to"))
            },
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
        warnings = (*result.warnings, *finishing.warnings(result.original))
        cleaned = finishing.applied(result.cleaned, result.original)
        result = with_outcome(result, cleaned=cleaned, quality=result.quality, warnings=warnings)
    return replace(result, _finishing=finishing)


def with_outcome(result: Result, **outcome: Any) -> Result:
    """A copy whose `cleaned`, `quality` or `warnings` are the values given."""
    return replace(result, _given={**result._given, **outcome})
