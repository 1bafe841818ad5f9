"""Properties of single channels or components."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from eogkit.bss.checks import require_positive
from eogkit.bss.model import Array
from eogkit.bss.separation import as_signals
from eogkit.errors import InputError

from .arrays import varying

_HALF_BAND_HZ = 1.0


def kurtosis(x: ArrayLike) -> Array:
    """Return the excess kurtosis of each row of `x` (signals, samples), or of one signal.

    It is 0 for a Gaussian, positive for spiky signals such as blinks, and −1.5 for a sine.

    Parameters
    ----------
    x : array-like
        (signals, samples), or (samples,).

    Returns
    -------
    numpy.ndarray
        A value for each signal.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> float(ek.metrics.kurtosis(np.sin(np.arange(1000) * np.pi / 10)).round(2))
    -1.5
    """
    rows = varying(np.atleast_2d(x), "x").astype(np.float64)
    squares = (rows - rows.mean(axis=1, keepdims=True)) ** 2
    excess: Array = (squares**2).mean(axis=1) / squares.mean(axis=1) ** 2 - 3
    return excess[0] if np.ndim(x) == 1 else excess


def line_noise_share(
    sources: ArrayLike, mixing: ArrayLike, sfreq: float, *, frequency: float = 50.0
) -> Array:
    """Return each component's share of the power within 1 Hz of the mains. The shares sum to 1.

    A component's power is that of its projection onto the channels, so its scale does not matter.

    Parameters
    ----------
    sources : array-like
        (components, samples).
    mixing : array-like
        (channels, components).
    sfreq : float
        The sampling rate in Hz.
    frequency : float, default 50.0
        That of the mains, in Hz.

    Returns
    -------
    numpy.ndarray
        A share from 0 to 1 for each component.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> sources = np.sin(2 * np.pi * np.outer([10, 50], np.arange(1000) / 250))
    >>> ek.metrics.line_noise_share(sources, np.eye(2), 250).round(2)
    array([0., 1.])
    """
    from scipy.signal import welch

    require_positive("sfreq", sfreq)
    require_positive("frequency", frequency)
    rows, maps = varying(sources, "sources"), as_signals(mixing, "mixing")
    if maps.shape[1] != len(rows) or not maps.any():
        raise InputError(
            f"mixing must be (channels, {len(rows)}) and not all zero. Its shape is {maps.shape}."
        )
    if frequency > sfreq / 2:
        raise InputError(f"A rate of {sfreq:g} Hz holds nothing above {sfreq / 2:g} Hz.")
    if rows.shape[1] < sfreq:
        raise InputError(f"It takes at least 1 s, not {rows.shape[1] / sfreq:.2g} s, to see mains.")
    frequencies, power = welch(rows, sfreq, nperseg=min(rows.shape[1], round(2 * sfreq)))
    near = np.abs(frequencies - frequency) <= _HALF_BAND_HZ
    projected = power[:, near].sum(axis=1) * (maps**2).sum(axis=0)
    shares: Array = projected / projected.sum()
    return shares
