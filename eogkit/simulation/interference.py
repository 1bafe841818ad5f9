"""What is neither brain nor eye: electrodes, heart, muscles and mains."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .head import Array, direction, uniform_field, unit
from .montage import Montage
from .signals import Clock, Source, renewal_times

#: Lag and width in seconds and height of the P, Q, R, S and T waves.
_HEARTBEAT = [
    (-0.17, 0.022, 0.12),
    (-0.028, 0.008, -0.12),
    (0.0, 0.010, 1.0),
    (0.03, 0.009, -0.25),
    (0.25, 0.045, 0.28),
]
#: Azimuth and elevation of the temporal, frontal and neck muscles.
_MUSCLES = [(-82, -8), (82, -8), (-28, 5), (28, 5), (-155, -25), (155, -25)]


def electrode_noise(montage: Montage, clock: Clock, rng: np.random.Generator) -> Iterator[Source]:
    """White and 1/f noise, and slow drift, at each electrode and at the reference."""
    spectrum = np.sqrt(1 + 12 / (0.3 + clock.frequencies))
    per_root_hertz = float(np.sqrt(np.mean(spectrum**2) * clock.sfreq / 2))
    for field in montage.derivation.T:
        drift = clock.wander(rng, rng.uniform(8, 30))
        hiss = 0.15 * per_root_hertz * rng.lognormal(0, 0.3)
        yield field, hiss * clock.noise(rng, spectrum) + 2.0 * rng.lognormal(0, 0.4) * drift


def skin_noise(montage: Montage, clock: Clock, rng: np.random.Generator) -> Iterator[Source]:
    """What a real contact adds: slow swaying, at a few electrodes far more than at the rest."""
    spectrum = 1 / (0.1 + clock.frequencies)
    usual = rng.lognormal(np.log(3), 0.5)
    for field in montage.derivation.T:
        unsteady = clock.envelope(rng, rng.uniform(1, 8), 0.7)
        yield field, usual * rng.lognormal(0, 0.7) * unsteady * clock.noise(rng, spectrum)


def heart(montage: Montage, clock: Clock, rng: np.random.Generator) -> tuple[Source, Array]:
    """The heart's far field on the head, and a chest lead in µV."""
    beats = renewal_times(rng, clock.duration, rng.uniform(0.7, 1.05), 0.05)
    breathing = 1 + 0.08 * np.sin(2 * np.pi * 0.25 * beats)
    waves = [clock.bumps(beats + lag, size * breathing, width) for lag, width, size in _HEARTBEAT]
    course = np.sum(waves, axis=0)
    course -= course.mean()
    axis = unit(np.array([-0.8, -0.4, -0.45]) + rng.normal(0, 0.15, 3))
    field = rng.uniform(15, 30) * montage.derivation @ (montage.electrodes @ axis)
    return (field, course), 1000 * course + rng.normal(0, 8, clock.n_samples)


def muscles(montage: Montage, clock: Clock, rng: np.random.Generator) -> Iterator[Source]:
    """Broadband activity just under the skin: a little tone, and bursts."""
    spectrum = clock.frequencies**2 / (25**2 + clock.frequencies**2)
    spectrum = spectrum / (1 + (clock.frequencies / 120) ** 2)
    for azimuth, elevation in _MUSCLES:
        outward = unit(direction(azimuth, elevation) + rng.normal(0, 0.06, 3))[None]
        moment = unit(outward + rng.normal(0, 0.5, 3))
        field = uniform_field(np.vstack([outward, montage.electrodes]), 0.8 * outward, moment)[:, 0]
        bursts = renewal_times(rng, clock.duration, 15, 0.7)
        tension = 1 + clock.bumps(bursts, rng.uniform(2, 8, len(bursts)), rng.uniform(0.2, 0.6))
        size = rng.uniform(4, 10) / np.abs(field).max()
        yield size * montage.derivation @ field[1:], tension * clock.noise(rng, spectrum)


def mains(montage: Montage, clock: Clock, rng: np.random.Generator, hertz: float) -> list[Source]:
    """Hum whose strength, and a little its phase, differ between electrodes."""
    phase = 2 * np.pi * hertz * clock.times + 0.5 * clock.wander(rng, 10)
    strength = clock.envelope(rng, 15, 0.15)
    pickup = rng.lognormal(0, 0.5, len(montage.electrodes))
    shift = rng.normal(0, 0.15, len(pickup))
    return [
        (10 * montage.derivation @ (pickup * wave(shift)), strength * wave(phase))
        for wave in (np.cos, np.sin)
    ]
