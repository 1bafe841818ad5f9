"""The leading figures in words. The print, the reports and the dashboard all use these."""

from __future__ import annotations

import math
from typing import NamedTuple

from .headline import Headline, Residual

NAMES = {
    "blinks": "Blink residual",
    "horizontal saccades": "Horizontal saccade residual",
    "vertical saccades": "Vertical saccade residual",
    "saccadic spikes": "Saccadic spike potential",
    "unrest": "Blink RMS ratio",
    "lost": "Change at 8–30 Hz",
}
HOW_TO_READ = (
    "A residual is the average over the events after cleaning, for blinks at 0.5–15 Hz. The EEG "
    "alone would give up to its noise floor (two standard errors). Only a large residual draws a "
    "warning, so compare it with your effect. The blink RMS ratio is the signal at blinks over "
    "that between them. The change at 8–30 Hz is measured away from blinks, and says nothing of "
    "slower activity."
)


class Figure(NamedTuple):
    """One figure. `value` is a dash where there was too little to measure it on."""

    name: str
    value: str
    meaning: str
    #: How much of a meter it fills.
    share: float = 0.0
    noise_floor: str = ""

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


def percent(share: float) -> str:
    """Likewise."""
    return f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}"


def figures_in_words(headline: Headline, rejected: float = 0.0) -> dict[str, Figure]:
    """By the kind of eye event, then "unrest", "lost" and, if any data were, "rejected".

    Rejection has no residuals, since it changes no sample. Nor has a file of release 0.1.0.
    """
    residuals = {} if rejected else headline.residuals
    figures = {kind: _residual(NAMES[kind], one) for kind, one in residuals.items()}
    if not figures:
        for kind, share, count in (
            ("blinks", headline.left, headline.n_blinks),
            ("saccades", headline.saccades_left, headline.n_saccades),
        ):
            figures[kind] = _share(f"{kind.capitalize()} left", share, f"of the average of {count}")
    elif math.isnan(unrest := headline.unrest):
        why = "too few blinks, or too little between them"
        figures["unrest"] = Figure(NAMES["unrest"], "–", why)
    else:
        meaning = "times the signal between blinks; 1 is right"
        figures["unrest"] = Figure(NAMES["unrest"], f"{unrest:.2f}", meaning, abs(unrest - 1))
    figures["lost"] = _share(NAMES["lost"], headline.lost, "of the signal, away from blinks")
    if rejected:
        figures["rejected"] = _share("Data rejected", rejected, "of the time")
    return figures


def in_print(figures: dict[str, Figure]) -> dict[str, str]:
    """By name. Of those that could not be measured, only the blinks' is worth a line."""
    return {one.name: one.words for key, one in figures.items() if one.measured or key == "blinks"}


def rms_ratios(headline: Headline) -> dict[str, str]:
    """`left` and `saccades_left` by name, which a study's table has too."""
    shares = {"blinks": headline.left, "horizontal saccades": headline.saccades_left}
    known = [f"{kind} {share:.2f}" for kind, share in shares.items() if not math.isnan(share)]
    if not (known and headline.residuals):
        return {}
    words = f"{', '.join(known)} (all channels, with the brain's own response)"
    return {"RMS of the averages, after over before": words}


def _residual(name: str, one: Residual) -> Figure:
    if math.isnan(one.left):
        return Figure(name, "–", f"not measured ({one.events} found)")
    floor, average = microvolts(one.chance), f"the average of {one.events}"
    if not one.shows:
        return Figure(name, "–", f"{average} was within its noise floor ({floor}) before cleaning")
    meaning = f"(noise floor {floor}); {average} was {microvolts(one.before)} before"
    share = one.after / one.before if one.before else 0.0
    return Figure(name, microvolts(one.after), meaning, share, floor)


def _share(name: str, share: float, meaning: str) -> Figure:
    if math.isnan(share):
        return Figure(name, "–", "nothing to measure it on")
    return Figure(name, percent(share), meaning, share)
