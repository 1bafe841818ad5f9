"""How well bad channels are found. Run as `python -m benchmarks.bad_channels [--seed N]`.

Faults are planted in real recordings with blinks, from the folder in EOGKIT_RECORDINGS. Every
channel that is found and was not planted counts as wrong, even if it is truly poor.
"""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import eogkit as ek

BACKGROUNDS = [
    *(f"people/{name}.edf" for name in ["S002R03", "S002R04", "S026R03", "S026R04", "S088R10"]),
    *(f"clinical/{name}.edf" for name in ["SZ1", "Other2", "LPD1", "LRDA3", "LRDA4"]),
    "real/S001R03.edf",
    "real/eeglab_data.set",
]
FAULTS = ("white noise", "pink noise", "mains", "bursts", "unconnected")


def with_fault(values: np.ndarray, fault: str, size: float, sfreq: float, rng) -> np.ndarray:
    """One channel with noise of 3 to 10 times `size`, or without its signal."""
    count, strength = len(values), size * 10 ** rng.uniform(np.log10(3), 1)
    noise = rng.standard_normal(count)
    if fault in ("pink noise", "unconnected"):
        hertz = np.fft.rfftfreq(count, 1 / sfreq)
        noise = np.fft.irfft(np.fft.rfft(noise) * (hertz >= 1) / np.sqrt(hertz + 1e-9), count)
    elif fault == "mains":
        noise = np.sin(2 * np.pi * 50 * np.arange(count) / sfreq + rng.uniform(0, 6))
    elif fault == "bursts":  # A third of the time, in stretches of two seconds.
        noise *= (np.arange(count) / sfreq + rng.uniform(0, 6)) % 6 < 2
    noise /= noise.std()
    if fault == "unconnected":
        return noise * size * rng.uniform(0.3, 1.5)
    return values + noise * strength


def planted(rec: ek.Recording, faults: Iterable[str], rng) -> tuple[ek.Recording, dict[str, str]]:
    """The recording with each fault in an EEG channel drawn at random, and which has which."""
    values, faults = rec.data.values.copy(), list(faults)
    eeg = np.flatnonzero(np.array(rec.kinds) == "eeg")
    band = rec.filter(1, 40).data.values[eeg]
    size = np.median(scipy.stats.median_abs_deviation(band, axis=1, scale="normal"))
    truth = {}
    for row, fault in zip(rng.choice(eeg, len(faults), replace=False), faults, strict=True):
        values[row] = with_fault(values[row], fault, size, rec.sfreq, rng)
        truth[rec.names[row]] = fault
    return ek.Recording.from_array(values, rec.sfreq, rec.names, rec.kinds), truth


def trials(folder: Path, names: Iterable[str], rounds: int, seed: int) -> pd.DataFrame:
    """A row for each channel that was planted or found. Every other round is average-referenced."""
    rng, rows = np.random.default_rng(seed), []
    for name in names:
        background = ek.read(folder / name)
        for turn in range(rounds):
            count = max(2, background.kinds.count("eeg") // 12)
            rec, truth = planted(background, rng.choice(FAULTS, count), rng)
            reference = "average" if turn % 2 else "as recorded"
            found = ek.find_bad_channels(rec.rereference("average") if turn % 2 else rec)
            rows += [
                (name, reference, channel, truth.get(channel, "none"), channel in found)
                for channel in truth | found
            ]
    return pd.DataFrame(rows, columns=["file", "reference", "channel", "fault", "found"])


def scores(table: pd.DataFrame) -> tuple[float, float]:
    """Precision and recall."""
    real = table["fault"] != "none"
    return real[table["found"]].mean(), table["found"][real].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    warnings.simplefilter("ignore", ek.EogkitWarning)
    folder = Path(os.environ["EOGKIT_RECORDINGS"])
    table = trials(folder, BACKGROUNDS, 8, parser.parse_args().seed)
    print("| Reference | Planted | Precision | Recall |\n|---|--:|--:|--:|")
    for name, part in [*table.groupby("reference"), ("both", table)]:
        print(f"| {name} | {(part['fault'] != 'none').sum()} |", end=" ")
        print("{:.2f} | {:.2f} |".format(*scores(part)))
    for name, part in table[table["fault"] != "none"].groupby("reference"):
        recalls = part.groupby("fault")["found"].mean().items()
        print(f"Recall, {name}:", ", ".join(f"{fault} {share:.2f}" for fault, share in recalls))
    wrong = table[table["fault"] == "none"].groupby(["file", "channel"]).size()
    print("Found and not planted:", ", ".join(f"{f} {c} ({n})" for (f, c), n in wrong.items()))
    files = [*folder.glob("people/*"), *folder.glob("clinical/*"), *folder.glob("rest/*")]
    found = {file.name: ek.find_bad_channels(ek.read(file)) for file in sorted(files)}
    print(f"In {len(files)} recordings as they are:", {k: v for k, v in found.items() if v})


if __name__ == "__main__":
    main()
