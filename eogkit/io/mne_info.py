"""MNE's description of channels."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray


def make_info(
    names: list[str], sfreq: float, kinds: list[str], positions: NDArray[np.float64]
) -> Any:
    """MNE's description of channels, with a montage, which its scalp maps need."""
    info = mne.create_info(names, sfreq, kinds, verbose="error")
    placed = np.flatnonzero(np.isfinite(positions[:, 0]))
    if on_scalp := {names[row]: positions[row] for row in placed if kinds[row] == "eeg"}:
        montage = mne.channels.make_dig_montage(on_scalp, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    for row in placed:
        info["chs"][row]["loc"][:3] = positions[row]
    return info
