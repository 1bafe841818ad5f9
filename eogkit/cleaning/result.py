"""The `Result` type."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from eogkit.errors import InputError, require_choice
from eogkit.recording import Recording, Step
from eogkit.recording.html import summary_html

from .activity import Activity, activity_of
from .decomposition import Decomposition
from .eyes import watch_eyes
from .meter import meter_of
from .quality import Headline, Quality
from .remove import MODES, apply_subtraction, removed_by, subtraction_of
from .selection import Selection
from .subtraction import Subtraction
from .values import ComparedByValue
from .verdict import doubts_about_cleaning, doubts_about_drift


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ComparedByValue):
    """A cleaning with all that led to it. `eogkit.clean` makes one, and `revise` a changed one.

    A classical method, such as regression, has a decomposition and a selection without components.
    """

    original: Recording
    decomposition: Decomposition
    selection: Selection
    mode: str = "targeted"
    clean_eog: bool = False

    def __post_init__(self) -> None:
        require_choice("mode", self.mode, MODES)
        removed_by(self.selection, self.decomposition)

    # These three are worked out on first use, so that a dashboard can revise at no cost.
    @cached_property
    def cleaned(self) -> Recording:
        """The recording without the removed components."""
        parts = (self.original, self.decomposition, self.selection, self.mode, self.clean_eog)
        return apply_subtraction(*parts, self._subtraction)

    @cached_property
    def quality(self) -> Quality:
        """How much eye is `left`, how much brain was `lost`, and more."""
        activity = self._activity if self.decomposition.n_components else None
        return meter_of(self.original).quality(self.original, self._subtraction, activity)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What deserves a look, in words: in the data, in the fit and in the outcome."""
        changed = bool(self._subtraction.courses) or self._headline.left < 1
        outcome = doubts_about_cleaning(self._headline, self.selection, changed)
        mismatch = self._activity.doubts if self.decomposition.n_components else []
        outcome += doubts_about_drift(self.original, self._subtraction)
        unseen = watch_eyes(self.original).blind_spots
        in_the_data = (*self.decomposition.warnings, *unseen, *self.original._doubts)
        return (*outcome, *mismatch, *in_the_data)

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
        """The same components with other decisions. Nothing is fitted again."""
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
        return replace(self, selection=selection, mode=self.mode if mode is None else mode)

    @cached_property
    def _activity(self) -> Activity:
        return activity_of(self.decomposition, self.original)

    @cached_property
    def _subtraction(self) -> Subtraction:
        if not self.decomposition.n_components:
            return Subtraction.between(self.original, self.cleaned)
        return subtraction_of(self._activity, self.selection.removed, self.mode, self.clean_eog)

    @cached_property
    def _headline(self) -> Headline:
        if "quality" in self.__dict__:
            return Headline(*(getattr(self.quality, name) for name in Headline._fields))
        return meter_of(self.original).headline(self._subtraction)

    def _settled(self, **outcome: Any) -> Result:
        """Fix `cleaned`, `quality` or `warnings` at known values, before anyone else has this."""
        self.__dict__.update(outcome)
        return self

    def __getstate__(self) -> dict[str, Any]:
        outcome = {name: getattr(self, name) for name in ("cleaned", "quality", "warnings")}
        return super().__getstate__() | outcome

    def _summary(self) -> dict[str, str]:
        dec, quality = self.decomposition, self.quality._summary()
        how = f"; rule {self.selection.rule} at {self.selection.threshold:g}; {self.mode} removal"
        return {
            "Method": dec.method + (how if dec.n_components else ""),
            "Removed": self.selection._describe() if dec.n_components else "",
            **{key: quality[key] for key in ("Blinks left", "Brain lost", "Data rejected")},
            "Eye channels": self.selection.references,
            "Warnings": "\n".join(self.warnings),
        }

    def __repr__(self) -> str:
        facts = "".join(f"\n  {key}: {value}" for key, value in self._summary().items() if value)
        return f"Result {self.original.name}".strip() + facts

    def _repr_html_(self) -> str:
        return summary_html(f"Result {self.original.name}", self._summary())
