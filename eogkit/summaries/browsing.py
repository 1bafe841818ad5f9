"""What a signal browser draws: any stretch of any channels, thinned to the width of a screen."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array, block_means
from eogkit.cleaning.result import Result
from eogkit.recording import Recording, access
from eogkit.recording.names import parse_names

from .channels import if_preparable
from .display import UNFILTERED, Band, in_words
from .windows import (
    Window,
    eog_shrinkage,
    level,
    round_number,
    seen_through,
    swings,
    thinned,
    usual_spacing,
)

#: For each way of showing a cleaning, its layers from back to front.
LAYERS = {
    "both": ("before", "after"),
    "before": ("before",),
    "after": ("after",),
    "difference": ("removed",),
    "components": ("component",),
}
#: Up to this many values are filtered exactly, which takes some tens of milliseconds.
_MOST_FILTERED = 600_000
#: A longer window is gone through in blocks of this many values, which stay in the cache.
_BLOCK = 200_000
#: The rows of the 10–10 system, from the nose.
_ROWS = {"FP": 0, "AF": 1, "F": 2, "FT": 3, "FC": 3, "T": 4, "C": 4, "TP": 5, "CP": 5, "P": 6}
_ROWS |= {"PO": 7, "O": 8, "I": 9}

Signals = Callable[[int, int], Array]


class Traces(NamedTuple):
    """Signals that are ready to draw."""

    times: Array
    #: (layers, lanes, times) in µV, less `offsets`.
    values: Array
    #: For each lane, the level that was taken off to centre it.
    offsets: Array
    #: True where the points are the extremes of each column, and no longer every sample.
    peaks: bool
    #: The filter, in words.
    band: str


def traces_of(
    shown: Result | Recording, mode: str, lanes: list[int], window: Window, band: Band, columns: int
) -> Traces:
    """The `LAYERS` of `mode` for `lanes`, which are rows of the recording or components."""
    rec = shown.original if isinstance(shown, Result) else shown
    signals, count = _signals(shown, mode, lanes), len(LAYERS[mode])
    length = window.last - window.first
    peaks, words = length // columns > 2, in_words(band)
    if not peaks or count * len(lanes) * length <= _MOST_FILTERED:
        times, values = thinned(rec, window, seen_through(band, rec, window, signals), columns)
    else:
        times, values = _outline(rec, window, signals, count * len(lanes), band, columns)
        words = words if band == UNFILTERED else f"roughly {words}"
    values = values.reshape(count, len(lanes), -1)
    # Layers lose the same offset, so that they coincide where nothing changed.
    offsets = np.zeros((len(lanes), 1), np.float32) if mode == "difference" else level(values[-1])
    return Traces(times, values - offsets, offsets[:, 0], peaks, words)


def _signals(shown: Result | Recording, mode: str, lanes: list[int]) -> Signals:
    if not isinstance(shown, Result):
        return lambda first, last: access.samples(shown)[lanes, first:last]
    samples = access.samples(shown.original)
    if mode == "components":
        projection = shown._unmixed.projection
        order = np.argsort(projection.rows)
        gains = component_gains(shown)[lanes, None]
        weights = (gains * projection.unmixing[lanes][:, order]).astype(np.float32)
        centre, rows = projection.centre[order, None].astype(np.float32), sorted(projection.rows)
        # Neighbouring rows are read in place. Copying an hour of them takes longer than unmixing.
        fitted = slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows

        def sources(first: int, last: int) -> Array:
            block = samples[fitted, first:last]
            with np.errstate(invalid="ignore", over="ignore"):
                return np.asarray(weights @ (block - centre if centre.any() else block))

        return sources

    def channels(first: int, last: int) -> Array:
        if mode == "before":
            return samples[lanes, first:last]
        removed = shown._subtraction.window(first, last, lanes)
        if mode == "difference":
            return removed
        before = samples[lanes, first:last]
        after = np.subtract(before, removed, out=removed)
        return after if mode == "after" else np.vstack([before, after])

    return channels


def component_gains(result: Result) -> Array:
    """What turns each component into µV at the EEG channel where its topography peaks."""
    maps = result._unmixed.maps[access.of_kind(result.original, "eeg")]
    return np.asarray(maps[np.abs(maps).argmax(0), np.arange(maps.shape[1])])


@np.errstate(invalid="ignore", over="ignore")
def _outline(
    rec: Recording, window: Window, signals: Signals, count: int, band: Band, columns: int
) -> tuple[Array, Array]:
    """Each column's extremes, from every sample. Running means stand in for the filter."""
    low, high = band
    width = (window.last - window.first) // columns
    # A mean over 1/55 s passes the EEG, and little of either mains frequency.
    span = max(1, min(width // 2, round(rec.sfreq / (1.8 * high)))) if high else 1
    width -= width % span
    starts = np.arange(window.first, window.last, width)
    least, most, mean = np.empty((3, count, len(starts)), np.float32)
    at_once = max(1, _BLOCK // (count * width))
    for column in range(0, len(starts), at_once):
        part = np.s_[:, column : column + at_once]
        block = signals(starts[column], min(starts[column] + at_once * width, window.last))
        if short := -block.shape[1] % width:
            block = np.pad(block, [(0, 0), (0, short)], "edge")
        block = (block_means(block, span) if span > 1 else block).reshape(count, -1, width // span)
        least[part], most[part] = np.fmin.reduce(block, 2), np.fmax.reduce(block, 2)
        if low:
            mean[part] = block_means(block, width // span).reshape(count, -1)
    values = np.stack([least, most], -1)
    if low:
        values -= _smoothed(mean, 0.19 / low * rec.sfreq / width)[..., None]
    ends = np.minimum(starts + width, window.last) - 1
    times = access.times(rec)[np.column_stack([starts, ends]).ravel()]
    return times, np.where(np.isfinite(values), values, np.nan).reshape(count, -1)


def _smoothed(rows: Array, sigma: float) -> Array:
    """A Gaussian mean of the finite values. It halves waves of 0.19 / `sigma` cycles a step."""
    known = np.isfinite(rows)
    total, weight = (
        scipy.ndimage.gaussian_filter1d(part, max(sigma, 0.5), axis=1, truncate=3)
        for part in (np.where(known, rows, 0), known.astype(np.float32))
    )
    return np.asarray(total / weight)


@cached
def from_front_to_back(rec: Recording) -> list[int]:
    """All rows: the EOG, the EEG in rows from the forehead and from the left, and then the rest."""
    x, y, _ = np.nan_to_num(access.positions(rec), nan=-1).T
    letters = [re.sub(r"(\d.*|Z)$", "", (one.site or "").upper()) for one in parse_names(rec.names)]
    rows = [_ROWS.get(one, np.inf) for one in letters]
    eeg = access.of_kind(rec, "eeg")
    by_name = 2 * sum(letters[row] in _ROWS for row in eeg) > len(eeg)
    eeg.sort(key=lambda row: (rows[row], x[row]) if by_name else -y[row])
    return list(dict.fromkeys([*access.of_kind(rec, "eog"), *eeg, *range(len(rec.names))]))


@cached
def divisors(rec: Recording) -> Array:
    """By how much to divide each channel, so that those that are no EEG keep to their lanes."""
    found, spacing = np.ones(len(rec.names)), usual_spacing(rec)
    for row, kind in enumerate(rec.kinds):
        if kind == "eog" and if_preparable(rec):
            found[row] = eog_shrinkage(rec)
        elif kind != "eeg":
            found[row] = max(1.0, round_number(float(swings(rec, [row]).max()) / spacing))
    return found


def component_divisors(result: Result) -> list[float]:
    """The same for components, of which a blink can be fifty times the others."""

    def measure() -> list[float]:
        sources = result._unmixed.prepared_sources
        some = sources[:, :: max(1, sources.shape[1] // 5000)]
        peaks = np.quantile(np.abs(some), 0.998, axis=1) * np.abs(component_gains(result))
        return [max(1.0, round_number(peak / usual_spacing(result.original))) for peak in peaks]

    return recall(result._unmixed, "divisors", None, measure)
