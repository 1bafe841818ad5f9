"""The cut of the adults' recordings. It copies the stored integers, so no sample changes."""

from __future__ import annotations

import hashlib
from pathlib import Path

import edfio
import numpy as np

_SECONDS = 120
_SITES = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Fp2 F4 C4 P4 O2 F8 T4 T6 Cz Pz"
LABELS = [f"EEG {site}-LE" for site in _SITES.split()]
KEPT = f"the {len(LABELS)} scalp channels, first {_SECONDS} s"


def cut(source: Path, target: Path) -> None:
    """Write the scalp channels' first two minutes, under a header that names no person or date."""
    edf = edfio.read_edf(source, lazy_load_data=False)
    edf.slice_between_seconds(0, _SECONDS)
    edfio.Edf([edf.get_signal(label) for label in LABELS], annotations=[]).write(target)


def checksum_of_samples(path: Path) -> str:
    """Unlike the file's checksum, this does not depend on how a library words the header."""
    signals = edfio.read_edf(path, lazy_load_data=False).signals
    return hashlib.sha256(np.array([one.digital for one in signals], "<i2").tobytes()).hexdigest()
