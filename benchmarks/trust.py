"""Whether the default cleaning holds on real recordings and in hard scenes, beside its peers.

    python -m benchmarks.trust [--only GROUP ...] [--methods NAME ...] [--cache FILE]

EOGKIT_RECORDINGS names the folder of real recordings. The release is taken from git.
"""

import argparse
import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import eogkit as ek
from corpus import recordings as real
from corpus.signals import find_blinks
from eogkit.cleaning.removing.pieces import Pieces
from eogkit.recording.timeline import runs

from . import cleaning_peers as peers
from . import real_measures as measures
from .hard_scenes import BRAIN, EYES, OTHERS, HardScene, hard_scenes
from .release import released
from .tables import at_least, conclude, print_table, verdict

OURS, RELEASE, MNE = "eogkit", "Release", "MNE ICA"
METHODS = {
    "No cleaning": lambda rec: rec,
    MNE: peers.mne_ica,
    "ICLabel": peers.iclabel,
    RELEASE: released,
    OURS: lambda rec: ek.clean(rec).cleaned,
}


def score_recording(name, method):
    """The measures that apply to one real recording."""
    rec = original = real.recording(name)
    with_eyes = name in real.WITH_BLINKS + real.WITH_PLAIN_SACCADES
    if method not in (OURS, RELEASE):
        if not (with_eyes or name in real.WITHOUT_EYES):
            return {}
        # MNE does not screen for glitches, so it gets the recording with them repaired.
        used = rec.pick(["eeg", "eog"])
        values = measures.bridged(used, used.names, measures.glitches(rec))
        positions = np.c_[used.data.x, used.data.y, used.data.z]
        rec = ek.Recording.from_array(
            values, rec.sfreq, used.names, used.kinds, positions=positions
        )
    if method == "ICLabel" and np.isnan(rec.pick("eeg").data.x).any():
        return {}
    result = ek.clean(rec) if method == OURS else None
    before, sfreq = measures.eeg_of(original, original), rec.sfreq
    after = measures.eeg_of(result.cleaned if result else METHODS[method](rec), original)
    weights, referenced = measures.gaze_weights(original), before
    if method == "ICLabel":
        before = before - before.mean(0)

    scores = {"invented": measures.invented(before, after, sfreq)}
    if result:
        full = measures.eeg_of(result.revise(mode="full").cleaned, original)
        scores["invented by full"] = measures.invented(before, full, sfreq)
    if name in real.WITHOUT_EYES:
        scores["changed"] = measures.changed(before, after, sfreq)
    blinks = find_blinks(original) if with_eyes else None
    if name in real.WITH_BLINKS:
        scores["blink"], scores["unrest"] = measures.blink_and_unrest(before, after, sfreq, blinks)
        scores["lost"] = measures.lost(before, after, sfreq, blinks)
        if result:
            unseen = measures.eeg_of(_fitted_on_every_other(original, blinks), original)
            figures = measures.blink_and_unrest(before, unseen, sfreq, blinks, slice(1, None, 2))
            scores["blink, held out"], scores["unrest, held out"] = figures
    if name in real.WITH_PLAIN_SACCADES:
        across = weights["horizontal"]
        saccades = measures.find_saccades(across @ referenced, sfreq, blinks)
        scores["step"] = measures.step_left(across @ after, sfreq, *saccades)
    return scores


def _fitted_on_every_other(rec, blinks):
    """The cleaning by a removal that has learnt nothing from the second, fourth, … blink."""

    def excerpt(pieces):
        seen = np.zeros(rec.n_samples, bool)
        for start, stop in pieces.spans:
            seen[start:stop] = True
        held = measures.distance_to(blinks[1::2], rec.n_samples)
        seen &= (held > 0.5 * rec.sfreq) | (held > measures.distance_to(blinks[::2], rec.n_samples))
        return runs(seen, pieces.edges[:-1])

    with patch.object(Pieces, "excerpt", excerpt):
        return ek.clean(rec.crop()).cleaned


def _score(task, method):
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        if not isinstance(task, HardScene):
            return score_recording(task, method)
        if method == "ICLabel" and task.name == "no names":
            return {}
        return {"score": float(task.score(METHODS[method]))}


