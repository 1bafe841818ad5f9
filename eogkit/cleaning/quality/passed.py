"""How much of a known brain response comes through the cleaning of this very recording.

A wave is added, the same components are removed again, and the difference between the two cleaned
recordings is regressed on the wave. This gives a truth on real data.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from eogkit.recording import access
from eogkit.recording.timeline import windows_that_fit
from eogkit.simulation.head import direction, layered_field

from ..arrays import Array, places
from ..eyes.shapes import distance_to_nearest
from ..fitting.unmixed import Unmixed
from ..removing.subtraction import Subtraction
from ..survey import Survey

#: Where each patch of cortex lies: degrees above the equator of the head, from the nose backwards.
PATCHES = {"frontopolar": -3, "frontal": 45, "parietal": 130}
WHEN = ("under_blinks", "between_blinks")
#: The wave is a Gaussian, about as large and as long as a late ERP component.
_SIGMA_S, _MICROVOLTS = 0.07, 8.0
_JITTER_S, _CLEAR_S, _APART_S = 0.06, 1.0, 0.7
_PATCH_DEGREES, _CORTEX_RADIUS = 12, 0.78
_FEWEST_BLINKS, _FEWEST_BETWEEN = 3, 20


def unmeasured() -> pd.DataFrame:
    """The table without a figure."""
    return pd.DataFrame(np.nan, pd.Index(list(PATCHES), name="source"), list(WHEN))


def passed_table(unmixed: Unmixed, remove: Callable[[Unmixed], Subtraction]) -> pd.DataFrame:
    """A row for each of `PATCHES`, read at its peak channel in the average reference."""
    survey, table = unmixed.survey, unmeasured()
    rec, rows = survey.rec, survey.cap.rows
    # An electrode that lacked the wave would be a fault that no brain response has.
    if set(rows) != set(survey.screening.eeg) or len(rows) < 2:
        return table
    waves, plain = _waves(survey), remove(unmixed)
    values = access.samples(rec).copy() if plain.courses else None
    for patch, elevation in PATCHES.items():
        field = _patch_field(survey, elevation)
        shown = field if survey.cap.is_bipolar else field - field.mean()
        peak = int(np.abs(shown).argmax())
        weights = np.eye(len(rows))[peak] - (0 if survey.cap.is_bipolar else 1 / len(rows))
        came_through = shown[peak] * waves.sum(0)
        if values is not None:
            for row, size in zip(rows, field, strict=True):
                values[row] = access.samples(rec)[row] + size * waves.sum(0)
            planted = replace(survey, rec=access.derive(rec, None, samples=values.view()))
            for sign, taken in ((-1, remove(replace(unmixed, survey=planted))), (1, plain)):
                for size, course in zip(weights @ taken.maps[rows], taken.courses, strict=True):
                    came_through += sign * size * course.values
        for when, wave in zip(WHEN, waves, strict=True):
            if wave.any():
                table.loc[patch, when] = came_through @ wave / (shown[peak] * wave @ wave)
    return table


def _waves(survey: Survey) -> Array:
    """(`WHEN`, samples), in µV: a wave under each blink, and as many far from any."""
    rec, rng, band = survey.rec, np.random.default_rng(0), survey.eye_band
    blinks, found = survey.eyes.blinks, survey.deflections
    if len(blinks) < _FEWEST_BLINKS and found.frontal:
        blinks = band.samples[found.columns]
    under = blinks + np.round(rng.normal(0, _JITTER_S * rec.sfreq, len(blinks))).astype(int)
    grid = np.arange(0, rec.n_samples, round(_APART_S * rec.sfreq))
    free = grid[distance_to_nearest(grid, blinks) >= _CLEAR_S * rec.sfreq]
    between = rng.permutation(free)[: max(len(blinks), _FEWEST_BETWEEN)]
    lags = np.arange(-round(4 * _SIGMA_S * rec.sfreq), round(4 * _SIGMA_S * rec.sfreq) + 1)
    shape = _MICROVOLTS * np.exp(-0.5 * (lags / (_SIGMA_S * rec.sfreq)) ** 2)
    waves = np.zeros((2, rec.n_samples))
    for wave, peaks in zip(waves, (under, between), strict=True):
        peaks = peaks[windows_that_fit(survey.screening.spans, peaks, lags[0], lags[-1])]
        for peak in peaks if len(peaks) >= _FEWEST_BLINKS else ():
            wave[peak + lags] += shape
    return waves


def _patch_field(survey: Survey, elevation: float) -> Array:
    """On the cap, with a peak of 1. The reference is taken to be the ears, or else the average."""
    cap, grid = survey.cap, np.linspace(-_PATCH_DEGREES, _PATCH_DEGREES, 5)
    outward = direction(grid[:, None], elevation + grid).reshape(-1, 3)

    def at(electrodes: Array) -> Array:
        return np.asarray(layered_field(electrodes, _CORTEX_RADIUS * outward, outward).sum(1))

    field, eeg = at(cap.plus), survey.eye_band.values[places(cap.rows, among=survey.screening.rows)]
    averaged = eeg.mean(0).std() < 1e-2 * eeg.std()
    common = field.mean() if averaged else at(direction([-95, 95], -25)).mean()
    paired = np.isfinite(cap.minus[:, 0])
    field -= np.where(paired, at(np.nan_to_num(cap.minus)), common)
    return np.asarray(field / np.abs(field).max())
