"""Reading against MNE's, and how time and memory grow with the file.

Run as `python -m benchmarks.reading [--quick]`. EOGKIT_RECORDINGS adds real files.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import eogkit as ek

from .tables import conclude, print_table, verdict

FORMATS = {
    "EDF": "a.edf",
    "BDF": "a.bdf",
    "BrainVision": "a.vhdr",
    "EEGLAB": "a.set",
    "EEGLAB epochs": "trials.set",
    "FIF": "a_raw.fif",
    "FIF epochs": "trials-epo.fif",
    "CSV": "a.csv",
}
REAL = ["real/S001R03.edf", "real/eeglab_data.set", "real/eeglab_data_epochs_ica.set"]
REAL += [f"formats/mne-python/test{end}" for end in (".bdf", ".vhdr", "_bin_raw.fif")]
SFREQ, GROWTH = 500, 4


def recording(seconds, epoched):
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    values = 20 * np.random.default_rng(0).standard_normal((64, seconds * SFREQ), np.float32)
    events = {"onset": np.arange(0, seconds, 2) + 0.5, "label": "go"}
    if epoched:
        values = values.reshape(64, -1, 2 * SFREQ).swapaxes(0, 1)
    return ek.Recording.from_array(values, SFREQ, names, events=events, tmin=-0.5)


def peer(path):
    """MNE with the samples loaded. It reads no tables, so there the peer is pandas."""
    if path.suffix == ".csv":
        return partial(pd.read_csv, path, low_memory=False)
    if "trials" in path.name or "epochs" in path.name:
        return partial(mne.read_epochs if path.suffix == ".fif" else mne.read_epochs_eeglab, path)
    return partial(mne.io.read_raw, path, preload=True)


def best_times(calls, repeats):
    """The shortest of several runs of each call. They take turns, so that load hits all alike."""
    times = np.empty((repeats + 1, len(calls)))
    for turn, k in np.ndindex(times.shape):
        began = time.process_time()
        calls[k]()
        times[turn, k] = time.process_time() - began
    return times.min(0)


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(path, repeats):
    calls = [partial(ek.read, path), peer(path)]
    ours, theirs = best_times(calls, repeats)
    return {
        "eogkit, s": ours,
        "peer, s": theirs,
        "ratio": ours / theirs,
        "eogkit, MB": round(peak_megabytes(calls[0])),
        "peer, MB": round(peak_megabytes(calls[1])),
    }


def first_read(path, repeats):
    """In a new process, with the imports."""
    scripts = [
        f"import eogkit; eogkit.read({str(path)!r})",
        f"import mne; mne.io.read_raw({str(path)!r}, preload=True, verbose='error')",
    ]
    times = np.empty((repeats, 2))
    for turn, k in np.ndindex(times.shape):
        before = os.times()
        subprocess.run([sys.executable, "-c", scripts[k]], check=True)
        times[turn, k] = sum(os.times()[2:4]) - sum(before[2:4])
    ours, theirs = times.min(0)
    return {"eogkit, s": ours, "MNE, s": theirs, "ratio": ours / theirs}


def main():
    seconds, repeats = (120, 2) if "--quick" in sys.argv else (600, 4)
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    large, growth = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for label, name in FORMATS.items():
            path, rows = Path(folder, name), []
            length = seconds // (5 if label == "CSV" else 1)
            for own in (length // GROWTH, length):
                ek.write(recording(own, "trials" in name), path, overwrite=True)
                rows.append(measure(path, repeats))
            large[label] = rows[1]
            growth[label] = {
                "time": rows[1]["eogkit, s"] / rows[0]["eogkit, s"],
                "memory": rows[1]["eogkit, MB"] / rows[0]["eogkit, MB"],
            }
        cold = {"EDF": first_read(Path(folder, "a.edf"), repeats)}
    shared = os.environ.get("EOGKIT_RECORDINGS")
    real = {Path(name).name: measure(Path(shared, name), repeats) for name in REAL if shared}

    tables = {
        f"64 channels at {SFREQ} Hz for {seconds} s (CSV: {seconds // 5} s, against pandas)": large,
        "Real files": real,
        "A first read in a new process, with imports": cold,
        f"Growth with a file {GROWTH} times as long": growth,
    }
    for title, rows in tables.items():
        if rows:
            print_table(title, pd.DataFrame.from_dict(rows, orient="index"))
    ratios = [row["ratio"] for label, row in (large | real).items() if label != "CSV"]
    return conclude(
        "Targets",
        [
            verdict("Slowest read against MNE's", max(ratios), 1.2),
            verdict("First read against MNE's", cold["EDF"]["ratio"], 1.2),
            *(
                verdict(f"Growth of {key}", max(row[key] for row in growth.values()), 1.25 * GROWTH)
                for key in ("time", "memory")
            ),
        ],
    )


if __name__ == "__main__":
    sys.exit(main())
