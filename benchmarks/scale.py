"""Time and memory of the default cleaning, beside release 0.2.0 and MNE in the same run.

    python -m benchmarks.scale [--only SECTION ...] [--runs 3]

Every step runs in a new process, so that its peak memory is its own. Leave OMP_NUM_THREADS unset.
EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import importlib
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import eogkit as ek
from corpus.recordings import folder, recording
from corpus.signals import plain_blinks
from eogkit.simulation import simulate

from .cleaning import measures
from .release import unpacked
from .tables import print_table

CHANNELS, SFREQ = 64, 500
OURS, RELEASE = "eogkit", "0.2.0"
_SHORT = "people/S026R03.edf"
#: It waits for a common start, and then prints the seconds that three cleanings take.
_AT_ONCE = """
import sys, time, warnings, eogkit as ek
warnings.simplefilter("ignore")
rec = ek.read(sys.argv[1])
ek.clean(rec.crop(0, 10), n_components=5)
print(flush=True)
sys.stdin.readline()
start = time.perf_counter()
for seed in range(3):
    ek.clean(rec.crop(seed), seed=seed).cleaned
print(time.perf_counter() - start)
"""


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
    rec.crop(0, 1).data.mean()  # xarray imports Dask on first use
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


def long_recordings(runs):
    rows = []
    for minutes, tools in ((6, [OURS, "MNE ICA"]), (60, [OURS, RELEASE] * runs)):
        with tempfile.TemporaryDirectory() as scratch:
            names = in_new_process(prepare, Path(scratch), 60 * minutes)
            for tool in tools:
                found = in_new_process(measure, Path(scratch), names, tool, release=tool == RELEASE)
                rows.append(pd.Series(found, name=f"{tool}, {minutes} min"))
    print_table(f"{CHANNELS} EEG channels, VEOG and HEOG at {SFREQ} Hz", pd.DataFrame(rows))
    print("MNE's figures include the conversion to its own float64 objects and back.\n")


def _where(tool):
    """The arguments of `subprocess` with which `python -c` finds that version."""
    root = unpacked(RELEASE) if tool == RELEASE else str(Path(__file__).parents[1])
    return {"cwd": root, "env": os.environ | {"PYTHONPATH": root}}


def _slowest_of(count, tool):
    command = [sys.executable, "-c", _AT_ONCE, str(folder() / _SHORT)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    started = [subprocess.Popen(command, **pipes, **_where(tool)) for _ in range(count)]
    for one in started:
        one.stdout.readline()
    for one in started:
        print(file=one.stdin, flush=True)
    return max(float(one.communicate()[0]) for one in started) / 3


def _command(tool):
    with tempfile.TemporaryDirectory() as scratch:
        code = "from eogkit.cli import main; main()"
        command = [sys.executable, "-c", code, "clean", str(folder() / _SHORT), "-o", scratch, "-q"]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **_where(tool))
        return time.perf_counter() - start


def short_recordings(runs):
    cores, rows = os.cpu_count(), []
    for tool in [OURS, RELEASE] * runs:
        alone, together = _slowest_of(1, tool), _slowest_of(cores, tool)
        found = {"One cleaning, s": alone, f"{cores} at once, s": together}
        found |= {"Ratio": together / alone, "eogkit clean with its report, s": _command(tool)}
        rows.append(pd.Series(found, name=tool))
    print_table("Two minutes of 64 channels", pd.DataFrame(rows))


def cleaner(_):
    """The time of a chunk beside a bare product, and a fit on one run applied to another."""
    warnings.simplefilter("ignore", ek.EogkitWarning)
    rows, runs = {}, {"S002": ("R03", "R04"), "S026": ("R03", "R04", "R07")}
    for person, own in runs.items():
        for first in own:
            result = ek.clean(recording(person + first))
            for second in (recording(person + run) for run in own if run != first):
                before, blinks = measures.eeg_of(second, second), plain_blinks(second)
                row = rows[f"{person}{first} to {second.name.removesuffix('.edf')}"] = {}
                for mode in ("full", "targeted"):
                    cleaned = ek.Cleaner.from_result(result.revise(mode=mode)).transform(second)
                    pair = before, measures.eeg_of(cleaned, second), second.sfreq, blinks
                    row[f"stayed, {mode}"] = measures.stayed(*pair)
                    row[f"lost, {mode}"] = measures.lost(*pair)
    print_table("Fitted on one run, applied to another", pd.DataFrame(rows).T)
    fitted = ek.Cleaner.from_result(result.revise(mode="full"))
    values, matrix = second.data.values.astype(float), fitted.matrix_
    chunk = values[:, :32].copy()
    chunks = [fitted.transform(one) for one in np.array_split(values, len(values[0]) // 32, 1)]
    apart = np.abs(np.hstack(chunks) - fitted.transform(values)).max()
    ours, bare = (
        np.median(timeit.repeat(call, number=1, repeat=2000))
        for call in (lambda: fitted.transform(chunk), lambda: matrix @ chunk)
    )
    print(f"A chunk of {chunk.shape} takes {1e3 * ours:.3f} ms, {ours / bare:.0f} times a product.")
    print(f"Chunks differ from the whole by {apart:.1g} µV at most.")


SECTIONS = {"long": long_recordings, "short": short_recordings, "cleaner": cleaner}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    for section in options.only:
        SECTIONS[section](options.runs)


if __name__ == "__main__":
    main()
