"""What an example teaches the classifier of components: features, with the truth in `label`."""

import numpy as np
import pandas as pd

import eogkit as ek
from eogkit.cleaning.arrays import in_band
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.selecting.features import calm_weights, component_features
from eogkit.cleaning.selecting.selection import CLASSES, EYE_LABELS
from eogkit.recording.filtering import band_filter

from .example import UNKNOWN

#: A component with this share of the eyes' power on the scalp is ocular, if they make this share
#: of it, and this many µV RMS. Far from the eyes, no component is mostly theirs.
_CARRIED, _OWN_SHARE, _LEAST_UV = 0.2, 0.2, 3.0


def component_tables(example):
    """`label` is an index into `CLASSES`. Components whose class is not known are left out."""
    # Most users keep the default, but the other methods' components must be judged too.
    others = {0: {"gaze": False}, 1: {"method": "fastica"}, 2: {"method": "sobi"}}
    draw = round(1000 * float(np.abs(example.values[:, 100]).sum())) % 30
    rec = example.recording()
    unmixed = unmix(ek.decompose(rec, **others.get(draw, {})), rec)
    features = component_features(unmixed)
    del features["veog"], features["heog"]  # their signs are arbitrary
    table = pd.DataFrame(features).assign(label=true_labels(example, unmixed))
    return {"components": table.query("label >= 0")}


def true_labels(example, unmixed):
    """A component is ocular if the eyes make over half of its power at 0.2–15 Hz, or at 1–15 Hz.

    There, the stretches in which huge slow waves or a seizure swamp it count for less. One that
    carries much of the eyes' power is ocular too. Any other has the class that makes most of its
    power above 1 Hz, or −1 if that is not known.
    """
    band, excerpt, sfreq = unmixed.eye_band, unmixed.excerpt, example.sfreq
    sources, whole = unmixed.eye_band_sources, [(0, example.n_samples)]
    member = np.equal.outer(example.classes, [*CLASSES, UNKNOWN]).astype(float)
    ocular, calm = (
        np.isin([*CLASSES, UNKNOWN], EYE_LABELS),
        calm_weights(sources, band.sfreq, band.spans),
    )
    slow = in_band(example.courses, sfreq, None, 20, whole)[:, band.samples]
    calm = np.median(calm, axis=0)

    def slow_shares(low):
        return (
            example.shares(
                calm * band.band(low, 15, sources), lambda _: calm * band.band(low, 15, slow)
            )
            @ member
        )

    by_band = np.array([slow_shares(1), slow_shares(0.2)])
    eyes = by_band[by_band[..., ocular].sum(2).argmax(0), np.arange(len(sources))]
    fast = band_filter(
        example.courses, sfreq, 1, 0.4 * excerpt.sfreq if excerpt.sfreq < sfreq else None
    )
    shares = example.shares(unmixed.prepared_sources, lambda _: fast[:, excerpt.samples]) @ member
    shares[:, CLASSES.index("brain")] += 1 - shares.sum(1)

    labels = (shares * ~ocular)[:, :-1].argmax(1)
    labels[shares[np.arange(len(labels)), labels] < 0.35] = CLASSES.index("other")
    eye_share = eyes[:, ocular].sum(1)
    labels[(shares[:, -1] > 0.4) | (eye_share + eyes[:, -1] > 0.5)] = -1
    own = by_band[0][:, ocular].sum(1)
    power = np.maximum(own, 0) * (calm * band.band(1, 15, sources)).var(1)
    on_scalp = unmixed.maps[unmixed.screening.eeg] ** 2 * power
    carries = on_scalp.sum(0) > _CARRIED * on_scalp.sum()
    carries &= (own > _OWN_SHARE) & (on_scalp.max(0) > _LEAST_UV**2)
    labels = np.where(carries, (by_band[0] * ocular).argmax(1), labels)
    return np.where(eye_share > 0.5, (eyes * ocular).argmax(1), labels)
