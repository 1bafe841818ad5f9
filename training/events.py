"""What an example teaches the classifiers of eye events: features, with the truth in `label`."""

import numpy as np
import pandas as pd

from eogkit.cleaning.eyes.candidates import pulses, steps
from eogkit.cleaning.eyes.shapes import distance_to_nearest, level_change
from eogkit.cleaning.eyes.sharpening import searched_traces
from eogkit.cleaning.eyes.traces import choose_traces
from eogkit.cleaning.eyes.wiring import trusted_cap
from eogkit.cleaning.screening.excerpt import eye_band_copy, smoothed_copy
from eogkit.cleaning.screening.usable import screen

from .example import UNKNOWN


def event_tables(example):
    """Pulses (1 for a blink, 2 for other eye activity) and steps (1 for a saccade, 2 for lids).

    0 is anything else. Steps are known only of simulated eyes.
    """
    search = _Search(example)
    return {"pulses": search.pulses()} | (
        {} if example.saccades is None else {"steps": search.steps()}
    )


class _Search:
    """The product's search for events in an example, with the truth beside it."""

    def __init__(self, example):
        rec, self.example = example.recording(), example
        self.screening = screening = screen(rec)
        band, self.copy = eye_band_copy(rec, screening), smoothed_copy(rec, screening)
        self.cap = trusted_cap(rec, screening, band)[0]
        traces = choose_traces(rec.names, screening, band, self.cap)
        self.uprights, self.sideways = searched_traces(self.copy, screening, self.cap, *traces)
        self.times = self.copy.samples / rec.sfreq
        courses = self.copy.band(None, 25, example.courses[:, self.copy.samples]).astype(float)
        self.courses = courses / (courses.std(1, keepdims=True) + 1e-12)
        # Over a tenth of a second, a drift cannot resemble a time course by chance.
        known, seen = (x[:, 10::3] - x[:, :-10:3] for x in (self.courses, self.copy.values))
        gram = known @ known.T
        self.fields = np.linalg.solve(gram + np.diag(1e-3 * np.diag(gram) + 1e-9), known @ seen.T).T

    def owed_to(self, chosen, found, weights, *lags):
        """At each candidate, the `chosen` time courses' share of the trace between two lags."""
        last = len(self.times) - 1
        at = [np.clip(found.columns + round(lag * self.copy.sfreq), 0, last) for lag in lags]
        whole, courses = (x[:, at[1]] - x[:, at[0]] for x in (self.copy.values, self.courses))
        whole, part = weights @ whole, weights @ self.fields[:, chosen] @ courses[chosen]
        return (part * whole).sum(0) / ((whole**2).sum(0) + 1e-9)

    def pulses(self):
        example, tables = self.example, []
        for weights in self.uprights:
            found = pulses(self.copy, weights, self.screening, self.cap)
            ocular, doubtful = (
                sum(self.owed_to(chosen, found, weights[None], lag, 0) for lag in (-0.15, 0.2)) / 2
                for chosen in (example.ocular, np.equal(example.classes, UNKNOWN))
            )
            at_blink = distance_to_nearest(self.times[found.columns], example.blinks) < 0.07
            known = np.where(ocular < 0.25, ~at_blink & (doubtful < 0.25), True)
            if example.saccades is None:  # any other pulse of a blink's polarity may be one too
                way = np.sign(found.sizes[at_blink, 0].sum())
                known &= at_blink | (ocular < 0.25) | (way * found.sizes[:, 0] < 0)
            label = np.where(ocular < 0.25, 0, 2 - at_blink)
            tables.append(pd.DataFrame(found.features).assign(label=label)[known])
        return pd.concat(tables)

    def steps(self):
        example, times, both = self.example, self.times, np.array([self.uprights[0], self.sideways])
        seen = example.blinks[distance_to_nearest(example.blinks, times) < 0.02]
        blinks = np.searchsorted(times, seen).clip(max=len(times) - 1)
        found = steps(self.copy, both, blinks, self.screening, self.cap)
        at = times[found.columns]
        ocular = self.owed_to(example.ocular, found, both, -0.05, 0.05) > 0.3
        label = np.where(ocular & (distance_to_nearest(at, example.saccades + 0.02) < 0.06), 1, 0)
        label[ocular & (distance_to_nearest(at, example.closures.ravel() + 0.1) < 0.15)] = 2
        # Saccades too small to be listed are neither a hit nor a false alarm.
        gaze = [example.classes.index(f"{axis} movement") for axis in ("horizontal", "vertical")]
        short, long = (
            level_change(example.courses[gaze], example.sfreq, [(0, example.n_samples)], seconds)
            for seconds in (0.04, 0.16)
        )
        degrees = np.degrees(np.linalg.norm(short - long / 4, axis=0))
        small = degrees[self.copy.samples[found.columns]] > 0.4
        small &= ocular & (label == 0) & (distance_to_nearest(at, example.blinks) > 0.3)
        doubtful = self.owed_to(np.equal(example.classes, UNKNOWN), found, both, -0.05, 0.05) > 0.3
        return pd.DataFrame(found.features).assign(label=label)[~small & (ocular | ~doubtful)]
