"""What can be told of scalp maps, whatever the cap, the reference and the polarity."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, places, ratio
from ..screening.usable import Screening
from .field import FEWEST_PLACED, Cap, brain_fit, eye_fit, interpolation

#: Sites whose mean and whose difference are read off each topography.
_PAIRS = {
    "forehead": ("FP1", "FP2"),
    "temples": ("F7", "F8"),
    "frontal": ("F3", "F4"),
    "ears": ("T7", "T8"),
    "central": ("C3", "C4"),
    "occipital": ("O1", "O2"),
    "midline": ("FZ", "CZ"),
}


def map_features(maps: Array, screening: Screening, cap: Cap) -> dict[str, Array]:
    """The features of topographies (`screening.rows`, n). What cannot be measured is NaN."""
    eeg, eog = (maps[places(rows, among=screening.rows)] for rows in (screening.eeg, screening.eog))
    unknown = np.full(maps.shape[1], np.nan)
    centred = eeg - np.median(eeg, axis=0) if len(eeg) > 4 and not cap.is_bipolar else eeg
    ranked = -np.sort(-np.abs(centred), axis=0)
    peak = np.take_along_axis(centred, np.abs(centred).argmax(0)[None], 0)[0]
    features = {
        "second_channel": ratio(ranked[1], ranked[0]) if len(eeg) > 1 else unknown,
        "third_channel": ratio(ranked[2], ranked[0]) if len(eeg) > 2 else unknown,
        "upper_quartile": ratio(ranked[len(eeg) // 4], ranked[0]),
        "other_side": ratio(-(centred * np.sign(peak)).min(0), ranked[0]),
        "common": ratio(np.abs(eeg.mean(0)), np.sqrt((eeg**2).mean(0))),
        "in_eog": ratio(np.abs(eog).max(0), np.abs(eog).max(0) + ranked[0])
        if len(eog)
        else unknown,
    }
    placed = maps[places(cap.rows, among=screening.rows)]
    fit = sideways = brain = unknown
    if len(cap.rows) >= FEWEST_PLACED:
        (fit, sideways), brain = eye_fit(cap, placed), brain_fit(cap, placed)
    features |= {"map_fit": fit, "sideways": sideways, "brain_fit": brain}
    features["eye_over_brain"] = np.log((1.01 - brain) / (1.01 - fit))

    pairs = np.full((len(_PAIRS), 2, maps.shape[1]), np.nan)
    if len(cap.rows) >= 2:
        sites = tuple(site for pair in _PAIRS.values() for site in pair)
        values = interpolation(cap, sites) @ placed
        values -= values.mean(0)
        pairs = ratio(values, np.abs(values).max(0)).reshape(pairs.shape)
    means, differences = pairs.mean(1), (pairs[:, 0] - pairs[:, 1]) / 2
    # Signs are counted from the forehead's and the temples', which leaves no polarity and no side.
    means *= np.sign(means[0])
    differences[:-1] *= np.sign(differences[0] + differences[1])
    differences[-1] *= np.sign(pairs[0].sum(0))
    for name, mean, difference in zip(_PAIRS, means, differences, strict=True):
        features |= {f"{name}_mean": mean, f"{name}_difference": difference}
    facts = {
        "channels": np.log(len(eeg)),
        "placed": np.log(min(len(cap.rows), 19) + 1),
        "has_map_fit": len(cap.rows) >= FEWEST_PLACED,
        "eog_channels": min(len(eog), 2),
        "bipolar": cap.is_bipolar,
    }
    return features | {name: np.full(maps.shape[1], float(fact)) for name, fact in facts.items()}
