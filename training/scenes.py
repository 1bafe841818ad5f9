"""Random scenes of every kind that a user may bring, each with its truth."""

from dataclasses import replace

import numpy as np
from scipy import signal

import eogkit as ek
from corpus.recordings import BACKGROUNDS, BIPOLAR, bipolar_copy
from eogkit.recording import access
from eogkit.simulation import plant, simulate
from eogkit.simulation.activities import ACTIVITIES, Setting
from eogkit.simulation.faults import electrode_pops
from eogkit.simulation.signals import Clock

from .backgrounds import varied_background

_EYES = {
    "blinks": 20, "search": 28, "rolling": 12, "closures": 9, "flutter": 5, "glances": 3,
    "none": 23,
}  # fmt: skip
_HEADSETS = [
    "Fp1 Fp2", "Fp1 Fp2", "F7 F8", "AF7 AF8", "Fpz Cz", "AF7 AF8 TP9 TP10", "Fp1 Fp2 C3 C4",
    "AF3 AF4 T7 T8 Pz", "F3 F4 C3 C4 O1 O2", "Fp1 Fp2 F7 F8 F3 F4", "Fz Cz Pz",
    "Fz C3 Cz C4 Pz PO7 Oz PO8", "Fp1-F7 Fp2-F8", "Fpz-Cz Pz-Oz",
]  # fmt: skip
_BANANA = ["-".join(pair) for pair in BIPOLAR]


def random_scene(seed):
    """A simulated subject or, three times in ten, eyes planted in a real recording."""
    rng = np.random.default_rng([seed, 1])

    def one_of(weights):
        return list(weights)[
            rng.choice(len(weights), p=np.divide([*weights.values()], sum(weights.values())))
        ]

    eyes, lifelike = one_of(_EYES), rng.uniform() < 0.75
    if rng.uniform() < 0.3:
        scene = plant(_background(rng), eyes=eyes, lifelike=lifelike, seed=seed)
    else:
        channels = one_of({19: 44, 32: 17, 64: 7, 8: 6, 14: 6, "bipolar": 9, "headset": 11})
        if isinstance(channels, str):
            channels = _BANANA if channels == "bipolar" else str(rng.choice(_HEADSETS)).split()
        faults = {"loose electrode": 0.12, "slipping cap": 0.03, "clipping": 0.06}
        scene = simulate(
            channels=channels,
            duration=one_of({30: 2, 50: 4, 80: 4, 130: 3, 200: 1}),
            sfreq=one_of({100: 2, 128: 4, 160: 2, 250: 1}),
            eyes=eyes,
            eog=one_of({"none": 60, "bipolar": 20, "veog": 7, "monopolar": 13}),
            reference=one_of({"mastoids": 4, "average": 3, "Cz": 1.5, "nose": 0.5, "AFz": 0.5}),
            locked_blinks=one_of({0: 9, 0.5: 1}) * (eyes != "none"),
            ecg=rng.uniform() < 0.2,
            muscle=rng.uniform() < 0.5,
            lifelike=lifelike,
            activity=rng.choice(list(ACTIVITIES), one_of({0: 4, 1: 5, 2: 1})).tolist(),
            faults=[name for name, share in faults.items() if rng.uniform() < share],
            seed=seed,
        )
    if rng.uniform() < 0.25:
        scene = _with_lookalike(scene, rng)
    return as_stored(with_artifacts(scene, rng), rng)


def swamped_scene(seed):
    """The same with a few waves of up to millivolts, as when electrodes settle or are tugged."""
    scene, rng = random_scene(seed), np.random.default_rng([seed, 3])
    clock, count = Clock(scene.truth.n_samples, scene.truth.sfreq), len(scene.truth.names)
    added = 0
    for _ in range(rng.integers(1, 7)):
        field = rng.standard_t(2, count) * (rng.uniform(size=count) < rng.uniform(0.1, 1))
        wave = clock.bumps([rng.uniform(0, clock.duration)], [1], rng.uniform(0.4, 3))
        added += np.outer(
            np.clip(field + rng.normal(0, 0.5), -4, 4) * 500 * 10 ** rng.uniform(-1, 0), wave
        )
    return _mapped(scene, lambda values: values + added)


def seizure_scene(seed):
    """The same with brain activity that swells many times over, for up to half of the time."""
    scene, rng = random_scene(seed), np.random.default_rng([seed, 5])
    rec = scene.truth
    clock = Clock(rec.n_samples, rec.sfreq)
    gate = clock.bumps(
        [rng.uniform(0, clock.duration)], [3], rng.uniform(0.03, 0.15) * clock.duration
    )
    waves = rng.uniform(1, 7) * access.samples(rec.filter(1, rng.uniform(4, 14)))
    if rng.uniform() < 0.6:
        rhythm = np.sin(2 * np.pi * rng.uniform(1.5, 5) * np.arange(rec.n_samples) / rec.sfreq)
        field = _EyeLikeBrain(scene, rng).cortex(rng.normal(0, 20), 0, 0)
        waves += rng.uniform(50, 300) * np.outer(field, rhythm + rng.uniform() * rhythm**8)
    return _mapped(scene, lambda values: values + np.minimum(gate, 1) * waves)


def _background(rng):
    rec = varied_background(str(rng.choice(BACKGROUNDS)), rng)
    if rng.uniform() < 0.2:
        return bipolar_copy(rec)
    if len(rec.names) > 32 and rng.uniform() < 0.7:
        rec = rec.pick(rng.permutation(rec.names)[: rng.integers(20, 40)].tolist())
    return rec.rereference("average") if rng.uniform() < 0.3 else rec


