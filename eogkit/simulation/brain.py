"""Brain activity: a background of many weak dipoles, stronger patches, rhythms and responses."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .head import Array, direction, layered_field, unit
from .montage import Montage, cap_names, site_directions
from .signals import Clock, Samples, Source

_BACKGROUND_DIPOLES = 1200
_PATCHES, _TRANSIENT_PATCHES = 60, 16
#: Azimuth, elevation, peak in Hz (for alpha, a multiple of the subject's own), and RMS in µV.
_ALPHA = [
    (-160, 12, 1, 8),
    (160, 12, 1, 8),
    (180, 45, 0.97, 8),
    (-125, 30, 0.95, 4),
    (125, 30, 0.95, 4),
]
_MU_AND_BETA = [(-90, 52, 1.08, 4), (90, 52, 1.08, 4), (-70, 58, 2, 2.5), (70, 58, 2, 2.5)]
#: Midline theta, and delta from the frontal poles: the brain activity most like that of the eyes.
_FRONTAL = [(0, 50, 6, 6), (0, 15, 2, 5), (-28, 0, 1.5, 4), (28, 0, 1.5, 4)]
#: Azimuth, elevation, latency and width in seconds, and peak in µV after a standard and a target.
_WAVES = [
    (-160, 10, 0.10, 0.016, 4, 4),
    (160, 10, 0.10, 0.016, 4, 4),
    (-130, 8, 0.165, 0.022, -5, -6),
    (130, 8, 0.165, 0.022, -5, -6),
    (0, 62, 0.22, 0.03, 4, 2),
    (0, 40, 0.30, 0.04, 1, 6),
    (180, 62, 0.38, 0.08, 3, 12),
]


class Brain:
    """One subject's brain, as the channels of `montage` see it."""

    def __init__(self, montage: Montage, rng: np.random.Generator) -> None:
        self._montage, self._rng = montage, rng
        self._shells = ((0.87, 1.0), (0.92, 1 / rng.uniform(25, 70)), (1.0, 1.0))
        self._size = rng.lognormal(0, 0.12)
        # Amplitudes are set on one fixed cap, so they do not depend on montage or reference.
        self._gauge = np.array([site_directions()[name.upper()] for name in cap_names(32)])

    def ongoing(self, clock: Clock) -> Iterator[Source]:
        """The activity that is not locked to any event."""
        rng, exponent = self._rng, self._rng.uniform(1.0, 1.5)
        arousal = clock.envelope(rng, 20, 0.12)

        # Gaussian dipoles with one spectrum add up to noise with their covariance, so a time course
        # for each channel stands in exactly for all of them.
        maps = self._scattered(_BACKGROUND_DIPOLES, 7.5)
        blends = np.linalg.svd(maps, full_matrices=False)[2]
        blends *= np.sign(blends[:, :1])
        spectrum = _one_over_f(clock, exponent, 0.4)
        for field in blends @ maps.T:
            yield field, arousal * clock.noise(rng, spectrum)

        for field in self._scattered(_PATCHES, 9.0).T:
            spectrum = _one_over_f(clock, exponent + rng.normal(0, 0.25), rng.uniform(0.2, 1.2))
            bursts = clock.envelope(rng, rng.uniform(0.5, 5), rng.uniform(0.25, 0.6))
            yield field, bursts * clock.noise(rng, spectrum)

        alpha, alpha_size = rng.uniform(8.8, 11.5), rng.lognormal(0, 0.35)
        together = clock.envelope(rng, 2.0, 0.3)
        for azimuth, elevation, multiple, size in _ALPHA + _MU_AND_BETA:
            course = self._rhythm(clock, alpha * multiple + rng.normal(0, 0.2), 0.9 * multiple**2)
            yield alpha_size * size * self.patch(azimuth, elevation), together * course
        for azimuth, elevation, peak, size in _FRONTAL:
            course = self._rhythm(clock, peak * rng.lognormal(0, 0.12), 1.0)
            yield rng.lognormal(0, 0.3) * size * self.patch(azimuth, elevation), course

    def evoked(self, clock: Clock, onsets: Array, is_target: ArrayLike) -> Iterator[Source]:
        """A visual oddball response (P1, N1, P2, P3a, P3b) that varies from trial to trial."""
        rng = self._rng
        for azimuth, elevation, latency, width, standard, target in _WAVES:
            heights = np.where(is_target, target, standard) * rng.normal(1, 0.3, len(onsets))
            peaks = onsets + latency * rng.normal(1, 0.05, len(onsets))
            yield self.patch(azimuth, elevation), clock.bumps(peaks, heights, width)

    def patch(self, azimuth: float, elevation: float, *, scatter: float = 1.0) -> Array:
        """The topography of a patch of cortex near that direction, about 1 at its strongest."""
        rng = self._rng
        outward = unit(direction(azimuth, elevation) + rng.normal(0, 0.08 * scatter, 3))
        moment = unit(outward + rng.normal(0, 0.3 * scatter, 3))
        radius = 0.62 + scatter * rng.uniform(-0.1, 0.1)
        maps, gauge = self._fields(radius * outward[None], moment[None])
        return np.asarray(self._size * maps[:, 0] / np.abs(gauge).max())

    def cortex(self, azimuth: float, elevation: float, width: float) -> Array:
        """The topography of folded cortex, `width` degrees in radius; about 1 at its peak."""
        rng, count = self._rng, 40
        outward = unit(
            direction(azimuth, elevation) + rng.normal(0, np.radians(width) / 2, (count, 3))
        )
        moments = unit(outward + rng.normal(0, 0.25, 3) + rng.normal(0, 0.5, (count, 3)))
        maps, gauge = self._fields(outward * rng.uniform(0.68, 0.82, (count, 1)), moments)
        return np.asarray(maps.sum(1) / np.abs(gauge.sum(1)).max())

    def transients(self, clock: Clock) -> Iterator[Source]:
        """Waves and bursts that come and go all over the cortex, which make real EEG restless."""
        rng = self._rng
        for field in self._scattered(_TRANSIENT_PATCHES, rng.uniform(5, 12)).T:
            spectrum = _one_over_f(clock, rng.uniform(1.2, 2.4), rng.uniform(0.3, 2))
            bursts = clock.envelope(rng, rng.uniform(0.3, 2), rng.uniform(0.7, 1.2))
            yield field, bursts * clock.noise(rng, spectrum)

    def _scattered(self, count: int, rms: float) -> Array:
        """Topographies (channels, count) of dipoles all over the cortex, `rms` µV in all."""
        rng = self._rng
        elevation = np.degrees(np.arcsin(rng.uniform(-0.3, 1, count)))
        outward = direction(rng.uniform(-180, 180, count), elevation)
        moments = unit(outward + rng.normal(0, 0.6, (count, 3))) * rng.lognormal(0, 0.5, (count, 1))
        # A wide patch of cortex has the field of a dipole that lies deeper than the patch.
        maps, gauge = self._fields(outward * rng.uniform(0.45, 0.82, (count, 1)), moments)
        return np.asarray(maps * self._size * rms / np.sqrt((gauge**2).sum(1).mean()))

    def _fields(self, places: Array, moments: Array) -> tuple[Array, Array]:
        electrodes = np.vstack([self._gauge, self._montage.electrodes])
        fields = layered_field(electrodes, places, moments, self._shells)
        gauge, own = np.split(fields, [len(self._gauge)])
        return self._montage.derivation @ own, gauge

    def _rhythm(self, clock: Clock, peak: float, half_width: float) -> Samples:
        spectrum = 1 / (1 + ((clock.frequencies - peak) / half_width) ** 2)
        bursts = clock.envelope(self._rng, self._rng.uniform(0.6, 2.5), 0.5)
        return bursts * clock.noise(self._rng, spectrum)


def _one_over_f(clock: Clock, exponent: float, knee: float) -> Samples:
    """Power that falls as 1/f^exponent above the `knee`, and faster from about 40 Hz."""
    squared = clock.frequencies**2
    return np.asarray((knee**2 + squared) ** (-exponent / 4) / np.sqrt(1 + squared / 40**2))
