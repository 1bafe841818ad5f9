"""One component by itself. Amplitudes are in µV at the EEG channel where its topography peaks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

from eogkit.caching import recall
from eogkit.cleaning.arrays import Array, spectrum
from eogkit.cleaning.removing.subtraction import Course
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import as_components
from eogkit.cleaning.survey import survey_of
from eogkit.recording import access

from .averages import NothingToShow, Trials, mean_of_course
from .display import Band
from .spectra import HIGHEST_HZ
from .subtracted import parts_of, prepared
from .windows import Window, level, seen_through

_MOST_TRIALS, _MOST_LAGS = 120, 200


def require_components(result: Result) -> None:
    """Say so if the result is a classical method's."""
    if not result.decomposition.n_components:
        method = result.decomposition.method
        raise NothingToShow(f"The method “{method}” cleans without components, so none is shown.")


def table_of(result: Result) -> dict[str, list[Any]]:
    """`result.selection.table`, less the reasons, as lists, which are far quicker to look into."""
    require_components(result)
    return result.selection._columns


def row_of(result: Result, component: int) -> dict[str, Any]:
    """One component's row of that table."""
    row = {name: column[component] for name, column in table_of(result).items()}
    return row | {"reason": result.selection._reason(component)}


class TimeCourse(NamedTuple):
    """A component over a window."""

    whole: Array
    #: What the result subtracts from it, or None. Of a kept component that is only its part of
    #: the saccadic spike potentials, with NaN between them.
    subtracted: Array | None
    #: The name of the reference trace: "ECG" for the heart, or else the EOG that it follows best.
    axis: str
    reference: Array
    #: True where that trace is made from EEG channels.
    stand_in: bool


