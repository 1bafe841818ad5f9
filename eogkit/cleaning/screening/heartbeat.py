"""Recognising a heartbeat in a signal."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, in_band, ramp, robust_sd

_SECONDS_EXAMINED = 60


def heartbeat_evidence(values: Array, sfreq: float) -> float:
    """From 0 to 1: how far a gapless signal is a regular train of 40–150 sharp peaks a minute."""
    return find_beats(values, sfreq)[0]


def carries_heartbeat(values: Array, sfreq: float) -> bool:
    """Whether a heartbeat is the largest thing in a channel, and not a trace beside the rest."""
    evidence, beats = find_beats(values, sfreq)
    if evidence < 0.5:
        return False
    part = values[: int(_SECONDS_EXAMINED * sfreq)]
    size = np.abs(in_band(part, sfreq, 1, 30, [(0, len(part))]))
    return bool(np.median(size[beats]) > max(0.5 * np.quantile(size, 0.995), 8 * np.median(size)))


def find_beats(values: Array, sfreq: float) -> tuple[float, Array]:
    """`heartbeat_evidence`, and the samples of the beats in the first minute."""
    part = values[: int(_SECONDS_EXAMINED * sfreq)]
    if len(part) < 8 * sfreq:
        return 0.0, np.empty(0, int)
    fast = in_band(part, sfreq, 8, 30, [(0, len(part))])
    fast *= np.sign(np.sum(fast.astype(float) ** 3))
    height = max(3 * robust_sd(fast), 0.5 * np.quantile(fast, 0.995))
    beats = scipy.signal.find_peaks(fast, height=height, distance=0.33 * sfreq)[0]
    if len(beats) < 6:
        return 0.0, beats
    intervals = np.diff(beats) / sfreq
    usual = np.median(intervals)
    regular = intervals[np.abs(intervals / usual - 1) < 0.15].sum() * sfreq / len(part)
    # Blinking in time with a task is regular too, but a blink outlasts a QRS complex.
    wide = in_band(part, sfreq, 1, 30, [(0, len(part))])
    sharp = np.median(fast[beats]) > 0.35 * np.median(np.abs(wide[beats]))
    return float(ramp(regular, 0.4, 0.75) * (0.4 <= usual <= 1.5) * sharp), beats
