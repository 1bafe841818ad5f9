"""The maps of the eyes, beyond those that ICA gave."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, ratio
from ..eyes.events import Events
from .background import Background, whitening
from .evoked import Trials, without_evoked
from .octaves import Band

_FEWEST_EVENTS = 5
#: How many times its squared standard error the new part of the saccades' map must reach.
_SIGNIFICANT = 3.0
#: A direction's power at events must be this many times what the best one has at random moments.
_OVER_CHANCE = 1.2
_SHIFTS = (0.19, 0.37, 0.53, 0.71, 0.87)


class EventMap(NamedTuple):
    """A map that acts only around one kind of event."""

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


def event_maps(
    bands: list[Band],
    courses: list[Band],
    backgrounds: list[Background],
    maps: Array,
    gates: list[Array],
    trials: list[Trials],
    sought_hz: tuple[float, float],
    most: int,
) -> list[EventMap]:
    """Further maps that are stronger within `gates` than chance allows: at most `most` of them.

    They are the generalised eigenvectors of the covariance at the events against that at all
    times, across `maps` (compare Somers, Francart and Bertrand 2018).
    """
    sought = [j for j, band in enumerate(bands) if sought_hz[0] < band.hz <= sought_hz[1]]
    whitener = backgrounds[0].whitener
    across = np.linalg.svd(whitener @ maps)[0][:, maps.shape[1] :].T @ whitener
    most = min(most, len(across) // 3)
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
        # The brain answers blinks and saccades too, but not where the eyes' field is strongest.
        new = (across.T @ across @ weights) ** 2
        if new @ nearness > new.sum() * nearness.mean():
            powers = [
                _power_at_events(band, background, np.column_stack([maps, weights]), gate, trials)
                if band.hz > sought_hz[0] / 2
                else 0.0
                for band, background, gate in zip(bands, backgrounds, gates, strict=True)
            ]
            found.append(EventMap(weights, np.array(powers)))
    return found


def _power_at_events(
    band: Band, background: Background, maps: Array, gate: Array, trials: list[Trials]
) -> float:
    """How much more power the last map's least-squares course has within the gate than outside."""
    reader = np.linalg.pinv(background.whitener @ maps)[-1:] @ background.whitener
    course = without_evoked(reader.astype(np.float32) @ band.values, band, trials)[0]
    centred = gate - gate.mean()
    return max(float(ratio(centred @ course**2, centred @ gate)), 0.0)