def changed_alike(scene, change):
    """The scene with `change` made to its recording and to its truth."""
    return replace(scene, recording=change(scene.recording), truth=change(scene.truth))


def _mapped(scene, change):
    def changed(rec):
        return access.derive(rec, None, samples=change(access.samples(rec)).astype(np.float32))

    return changed_alike(scene, changed)


class _EyeLikeBrain:
    """Cortex whose frontal maps are much like the eyes' own, as they are in some patients."""

    def __init__(self, scene, rng):
        self.rng, self.scene = rng, scene
        self.waves = access.samples(scene.truth.filter(1, 8))
        self.eeg = np.equal(scene.truth.kinds, "eeg")

    def cortex(self, azimuth, elevation, width):
        def scaled(field):
            return field / (np.abs(field[self.eeg]).max() + 1e-9)

        own = scaled(self.waves[:, self.rng.integers(self.waves.shape[1])])
        if abs(azimuth) > 45:
            return own
        lids, gaze, across = (scaled(field) for field in self.scene.maps.values.T[:3])
        like = self.rng.uniform() * lids + self.rng.uniform() * gaze + azimuth / 60 * across
        # No brain source turns its sign between the electrodes above and below an eye.
        like = np.where(self.eeg, scaled(like), self.rng.uniform(0, 0.3) * scaled(like).clip(0, 1))
        return scaled(like + self.rng.uniform(0.15, 0.6) * own)


def _with_lookalike(scene, rng):
    """A brain signal that only its time course tells from the eyes, at times on a low EEG."""
    rec, nothing = scene.truth, np.empty(0)
    name = rng.choice(
        ["discharges"] * 3 + ["slow waves", "spikes", "spike-wave", "frontal delta", "bursts"]
    )
    setting = Setting(
        _EyeLikeBrain(scene, rng), Clock(rec.n_samples, rec.sfreq), rng, nothing, nothing
    )
    added = sum(np.outer(field, course) for field, course in ACTIVITIES[name](setting))
    added -= (rng.uniform() < 0.4) * rng.uniform(0.3, 0.85) * access.samples(rec)
    return _mapped(scene, lambda values: values + added)


def with_artifacts(scene, rng):
    """Poor contacts, a jolted reference, movements of several leads, and tense muscles."""
    rec = scene.truth
    clock, count = Clock(rec.n_samples, rec.sfreq), len(rec.names)
    eeg, added = np.equal(rec.kinds, "eeg"), np.zeros((count, rec.n_samples))
    # The electrodes nearest to the eyes are those whose faults pass for them.
    nearness = (
        np.abs(scene.maps.values[:, :3] / np.abs(scene.maps.values[:, :3]).max(0)).max(1) + 0.1
    )
    for _ in range(rng.poisson(0.6)):
        row = rng.choice(count, p=nearness / nearness.sum())
        site = rec.names[row].split("-")[rng.integers(2) * ("-" in rec.names[row])]
        field = [float(n.split("-")[0] == site) - (n.split("-")[1:] == [site]) for n in rec.names]
        added += np.outer(field, electrode_pops(clock, rng))
    if rng.uniform() < 0.12 and "-" not in rec.names[0]:
        added += np.outer(eeg, electrode_pops(clock, rng))
    if rng.uniform() < 0.12:
        added += np.outer(rng.standard_t(3, count) / 3, electrode_pops(clock, rng))
    if rng.uniform() < 0.2:
        spectrum = clock.frequencies**2 / (20**2 + clock.frequencies**2)
        tension = rng.uniform(5, 40) * clock.envelope(rng, rng.uniform(1, 10), 1.0)
        for row in np.flatnonzero(rng.uniform(size=count) < nearness):
            added[row] += tension * rng.uniform() * clock.noise(rng, spectrum)
    return _mapped(scene, lambda values: values + added)


def as_stored(scene, rng):
    """Through an amplifier and a lab's habits: filters, gain, polarity, trials and names."""
    sfreq, draw = scene.truth.sfreq, rng.uniform()
    if draw < 0.45:
        sos = signal.butter(
            rng.integers(1, 3), 0.05 * 25 ** rng.uniform(), "high", fs=sfreq, output="sos"
        )
        scene = _mapped(scene, lambda values: signal.sosfilt(sos, values - values[:, :1]))
    elif draw < 0.7:
        corner = rng.choice([0.1, 0.5, 1.0])
        scene = changed_alike(scene, lambda rec: rec.filter(corner, None))
    if rng.uniform() < 0.25:
        edge = min(rng.uniform(15, 45), 0.45 * sfreq)
        scene = changed_alike(scene, lambda rec: rec.filter(None, edge))
    gains = rng.choice([-1, 1]) * rng.lognormal(0, 0.3) * np.ones((len(scene.truth.names), 1))
    gains[np.equal(scene.truth.kinds, "eog")] *= rng.choice([-1, 1]) * rng.lognormal(0, 0.3)
    scene = _mapped(scene, lambda values: gains * values)

    rec = scene.truth
    unnamed, length = rng.uniform() < 0.1, round(rng.uniform(1, 4) * sfreq)
    names = [f"ch{row}" for row in range(len(rec.names))] if unnamed else rec.names
    lengths = np.diff([*range(0, rec.n_samples, length), rec.n_samples])
    segments = lengths.tolist() if rng.uniform() < 0.06 else None
    kinds = (
        [k.replace("eog", "eeg") for k in rec.kinds]
        if unnamed and rng.uniform() < 0.3
        else rec.kinds
    )

    def stored(one):
        values = access.samples(one)
        return ek.Recording.from_array(
            values, sfreq, names, kinds, events=one.events, segments=segments
        )

    return changed_alike(scene, stored)
