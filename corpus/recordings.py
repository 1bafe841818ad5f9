"""The public recordings on which cleaning is measured, and what each of them holds.

What a recording holds is model-labelled, from plots.
"""

import os
import re
import warnings
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

import eogkit as ek

from .signals import plain_blinks

WITH_BLINKS = (
    *("eeglab_data", "S001R03", "S002R03", "S002R04", "S026R03", "S026R04", "S026R07", "S088R10"),
    *("eeg-eye-state", "OpenBCI_GUI-v6-blinks-jawClench-alpha"),
)
WITH_PLAIN_SACCADES = ("S001R03", "S002R03", "S002R04", "Other4", "eeg-eye-state")
WITHOUT_EYES = ("GPD1", "LPD4", "GRDA1", "GRDA2", "LRDA1", "SZ2")
_CHAINS = "Fp1 F7 T7 P7 O1, Fp2 F8 T8 P8 O2, Fp1 F3 C3 P3 O1, Fp2 F4 C4 P4 O2, Fz Cz Pz"
#: The longitudinal bipolar montage.
BIPOLAR = [
    (plus, minus) for chain in map(str.split, _CHAINS.split(",")) for plus, minus in pairwise(chain)
]
#: What passes for blinks in the first is a bad Fp1, and the second repeats `eeglab_data`.
_UNCOUNTED = ("S079R03", "eeglab_data_epochs_ica")
_SUFFIXES = (".edf", ".set", ".csv", ".txt")
_CHILDREN = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"


def folder():
    """Where the recordings are."""
    return Path(os.environ["EOGKIT_RECORDINGS"])


@cache
def _files():
    """Each recording's file and part, by its name."""
    others = [
        f for one in ("real", "people", "clinical", "rest") for f in (folder() / one).iterdir()
    ]
    found = {f.stem: (f, "other") for f in sorted(others) if f.suffix in _SUFFIXES}
    for row in pd.read_csv(folder() / "corpus/manifest.tsv", sep="\t").itertuples():
        found[Path(row.file).stem] = folder() / "corpus" / row.file, row.part
    return found


def names(*parts):
    """The recordings of some parts: "fit" and "test" of the corpus, and the "other" ones.

    The part "test" is only scored. No weight or constant is chosen on it.
    """
    return [name for name, (_, part) in _files().items() if part in parts]


def group(name):
    """The folder that a recording lies in, such as "adults" or "headset"."""
    return _files()[name][0].parent.name


@cache
def recording(name):
    """A recording by its name, or with " bipolar" after it, its bipolar copy."""
    if name.endswith(" bipolar"):
        return bipolar_copy(recording(name.removesuffix(" bipolar")))
    path = _files()[name][0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        if path.suffix == ".mat":  # one array, in tenths of a µV
            return ek.Recording.from_array(loadmat(path)[name].T / 10, 128, _CHILDREN.split())
        return ek.read(path, **({"sfreq": 128} if path.suffix == ".csv" else {}))


@cache
def has_blinks(name):
    """Whether it has eight plain blinks. In clinical clips, discharges would pass for them."""
    return (
        group(name) != "clinical"
        and name not in _UNCOUNTED
        and len(plain_blinks(recording(name))) >= 8
    )


def bipolar_copy(rec):
    values = [np.subtract(*rec.pick(pair).data.values) for pair in BIPOLAR]
    return ek.Recording.from_array(values, rec.sfreq, ["-".join(pair) for pair in BIPOLAR])


def person(name):
    """Who was recorded. Several runs, or open and closed eyes, can be one person's."""
    return re.sub(r"R\d\d$|E[OC]$|_epochs_ica$", "", name)
