"""The recursion of the adaptive filter, compiled."""

from __future__ import annotations

import numba
import numpy as np

from ..arrays import Array


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def predict(
    values: Array, references: Array, spans: Array, taps: int, forgetting: float, ridge: float
) -> None:
    """Replace `values` within `spans` by what the filtered `references` predict of them."""
    size = len(references) * taps
    inverse, weights = np.eye(size) / ridge, np.zeros((len(values), size))
    recent, gain = np.zeros(size), np.zeros(size)
    for span in range(len(spans)):
        start, stop = spans[span]
        for now in range(start, stop):
            for i in range(size):
                recent[i] = references[i // taps, max(now - i % taps, start)]
            # All channels share the references, and so the gain.
            scale = forgetting
            for i in range(size):
                gain[i] = 0.0
                for j in range(size):
                    gain[i] += inverse[i, j] * recent[j]
                scale += gain[i] * recent[i]
            for i in range(size):
                for j in range(size):
                    inverse[i, j] = (inverse[i, j] - gain[i] * gain[j] / scale) / forgetting
            for channel in range(len(values)):
                surprise = np.float64(values[channel, now])
                for i in range(size):
                    surprise -= weights[channel, i] * recent[i]
                for i in range(size):
                    weights[channel, i] += gain[i] * surprise / scale
                # The updated weights miss the sample by this much.
                values[channel, now] -= surprise * forgetting / scale
