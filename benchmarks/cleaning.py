"""How well the default cleaning removes the eyes and keeps the brain, beside other tools.

    python -m benchmarks.cleaning [--quick] [--first-seed N] [--only GROUP ...]

Seeds below 3000 were used in development. EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import json
import os
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import eogkit as ek

from . import cleaning_measures as measures
from . import cleaning_peers as peers
from .cleaning_scenes import HOST, REAL, cases, quiet_eeg, real
from .tables import conclude, print_table, verdict

GROUPS = ("simulated", "planted", "still", "no eyes", "erp", "real")
PEERS = ["No cleaning", "MNE ICA", "ICLabel", "MNE regression"]
ORACLE, OURS = "Best fixed filter", "eogkit"


def ours(rec):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        return ek.clean(rec).cleaned


def score_case(case, known):
    """Each method's error on one case. Those in `known` are not run again."""
    scene = case.scene()
    rec = scene.recording

    def error(cleaned, against=scene):
        erp = case.group == "erp"
        return measures.erp_error(against, cleaned) if erp else against.error(cleaned)

    methods = {
        "No cleaning": lambda: error(rec),
        "MNE ICA": lambda: error(peers.mne_ica(rec)),
        "ICLabel": lambda: error(
            peers.iclabel(rec), replace(scene, truth=scene.truth.rereference("average"))
        ),
        "MNE regression": lambda: error(peers.mne_regression(rec)) if case.eog else np.nan,
        ORACLE: lambda: error(peers.best_spatial_filter(scene)),
        OURS: lambda: error(ours(rec)),
    }
    if case.group == "erp":
        del methods["ICLabel"]  # Microvolts in another reference do not compare.
    return {name: known[name] if name in known else run() for name, run in methods.items()}


def score_recording(name, known):
    """Left and lost on one real recording."""
    rec = real(name)
    blinks = measures.find_blinks(rec)
    scores = {"Blinks": len(blinks), **known}
    if not known:
        # MNE does not screen for glitches, so it gets the recording with them repaired.
        used = rec.pick(["eeg", "eog"])
        values = measures.bridged(used, used.names, measures.glitches(rec))
        repaired = ek.Recording.from_array(values, rec.sfreq, used.names, used.kinds)
        figures = measures.left_and_lost(rec, peers.mne_ica(repaired, horizontal=False), blinks)
        scores["MNE left"], scores["MNE lost"] = figures
    scores[f"{OURS} left"], scores[f"{OURS} lost"] = measures.left_and_lost(rec, ours(rec), blinks)
    return scores


def _score(task, known):
    with threadpool_limits(1):
        return (score_recording if isinstance(task, str) else score_case)(task, known)


