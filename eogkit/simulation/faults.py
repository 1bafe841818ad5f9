"""What goes wrong between the head and the file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eogkit.recording import Recording, access

from .head import Array, unit
from .montage import Montage
from .scene import Scene
from .signals import Clock, renewal_times


def electrode_pops(clock: Clock, rng: np.random.Generator) -> Array:
    """A poor contact, in µV: leaps that decay, bumps as the lead is tugged, and swaying."""
    course = rng.uniform(0, 40) * clock.wander(rng, rng.uniform(0.7, 4)).astype(float)
    size, decay = rng.uniform(60, 250), rng.uniform(0.1, 1.5)
    for time in renewal_times(rng, clock.duration, rng.uniform(3, 20), 0.8):
        span, lags = clock.around(time, 0, 8 * decay)
        course[span] += size * rng.normal(0.5, 1) * np.exp(-lags / decay)
    tugs = renewal_times(rng, clock.duration, rng.uniform(5, 40), 0.8)
    heights = size * rng.normal(0.5, 1, len(tugs))
    return np.asarray(course + clock.bumps(tugs, heights, rng.uniform(0.05, 0.6)))


def _both(scene: Scene, change: Callable[[Array], Array]) -> Scene:
    def changed(rec: Recording) -> Recording:
        return access.derive(rec, None, samples=change(access.samples(rec)).astype(np.float32))  # type: ignore[arg-type]

    return replace(scene, recording=changed(scene.recording), truth=changed(scene.truth))


def _loose_electrode(scene: Scene, montage: Montage, rng: np.random.Generator) -> Scene:
    """The first channel's electrode, which on the usual caps is Fp1."""
    rec = scene.truth
    field = np.zeros(len(rec.names))
    field[: len(montage.names)] = montage.derivation[:, 0]
    pops = electrode_pops(Clock(rec.n_samples, rec.sfreq), rng)
    return _both(scene, lambda values: values + np.outer(field, pops))


def _slipping_cap(scene: Scene, montage: Montage, rng: np.random.Generator) -> Scene:
    """Halfway, the cap turns by about 4°: each channel then sees the field beside its old place."""
    rows, half = access.of_kind(scene.truth, "eeg"), scene.truth.n_samples // 2
    before = montage.electrodes
    after = unit(before + np.cross(0.07 * unit(rng.normal(size=3)), before))
    wiring = montage.derivation[rows]

    def covariance(places: Array) -> Array:
        return np.asarray(wiring @ np.exp(3 * (places @ before.T - 1)) @ wiring.T)

    moved = np.eye(len(rows)) + (covariance(after) - covariance(before)) @ np.linalg.inv(
        covariance(before) + 1e-2 * np.eye(len(rows))
    )

    def slip(values: Array) -> Array:
        values = values.copy()
        values[rows, half:] = moved @ values[rows, half:]
        return values

    return _both(scene, slip)


def _clipping(scene: Scene, montage: Montage, rng: np.random.Generator) -> Scene:
    """The amplifier's range ends below the peaks of the larger blinks."""
    rows, values = access.of_kind(scene.truth, "eeg"), access.samples(scene.recording).copy()
    limit = rng.uniform(0.6, 0.8) * np.abs(values[rows]).max()
    values[rows] = np.clip(values[rows], -limit, limit)
    return replace(scene, recording=access.derive(scene.recording, None, samples=values))


def _inverted(scene: Scene, montage: Montage, rng: np.random.Generator) -> Scene:
    return replace(_both(scene, np.negative), maps=-scene.maps)


FAULTS: dict[str, Callable[[Scene, Montage, np.random.Generator], Scene]] = {
    "loose electrode": _loose_electrode,
    "slipping cap": _slipping_cap,
    "clipping": _clipping,
    "inverted": _inverted,
}
