"""Both sides of a cleaning, measured without knowing the truth: eye left, and brain lost."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from eogkit.recording.html import summary_html, summary_text

from ..equality import ComparedByValue
from .headline import COLUMNS, Headline, Residual, as_table
from .wording import figures_in_words, in_print, percent, rms_ratios


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Quality(ComparedByValue):
    """How much eye is left and how much brain was lost. A figure that cannot be measured is NaN.

    Only the EEG channels that were cleaned count. In a long recording, `lost` is taken on ten
    minutes that are spread over it.

    Attributes
    ----------
    residuals : pandas.DataFrame
        A row each for the average of the blinks, the horizontal saccades, the vertical saccades and
        the saccadic spike potentials. The columns are the number of `events` and, in µV, the
        average's size `before` cleaning, its residual `after`, the noise floor (`chance`: two
        standard errors), and how much is `left` beyond that floor. Less is better. Empty in a
        result that release 0.1.0 saved.
    unrest : float
        The blink RMS ratio: after cleaning, the RMS within 0.15 s of a blink over that 1 s or more
        from any (0.5–15 Hz, at the four channels where blinks are largest). 1 is right. Above it,
        blinks remain in single trials. Below it, brain activity was removed with them.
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
        one is measured as it was removed, and a kept one as if it were removed whole.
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

    @property
    def _headline(self) -> Headline:
        residuals = {
            str(kind): Residual(int(events), *sizes)
            for kind, events, *sizes in self.residuals[list(COLUMNS)].itertuples()
        }
        shares = self.left, self.lost, self.saccades_left
        return Headline(*shares, self.n_blinks, self.n_saccades, self.unrest, residuals)

    def _summary(self) -> dict[str, str]:
        leading = figures_in_words(self._headline, self.data_lost)
        return in_print(leading) | self._further()

    def _further(self) -> dict[str, str]:
        """In words, the figures that follow the leading ones."""
        rho = f"{self.eog_correlation_before:.2f} before, {self.eog_correlation_after:.2f} after"
        quiet = f"{percent(self.quiet_trials_change)} in {self.n_quiet_trials} trials"
        measured = {
            "|ρ| with the EOG where the eyes are largest": (self.eog_correlation_before, rho),
            "Change to trials without eye events": (self.quiet_trials_change, quiet),
        }
        rows = {name: words for name, (value, words) in measured.items() if not np.isnan(value)}
        return rms_ratios(self._headline) | rows

    def __repr__(self) -> str:
        return summary_text("Quality", self._summary())

    def _repr_html_(self) -> str:
        return summary_html("Quality", self._summary())
