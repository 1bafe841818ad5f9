"""Measurements of each component above the eyes' band: signs of heart, muscle, mains and pops."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import scipy

from eogkit.recording import access

from ..arrays import Array, correlations, in_band, ratio, robust_sd, spectrum
from ..eyes.shapes import around
from ..fitting.unmixed import Unmixed
from ..screening.excerpt import fitting_copy
from ..screening.heartbeat import find_beats, heartbeat_evidence
from ..screening.mains import MAINS_HZ, mains_share

_EDGES_HZ = (1, 4, 8, 13, 20, 30, 45)
#: The band of the QRS complex, and the times between beats.
_QRS_HZ, _BEAT_S = (8.0, 30.0), (0.4, 1.5)
_MOST_SECONDS = 60


def broadband_features(unmixed: Unmixed) -> dict[str, Array]:
    """A value of each feature for each component, from the copy that was fitted."""
    excerpt = unmixed.excerpt
    sources = unmixed.unmixing.astype(np.float32) @ excerpt.values
    frequencies, power = spectrum(sources, excerpt.sfreq, excerpt.spans)
    size = (unmixed.maps[unmixed.screening.eeg] ** 2).sum(0) * [row.var() for row in sources]
    features = {
        "kurtosis": np.array([scipy.stats.kurtosis(row) if row.any() else 0.0 for row in sources]),
        "variance": ratio(size, size.sum()),
        "line_share": np.max([mains_share(frequencies, power, hz) for hz in MAINS_HZ], axis=0),
    }
    for low, high in pairwise(_EDGES_HZ):
        inside = power[:, (frequencies >= low) & (frequencies < high)]
        level = np.full(len(power), np.nan)
        if inside.size:  # the median, to which a line adds nothing
            level = np.log(ratio(np.median(inside, axis=1) * (high - low), power.sum(1)) + 1e-6)
        features[f"density from {low} Hz"] = level
    features["rise"] = features["density from 30 Hz"] - features["density from 4 Hz"]
    features["rise over usual"] = features["rise"] - np.median(features["rise"])
    features["alpha peak"] = (
        features["density from 8 Hz"]
        - (features["density from 4 Hz"] + features["density from 13 Hz"]) / 2
    )

    part = sources[:, _examined(unmixed)]
    features["heartbeat"] = heartbeats(unmixed, sources)
    envelope = _envelope(part, excerpt.sfreq)
    features["bursts"] = np.log(ratio(envelope.std(1), robust_sd(envelope)) + 0.1)
    centred = envelope - envelope.mean(1, keepdims=True)
    lags = scipy.fft.irfft(np.abs(scipy.fft.rfft(centred)) ** 2, centred.shape[1])
    first, last = (round(edge * excerpt.sfreq) for edge in _BEAT_S)
    beats = ratio(lags[:, first:last], lags[:, :1]) if lags.shape[1] > 2 * last else lags[:, :1] * 0
    features["beats recur"] = beats.max(1) - np.median(beats, axis=1)
    features["beat interval"] = beats.argmax(1) / excerpt.sfreq
    steps = np.diff(part, axis=1)
    features["leaps"] = np.log(ratio(np.abs(steps).max(1), robust_sd(steps)) + 1)
    return features


def heartbeats(unmixed: Unmixed, signals: Array) -> Array:
    """From 0 to 1: how far each of `signals`, which run along the fitted copy, is a heartbeat."""
    part, sfreq = signals[:, _examined(unmixed)], unmixed.excerpt.sfreq
    return np.array([heartbeat_evidence(row, sfreq) for row in part])


def heart_share(unmixed: Unmixed) -> Array | None:
    """The share of each component's power that its average around the ECG's beats explains.

    None if no ECG channel shows a heartbeat.
    """
    rows, sfreq = access.good_rows(unmixed.rec, "ecg"), unmixed.excerpt.sfreq
    part = _examined(unmixed)
    found = [find_beats(row[part], sfreq) for row in _channels(unmixed, rows)] if rows else []
    evidence, beats = max(found, key=lambda one: one[0], default=(0, np.empty(0)))
    if evidence <= 0.5:
        return None
    # Strong hum would swamp a heartbeat that is otherwise plain.
    sources = unmixed.prepared_sources[:, part]
    sources = in_band(sources, sfreq, None, 40, [(0, sources.shape[1])])
    cycle = round(np.median(np.diff(beats)))
    windows = sources[:, around(beats, np.arange(cycle) - cycle // 3, [(0, sources.shape[1])])]
    locked = ratio((windows.mean(1) ** 2).mean(1), (windows**2).mean((1, 2)))
    return np.asarray((locked * len(beats) - 1) / (len(beats) - 1))  # less the noise floor


def captured(unmixed: Unmixed) -> Array:
    """The correlation of each component with the channel that a constrained method tied it to."""
    rec, found = unmixed.rec, np.zeros(unmixed.dec.n_components)
    for component, channel in unmixed.dec._captures:
        if channel in rec.names:
            reference = _channels(unmixed, [access.row(rec, channel)])
            found[component] = abs(correlations(unmixed.prepared_sources, reference)[component, 0])
    return found


def _channels(unmixed: Unmixed, rows: list[int]) -> Array:
    return fitting_copy(unmixed.rec, unmixed.screening, rows, unmixed.dec._highpass).values


def _examined(unmixed: Unmixed) -> slice:
    """The start of the longest gapless run of the fitted copy."""
    start, stop = max(unmixed.excerpt.spans, key=lambda span: span[1] - span[0])
    return slice(start, min(stop, start + round(_MOST_SECONDS * unmixed.excerpt.sfreq)))


def _envelope(values: Array, sfreq: float) -> Array:
    fast = in_band(values, sfreq, *_QRS_HZ, [(0, values.shape[1])])
    return np.asarray(scipy.ndimage.uniform_filter1d(np.abs(fast), max(1, round(0.06 * sfreq))))
