"""Filters on plain arrays, which never reach across an edge or a NaN."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from eogkit.errors import InputError
from eogkit.threads import in_parallel

from .timeline import Segment, runs

#: Rows are filtered in float64, this many values at a time, so memory stays near the data's size.
_BLOCK_VALUES = 600_000


def band_filter(
    values: NDArray[Any],
    sfreq: float,
    low: float | None,
    high: float | None,
    spans: Iterable[Sequence[Any]] | None = None,
) -> NDArray[np.float32]:
    """Zero-phase Butterworth filter (order 4, run both ways) along the last axis.

    Each of `spans`, (start, stop, ...) in samples, is filtered by itself, and samples outside
    them come back as 0. Samples that are not finite stay as they are.
    """
    _check_band(low, high, sfreq)
    sos, settled = _design(float(sfreq), low, high)
    padding = int(3 * sfreq / (low or high or 1))

    def both_ways(block: NDArray[Any]) -> NDArray[Any]:
        # Mirroring keeps a noisy end sample from becoming a step that the high-pass rings on.
        length = block.shape[-1]
        pad = min(padding, length - 1)
        rows = block.reshape(-1, length)
        # `sosfilt` makes its own copy, in float64.
        rows = np.hstack([rows[:, pad:0:-1], rows, rows[:, -2 : -2 - pad : -1]])
        for _ in range(2):
            rows = scipy.signal.sosfilt(sos, rows, zi=settled[:, None] * rows[:, :1])[0][:, ::-1]
        return np.asarray(rows[:, pad : pad + length].reshape(block.shape))

    rows = np.atleast_2d(values)
    out = np.zeros(rows.shape, np.float32)
    starts_by_length = defaultdict(list)
    for start, stop, *_ in [(0, rows.shape[1])] if spans is None else spans:
        starts_by_length[stop - start].append(start)
    # Trials of one length go through together, since each call costs more than a short trial.
    blocks = []
    for length, starts in starts_by_length.items():
        at_once = max(1, _BLOCK_VALUES // (3 * length))
        for first in range(0, len(starts), at_once):
            group = [np.s_[start : start + length] for start in starts[first : first + at_once]]
            step = max(1, at_once // len(group))
            blocks += [(np.s_[row : row + step], group) for row in range(0, len(rows), step)]

    def fill(block: tuple[slice, list[slice]]) -> None:
        chosen, group = block
        filtered = _on_finite_runs(np.stack([rows[chosen, span] for span in group]), both_ways)
        for span, done in zip(group, filtered, strict=True):
            out[chosen, span] = done

    in_parallel(fill, blocks, 3 * rows.size)
    return out.reshape(values.shape)


@lru_cache(maxsize=64)
def _design(sfreq: float, low: float | None, high: float | None) -> tuple[Any, Any]:
    """The filter's sections, and their state after an endless input of 1."""
    edges = [(edge, kind) for edge, kind in [(low, "highpass"), (high, "lowpass")] if edge]
    sos = np.vstack([scipy.signal.butter(4, *edge, fs=sfreq, output="sos") for edge in edges])
    return sos, scipy.signal.sosfilt_zi(sos)


def too_short_for(low: float | None, sfreq: float, segments: Iterable[Segment]) -> list[str]:
    """The warning, if over a tenth of the data are in pieces too short for this high-pass.

    A trial must be as long as MNE's filter for that edge, which is when MNE warns too. Only the
    ends of a continuous run matter less, so there one period of the edge is enough.
    """
    if not low:
        return []
    for_trials = 3.3 / min(max(low / 4, 2), low)
    pieces = [((s.stop - s.start) / sfreq, s.tmin is not None) for s in segments]
    short = [piece for piece in pieces if piece[0] < (for_trials if piece[1] else 1 / low)]
    if sum(length for length, _ in short) <= 0.1 * sum(length for length, _ in pieces):
        return []
    length, are_trials = max(short)
    if are_trials:
        return [
            f"A high-pass at {low:g} Hz needs trials of {for_trials:.3g} s, and these last "
            f"{length:.3g} s. It shrinks and distorts slow waves, and undoes any baseline "
            "correction. High-pass the continuous recording before you cut it into trials."
        ]
    return [
        f"A high-pass at {low:g} Hz needs {1 / low:.3g} s without an edge or a bad span, and "
        f"{len(short)} stretches last {length:.3g} s or less. It distorts their slow waves. "
        "Choose a higher edge, or filter before you crop."
    ]


def _on_finite_runs(
    block: NDArray[Any], function: Callable[[NDArray[Any]], NDArray[Any]]
) -> NDArray[Any]:
    finite = np.isfinite(block)
    if finite.all():
        return function(block)
    out, length = block.astype(np.float32), block.shape[-1]
    for row, mask in zip(out.reshape(-1, length), finite.reshape(-1, length), strict=True):
        for start, stop in runs(mask):
            row[start:stop] = function(row[start:stop])
    return out


def _check_band(low: float | None, high: float | None, sfreq: float) -> None:
    if low is None and high is None:
        raise InputError("A filter needs low=, high= or both, in Hz.")
    for edge in (low, high):
        if edge is not None and not 0 < edge < sfreq / 2:
            raise InputError(
                f"A filter edge of {edge:g} Hz is not between 0 and {sfreq / 2:g} Hz, "
                "half the sampling rate. Give None to leave that side open."
            )
    if low is not None and high is not None and low >= high:
        raise InputError(f"The low edge ({low:g} Hz) must lie below the high one ({high:g} Hz).")
