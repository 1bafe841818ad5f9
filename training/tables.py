"""Turning many random examples into a table for each classifier."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import eogkit as ek
from eogkit.cleaning.classifiers import use_weights

from .cache import digest, digest_of, kept
from .judges import SOURCES, judged
from .scenes import random_example, usable

_CHUNK = 25
#: The code that a table depends on.
_SOURCES = (
    *SOURCES,
    *(f"training/{name}.py" for name in ("example", "scenes", "artifacts", "montages")),
    *("eogkit/simulation/*.py", "eogkit/recording/filtering.py", "eogkit/cleaning/arrays.py"),
    *(f"eogkit/cleaning/{folder}/*.py" for folder in ("screening", "eyes", "fitting")),
    *(
        f"eogkit/cleaning/{name}.py"
        for name in ("survey", "selecting/features", "selecting/other_artifacts")
    ),
)


def gather(read, first, count, jobs, weights, forehead=True):
    """The tables that `read` makes of `count` examples, with the `weights` fitted so far.

    Each row also has the `seed` and the `person` of its example.
    """
    code = digest(*_SOURCES, f"{read.__module__.replace('.', '/')}.py")
    tag = f"{code}-{digest_of(sorted(weights.glob('*.npz')))}"
    seeds = range(first, first + count)
    chunks = [seeds[start : start + _CHUNK] for start in range(0, count, _CHUNK)]
    with ProcessPoolExecutor(jobs, initializer=use_weights, initargs=(weights,)) as pool:
        list(pool.map(_judge, usable()))
        each = pool.map(partial(_chunk, read, tag, forehead), chunks)
        found = [one for chunk in tqdm(each, total=len(chunks), disable=None) for one in chunk]
    names = dict.fromkeys(name for one in found for name in one)
    return {n: pd.concat([one[n] for one in found if n in one], ignore_index=True) for n in names}


def _judge(name):
    with threadpool_limits(1):
        judged(name)


def _chunk(read, tag, forehead, seeds):
    name = f"{read.__name__}-{seeds.start}-{seeds.stop}-{forehead}-{tag}"
    return kept(name, lambda: [_tables(read, seed, forehead) for seed in seeds])


def _tables(read, seed, forehead):
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ek.EogkitWarning)
        example = random_example(seed, forehead)
        try:
            found = read(example)
        except ek.EogkitError:  # as when the faults leave fewer than two channels
            return {}
    facts = {"seed": seed, "person": example.person}
    return {name: table.astype("float32").assign(**facts) for name, table in found.items()}
