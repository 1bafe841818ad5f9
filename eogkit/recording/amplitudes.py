"""What the size and the grain of samples say about their unit and their storage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

#: Typical EEG lies between these standard deviations over a second, in µV, with a wide margin.
PLAUSIBLE = (0.2, 2000.0)


def typical_amplitude(values: NDArray[np.float32], rows: Sequence[int], sfreq: float) -> float:
    """The median standard deviation of short stretches, which offsets and glitches do not move."""
    width = max(1, min(round(sfreq), 512, values.shape[1]))
    starts = np.unique(np.linspace(0, values.shape[1] - width, 9).astype(int))
    some = np.array(rows[:: 1 + len(rows) // 32], int)
    with np.errstate(invalid="ignore"):
        sizes = values[some[:, None, None], starts[:, None] + np.arange(width)].std(-1, float)
    live = sizes[sizes > 0]
    return float(np.median(live)) if live.size else 0.0


def implausible(size: float) -> str:
    """A sentence if EEG cannot have this typical amplitude, and else an empty one."""
    return (
        f"The signals typically vary by {size:.3g} µV, which is implausible: the amplitude of "
        "EEG is about 5 to 100 µV."
    ) * bool(size and not PLAUSIBLE[0] <= size <= PLAUSIBLE[1])


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def grid_steps(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """For each row, the step of the grid that its values lie on, or 0 where none shows."""
    levels = np.sort(values[:, :2048], axis=1)
    gaps = np.diff(levels, axis=1)
    gaps[~(gaps > 0)] = np.inf
    step = gaps.min(1, keepdims=True, initial=np.inf)
    multiples = gaps / step
    near = multiples < 4.5
    off_grid = (near & (np.abs(multiples - np.rint(multiples)) > 0.2)).sum(1)
    # Single precision is a grid too, and is reckoned with elsewhere.
    coarse = step[:, 0] > 4 * np.spacing(np.abs(levels[:, levels.shape[1] // 2]))
    return np.where(coarse & (near.sum(1) >= 20 + 20 * off_grid), step[:, 0], 0).astype(float)
