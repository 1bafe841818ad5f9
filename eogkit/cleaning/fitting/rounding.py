"""How many directions of the data hold more than the rounding of the file that they came from.

An interpolated channel is a sum of others. Stored in 16 bits it no longer is, but only by its
rounding error, which must not become a component.
"""

from __future__ import annotations

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.amplitudes import grid_steps

from ..arrays import Array

#: A direction is signal if it has this many times the variance of its rounding error.
_MARGIN = 1.3


def rank_above_rounding(rec: Recording, rows: list[int], x: Array, sfreq: float) -> int:
    """The rank of `x`, which is a copy of `rows` that is filtered and thinned to `sfreq`."""
    known = access.rounding(rec)
    steps = np.array([known.get(rec.names[row], 0.0) for row in rows])
    steps = steps if known else grid_steps(access.samples(rec)[rows, :2048])
    if not steps.any():
        return len(rows)
    sample = x[:, :: max(1, x.shape[1] // 20_000)].astype(float)
    # The error is white, and uniform over one step.
    noise = steps**2 / 12 * sfreq / rec.sfreq
    # As many eigenvalues are positive as there are directions above the margin.
    return max(1, int((np.linalg.eigvalsh(np.cov(sample) - _MARGIN * np.diag(noise)) > 0).sum()))
