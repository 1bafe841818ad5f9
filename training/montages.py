"""An example through another montage, reference and amplifier, and a lab's habits."""

from dataclasses import replace

import numpy as np
from scipy import signal

from corpus.recordings import BIPOLAR
from eogkit.recording.names import parse_names
from eogkit.simulation.signals import Clock

SITES = sorted({site.upper() for pair in BIPOLAR for site in pair})
_FEW = [
    "FP1 FP2", "F7 F8", "FP1 FP2 C3 C4", "FP1 FP2 T7 T8", "FP1 FP2 T7 T8 PZ", "F3 F4 C3 C4 O1 O2",
    "FP1 FP2 F7 F8 F3 F4", "FZ CZ PZ", "FZ C3 CZ C4 PZ P7 P8 O1", "FZ C3 CZ C4 P3 PZ P4 O1 O2",
    "FZ T7 C3 CZ C4 T8 P7 P3 PZ P4 P8 O1 O2", "FP1 FP2 C3 C4 P7 P8 O1 O2",
    "F7 F3 F4 F8 T7 T8 P7 P8 O1 O2",
]  # fmt: skip
_FAR_FROM_EYES = [sites for sites in _FEW if "FP1" not in sites and "O1" in sites] + ["FZ CZ PZ"]


def one_of(rng, weights):
    """A key of `weights`, drawn by its value."""
    chances = np.divide([*weights.values()], sum(weights.values()))
    return list(weights)[rng.choice(len(weights), p=chances)]


def as_recorded(example, rng, forehead=True):
    """Without `forehead`, a cap loses its channels there, and most often many others."""
    example = _through_amplifier(_in_another_montage(example, rng, forehead), rng)
    count, draw = len(example.names), rng.uniform()
    if draw < 0.16:  # no names. An EOG may then pass for EEG.
        kinds = ("eeg",) * count if rng.uniform() < 0.3 else example.kinds
        example = replace(example, names=tuple(f"ch{row}" for row in range(count)), kinds=kinds)
    if rng.uniform() < 0.06:  # trials
        edges = [*range(0, example.n_samples, round(rng.uniform(1, 4) * example.sfreq))]
        example = replace(example, segments=np.diff([*edges, example.n_samples]).tolist())
    return example


def _in_another_montage(example, rng, forehead):
    sites = [entry.site for entry in parse_names(example.names)]
    eeg, eog = (np.flatnonzero(np.equal(example.kinds, kind)).tolist() for kind in ("eeg", "eog"))
    front = [row for row in eeg if sites[row] in ("FP1", "FP2", "FPZ", "AF3", "AF4")]
    values, reference = example.values, one_of(rng, {"": 48, "average": 20, "site": 14, "eyes": 18})
    if reference == "eyes" and front:  # as at the nose or the forehead
        values = values.copy()
        values[eeg] -= rng.uniform(0.25, 0.9) * values[front].mean(0)
        clock = Clock(example.n_samples, example.sfreq)
        noise = rng.uniform(2, 20) * clock.noise(rng, 1 / (0.5 + clock.frequencies))
        example = replace(example, values=values).with_sources(
            [(np.isin(range(len(sites)), eeg), noise)], "other"
        )
    whole = set(SITES) <= set(sites)
    usual = {"": 55, "bipolar": 8 * whole, "few": 17 * whole, "no Fp": 8, "some": 12}
    layout = one_of(rng, usual if forehead else {"few": 2 * whole, "no Fp": 1})
    if layout == "bipolar":
        pairs = np.array([[sites.index(site.upper()) for site in pair] for pair in BIPOLAR])
        names, values = (
            tuple("-".join(pair) for pair in BIPOLAR),
            np.subtract(*example.values[pairs.T]),
        )
        return replace(example, values=values, names=names, kinds=("eeg",) * len(names))
    if layout == "few":
        chosen = str(rng.choice(_FEW if forehead else _FAR_FROM_EYES))
        eeg = [sites.index(site) for site in chosen.split()]
    elif layout == "no Fp" and len(eeg) > 8:
        eeg = [row for row in eeg if not (sites[row] or "").startswith(("FP", "AF"))]
    elif layout == "some" and len(eeg) > 8:
        eeg = rng.permutation(eeg)[: rng.integers(5, min(len(eeg), 32) + 1)].tolist()
    elif len(eeg) > 40 and whole and rng.uniform() < 0.7:
        eeg = [sites.index(site) for site in SITES]
    example = example.picked(eeg + eog)
    values = example.values.copy()
    if reference == "average" and len(eeg) > 3:
        values[: len(eeg)] -= values[: len(eeg)].mean(0)
    elif reference == "site" and len(eeg) > 3:
        row = sites.index("CZ") if "CZ" in sites else -1
        row = eeg.index(row) if row in eeg and rng.uniform() < 0.5 else rng.integers(len(eeg))
        values[: len(eeg)] -= values[row].copy()
    return replace(example, values=values)


def _through_amplifier(example, rng):
    sfreq, draw = example.sfreq, rng.uniform()
    if draw < 0.45:
        corner = rng.uniform(0.5, 2) if rng.uniform() < 0.45 else 0.05 * 10 ** rng.uniform()
        causal = signal.butter(rng.integers(1, 5), corner, "high", fs=sfreq, output="sos")
        example = example.filtered(lambda values: signal.sosfilt(causal, values - values[:, :1]))
    elif draw < 0.65:
        high = signal.butter(2, rng.choice([0.1, 0.5, 1.0]), "high", fs=sfreq, output="sos")
        example = example.filtered(lambda values: signal.sosfiltfilt(high, values, padtype="even"))
    if rng.uniform() < 0.2:
        low = signal.butter(4, min(rng.uniform(15, 45), 0.45 * sfreq), fs=sfreq, output="sos")
        example = example.filtered(lambda values: signal.sosfiltfilt(low, values))
    gains = rng.choice([-1, 1]) * rng.lognormal(-0.1, 0.45) * np.ones((len(example.names), 1))
    gains[np.equal(example.kinds, "eog")] *= rng.choice([-1, 1]) * rng.lognormal(0, 0.3)
    return replace(example, values=(gains * example.values).astype(np.float32))
