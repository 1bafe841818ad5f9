"""The classifier's features: measurements of each component's topography and time course."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import scipy

from eogkit.bss.numerics import unit_rows

from ..arrays import (
    Array,
    Spans,
    correlations,
    in_band,
    places,
    ratio,
    robust_sd,
    spectrum,
)
from ..eyes.deflections import FEWEST, carried_shares
from ..eyes.events import Events
from ..eyes.map_features import map_features
from ..eyes.shapes import above_running_median, distance_to_nearest, level_change
from ..fitting.unmixed import Unmixed
from ..screening.excerpt import Excerpt
from .other_artifacts import broadband_features

#: Correlations with the EOG reach down to rolling eyes, but not to drift.
_CORRELATION_BAND_HZ = (0.2, 20.0)
#: Of fewer sources than this, the eyes alone could raise most.
_FEWEST_FOR_SWELL = 8
_OCTAVES_HZ = (0, 0.3, 0.6, 1.2, 2.4, 4.8, 8, 13, 20)


def component_features(unmixed: Unmixed) -> dict[str, Array]:
    """A value of each feature for each component. What cannot be measured is NaN."""
    screening, eyes, band = unmixed.screening, unmixed.survey.eyes, unmixed.eye_band
    sources, maps = unmixed.eye_band_sources, unmixed.maps[screening.rows]
    steady = band.band(*_CORRELATION_BAND_HZ, sources)
    unknown = np.full(len(sources), np.nan)
    features = map_features(maps, screening, unmixed.survey.cap)
    for name, trace in [("veog", eyes.vertical), ("heog", eyes.horizontal)]:
        rho = unknown
        if trace:
            eog = band.band(*_CORRELATION_BAND_HZ, trace.among(band.values, screening.rows))
            rho = correlations(steady, eog[None])[:, 0]
        features |= {name: rho, f"{name}_size": np.abs(rho)}
        features[f"{name}_measured"] = np.full(
            len(sources), float(bool(trace and not trace.stand_in))
        )

    sources = sources * calm_weights(sources, band.sfreq, band.spans)
    steady = band.band(*_CORRELATION_BAND_HZ, sources)
    eeg = places(screening.eeg, among=screening.rows)
    size = np.linalg.norm(maps[eeg], axis=0) * steady.std(1)
    features["microvolts"] = np.log(np.abs(maps[eeg]).max(0) * steady.std(1) + 0.01)
    features["relative_size"] = np.log(ratio(size, np.linalg.norm(size)) + 1e-3)
    features["seconds"] = np.full(len(sources), np.log(min(len(band.samples) / band.sfreq, 200)))
    features |= _spectral(sources, band)

    smooth = band.band(0.15, 12, sources)
    excess = np.array([above_running_median(row, band.sfreq, band.spans) for row in smooth])
    changes = level_change(sources, band.sfreq, band.spans)
    features |= _shapes(steady, excess, changes, level_change(sources, band.sfreq, band.spans, 0.2))
    # The events' topographies are those of the usual screening, which an imported fit may exceed.
    seen = places(eyes.rows, among=screening.rows)
    for label, course, reach in [
        ("blink", excess, 0.2),
        ("horizontal saccade", changes, 0.05),
        ("vertical saccade", changes, 0.05),
    ]:
        events = eyes.events[label]
        shares = _shares(unmixed.unmixing[:, seen], maps[seen], events.maps @ events.sizes)
        timing = _timing(course, band, events, reach, unmixed.rec.sfreq)
        features |= {f"{label} {name}": value for name, value in (shares | timing).items()}
    others = Events(eyes.lookalikes, np.empty(0), np.ones(len(eyes.lookalikes)), np.empty(0))
    timing = _timing(excess, band, others, 0.2, unmixed.rec.sfreq)
    features |= {f"lookalike {name}": timing[name] for name in ("time", "power")}
    features |= _at_deflections(unmixed) | broadband_features(unmixed)
    return {name: np.asarray(value, float) for name, value in features.items()}


def _at_deflections(unmixed: Unmixed) -> dict[str, Array]:
    """What each component carries of the deflections, and what tells blinks from discharges."""
    survey, rows = unmixed.survey, unmixed.screening.rows
    found, eeg = survey.deflections, places(unmixed.screening.eeg, among=rows)
    held, sure = carried_shares(found.windows, unmixed.unmixing, unmixed.maps[rows], eeg)
    facts = dict.fromkeys(["rate", "scatter", "height", "over noise", "width", "rebound"], np.nan)
    if len(found.columns) >= FEWEST:
        intervals = np.log(np.diff(found.columns) / survey.eye_band.sfreq)
        wave = found.topography @ found.windows.mean(1)
        facts = {
            "rate": -np.median(intervals),
            "scatter": robust_sd(intervals),
            "height": np.log(np.median(found.heights)),
            "over noise": np.log(np.median(found.over_noise)),
            "width": np.median(found.widths),
            "rebound": ratio(-wave.min(), wave.max()),
        }
    field = map_features(found.topography[:, None], unmixed.screening, survey.cap)
    facts |= {name: field[name][0] for name in ("map_fit", "eye_over_brain", "frontal_mean")}
    facts["frontal"] = found.frontal
    features = {name: np.full(len(held), float(fact)) for name, fact in facts.items()}
    return {f"deflections {k}": v for k, v in (features | {"held": held, "t": sure}).items()}


def calm_weights(sources: Array, sfreq: float, spans: Spans) -> Array:
    """Weights up to 1 that shrink the stretches in which something else swamps the sources.

    One slow wave of a millivolt, as when an electrode settles, would otherwise set every feature
    of a source. So would a seizure or a movement, which raises nearly all sources together.
    """

    def size_of(values: Array) -> Array:
        power = scipy.ndimage.uniform_filter1d(values * values, round(3 * sfreq) | 1)
        return np.asarray(np.sqrt(np.abs(power)) + 1e-20)

    size = size_of(in_band(sources, sfreq, None, 0.6, spans))
    usual = np.median(size, axis=1, keepdims=True) + 0.3 * robust_sd(sources)[:, None]
    calm = np.minimum(1, 2.5 * usual / size)
    if len(sources) >= _FEWEST_FOR_SWELL:
        size = size_of(in_band(sources, sfreq, 1, 20, spans))
        swell = np.median(size / np.quantile(size, 0.25, axis=1, keepdims=True), axis=0)
        calm = np.minimum(calm, 1.8 / swell)
    return np.asarray(calm**1.5)


def _spectral(sources: Array, band: Excerpt) -> dict[str, Array]:
    """The power in each octave band, as a share and against the usual component's; and rhythm."""
    frequencies, power = spectrum(sources, band.sfreq, band.spans, seconds=6)
    octaves = [
        power[:, (frequencies >= a) & (frequencies < b)].sum(1) for a, b in pairwise(_OCTAVES_HZ)
    ]
    shares = np.log(ratio(np.array(octaves), np.sum(octaves, axis=0)) + 1e-4)
    features = {}
    for low, share in zip(_OCTAVES_HZ, shares, strict=False):
        features[f"power from {low:g} Hz"] = share
        features[f"power from {low:g} Hz over usual"] = share - np.median(share)
    # The eyes' spectrum falls steadily. A rhythm rises above all that is slower than it.
    slow = power[:, (frequencies > 0.15) & (frequencies < 8)] + 1e-20
    rise = slow / np.minimum.accumulate(slow, axis=1)
    features["rhythm"] = np.log(rise.max(1, initial=1))
    lags = np.fft.irfft(power * (frequencies > 0.3), axis=1)
    features["swing_back"] = ratio(lags[:, : round(1.5 * band.sfreq)].min(1), lags[:, 0])
    return features


