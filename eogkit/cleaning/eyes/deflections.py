"""Large, repeated deflections with a frontal field, found by rule and without any classifier.

They are blinks in most people, and discharges in some patients. Only their size, their repetition
and where they are largest count here: not their polarity, their waveform or the reference.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, places, ratio, robust_sd
from ..screening.excerpt import Excerpt
from ..screening.usable import Screening
from .shapes import around
from .traces import EyeTrace

_BAND_HZ, _WINDOW_S, _WIDTH_S = (0.5, 10.0), (-0.3, 0.5), (0.04, 0.45)
#: A deflection is at least this tall, in µV and in standard deviations of its trace.
_LEAST_UV, _LEAST_SD = 25.0, 3.0
FEWEST = 5
#: The field is frontal if the forehead has this share of the largest deviation on the head.
_FRONTAL = 0.55
#: One electrode's pops would pass too, were it not for this share on a second channel.
_SECOND_CHANNEL = 0.3


class Deflections(NamedTuple):
    """Those of one polarity, and of about one size."""

    #: Where they peak, in the excerpt.
    columns: Array
    #: (used channels, deflections, lags), in µV.
    windows: Array
    #: At the peak, in µV and in standard deviations of the trace; and at half of it, in seconds.
    heights: Array
    over_noise: Array
    widths: Array
    #: The median over deflections of each used channel at the peak, in µV.
    topography: Array
    #: Whether there are enough of them, and the forehead leads.
    frontal: bool
    #: The height that they had to reach, in µV.
    least: float


def find_deflections(
    band: Excerpt, screening: Screening, trace: EyeTrace, has_positions: bool
) -> Deflections:
    """In the vertical `trace`. Where that rests on two forehead channels, both must show each."""
    values = band.band(*_BAND_HZ)
    own = values[places(trace.rows, among=screening.rows)]
    leading = trace.weights > 0
    each = own[leading] + trace.weights[~leading].astype(np.float32) @ own[~leading]
    shared = max((each.min(0), -each.max(0)), key=lambda one: float(np.quantile(one, 0.995)))
    noise = float(robust_sd(shared)) + 1e-9
    least = max(_LEAST_UV, _LEAST_SD * noise)
    columns, found = scipy.signal.find_peaks(
        shared,
        height=least,
        prominence=least,
        wlen=band.sfreq,
        width=tuple(band.sfreq * np.array(_WIDTH_S)),
        distance=0.25 * band.sfreq,
    )
    heights, widths = found["peak_heights"], found["widths"] / band.sfreq
    if not len(columns):
        nothing = np.zeros((len(values), 0, 1))
        return Deflections(
            columns, nothing, heights, heights, widths, np.zeros(len(values)), False, least
        )
    # Rebounds and ongoing EEG are smaller, and jolts far larger.
    usual = np.quantile(heights, 0.75, method="lower")
    alike = (heights > 0.5 * usual) & (heights < 3 * usual)
    columns, heights = columns[alike], heights[alike]
    topography = np.median(values[:, columns], axis=1)

    eeg = topography[places(screening.eeg, among=screening.rows)]
    level = np.median(eeg) if len(eeg) > 4 else 0.0
    sizes = np.sort(np.abs(eeg - level))
    leader = np.abs(topography[places(trace.rows, among=screening.rows)] - level)
    frontal = leader[leading | (not trace.stand_in)].max() >= _FRONTAL * sizes[-1]
    spread = has_positions or ratio(sizes[-2:][0], sizes[-1]) >= _SECOND_CHANNEL
    return Deflections(
        columns,
        values[:, _around(band, columns)],
        heights,
        heights / noise,
        widths[alike],
        topography,
        bool(len(columns) >= FEWEST and frontal and spread),
        least,
    )


def windows_of(band: Excerpt, values: Array, columns: Array) -> Array:
    """Any `values` that run along `band`, filtered and cut as `Deflections.windows` are."""
    return np.asarray(band.band(*_BAND_HZ, values)[..., _around(band, columns)])


def _around(band: Excerpt, columns: Array) -> Array:
    lags = np.arange(*(round(edge * band.sfreq) for edge in _WINDOW_S))
    return around(columns, lags, band.spans)


def carried_shares(
    windows: Array, unmixing: Array, maps: Array, eeg: list[int]
) -> tuple[Array, Array]:
    """Each component's share of the average of `windows` on the rows `eeg`, and Student's t for its
    doing the same at each deflection."""
    count = windows.shape[1]
    if count < 3:
        return np.zeros(len(unmixing)), np.zeros(len(unmixing))
    each = np.tensordot(unmixing.astype(np.float32), windows, 1)
    total, average = each.sum(1), windows[eeg].mean(1)
    shares = ratio(((maps[eeg].T @ average) * total / count).sum(1), (average**2).sum())
    # Each deflection is held against the sum of the others, which its own noise has no part in.
    # Their sizes are evened out, or one jolt among them would decide.
    each = ratio(each, np.linalg.norm(each, axis=2, keepdims=True))
    agreement = (each * (each.sum(1, keepdims=True) - each)).sum(2)
    return shares, ratio(agreement.mean(1), agreement.std(1, ddof=1)) * np.sqrt(count)
