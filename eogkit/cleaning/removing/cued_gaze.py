"""Glances that are too small to see in one trial, but follow a cue and so add up in an average."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, ratio
from .evoked import Trials, trial_windows
from .octaves import Band


class CuedGaze(NamedTuple):
    """The average sideways gaze after one kind of event."""

    onsets: Array
    #: In samples from the event, and the course's value at each.
    lags: Array
    wave: Array

    def add_to(self, course: Array) -> None:
        samples = self.onsets[:, None] + self.lags
        inside = (samples >= 0) & (samples < len(course))
        np.add.at(course, samples[inside], np.broadcast_to(self.wave, samples.shape)[inside])


def cued_gaze(left: Band, kinds: list[Trials]) -> list[CuedGaze]:
    """The averages of what is `left` of the sideways course, as far as they exceed their error."""
    course, found = left.values[0].copy(), []
    for trials, lags, windows in trial_windows(left, kinds):
        each = course[windows] - course[windows[:, lags <= 0]].mean(1, keepdims=True)
        average, error = each.mean(0), each.var(0, ddof=1).mean() / len(each)
        average *= max(0.0, 1 - float(ratio(error, np.mean(average**2))))
        average *= scipy.signal.windows.tukey(len(lags), 0.2)
        # Events that come together must not each be given the same glance.
        for window in windows:
            course[window] -= average
        samples = np.arange(lags[0] * left.step, lags[-1] * left.step + 1)
        wave = scipy.interpolate.CubicSpline(lags * left.step, average)(samples)
        found.append(CuedGaze(trials.onsets, samples, wave.astype(np.float32)))
    return found
