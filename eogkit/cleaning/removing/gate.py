"""When the eyes move, and so how much of each band of an ocular component is subtracted.

With e the local power of a component's band y, and σ² its noise floor,

    u = geometric mean of e / σ² over the gate's bands      is the evidence of a movement,
    m = ln(u / θ) / ln w, held between 0 and 1              is the gate, for the largest u, and
    g = max(m, a)                                           is the gain of a band,

where a is 1 below the frequency f₀ and falls to 0 within an octave around it. So a movement is
subtracted in full, in all bands and components, and nothing is shrunk while it lasts.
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
    watched = sorted({nearest_band(bands, hz) for hz in constants.gate_hz})
    finest, u = bands[watched[0]], np.ones((1, 1))
    for j in watched:
        over_floor = local_power(bands[j].values) / beamformers[j].noise_floor[:, None]
        u = u * over_floor[:, bands[j].columns_at(finest.samples)] ** (1 / len(watched))
    above = np.log(u.max(0) + 1e-30) - np.log(constants.gate_threshold + 1e-40)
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
