"""Regressions that mend ICA's two errors: eye in other components, and brain in the eye ones."""

from __future__ import annotations

import numpy as np

from eogkit.recording import access
from eogkit.recording.timeline import marks_bad_data, windows_that_fit

from ..arrays import Array, in_band, ratio
from ..fitting.unmixed import Unmixed
from ..preparation.excerpt import bounded

_BAND_HZ, _LEAK_BAND_HZ = (0.2, 12.0), (1.0, 8.0)
_TRIAL_S, _FEWEST_TRIALS = (-0.1, 0.9), 8
#: Errors are estimated from blocks this long, within which samples are not independent.
_BLOCK_S, _FEWEST_BLOCKS = 1.0, 10
#: A coefficient counts in so far as it exceeds this many standard errors.
_STANDARD_ERRORS = 2.5


def map_corrections(unmixed: Unmixed, eyes: list[int], courses: list[Array]) -> Array:
    """(all channels, `courses`): what each ocular course explains of the components that stay."""
    rec, band = unmixed.rec, unmixed.eye_band
    others = np.delete(np.arange(unmixed.dec.n_components), eyes)
    starts = np.arange(0, len(band.samples), round(_BLOCK_S * band.sfreq))
    if len(starts) < _FEWEST_BLOCKS or not len(others):
        return np.zeros((len(rec.names), len(courses)))
    causes = on_eye_band(unmixed, courses, _BAND_HZ)
    effects = band.band(*_BAND_HZ, unmixed.eye_band_sources[others]).astype(float)
    without_evoked(unmixed, causes, effects)

    # Made orthonormal one after another, each course is tested on what it adds to those before.
    size = np.linalg.norm(causes, axis=1)
    axes, triangle = np.linalg.qr(ratio(causes.T, size))
    adds = np.abs(np.diag(triangle)) > 0.1
    axes, triangle = np.linalg.qr(causes[adds].T)
    weights = effects @ axes
    residual = effects - weights @ axes.T
    for weight, axis in zip(weights.T, axes.T, strict=True):
        # A course that lives in a few blocks fits their noise, which then hides from the residual.
        leverage = np.minimum(np.add.reduceat(axis**2, starts), 0.99)
        errors = np.add.reduceat(residual * axis, starts, axis=1) / (1 - leverage)
        weight *= np.maximum(0, 1 - ratio(_STANDARD_ERRORS**2 * (errors**2).sum(1), weight**2))
    corrections = np.zeros((len(others), len(courses)))
    corrections[:, adds] = np.linalg.solve(triangle, weights.T).T
    return np.asarray(unmixed.maps[:, others] @ corrections)


def leak_filters(unmixed: Unmixed, eyes: list[int], rest: Array) -> Array:
    """(`eyes`, other components): how to predict `rest`, which is not ocular, from the others."""
    band = unmixed.eye_band
    causes = band.band(*_LEAK_BAND_HZ, np.delete(unmixed.eye_band_sources, eyes, 0)).astype(float)
    if len(band.samples) / band.sfreq < max(_FEWEST_BLOCKS, len(causes)):
        return np.zeros((len(eyes), len(causes)))
    effects = on_eye_band(unmixed, list(rest), _LEAK_BAND_HZ)
    products = causes @ causes.T
    ridge = 1e-4 * np.diag(products).sum() / max(len(products), 1) * np.eye(len(products))
    return np.asarray(np.linalg.solve(products + ridge, causes @ effects.T).T)


def on_eye_band(unmixed: Unmixed, courses: list[Array], hz: tuple[float, float]) -> Array:
    """Courses over the whole recording, filtered, at the samples of the eye band."""
    sfreq, samples = unmixed.rec.sfreq, unmixed.eye_band.samples
    spans = bounded(unmixed.screening.spans, sfreq)
    return np.array([in_band(course, sfreq, *hz, spans)[samples] for course in courses], float)


def without_evoked(unmixed: Unmixed, *sides: Array) -> None:
    """Take the average response to each kind of event out of both sides of a regression, in place.

    Otherwise blinks that follow a stimulus would take the brain's response to it with them.
    """
    for trials in _trials(unmixed):
        for side in sides:
            for row in side:
                np.subtract.at(row, trials.ravel(), np.tile(row[trials].mean(0), len(trials)))


def _trials(unmixed: Unmixed) -> list[Array]:
    """For each frequent kind of event, the columns (trial, lag) of its trials in the eye band."""
    rec, band = unmixed.rec, unmixed.eye_band
    lags = np.arange(*(round(edge * band.sfreq) for edge in _TRIAL_S))
    starts, stops = np.array(band.spans).T
    found = []
    for _, events in access.events(rec)[~marks_bad_data(access.events(rec))].groupby("label"):
        samples = access.samples_at(rec, events["onset"])
        at = np.minimum(np.searchsorted(band.samples, samples), len(band.samples) - 1)
        at = at[(samples >= 0) & (np.abs(band.samples[at] - samples) <= rec.sfreq / band.sfreq)]
        owner = np.searchsorted(starts, at, side="right") - 1
        if len(at) >= _FEWEST_TRIALS:
            # Short trials shorten the window, so that it stays within nearly all of them.
            first, last = np.quantile(starts[owner] - at, 0.8), np.quantile(stops[owner] - at, 0.2)
            window = lags[(lags >= first) & (lags < last)]
            fits = windows_that_fit(band.spans, at, window[0], window[-1])
            found.append(at[fits, None] + window)
    return found
