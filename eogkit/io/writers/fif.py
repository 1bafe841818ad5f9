"""MNE's FIF, as continuous data or as epochs."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from eogkit.io.mne_objects import as_mne
from eogkit.recording import Recording, access

from .losses import ascii_names


def write(rec: Recording, path: Path, losses: list[str]) -> None:
    """Write 32-bit floats. MNE splits a file that would pass 2 GB."""
    if rec.start is not None and not 1902 <= rec.start.year <= 2037:
        losses.append("a date before 1902 or after 2037")
        rec = access.derive(rec, None, start=None)
    converted = as_mne(rec, losses)
    converted.rename_channels(dict(zip(rec.names, ascii_names(rec.names, losses), strict=True)))
    onsets = converted.annotations.onset if converted.annotations else np.zeros(1)
    samples = np.floor(onsets * rec.sfreq + 0.5)

    def strays() -> np.ndarray:
        stored = onsets.astype(np.float32).astype(float)
        return np.asarray(np.abs(stored * rec.sfreq - samples) > 0.499)

    # FIF rounds onsets to single precision, which must not carry an event to the next sample.
    onsets[strays()] = samples[strays()] / rec.sfreq
    if strays().any():
        losses.append("the times of late events to the sample (it rounds them to seven digits)")
    # MNE knows its own suffix in lower case only.
    lower = path.with_name(path.stem + path.suffix.lower())
    converted.save(lower, verbose="error")
    lower.rename(path)
