"""Regression whose factors follow the data: recursive least squares (He et al. 2004)."""

from __future__ import annotations

import numpy as np

from eogkit.bss.checks import require_count, require_positive
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter

from ..eyes.traces import EyeTrace
from ..survey import survey_of
from .common import centred, regressors

#: The paper starts the EOG's correlation matrix at this multiple of the identity, in µV².
RIDGE = 0.01


def adaptive_filter(
    rec: Recording, *, taps: int = 3, forgetting: float = 0.9999, highpass: float | None = 0.03
) -> Recording:
    """Subtract filtered VEOG and HEOG, with the filters updated at every sample.

    The first second or so, while the filters settle, is not to be trusted.

    Args:
        rec: The recording.
        taps: How many samples of each EOG trace, the present one and those before it, are used.
        forgetting: The factor by which the weight of the past shrinks with each sample.
        highpass: What is slower than this, in Hz, is neither learnt from nor subtracted. Without
            it the filters chase electrode drift.
    """
    require_count("taps", taps)
    if not isinstance(forgetting, int | float) or not 0.9 <= forgetting <= 1:
        raise InputError(f"forgetting must be a number from 0.9 to 1, not {forgetting!r}.")
    if highpass is not None:
        require_positive("highpass", highpass)
    from .adaptive_loop import predict  # numba is slow to load, and only this method needs it.

    screening = survey_of(rec).screening
    channels = [EyeTrace([row], np.ones(1), rec.names[row], True) for row in screening.eeg]
    eeg, references = centred(rec, channels), centred(rec, regressors(rec))
    if highpass is not None:
        eeg = band_filter(eeg, rec.sfreq, highpass, None, screening.spans)
        references = band_filter(references, rec.sfreq, highpass, None, screening.spans)
    predict(eeg, references, np.array(screening.spans), int(taps), float(forgetting), RIDGE)
    values = access.samples(rec).copy()
    for row, eyes in zip(screening.eeg, eeg, strict=True):
        values[row] -= eyes
    return access.derive(rec, None, samples=values)
