"""The classes besides the eyes: how much of a planted artifact is removed, and what ICLabel says.

The artifacts are made here, and share no code with those that the classifier was fitted on.
"""

import warnings
from zlib import crc32

import numpy as np
from scipy.io import loadmat
from scipy.signal import resample_poly
from threadpoolctl import threadpool_limits

import eogkit as ek
from corpus.recordings import folder, recording
from corpus.signals import band, rms
from eogkit.cleaning.selecting.selection import PROBABILITIES
from eogkit.simulation.head import unit
from training.judges import ICLABEL, iclabel

ARTIFACTS = ("heart", "muscle", "line noise", "channel noise")


def artifact(label, rec, rng):
    """(channels, samples) in µV, as plain to the eye as those that users ask to have removed."""
    places = unit(np.c_[rec.data.x, rec.data.y, rec.data.z] - [0, 0.015, 0.04])
    times, size = np.arange(rec.n_samples) / rec.sfreq, rms(band(rec.data.values, rec.sfreq, 1, 30))
    if label == "heart":  # a real ECG
        ecg = band(loadmat(folder() / "real/oset_EEGdata.mat")["data"][:, -1], 250, 1, 45)
        ecg = np.resize(resample_poly(ecg, round(rec.sfreq), 250), rec.n_samples)
        field = places @ unit(rng.normal([-1, -0.5, -0.3], 0.2)) + 0.3
        return np.outer(field, 3 * size * ecg / np.quantile(np.abs(ecg), 0.999))
    if label == "muscle":
        temple = unit([rng.choice([-1, 1]), rng.uniform(-0.5, 0.6), 0])
        field = np.exp(6 * (places @ temple - 1))
        bursts = np.sin(2 * np.pi * times / rng.uniform(5, 12)) > 0.7
        noise = band(rng.normal(size=rec.n_samples), rec.sfreq, 18, 0.47 * rec.sfreq)
        return np.outer(field / field.max(), 3 * size * bursts * noise / noise.std())
    if label == "line noise":
        phases = 2 * np.pi * 60 * times + rng.normal(0, 0.1, (len(places), 1))
        return size * rng.lognormal(0, 0.4, (len(places), 1)) * np.sin(phases)
    lags = times - rng.uniform(0, times[-1], (round(times[-1] / 8), 1))
    pops = rng.normal(0, 10 * size, len(lags)) @ np.where(lags > 0, np.exp(-np.abs(lags) / 0.3), 0)
    return np.outer(np.arange(len(places)) == rng.integers(len(places)), pops)


def score_planted(name, label):
    """The share of the artifact's RMS that is removed, and the change to the rest at 1–30 Hz."""
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        rec = recording(name).pick("eeg")
        # The recording's own hum would be removed with the planted one.
        rec = ek.clean(rec, notch=50).original if label == "line noise" else rec
        added = artifact(label, rec, np.random.default_rng(crc32(name.encode())))
        planted = ek.Recording.from_array(rec.data.values + added, rec.sfreq, rec.names)
        dec = ek.decompose(planted)
        chosen = np.flatnonzero(ek.select(dec, planted).table["label"] == label)
    rows = [rec.names.index(channel) for channel in dec.channels]
    taken = dec.mixing.values[:, chosen] @ dec.unmixing.values[chosen]
    own = band(rec.data.values[rows], rec.sfreq, 1, 30)
    return {
        "removed": 1 - rms(added[rows] - taken @ added[rows]) / rms(added),
        "change to the rest": rms(taken @ own) / rms(own),
    }


def both_verdicts(name):
    """For each component in the average reference: eogkit's likeliest class, and ICLabel's."""
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        rec = recording(name).pick("eeg").rereference()
        dec = ek.decompose(rec)
        ours = ek.select(dec, rec).table[list(PROBABILITIES)].idxmax(axis=1)
    used = rec.pick(dec.channels)
    values = band(used.data.values, rec.sfreq, 1, min(100, 0.45 * rec.sfreq))
    theirs = iclabel(used, values, dec.unmixing.values).argmax(1)
    return [(a[2:].replace("_", " "), ICLABEL[b]) for a, b in zip(ours, theirs, strict=True)]