def run(tasks, jobs, cache):
    """A row of scores for each task. `cache` is a JSON file that keeps the peers' figures."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    rows = []
    with ProcessPoolExecutor(jobs) as pool:
        scored = pool.map(_score, tasks, [known.get(repr(task), {}) for task in tasks])
        for task, scores in zip(tasks, tqdm(scored, total=len(tasks), disable=None), strict=True):
            about = {"group": "real", "brain": task} if isinstance(task, str) else vars(task)
            rows.append(about | scores)
            known[repr(task)] = {key: value for key, value in scores.items() if OURS not in key}
            if cache:
                cache.write_text(json.dumps(known, indent=1))
    return pd.DataFrame(rows)


def summarise(rows, columns, how, last):
    """A table by behaviour and EOG, and over all rows. A failure (NaN) is never averaged away."""
    labels = rows["eyes"] + rows["eog"].map({True: ", with EOG", False: ", no EOG"})
    parts = {**dict(list(rows.groupby(labels))), f"{last} of {len(rows)} scenes": rows}
    table = {label: part[columns].agg(how, skipna=False) for label, part in parts.items()}
    return pd.DataFrame(table).T


def report_errors(rows, title):
    rows = rows.assign(**{"Best peer": rows[PEERS].min(axis=1)})
    table = summarise(rows, [*PEERS, "Best peer", ORACLE, OURS], "mean", "mean")
    print_table(f"{title}: mean error", table)
    share = rows[OURS] / rows["Best peer"]
    print(
        f"The best peer is chosen anew for each scene. eogkit has less error than it in "
        f"{(share < 1).sum()} of {len(rows)} scenes, and at most half in {(share <= 0.5).sum()}.\n"
    )
    overall = table.iloc[-1]
    target = f"{title}, mean error at most half the best peer's"
    return [verdict(target, overall[OURS], overall["Best peer"] / 2)]


def report_planted(rows):
    verdicts = report_errors(rows, "Eyes planted in real EEG")
    seconds = quiet_eeg().duration
    print(f"The real EEG is the {seconds:.0f} s of {HOST} with still eyes, not cleaned.\n")
    return verdicts


def report_still(rows):
    table = summarise(rows, [*PEERS[1:], OURS], "max", "worst")
    print_table("That real EEG with nothing planted: size of the change", table)
    print("This has no target, since eye movements too small to see may remain in it.\n")
    return []


def report_no_eyes(rows):
    table = summarise(rows, [*PEERS[1:], OURS], "max", "worst")
    print_table("No eye activity: worst error", table)
    return [verdict("Worst error with no eye activity", table.iloc[-1][OURS], 0.02)]


def report_erp(rows):
    table = summarise(rows, [*PEERS[:2], PEERS[3], ORACLE, OURS], "mean", "mean")
    print_table("A blink 300 ms after half the stimuli: error of the ERP in µV", table)
    overall = table.iloc[-1]
    return [verdict("ERP error no larger than MNE ICA's", overall[OURS], overall["MNE ICA"])]


def report_real(rows):
    columns = ["Blinks", "MNE left", "MNE lost", f"{OURS} left", f"{OURS} lost"]
    table = rows.set_index("brain")[columns].astype({"Blinks": int})
    print_table("Real recordings", table)
    verdicts = []
    for name, _, peer_left, peer_lost, left, lost in table.itertuples():
        if name.endswith((".set", ".edf")):
            verdicts.append(verdict(f"{name}, left within 0.05 of MNE's", left, peer_left + 0.05))
            verdicts.append(verdict(f"{name}, lost at most half of MNE's", lost, peer_lost / 2))
        else:
            verdicts.append(verdict(f"{name}, less than a third of the blinks left", left, 1 / 3))
    return verdicts


REPORTS = {
    "simulated": lambda rows: report_errors(rows, "Simulated scenes"),
    "planted": report_planted,
    "still": report_still,
    "no eyes": report_no_eyes,
    "erp": report_erp,
    "real": report_real,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first-seed", type=int, default=3000)
    parser.add_argument("--repeats", type=int, default=3, help="subjects per condition")
    parser.add_argument("--quick", action="store_const", const=1, dest="repeats")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="keep the peers' figures in this JSON file")
    parser.add_argument("--csv", type=Path, help="write each scene's figures to this file")
    options = parser.parse_args()
    if {"planted", "still", "real"} & set(options.only) and not os.environ.get("EOGKIT_RECORDINGS"):
        parser.error("set EOGKIT_RECORDINGS, or choose simulated groups with --only")

    tasks = [c for c in cases(options.first_seed, options.repeats) if c.group in options.only]
    tasks += list(REAL) if "real" in options.only else []
    table = run(tasks, options.jobs, options.cache)
    if options.csv:
        table.to_csv(options.csv, index=False)
    verdicts = []
    for group in (group for group in GROUPS if group in options.only):
        verdicts += REPORTS[group](table[table["group"] == group])
    return conclude(f"Targets (seeds from {options.first_seed})", verdicts)


if __name__ == "__main__":
    sys.exit(main())