class Component:
    """Summaries of one component of a result."""

    def __init__(self, result: Result, number: int) -> None:
        require_components(result)
        (self.number,) = as_components([number], result.decomposition.n_components)
        self.result, self.rec, self.unmixed = result, result.original, result._unmixed
        eeg = [row for row in self.unmixed.projection.rows if self.rec.kinds[row] == "eeg"]
        self.weights = self.unmixed.maps[:, self.number]
        #: The EEG channels, from the one that it projects to most.
        self.strongest = [
            eeg[i] for i in np.argsort(-np.abs(self.weights[eeg]), kind="stable").tolist()
        ]
        self.channel = self.rec.names[self.strongest[0]]
        self.gain = float(self.weights[self.strongest[0]])
        self.removed = self.number in result.selection.removed
        self._parts = parts_of(result, self.number)

    @property
    def map(self) -> xr.DataArray:
        return self.result.decomposition.mixing[:, self.number]

    def time_course(self, window: Window, band: Band) -> TimeCourse:
        """The time course, what is subtracted from it, and a trace to compare it with."""
        axis, stand_in, reference = self._reference()

        def taken(first: int, last: int) -> Array:
            return self._taken(lambda course: course.values[first:last], last - first)

        def signals(first: int, last: int) -> Array:
            whole = self.gain * self.unmixed.source(self.number, first, last)
            return np.array([whole, taken(first, last), reference(first, last)])

        whole, subtracted, trace = self._trusted(window, band, signals)
        shown = self.removed
        if not self.removed:
            touched = scipy.ndimage.binary_dilation(taken(window.first, window.last))
            subtracted, shown = np.where(touched, subtracted, np.nan), touched.any()
        return TimeCourse(
            whole, subtracted if shown else None, axis, trace - level(trace)[0], stand_in
        )

    def telling_channels(self) -> list[int]:
        """Up to five channels, from where the component is strongest to where it is weak."""
        ranks = np.array([0, 0.06, 0.15, 0.3, 0.6]) * len(self.strongest)
        ranks = np.maximum(ranks.astype(int), np.arange(5))
        return [self.strongest[rank] for rank in ranks if rank < len(self.strongest)]

    def back_projection(self, rows: list[int], window: Window, band: Band) -> list[Array]:
        """(rows, samples): what the component adds to each channel, and what a removal takes."""
        course = self.time_course(window, band)
        parts = [course.subtracted] if self.removed and course.subtracted is not None else []
        weights, offset = self.weights[rows] / (self.gain or 1), level(course.whole)
        return [np.outer(weights, values - offset) for values in (course.whole, *parts)]

    def spectrum(self) -> tuple[Array, Array]:
        """Frequencies, and the power density of the component and of what a removal takes."""
        excerpt, rows = self.unmixed.excerpt, [self._prepared]
        if self.removed:
            rows.append(self._taken(partial(prepared, self.result), len(rows[0])))
        freqs, power = spectrum(np.array(rows), excerpt.sfreq, excerpt.spans)
        # A thinned copy is low-passed, and the filter's slope is no property of the component.
        highest = 0.35 * excerpt.sfreq if excerpt.sfreq < self.rec.sfreq else excerpt.sfreq / 2
        lowest = self.result.decomposition._highpass or freqs[min(1, len(freqs) - 1)]
        shown = (freqs >= lowest) & (freqs < highest) & (freqs <= HIGHEST_HZ)
        return freqs[shown], power[:, shown]

    def histogram(self, bins: int = 61) -> tuple[Array, Array, Array]:
        """Bin centres, the % of samples in each, and the % that a Gaussian of that spread has."""
        values = self._prepared
        edges = np.histogram_bin_edges(values, bins).astype(float)
        # Several times as quick as np.histogram, which a step through the components would notice.
        places = (values - np.float32(edges[0])) * np.float32(bins / np.ptp(edges))
        counts = np.bincount(np.minimum(places.astype(int), bins - 1), minlength=bins)
        centres, spread = (edges[1:] + edges[:-1]) / 2, float(values.std()) or 1.0
        density = np.exp(-(((centres - values.mean()) / spread) ** 2) / 2) / np.sqrt(2 * np.pi)
        return centres, 100 * counts / len(values), 100 * density * np.diff(edges) / spread

    def trial_image(self, trials: Trials) -> tuple[Array, Array, Array]:
        """Trial numbers from 1, times, and (trials, times). Many trials are thinned evenly."""
        every, step = -(-len(trials.samples) // _MOST_TRIALS), -(-len(trials.lags) // _MOST_LAGS)
        projection = self.unmixed.projection

        def all_components() -> Array:
            some = replace(trials, samples=trials.samples[::every])
            data = np.array(
                [some.cut(access.samples(self.rec)[row])[:, ::step] for row in projection.rows]
            )
            if trials.baseline is None:
                data = data - projection.centre[:, None, None]
            return np.tensordot(projection.unmixing, data, 1).astype(np.float32)

        image = recall(self.unmixed, "trial images", trials, all_components)[self.number]
        numbers = np.arange(1, len(trials.samples) + 1, every)
        return numbers, trials.times[::step], self.gain * image

    def erp(self, trials: Trials) -> list[Array]:
        """The average over all trials of the component, and of what a removal takes."""
        projection = self.unmixed.projection

        def all_components() -> Array:
            means = trials.means([access.samples(self.rec)[row] for row in projection.rows])
            centre = projection.centre[:, None] if trials.baseline is None else 0
            return np.asarray(projection.unmixing @ (means - centre))

        whole = self.gain * recall(self.unmixed, "ERPs", trials, all_components)[self.number]
        if not self.removed:
            return [whole]
        return [whole, self._taken(partial(mean_of_course, trials), len(whole))]

    def _taken(self, view: Callable[[Course], Array], length: int) -> Array:
        """Any linear `view` of what is subtracted from the component, in µV."""
        parts = (self.gain * weight * view(course) for weight, course in self._parts)
        return sum(parts, np.zeros(length, np.float32))

    def _reference(self) -> tuple[str, bool, Callable[[int, int], Array]]:
        """Its name, whether EEG channels stand in for it, and its values between two samples."""
        table, k = table_of(self.result), self.number
        if table["label"][k] == "heart" and (ecg := access.good_rows(self.rec, "ecg")):
            return "ECG", False, lambda first, last: access.samples(self.rec)[ecg[0], first:last]
        eyes = survey_of(self.rec).eyes
        sideways = eyes.horizontal if abs(table["heog"][k]) > abs(table["veog"][k]) else None
        trace = sideways or eyes.vertical
        return "HEOG" if sideways else "VEOG", trace.stand_in, partial(trace.of, self.rec)

    def _trusted(self, window: Window, band: Band, signals: Callable[[int, int], Array]) -> Array:
        """NaN where the data were left out, because one glitch would set the scale."""
        usable = self.unmixed.screening.usable[window.first : window.last]
        return np.where(usable, seen_through(band, self.rec, window, signals), np.nan)

    @property
    def _prepared(self) -> Array:
        return np.asarray(self.gain * self.unmixed.prepared_sources[self.number])
