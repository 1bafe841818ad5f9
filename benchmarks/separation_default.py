"""Whether `amica` cleans real recordings better than the default separation.

    python -m benchmarks.separation_default [--quick]

EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import eogkit as ek
from corpus import recordings as real
from corpus.signals import find_blinks

from .cleaning import measures
from .separation_speed import timed
from .tables import print_table

METHODS = ("picard", "amica")


def cleaned_by(method, rec):
    return ek.clean(rec, method, progress=False).cleaned


def scores(name):
    """Yield each method's figures. Unrest is right at 1, and the others at 0."""
    rec = real.recording(name)
    before, blinks = measures.eeg_of(rec, rec), find_blinks(rec)
    for method in METHODS:
        cleaned, seconds = timed(partial(cleaned_by, method, rec.crop()))  # a copy has no cache
        after = measures.eeg_of(cleaned, rec)
        blink, unrest = measures.blink_and_unrest(before, after, rec.sfreq, blinks)
        lost = measures.lost(before, after, rec.sfreq, blinks)
        yield name.split("_GUI")[0], method, blink, unrest, lost, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only the two smallest recordings")
    names = real.WITH_BLINKS[-2:] if parser.parse_args().quick else real.WITH_BLINKS
    for method in METHODS:  # imports and compilation are not timed
        cleaned_by(method, ek.simulation.simulate(channels=12, duration=30, sfreq=100).recording)
    columns = ["Blink, µV", "Unrest", "Lost", "Seconds"]
    rows = [row for name in names for row in scores(name)]
    runs = pd.DataFrame(rows, columns=["recording", "method", *columns])
    ours, other = (runs[runs["method"] == m].set_index("recording")[columns] for m in METHODS)
    print_table("Each recording", ours.add_suffix(", picard").join(other.add_suffix(", amica")))
    right = np.array([0, 1, 0, 0])
    summary = {
        "picard, median": ours.median(),
        "amica, median": other.median(),
        "picard, largest": ours.max(),
        "amica, largest": other.max(),
        "Recordings where amica is better": (abs(other - right) < abs(ours - right)).sum(),
    }
    print_table(f"{len(names)} recordings", pd.DataFrame(summary, dtype=object).T)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        main()
