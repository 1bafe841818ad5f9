"""Fit the classifiers of eye events and of components, starting from no weights at all.

    python -m training FOLDER [--share 0.1] [--cache FOLDER]

It writes their files into FOLDER, which must be new or empty. To ship them, copy them to
eogkit/cleaning/classifiers/. EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import json
import os
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from corpus.recordings import folder
from eogkit.cleaning.classifiers import probabilities_by_trees, use_weights

from . import cache, networks, trees
from .components import component_tables
from .events import event_tables
from .scenes import usable
from .tables import gather

#: The first seed of each stage's examples, and how many it takes. No benchmark uses these.
EVENTS, COMPONENTS = (100_000, 2000), (200_000, 4500)
#: This share of the components' examples, the last, has no channel on the forehead. Blinks are
#: hardest to tell from discharges there.
WITHOUT_FOREHEAD = 1 / 3
#: Of a network of eye events: members, hidden units and weight decay.
NETWORK = (2, (64, 32), 0.02)
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "mne", "mne-icalabel", "onnxruntime")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("into", type=Path, metavar="FOLDER")
    parser.add_argument("--share", type=float, default=1, help="of the examples, for a trial run")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="keep tables here while their code is unchanged")
    options = parser.parse_args()
    options.into.mkdir(parents=True, exist_ok=True)
    if any(options.into.iterdir()):
        parser.error(f"{options.into} is not empty. Name a new folder.")
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
        os.environ[cache.VARIABLE] = str(options.cache)

    def tables(read, first, count, forehead=True):
        count = round(options.share * count)
        return gather(read, first, count, options.jobs, options.into, forehead)

    def save(name, arrays, first, count):
        origin = {
            "recordings": usable(),
            "manifest": cache.digest_of([folder() / "corpus/manifest.tsv"]),
            "first_seed": first,
            "examples": round(options.share * count),
            "versions": {library: version(library) for library in _LIBRARIES},
        }
        np.savez_compressed(options.into / f"{name}.npz", origin=json.dumps(origin), **arrays)

    # The components' features rest on the eye events, so those are fitted first.
    with threadpool_limits(1):
        for name, table in tables(event_tables, *EVENTS).items():
            save(name, networks.fit(table, *NETWORK), *EVENTS)
        first, count = COMPONENTS
        usual = round((1 - WITHOUT_FOREHEAD) * count)
        parts = [(first, usual, True), (first + usual, count - usual, False)]
        table = pd.concat(
            [tables(component_tables, *part)["components"] for part in parts], ignore_index=True
        )
        arrays, expected = trees.fit(table)
    save("components", arrays, *COMPONENTS)
    use_weights(options.into)
    some = {name: column.to_numpy() for name, column in table[: len(expected)].items()}
    np.testing.assert_allclose(probabilities_by_trees("components", some), expected, atol=1e-4)


if __name__ == "__main__":
    main()
