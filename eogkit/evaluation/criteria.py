"""What `compare` judges every method by: independence, held-out samples and planted eyes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from eogkit import metrics
from eogkit.cleaning.arrays import Array, Spans, places, rms
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.screening.excerpt import HIGHPASS_HZ, fitting_copy
from eogkit.cleaning.survey import survey_of
from eogkit.errors import warn
from eogkit.metrics.arrays import match
from eogkit.recording import Recording, access
from eogkit.recording.timeline import runs
from eogkit.simulation import plant

_FOLDS = 5
_HELD_OUT_BLOCK_S = 4.0
#: How far from its peak a blink still shows, with the swing that a high-pass adds.
_BLINK_REACH_S = 0.7
_LEAST_SECONDS = 20.0
_QUIET_SHARE = 0.4
_RESTLESS_PER_MINUTE = 20


def prepared_sources(dec: Decomposition, rec: Recording, which: list[int] | None = None) -> Array:
    """The components in the prepared copy of `rec`, which is the same for every method."""
    rows = dec._rows_in(rec)
    screening = survey_of(rec).screening
    if set(rows) <= set(screening.rows):
        values = survey_of(rec).excerpt(HIGHPASS_HZ).values[places(rows, among=screening.rows)]
    else:  # a fit to part of the time may keep a channel that is faulty in the rest
        values = np.nan_to_num(fitting_copy(rec, screening, rows, HIGHPASS_HZ).values)
    return np.asarray(dec.unmixing.values[which or slice(None)] @ values)


def independence(dec: Decomposition, fitted: Array, scored: Array) -> float:
    """How much less dependent the `scored` sources are than principal components, in nats.

    The principal components come from the `fitted` sources, so both have seen the same samples.
    """
    if len(fitted) < 2:
        return np.nan
    root = np.linalg.cholesky(np.cov(fitted))
    rotation = np.linalg.svd(dec.mixing.values @ root, full_matrices=False)[2]
    principal = rotation @ np.linalg.solve(root, scored)
    return metrics.mutual_information_reduction(principal, scored, estimator="entropy")


def agreement(first: Array, second: Array) -> float:
    """The mean |ρ| of two sets of sources, paired one to one."""
    return float(np.abs(match(first, second)[2]).mean())


def _without(rec: Recording, spans: Spans) -> Recording:
    times = [
        (access.times(rec)[start], access.times(rec)[stop - 1] + 1 / rec.sfreq)
        for start, stop in spans
    ]
    return rec.mark_bad(spans=times) if times else rec


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A recording with every fifth block marked bad.

    Whole blocks are held out, since a sample's neighbours in time would give it away.
    """

    training: Recording
    #: Which columns of the prepared copy no fit to `training` sees.
    columns: Array

    @classmethod
    def of(cls, rec: Recording) -> HeldOut:
        excerpt = survey_of(rec).excerpt(HIGHPASS_HZ)
        count = len(excerpt.samples)
        block = max(1, min(round(_HELD_OUT_BLOCK_S * excerpt.sfreq), count // (2 * _FOLDS)))
        columns = np.arange(count) // block % _FOLDS == _FOLDS // 2
        blocks = runs(columns, [start for start, _ in excerpt.spans])
        spans = [(excerpt.samples[start], excerpt.samples[stop - 1] + 1) for start, stop in blocks]
        return cls(_without(rec, spans), columns)


@dataclass(frozen=True, eq=False)
class Planted:
    """Known eye activity on top of a recording, judged where that has none of its own.

    Its own blinks are marked bad, and of the rest only the seconds with the stillest EOG are
    scored. Its eyes are not cleaned away first, because that would favour the method that did it.
    """

    truth: Recording
    recording: Recording
    #: Which columns of the truth's prepared copy are scored.
    quiet: Array

    @classmethod
    def of(cls, rec: Recording, eyes: str, seed: int) -> Planted:
        watch = survey_of(rec).eyes
        blinking, reach = np.zeros(rec.n_samples, bool), round(_BLINK_REACH_S * rec.sfreq)
        for peak in watch.blinks:
            blinking[max(0, peak - reach) : peak + reach] = True
        truth = _without(rec, runs(blinking, survey_of(rec).screening.edges))
        excerpt = survey_of(truth).excerpt(HIGHPASS_HZ)
        if (seconds := len(excerpt.samples) / excerpt.sfreq) < _LEAST_SECONDS:
            raise access.error(
                rec,
                f"only {seconds:.0f} s are free of blinks, and planting eyes takes "
                f"{_LEAST_SECONDS:.0f} s.",
            )
        traces = [trace for trace in (watch.vertical, watch.horizontal) if trace]
        own = [
            t.among(
                fitting_copy(truth, survey_of(truth).screening, t.rows, HIGHPASS_HZ).values, t.rows
            )
            for t in traces
        ]
        unrest = scipy.ndimage.uniform_filter1d(np.square(own).sum(axis=0), round(excerpt.sfreq))
        quiet = unrest <= np.quantile(unrest, _QUIET_SHARE)
        if (rate := 60 * len(watch.saccades) / rec.duration) > _RESTLESS_PER_MINUTE:
            warn(
                f"the recording's own eyes are hardly ever still ({rate:.0f} saccades a minute). "
                "Removing them counts as error, so the true errors are smaller than these."
            )
        return cls(truth, plant(truth, eyes=eyes, seed=seed).recording, quiet)

    def error(self, cleaned: Recording) -> float:
        """RMS of `cleaned` minus the truth, over that of the truth, in the quiet EEG above 1 Hz.

        Below 1 Hz the truth itself still holds the recording's own slow eye activity.
        """
        screening = survey_of(self.truth).screening
        true, found = (
            fitting_copy(rec, screening, screening.eeg, HIGHPASS_HZ).values[:, self.quiet]
            for rec in (self.truth, cleaned)
        )
        return rms(found - true) / rms(true)
