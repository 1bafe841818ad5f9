"""The figures that lead the command's output, a report and the dashboard, in words."""

from __future__ import annotations

import math
from typing import NamedTuple

from eogkit.cleaning.quality.figures import always_within_chance
from eogkit.cleaning.quality.residuals import Residual
from eogkit.cleaning.result import Result

CHANGE = "Change at 8–30 Hz"
HOW_TO_READ = (
    "What is left is the average over the events after cleaning, beyond its chance level (two "
    "standard errors), so 0 µV means that none can be told from the EEG. Unrest is the signal at "
    "blinks over that between them. The change at 8–30 Hz is measured away from blinks, and says "
    "nothing of slower activity."
)


class Figure(NamedTuple):
    """One figure. `value` is a dash where there was too little to measure it on."""

    name: str
    value: str
    meaning: str
    #: How much of a meter it fills.
    share: float = 0.0
    chance: str = ""

    @property
    def measured(self) -> bool:
        return self.value != "–"

    @property
    def words(self) -> str:
        return f"{self.value} {self.meaning}" if self.measured else self.meaning

    def __str__(self) -> str:
        return f"{self.name}: {self.words}."


def microvolts(value: float) -> str:
    """With a decimal where whole numbers would be too coarse."""
    return f"{value:.1f} µV" if 0.05 <= value < 9.95 else f"{value:.0f} µV"


def residuals_shown(result: Result) -> dict[str, Residual]:
    """None for rejection, which changes no sample, nor for a file that was saved without them."""
    saved = result._given.get("quality")
    if result.decomposition.method == "rejection" or (saved and saved.residuals.empty):
        return {}
    if saved:
        return {str(kind): Residual(*row) for kind, row in saved.residuals.iterrows()}
    return result._headline.residuals


def leading_figures(result: Result) -> dict[str, Figure]:
    """By the kind of eye event, then "unrest", "lost" and, if any data were, "rejected"."""
    quality = result._given.get("quality") or result._headline
    figures = {kind: _left(kind, one) for kind, one in residuals_shown(result).items()}
    if not figures:
        for kind, share, count in (
            ("blinks", quality.left, quality.n_blinks),
            ("saccades", quality.saccades_left, quality.n_saccades),
        ):
            figures[kind] = _share(f"{kind.capitalize()} left", share, f"of the average of {count}")
    elif math.isnan(unrest := quality.unrest):
        figures["unrest"] = Figure("Unrest", "–", "too few blinks, or too little between them")
    else:
        meaning = "times the signal between blinks; 1 is right"
        figures["unrest"] = Figure("Unrest", f"{unrest:.2f}", meaning, abs(unrest - 1))
    figures["lost"] = _share(CHANGE, quality.lost, "of the signal, away from blinks")
    if not result.decomposition.n_components and (rejected := result.quality.data_lost):
        figures["rejected"] = _share("Data rejected", rejected, "of the time")
    return figures


def _left(kind: str, one: Residual) -> Figure:
    name = f"{kind.capitalize()} left"
    if math.isnan(one.left):
        return Figure(name, "–", f"not measured ({one.events:.0f} found)")
    chance = microvolts(one.chance)
    average = f"the average of {one.events:.0f}"
    if always_within_chance(one.before, one.chance, one.left):
        return Figure(name, "–", f"{average} was within chance ({chance}) even before cleaning")
    went = f"went from {microvolts(one.before)} to {microvolts(one.after)}"
    share = one.left / one.before if one.before else 0.0
    meaning = f"beyond chance ({chance}); {average} {went}"
    return Figure(name, microvolts(one.left), meaning, share, chance)


def _share(name: str, share: float, meaning: str) -> Figure:
    if math.isnan(share):
        return Figure(name, "–", "nothing to measure it on")
    return Figure(name, f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}", meaning, share)
