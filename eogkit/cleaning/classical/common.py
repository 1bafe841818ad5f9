"""What the classical methods share."""

from __future__ import annotations

import numpy as np

from eogkit.errors import warn
from eogkit.recording import Recording, access

from ..arrays import Array, places
from ..eyes.traces import EyeTrace
from ..survey import survey_of


def eye_traces(rec: Recording) -> list[EyeTrace]:
    """The vertical trace and, where there is one, the horizontal."""
    watch = survey_of(rec).eyes
    return [trace for trace in (watch.vertical, watch.horizontal) if trace is not None]


def regressors(rec: Recording) -> list[EyeTrace]:
    """The EOG traces, or else their stand-ins with a warning."""
    traces = eye_traces(rec)
    if recorded := [trace for trace in traces if not trace.stand_in]:
        return recorded
    names = " and ".join(trace.name for trace in traces)
    warn(
        f"There is no EOG channel, so the EEG is regressed on {names}. "
        "All brain activity that these hold is removed with the eyes."
    )
    return traces


def centred(rec: Recording, traces: list[EyeTrace]) -> Array:
    """The traces (traces, samples) without each segment's mean, and 0 at unusable samples.

    Subtracting these leaves offsets as they were, and spreads no NaN or glitch.
    """
    usable, courses = survey_of(rec).screening.usable, np.array([trace.of(rec) for trace in traces])
    for segment in access.segments(rec):
        part, good = courses[:, segment.start : segment.stop], usable[segment.start : segment.stop]
        part[:, ~good] = 0
        part[:, good] -= part.sum(1, float, keepdims=True) / max(good.sum(), 1)
    return courses


def subtract(rec: Recording, maps: Array, courses: Array) -> Recording:
    """Take `maps` (used EEG channels, time courses) times `courses` from the EEG."""
    values = access.samples(rec).copy()
    for row, weights in zip(survey_of(rec).screening.eeg, maps.astype(np.float32), strict=True):
        values[row] -= weights @ courses
    return access.derive(rec, None, samples=values)


def eeg_in_excerpt(rec: Recording) -> list[int]:
    """Where the used EEG channels lie among the channels of an excerpt."""
    screening = survey_of(rec).screening
    return places(screening.eeg, among=screening.rows)
