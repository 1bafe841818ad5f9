"""The filter that a figure may be seen through. It changes what is drawn, and never the data."""

from __future__ import annotations

from numbers import Real
from typing import Literal

import numpy as np

from eogkit.caching import recall
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter

from .channels import if_preparable, spread_of_channels

#: The edges in Hz, of which either may be None.
Band = tuple[float | None, float | None]
BandChoice = Band | Literal["auto"] | None
Lowpass = float | Literal["auto"] | None

UNFILTERED: Band = (None, None)
LOW_HZ, HIGH_HZ = 0.5, 30.0


def band_for(rec: Recording, choice: BandChoice) -> Band:
    """Check a choice. "auto" filters only if drift or mains hum would hide the EEG."""
    if isinstance(choice, str) and choice == "auto":
        return recall(rec, "band", None, lambda: _needed(rec)) if if_preparable(rec) else UNFILTERED
    if choice is None:
        return UNFILTERED
    is_pair = isinstance(choice, tuple | list) and len(choice) == 2
    if not is_pair or not all(isinstance(edge, Real | None) for edge in choice):
        raise InputError(f'Give the band as (low, high) in Hz, None or "auto", not as {choice!r}.')
    return choice[0], choice[1]


def lowpass_for(rec: Recording, choice: Lowpass) -> float | None:
    """The upper edge alone, for averages: a baseline sees to their drift."""
    if isinstance(choice, str) and choice == "auto":
        return band_for(rec, choice)[1]
    if not isinstance(choice, Real | None):
        raise InputError(f'lowpass must be a number of Hz, None or "auto", not {choice!r}.')
    return None if choice is None else float(choice)


def usual_bands(rec: Recording) -> list[Band]:
    """The bands to offer for this sampling rate."""
    highs = [None, HIGH_HZ] if rec.sfreq > 2.5 * HIGH_HZ else [None]
    lows = [None, LOW_HZ] if rec.sfreq > 2.5 * LOW_HZ else [None]
    return [(low, high) for high in highs for low in lows]


def in_words(band: Band) -> str:
    """Such as "0.5–30 Hz" or "unfiltered"."""
    low, high = band
    if low and high:
        return f"{low:g}–{high:g} Hz"
    return f"above {low:g} Hz" if low else f"below {high:g} Hz" if high else "unfiltered"


def _needed(rec: Recording) -> Band:
    """Compare what lies below and above the band with what lies in it, in a few windows."""
    low, high = usual_bands(rec)[-1]
    width, rows = round(10 * rec.sfreq), spread_of_channels(rec, 6)
    windows = [
        (first, min(first + width, stop))
        for start, stop in survey_of(rec).screening.spans
        for first in range(start, stop - round(rec.sfreq), width)
    ]
    drift, hum = [0.0], [0.0]
    for first, last in windows[:: max(1, len(windows) // 8)]:
        raw = access.samples(rec)[rows, first:last]
        fast = band_filter(raw, rec.sfreq, low, None)
        within = band_filter(fast, rec.sfreq, None, high) if high else fast
        size = np.maximum(within.std(1), 1e-12)
        drift += ((raw - fast).std(1) / size).tolist()
        hum += ((fast - within).std(1) / size).tolist()
    return low if np.median(drift) > 2 else None, high if np.median(hum) > 1 else None
