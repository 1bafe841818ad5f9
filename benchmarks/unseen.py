"""The default cleaning on real people that its classifiers never saw, in many variations.

    python -m benchmarks.unseen [--scenes N]

There are few such recordings, so each is mirrored, turned, sped up, re-referenced and filtered at
random, as those for fitting are. Seven times in ten, another unseen person's eyes are added.
EOGKIT_RECORDINGS names the folder of real recordings. The release is taken from git.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import eogkit as ek
from corpus.signals import band, rms
from training.real_eyes import transplanted_scene

from .real_measures import changed
from .release import released
from .tables import print_table

EYES = ("S001R03",)
BACKGROUNDS = ("GPD1", "GRDA2", "rest_05", "rest_17", "rest_21")
METHODS = {
    "No cleaning": lambda rec: rec,
    "Release": released,
    "eogkit": lambda rec: ek.clean(rec).cleaned,
}


def score(seed, methods=METHODS):
    """For each method: the error at 0.5–30 Hz if there are eyes, and else the most changed."""
    name = BACKGROUNDS[seed % len(BACKGROUNDS)]
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        scene = transplanted_scene(seed, EYES, [name])
        truth, sfreq = scene.truth.data.values, scene.truth.sfreq
        row = {"background": name, "eyes": not np.array_equal(scene.recording.data.values, truth)}
        for method, clean in methods.items():
            after = clean(scene.recording).data.values
            wrong, there = (rms(band(x, sfreq, 0.5, 30)) for x in (after - truth, truth))
            row[method] = wrong / there if row["eyes"] else changed(truth, after, sfreq)
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", type=int, default=250)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = pd.DataFrame(pool.map(score, range(7000, 7000 + options.scenes), chunksize=5))
    rows["background"] = rows["background"].replace(r"rest_\d+", "three people at rest", regex=True)
    with_eyes, without = (rows[rows["eyes"] == one].groupby("background") for one in (True, False))
    print_table(
        "Mean error with eyes", with_eyes[list(METHODS)].mean().assign(scenes=with_eyes.size())
    )
    print_table(
        "Scenes without eyes in which a channel changed by over 0.1",
        without[list(METHODS)[1:]].agg(lambda own: f"{(own > 0.1).sum()} of {len(own)}"),
    )


if __name__ == "__main__":
    main()
