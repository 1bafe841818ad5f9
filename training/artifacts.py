"""What is planted in an example besides the eyes, each with its class."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from corpus.signals import band
from eogkit.cleaning.eyes.field import cap_of
from eogkit.simulation import interference
from eogkit.simulation.activities import ACTIVITIES, Setting
from eogkit.simulation.faults import electrode_pops
from eogkit.simulation.signals import Clock


def with_artifacts(example, rng, frequency):
    """Heart, muscle, mains, poor contacts, movements and seizures, each at random."""
    count, clock = len(example.names), Clock(example.n_samples, example.sfreq)
    cap, places = (
        cap_of(example.recording(), list(range(count))),
        np.tile([0, 0.9, -0.44], (count, 1)),
    )
    places[cap.rows] = cap.plus
    eeg = np.equal(example.kinds, "eeg")
    head = SimpleNamespace(electrodes=places, derivation=np.diag(np.where(eeg, 1, 0.3)))

    def happens(chance):
        return rng.uniform() < chance * frequency

    def add(sources, label, gain=1.0):
        return example.with_sources([(gain * field, course) for field, course in sources], label)

    def other_pace():
        return Clock(clock.n_samples, clock.sfreq / rng.lognormal(0.05, 0.2))

    def poor_contact():
        if rng.uniform() < 0.6:
            return electrode_pops(clock, rng)
        noise = clock.noise(rng, 1 / (rng.uniform(0.1, 3) + clock.frequencies))
        return rng.uniform(15, 60) * noise * clock.envelope(rng, rng.uniform(1, 10), 0.7)

    if happens(0.25):
        (field, course), _ = interference.heart(head, other_pace(), rng)
        course = np.gradient(course) * clock.sfreq / 60 if rng.uniform() < 0.25 else course
        example = add([(field + rng.normal(0, 6), course)], "heart", rng.lognormal(0.5, 0.6))
    if happens(0.3):
        muscles = [one for one in interference.muscles(head, clock, rng) if rng.uniform() < 0.6]
        example = add(muscles, "muscle", rng.lognormal(0.5, 0.7)) if muscles else example
    if happens(0.15):  # tense muscles under single electrodes, mostly at the front
        hiss = clock.frequencies**2 / (20**2 + clock.frequencies**2)
        tension = rng.uniform(5, 40) * clock.envelope(rng, rng.uniform(0.5, 10), 1.0)
        for row in rng.choice(count, 3, p=_near_the_eyes(places)):
            example = add([(np.eye(count)[row], tension * clock.noise(rng, hiss))], "muscle")
    if happens(0.25) and clock.sfreq > 110:
        hertz = rng.choice([50, 60] if clock.sfreq > 125 else [50])
        example = add(
            interference.mains(head, clock, rng, hertz), "line noise", rng.lognormal(0.3, 1)
        )
    for row in rng.choice(count, rng.poisson(0.6 * frequency), p=_near_the_eyes(places)):
        example = add([(np.eye(count)[row], poor_contact())], "channel noise")
    if happens(0.15):  # at the reference
        example = add([(eeg * 1.0, poor_contact())], "other", rng.uniform(0.4, 1))
    if happens(0.1):  # a movement of several leads
        example = add([(rng.standard_t(3, count) / 3, electrode_pops(clock, rng))], "other")
    if happens(0.08):  # an amplifier that settles
        ringing = np.exp(-clock.times / rng.uniform(0.5, 3)) * np.cos(
            rng.uniform(0, 4) * clock.times
        )
        example = add([(rng.normal(0, rng.uniform(100, 700), count), ringing)], "other")
    if happens(0.08):  # drift at every electrode
        drifts = [(one, clock.wander(rng, rng.uniform(4, 30))) for one in np.eye(count)]
        example = add(drifts, "channel noise", rng.uniform(15, 120))
    for _ in range(rng.integers(1, 6) * happens(0.08)):  # a tug, of up to a millivolt
        field = rng.standard_t(2, count) * (rng.uniform(size=count) < rng.uniform(0.1, 1))
        wave = clock.bumps([rng.uniform(0, clock.duration)], [1], rng.uniform(0.4, 3))
        field = np.clip(field + rng.normal(0, 0.5), -4, 4)
        example = add([(field, wave)], "other", 500 * 10 ** rng.uniform(-1, 0))
    return example


def _near_the_eyes(places):
    """The faults of those electrodes are the ones that pass for eye artifacts."""
    weights = np.exp(1.5 * places[:, 1])
    return weights / weights.sum()


class _EyeLikeBrain:
    """Cortex whose frontal topographies are much like the eyes' own, as in some patients."""

    def __init__(self, example, eye_fields, rng):
        self.rng, self.eye_fields = rng, eye_fields
        self.waves = band(example.values, example.sfreq, 1, 8)
        self.eeg = np.equal(example.kinds, "eeg")

    def cortex(self, azimuth, elevation, width):
        def scaled(field):
            return field / (np.abs(field[self.eeg]).max() + 1e-9)

        own = scaled(self.waves[:, self.rng.integers(self.waves.shape[1])])
        if abs(azimuth) > 45:
            return own
        lids, gaze, across = map(scaled, self.eye_fields)
        like = scaled(self.rng.uniform() * lids + self.rng.uniform() * gaze + azimuth / 60 * across)
        # Within the skull, a source reaches further back than the eyes do.
        like = np.sign(like) * np.abs(like) ** self.rng.uniform(0.4, 0.9)
        # No brain source turns its sign between the electrodes above and below an eye.
        like = np.where(self.eeg, like, self.rng.uniform(0, 0.3) * like.clip(0, 1))
        return scaled(like + self.rng.uniform(0.15, 0.6) * own)


def with_lookalike(example, eye_fields, rng):
    """A brain signal that differs from an ocular one mainly in time, at times on a low EEG."""
    clock, nothing = Clock(example.n_samples, example.sfreq), np.empty(0)
    brain, background = _EyeLikeBrain(example, eye_fields, rng), example.values
    if rng.uniform() < 0.2:  # a seizure, which swells all the rest with it
        gate = clock.bumps(
            [rng.uniform(0, clock.duration)], [3], rng.uniform(0.03, 0.15) * clock.duration
        )
        gate, rhythm = np.minimum(gate, 1), np.sin(2 * np.pi * rng.uniform(1.5, 5) * clock.times)
        field = rng.uniform(50, 300) * brain.cortex(rng.normal(0, 20), 0, 0)
        sources = [(field, gate * (rhythm + rng.uniform() * rhythm**8))]
        background = background + rng.uniform(1, 7) * gate * brain.waves
    else:
        names = ["discharges"] * 4 + [
            "slow waves",
            "spikes",
            "spike-wave",
            "frontal delta",
            "bursts",
        ]
        sources = ACTIVITIES[rng.choice(names)](Setting(brain, clock, rng, nothing, nothing))
        background = background * (rng.uniform(0.15, 0.7) if rng.uniform() < 0.4 else 1)
    return replace(example, values=background.astype(np.float32)).with_sources(sources, "brain")
