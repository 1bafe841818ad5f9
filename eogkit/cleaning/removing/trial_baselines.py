"""Recognising trials that were baseline-corrected."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.caching import cached
from eogkit.recording import Recording, access

from ..arrays import rms

_FEWEST_TRIALS = 5


@cached
def baseline_windows(rec: Recording, rows: tuple[int, ...]) -> list[tuple[int, int, slice]]:
    """If the trials were baseline-corrected: the start, stop and baseline of each.

    Few formats record it, but it shows: over its baseline, every channel of every trial sums to 0.
    """
    segments = access.segments(rec)
    if len(segments) < _FEWEST_TRIALS:
        return []
    length = min(segment.stop - segment.start for segment in segments)
    spread = [segments[i] for i in np.linspace(0, len(segments) - 1, _FEWEST_TRIALS).astype(int)]
    sample = np.vstack([access.samples(rec)[rows[:3], s.start : s.start + length] for s in spread])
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
