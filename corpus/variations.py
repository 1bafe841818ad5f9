"""Ordinary changes to a recording, after each of which it must still clean well."""

import numpy as np
from scipy import signal

import eogkit as ek
from eogkit.recording.names import parse_names

from .signals import band, frontal_channels

_FEW = {
    "only Fz in front": "FZ CZ PZ C3 C4 P3 P4 O1 O2",
    "no Fp": "F7 F3 FZ F4 F8 T7 C3 CZ C4 T8 P7 P3 PZ P4 P8 O1 O2",
    "eight channels": "FP1 FP2 C3 C4 P7 P8 O1 O2",
}
VARIATIONS = (
    *("causal high-pass", "average reference", "Cz reference", "noisy reference"),
    *("reference that sees the eyes", *_FEW, "no names", "wrong order", "other polarity"),
    *("another gain", "settling", "drift", "mains", "loose Fp1"),
)


def varied(rec, variation, seed):
    """The EEG of `rec`, a cap with the 10-20 sites, after one of `VARIATIONS`."""
    rec, rng = rec.pick("eeg"), np.random.default_rng([seed, VARIATIONS.index(variation)])
    values, names, sfreq = rec.data.values.astype(float), list(rec.names), rec.sfreq
    sites, times = [one.site for one in parse_names(names)], np.arange(rec.n_samples) / sfreq
    forehead = [names.index(name) for name in frontal_channels(rec)]

    def noise(rows, low, high):
        """Noise of 1 µV whose power falls with the square of the frequency."""
        walk = band(rng.normal(size=(rows, len(times))).cumsum(1), sfreq, low, high)
        return walk / walk.std(1, keepdims=True)

    match variation:
        case "causal high-pass":
            sos = signal.butter(4, rng.uniform(0.5, 2), "high", fs=sfreq, output="sos")
            values = signal.sosfilt(sos, values - values[:, :1])
        case "average reference":
            values -= values.mean(0)
        case "Cz reference":
            values -= values[sites.index("CZ")].copy()
        case "noisy reference":
            values -= rng.uniform(10, 30) * noise(1, 0.5, 30)
        case "reference that sees the eyes":
            values -= rng.uniform(0.4, 0.8) * values[forehead].mean(0) + 8 * noise(1, 0.5, 30)
        case "no names":
            names = [f"ch{row}" for row in range(len(names))]
        case "wrong order":
            values = rng.permutation(values)
        case "other polarity":
            values = -values
        case "another gain":
            values *= rng.choice([0.3, 0.5, 2])
        case "settling":  # an amplifier's filter rings on each electrode's offset
            ringing = np.exp(-times / rng.uniform(0.7, 2)) * np.cos(rng.uniform(1, 4) * times)
            values += np.outer(rng.normal(0, 500, len(names)), ringing)
        case "drift":
            values += rng.uniform(30, 150) * noise(len(names), 0.01, 0.3)
        case "mains":
            phases = 2 * np.pi * 50 * times + rng.normal(0, 0.5, (len(names), 1))
            values += rng.lognormal(3.5, 0.7, (len(names), 1)) * np.sin(phases)
        case "loose Fp1":
            values[forehead[0]] += 35 * noise(1, 0.3, 20)[0] * np.exp(0.7 * noise(1, 0.02, 0.3)[0])
        case _:
            rows = np.flatnonzero(np.isin(sites, _FEW[variation].split()))
            values, names = values[rows], [names[row] for row in rows]
    return ek.Recording.from_array(values, sfreq, names, "eeg")
