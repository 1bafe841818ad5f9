"""*Passed*: how much of a known brain wave comes through the cleaning of a real recording."""

import numpy as np

import eogkit as ek
from corpus.signals import names_of
from eogkit.recording.positions import fit_sphere
from eogkit.simulation.head import direction, layered_field, unit

from .measures import distance_to, eeg_of

#: Degrees above the equator of the head, from the nose backwards.
PATCHES = {"frontopolar": -3, "frontal": 45, "parietal": 130}
PLACES = ("under", "between")
_SIGMA_S, _JITTER_S, _MICROVOLTS, _PATCH_DEGREES = 0.07, 0.06, 8.0, 12


def patch_map(rec, patch):
    """The field of a patch of cortex on the EEG, with a peak of 1, in the recording's reference.

    That is taken to be the ears, unless the channels sum to 0.
    """
    eeg = rec.pick("eeg")
    positions = np.c_[eeg.data.x, eeg.data.y, eeg.data.z]
    # A few electrodes do not settle a sphere.
    centre = fit_sphere(positions)[0] if len(positions) > 8 else np.array([0, 0.015, 0.04])
    electrodes = np.vstack([unit(positions - centre), direction([-95, 95], -25)])
    grid = np.linspace(-_PATCH_DEGREES, _PATCH_DEGREES, 5)
    outward = direction(grid[:, None], PATCHES[patch] + grid).reshape(-1, 3)
    field = layered_field(electrodes, 0.78 * outward, outward).sum(1)
    values = eeg.data.values
    averaged = values.mean(0).std() < 1e-3 * values.std()
    field = field[:-2] - (field[:-2] if averaged else field[-2:]).mean()
    return field / np.abs(field).max()


def wave_times(rec, blinks, place):
    """Samples under the blinks, with jitter, or as many that are 1 s or more from any."""
    rng = np.random.default_rng(0)
    if place == "under":
        return blinks + np.round(rng.normal(0, _JITTER_S * rec.sfreq, len(blinks))).astype(int)
    grid = np.arange(round(rec.sfreq), rec.n_samples - round(rec.sfreq), round(0.7 * rec.sfreq))
    free = grid[distance_to(blinks, rec.n_samples)[grid] >= rec.sfreq]
    return np.sort(rng.permutation(free)[: max(len(blinks), 20)])


def passed(rec, clean, after, blinks, patch, place, *, markers=False):
    """The share of the wave in the difference that it makes to `after`, the cleaned EEG.

    It is read at the wave's peak channel in the average reference. With `markers`, each wave has
    an event.
    """
    times = wave_times(rec, blinks, place)
    if not len(times):
        return np.nan
    lags = (np.arange(rec.n_samples) - times[:, None]) / (_SIGMA_S * rec.sfreq)
    wave, field = (
        _MICROVOLTS * np.exp(-0.5 * np.minimum(lags**2, 200)).sum(0),
        patch_map(rec, patch),
    )
    values = rec.data.values.copy()
    values[np.isin(rec.names, names_of(rec, "eeg"))] += np.outer(field, wave)
    planted = ek.Recording.from_array(
        values,
        rec.sfreq,
        rec.names,
        rec.kinds,
        positions=np.c_[rec.data.x, rec.data.y, rec.data.z],
        events={"onset": times / rec.sfreq - 0.3, "label": "stimulus"} if markers else rec.events,
        segments=rec.segments,
    )
    difference = eeg_of(clean(planted), rec) - after
    field, difference = field - field.mean(), difference - difference.mean(0)
    peak = np.abs(field).argmax()
    return float(difference[peak] @ wave / (field[peak] * wave @ wave))
