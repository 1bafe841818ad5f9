"""Gaze that ICA gave no component of its own, found by how the other components move at saccades.

Without an EOG, looking up and down can be too faint beside the blinks to be separated. What its map
does not share with theirs is then spread thinly over frontal brain components.
"""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, ramp, ratio
from ..eyes.events import clear_steps, level_change
from ..eyes.field import FEWEST_PLACED, cap_of, eye_fit
from ..fitting.unmixed import Unmixed
from ..preparation.excerpt import EYE_BAND_HZ
from .regressions import on_eye_band

_FEWEST_SACCADES = 30
#: The power at saccades, over the most that chance gives, from a first hint to certainty.
_OVER_CHANCE = (1.05, 1.15)
#: Bursts of brain activity outdo chance too, so the map must also be like the field of the eyes.
_MAP_FIT = (0.55, 0.7)


def stray_gaze(
    unmixed: Unmixed, eyes: list[int], moving: list[int], maps: Array, courses: list[Array]
) -> tuple[Array, Array] | None:
    """A source that still holds gaze once `maps` @ `courses` is gone, and its map; or None.

    The saccades are those of the components `moving`. The source is made of all but the `eyes`.
    """
    band = unmixed.eye_band
    others = np.delete(np.arange(unmixed.dec.n_components), eyes)
    cap = cap_of(unmixed.rec, unmixed.fitted(unmixed.screening.eeg))
    saccades = _saccades(unmixed, moving)
    enough = len(saccades) >= max(_FEWEST_SACCADES, len(others))
    if not (enough and len(others) and len(cap.rows) >= FEWEST_PLACED):
        return None
    shares = unmixed.shares(others, maps)
    left = unmixed.eye_band_sources[others] - shares @ on_eye_band(unmixed, courses, EYE_BAND_HZ)
    changes = np.array([level_change(source, band.sfreq, band.spans) for source in left], float)
    # Capped at the usual size, a few bursts cannot pass for what happens at every saccade.
    sizes = (changes * np.linalg.solve(_products(changes), changes)).sum(0)
    changes /= np.sqrt(np.maximum(1, ratio(sizes, np.median(sizes))))
    usual = _products(changes)
    powers, filters = scipy.linalg.eigh(_products(changes[:, saccades]), usual)
    weights = filters[:, -1]
    scalp = unmixed.maps[:, others] @ usual @ weights

    # The largest eigenvalue of pure noise, by the law of Marchenko and Pastur.
    chance = (1 + np.sqrt(len(others) / len(saccades))) ** 2
    fit = eye_fit(cap, scalp[cap.rows, None])[0][0]
    trust = ramp(powers[-1] / chance, *_OVER_CHANCE) * ramp(fit, *_MAP_FIT)
    if not trust:
        return None
    source = unmixed.sums_without(eyes, weights[None])
    for share, course in zip(weights @ shares, courses, strict=True):
        source -= np.float32(share) * course
    return source, trust * scalp


def _saccades(unmixed: Unmixed, components: list[int]) -> Array:
    """The columns of the eye band at which any of the components steps."""
    band, sources = unmixed.eye_band, unmixed.eye_band_sources
    found = [clear_steps(sources[k], band.sfreq, band.spans)[0] for k in components]
    steps = np.sort(np.concatenate([np.zeros(0, int), *found]))
    return np.asarray(steps[np.diff(steps, prepend=-np.inf) > 0.1 * band.sfreq])


def _products(rows: Array) -> Array:
    """Their mean products, made safe to invert."""
    products = rows @ rows.T / rows.shape[1]
    return np.asarray(products + (1e-9 * np.trace(products) + 1e-30) * np.eye(len(rows)))
