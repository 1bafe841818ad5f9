"""Throwing away the epochs in which the eyes moved."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_positive
from eogkit.recording import Recording, access
from eogkit.recording.timeline import make_events, runs

from ..arrays import in_band
from ..survey import survey_of
from .common import centred, eye_traces

LABEL = "bad_eye"
_HALF_BLINK_S = 0.2


def reject(rec: Recording, *, limit: float = 100.0, seconds: float = 1.0) -> Recording:
    """Mark epochs with a blink or a large eye movement as `bad_eye`. No sample changes.

    Args:
        rec: The recording. Its trials are the epochs, if it has any.
        limit: The largest swing in µV, peak to peak below 15 Hz, that VEOG and HEOG may have.
        seconds: The length of the epochs into which continuous data are cut.
    """
    require_positive("limit", limit)
    require_positive("seconds", seconds)
    screening, width = survey_of(rec).screening, max(2, round(seconds * rec.sfreq))
    starts = np.concatenate(
        [
            np.arange(s.start, s.stop, width) if s.tmin is None else [s.start]
            for s in access.segments(rec)
        ]
    )
    traces = in_band(centred(rec, eye_traces(rec)), rec.sfreq, None, 15, screening.spans)
    traces[:, ~screening.usable] = np.nan
    swings = np.fmax.reduceat(traces, starts, 1) - np.fmin.reduceat(traces, starts, 1)

    blinking, half = np.zeros(rec.n_samples, bool), round(_HALF_BLINK_S * rec.sfreq)
    for peak in survey_of(rec).eyes.blinks:
        own = access.segments(rec)[np.searchsorted(screening.edges, peak, side="right") - 1]
        blinking[max(peak - half, own.start) : min(peak + half, own.stop)] = True
    spoilt = (swings > limit).any(0) | np.logical_or.reduceat(blinking, starts)

    rejected = np.repeat(spoilt, np.diff(starts, append=rec.n_samples))
    marks = [
        {"onset": access.times(rec)[start], "duration": (stop - start) / rec.sfreq, "label": LABEL}
        for start, stop in runs(rejected, screening.edges)
    ]
    return access.derive(
        rec, None, events=make_events(access.events(rec).to_dict("records") + marks)
    )
