"""Both sides of a cleaning, measured without knowing the truth: eye left, and brain lost."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from eogkit.recording.html import summary_html, summary_text

from ..equality import ComparedByValue
from .residuals import Residual, as_table


class Headline(NamedTuple):
    """The figures of `Quality` that are quick enough to follow a slider."""

    left: float
    lost: float
    saccades_left: float
    n_blinks: int
    n_saccades: int
    unrest: float
    residuals: dict[str, Residual]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Quality(ComparedByValue):
    """How much eye is left and how much brain was lost. A figure that cannot be measured is NaN.

    Only the EEG channels that were cleaned count. In a long recording, `residuals` and `unrest` use
    events from all of it, and the other figures ten minutes spread over it.

    Attributes
    ----------
    residuals : pandas.DataFrame
        A row each for the average of the blinks, the horizontal saccades, the vertical saccades and
        the saccadic spikes. The columns are the number of `events` and, in µV, the average's size
        `before` and `after` cleaning, what `chance` alone gives (two standard errors), and how much
        is `left` beyond that. Less is better. Empty in a result that release 0.1.0 saved.
    unrest : float
        After cleaning, the RMS within 0.15 s of a blink over that 1 s or more from any (0.5–15 Hz,
        at the four channels where blinks are largest). 1 is right. Above it, blinks remain in
        single trials. Below it, brain activity went with them.
    lost : float
        The RMS of the change at 8–30 Hz, at least 1 s from any blink, as a share of the signal
        there. Less is better. Saccades have power there too, so not all of it is brain activity.
    left, saccades_left : float
        The RMS of the average blink, and of the average horizontal saccade, after cleaning over
        before (0.5–15 Hz, ±0.3 s). An average of few events holds brain activity, so even a perfect
        cleaning does not reach 0. `residuals` allows for that.
    n_blinks, n_saccades : int
        How many events those two averages hold.
    eog_correlation_before, eog_correlation_after : float
        The absolute correlation with the uncleaned VEOG or HEOG (0.5–15 Hz), at the EEG channel
        where each is largest; the greater of the two. The EOG picks up brain activity too, so it
        does not fall to 0.
    quiet_trials_change : float
        Joyce's check: the RMS of the change to the average of the trials without eye events, as a
        share of that average (0.5–15 Hz, 0–0.8 s). A cleaning should leave such trials alone.
    n_quiet_trials : int
        How many such trials there are.
    data_lost : float
        The share of the time that the cleaning marked as bad. Only rejection costs any.
    kurtosis : pandas.DataFrame
        The excess kurtosis of each channel, `before` and `after`. Blinks raise it.
    components : pandas.DataFrame
        Each component taken alone: its `benefit` (1 − `left`) and its `cost` (`lost`). A removed
        one is measured as it was removed, and a kept one as if it went whole.
    """

    left: float
    lost: float
    saccades_left: float
    n_blinks: int
    n_saccades: int
    eog_correlation_before: float
    eog_correlation_after: float
    quiet_trials_change: float
    n_quiet_trials: int
    data_lost: float
    kurtosis: pd.DataFrame
    components: pd.DataFrame
    residuals: pd.DataFrame = field(default_factory=lambda: as_table({}))
    unrest: float = np.nan

    def _summary(self) -> dict[str, str]:
        rho = f"{self.eog_correlation_before:.2f} before, {self.eog_correlation_after:.2f} after"
        left = {f"{kind.capitalize()} left": _left(row) for kind, row in self.residuals.iterrows()}
        older = {"Blinks left": _share(self.left, f"of the average of {self.n_blinks} blinks")}
        unrest = f"{self.unrest:.2f} times the signal between blinks; 1 is right"
        return {
            **(left or older),
            "Unrest at blinks": "" if np.isnan(self.unrest) else unrest,
            "Change at 8–30 Hz": _share(self.lost, "of the signal, away from blinks"),
            "|ρ| with the EOG where the eyes are largest": ""
            if np.isnan(self.eog_correlation_before)
            else rho,
            "Change to quiet trials": _share(
                self.quiet_trials_change, f"in {self.n_quiet_trials} trials"
            ),
            "Data rejected": _share(self.data_lost, "of the time") if self.data_lost else "",
        }

    def __repr__(self) -> str:
        return summary_text("Quality", self._summary())

    def _repr_html_(self) -> str:
        return summary_html("Quality", self._summary())


def always_within_chance(before: float, chance: float, left: float) -> bool:
    """Whether an average never rose above chance, so that "0 µV left" would pass for a success."""
    return bool(before <= chance and not left)


def _left(row: pd.Series) -> str:
    if np.isnan(row["left"]):
        return "nothing to measure it on" if row.name == "blinks" else ""
    if always_within_chance(row["before"], row["chance"], row["left"]):
        average = f"the average of {row['events']:.0f}"
        return f"{average} was within chance ({row['chance']:.0f} µV) even before cleaning"
    return (
        f"{row['left']:.0f} µV beyond chance ({row['chance']:.0f} µV), of {row['before']:.0f} µV "
        f"in the average of {row['events']:.0f}"
    )


def _share(value: float, of_what: str) -> str:
    return "nothing to measure it on" if np.isnan(value) else f"{value:.0%} {of_what}"
