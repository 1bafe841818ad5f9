"""Small pieces of linear algebra and bookkeeping that several solvers need."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from eogkit.bss.model import Array, Progress

_CACHED_VALUES = 28_000  # three float32 blocks of this size fit in a core's second-level cache


def orthogonalise(matrix: Array) -> Array:
    """Return the orthogonal matrix nearest to `matrix`."""
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    nearest: Array = left @ right
    return nearest


def random_rotation(n: int, rng: np.random.Generator) -> Array:
    """Draw an orthogonal matrix uniformly."""
    return orthogonalise(rng.standard_normal((n, n)))


def unit_rows(matrix: Array) -> Array:
    """Scale each row to length one. A row that is all 0 stays so."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    scaled: Array = matrix / np.where(lengths == 0, np.inf, lengths)
    return scaled


def cached_blocks(z: Array) -> list[Array]:
    """Cut `z` along time into contiguous blocks small enough to be worked on in cache."""
    width = max(512, _CACHED_VALUES // len(z) // 64 * 64)
    return [np.ascontiguousarray(z[:, i : i + width]) for i in range(0, z.shape[1], width)]


@contextmanager
def progress_bar(
    title: str, show: Progress, total: int | None = None
) -> Iterator[Callable[..., object]]:
    """Yield a function to call after each step, optionally with the residual reached."""
    if callable(show):
        yield lambda residual=None: show(title)
        return
    if not show:
        yield lambda residual=None: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, total=total, unit=" steps", leave=False, delay=0.5) as bar:

        def advance(residual: float | None = None) -> None:
            if residual is not None:
                bar.set_postfix_str(f"residual {residual:.2g}", refresh=False)
            bar.update()

        yield advance
