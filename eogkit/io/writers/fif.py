"""MNE's FIF, as continuous data or as epochs."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from eogkit.recording import Recording

from ..mne import escapes
from ..mne.export import as_mne
from ..parsing.contents import listed
from ..rank import rank_of
from .losses import ascii_names, design


def write(rec: Recording, path: Path, losses: list[str]) -> None:
    """Write 32-bit floats, or 64 where those would hide the rank. MNE splits a file past 2 GB."""
    converted = as_mne(rec, losses)
    if (date := converted.info["meas_date"]) is not None and not 1902 <= date.year <= 2037:
        losses.append("a date before 1902 or after 2037")
        converted.set_meas_date(None)
    names = zip(converted.ch_names, ascii_names(rec.names, losses), strict=True)
    if renamed := {old: new for old, new in names if old.strip() != new}:
        converted.rename_channels(renamed)
    if escaped := escapes.escape_labels(converted):
        losses.append(
            f"some labels for MNE, which reads {listed(escaped, 3)} with codes in place of "
            "characters (eogkit.read restores them)"
        )
    losses += design(rec)
    sfreq = getattr(converted, "_raw_sfreq", rec.sfreq)  # that of the clock which epochs keep
    onsets = converted.annotations.onset if converted.annotations else np.zeros(1)
    samples = np.floor(onsets * sfreq + 0.5)

    def strays() -> np.ndarray:
        stored = onsets.astype(np.float32).astype(float)
        return np.asarray(np.abs(stored * sfreq - samples) > 0.499)

    # FIF rounds onsets to single precision, which must not carry an event to the next sample.
    onsets[strays()] = samples[strays()] / sfreq
    if strays().any():
        losses.append("the times of late events to the sample (it rounds them to seven digits)")
    # MNE knows its own suffix in lower case only.
    lower = path.with_name(path.stem + path.suffix.lower())
    converted.save(lower, fmt="double" if len(rank_of(rec).empty) else "single", verbose="error")
    lower.rename(path)
