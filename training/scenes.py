"""Random examples of every kind that a user may bring."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from corpus import recordings
from eogkit.cleaning.eyes.field import cap_of
from eogkit.simulation import plant, simulate
from eogkit.simulation.activities import ACTIVITIES

from .artifacts import with_artifacts, with_lookalike
from .example import UNKNOWN, Example
from .judges import judged
from .montages import SITES, as_recorded, one_of

#: The parts of the corpus that are fitted on. "test" never is.
PARTS = ("fit", "other")
_EYES = {
    "blinks": 22, "search": 28, "rolling": 12, "closures": 8, "flutter": 5, "glances": 2,
    "sinking": 2, "none": 21,
}  # fmt: skip


def random_example(seed, forehead=True):
    """Simulated or real eyes, on a simulated or a real brain, through any montage and amplifier."""
    rng = np.random.default_rng([seed, 1])
    make = one_of(rng, {_simulated: 34, _planted: 12, _real: 38, _transplanted: 16})
    example = make(seed, rng)
    return as_recorded(with_artifacts(example, rng, 0.6 if make is _real else 1), rng, forehead)


def _simulated(seed, rng):
    eyes = one_of(rng, _EYES)
    scene = simulate(
        channels=one_of(rng, {19: 68, 32: 22, 64: 4, 14: 6}),
        duration=one_of(rng, {30: 2, 50: 4, 80: 4, 130: 3, 200: 1}),
        sfreq=one_of(rng, {100: 2, 128: 6, 160: 1, 250: 0.7}),
        eyes=eyes,
        eog=one_of(rng, {"none": 55, "bipolar": 23, "veog": 7, "monopolar": 15}),
        reference=one_of(rng, {"mastoids": 8, "nose": 1}),
        locked_blinks=one_of(rng, {0: 9, 0.5: 1}) * (eyes != "none"),
        lifelike=rng.uniform() < 0.7,
        activity=rng.choice(list(ACTIVITIES), one_of(rng, {0: 4, 1: 5, 2: 1})).tolist(),
        seed=seed,
    )
    rec, nothing = scene.truth, np.empty(0)
    courses = np.empty((0, rec.n_samples))
    brain = Example(
        rec.data.values, rec.sfreq, rec.names, rec.kinds, courses, (), str(seed), nothing
    )
    return _with_eyes_of(scene, brain, rng)


def _planted(seed, rng):
    brain = _background(rng)
    scene = plant(brain.recording(), eyes=one_of(rng, _EYES), lifelike=True, seed=seed)
    return _with_eyes_of(scene, brain, rng)


def _with_eyes_of(scene, brain, rng):
    fields, courses = scene.maps.values.T, scene.courses.values
    if rng.uniform() < 0.25:
        brain = with_lookalike(brain, fields[:3], rng)
    kinds = {"vertical": "vertical movement", "horizontal": "horizontal movement"}
    kinds |= {"radial": kinds["vertical"], "vergence": kinds["horizontal"], "lid muscle": "muscle"}
    for source, field, course in zip(scene.maps["source"].values, fields, courses, strict=True):
        brain = brain.with_sources([(field, course)], kinds.get(source, "blink"))
    return replace(brain, blinks=scene.blinks, saccades=scene.saccades, closures=scene.closures)


def _real(seed, rng):
    weights = {name: _weight(name) for name in usable()}
    example = _stretch(judged(one_of(rng, weights)), rng)
    return _turned(example, rng, 0) if "eog" not in example.kinds else example


@cache
def _weight(name):
    if recordings.group(name) == "clinical":
        return 2.5
    return 2 if recordings.has_blinks(name) else 1


def _transplanted(seed, rng):
    """One person's eyes at another speed and size, on the EEG of another; or that EEG alone."""
    brain = _background(rng)
    if rng.uniform() < 0.4:
        return brain
    donors = [n for n in usable() if recordings.has_blinks(n) and _has_sites(judged(n))]
    donor = _on_sites(judged(str(rng.choice(donors))))
    speed, size = rng.lognormal(0, 0.15), rng.lognormal(-0.1, 0.4)
    fields = np.linalg.lstsq(*(np.diff(x).T for x in (donor.courses, donor.values)))[0]
    count = round(donor.n_samples / donor.sfreq / speed * brain.sfreq)
    length = min(count, brain.n_samples)
    start, brain = rng.integers(count - length + 1), brain.cropped(0, length)
    for k in np.flatnonzero(donor.ocular):
        course = signal.resample(donor.courses[k], count)[start : start + length]
        brain = brain.with_sources([(size * fields[k], course)], donor.classes[k])
    return replace(brain, blinks=donor.blinks / speed - start / brain.sfreq)


def _background(rng):
    """Real EEG with hardly any eye activity. Rotated, its discharges and rhythms become frontal."""
    still = [n for n in usable() if n.startswith("rest_") or n.endswith(("EC", "R02"))]
    weights = dict.fromkeys(still, 1) | dict.fromkeys(recordings.WITHOUT_EYES, 4)
    example = _stretch(_on_sites(judged(one_of(rng, weights))), rng)
    classes = tuple(np.where(example.ocular, UNKNOWN, example.classes).tolist())
    example = replace(example, classes=classes, blinks=np.empty(0))
    example = replace(example, sfreq=round(example.sfreq * rng.lognormal(0, 0.2)))
    return _turned(example, rng, rng.uniform(-np.pi, np.pi) * (rng.uniform() < 0.4))


@cache
def usable():
    # The trials repeat another file, and the other has neither names nor an EOG to judge by.
    left_out = ("eeglab_data_epochs_ica", "OpenBCI")
    return [name for name in recordings.names(*PARTS) if not name.startswith(left_out)]


def _has_sites(example):
    return set(SITES) <= set(example.names)


def _on_sites(example):
    return example.picked([example.names.index(site) for site in SITES])


def _stretch(example, rng):
    length = min(round(rng.uniform(40, 130) * example.sfreq), example.n_samples)
    start = rng.integers(example.n_samples - length + 1)
    return example.cropped(start, start + length)


def _turned(example, rng, angle):
    """At times mirrored, and turned about the vertex."""
    places = cap_of(example.recording(), list(range(len(example.names)))).plus
    if len(places) < len(example.names):
        return example
    moved = Rotation.from_rotvec([0, 0, angle]).apply(places * [rng.choice([-1, 1]), 1, 1])
    order = linear_sum_assignment(cdist(places, moved, "sqeuclidean"))[1]
    return replace(example, values=example.values[order])
