"""Simulated scenes in which a cleaning can change a study's conclusion, each with its measure.

All are scored in the average reference, which ICLabel needs.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

import eogkit as ek
from corpus.signals import band, rms
from eogkit.simulation import simulate

CAPS = {"19, no EOG": {"channels": 19, "eog": "none"}, "32 and EOG": {"channels": 32}}
#: A brain signal, and what the eyes do meanwhile.
BRAIN = {
    "slow waves": "none",
    "spikes": "blinks",
    "slow potential": "rolling",
    "k-complexes": "blinks",
    "spike-wave": "blinks",
    "frontal delta": "blinks",
    "midline theta": "blinks",
    "lambda waves": "search",
}
EYES = {
    "saccadic spike": {"eyes": "search", "sfreq": 250, "duration": 120},
    "cued glances": {"eyes": "glances", "duration": 300},
    "sinking gaze": {"eyes": "sinking", "duration": 300},
    "cued glances among saccades": {"eyes": "glances", "duration": 300},
}
OTHERS = {
    "small gaze": {"lifelike": False},
    "blinks": {"highpass": 0.1},
    "visual search": {"eyes": "search"},
    "rolling eyes": {"eyes": "rolling"},
    "flutter": {"eyes": "flutter"},
    "closures": {"eyes": "closures"},
    "loose Fp1": {"faults": "loose electrode"},
    "slipping cap": {"faults": "slipping cap"},
    "clipped blinks": {"faults": "clipping"},
    "30 s": {"duration": 30},
    "no names": {},
    "four channels": {"channels": 4},
    "drift": {},
}
_SPIKE_UV = 12.7


@dataclass(frozen=True)
class HardScene:
    name: str
    cap: str
    seed: int

    @lru_cache(2)  # noqa: B019, each method is scored on the same scenes in turn
    def scene(self, **changes):
        own = EYES.get(self.name) or OTHERS.get(self.name, {})
        if self.name in BRAIN:
            own = {"eyes": BRAIN[self.name], "activity": self.name}
        usual = {"duration": 180, "sfreq": 128, "seed": self.seed, "lifelike": self.name in OTHERS}
        if self.name == "small gaze":  # on both caps without an EOG
            own = own | {"eog": "none"}
        scene = simulate(**usual | CAPS[self.cap] | own | changes)
        if self.name == "saccadic spike":
            spike = np.outer(scene.maps.sel(source="spike"), scene.courses.sel(source="spike"))
            eeg = np.equal(scene.truth.kinds, "eeg")
            more = _SPIKE_UV / _spike(spike[eeg] - spike[eeg].mean(0), scene) - 1
            scene = replace(
                scene, recording=_like(scene.recording, scene.recording.data + more * spike)
            )
        if self.name == "cued glances among saccades":
            scene = replace(scene, recording=_with_saccades(scene, self.seed))
        if self.name == "small gaze":
            scene = replace(scene, recording=_with_small_gaze(scene, self.seed))
        return scene

    def score(self, clean):
        """The share of a brain signal lost, the µV of eye left in an average, or the error."""
        scene = self.scene()
        wrong = self._wrong(scene, clean)
        if self.name in BRAIN:
            without = self.scene(activity=())
            if self.name == "slow potential":  # far smaller than what rolling eyes leave by chance
                wrong -= self._wrong(without, clean)
            sites = {"lambda waves": ["O1", "O2"], "midline theta": ["Fz"]}.get(
                self.name, ["Fp1", "Fp2"]
            )
            rows = [scene.truth.names.index(site) for site in sites]
            signal = (_centred(scene.truth) - _centred(without.truth))[rows]
            signal -= signal.mean(1, keepdims=True)
            return abs(float((wrong[rows] * signal).sum() / (signal**2).sum()))
        if self.name == "saccadic spike":
            return _spike(wrong, scene)
        if self.name in EYES:
            return _after_cues(wrong, scene, sided="cued" in self.name)
        return rms(wrong) / np.sqrt(_centred(scene.truth).var(1).mean())

    def _wrong(self, scene, clean):
        rec = scene.recording
        if self.name == "drift":  # it should stay, and is no part of the truth's size
            slopes = np.random.default_rng(self.seed).normal(0, 300, (len(rec.names), 1))
            drift = slopes * np.linspace(0, 1, rec.n_samples)
            truth = _like(rec, scene.truth.data + drift)
            return _centred(clean(_like(rec, rec.data + drift))) - _centred(truth)
        if self.name == "no names":
            names = [
                f"ch{row}" if k == "eeg" else n
                for row, (n, k) in enumerate(zip(rec.names, rec.kinds, strict=True))
            ]
            rec = ek.Recording.from_array(rec.data, rec.sfreq, names, rec.kinds, events=rec.events)
        return _centred(clean(rec)) - _centred(scene.truth)


def hard_scenes(first_seed, repeats):
    kinds = [(name, cap) for _ in range(repeats) for name in BRAIN | EYES | OTHERS for cap in CAPS]
    return [HardScene(*kind, seed) for seed, kind in enumerate(kinds, first_seed)]


def _with_saccades(scene, seed):
    """The recording with a look aside, of about 7°, every 6 s."""
    rng, times = np.random.default_rng(seed), scene.truth.data.time.values
    gaze = np.zeros((2, len(times)))
    for start in np.cumsum(rng.gamma(4, 1.5, round(times[-1] / 6))):
        there, back = (
            np.clip((times - at) / 0.04, 0, 1) for at in (start, start + rng.uniform(0.5, 2))
        )
        gaze += np.outer(np.radians(rng.normal(0, [7, 4])), there - back)
    field = scene.maps.sel(source=["horizontal", "vertical"]).values
    return _like(scene.recording, scene.recording.data + field @ gaze)


def _with_small_gaze(scene, seed):
    """The recording with a shift of the gaze by 2–3°, about every 4 s."""
    rng, times = np.random.default_rng(seed), scene.truth.data.time.values
    gaze, at = np.zeros((2, len(times))), np.zeros(2)
    for start in np.cumsum(rng.gamma(8, 0.5, round(times[-1] / 4))):
        heading = rng.normal(size=2) - at / 2
        shift = rng.uniform(2, 3) * heading / np.linalg.norm(heading)
        gaze += np.outer(np.radians(shift), np.clip((times - start) / 0.03, 0, 1))
        at += shift
    field = scene.maps.sel(source=["horizontal", "vertical"]).values
    return _like(scene.recording, scene.recording.data + field @ (gaze - gaze.mean(1)[:, None]))


def _like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names, rec.kinds, events=rec.events)


def _centred(rec):
    values = rec.pick("eeg").data.values.astype(float)
    return values - values.mean(0)


def _spike(values, scene):
    """The peak at 30–90 Hz of the average around the start of saccades."""
    sfreq = scene.truth.sfreq
    onsets = np.round(scene.saccades[2:-2] * sfreq).astype(int)
    lags = np.arange(round(-0.02 * sfreq), round(0.03 * sfreq))
    return float(np.abs(band(values, sfreq, 30, 90)[:, onsets[:, None] + lags].mean(1)).max())


def _after_cues(values, scene, sided):
    """The mean from 0.3 to 0.7 s after the cues, at the worst channel; if `sided`, half the
    difference between the two sides."""
    sfreq, events = scene.truth.sfreq, scene.truth.events
    onsets = np.round(events["onset"].to_numpy() * sfreq).astype(int)[:, None]
    late, before = (
        values[:, onsets + np.arange(round(a * sfreq), round(b * sfreq))].mean(2)
        for a, b in [(0.3, 0.7), (-0.2, 0)]
    )
    right, change = (events["label"] == "target").to_numpy(), late - before
    sides = (change[:, right].mean(1) - change[:, ~right].mean(1)) / 2
    return float(np.abs(sides if sided else change.mean(1)).max())
