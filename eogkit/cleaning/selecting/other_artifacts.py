"""Signs of heart, muscle and mains in each component."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from eogkit.recording import access

from ..arrays import Array, correlations, ramp, ratio, spectrum
from ..fitting.unmixed import Unmixed
from ..screening.excerpt import fitting_copy
from ..screening.heartbeat import heartbeat_evidence
from ..screening.mains import MAINS_HZ, mains_share


def other_artifact_features(unmixed: Unmixed) -> dict[str, Any]:
    """For each component: `line_share`, `heartbeat` and `muscle`, and what the table shows."""
    rec, excerpt, sources = (
        unmixed.rec,
        unmixed.excerpt,
        unmixed.unmixing.astype(np.float32) @ unmixed.excerpt.values,
    )
    frequencies, power = spectrum(sources, excerpt.sfreq, excerpt.spans)
    kurtosis = np.array([scipy.stats.kurtosis(row) if row.any() else 0.0 for row in sources])
    size = (unmixed.maps[unmixed.screening.eeg] ** 2).sum(0) * [row.var() for row in sources]

    def follows(rows: list[int]) -> Array:
        channels = fitting_copy(rec, unmixed.screening, rows, unmixed.dec._highpass).values
        return np.asarray(np.abs(correlations(sources, channels)).max(1))

    start, stop = max(excerpt.spans, key=lambda span: span[1] - span[0])
    heartbeat = np.array([heartbeat_evidence(row[start:stop], excerpt.sfreq) for row in sources])
    if ecg := access.good_rows(rec, "ecg"):
        heartbeat = np.maximum(heartbeat, ramp(follows(ecg), 0.25, 0.55))
    captured = np.zeros(len(sources))
    for component, channel in unmixed.dec._captures:
        if channel in rec.names:
            captured[component] = follows([access.row(rec, channel)])[component]
    return {
        "kurtosis": kurtosis,
        "variance": ratio(size, size.sum()),
        "line_share": np.max([mains_share(frequencies, power, hz) for hz in MAINS_HZ], axis=0),
        "heartbeat": heartbeat,
        "muscle": _muscle(frequencies, power, kurtosis),
        "captured": captured,
    }


def _muscle(frequencies: Array, power: Array, kurtosis: Array) -> Array:
    """From 0 to 1. Sensor noise is flat too, but it neither rises nor comes in bursts."""
    low, high = (frequencies >= 4) & (frequencies < 15), (frequencies >= 25) & (frequencies < 45)
    if not low.any() or not high.any():
        return np.zeros(len(power))
    rise = ratio(np.median(power[:, high], axis=1), np.median(power[:, low], axis=1))
    return np.asarray(np.maximum(ramp(rise, 1, 2), ramp(rise, 0.35, 0.8) * ramp(kurtosis, 0.5, 2)))
