"""Regression on the EOG, as Gratton, Coles and Donchin (1983) refined it."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_positive
from eogkit.recording import Recording, access
from eogkit.recording.timeline import marks_bad_data, runs

from ..arrays import Array, Spans
from ..survey import survey_of
from .common import centred, eeg_in_excerpt, regressors, subtract

_BLINK_S = (0.2, 0.35)
_RESPONSE_S = 1.0
#: The average of fewer trials is mostly ongoing activity, which the fit needs.
_FEWEST_TRIALS = 8
_FEWEST_BLINKS = 3


def regress(
    rec: Recording,
    *,
    separate_blinks: bool = True,
    subtract_evoked: bool = True,
    highpass: float | None = 0.1,
) -> Recording:
    """Subtract from each EEG channel the share of VEOG and HEOG that reaches it.

    The EOG holds brain activity too, and that is subtracted with it.

    Args:
        rec: The recording.
        separate_blinks: Give blinks factors of their own: they spread less far than movements.
        subtract_evoked: Estimate the factors without the average response to each kind of
            event, which is in both EEG and EOG and would pass for propagation.
        highpass: Estimate them above this frequency in Hz, so that drift cannot bias them.
    """
    if highpass is not None:
        require_positive("highpass", highpass)
    screening, watch, traces = survey_of(rec).screening, survey_of(rec).eyes, regressors(rec)
    excerpt = survey_of(rec).excerpt(highpass)
    fitted = np.array([trace.among(excerpt.values, screening.rows) for trace in traces], float)
    courses = centred(rec, traces)
    if separate_blinks and traces[0] is watch.vertical and len(watch.blinks) >= _FEWEST_BLINKS:
        blinking = np.zeros(rec.n_samples, bool)
        before, after = (round(seconds * rec.sfreq) for seconds in _BLINK_S)
        for peak in watch.blinks:
            blinking[max(peak - before, 0) : peak + after] = True
        fitted = _with_blinks_apart(fitted, blinking[excerpt.samples], excerpt.spans)
        courses = _with_blinks_apart(courses, blinking & screening.usable, screening.spans)
    if subtract_evoked:
        # Taking out an average is a projection, so doing it to one side of the products is enough.
        phase = _phases(rec)[excerpt.samples]
        _, group, counts = np.unique(phase, return_inverse=True, return_counts=True)
        for trace in fitted:
            trace -= (np.bincount(group, trace) / counts)[group]
    products = np.array([fitted @ excerpt.values[row] for row in eeg_in_excerpt(rec)])
    return subtract(rec, products @ np.linalg.pinv(fitted @ fitted.T, 1e-10), courses)


def _with_blinks_apart(traces: Array, blinking: Array, spans: Spans) -> Array:
    """Add a trace: what the first one does during blinks, beyond a straight line across them.

    Switching between two sets of factors would leave a step at each end of a blink. This does not.
    """
    blinks = np.zeros_like(traces[0])
    for start, stop in runs(blinking, [first for first, _ in spans]):
        part = traces[0, start:stop]
        blinks[start:stop] = part - np.linspace(part[0], part[-1], len(part))
    for start, stop in spans:
        blinks[start:stop] -= blinks[start:stop].mean()
    return np.vstack([traces, blinks])


def _phases(rec: Recording) -> Array:
    """For each sample, a number for its latest event's label and its lag after it, or else -1."""
    events = access.events(rec)[~marks_bad_data(access.events(rec))]
    events = events[events.groupby("label")["label"].transform("size") >= _FEWEST_TRIALS]
    phase, width = np.full(rec.n_samples, -1), round(_RESPONSE_S * rec.sfreq)
    stops = np.array([segment.stop for segment in access.segments(rec)])
    for onset, code in zip(
        access.samples_at(rec, events["onset"]), events["label"].factorize()[0], strict=True
    ):
        if onset >= 0:
            length = min(width, stops[np.searchsorted(stops, onset, side="right")] - onset)
            phase[onset : onset + length] = code * width + np.arange(length)
    return phase
