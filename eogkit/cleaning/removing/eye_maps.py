"""The maps of the eyes, beyond those that ICA gave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, ratio
from ..eyes.events import Events
from .background import Background, whitening
from .evoked import Trials, without_evoked
from .octaves import Band

#: For each kind of event, the seconds before and after it in which its own maps act.
WINDOWS_S = {"blink": (0.2, 0.3), "saccade": (0.04, 0.0)}
_FEWEST_EVENTS = 5
_BLINK_HZ, _MOST_BLINK_MAPS = (1.0, 16.0), 4
#: The spike is sought above this frequency. It fills only a part of its window, and at its peak
#: has so many times its mean power there.
_SPIKE_HZ, _SPIKE_PEAK = 18.0, 10.0
_SPIKE_OVER_CHANCE = 1.5
#: How many times its squared standard error the new part of the saccades' map must reach.
_SIGNIFICANT = 3.0
#: A direction's power at events must be this many times what the best one has at random moments.
_OVER_CHANCE = 1.2
_SHIFTS = (0.19, 0.37, 0.53, 0.71, 0.87)


class EventMap(NamedTuple):
    """A map that acts only around one kind of event."""

    #: A key of `WINDOWS_S`.
    kind: str
    weights: Array
    #: Its power there, in each band.
    powers: Array


def saccade_map(saccades: Events, maps: Array, band: Band) -> Array | None:
    """The map of these saccades, if `maps` do not span it.

    Gaze can be too faint beside the blinks, or too rare, to make a component that is mostly eye.
    """
    sizes = saccades.sizes
    if len(sizes) < 2 * _FEWEST_EVENTS or maps.shape[1] + 3 > len(maps):
        return None
    white = whitening(np.cov(band.values) + 1e-6 * band.values.var() * np.eye(len(maps)))
    beyond = np.linalg.svd(white @ maps)[0][:, maps.shape[1] :].T @ white @ saccades.maps
    mean = beyond @ sizes / (sizes @ sizes)
    error = (((beyond - np.outer(mean, sizes)) * sizes) ** 2).sum() / (sizes @ sizes) ** 2
    if mean @ mean <= _SIGNIFICANT * error:
        return None
    return np.asarray(saccades.maps @ sizes / np.linalg.norm(sizes) / np.sqrt(len(sizes)))


def blink_maps(
    bands: list[Band],
    courses: list[Band],
    backgrounds: list[Background],
    maps: Array,
    gates: list[Array],
    trials: list[Trials],
) -> list[EventMap]:
    """Further maps that are stronger within the blinks' `gates` than chance allows.

    They are the generalised eigenvectors of the covariance at blinks against that at all
    times, across `maps` (compare Somers, Francart and Bertrand 2018).
    """
    sought = [j for j, band in enumerate(bands) if _BLINK_HZ[0] < band.hz <= _BLINK_HZ[1]]
    whitener = backgrounds[0].whitener
    across = np.linalg.svd(whitener @ maps)[0][:, maps.shape[1] :].T @ whitener
    most = min(_MOST_BLINK_MAPS, len(across) // 3)
    if not (sought and most and all(0 < gates[j].mean() < 0.8 for j in sought)):
        return []
    across = np.linalg.qr(across.T)[0].T.astype(np.float32)
    rests = [without_evoked(across @ bands[j].values, bands[j], trials) for j in sought]
    scales = [
        np.float32(np.median(np.einsum("ij,ij->j", one, one)) + 1e-20) ** -0.5 for one in rests
    ]
    overall = sum(scale**2 * one @ one.T for scale, one in zip(scales, rests, strict=True))
    white = whitening(overall + 1e-7 * np.trace(overall) * np.eye(len(across)))
    rests = [
        (scale * white).astype(np.float32) @ one for scale, one in zip(scales, rests, strict=True)
    ]

    def contrasts(shift: float) -> tuple[Array, Array]:
        within = np.zeros_like(white)
        for j, rest in zip(sought, rests, strict=True):
            gate = np.roll(gates[j], int(shift * len(gates[j])))
            part = rest[:, gate > 0.01]
            within += (part * gate[gate > 0.01]) @ part.T
        shares, directions = np.linalg.eigh(within)
        return (shares / np.maximum(1 - shares, 1e-6))[::-1], directions.T[::-1].astype(np.float32)

    # Real EEG is restless, so chance is measured: with the gates moved to other times.
    chance = np.median([contrasts(shift)[0][0] for shift in _SHIFTS])
    contrast, directions = contrasts(0)
    nearness = (maps**2 / (maps**2).sum(0)).sum(1)
    nearness = np.minimum(nearness, np.quantile(nearness, 0.9))
    found = []
    for direction in directions[:most][contrast[:most] > _OVER_CHANCE * chance]:
        weights, size = np.zeros(len(maps)), 0.0
        for j, rest, scale in zip(sought, rests, scales, strict=True):
            course = direction @ rest
            gated = gates[j] * course
            weights += scale * (bands[j].values @ gated - maps @ (courses[j].values @ gated))
            size += float(gated @ course)
        weights /= size
        # The brain answers blinks too, but not where the eyes' field is strongest.
        new = (across.T @ across @ weights) ** 2
        if new @ nearness > new.sum() * nearness.mean():
            with_it = np.column_stack([maps, weights])
            powers = _powers(bands, backgrounds, with_it, gates, trials, _BLINK_HZ[0] / 2)
            found.append(EventMap("blink", weights, powers))
    return found


def spike_map(
    bands: list[Band],
    backgrounds: list[Background],
    maps: Array,
    gates: list[Array],
    saccades: Array,
    sfreq: float,
) -> list[EventMap]:
    """The map of the eye muscles' spike, if the average before the `saccades` shows one.

    The spike has one sign whichever way the eyes go, so an average brings it out.
    """
    fast = [
        (band, one) for band, one in zip(bands, backgrounds, strict=True) if band.hz > _SPIKE_HZ
    ]
    if not fast or len(saccades) < 2 * _FEWEST_EVENTS:
        return []

    def strongest(earlier: float) -> tuple[float, Array]:
        averages, white = [], []
        for band, background in fast:
            lags = np.arange(-int(WINDOWS_S["saccade"][0] * sfreq / band.step), 1)
            at = band.columns_at(saccades - round(earlier * sfreq))
            averages.append(band.values[:, np.maximum(at[:, None] + lags, 0)].mean(1))
            white.append(background.whitener @ averages[-1])
        # Each band has a whitener of its own, so only the lags can be compared between them.
        waves = [np.linalg.svd(one, full_matrices=False) for one in white]
        sizes = np.array([wave.S[0] for wave in waves])
        best = int(sizes.argmax())
        return float(sizes[best]), averages[best] @ waves[best].Vh[0]

    size, weights = strongest(0)
    if size <= _SPIKE_OVER_CHANCE * np.median([strongest(shift)[0] for shift in _SHIFTS]):
        return []
    powers = _powers(bands, backgrounds, np.column_stack([maps, weights]), gates, [], _SPIKE_HZ)
    return [EventMap("saccade", weights, _SPIKE_PEAK * powers)]


def _powers(
    bands: list[Band],
    backgrounds: list[Background],
    maps: Array,
    gates: list[Array],
    trials: list[Trials],
    above_hz: float,
) -> Array:
    """In each band, the excess power of the last map's least-squares course."""
    powers = np.zeros(len(bands))
    for j, (band, background, gate) in enumerate(zip(bands, backgrounds, gates, strict=True)):
        if band.hz > above_hz:
            reader = np.linalg.pinv(background.whitener @ maps)[-1:] @ background.whitener
            course = without_evoked(reader.astype(np.float32) @ band.values, band, trials)
            powers[j] = excess_power(course, gate)[0]
    return powers


def excess_power(courses: Array, gate: Array) -> Array:
    """How much more power each course has within the gate than outside it."""
    centred = gate - gate.mean()
    return np.asarray(np.maximum(ratio(courses**2 @ centred, centred @ gate), 0))
