"""Every measure that applies to one real recording, for one way of cleaning it."""

from itertools import product
from zlib import crc32

import numpy as np

from corpus.recordings import WITH_PLAIN_SACCADES, WITHOUT_EYES, has_blinks, recording
from corpus.signals import plain_blinks
from corpus.variations import varied

from . import measures
from .passed import PATCHES, PLACES, passed
from .peers import has_positions


def score_recording(name, rec, clean, *, averaged=False, markers=False, patches=PATCHES):
    """`clean` was fitted to `rec`, which is the recording, or that with its glitches repaired.

    `averaged` says that it returns the average reference.
    """
    original = recording(name)
    sfreq, blinks = original.sfreq, plain_blinks(original)
    referenced, after = measures.eeg_of(original, original), measures.eeg_of(clean(rec), original)
    before = referenced - averaged * referenced.mean(0)
    scores = {"invented": measures.invented(before, after, sfreq)}
    if name in WITHOUT_EYES:
        return scores | {"changed": measures.changed(before, after, sfreq)}
    if name in WITH_PLAIN_SACCADES:
        across = measures.gaze_weights(original)["horizontal"]
        saccades = measures.find_saccades(across @ referenced, sfreq, blinks)
        scores["step"] = measures.step_left(across @ after, sfreq, *saccades)
    if not has_blinks(name):
        return scores
    scores["stayed"] = measures.stayed(before, after, sfreq, blinks)
    scores["blink"], scores["unrest"] = measures.blink_and_unrest(before, after, sfreq, blinks)
    scores["lost"] = measures.lost(before, after, sfreq, blinks)
    for place, patch in product(PLACES, patches) if has_positions(rec) else ():
        key = f"passed {place}, {patch}"
        scores[key] = passed(rec, clean, after, blinks, patch, place)
        if markers:
            scores[f"{key}, marked"] = passed(rec, clean, after, blinks, patch, place, markers=True)
    return {key: value for key, value in scores.items() if np.isfinite(value)}


def varied_copy(name, variation):
    return varied(recording(name), variation, crc32(name.encode()))


def score_varied(name, rec, clean, *, averaged=False):
    """The same for `rec`, a varied copy. Its blinks are found before the change."""
    before, after = measures.eeg_of(rec, rec), measures.eeg_of(clean(rec), rec)
    before -= averaged * before.mean(0)
    if name in WITHOUT_EYES:
        return {"changed": measures.changed(before, after, rec.sfreq)}
    blinks = plain_blinks(recording(name))
    return {
        "stayed": measures.stayed(before, after, rec.sfreq, blinks),
        "by chance": measures.stayed_by_chance(before, rec.sfreq, blinks),
        "lost": measures.lost(before, after, rec.sfreq, blinks),
    }
