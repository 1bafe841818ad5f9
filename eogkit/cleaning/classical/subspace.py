"""Projecting the eyes' directions out of the data. Brain activity along them is removed too."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_count, require_fraction
from eogkit.errors import warn
from eogkit.recording import Recording, access

from ..arrays import Array, correlations
from ..eyes.traces import EyeTrace
from ..screening.excerpt import HIGHPASS_HZ
from ..survey import survey_of
from .common import centred, eeg_in_excerpt, eye_traces, subtract

_HALF_BLINK_S = 0.2


def principal_components(rec: Recording, *, correlation: float = 0.4) -> Recording:
    """Remove the principal components that correlate with VEOG or HEOG.

    Principal components have orthogonal topographies, which eyes and brain do not: hence ICA.

    Args:
        rec: The recording.
        correlation: A component is kept unless its |ρ| with either is above this.
    """
    require_fraction("correlation", correlation, or_zero=True)
    rows, values = survey_of(rec).screening.rows, survey_of(rec).excerpt(HIGHPASS_HZ).values
    variances, axes = np.linalg.eigh(np.cov(values))
    axes = axes[:, variances > 1e-9 * variances[-1]]
    traces = np.array([trace.among(values, rows) for trace in eye_traces(rec)])
    likeness = np.abs(correlations(axes.T.astype(np.float32) @ values, traces))
    chosen = axes[:, likeness.max(1) > correlation]
    return _project_out(rec, rows, chosen, chosen[eeg_in_excerpt(rec)])


def signal_space_projection(rec: Recording, *, vectors: int = 1) -> Recording:
    """Project the main directions of the average blink out of the EEG.

    Args:
        rec: The recording.
        vectors: How many directions are removed. Each takes more brain activity with it.
    """
    eeg, excerpt = survey_of(rec).screening.eeg, survey_of(rec).excerpt(HIGHPASS_HZ)
    require_count("vectors", vectors)
    if vectors >= len(eeg):
        raise access.error(
            rec, f"{vectors} vectors would leave nothing of {len(eeg)} usable EEG channels."
        )
    half, blinks = round(_HALF_BLINK_S * excerpt.sfreq), survey_of(rec).eyes.blinks
    windows = [
        excerpt.values[:, peak - half : peak + half + 1]
        for start, stop in excerpt.spans
        for peak in np.searchsorted(excerpt.samples, blinks)
        if start + half <= peak < stop - half
    ]
    if not windows:
        warn("No blink was found to build a projection from, so nothing was removed.")
        return rec
    average = np.mean(windows, axis=0, dtype=float)[eeg_in_excerpt(rec)]
    axes = np.linalg.svd(average, full_matrices=False)[0][:, :vectors]
    return _project_out(rec, eeg, axes, axes)


def _project_out(rec: Recording, rows: list[int], axes: Array, eeg_maps: Array) -> Recording:
    if not axes.size:
        return rec
    return subtract(
        rec, eeg_maps, centred(rec, [EyeTrace(rows, axis, "", True) for axis in axes.T])
    )
