"""Real recordings without eyes, varied so that a few patients stand for many."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import eogkit as ek
from corpus.recordings import recording
from eogkit.cleaning.eyes.field import cap_of


def varied_background(name, rng):
    """A stretch of a recording, mirrored, turned about the vertex, and played at another speed.

    Turning brings discharges and rhythms from anywhere on the head to the forehead.
    """
    rec = recording(name).pick("eeg")
    start = rng.uniform(0, max(rec.duration - 60, 5))
    rec = rec.crop(start, start + rng.uniform(40, 120))
    places = cap_of(rec, list(range(len(rec.names)))).plus
    turn = Rotation.from_rotvec([0, 0, rng.uniform(-np.pi, np.pi) * (rng.uniform() < 0.4)])
    moved = turn.apply(places * [rng.choice([-1, 1]), 1, 1])
    order = linear_sum_assignment(cdist(places, moved, "sqeuclidean"))[1]
    values = rng.lognormal(0, 0.3) * rec.data.values[order]
    return ek.Recording.from_array(values, round(rec.sfreq * rng.lognormal(0, 0.2)), rec.names)
