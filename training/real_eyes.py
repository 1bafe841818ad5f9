"""Scenes made of real eyes, which no simulator quite imitates.

Their truth is model-labelled. With the whole cap and all of the recording, the eye components are
plain from their maps, and what their removal leaves stands in for the truth. The scenes then show
the same eyes through fewer channels, other references, shorter stretches and worse contacts, or
on the EEG of another person.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr
from scipy import signal

import eogkit as ek
from corpus.recordings import BACKGROUNDS, BIPOLAR, REAL_EYES, bipolar_copy, recording
from corpus.signals import find_blinks
from eogkit.cleaning.arrays import in_band
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.removing.targeted import modelled_eyes
from eogkit.cleaning.selecting.features import eye_features
from eogkit.recording import access
from eogkit.recording.names import parse_names
from eogkit.simulation import Scene

from .backgrounds import varied_background
from .scenes import as_stored, changed_alike, with_artifacts

_SITES = sorted({site for pair in BIPOLAR for site in pair})


@cache
def _with_truth(name):
    rec = recording(name).pick(["eeg", "eog"])
    dec = ek.decompose(rec)
    unmixed = unmix(dec, rec)
    seen = eye_features(unmixed)
    large, fit, sideways = seen["microvolts"] > 2, seen["map_fit"], seen["sideways"]
    at_blinks = (seen["blink held"] > 0.1) & (fit > 0.8)
    plain = (fit > 0.9) & (seen["eye_over_brain"] > 0)
    across = (fit > 0.85) & (sideways > 0.75) & (seen["microvolts"] > 1.5)
    eyes = np.flatnonzero(large & (at_blinks | plain) | across).tolist()
    taken = modelled_eyes(unmixed, tuple(eyes))
    truth = access.derive(rec, None, samples=taken.applied_to(rec))
    # The removal spares movements that are too small to tell from the brain, and they are eye too.
    spared = unmix(dec, truth)
    slow = np.array([spared.bridged(spared.source(k)) for k in eyes])
    slow = in_band(slow - slow.mean(1, keepdims=True), rec.sfreq, None, 5, [(0, rec.n_samples)])
    values = access.samples(truth) - (unmixed.maps[:, eyes] @ slow).astype(np.float32)

    kinds = np.where(sideways > 0.5, 2, np.where(seen["blink power"] > 0.25, 0, 1))
    maps, courses = np.zeros((len(rec.names), 3)), np.zeros((3, rec.n_samples))
    for kind, field, course, rest in zip(
        kinds[eyes], taken.maps.T, taken.courses, slow, strict=False
    ):
        if not maps[:, kind].any():
            maps[:, kind] = field
        share = field @ maps[:, kind] / (maps[:, kind] @ maps[:, kind])
        courses[kind] += share * (course.values + rest)
    maps[:, ~maps.any(0)] = taken.maps[:, :1]
    return Scene(
        recording=rec,
        truth=access.derive(rec, None, samples=values),
        courses=xr.DataArray(courses),
        maps=xr.DataArray(maps),
        blinks=find_blinks(rec) / rec.sfreq,
        **dict.fromkeys(["saccades", "jumps", "closures"], np.empty(0)),
    )


def real_scene(seed, names=REAL_EYES):
    """A stretch of a recording, through some of its channels."""
    rng = np.random.default_rng([seed, 2])
    scene = _with_truth(names[seed % len(names)])
    start = round(rng.uniform(0, max(scene.truth.duration - 50, 5)))
    stop = min(start + rng.integers(40, 130), int(scene.truth.duration))
    part = np.s_[round(start * scene.truth.sfreq) : round(stop * scene.truth.sfreq)]
    scene = replace(scene, courses=scene.courses[:, part], blinks=scene.blinks - start)
    return _as_recorded(changed_alike(scene, lambda one: one.crop(start, stop)), rng)


def transplanted_scene(seed, names=REAL_EYES, backgrounds=BACKGROUNDS):
    """One person's eyes at another speed and size, on the EEG of another; or that EEG alone."""
    rng = np.random.default_rng([seed, 4])
    donor = _with_truth(str(rng.choice([name for name in names if _has_sites(recording(name))])))
    truth = varied_background(str(rng.choice(backgrounds)), rng).pick(_SITES)
    speed, source = rng.lognormal(0, 0.15), donor.recording
    count = round(source.duration / speed * truth.sfreq)
    length = min(count, truth.n_samples)
    start = rng.integers(count - length + 1)

    def retimed(values):
        return signal.resample(values, count, axis=1)[:, start : start + length]

    eyes = retimed(source.pick(_SITES).data.values - donor.truth.pick(_SITES).data.values)
    size = rng.lognormal(-0.4, 0.5) * (rng.uniform() < 0.7)
    brain, courses = truth.data.values[:, :length], size * retimed(donor.courses.values)
    scene = replace(
        donor,
        recording=ek.Recording.from_array(brain + size * eyes, truth.sfreq, _SITES),
        truth=ek.Recording.from_array(brain, truth.sfreq, _SITES),
        courses=xr.DataArray(courses),
        maps=donor.maps[access.rows(source, _SITES)],
        blinks=(donor.blinks / speed - start / truth.sfreq)[: None if size else 0],
    )
    return _as_recorded(scene, rng, share_picked=0.15)


def _has_sites(rec):
    return {site.upper() for site in _SITES} <= {entry.site for entry in parse_names(rec.names)}


def _as_recorded(scene, rng, share_picked=0.35):
    """Through another montage and amplifier, and at times with poor contacts."""
    rec = scene.recording
    if rng.uniform() < 0.2 and _has_sites(rec):
        montage = bipolar_copy
    else:
        chosen = _SITES if _has_sites(rec) and rng.uniform() < 0.7 else rec.names
        if rng.uniform() < share_picked:
            count = rng.integers(4, min(len(rec.names), 40) + 1)
            chosen = rng.permutation(rec.names)[:count].tolist()
        site = rng.choice([name for name in chosen if not name.startswith("EOG")])
        reference = str(rng.choice(["", "", "average", site]))

        def montage(one):
            return one.pick(chosen).rereference(reference) if reference else one.pick(chosen)

    # The maps go through the same change of montage as the recording.
    fields = ek.Recording.from_array(scene.maps.values, rec.sfreq, rec.names, rec.kinds)
    scene = replace(changed_alike(scene, montage), maps=xr.DataArray(montage(fields).data.values))
    return as_stored(with_artifacts(scene, rng) if rng.uniform() < 0.3 else scene, rng)
