"""Fit the classifiers of eye events and of components, on scenes whose truth gives the labels.

    python -m training [--only events|components] [--scenes N] [--cache DIR]

EOGKIT_RECORDINGS names the folder of real recordings, some of which serve as backgrounds.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import eogkit as ek

from . import examples, networks, trees
from .real_eyes import real_scene, transplanted_scene
from .scenes import random_scene, seizure_scene, swamped_scene

#: What makes the scenes and their examples, the first seed, and how many. No benchmark uses these.
STAGES = {
    "events": [
        (random_scene, examples.event_examples, 100_000, 2200),
        (real_scene, examples.real_blink_examples, 500_000, 250),
        (transplanted_scene, examples.real_blink_examples, 600_000, 650),
    ],
    "components": [
        (random_scene, examples.component_examples, 200_000, 1800),
        (real_scene, examples.component_examples, 300_000, 500),
        (swamped_scene, examples.component_examples, 400_000, 350),
        (seizure_scene, examples.component_examples, 800_000, 250),
        (transplanted_scene, examples.component_examples, 700_000, 800),
    ],
}
#: Members, hidden units and weight decay.
NETWORKS = {
    "pulses": (2, (64, 32), 0.02),
    "steps": (2, (64, 32), 0.02),
    "components": (5, (64, 32), 0.1),
}


def _tables(make, read, seed):
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ek.EogkitWarning)
        try:
            found = read(make(seed))
        except ek.EogkitError:  # as when the faults leave fewer than two channels
            return {}
    return {name: table.astype("float32").assign(seed=seed) for name, table in found.items()}


def gather(make, read, first, count, jobs, cache):
    """Each classifier's table. `cache` is a folder that keeps them between runs."""
    file = cache and cache / f"{first}.pickle"
    if file and file.exists():
        return pd.read_pickle(file)
    seeds = range(first, first + count)
    with ProcessPoolExecutor(jobs) as pool:
        each = pool.map(partial(_tables, make, read), seeds, chunksize=10)
        found = [one for one in tqdm(each, total=len(seeds), disable=None) if one]
    tables = {name: pd.concat([one[name] for one in found]) for name in found[0]}
    if file:
        pd.to_pickle(tables, file)
    return tables


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=STAGES, default=STAGES)
    parser.add_argument("--scenes", type=int, help="how many scenes each stage takes")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="keep the tables of features in this folder")
    options = parser.parse_args()
    for stage in options.only:
        parts = [
            gather(*source, options.scenes or count, options.jobs, options.cache)
            for *source, count in STAGES[stage]
        ]
        for name in parts[0]:
            table = pd.concat([part[name] for part in parts if name in part])
            networks.fit(name, table, *NETWORKS[name])
            if name == "components":
                trees.fit("eye_trees", table.assign(label=table["label"] > 0))


if __name__ == "__main__":
    main()
