"""Eyes left and brain taken, in pairs, beside whole components, MNE's ICA and ICLabel.

    python -m benchmarks.cleaning [--only SECTION ...] [--part fit] [--rows FOLDER]

EOGKIT_RECORDINGS names the folder of real recordings. The peers' figures are kept in a file between
runs: delete it after a change to a measure, a scene or a peer.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from corpus.recordings import WITH_PLAIN_SACCADES, WITHOUT_EYES, group, has_blinks, names
from corpus.variations import VARIATIONS

from ..tables import print_table
from . import other_classes
from .measures import MOST_STAYED
from .running import ABLATIONS, FULL, ICLABEL, MNE, NONE, OURS, WITH_HEART, run
from .scenes import BRAIN, EYES, OTHERS, hard_scenes
from .verdicts import print_verdicts

#: How many of the variations each recording gets, in turn.
_VARIATIONS_EACH = 8
#: A varied copy cannot be judged if more than this share would stay after a perfect cleaning.
_MOST_BY_CHANCE = 0.05


def _by_method(rows, measure):
    return rows.pivot(index="task", columns="method", values=measure)[rows["method"].unique()]


def _with_blinks(part):
    return [name for name in names(part) if has_blinks(name)]


def _caps(part):
    return [name for name in names(part) if group(name) in ("adults", "children", "motor")]


def recordings(score, options):
    """The part of the corpus, and then the other real recordings."""
    peers = [NONE, MNE, ICLABEL]
    for part in (options.part, "other"):
        rows = score(part, _with_blinks(part), [*peers, FULL, OURS])
        stayed = _by_method(rows, "stayed")
        failed = (stayed > MOST_STAYED).where(stayed.notna())
        kinds = np.where(stayed.index.map(group) == "headset", "headsets", "caps")
        counts = failed.groupby(kinds).agg(lambda one: f"{one.sum():.0f} of {one.count()}")
        print_table(f"Part {part}: recordings in which blinks stay", counts)
        print("With eogkit:", ", ".join(stayed.index[stayed[OURS] > MOST_STAYED]) or "none", "\n")
        passed = [name for name in rows if name.startswith("passed") and "marked" not in name]
        medians = rows.groupby("method", sort=False)[["blink", "unrest", "lost", *passed]].median()
        print_table(f"Part {part}: medians", medians.T)
        ours, full = (rows[rows["method"] == one].set_index("task") for one in (OURS, FULL))
        worse = {
            name: (ours[name] - 1).abs()
            > np.maximum(0.1, (full[name.removesuffix(", marked")] - 1).abs() + 0.05)
            for name in ours
            if name.startswith("passed")
        }
        worse = pd.DataFrame(worse).any(axis=1)
        marks = max((ours[f"{name}, marked"] - ours[name]).abs().max() for name in passed)
        print(f"Passed is worse than with full, by over 0.05, in: {', '.join(worse.index[worse])}.")
        print(f"Event markers change it by at most {marks:.3f}.\n")
        print_verdicts(f"Part {part}", rows[rows["method"] == OURS])
    rows = score("steps", WITH_PLAIN_SACCADES + WITHOUT_EYES, [*peers, FULL, OURS], patches=())
    print_table("Step at saccades, µV", _by_method(rows, "step").dropna(how="all"))
    print_table("Changed, without eyes", _by_method(rows, "changed").dropna(how="all"))
    rows = score("invented", names(options.part, "other"), [FULL, OURS], patches=())
    print_table("Invented, µV: the worst", _by_method(rows, "invented").nlargest(5, OURS))


def varied(score, options):
    """Copies of the caps that clean well, and of the clips without eyes."""
    caps = [name for name in _caps(options.part) if has_blinks(name)]
    sound = score("intact", caps, [OURS], patches=()).query("stayed <= @MOST_STAYED")["task"]
    tasks = [
        (name, VARIATIONS[(_VARIATIONS_EACH * turn + k) % len(VARIATIONS)])
        for turn, name in enumerate(sound)
        for k in range(_VARIATIONS_EACH)
    ]
    rows = score("varied", tasks, [OURS]).assign(failed=lambda t: t["stayed"] > MOST_STAYED)
    rows = rows.assign(copies=1, judged=rows["by chance"] <= _MOST_BY_CHANCE)
    rows["failed of those"] = rows["failed"] & rows["judged"]
    each = rows.groupby([variation for _, variation in rows["task"]], sort=False)
    table = each[["copies", "failed", "judged", "failed of those"]].sum()
    table.loc["all"] = table.sum()
    table["median lost"] = [*each["lost"].median(), rows["lost"].median()]
    print_table("Varied copies in which blinks stay", table)
    print_verdicts("Varied copies", rows)
    tasks = [*WITHOUT_EYES, *product(WITHOUT_EYES, VARIATIONS)]
    changed = score("eyeless", tasks, [OURS, WITH_HEART])
    for method, own in changed.groupby("method", sort=False):
        over = own[own["changed"] > 0.1]
        print(f"{method}: {len(over)} of {len(own)} eyeless clips and copies changed by over 0.1:")
        print(*(f"{task} {size:.2f}" for task, size in over[["task", "changed"]].values), sep="; ")


def _scene_table(rows):
    labels = [f"{task.name}; {task.cap}" for task in rows["task"]]
    return rows.assign(scene=labels).pivot_table("score", "scene", "method", sort=False)


def scenes(score, options):
    """Simulated scenes that can change a conclusion."""
    tasks = hard_scenes(options.first_seed, options.repeats)
    table = _scene_table(score("scenes", tasks, [NONE, MNE, ICLABEL, FULL, OURS]))
    titles = {"Share of a brain signal lost": BRAIN, "µV left": EYES, "Error": OTHERS}
    for title, own in titles.items():
        print_table(title, table[[label.split(";")[0] in own for label in table.index]])
    small = [task for task in tasks if task.name == "small gaze"]
    print_table("Small gaze", _scene_table(score("small gaze", small, ["0.1.0", OURS])))


def ablation(score, options):
    """Each stage switched off, on the part fit and on seeds that no other section uses."""
    methods, chosen = [OURS, *ABLATIONS], [*_with_blinks("fit"), *WITH_PLAIN_SACCADES]
    rows = score("ablation", dict.fromkeys(chosen), methods, markers=False, patches=["frontopolar"])
    each = rows.groupby("method", sort=False)
    table = each[["blink", "unrest", "lost", *(n for n in rows if n.startswith("passed"))]].median()
    table["mean step"] = each["step"].mean()
    far = [(name, "only Fz in front") for name in _caps("fit") if has_blinks(name)]
    rows = score("ablation with Fz alone", far, methods)
    table = table.join(rows.groupby("method")[["stayed", "lost"]].mean().add_suffix(", only Fz"))
    shown = ("visual search", "rolling eyes", "closures", "sinking gaze", "saccadic spike")
    tasks = [
        task
        for task in hard_scenes(100, 2)
        if task.name in (*shown, "drift", "cued glances among saccades")
    ]
    rows = score("ablation scenes", tasks, methods)
    rows = rows.assign(scene=[task.name for task in rows["task"]])
    print_table("Ablation", table.join(rows.pivot_table("score", "method", "scene", sort=False)))


def classes(score, options):
    """Planted artifacts, and the agreement with ICLabel."""
    caps = [name for name in _caps(options.part) if group(name) != "motor"]
    tasks = list(product(caps[::3], other_classes.ARTIFACTS))
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = pd.DataFrame(pool.map(other_classes.score_planted, *zip(*tasks, strict=True)))
        pairs = [pair for own in pool.map(other_classes.both_verdicts, caps[::2]) for pair in own]
    each = rows.groupby([label for _, label in tasks], sort=False)
    most = each["removed"].agg(lambda own: f"{(own >= 0.75).sum()} of {len(own)}")
    print_table("Planted artifacts: medians", each.median().assign(**{"three quarters": most}))
    ours, theirs = np.transpose(pairs)
    print_table("Components by ICLabel's class (rows) and ours", pd.crosstab(theirs, ours))


SECTIONS = {one.__name__: one for one in (recordings, varied, scenes, ablation, classes)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--part", choices=["test", "fit"], default="test", help="develop on fit")
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=1, help="subjects per scene and cap")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, default=Path("peer-figures.jsonl"))
    parser.add_argument("--rows", type=Path, help="write every single figure into this folder")
    options = parser.parse_args()

    def score(title, tasks, methods, **more):
        rows = run(tasks, methods, options.jobs, options.cache, **more)
        if options.rows:
            options.rows.mkdir(parents=True, exist_ok=True)
            rows.to_csv(options.rows / f"{title}.csv", index=False)
        return rows

    for section in options.only:
        SECTIONS[section](score, options)


if __name__ == "__main__":
    main()
