"""Filters that bring out pulses and steps in a trace."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, Spans


def above_running_median(values: Array, sfreq: float, spans: Spans) -> Array:
    """What is left after a running median of 1.2 s, which follows steps and drift but no blink."""
    out = values.copy()
    for start, stop in spans:
        width = min(round(1.2 * sfreq), stop - start - 1) | 1
        out[start:stop] -= scipy.ndimage.median_filter(values[start:stop], width, mode="reflect")
    return out


def level_change(values: Array, sfreq: float, spans: Spans, seconds: float = 0.04) -> Array:
    """The mean over the next `seconds` less the mean over the last. The default suits a saccade."""
    width, changes = max(1, round(seconds * sfreq)), np.zeros(values.shape, np.float32)
    ends = [(0, 0)] * (values.ndim - 1) + [(width, width)]
    for start, stop in spans:
        means = scipy.ndimage.uniform_filter1d(values[..., start:stop], width, mode="nearest")
        means = np.pad(means, ends, "edge")[..., (width + 1) // 2 :]
        changes[..., start:stop] = (means[..., width:] - means[..., :-width])[..., : stop - start]
    return changes


def distance_to_nearest(samples: Array, events: Array) -> Array:
    """How many samples lie between each of `samples` and the nearest of the sorted `events`."""
    fenced = np.concatenate([[-np.inf], events, [np.inf]])
    after = np.searchsorted(fenced, samples)
    return np.asarray(np.minimum(samples - fenced[after - 1], fenced[after] - samples))


def around(columns: Array, lags: Array, spans: Spans) -> Array:
    """(columns, lags): each column moved by each lag, and held within its span."""
    starts, stops = np.array(spans).T
    owner = np.searchsorted(starts, columns, side="right") - 1
    moved = columns[:, None] + np.round(lags).astype(int)
    return np.asarray(np.clip(moved, starts[owner, None], stops[owner, None] - 1))
