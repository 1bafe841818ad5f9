"""The fields of the eyes: what a behaviour adds to each channel.

Each eye is a dipole from retina to cornea that turns with the gaze. A closing lid connects the
cornea to the forehead, which acts as a second dipole, further forward and pointing elsewhere
(Berg and Scherg 1991).
"""

from __future__ import annotations

import numpy as np

from .behaviour import Behaviour
from .head import Array, direction, uniform_field, unit
from .montage import Montage, site_directions
from .signals import Samples

EYE_SOURCES = (
    "blink",
    "vertical",
    "horizontal",
    "radial",
    "vergence",
    "lid travel",
    "lid difference",
    "spike",
)
#: Lifelike eyes have these too.
SKIN_SOURCES = ("left skin", "right skin", "lid muscle")
_SIDES = np.array([-1.0, 1.0])


def eye_maps(montage: Montage, rng: np.random.Generator, lifelike: bool = False) -> Array:
    """One subject's topographies (channels, sources), in µV per unit of `eye_courses`."""
    wide = 2.0 if lifelike else 1.0  # how much heads differ
    gauge = [site_directions()[name] for name in ("FP1", "FP2", "M1", "M2", "LO1", "LO2")]
    electrodes = np.vstack([gauge, montage.electrodes])
    centres = direction(
        _SIDES * rng.normal(28 if lifelike else 25, 2 * wide), rng.normal(-29, 2.5 * wide)
    )
    centres *= rng.uniform(0.66, 0.8) if lifelike else rng.uniform(0.73, 0.79)
    centres += rng.normal(0, 0.008, (2, 3))
    # No head is a sphere: the orbits, sinuses and the thickness of the scalp bend every field.
    ripples = np.cos(electrodes @ rng.normal(0, 2.5, (3, 12)) + rng.uniform(0, 2 * np.pi, 12))
    gain = np.exp(0.04 * ripples.sum(1) + rng.normal(0, 0.02 * wide, len(electrodes)))
    strength = rng.lognormal(0, 0.06 * wide, 2)

    def pair(places: Array, azimuth: float, elevation: float, *, mirrored: bool = True) -> Array:
        """The field (electrodes, 2) of a dipole in each eye."""
        moments = direction(azimuth * (_SIDES if mirrored else np.ones(2)), elevation)
        moments = unit(moments + rng.normal(0, 0.04, (2, 3)))
        return np.asarray(gain[:, None] * uniform_field(electrodes, places, moments) * strength)

    right = pair(centres, 90, 0, mirrored=False)
    up, ahead = pair(centres, 0, rng.normal(58 if lifelike else 72, 6 * wide)), pair(centres, 0, 0)
    lid_places = centres + np.array([0, rng.uniform(0.04, 0.07), rng.uniform(0.03, 0.06)])
    splay, pitch = rng.normal(12, 6 * wide), rng.normal(27, 8 * wide)
    lids = pair(lid_places, splay, pitch)
    low_lids = pair(lid_places - np.array([0, 0, 0.025]), splay, pitch - 5)
    if lifelike:  # real fields run along the skin, and reach the temples further than a sphere's
        brows = direction(_SIDES * rng.uniform(30, 50), rng.uniform(-12, 5))
        skin = np.exp(rng.uniform(2.5, 4.5) * (electrodes @ brows.T - 1)) * rng.uniform(0, 0.9)
        lids, low_lids, up = (one + skin * one[:2].max() for one in (lids, low_lids, up))
    twitch = -pair(0.8 * centres, 15, -10).sum(1)

    def at_forehead(field: Array) -> float:
        return float(abs(field[:2].mean() - field[2:4].mean()))

    across = right.sum(1)
    per_radian = np.degrees(16 * rng.lognormal(0, 0.12)) / (across[5] - across[4])
    per_blink = 290 * rng.lognormal(0, 0.2) / at_forehead(lids.sum(1))
    fields = [
        per_blink * lids.sum(1),
        per_radian * up.sum(1),
        per_radian * across,
        per_radian * ahead.sum(1),
        per_radian * right @ -_SIDES,
        per_blink * (low_lids - lids).sum(1),
        per_blink * lids @ _SIDES,
        rng.uniform(6, 12) * twitch / at_forehead(twitch),
    ]
    if lifelike:
        lid_size = rng.lognormal(-0.2, 0.5)
        fields = [field * (lid_size if k in (0, 5, 6) else 1) for k, field in enumerate(fields)]
        fields[7] *= rng.uniform(1.5, 6)
        for places in (*lid_places[:, None], lid_places):
            places = unit(places + rng.normal(0, 0.12, places.shape)) * 0.8
            pull = uniform_field(electrodes, places, rng.normal(size=places.shape)).sum(1)
            fields.append(lid_size * rng.uniform(5, 35) * pull / np.abs(pull[:6]).max())
    return np.asarray(montage.derivation @ np.array(fields).T[len(gauge) :])


def eye_courses(acts: Behaviour) -> Samples:
    """The time courses (sources, samples). Those of the gaze are parts of a unit vector."""
    azimuth, elevation = np.radians(acts.azimuth), np.radians(acts.elevation)
    courses = [
        acts.lids,
        np.sin(elevation),
        np.sin(azimuth) * np.cos(elevation),
        np.cos(azimuth) * np.cos(elevation) - 1,
        np.sin(np.radians(acts.vergence)),
        acts.lids * (np.minimum(acts.lids, 1.5) - 1),
        acts.lid_difference,
        acts.spikes,
        *([] if acts.skin is None else acts.skin),
    ]
    return np.array(courses, np.float32)