def _shapes(steady: Array, excess: Array, quick: Array, lasting: Array) -> dict[str, Array]:
    """How far each time course consists of pulses that go one way, or of steps that last."""
    features = {}
    for name, values in [("course", steady), ("pulses", excess), ("steps", quick)]:
        standard = ratio(values, np.sqrt((values**2).mean(1, keepdims=True)))
        squared = standard**2
        features[f"{name} kurtosis"] = np.log((squared**2).mean(1) + 1)
        features[f"{name} skew"] = np.arcsinh(np.abs((squared * standard).mean(1)))
        features[f"{name} over usual"] = -np.log(robust_sd(standard) + 0.01)
    weights = quick**2
    features["steps last"] = ratio((weights * quick * lasting).sum(1), (weights**2).sum(1))
    features["steps over lasting"] = np.log(ratio(quick.std(1), lasting.std(1)) + 0.01)
    # Brain activity and jolts stir many components at once.
    stirring = np.minimum(ratio(np.abs(excess), robust_sd(excess)[:, None]), 10)
    others = (stirring.sum(0) - stirring) / max(len(stirring) - 1, 1)
    features["others stir"] = ratio((others * excess**2).sum(1), (excess**2).sum(1)) - others.mean(
        1
    )
    return features


def _shares(unmixing: Array, maps: Array, event_map: Array) -> dict[str, Array]:
    """How much of the mean topography of some events each component holds."""
    held, centred = unmixing @ event_map, event_map - event_map.mean()
    return {
        "held": ratio(held * (centred @ maps), centred @ centred),
        "stands out": ratio(held**2, held @ held),
        "likeness": np.abs(unit_rows((maps - maps.mean(0)).T) @ unit_rows(centred[None])[0]),
    }


def _timing(
    courses: Array, band: Excerpt, events: Events, reach: float, sfreq: float
) -> dict[str, Array]:
    """What each time course does at those of the events that lie in the band's stretches."""
    inside = distance_to_nearest(events.samples, band.samples) < 0.05 * sfreq
    columns = np.minimum(
        np.searchsorted(band.samples, events.samples[inside]), len(band.samples) - 1
    )
    near = distance_to_nearest(np.arange(courses.shape[1]), columns) <= reach * band.sfreq
    power = courses**2
    at_events = courses[:, columns] @ np.sign(events.sizes[inside]) / max(len(columns), 1)
    return {
        "count": np.full(len(courses), np.log1p(min(len(columns), 100))),
        "time": np.full(len(courses), near.mean()),
        "power": ratio(power @ near, power.sum(1)),
        "mean": np.arcsinh(ratio(np.abs(at_events), robust_sd(courses))),
    }
