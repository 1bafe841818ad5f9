"""A simulated version of the study of Flexer et al. (2005)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eogkit.recording import Recording, Step, access
from eogkit.recording.history import step_now

from . import interference
from .behaviour import behave
from .brain import Brain
from .eyes import eye_courses, eye_maps
from .head import Array
from .montage import standard_montage
from .options import require_within, streams
from .scene import Scene, add_eyes
from .signals import Clock, add_sources

_SUBJECTS = {"A": "none", "B": "rolling", "C": "blinks", "D": "rolling", "E": "rolling"}
_SFREQ = 125.0
#: Azimuth, elevation and µV of the patches that turn negative while a subject works on a cube.
_SLOW_POTENTIAL = [(-140, 45, -14), (140, 45, -16), (180, 15, -12), (-90, 55, -7), (90, 55, -7)]


def cohort(*, trials: int = 35, seed: int = 0) -> dict[str, Scene]:
    """Simulate Flexer's study: subject "A" has no eyes, and "B" to "E" are blind.

    Each has 21 EEG channels, VEOG and HEOG in DC recordings at 125 Hz. The `trials` are segments
    of unequal length (10 s or more), with the event `onset` 1 s into each and the first 0.5 s as
    baseline. All subjects share, with their own variations, a slow negative potential over the
    back of the head. The eyes of B, D and E roll and C mostly blinks; during a trial they also
    sink towards the hands, so averaging does not remove them. `eogkit.validate` takes it from here.

    Parameters
    ----------
    trials : int, default 35
        The number of trials of each subject.
    seed : int, default 0
        Another number gives another cohort.

    Returns
    -------
    dict of str to Scene
        The subjects, by their letters.

    Examples
    --------
    >>> import eogkit as ek
    >>> list(ek.simulation.cohort(trials=2))
    ['A', 'B', 'C', 'D', 'E']
    """
    require_within("trials", trials, 1, 1000)
    step = step_now("cohort", trials=trials, seed=seed)
    subjects = zip(_SUBJECTS.items(), streams(seed, len(_SUBJECTS)), strict=True)
    return {name: _subject(name, eyes, int(trials), rng, step) for (name, eyes), rng in subjects}


def _subject(name: str, eyes: str, trials: int, rng: np.random.Generator, step: Step) -> Scene:
    lengths = np.round((10 + rng.gamma(2, 2, trials)) * _SFREQ).astype(int)
    starts = np.cumsum(lengths) - lengths
    clock = Clock(int(lengths.sum()), _SFREQ)
    working = np.maximum(clock.times - np.repeat(starts, lengths) / _SFREQ - 1, 0)

    def build_up(size: float, spread: float, seconds: float) -> Array:
        sizes = np.repeat(rng.normal(size, spread, trials), lengths)
        return np.asarray(-sizes * np.expm1(-working / seconds))

    montage = standard_montage(21, "bipolar", "mastoids").as_worn(rng)
    brain = Brain(montage, rng)
    values = np.zeros((len(montage.names), clock.n_samples), np.float32)
    add_sources(values, brain.ongoing(clock))
    add_sources(values, interference.electrode_noise(montage, clock, rng))
    for azimuth, elevation, size in _SLOW_POTENTIAL:
        field = size * rng.lognormal(0, 0.2) * brain.patch(azimuth, elevation, scatter=0.6)
        add_sources(values, [(field, build_up(1, 0.3, 2.5))])

    acts = behave(eyes, clock, rng, np.empty(0))
    if eyes != "none":
        acts.elevation += build_up(rng.uniform(-9, -3), 3, 3)
        acts.azimuth += build_up(rng.normal(0, 4), 3, 3)
    courses = eye_courses(acts)
    for start, length in zip(starts, lengths, strict=True):
        for trial in (values[:, start : start + length], courses[:, start : start + length]):
            trial -= trial[:, : round(0.5 * _SFREQ)].mean(1, keepdims=True)

    truth = Recording.from_array(
        values,
        _SFREQ,
        montage.names,
        montage.kinds,
        events={"onset": starts / _SFREQ + 1, "label": "onset"},
        segments=pd.DataFrame({"start": starts, "stop": starts + lengths, "tmin": -1.0}),
        name=f"subject {name} (simulated)",
        copy=False,
    )
    return add_eyes(access.derive(truth, step), eye_maps(montage, rng), courses, acts)
