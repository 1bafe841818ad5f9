"""Keeping the brain's responses to stimuli out of what is learnt about the eyes.

Otherwise blinks that follow a stimulus would take the response to it with them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .octaves import Band

_TRIAL_S, _FEWEST_TRIALS = (-0.1, 0.9), 8


class Trials(NamedTuple):
    """The samples of one kind of event, and the lags, in samples, that its response spans."""

    onsets: Array
    first: int
    last: int


def frequent_trials(onsets: list[Array], sfreq: float) -> list[Trials]:
    """The kinds of event that are frequent enough to average, given the samples of each kind."""
    first, last = (round(edge * sfreq) for edge in _TRIAL_S)
    # Trials that follow each other quickly shorten the window, so that few of them overlap.
    return [
        Trials(samples, first, min(last, first + int(np.quantile(np.diff(samples), 0.2))))
        for samples in map(np.unique, onsets)
        if len(samples) >= _FEWEST_TRIALS
    ]


def trial_windows(band: Band, kinds: list[Trials]) -> Iterator[tuple[Trials, Array, Array]]:
    """Each kind with enough trials in `band`, its lags in columns, and its trials' columns."""
    for trials in kinds:
        at = band.columns_at(trials.onsets)
        at = at[np.abs(band.samples[at] - trials.onsets) <= band.step]
        lags = np.arange(trials.first // band.step, trials.last // band.step)
        if len(at) >= _FEWEST_TRIALS and len(lags) >= 3:
            yield trials, lags, np.clip(at[:, None] + lags, 0, len(band.samples) - 1)


def without_evoked(values: Array, band: Band, kinds: list[Trials]) -> Array:
    """`values`, which run along `band`, less their average around each kind of event."""
    values = values.copy()
    for *_, windows in trial_windows(band, kinds):
        average = values[:, windows].mean(1)
        for window in windows:
            values[:, window] -= average
    return values
