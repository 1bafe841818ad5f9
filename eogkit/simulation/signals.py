"""Building blocks for time courses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from eogkit.caching import Caching, cached

from .head import Array

Samples = NDArray[np.float32]
#: What one source adds to a recording: its topography over the channels, and its time course.
Source = tuple[Array, NDArray[Any]]


@dataclass(frozen=True)
class Clock(Caching):
    """The time axis of a simulation, with the noises and shapes that are laid on it."""

    n_samples: int
    sfreq: float

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    @property
    @cached
    def times(self) -> Array:
        return np.arange(self.n_samples) / self.sfreq

    @property
    @cached
    def frequencies(self) -> Samples:
        """The frequencies on which `noise` takes a spectrum."""
        length = 2 * scipy.fft.next_fast_len(self.n_samples // 2 + 1, real=True)
        return np.asarray(scipy.fft.rfftfreq(length, 1 / self.sfreq), np.float32)

    def noise(self, rng: np.random.Generator, spectrum: NDArray[Any]) -> Samples:
        """Gaussian noise of expected variance 1 with the amplitude `spectrum`."""
        weights = spectrum[1:] * (len(spectrum) - 1) / max(np.linalg.norm(spectrum[1:]), 1e-20)
        coefficients = rng.standard_normal(2 * len(spectrum), np.float32).view(np.complex64)
        coefficients[0] = 0
        coefficients[1:] *= weights
        return np.asarray(scipy.fft.irfft(coefficients)[: self.n_samples], np.float32)

    def wander(self, rng: np.random.Generator, seconds: float) -> Samples:
        """A random time course of variance about 1 with a new value every so many `seconds`."""
        step = max(1, round(seconds * self.sfreq))
        knots = rng.standard_normal(self.n_samples // step + 3, np.float32)
        ease = (0.5 - 0.5 * np.cos(np.pi * np.arange(step) / step)).astype(np.float32)
        course = (knots[:-1, None] + np.diff(knots)[:, None] * ease).ravel()
        start = rng.integers(step)
        return np.asarray(1.15 * course[start : start + self.n_samples], np.float32)

    def envelope(self, rng: np.random.Generator, seconds: float, depth: float) -> Samples:
        """A log-normal amplitude of mean square about 1."""
        return np.asarray(np.exp(depth * (self.wander(rng, seconds) - depth)), np.float32)

    def around(self, time: float, before: float, after: float) -> tuple[slice, Array]:
        """The samples from `before` seconds ahead of `time` to `after` it, and their lags."""
        first, last = (max(0, int(np.ceil(t * self.sfreq))) for t in (time - before, time + after))
        return slice(first, last), self.times[first:last] - time

    def bumps(self, times: Array, heights: Array, width: float) -> Array:
        """A Gaussian with the standard deviation `width` at each of `times`."""
        course = np.zeros(self.n_samples)
        # An amplifier's anti-aliasing filter widens what is too brief, and keeps its area.
        seen = np.hypot(width, 0.5 / self.sfreq)
        for time, height in zip(times, heights, strict=True):
            span, lags = self.around(time, 4 * seen, 4 * seen)
            course[span] += height * width / seen * np.exp(-0.5 * (lags / seen) ** 2)
        return course


def renewal_times(rng: np.random.Generator, duration: float, mean: float, spread: float) -> Array:
    """Times from 0 to `duration` whose intervals are log-normal around `mean` seconds."""
    intervals = mean * rng.lognormal(-(spread**2) / 2, spread, int(2 * duration / mean) + 20)
    times = np.cumsum(intervals) - rng.uniform() * intervals[0]
    return np.asarray(times[times < duration])


def add_sources(values: Samples, sources: Iterable[Source]) -> None:
    """Add `sources` to `values` in place, a few at a time so that memory stays small."""
    remaining = iter(sources)
    while batch := list(islice(remaining, 16)):
        maps = np.array([field for field, _ in batch], np.float32).T
        for start in range(0, values.shape[1], 16384):
            span = slice(start, start + 16384)
            values[:, span] += maps @ np.array([course[span] for _, course in batch], np.float32)
