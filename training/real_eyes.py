"""Scenes made of real eyes, which no simulator quite imitates.

Their truth is model-labelled. With the whole cap and all of the recording, the eye components are
plain from their maps, and what their removal leaves stands in for the truth. The scenes then show
the same eyes through fewer channels, other references, shorter stretches and worse contacts.
"""

from functools import cache

import numpy as np
import xarray as xr

import eogkit as ek
from benchmarks.real_recordings import BIPOLAR, REAL_EYES, bipolar_copy, recording
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.removing.targeted import modelled_eyes
from eogkit.cleaning.selecting.features import eye_features
from eogkit.recording import access
from eogkit.recording.names import parse_names
from eogkit.simulation import Scene

from .scenes import as_stored, changed_alike, with_artifacts


@cache
def _with_truth(name):
    rec = recording(name).pick(["eeg", "eog"])
    unmixed = unmix(ek.decompose(rec), rec)
    seen = eye_features(unmixed)
    held = np.maximum(
        seen["blink held"],
        seen["horizontal saccade held"] * (seen["horizontal saccade count"] > 2.5),
    )
    at_events = (held > 0.2) & (seen["map_fit"] > 0.8) & (seen["microvolts"] > 2)
    plain = (seen["map_fit"] > 0.9) & (seen["eye_over_brain"] > 0) & (seen["microvolts"] > 2)
    eyes = np.flatnonzero(at_events | plain).tolist()
    taken = modelled_eyes(unmixed, tuple(eyes))
    kinds = np.where(seen["sideways"] > 0.5, 2, np.where(seen["blink power"] > 0.25, 0, 1))
    maps, courses = np.zeros((len(rec.names), 3)), np.zeros((3, rec.n_samples))
    for index in reversed(range(len(eyes))):
        kind = kinds[eyes[index]]
        maps[:, kind], courses[kind] = taken.maps[:, index], taken.courses[index].values
    maps[:, ~maps.any(0)] = taken.maps[:, :1]
    return rec, access.derive(rec, None, samples=taken.applied_to(rec)), maps, courses


def real_scene(seed, names=REAL_EYES):
    rng = np.random.default_rng([seed, 2])
    rec, truth, maps, courses = _with_truth(names[seed % len(names)])
    # The maps go through the same change of montage as the recording.
    fields = ek.Recording.from_array(maps, rec.sfreq, rec.names, rec.kinds)
    count, draw = len(rec.names), rng.uniform()
    has_sites = "F7" in {entry.site for entry in parse_names(rec.names)} and count >= 19
    if draw < 0.2 and has_sites:
        montage = bipolar_copy
    else:
        chosen = rng.permutation(rec.names)[: rng.integers(4, min(count, 40) + 1)].tolist()
        if draw < 0.55 and has_sites:
            chosen = sorted({site for pair in BIPOLAR for site in pair})
        elif draw > (0.4 if "eog" in rec.kinds else 0.85):
            chosen = rec.names
        site = [name for name in chosen if not name.startswith("EOG")][-1]
        reference = rng.choice(["", "", "average", site])

        def montage(one):
            return one.pick(chosen).rereference(str(reference)) if reference else one.pick(chosen)

    start = round(rng.uniform(0, max(rec.duration - 50, 5)))
    stop = min(start + rng.integers(40, 130), int(rec.duration))
    nothing, part = np.empty(0), np.s_[round(start * rec.sfreq) : round(stop * rec.sfreq)]
    scene = Scene(
        recording=rec,
        truth=truth,
        courses=xr.DataArray(courses[:, part]),
        maps=xr.DataArray(montage(fields).data.values),
        **dict.fromkeys(["blinks", "saccades", "jumps", "closures"], nothing),
    )
    scene = changed_alike(scene, lambda one: montage(one).crop(start, stop))
    return as_stored(with_artifacts(scene, rng) if rng.uniform() < 0.3 else scene, rng)
