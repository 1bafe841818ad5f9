"""How far another tool's use of an exported ICA is from the cleaning that was reviewed."""

from __future__ import annotations

import numpy as np

from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.recording import access

_BLOCK = 16_384
#: Less than this many µV is rounding.
_SAME_UV = 0.05


def departure_warnings(result: Result, tool: str) -> list[str]:
    """MNE and EEGLAB subtract whole components. This compares the EEG, outside the bad data."""
    rec, dec, removed = result.original, result.decomposition, list(result.selection.removed)
    fitted = dec._rows_in(rec)
    eeg = [k for k, row in enumerate(fitted) if rec.kinds[row] == "eeg"]
    rows, usable = [fitted[k] for k in eeg], survey_of(rec).screening.usable
    whole = dec.mixing.values[eeg][:, removed] @ dec.unmixing.values[removed]
    squares, peaks, count = np.zeros(len(rows)), np.zeros(len(rows)), 0
    for start in range(0, rec.n_samples if removed else 0, _BLOCK):
        block = access.samples(rec)[fitted, start : start + _BLOCK]
        sound = usable[start : start + _BLOCK] & np.isfinite(block).all(0)
        ours = result._subtraction.window(start, start + _BLOCK, rows)[:, sound]
        apart = whole @ (block[:, sound] - dec._centre[:, None]) - ours
        squares, count = squares + (apart**2).sum(1), count + int(sound.sum())
        peaks = np.maximum(peaks, np.abs(apart).max(1, initial=0))
    if peaks.max(initial=0) < _SAME_UV:
        return []
    worst, later = int(squares.argmax()), ""
    if result._finishing:
        later = " That is before the interpolation and the new reference, which no ICA holds."
    return [
        f"{tool} subtracts whole components. Applying this ICA there differs from the reviewed "
        f"cleaning by {np.sqrt(squares.mean() / count):.1f} µV RMS over the EEG, by "
        f"{np.sqrt(squares[worst] / count):.1f} µV at {rec.names[rows[worst]]}, and by "
        f"{peaks.max():.0f} µV at most.{later} For the reviewed samples, export result.cleaned."
    ]
