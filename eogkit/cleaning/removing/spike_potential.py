"""The saccadic spike potential: the eye muscles' twitch as a saccade begins.

It lasts about 20 ms and has a topography of its own, which ICA seldom separates. What stays of it
passes for induced gamma activity (Yuval-Greenberg et al. 2008). It has one sign whichever way the
eyes go, so the average over saccades gives its topography a. Each saccade's own spike is then read
by the LCMV filter for a, within a short window, and a times that is subtracted.
"""

from __future__ import annotations

import numpy as np

from eogkit.recording import access

from ..arrays import Array
from ..fitting.unmixed import Unmixed
from .constants import Constants
from .subtraction import Course, Subtraction

NAME = "saccadic spike potential"
#: The same window is also laid this many seconds earlier, to learn the noise and what chance gives.
_EARLIER_S = (0.08, 0.13, 0.18)
_MOST_FITTED = 600


def held_out(saccades: Array) -> Array:
    """Every third one. Nothing is learnt from them, so that the outcome can be measured on them."""
    return saccades[1::3]


def spike_potential(unmixed: Unmixed, taken: Subtraction, constants: Constants) -> Subtraction:
    """What is left of it once `taken` is subtracted. Without a clear average, that is nothing."""
    rec, rows, saccades = unmixed.rec, unmixed.projection.rows, unmixed.survey.eyes.all_saccades
    before, after = (max(round(edge * rec.sfreq), 1) for edge in constants.spike_window_s)
    lags, shifts = np.arange(-before, after + 1), [round(s * rec.sfreq) for s in _EARLIER_S]
    starts, stops = np.array(unmixed.screening.spans).T
    span = np.searchsorted(starts, saccades, side="right") - 1
    saccades = saccades[
        (saccades - before - shifts[-1] >= starts[span]) & (saccades + after < stops[span])
    ]
    fitted = np.setdiff1d(saccades, held_out(unmixed.survey.eyes.all_saccades))
    nothing = Subtraction(taken.maps[:, :0], ())
    if len(fitted) < constants.fewest_saccades:
        return nothing

    def windows(at: Array) -> Array:
        """(channels, saccades, lags) of the cleaned signal, less the line between their ends."""
        samples = at[:, None] + lags
        x = access.samples(rec)[np.array(rows)[:, None, None], samples].astype(float)
        x -= np.tensordot(taken.maps[rows], [one.values[samples] for one in taken.courses], 1)
        return np.asarray(x - np.linspace(x[..., 0], x[..., -1], len(lags), axis=-1))

    fitted = fitted[:: -(-len(fitted) // _MOST_FITTED)]
    controls = [windows(fitted - shift) for shift in shifts]
    noise = sum(np.tensordot(one, one, ((1, 2), (1, 2))) for one in controls)
    powers, axes = np.linalg.eigh(noise)
    white = (axes / np.sqrt(powers + 0.01 * powers.mean() + 1e-20)).T
    average = windows(fitted).mean(1)
    _, sizes, waves = np.linalg.svd(white @ average, full_matrices=False)
    chance = np.median([np.linalg.norm(white @ one.mean(1), 2) for one in controls])
    if sizes[0] <= constants.spike_over_chance * chance:
        return nothing

    topography = average @ waves[0]
    weights = (white @ topography) @ white / sizes[0] ** 2
    course = np.zeros(rec.n_samples, np.float32)
    for some in np.array_split(saccades, len(saccades) // _MOST_FITTED + 1):
        course[some[:, None] + lags] = np.tensordot(weights, windows(some), 1)
    maps = np.zeros((len(rec.names), 1))
    maps[rows, 0] = topography
    return Subtraction(maps, (Course(course, None, NAME),))
