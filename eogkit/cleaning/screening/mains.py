"""Measuring mains hum, and keeping it from using up components."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, Spans, ratio, spectrum

MAINS_HZ = (50.0, 60.0)
#: The hum is reduced where it holds more than this share of a usual channel's power.
_DOMINANT_SHARE = 0.25
_CHANNELS_TO_SPARE_ONE = 16


def mains_share(frequencies: Array, power: Array, mains: float) -> Array:
    """The share of each row's power that stands above its neighbourhood at `mains` Hz."""
    offset = np.abs(frequencies - mains)
    peak, beside = offset <= 1.5, (offset > 2) & (offset <= 6)
    if not peak.any() or not beside.any():
        return np.zeros(len(power))
    above = power[:, peak].sum(1) - peak.sum() * np.median(power[:, beside], axis=1)
    return np.asarray(np.clip(ratio(above, power.sum(1)), 0, 1))


def tame_mains(x: Array, sfreq: float, spans: Spans) -> list[str]:
    """Where hum dominates, keep its strongest topography at most, in place.

    Its phase differs between channels, so it would take several components, and with few channels
    leave none for the eye artifacts.
    """
    frequencies, power = spectrum(x, sfreq, spans)
    notes = []
    for mains in MAINS_HZ:
        dominant = np.median(mains_share(frequencies, power, mains)) > _DOMINANT_SHARE
        if dominant and mains + 2 < 0.49 * sfreq:
            hum = _hum(x, sfreq, spans, mains)
            strongest = np.linalg.eigh(hum @ hum.T)[1][:, -1]
            x -= hum
            if len(x) >= _CHANNELS_TO_SPARE_ONE:
                x += np.outer(strongest, strongest @ hum)
            notes.append(f"strong hum at {mains:g} Hz was reduced in the fitted copy")
    return notes


def _hum(x: Array, sfreq: float, spans: Spans, mains: float) -> Array:
    sos = scipy.signal.butter(2, (mains - 2, mains + 2), "bandpass", fs=sfreq, output="sos")
    hum = np.empty_like(x)
    for start, stop in spans:
        for row, out in zip(x, hum, strict=True):
            out[start:stop] = scipy.signal.sosfiltfilt(sos, row[start:stop], padtype=None)
    return hum
