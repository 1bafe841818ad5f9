"""The slowest part of a time course: trends, and the baselines of trials."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.recording import Recording

from .signals import Array, Spans, rms
from .values import once_per_recording

_KNOT_S = 20.0
_FEWEST_TRIALS = 5


def trend(values: Array, sfreq: float, spans: Spans) -> Array:
    """A line through each row that bends every 20 s. It is 0 in spans shorter than that."""
    out = np.zeros_like(values)
    for start, stop in spans:
        if pieces := int((stop - start) / (_KNOT_S * sfreq)):
            knots = np.r_[start, np.linspace(start, stop, pieces + 1), stop]
            sample = np.arange(start, stop, max(1, int(sfreq // 20)))
            for row, line in zip(values, out, strict=True):
                fit = scipy.interpolate.make_lsq_spline(
                    sample, row[sample].astype(float), knots, k=1
                )
                line[start:stop] = np.interp(np.arange(start, stop), knots[1:-1], fit.c)
    return out


@once_per_recording
def baseline_windows(rec: Recording, rows: tuple[int, ...]) -> list[tuple[int, int, slice]]:
    """If the trials were baseline-corrected: the start, stop and baseline of each.

    Few formats record it, but it shows: over its baseline, every channel of every trial sums to 0.
    """
    segments = rec._segments
    if len(segments) < _FEWEST_TRIALS:
        return []
    length = min(segment.stop - segment.start for segment in segments)
    spread = [segments[i] for i in np.linspace(0, len(segments) - 1, _FEWEST_TRIALS).astype(int)]
    sample = np.vstack([rec._values[rows[:3], s.start : s.start + length] for s in spread])
    sample = sample[np.isfinite(sample).all(1)].astype(float)
    if len(sample) < _FEWEST_TRIALS:
        return []
    sums = np.pad(sample.cumsum(1), [(0, 0), (1, 0)]).T
    distance, partner = scipy.spatial.KDTree(sums).query(sums, k=2)
    nearest = distance[:, 1].argmin()
    first, last = sorted(partner[nearest].tolist())
    if distance[nearest, 1] > 0.05 * np.sqrt(len(sample)) * rms(sample):
        return []
    return [(s.start, s.stop, slice(s.start + first, s.start + last)) for s in segments]
