"""The part of each blink that is too small to see in one blink, but shows in an average."""

from __future__ import annotations

import numpy as np
import scipy

from ..arrays import Array, Spans
from ..fitting.unmixed import Unmixed
from .regressions import on_eye_band, without_evoked

#: The tail is straight between these lags. An amplifier's high-pass draws it out after the blink,
#: and a filter without delay on both sides.
_KNOTS_S = np.array([-4, -2, -1, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1, 2, 3.5, 6])
_BAND_HZ = (0.1, 12.0)


def blink_tails(unmixed: Unmixed, pulses: Array, left_over: Array) -> Array:
    """What a linear filter of the blink `pulses` predicts of each row of `left_over`.

    Shrinkage drops the same flanks and undershoot from every blink. Where blinks follow a stimulus,
    they would add up in its average.
    """
    sfreq, band = unmixed.rec.sfreq, unmixed.eye_band
    seen = on_eye_band(unmixed, [pulses], _BAND_HZ)[0]
    causes = np.array(
        [_filtered(seen, tent, band.sfreq, band.spans) for tent in _tents(band.sfreq)]
    )
    effects = on_eye_band(unmixed, list(left_over), _BAND_HZ)
    without_evoked(unmixed, causes, effects)
    products = causes @ causes.T
    ridge = 1e-3 * np.diag(np.diag(products)) + 1e-12 * np.eye(len(products))
    kernels = np.linalg.solve(products + ridge, causes @ effects.T).T @ _tents(sfreq)
    spans = unmixed.screening.spans
    return np.array([_filtered(pulses, kernel, sfreq, spans) for kernel in kernels], np.float32)


def _tents(sfreq: float) -> Array:
    """(knots, lags): a triangle of unit area at each inner knot."""
    lags = np.arange(round(_KNOTS_S[0] * sfreq), round(_KNOTS_S[-1] * sfreq)) / sfreq
    tents = np.array([np.interp(lags, _KNOTS_S, peak) for peak in np.eye(len(_KNOTS_S))[1:-1]])
    return np.asarray(tents / tents.sum(1, keepdims=True))


def _filtered(values: Array, kernel: Array, sfreq: float, spans: Spans) -> Array:
    out, lead = np.zeros(len(values)), -round(_KNOTS_S[0] * sfreq)
    for start, stop in spans:
        whole = scipy.signal.oaconvolve(values[start:stop], kernel)
        out[start:stop] = whole[lead : lead + stop - start]
    return out
