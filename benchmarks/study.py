"""What a report costs, and how a study scales. Run as `python -m benchmarks.study [--quick]`.

Each measurement has a fresh process, so that it pays for its own imports, as a user's command does.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import eogkit as ek
from benchmarks.jupyter_lab import chromium
from eogkit.simulation import simulate

MOST_SECONDS, MOST_MEGABYTES, LEAST_SPEEDUP, MOST_GROWTH = 10, 10, 1.6, 1.1
MOST_OPENING_S = 3

CLEAN_AND_REPORT = """
import json, os, sys, time, warnings, eogkit as ek
warnings.simplefilter("ignore")
rec = ek.read(sys.argv[1])
began = time.perf_counter()
result = ek.clean(rec)
cleaned, used = time.perf_counter(), sum(os.times()[:4])
page = ek.report(result, sys.argv[2])
seconds, cpu = time.perf_counter() - cleaned, sum(os.times()[:4]) - used
print(json.dumps([cleaned - began, seconds, cpu, page.stat().st_size / 1e6]))
"""
EMPTY_NOTEBOOK = """
import json, time
began = time.perf_counter()
import nbconvert, nbformat, papermill
notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")])
done = papermill.execute_notebook(notebook, None, kernel_name="python3", progress_bar=False)
nbconvert.HTMLExporter().from_notebook_node(done)
print(json.dumps(time.perf_counter() - began))
"""


def measured_by(code: str, *arguments: Path):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def long_recording(minutes: int) -> ek.Recording:
    """Two simulated minutes of 64 channels at 500 Hz, repeated, with their events."""
    piece = simulate(channels=64, duration=120, sfreq=500, highpass=0.1, seed=0).recording
    repeats = minutes // 2
    events = [piece.events.assign(onset=piece.events["onset"] + 120 * k) for k in range(repeats)]
    values = np.tile(piece.data.values, repeats)
    return ek.Recording.from_array(
        values, 500, piece.names, piece.kinds, events=pd.concat(events), copy=False
    )


def run_batch(study: Path, output: Path, *flags: str) -> tuple[float, float]:
    """The seconds that the command takes, and the peak memory of its driver in MB."""
    command = [sys.executable, "-c", "from eogkit.cli import main; main()", "batch", str(study)]
    began, peak = time.perf_counter(), 0
    with psutil.Popen([*command, "-o", str(output), "--quiet", *flags]) as driver:
        while driver.poll() is None:
            try:
                peak = max(peak, driver.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.02)
    if set(pd.read_csv(output / "summary.csv")["status"]) & {"failed"}:
        sys.exit("A subject failed.")
    return time.perf_counter() - began, peak / 1e6


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.iterdir()) / 1e6


def met(condition: bool) -> str:
    return "met" if condition else "NOT met"


def reports(files: dict[str, Path], scratch: Path) -> None:
    peer = measured_by(EMPTY_NOTEBOOK)
    print("\n| Recording | Cleaning (s) | Report (s) | Its CPU time (s) |", end=" ")
    print("Over an empty notebook | Size (MB) | Target |\n|---|--:|--:|--:|--:|--:|---|")
    for name, file in files.items():
        page = scratch / f"{file.stem}.html"
        cleaning, seconds, cpu, size = measured_by(CLEAN_AND_REPORT, file, page)
        verdict = met(seconds <= MOST_SECONDS and size < MOST_MEGABYTES)
        figures = f"{cleaning:.1f} | {seconds:.1f} | {cpu:.1f} | {seconds / peer:.2f} | {size:.1f}"
        print(f"| {name} | {figures} | {verdict} |", flush=True)
    print(f"\nAn empty notebook through stock papermill and nbconvert took {peer:.1f} s.")
    print(f"Target: at most {MOST_SECONDS} s, and under {MOST_MEGABYTES} MB.")


def studies(many: Path, long: Path, scratch: Path, pairs: int) -> None:
    count = len(list(many.iterdir()))
    # In turns, so that a machine whose speed drifts slows both alike.
    turns = [
        [run_batch(many, scratch / f"{turn}-{jobs}", "--jobs", jobs) for jobs in "12"]
        for turn in range(pairs)
    ]
    one, two = np.median(turns, axis=0)
    again = run_batch(many, scratch / "0-2", "--jobs", "2")
    lengthy = run_batch(long, scratch / "long-out", "--no-report")
    rows = {
        f"{count} subjects, 1 worker": (many, one),
        f"{count} subjects, 2 workers": (many, two),
        "The same again, nothing changed": (many, again),
        "The long recording, no report": (long, lengthy),
    }
    print("\n| Run | Input (MB) | Time (s) | Driver's peak memory (MB) |\n|---|--:|--:|--:|")
    for name, (study, (seconds, peak)) in rows.items():
        print(f"| {name} | {megabytes(study):.0f} | {seconds:.1f} | {peak:.0f} |")
    speedups = [alone[0] / shared[0] for alone, shared in turns]
    speedup, growth = float(np.median(speedups)), lengthy[1] / one[1]
    of_turns = f", the median of {', '.join(f'{each:.2f}' for each in speedups)}" * (pairs > 1)
    print(
        f"\nTwo workers are {speedup:.2f} times as fast as one{of_turns} "
        f"(target {LEAST_SPEEDUP}: {met(speedup >= LEAST_SPEEDUP)})."
    )
    print(
        f"With the long recording, the driver takes {growth:.2f} times the memory "
        f"(target at most {MOST_GROWTH}: {met(growth <= MOST_GROWTH)})."
    )


def opening_seconds(page: Path) -> float:
    """From the request until the last figure is drawn: the median of three, each with no cache."""
    seconds = []
    with chromium() as browser:
        for _ in range(3):
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            began = time.perf_counter()
            tab.goto(page.as_uri())
            tab.wait_for_selector("body[data-drawn]")
            seconds.append(time.perf_counter() - began)
            tab.close()
    return float(np.median(seconds))


def scaling(scratch: Path, counts: tuple[int, int], keep: Path | None) -> None:
    """Each recording is another person, which makes the longest page."""
    print("\n| Recordings | Time (s) | Each (s) | Driver's peak memory (MB) |", end=" ")
    print("Page (MB) | It opens in (s) |\n|--:|--:|--:|--:|--:|--:|")
    study, measured = scratch / "short", []
    study.mkdir()
    for count in counts:
        for seed in range(len(list(study.iterdir())), count):
            file = study / f"sub-{seed:03}.edf"
            if seed < counts[0]:
                ek.write(simulate(channels=19, duration=60, sfreq=100, seed=seed).recording, file)
            else:  # Each copy is cleaned anew, so both studies have the same work per recording.
                shutil.copyfile(study / f"sub-{seed % counts[0]:03}.edf", file)
        page = scratch / f"short-{count}" / "index.html"
        seconds, peak = run_batch(study, page.parent, "--jobs", "2", "--no-report")
        opening, size = opening_seconds(page), page.stat().st_size / 1e6
        figures = f"{seconds:.1f} | {seconds / count:.2f} | {peak:.0f} | {size:.1f} | {opening:.1f}"
        print(f"| {count} | {figures} |", flush=True)
        measured.append(np.array([count, seconds, peak]))
    more, longer, growth = measured[1] / measured[0]
    print(
        f"\n{more:g} times the recordings take {longer:.1f} times as long "
        f"(target at most {more:g}: {met(longer <= more)}), and {growth:.2f} times the memory "
        f"(target at most {MOST_GROWTH}: {met(growth <= MOST_GROWTH)}). The page opens in "
        f"{opening:.1f} s (target under {MOST_OPENING_S}: {met(opening < MOST_OPENING_S)})."
    )
    if keep:
        shutil.copyfile(page, keep)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4 subjects, and 10 minutes")
    parser.add_argument("--only", choices=["reports", "studies", "scaling"])
    parser.add_argument("--keep", type=Path, help="copy the page of the largest study to this file")
    parser.add_argument("--turns", type=int, default=1, help="of one worker against two")
    given = parser.parse_args()
    subjects, minutes = (4, 10) if given.quick else (20, 60)
    warnings.simplefilter("ignore", ek.EogkitWarning)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if given.only in (None, "scaling"):
            scaling(scratch, (4, 12) if given.quick else (20, 200), given.keep)
        if given.only == "scaling":
            return
        many, long = scratch / "many", scratch / "long"
        many.mkdir()
        long.mkdir()
        for seed in range(1 if given.only == "reports" else subjects):
            rec = simulate(channels=32, duration=120, sfreq=200, seed=seed).recording
            ek.write(rec, many / f"sub-{seed:02}.edf")
        files = {
            "32 channels, 2 min, 200 Hz": many / "sub-00.edf",
            f"64 channels, {minutes} min, 500 Hz": ek.write(
                long_recording(minutes), long / "long.edf"
            ),
        }
        if given.only != "studies":
            reports(files, scratch)
        if given.only != "reports":
            studies(many, long, scratch, given.turns)


if __name__ == "__main__":
    main()
