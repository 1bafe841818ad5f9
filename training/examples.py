"""What a scene teaches each classifier: a table of features, with the truth in column `label`."""

import numpy as np
import pandas as pd

import eogkit as ek
from eogkit.cleaning.arrays import in_band
from eogkit.cleaning.eyes.candidates import pulses, steps
from eogkit.cleaning.eyes.field import cap_of
from eogkit.cleaning.eyes.shapes import distance_to_nearest, level_change
from eogkit.cleaning.eyes.sharpening import searched_traces
from eogkit.cleaning.eyes.traces import choose_traces
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.screening.excerpt import eye_band_copy, smoothed_copy
from eogkit.cleaning.screening.usable import screen
from eogkit.cleaning.selecting.features import calm_weights, eye_features


def event_examples(scene):
    """Pulses (1 for a blink, 2 for other eye activity) and steps (1 for a saccade, 2 for lids).

    0 is anything else.
    """
    search = _Search(scene)
    return {"pulses": search.pulses(), "steps": search.steps()}


def real_blink_examples(scene):
    """The same for real eyes, of which only the plain blinks are known."""
    return {"pulses": _Search(scene).pulses().query("label < 2")}


class _Search:
    """The product's search for events in a scene, with the truth beside it."""

    def __init__(self, scene):
        rec, self.scene = scene.recording, scene
        self.screening = screening = screen(rec)
        self.cap, self.copy = cap_of(rec, screening.eeg), smoothed_copy(rec, screening)
        traces = choose_traces(rec.names, screening, eye_band_copy(rec, screening), self.cap)
        self.uprights, self.sideways = searched_traces(self.copy, screening, self.cap, *traces)
        self.times = self.copy.samples / rec.sfreq
        self.true = smoothed_copy(scene.truth, screening).values

    def owed_to_eyes(self, found, weights, *lags):
        """The eyes' share of what the trace does at each candidate, between two lags."""
        last = len(self.times) - 1
        at = [np.clip(found.columns + round(lag * self.copy.sfreq), 0, last) for lag in lags]
        whole, brain = (
            weights @ (x[:, at[1]] - x[:, at[0]]) for x in (self.copy.values, self.true)
        )
        return ((whole - brain) * whole).sum(0) / ((whole**2).sum(0) + 1e-9)

    def pulses(self):
        tables = []
        for weights in self.uprights:
            found = pulses(self.copy, weights, self.screening, self.cap)
            ocular = sum(self.owed_to_eyes(found, weights[None], lag, 0) for lag in (-0.15, 0.2))
            at_blink = distance_to_nearest(self.times[found.columns], self.scene.blinks) < 0.07
            label = np.where(ocular < 0.5, 0, 2 - at_blink)
            table = pd.DataFrame(found.features).assign(label=label)
            tables.append(table[~at_blink | (ocular >= 0.5)])
        return pd.concat(tables)

    def steps(self):
        scene, times, both = self.scene, self.times, np.array([self.uprights[0], self.sideways])
        seen = scene.blinks[distance_to_nearest(scene.blinks, times) < 0.02]
        blinks = np.searchsorted(times, seen).clip(max=len(times) - 1)
        found = steps(self.copy, both, blinks, self.screening, self.cap)
        at, ocular = times[found.columns], self.owed_to_eyes(found, both, -0.05, 0.05) > 0.3
        label = np.where(ocular & (distance_to_nearest(at, scene.saccades + 0.02) < 0.06), 1, 0)
        label[ocular & (distance_to_nearest(at, scene.closures.ravel() + 0.1) < 0.15)] = 2
        # Saccades too small to be listed are neither a hit nor a false alarm.
        gaze = scene.courses.sel(source=["horizontal", "vertical"]).values
        short, long = (
            level_change(gaze, scene.truth.sfreq, [(0, gaze.shape[1])], seconds)
            for seconds in (0.04, 0.16)
        )
        degrees = np.degrees(np.linalg.norm(short - long / 4, axis=0))
        small = degrees[self.copy.samples[found.columns]] > 0.4
        small &= ocular & (label == 0) & (distance_to_nearest(at, scene.blinks) > 0.3)
        return pd.DataFrame(found.features).assign(label=label)[~small]


def component_examples(scene):
    """Components: 0 for no eye, and else 1, 2 or 3 for blinks, vertical and horizontal movement."""
    # Most users keep the default, but the other methods' components must be judged too.
    draw = scene.recording.n_samples + round(100 * abs(scene.maps.values[0, 0]))
    options = {0: {"gaze": False}, 1: {"method": "fastica"}, 2: {"method": "sobi"}}.get(
        draw % 25, {}
    )
    dec = ek.decompose(scene.recording, **options)
    features = eye_features(unmix(dec, scene.recording))
    del features["veog"], features["heog"]  # their signs are arbitrary
    return {"components": pd.DataFrame(features).assign(label=true_labels(scene, dec))}


def true_labels(scene, dec):
    """A component is an eye if the eyes make over half of its power at 0.2–15 Hz, or at 1–15 Hz.

    The stretches in which huge slow waves or a seizure swamp it count for less.
    """
    rec, names = scene.recording, list(dec.channels)
    spans = screen(rec).spans
    whole, brain = (dec.unmixing.values @ one.pick(names).data.values for one in (rec, scene.truth))
    calm = calm_weights(in_band(brain, rec.sfreq, 0.05, 20, spans), rec.sfreq, spans)
    ocular = False
    for low in (1, 0.2):  # the faster band shows blinks that ride on an electrode's drift
        eyes, rest = (calm * in_band(x, rec.sfreq, low, 15, spans) for x in (whole - brain, brain))
        ocular |= eyes.var(1) > rest.var(1)
    # The lids, the vertical and the horizontal gaze, as far as each explains the eyes' part.
    causes = in_band(scene.courses.values[:3], rec.sfreq, 0.2, 15, spans)
    weights = np.linalg.lstsq(causes.T, eyes.T)[0] * causes.std(1, keepdims=True)
    return np.where(ocular, np.abs(weights).argmax(0) + 1, 0)
