"""The one way into every method: check, whiten, solve, put in canonical form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eogkit.bss.checks import require_count, require_positive
from eogkit.bss.model import Array, Convergence, Problem, Progress, Separation, Solution
from eogkit.bss.numerics import unit_rows
from eogkit.bss.registry import REGISTRY
from eogkit.bss.whitening import Whitening, whiten
from eogkit.errors import InputError, require_choice, suggest, warn
from eogkit.threads import on_one_thread


@on_one_thread
def separate(
    x: ArrayLike,
    method: str = "picard",
    seed: int = 0,
    *,
    n_components: int | None = None,
    segments: Sequence[int] | None = None,
    reference: ArrayLike | None = None,
    noise_floor: float = 0.0,
    progress: Progress = False,
    **options: Any,
) -> Separation:
    """Separate a linear mixture into its sources.

    The data are whitened first. Directions that hold only rounding noise, such as the one that an
    average reference empties, give no component. The result does not depend on channel order.

    Parameters
    ----------
    x : array-like
        (channels, samples). It is never changed.
    method : str, default "picard"
        One of `METHODS`.
    seed : int, default 0
        The same data and seed give the same result.
    n_components : int, optional
        Keep at most this many principal components. By default, the data's rank.
    segments : list of int, optional
        Lengths in samples of the consecutive runs that make up `x`. No lag or frame reaches across
        their edges.
    reference : array-like, optional
        (references, samples) or (samples,): the artifact's own channels, for `cbss`.
    noise_floor : float, default 0.0
        Standard deviation of rounding noise that `x` is known to carry, in its own units. Needed
        only where filtering has hidden the rounding of a large offset.
    progress : bool or callable, default False
        Show a progress bar on long work. A function is called instead at each step, with the name
        of the work, and may raise an exception to stop it.
    **options
        The method's own, such as `max_iter` and `tol`.

    Returns
    -------
    Separation
        The matrices `unmixing` and `mixing`, and how the solver ended (`convergence`). One that
        stops short also gives a warning.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> x = [[1, 0.5], [0.3, 1]] @ np.random.default_rng(0).laplace(size=(2, 2000))
    >>> ek.bss.separate(x).sources(x).shape
    (2, 2000)
    """
    check_options(method, options)
    require_count("seed", seed, 0)
    require_positive("noise_floor", noise_floor, or_zero=True)
    if n_components is not None:
        require_count("n_components", n_components)
    data = as_signals(x, "x")
    channels, samples = data.shape
    if samples <= channels:
        raise InputError(
            f"x has {channels} channels and only {samples} samples. It must be "
            "(channels, samples), with many more samples than channels: is it transposed?"
        )
    lengths = _segment_lengths(segments, samples)
    references = _references(reference, method, samples)

    white = whiten(data, n_components=n_components, noise_floor=noise_floor)
    if n_components is not None and n_components > white.rank:
        warn(
            f"n_components={n_components} was asked for, but the data have rank {white.rank}, "
            "so that is how many components there are."
        )
    if len(white.z) == 1 and references is None:
        solution = Solution(np.eye(1), Convergence._of(0, 0, 0, "one component needs no unmixing"))
    else:
        whitener, rng = white.whitener[:, white.order], np.random.default_rng(seed)
        problem = Problem(white.z, lengths, references, white.sphering, whitener, rng, progress)
        solution = REGISTRY[method].solve(problem, **options)
    if not solution.convergence.converged:
        warn(
            f"{method} did not converge. {solution.convergence} The components may be poorly "
            "separated. Raise max_iter, give it more data, or lower n_components."
        )
    return _canonical(solution, white, method)


def check_options(method: str, options: dict[str, Any]) -> None:
    """Refuse an unknown method or option, and bad values of the options that all solvers share."""
    require_choice("method", method, REGISTRY)
    valid = REGISTRY[method].options
    for name, value in options.items():
        if name not in valid:
            raise InputError(f"{method} has no option {name!r}. {suggest(name, valid)}")
        if name == "max_iter":
            require_count(name, value)
        elif name == "tol":
            require_positive(name, value)


def as_signals(x: ArrayLike, name: str) -> Array:
    """Return `x` as a finite float array of shape (rows, samples), copying only if it must."""
    try:
        data = np.asarray(x)
    except ValueError as error:
        raise InputError(f"{name} must be an array whose rows have equal lengths.") from error
    if data.dtype.kind not in "fiub":
        raise InputError(f"{name} must be an array of real numbers, not of {data.dtype}.")
    if data.ndim != 2 or data.size == 0:
        raise InputError(f"{name} must have shape (channels, samples), not {data.shape}.")
    for index, row in enumerate(data):
        if not np.isfinite(row).all():
            sample = int(np.isfinite(row).argmin())
            raise InputError(
                f"Row {index} of {name} is {row[sample]} at sample {sample}. "
                "Leave out that row, or those samples."
            )
    return np.ascontiguousarray(data, np.float32 if data.dtype == np.float32 else np.float64)


def _segment_lengths(segments: Sequence[int] | None, samples: int) -> tuple[int, ...]:
    if segments is None:
        return (samples,)
    if np.ndim(np.asarray(segments, dtype=object)) != 1:
        raise InputError(f"segments must be a list of lengths in samples, not {segments!r}.")
    for length in segments:
        require_count("Each segment's length", length)
    if sum(segments) != samples:
        raise InputError(
            f"The segments add up to {sum(segments)} samples, but x has {samples}. "
            "Give the length of each consecutive run."
        )
    return tuple(int(length) for length in segments)


def _references(reference: ArrayLike | None, method: str, samples: int) -> Array | None:
    needed = REGISTRY[method].needs_reference
    if reference is None:
        if needed:
            raise InputError(f"{method} needs reference=, a channel that records the artifact.")
        return None
    if not needed:
        raise InputError(f"{method} takes no reference. Leave it out, or use method='cbss'.")
    rows = as_signals(np.atleast_2d(reference), "reference")
    if rows.shape[1] != samples:
        raise InputError(
            f"reference has shape {rows.shape}, but must be (references, {samples}) to match x."
        )
    if (flat := np.flatnonzero(np.ptp(rows, axis=1) == 0)).size:
        raise InputError(f"Reference {flat[0]} is flat. Choose one that records the artifact.")
    return rows


def _canonical(solution: Solution, white: Whitening, method: str) -> Separation:
    """Fix what separation leaves open: each component's scale, sign and place."""
    rotation = unit_rows(solution.unmixing)
    if not np.isfinite(rotation).all() or np.linalg.cond(rotation) > 1e8:
        raise InputError(
            f"{method} found no invertible unmixing for these data. "
            "Try another method, or lower n_components."
        )
    inverse = np.linalg.inv(rotation)
    mixing = white.dewhitener @ inverse
    # Sorted sums, so that not even a rounding error depends on the order of the channels.
    order = np.argsort(-np.sort(mixing**2, axis=0).sum(axis=0), kind="stable")
    signs = np.where(mixing.max(axis=0) >= -mixing.min(axis=0), 1.0, -1.0)
    return Separation(
        unmixing=(signs[:, None] * rotation @ white.whitener)[order],
        mixing=(mixing * signs)[:, order],
        mean=white.mean,
        method=method,
        convergence=solution.convergence,
        reference_components=tuple(order.tolist().index(i) for i in solution.reference_components),
    )
