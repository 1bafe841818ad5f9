"""Small measurements on plain arrays, along the last axis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from eogkit.recording.filtering import band_filter

Array = NDArray[Any]
Spans = Sequence[tuple[int, int]]


def places(rows: Sequence[int], *, among: Sequence[int]) -> list[int]:
    """Where these rows of a recording lie in an array that holds the rows `among`."""
    return [among.index(row) for row in rows]


def robust_sd(values: Array) -> Any:
    """The standard deviation that Gaussian noise with this median absolute deviation has."""
    sample = values[..., :: max(1, values.shape[-1] // 50_000)]
    return 1.4826 * np.median(np.abs(sample - np.median(sample, -1, keepdims=True)), -1)


def rms(values: Array) -> float:
    """The root mean square of all values."""
    return float(np.sqrt(np.mean(np.square(values), dtype=float)))


def ratio(above: Any, below: Any) -> Any:
    """`above / below`, and 0 where `below` is 0."""
    return above / np.where(below == 0, np.inf, below)


def block_means(values: Array, width: int) -> Array:
    """The mean of each `width` values in turn, in one row. Their count must be a multiple of it."""
    # A product is many times as quick as `mean` on short rows.
    return np.asarray(values.reshape(-1, width) @ np.full(width, 1 / width, np.float32))


def correlations(rows: Array, others: Array) -> Array:
    """Pearson's ρ of each of `rows` with each of `others`. A flat row correlates with nothing."""
    others = others - others.mean(1, keepdims=True)
    products = (rows @ others.T).astype(float) / rows.shape[1]
    spread = np.outer([row.std() for row in rows], others.std(1))
    return np.asarray(np.clip(ratio(products, spread), -1, 1))


def ramp(value: Any, low: float, high: float) -> Any:
    """0 at `low`, 1 at `high`, and straight in between."""
    return np.clip((value - low) / (high - low), 0, 1)


def in_band(values: Array, sfreq: float, low: float | None, high: float, spans: Spans) -> Array:
    """Band-pass each span, with the upper edge held below half the sampling rate."""
    return band_filter(values, sfreq, low, min(high, 0.45 * sfreq), spans)


def spectrum(rows: Array, sfreq: float, spans: Spans, seconds: float = 2.0) -> tuple[Array, Array]:
    """Frequencies and power density (rows, frequencies), from Hann windows within the spans."""
    width = min(round(seconds * sfreq), int(np.median([stop - start for start, stop in spans])))
    starts = np.concatenate([np.arange(a, b - width + 1, max(1, width // 2)) for a, b in spans])
    frames = starts[:: max(1, len(starts) // 200), None] + np.arange(width)
    window = np.hanning(width + 2)[1:-1].astype(np.float32)
    power = np.array([(np.abs(scipy.fft.rfft(row[frames] * window)) ** 2).mean(0) for row in rows])
    return scipy.fft.rfftfreq(width, 1 / sfreq), power * (2 / sfreq / (window**2).sum())
