"""Noticing that the channels' names or positions do not match how the cap was wired."""

from __future__ import annotations

import numpy as np

from eogkit.recording import Recording

from ..arrays import correlations, places
from ..screening.excerpt import Excerpt
from ..screening.usable import Screening
from .field import Cap, cap_of

MISWIRED = (
    "Neighbouring channels do not resemble each other, so the channel names or positions probably "
    "do not match the wiring. The eyes were sought without positions, and the topographies shown "
    "are not to be trusted. Check the order of the channels."
)
#: With fewer channels than this, a wrong order can look right by chance, and a right one wrong.
_FEWEST = 12
#: The share of channels that lie nearer to a channel than the one most like it, on average. It is
#: 0.5 in a random order, and seldom above 0.2 in the right one.
_MOST_NEARER = 0.28
_BAND_HZ, _MOST_COLUMNS = (2.0, 20.0), 6000


def trusted_cap(rec: Recording, screening: Screening, band: Excerpt) -> tuple[Cap, bool]:
    """The placed EEG channels, or none of them and True if their places contradict the signals."""
    cap = cap_of(rec, screening.eeg)
    if _is_miswired(cap, band, screening.rows):
        return Cap([], cap.plus[:0], cap.minus[:0]), True
    return cap, False


def _is_miswired(cap: Cap, band: Excerpt, rows: list[int]) -> bool:
    """`rows` are the channels of `band`."""
    if len(cap.rows) < _FEWEST or cap.is_bipolar:
        return False
    values = band.band(*_BAND_HZ, band.values[places(cap.rows, among=rows)])
    values = values[:, :: values.shape[1] // _MOST_COLUMNS + 1]
    # Signs about the median depend on neither the reference nor a few large artifacts.
    signs = np.sign(values - np.median(values, axis=0))
    likeness = correlations(signs, signs)
    np.fill_diagonal(likeness, -1)
    nearness = cap.plus @ cap.plus.T
    to_partner = nearness[np.arange(len(signs)), likeness.argmax(1)]
    nearer = ((nearness > to_partner[:, None]).sum(1) - 1) / (len(signs) - 2)
    # Where no channel resembles any other, as in noise, the order says nothing.
    chance = 6 / np.sqrt(signs.shape[1])
    return bool(nearer.mean() > _MOST_NEARER and np.median(likeness.max(1)) > max(0.25, chance))
