"""MILCA: Jacobi sweeps that minimise nearest-neighbour mutual information.

After Stögbauer et al. (2004). The estimate is noisy, so each pair's values over a quarter turn are
fitted by a few Fourier terms, and the pair is turned to the minimum of the fit. By default the
search only refines FastICA, by turns that the raw estimate confirms. `start="random"` and
`confirm=False` give the paper's search.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from eogkit.bss.checks import require_count, require_feasible
from eogkit.bss.information import (
    fourier_fit,
    information_by_angle,
    overall_information,
    quarter_turn,
)
from eogkit.bss.jacobi import rotate_rows, sweep
from eogkit.bss.model import Array, Problem, Solution
from eogkit.bss.search import begin, sample_size
from eogkit.errors import InputError

_MOST_OVERALL = 10  # up to this many components, their overall information can be estimated
_CHECK_FACTOR = 8  # a rotation found on a subsample must hold on this many times the samples


def solve(
    problem: Problem,
    *,
    k: int = 14,
    angles: int = 16,
    harmonics: int = 3,
    max_samples: int = 2500,
    start: str = "fastica",
    confirm: bool = True,
    max_iter: int = 50,
    tol: float = 5e-3,
) -> Solution:
    """Stop when no rotation lowers a pair's mutual information by more than `tol` nats."""
    require_count("k", k)
    require_count("harmonics", harmonics)
    require_count(f"With {harmonics} harmonics, angles", angles, 2 * harmonics + 1)
    if not isinstance(confirm, bool | np.bool_):
        raise InputError(f"confirm must be True or False, not {confirm!r}.")
    n, size = len(problem.z), sample_size(problem, max_samples)
    if k >= size:
        raise InputError(f"k={k} neighbours need more than {size} samples. Lower k.")
    checked = min(problem.z.shape[1], _CHECK_FACTOR * size) if confirm else size
    seconds = 5 * n * n / 2 * (angles * size + 2 * checked) * (4e-7 + 4e-8 * k)
    require_feasible("milca", n, "Lower n_components or max_samples.", seconds=seconds)
    origin = begin(problem, start, checked)
    if size < checked:
        sought = f"subsampled to {size:,} of {problem.z.shape[1]:,} samples"
        origin = replace(origin, notes=(f"{sought}, with each turn confirmed on {checked:,}",))
    y = origin.y + problem.rng.normal(0, 1e-8, origin.y.shape)  # quantised data have ties
    tried = quarter_turn(angles)
    # The start has seen every sample, so a gain on a subsample counts only above its own noise.
    chance = 0.5 / math.sqrt(k * checked) if size < problem.z.shape[1] else 0.0
    overall = n <= _MOST_OVERALL and checked == size

    def propose(p: int, q: int) -> tuple[float, float]:
        pair = y[[p, q]]
        fit = fourier_fit(information_by_angle(pair[:, :size], tried, k), harmonics)
        best = math.remainder(quarter_turn(len(fit))[fit.argmin()], math.pi / 2)
        promised = fit[0] - fit.min()
        if not confirm:
            return (best if promised > tol else 0.0), promised
        if promised <= chance:
            return 0.0, 0.0
        # The fit rounds off a sharp minimum, such as a blink's, so the estimate itself must agree.
        turns = [0.0, best, best / 2]
        estimates = information_by_angle(pair, np.array(turns), k)
        if overall and estimates.argmin():
            estimates = np.array([_overall_after(y, p, q, turn, k) for turn in turns])
        gain = estimates[0] - estimates.min()
        return (turns[estimates.argmin()], min(gain, promised)) if gain > chance else (0.0, 0.0)

    rotate = partial(rotate_rows, y)
    return origin.finish(
        sweep(
            n, propose, rotate, max_iter=max_iter, tol=tol, title="milca", progress=problem.progress
        )
    )


def _overall_after(y: Array, p: int, q: int, angle: float, k: int) -> float:
    turned = y.copy()
    rotate_rows(turned, p, q, angle)
    return overall_information(turned, k)
