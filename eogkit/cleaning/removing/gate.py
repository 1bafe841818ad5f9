"""When the eyes move, and so how much of each band of an ocular component is subtracted.

With e the local power of a component's band y, and σ² its noise floor,

    u = geometric mean of e / σ² over the gate's bands      is the evidence of a movement,
    m = ln(u / θ) / ln w, held between 0 and 1              is the gate, for the largest u, and
    g = max(m, a)                                           is the gain of a band,

where a is 1 below the frequency f₀ and falls to 0 within an octave around it. So a movement is
subtracted in full, in all bands and components, and nothing is shrunk while it lasts. Where
blinks hardly stand out, θ falls, and the gate stays open for most of the time, as in ordinary ICA.
"""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array
from .beamformer import Beamformer
from .constants import Constants
from .octaves import Band, local_power, nearest_band


def gated(
    bands: list[Band], beamformers: list[Beamformer], slow_hz: Array, constants: Constants
) -> list[Band]:
    """g y from y, in place, for each band. `slow_hz` has f₀ for each ocular component."""
    watched = _watched(bands, constants)
    finest = bands[watched[0]]
    u = _evidence([bands[j] for j in watched], [beamformers[j].noise_floor for j in watched])
    above = np.log(u + 1e-30) - np.log(constants.gate_threshold + 1e-40)
    gate = np.clip(above / np.log(constants.gate_width), 0, 1).astype(np.float32)

    for band in bands:
        # A movement spreads as far as the band's filter reaches, and so must the gate.
        width = 4 * band.step // finest.step | 1
        spread = scipy.ndimage.uniform_filter1d(scipy.ndimage.maximum_filter1d(gate, width), width)
        always = np.clip(np.log2(slow_hz / band.hz) + 0.5, 0, 1).astype(np.float32)
        if band is not bands[-1]:  # the last holds all that is slower
            at_columns = np.interp(band.samples, finest.samples, spread).astype(np.float32)
            band.values[:] *= np.maximum(at_columns, always[:, None])
    return bands


def threshold_for(
    bands: list[Band],
    beamformers: list[Beamformer],
    blinks: list[int],
    sfreq: float,
    constants: Constants,
) -> float:
    """θ = min(θ₀, U / c), where U is the u of the components `blinks` at the largest blinks.

    The `bands` are those of the channels.
    """
    if not blinks:
        return constants.gate_threshold
    watched = [(bands[j], beamformers[j]) for j in _watched(bands, constants)]
    y = [band._replace(values=own.weights[blinks] @ band.values) for band, own in watched]
    u = np.sort(_evidence(y, [own.noise_floor[blinks] for _, own in watched]))
    columns = np.clip(round(constants.largest_blinks_s * sfreq / y[0].step), 1, len(u))
    return min(constants.gate_threshold, float(u[-columns]) / constants.blinks_over_threshold)


def _watched(bands: list[Band], constants: Constants) -> list[int]:
    return sorted({nearest_band(bands, hz) for hz in constants.gate_hz})


def _evidence(y: list[Band], noise_floors: list[Array]) -> Array:
    """The largest u of the components, at the columns of the first and fastest band."""
    u = np.ones((1, 1))
    for band, floor in zip(y, noise_floors, strict=True):
        over_floor = local_power(band.values) / floor[:, None]
        u = u * over_floor[:, band.columns_at(y[0].samples)] ** (1 / len(y))
    return np.asarray(u.max(0))
