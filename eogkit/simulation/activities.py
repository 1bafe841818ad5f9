"""Brain signals that a cleaning may take for the eyes, each from patches of cortex."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .brain import Brain
from .head import Array
from .signals import Clock, Source, renewal_times

#: A slow potential builds up after every this many stimuli, and lasts this many seconds.
SHIFT_EVERY, SHIFT_S = 8, 6.0


class Setting(NamedTuple):
    """What a brain signal is laid into."""

    brain: Brain
    clock: Clock
    rng: np.random.Generator
    #: The times of the stimuli, and those at which saccades begin.
    stimuli: Array
    saccades: Array


def _bilateral(s: Setting, elevation: float, width: float) -> Array:
    """Both frontal lobes together."""
    elevation, apart = elevation + s.rng.normal(0, 7), s.rng.uniform(12, 30)
    left, right = (s.brain.cortex(side * apart, elevation, width) for side in (-1, 1))
    return np.asarray(0.55 * (left + s.rng.lognormal(0, 0.15) * right))


def _episodes(s: Setting, every: float, lasting: float) -> Array:
    """From 0 to 1: smooth episodes of about `lasting` seconds."""
    times = renewal_times(s.rng, s.clock.duration, every, 0.5)
    return np.minimum(1.5 * s.clock.bumps(times, np.ones(len(times)), lasting / 3), 1)


def _phase(s: Setting, hertz: float, jitter: float) -> Array:
    rate = hertz * np.exp(jitter * s.clock.wander(s.rng, 2 / hertz))
    return np.asarray(2 * np.pi * np.cumsum(rate, dtype=float) / s.clock.sfreq)


def _waves(s: Setting, times: Array, shape: list[tuple[float, float, float]]) -> Array:
    """At each time, Gaussian waves given as (lag, width, height), which vary between people."""
    sizes, pace = s.rng.lognormal(0, 0.2, len(times)), s.rng.lognormal(0, 0.2)
    parts = [
        s.clock.bumps(times + pace * lag, height * s.rng.lognormal(0, 0.25) * sizes, pace * width)
        for lag, width, height in shape
    ]
    return np.asarray(np.sum(parts, axis=0))


def _slow_waves(s: Setting) -> list[Source]:
    phase = _phase(s, 0.8 * s.rng.lognormal(0, 0.2), s.rng.uniform(0.05, 0.35))
    wave = np.sin(phase) + s.rng.uniform(0, 0.3) * np.cos(2 * phase)
    size = s.clock.envelope(s.rng, 3, 0.3) * _episodes(s, 12, s.rng.uniform(5, 20))
    return [(110 * _bilateral(s, 10, 28), size * wave)]


def _spikes(s: Setting) -> list[Source]:
    times = renewal_times(s.rng, s.clock.duration, s.rng.uniform(2, 7), 0.6)
    place = s.rng.normal(-22, 5), s.rng.normal(5, 6)
    course = _waves(s, times, [(0, 0.014, -1), (0.05, 0.022, 0.35), (0.2, 0.075, -0.55)])
    return [(130 * s.brain.cortex(*place, s.rng.uniform(10, 22)), course)]


def _slow_potential(s: Setting) -> list[Source]:
    course = np.zeros(s.clock.n_samples)
    for onset in s.stimuli[::SHIFT_EVERY]:
        span, lags = s.clock.around(onset, 0, SHIFT_S + 4)
        course[span] += np.expm1(-lags / 1.0) * np.exp(-np.maximum(lags - SHIFT_S, 0) / 0.7)
    return [(20 * _bilateral(s, 14, 25), course)]


def _k_complexes(s: Setting) -> list[Source]:
    times = renewal_times(s.rng, s.clock.duration, 12, 0.5)
    course = _waves(s, times, [(-0.25, 0.06, 0.25), (0, 0.1, -1), (0.4, 0.18, 0.55)])
    return [(150 * _bilateral(s, 24, 36), course)]


def _spike_wave(s: Setting) -> list[Source]:
    phase = _phase(s, 3 * s.rng.lognormal(0, 0.1), 0.04)
    bursts = _episodes(s, 20, s.rng.uniform(3, 8))
    spike = np.exp(14 * (np.cos(phase) - 1))
    return [
        (-170 * _bilateral(s, 20, 25), bursts * (spike - spike.mean())),
        (110 * _bilateral(s, 22, 35), bursts * np.cos(phase - 0.3)),
    ]


def _frontal_delta(s: Setting) -> list[Source]:
    wave = np.sin(_phase(s, s.rng.uniform(1.3, 2.8), 0.1))
    return [(80 * _bilateral(s, 14, 25), wave * _episodes(s, 10, 3))]


def _midline_theta(s: Setting) -> list[Source]:
    wave = np.sin(_phase(s, s.rng.uniform(5, 7), 0.05))
    return [(35 * s.brain.cortex(0, s.rng.normal(45, 6), 18), wave * _episodes(s, 6, 2.5))]


def _lambda_waves(s: Setting) -> list[Source]:
    course = _waves(s, s.saccades, [(0.12, 0.022, 1), (0.2, 0.035, -0.4)])
    return [(10 * s.brain.cortex(180, 10, 22), course)]


def _discharges(s: Setting) -> list[Source]:
    """Periodic, with several phases, some in pairs, and spreading from the front backwards."""
    rng = s.rng
    times = renewal_times(rng, s.clock.duration, rng.uniform(0.5, 2.5), rng.uniform(0.05, 0.4))
    times = np.append(times, times[rng.uniform(size=len(times)) < rng.uniform(-0.3, 0.6)] + 0.4)
    size, sharp = rng.choice([-1, 1]) * rng.uniform(60, 250), rng.uniform(0.025, 0.06)
    before, after = rng.uniform(0, 0.5), rng.uniform(0.2, 0.9)
    shape = [(-2 * sharp, 0.6 * sharp, -before), (0, sharp, 1), (3.5 * sharp, 1.6 * sharp, -after)]
    sources = [(size * _bilateral(s, rng.uniform(-5, 25), 30), _waves(s, times, shape))]
    for azimuth in (180, -80, 80):
        field = s.brain.cortex(rng.normal(azimuth, 25), rng.uniform(-10, 50), 35)
        later = times + rng.uniform(-0.04, 0.12) + rng.normal(0, 0.015, len(times))
        sources.append((size * rng.normal(0, 0.45) * field, _waves(s, later, shape)))
    return sources


def _bursts(s: Setting) -> list[Source]:
    """As in a neonate: large slow bursts on a low background, loosely shared by both sides."""
    spectrum = s.clock.frequencies / (1 + (s.clock.frequencies / s.rng.uniform(0.5, 1.2)) ** 2.5)
    together, gate = s.clock.noise(s.rng, spectrum), _episodes(s, 9, 2.5)
    return [
        (
            50 * s.brain.cortex(side * azimuth, s.rng.uniform(0, 30), 22),
            gate * (together + 0.5 * s.clock.noise(s.rng, spectrum)),
        )
        for azimuth in (22, s.rng.uniform(60, 150))
        for side in (-1, 1)
    ]


ACTIVITIES: dict[str, Callable[[Setting], list[Source]]] = {
    "slow waves": _slow_waves,
    "spikes": _spikes,
    "slow potential": _slow_potential,
    "k-complexes": _k_complexes,
    "spike-wave": _spike_wave,
    "frontal delta": _frontal_delta,
    "midline theta": _midline_theta,
    "lambda waves": _lambda_waves,
    "discharges": _discharges,
    "bursts": _bursts,
}
