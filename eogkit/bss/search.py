"""What the slow, non-parametric methods share: a fast start and a bounded sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.bss import fastica
from eogkit.bss.checks import require_count
from eogkit.bss.model import Array, Problem, Solution
from eogkit.bss.numerics import random_rotation
from eogkit.errors import InputError, require_choice

_LEAST_SAMPLES = 50


@dataclass(frozen=True)
class Start:
    """Outputs `y` (components, samples) to search from, in random order of samples."""

    y: Array
    unmixing: Array
    fitted: bool  # whether the start is FastICA's, and not a random one
    notes: tuple[str, ...]

    def finish(self, found: Solution) -> Solution:
        """Join the rotation that the search found to the start, and own up to the shortcuts."""
        notes = self.notes
        if self.fitted:
            moved = np.abs(found.unmixing).max(axis=1) < np.cos(np.radians(1))
            turned = f"turned {moved.sum()} of its {len(moved)} components by more than 1°"
            notes = (f"started from FastICA, and {turned}", *notes)
        return Solution(found.unmixing @ self.unmixing, found.convergence._noting(*notes))


def sample_size(problem: Problem, max_samples: int) -> int:
    """Return how many samples a search will work on."""
    require_count("max_samples", max_samples, _LEAST_SAMPLES)
    samples = problem.z.shape[1]
    if samples < _LEAST_SAMPLES:
        raise InputError(
            f"This method estimates densities, and {samples} samples are too few for that. "
            f"Give it at least {_LEAST_SAMPLES}, or better a few thousand."
        )
    return min(samples, int(max_samples))


def begin(problem: Problem, start: str, size: int) -> Start:
    """Unmix by FastICA on all samples, or at random, and keep `size` samples of the outputs."""
    require_choice("start", start, ("fastica", "random"))
    n, samples = problem.z.shape
    fitted = start == "fastica"
    if fitted:
        unmixing = fastica.solve(problem, max_iter=300).unmixing
    else:
        unmixing = random_rotation(n, problem.rng)
    notes = (f"subsampled to {size:,} of {samples:,} samples",) if size < samples else ()
    y = unmixing @ problem.z[:, problem.rng.permutation(samples)[:size]]
    return Start(np.ascontiguousarray(y), unmixing, fitted, notes)
