"""The constants of the targeted removal. docs/removal.md has the equations in which they stand."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The benchmark's ablation table changes one at a time, to switch a stage off."""

    #: f₀, Hz. Slower activity is subtracted at all times. Small shifts of gaze lie there: they
    #: cannot be seen in one trial, but add up in an average.
    slow_hz: float = 2.0
    #: f₀ of a horizontal component, Hz. Little brain activity has that topography.
    slow_horizontal_hz: float = 4.0
    #: The bands in which eye movements stand out best, Hz: above drift, and below alpha.
    gate_hz: tuple[float, ...] = (2.5, 5.0)
    #: θ₀. The gate begins to open at this many times the noise floor.
    gate_threshold: float = 5.0
    #: w. It is fully open at this many times that, which a small blink reaches.
    gate_width: float = 2.5
    #: U is the level that a blink component's u exceeds for this many seconds in all.
    largest_blinks_s: float = 1.0
    #: c. θ is at most U over this, so a blink with a seventh of that power opens the gate fully.
    blinks_over_threshold: float = 18.0

    #: Steps of reweighted least squares. With none, the filter is that of the prior.
    iterations: int = 3
    #: λ₀, the least weight of the prior against the data. A topography is never exact, and an
    #: unbounded filter would use that error to cancel the eyes themselves.
    least_prior: float = 0.1
    #: ν. The prior also counts as this many columns of a band for each regressor. That is about
    #: three independent samples, and decides the slow bands, which have few.
    prior_columns: float = 15.0
    #: Steps of the fit of each electrode's own noise. With none, the prior is ICA's filter, which
    #: can amplify an electrode's drift many times.
    electrode_iterations: int = 8
    #: κ. Against the other components, the noise floor may grow this much from one band to the next
    #: slower one. Without the cap, eyes that never rest would pass for noise.
    floor_growth: float = 1.5
    #: The cap holds below this frequency, Hz. Above it the eyes are quiet most of the time.
    restless_hz: float = 8.0
    #: Below this frequency, Hz, an electrode's drift can outweigh the eyes.
    drift_hz: float = 0.12
    #: There the eyes' power may grow this much from band to band. That of steps would double.
    gaze_growth: float = 4.0

    #: Seconds before and after a saccade's fastest moment within which its spike potential lies.
    spike_window_s: tuple[float, float] = (0.05, 0.015)
    #: The average spike potential must be this many times what other moments give.
    spike_over_chance: float = 1.5
    #: Its topography is averaged from at least this many saccades.
    fewest_saccades: int = 10


DEFAULTS = Constants()
