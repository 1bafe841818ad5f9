"""The trigger codes on a stim channel."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

#: The sample at which each begins, its length, and its code.
Pulses = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float32]]


def pulses(row: NDArray[np.float32]) -> Pulses | None:
    """Where each code other than the resting one begins, its length, and the code.

    None if the channel is no digital one.
    """
    if not np.isfinite(row).all():
        row = np.nan_to_num(row, posinf=0, neginf=0)
    starts = np.append(0, np.flatnonzero(row[1:] != row[:-1]) + 1)
    lengths = np.diff(starts, append=len(row))
    # A file that scales its codes like a signal leaves them slightly off whole numbers.
    near_whole = np.abs(row[starts] - np.rint(row[starts])) < 0.05
    codes = np.where(near_whole, np.rint(row[starts]), row[starts])
    levels, which = np.unique(codes, return_inverse=True)
    shares = np.bincount(which, lengths) / len(row)
    if len(levels) > 32 and (not near_whole.all() or (shares.max() < 0.2 and 0 not in levels)):
        return None
    if len(levels) > 8 and len(starts) > max(100, len(row) / 2):
        return None
    rest = 0 if 0 in levels else levels[shares.argmax()]
    if rest and not _rests_at(rest, codes, lengths):
        rest = np.nan
    begins = (codes != rest) & (np.diff(codes, prepend=np.nan) != 0)
    return starts[begins], lengths[begins], codes[begins]


def _rests_at(level: float, codes: NDArray[np.float32], lengths: NDArray[np.intp]) -> bool:
    """Whether the commonest level is a rest, as of lines that are left high, and no held code."""
    resting = codes == level
    if resting.all():
        return True
    if (resting[1:] | resting[:-1]).mean() < 0.75:  # it does not come back between codes
        return False
    others, bits = codes[~resting].astype(np.int64), int(level)
    # Idle lines stay set beside every code, or codes pull some of them low.
    idle_lines = ((others & bits) == bits).all() or ((others | bits) == bits).all()
    if idle_lines and bits.bit_count() > 3:
        return True
    longest_pulse = (0.5 if idle_lines else 0.1) * np.median(lengths[resting])
    return bool(np.median(lengths[~resting]) < longest_pulse)
