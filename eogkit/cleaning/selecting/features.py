"""Measurements of each component's map and time course. `evidence` judges them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import scipy

from eogkit.recording import access

from ..arrays import Array, correlations, ramp, ratio, robust_sd, spectrum
from ..eyes.events import above_running_median, clear_blinks, clear_steps, distance_to_nearest
from ..eyes.field import FEWEST_PLACED, brain_fit, cap_of, eye_fit
from ..fitting.unmixed import Unmixed
from ..preparation.excerpt import Excerpt, fitting_copy
from ..preparation.heartbeat import heartbeat_evidence
from ..preparation.mains import MAINS_HZ, mains_share

#: Correlations with the EOG reach down to rolling eyes, but not to drift.
_CORRELATION_BAND_HZ = (0.2, 20.0)


def measure_features(unmixed: Unmixed) -> pd.DataFrame:
    """A row per component, in float64. What cannot be measured is NaN."""
    columns = _of_maps(unmixed) | _of_eye_band(unmixed) | _of_fitted_band(unmixed)
    table = pd.DataFrame(columns, pd.RangeIndex(unmixed.dec.n_components, name="component"))
    return table.astype(dict.fromkeys(table.select_dtypes("floating"), float))


def _of_maps(unmixed: Unmixed) -> dict[str, Any]:
    eeg, eog = unmixed.fitted(unmixed.screening.eeg), unmixed.fitted(unmixed.screening.eog)
    cap, power = cap_of(unmixed.rec, eeg), unmixed.maps**2
    fit = sideways = brain = np.full(unmixed.dec.n_components, np.nan)
    if len(cap.rows) >= FEWEST_PLACED:
        fit, sideways = eye_fit(cap, unmixed.maps[cap.rows])
        brain = brain_fit(cap, unmixed.maps[cap.rows])
    return {
        "map_fit": fit,
        "sideways": sideways,
        "brain_fit": brain,
        "single_channel": ratio(power[eeg + eog].max(0), power[eeg + eog].sum(0))
        if len(eeg) > 3
        else 0.0,
        # Joyce et al. fit twice, once with the EOG inverted. That changes only the sign of the EOG
        # weights, so a component inverts exactly where they, and not the EEG's, set its sign.
        "inverts": power[eog].mean(0) > power[eeg].mean(0) if eog else True,
    }


def _of_eye_band(unmixed: Unmixed) -> dict[str, Any]:
    band, sources, eyes = unmixed.eye_band, unmixed.eye_band_sources, unmixed.prepared.eyes
    steady = band.band(*_CORRELATION_BAND_HZ, sources)
    columns: dict[str, Any] = {"veog": np.nan, "heog": np.nan}
    for name, trace in [("veog", eyes.vertical), ("heog", eyes.horizontal)]:
        if trace:
            eog = band.band(*_CORRELATION_BAND_HZ, trace.among(band.values, unmixed.screening.rows))
            columns[name] = correlations(steady, eog[None])[:, 0]
    slow = band.band(None, 2, sources)
    slowness = ratio(slow.var(1), (sources - slow).var(1))
    columns["slowness"] = np.maximum(ratio(slowness, np.median(slowness)), 1e-6)
    columns["slow_share"] = np.minimum(ratio(band.band(None, 4, sources).var(1), sources.var(1)), 1)
    seen = np.searchsorted(
        band.samples,
        eyes.blinks[distance_to_nearest(eyes.blinks, band.samples) < 0.1 * unmixed.rec.sfreq],
    )
    shapes = pd.DataFrame([_shapes(source, band, seen) for source in sources])
    return {**columns, **shapes}


def _shapes(source: Array, band: Excerpt, seen_blinks: Array) -> dict[str, float]:
    def share(values: Array, events: Array, seconds: float) -> float:
        near = distance_to_nearest(np.arange(len(values)), events) < seconds * band.sfreq
        return float(ratio((values[near] ** 2).sum(), (values**2).sum()))

    excess = above_running_median(band.band(0.15, 12, source), band.sfreq, band.spans)
    blinks = clear_blinks(excess, band.sfreq)[0]
    steps, changes = clear_steps(source, band.sfreq, band.spans)
    shared = distance_to_nearest(blinks, seen_blinks) < 0.15 * band.sfreq
    seen = seen_blinks[seen_blinks < len(source)]
    at_blinks = unrest = 0.0
    if len(seen) >= 5:
        at_blinks = float(ratio(np.abs(excess[seen].mean()), robust_sd(excess)))
        during = distance_to_nearest(np.arange(len(source)), seen) < 0.15 * band.sfreq
        if not during.all():
            unrest = float(ratio(np.abs(excess[during]).mean(), np.abs(excess[~during]).mean()))
    return {
        "blinks": len(blinks),
        "blink_share": share(excess, blinks, 0.2),
        "blinks_shared": shared.mean() if len(blinks) else 0.0,
        "at_blinks": at_blinks,
        "unrest_at_blinks": unrest,
        "steps": len(steps),
        "step_share": share(changes, steps, 0.05),
    }


def _of_fitted_band(unmixed: Unmixed) -> dict[str, Any]:
    rec, excerpt, sources = unmixed.rec, unmixed.excerpt, unmixed.prepared_sources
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
