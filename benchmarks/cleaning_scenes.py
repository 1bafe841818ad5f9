"""The scenes and recordings on which cleaning is judged."""

import os
import warnings
from dataclasses import dataclass, field
from functools import cache
from itertools import count, product
from pathlib import Path

import numpy as np
from scipy import ndimage

import eogkit as ek
from corpus.signals import band, robust_sd
from eogkit.recording.timeline import runs
from eogkit.simulation import plant, simulate

EYES = ("blinks", "search", "rolling")
#: Each condition is recorded in each of these laboratories in turn, by a new subject.
LABORATORIES = (
    {},
    {"highpass": 0.1, "ecg": True, "muscle": True, "line": 50},
    {"highpass": 0.1, "reference": "average"},
)
REAL = {
    "eeglab_data.set": {},
    "S001R03.edf": {},
    "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": {},
    "eeg-eye-state.csv": {"sfreq": 128},
}
#: The only one with long stretches of still eyes. In S001R03.edf they never stop moving.
HOST = "eeglab_data.set"


@dataclass(frozen=True)
class Case:
    """A recipe for a scene. `brain` is a number of simulated channels, or HOST."""

    group: str
    brain: int | str
    eyes: str
    eog: bool
    seed: int
    options: dict = field(default_factory=dict)

    def scene(self):
        if isinstance(self.brain, str):
            quiet = quiet_eeg()
            return plant(quiet if self.eog else quiet.pick("eeg"), eyes=self.eyes, seed=self.seed)
        eog = "bipolar" if self.eog else "none"
        return simulate(
            channels=self.brain, eyes=self.eyes, eog=eog, seed=self.seed, **self.options
        )


def cases(first_seed=3000, repeats=3):
    """All cases, each with a seed of its own. More repeats add cases and change none."""
    seeds, found = count(first_seed), []
    caps = list(product((19, 32), (True, False)))
    for repeat in range(repeats):
        for turn, (eyes, (size, eog)) in enumerate(product((*EYES, "none"), caps)):
            laboratory = LABORATORIES[(repeat + turn) % len(LABORATORIES)]
            group = "no eyes" if eyes == "none" else "simulated"
            found.append(Case(group, size, eyes, eog, next(seeds), laboratory))
        for turn, (size, eog) in enumerate(caps):
            options = LABORATORIES[(repeat + turn) % len(LABORATORIES)] | {"locked_blinks": 0.5}
            found.append(Case("erp", size, "blinks", eog, next(seeds), options))
        for eyes, eog in product(EYES, (True, False)):
            found.append(Case("planted", HOST, eyes, eog, next(seeds)))
    return found + [Case("still", HOST, "none", eog, 0) for eog in (True, False)]


@cache
def real(name):
    """One of the public recordings, from the folder that EOGKIT_RECORDINGS names."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        return ek.read(Path(os.environ["EOGKIT_RECORDINGS"], "real", name), **REAL[name])


@cache
def quiet_eeg():
    """The stretches of a real recording in which the eyes are still, faded into one another.

    No cleaning is involved, so no method is favoured: the data are high-passed at 0.5 Hz, and cut
    wherever a vertical or horizontal derivation swings. Eye movements too small to see stay in
    the truth, and count against every method that removes them.
    """
    rec = real(HOST).filter(0.5, None)
    # Its montage file puts EOG1 below the right eye and EOG2 beside the left one.
    pairs, renamed = [("FPz", "EOG1"), ("EOG2", "FC6")], {"EOG1": "IO2", "EOG2": "LO1"}
    moving = np.zeros(rec.n_samples, bool)
    for pair in pairs:
        trace = band(np.subtract(*rec.pick(pair).data.values.astype(float)), rec.sfreq, 0.5, 8)
        moving |= np.abs(trace) > 3 * robust_sd(trace)
    moving = ndimage.maximum_filter1d(moving, round(0.8 * rec.sfreq))
    values, fade = rec.data.values, round(0.1 * rec.sfreq)
    first, *rest = (values[:, a:b] for a, b in runs(~moving) if b - a >= rec.sfreq)
    angle, joined = np.linspace(0, np.pi / 2, fade), first
    for part in rest:
        seam = joined[:, -fade:] * np.cos(angle) + part[:, :fade] * np.sin(angle)
        joined = np.hstack([joined[:, :-fade], seam, part[:, fade:]])
    names = [renamed.get(name, name) for name in rec.names]
    return ek.Recording.from_array(joined, rec.sfreq, names, rec.kinds, name=f"quiet {HOST}")
