"""Samples that are stored time point by time point, or channel by channel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..parsing.limits import BLOCK, allocate


def read_multiplexed(
    path: Path,
    dtype: DTypeLike,
    shape: tuple[int, int],
    *,
    offset: int = 0,
    gains: NDArray[np.float64] | None = None,
) -> NDArray[np.float32]:
    """Read (channels, samples) from a file that holds all channels of one time point together."""
    values = allocate(*shape)
    step = BLOCK // 4 // shape[0]
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, shape[1], step):
            part = values[:, start : start + step]
            stored = np.fromfile(file, dtype, part.size).reshape(-1, shape[0]).T
            if gains is None:
                part[:] = stored
            else:
                np.multiply(stored, gains[:, None], out=part, casting="same_kind")
    return values


def read_vectorised(
    path: Path, dtype: DTypeLike, shape: tuple[int, int], *, offset: int, gains: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Read (channels, samples) from a file that holds one whole channel after another."""
    values = allocate(*shape)
    with path.open("rb") as file:
        file.seek(offset)
        for row, gain in zip(values, gains, strict=True):
            np.multiply(np.fromfile(file, dtype, len(row)), gain, out=row, casting="same_kind")
    return values


def as_rows(array: NDArray[Any]) -> NDArray[np.float32]:
    """Copy (channels, samples) in any order and type. In pieces, a transposed copy is faster."""
    values = allocate(*array.shape)
    step = BLOCK // 4 // len(values)
    for start in range(0, values.shape[1], step):
        values[:, start : start + step] = array[:, start : start + step]
    return values
