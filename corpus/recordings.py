"""The public recordings on which cleaning is measured, and what each of them holds.

What a recording holds is model-labelled, from plots.
"""

import os
import warnings
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import eogkit as ek

WITH_BLINKS = (
    *("eeglab_data", "S001R03", "S002R03", "S002R04", "S026R03", "S026R04", "S026R07", "S088R10"),
    *("eeg-eye-state", "OpenBCI_GUI-v6-blinks-jawClench-alpha"),
)
WITH_PLAIN_SACCADES = ("S001R03", "S002R03", "S002R04", "Other4", "eeg-eye-state")
WITHOUT_EYES = ("GPD1", "LPD4", "GRDA1", "GRDA2", "LRDA1", "SZ2")
#: The backgrounds in which `python -m training` plants eyes.
BACKGROUNDS = (
    *("rest_01", "rest_03", "rest_07", "rest_09", "rest_11", "rest_13", "rest_19"),
    *("S002R02", "GRDA1", "LRDA1", "SZ2", "LPD4"),
)
#: The recordings whose own eyes it learns from. It sees no others.
REAL_EYES = (
    *("S002R03", "S002R04", "S026R03", "S026R07", "S088R10"),
    *("LRDA3", "eeg-eye-state", "eeglab_data"),
)
_CHAINS = "Fp1 F7 T7 P7 O1, Fp2 F8 T8 P8 O2, Fp1 F3 C3 P3 O1, Fp2 F4 C4 P4 O2, Fz Cz Pz"
#: The longitudinal bipolar montage.
BIPOLAR = [
    (plus, minus) for chain in map(str.split, _CHAINS.split(",")) for plus, minus in pairwise(chain)
]


@cache
def paths():
    """Each recording's file, by its name, in the folder that EOGKIT_RECORDINGS names."""
    root = Path(os.environ["EOGKIT_RECORDINGS"])
    files = [f for part in ("real", "people", "clinical", "rest") for f in (root / part).iterdir()]
    return {f.stem: f for f in sorted(files) if f.suffix in (".edf", ".set", ".csv", ".txt")}


@cache
def recording(name):
    """A recording by its name, or with " bipolar" after it, its bipolar copy."""
    if name.endswith(" bipolar"):
        return bipolar_copy(recording(name.removesuffix(" bipolar")))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        return ek.read(paths()[name], **({"sfreq": 128} if name == "eeg-eye-state" else {}))


def bipolar_copy(rec):
    values = [np.subtract(*rec.pick(pair).data.values) for pair in BIPOLAR]
    return ek.Recording.from_array(values, rec.sfreq, ["-".join(pair) for pair in BIPOLAR])


def all_names():
    """Every recording, and the bipolar copy of each that has the 10-20 sites."""
    with_sites = [name for name, path in paths().items() if path.suffix == ".edf"]
    return [*paths(), *(f"{name} bipolar" for name in with_sites)]


def shown(name):
    """A short name, with a star where the classifiers were fitted on this person."""
    people = {
        one.split("R0")[0].split("R1")[0] if one[1] == "0" else one
        for one in BACKGROUNDS + REAL_EYES
    }
    return name.split("_GUI")[0] + " *" * name.startswith(tuple(people))