def run(tasks, methods, jobs, cache):
    """A row for each task and method. `cache` is a JSON file that keeps the peers' figures."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    wanted = {f"{task} by {method}": (task, method) for task in tasks for method in METHODS}
    due = [key for key, (_, method) in wanted.items() if key not in known and method in methods]
    with ProcessPoolExecutor(jobs) as pool:
        scored = pool.map(_score, *zip(*map(wanted.get, due), strict=True)) if due else []
        for key, scores in zip(due, tqdm(scored, total=len(due), disable=None), strict=True):
            known[key] = scores
            if cache and wanted[key][1] != OURS:
                cache.write_text(
                    json.dumps({k: v for k, v in known.items() if not k.endswith(OURS)})
                )
    rows = [
        (vars(task) if isinstance(task, HardScene) else {"name": task})
        | {"method": method}
        | known.get(key, {})
        for key, (task, method) in wanted.items()
    ]
    return pd.DataFrame(rows)


def _by_method(rows, measure, index="name"):
    table = rows.pivot_table(measure, index, "method", sort=False).reindex(columns=list(METHODS))
    return table.dropna(subset=OURS)


def report_real(rows):
    rows = rows.assign(name=[real.shown(name) for name in rows["name"]])
    tables = {m: _by_method(rows, m) for m in ("blink", "unrest", "lost", "step", "changed")}
    ours = rows[rows["method"] == OURS].set_index("name")
    for measure, table in tables.items():
        if f"{measure}, held out" in ours:
            table = table.assign(**{"held out": ours[f"{measure}, held out"]})
        print_table(measure, pd.concat([table, table.median().to_frame("median").T]))
    blink, unrest, lost, step, changed = tables.values()
    invented = _by_method(rows, "invented")[[RELEASE, OURS]].assign(full=ours["invented by full"])
    print_table("invented, the five worst", invented.nlargest(5, OURS))
    print(f"The release's worst is {invented[RELEASE].max():.0f} µV.\n")
    allowed = np.maximum(8, 0.02 * blink["No cleaning"])
    return [
        verdict("Median blink, µV", blink[OURS].median(), 5),
        verdict("Worst blink over what is allowed", (blink[OURS] / allowed).max(), 1),
        at_least("Least unrest", unrest[OURS].min(), 0.8),
        verdict("Most unrest", unrest[OURS].max(), 1.25),
        verdict("Worst step over the original", (step[OURS] / step["No cleaning"]).max(), 0.25),
        verdict("Median lost over MNE's", lost[OURS].median() / lost[MNE].median(), 0.5),
        verdict(
            "Worst lost over MNE's, where MNE removes any",
            (lost[OURS] / lost[MNE])[lost[MNE] > 1e-3].max(),
            0.5,
        ),
        verdict("Most changed without eyes", changed[OURS].max(), 0.1),
        verdict(
            "Most invented over what is allowed",
            (invented[OURS] / np.maximum(60, invented["full"])).max(),
            1,
        ),
    ]


def report_scenes(rows):
    table = _by_method(rows, "score", ["name", "cap"])
    titles = {
        "Share of a brain signal lost": BRAIN,
        "µV left in an average": EYES,
        "Error against the truth": OTHERS,
    }
    for title, names in titles.items():
        part = table.loc[list(names)]
        print_table(title, part.set_axis([f"{name}; {cap}" for name, cap in part.index]))
    ours, hardest = table[OURS], ("slow potential", "19, no EOG")
    others = table.loc[list(OTHERS)]
    return [
        verdict("Most lost of a brain signal", ours[list(BRAIN)].drop(hardest).max(), 0.1),
        verdict("Lost of the slow potential without EOG", ours[hardest], 0.35),
        verdict("Cued glances left, µV", ours["cued glances"].max(), 0.5),
        verdict("The same among saccades, µV", ours["cued glances among saccades"].max(), 0.5),
        verdict("Saccadic spike left, µV", ours["saccadic spike"].max(), 2.5),
        verdict(
            "Error over the best peer's, at worst",
            (others[OURS] / others[[MNE, "ICLabel"]].min(axis=1)).max(),
            1,
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=["real", "scenes"], default=["real", "scenes"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=2, help="subjects per scene and cap")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="keep the peers' figures in this JSON file")
    options = parser.parse_args()
    groups = {
        "real": (real.all_names, report_real),
        "scenes": (lambda: hard_scenes(options.first_seed, options.repeats), report_scenes),
    }
    verdicts = []
    for tasks, report in map(groups.get, options.only):
        verdicts += report(run(tasks(), options.methods, options.jobs, options.cache))
    return conclude("Targets", verdicts)


if __name__ == "__main__":
    sys.exit(main())
