"""Time and memory of the default cleaning on an hour of 64 channels at 500 Hz.

    python -m benchmarks.scale [--quick] [--mne-hour]

Every step runs in a new process, so that its peak memory is its own.
"""

import argparse
import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import eogkit as ek
from eogkit.simulation import simulate

from .release import unpacked
from .tables import conclude, print_table, verdict

CHANNELS, SFREQ = 64, 500


def prepare(path, seconds):
    """Save a simulated recording and its truth, and return the channels' names."""
    scene = simulate(
        channels=CHANNELS, duration=seconds, sfreq=SFREQ, eyes="search", highpass=0.1, seed=1000
    )
    np.save(path / "recording.npy", scene.recording.data.values)
    np.save(path / "truth.npy", scene.truth.data.values)
    return scene.recording.names


def measure(path, names, tool):
    """Clean the saved recording. The clock runs until the cleaned samples exist."""
    # Imports are paid for before the clock starts, but they count towards the memory.
    if tool != "MNE ICA":
        importlib.import_module("scipy.signal")
        clean = ek.clean
    else:
        clean = importlib.import_module("benchmarks.cleaning.peers").cleaned_by_mne
    values = np.load(path / "recording.npy")
    rec = ek.Recording.from_array(values, SFREQ, names, copy=False)
    start, busy = time.perf_counter(), time.process_time()
    outcome = clean(rec)
    cleaned = (outcome.cleaned if tool != "MNE ICA" else outcome).data.values
    seconds, busy = time.perf_counter() - start, time.process_time() - busy
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024

    # A fast result is worth nothing if it is wrong.
    truth = np.load(path / "truth.npy", mmap_mode="r")[:CHANNELS]
    wrong = sum(np.mean((cleaned[row] - true) ** 2) for row, true in enumerate(truth))
    return {
        "Seconds": seconds,
        "CPU seconds": busy,
        "Data, MB": round(values.nbytes / 1e6),
        "Peak of the process, MB": round(peak / 1e6),
        "Peak over data": peak / values.nbytes,
        "Error": float(np.sqrt(wrong / sum(true.var() for true in truth))),
    }


def in_new_process(function, *arguments, release=False):
    """A spawned process inherits `sys.path`, and so finds the release's eogkit first if asked."""
    path = [unpacked("0.2.0")] * release + sys.path
    with (
        patch.object(sys, "path", path),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="1 and 10 minutes; no verdict")
    parser.add_argument("--mne-hour", action="store_true", help="run MNE on the long one too")
    options = parser.parse_args()
    short, long = (1, 10) if options.quick else (6, 60)

    rows = {}
    for minutes in (short, long):
        with tempfile.TemporaryDirectory() as folder:
            names = in_new_process(prepare, Path(folder), 60 * minutes)
            tools = ["eogkit", *["Release"] * (minutes == long)]
            for tool in tools + ["MNE ICA"] * (minutes == short or options.mne_hour):
                rows[f"{tool}, {minutes} min"] = in_new_process(
                    measure, Path(folder), names, tool, release=tool == "Release"
                )
    table = pd.DataFrame.from_dict(rows, orient="index")
    print_table(f"{CHANNELS} EEG channels, VEOG and HEOG at {SFREQ} Hz", table)
    print("MNE's figures include the conversion to its own float64 objects and back.\n")
    if options.quick:
        return 0
    tenth, hour = rows[f"eogkit, {short} min"], rows[f"eogkit, {long} min"]
    return conclude(
        "Targets",
        [
            verdict("Seconds for an hour", hour["Seconds"], 60),
            verdict(
                "The same against the release's",
                hour["Seconds"],
                rows[f"Release, {long} min"]["Seconds"],
            ),
            verdict("Peak memory over the float32 data", hour["Peak over data"], 3),
            verdict("Time for ten times the length", hour["Seconds"] / tenth["Seconds"], 11),
        ],
    )


if __name__ == "__main__":
    sys.exit(main())
