"""The slowest part of a time course."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, Spans

_KNOT_S = 20.0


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
