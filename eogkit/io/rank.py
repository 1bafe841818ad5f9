"""The rank that a reference or an interpolation took from the EEG, which rounding hides.

A tool that then counts too many dimensions whitens the rounding errors as if they were signal, and
its source estimates are wrong.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eogkit.caching import cached
from eogkit.recording import Recording, access

_BLOCK = 16_384
#: An empty direction holds no more than this, which is the rounding of an offset of 0.3 V.
_ROUNDING_UV = 0.02
#: It is also this much weaker than the weakest one that holds signal.
_GAP = 50


class Rank(NamedTuple):
    #: The good EEG channels that are not constant.
    rows: list[int]
    #: (directions, rows): the orthonormal sums of channels that hold nothing but rounding.
    empty: NDArray[np.float64]
    #: The RMS of the largest of those sums, and the variance of the first principal component.
    rounding: float = 0.0
    variance: float = 0.0


@cached
def rank_of(rec: Recording) -> Rank:
    """Found in the samples, since it may have been lost before they came here."""
    good = access.good_rows(rec, "eeg")
    step = 1 + rec.n_samples // max(2000, 8 * len(good))
    usable = ~access.marked_bad(rec)
    for mask in access.marked_bad_by_row(rec).values():
        usable &= ~mask
    some = access.samples(rec)[:, ::step][good].astype(float)
    some = some[:, np.isfinite(some).all(0) & usable[::step]]
    varies = (some != some[:, :1]).any(1)
    rows, some = [row for row, one in zip(good, varies, strict=True) if one], some[varies]
    if len(rows) < 2 or some.shape[1] < 2 * len(rows):
        return Rank(rows, np.empty((0, len(rows))))
    _, sizes, axes = np.linalg.svd(np.linalg.qr(some.T, "r") / np.sqrt(some.shape[1]))
    empty = (sizes[1:] < _ROUNDING_UV) & (sizes[1:] * _GAP < sizes[:-1])
    empty &= sizes[1:] < 1e-3 * some.std(1).min()
    if not empty.any():
        return Rank(rows, np.empty((0, len(rows))))
    rank = int(empty.argmax()) + 1
    return Rank(rows, axes[rank:], float(sizes[rank]), float(np.linalg.norm(np.cov(some), 2)))


def restore_rank(rec: Recording, values: NDArray[np.float64], unit: float) -> None:
    """Take the rounding out of the empty directions of `values`, whose `unit` is in µV."""
    rows, empty, rounding, _ = rank_of(rec)
    for start in range(0, rec.n_samples if len(empty) else 0, _BLOCK):
        block = values[rows, start : start + _BLOCK]
        with np.errstate(invalid="ignore"):
            errors = empty @ block
        # Where there is more than rounding, as under a bad mark, it is data and stays.
        errors[:, ~(np.abs(errors) * unit <= max(_GAP * rounding, _ROUNDING_UV)).all(0)] = 0
        values[rows, start : start + _BLOCK] = block - empty.T @ errors


def hidden_rank(rec: Recording, steps: NDArray[Any] | None = None) -> list[str]:
    """The loss of the rank in single precision, or where channels are rounded to `steps` of µV."""
    rows, empty, rounding, variance = rank_of(rec)
    if not len(empty):
        return []
    noise = rounding**2 + (0 if steps is None else (empty**2 @ steps[rows] ** 2).max() / 12)
    # The usual tolerance for the rank of a covariance, which is also MNE's.
    if noise < len(rows) * np.finfo(float).eps * variance:
        return []
    rank = len(rows) - len(empty)
    return [
        f"the rank of the EEG (rounding hides that {len(rows)} channels have only {rank} "
        f"dimensions: give MNE rank={{'eeg': {rank}}} and EEGLAB 'pca', {rank}, or write FIF)"
    ]
