"""Noticing that a recording has another reference or scale than the one that was fitted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eogkit.recording import access

from ..arrays import in_band, ratio
from ..screening.excerpt import HIGHPASS_HZ
from ..screening.zero_reference import zero_reference
from ..survey import Survey

#: A share of the power below this is rounding: some sum of the channels is held at zero.
_NOTHING = 1e-5


class ReferenceProfile(NamedTuple):
    """Figures of the quieter half of the EEG below 15 Hz, where eyes and filters matter least."""

    #: The RMS about the mean of the channels, in µV. No reference changes it.
    scale: float
    #: The power of the mean of the channels, over `scale` squared. 0 in the average reference.
    common: float
    #: The same for the quietest weighted mean. 0 where the reference is made of these channels.
    quietest: float


def reference_profile(survey: Survey, rows: list[int]) -> ReferenceProfile:
    """Measure the EEG channels among `rows`."""
    survey = survey.including(rows)
    excerpt, kinds = survey.excerpt(HIGHPASS_HZ), survey.rec.kinds
    eeg = [i for i, row in enumerate(survey.screening.rows) if row in rows and kinds[row] == "eeg"]
    if len(eeg) < 2:
        return ReferenceProfile(0.0, 0.0, 0.0)
    end = min(excerpt.spans[-1][1], round(120 * excerpt.sfreq))
    spans = [(start, min(stop, end)) for start, stop in excerpt.spans if start < end]
    values = in_band(excerpt.values[eeg, :end], excerpt.sfreq, None, 15, spans).astype(float)
    spread = values.var(0)
    quiet = spread <= np.median(spread)
    values, power = values[:, quiet], max(spread[quiet].mean(), 1e-30)
    covariance = values @ values.T / quiet.sum() / power
    ones = np.ones(len(eeg))
    quietest = 1 / (ones @ np.linalg.solve(covariance + 1e-9 * np.diag(ones), ones))
    return ReferenceProfile(float(np.sqrt(power)), float(covariance.mean()), float(quietest))


def require_usable(survey: Survey, rows: list[int]) -> None:
    """Refuse a recording in which one of the decomposition's channels is bad."""
    rec = survey.rec
    names = [rec.names[row] for row in rows]
    whole = [e for e in survey.screening.exclusions if e.channel in names and e.start is None]
    reference = zero_reference(rec, access.good_rows(rec, "eeg"))
    for fault in [*map(str, whole)] + [
        f"{rec.names[row]}: flat" for row in rows if row == reference
    ]:
        raise access.error(
            rec,
            f"the decomposition uses a channel that is unusable here ({fault}). "
            "Fit again without it, or, if it has become the reference, undo that.",
        )


def reference_warnings(survey: Survey, rows: list[int], fitted: ReferenceProfile) -> list[str]:
    """Refuse a recording whose reference has surely changed, and warn of a likely change."""
    rec, own = survey.rec, reference_profile(survey, rows)
    remedy = "Give both the same reference, or decompose this recording itself."
    for pair in [(own.common, fitted.common), (own.quietest, fitted.quietest)]:
        if min(pair) < _NOTHING and max(pair) > 100 * min(pair) + _NOTHING:
            raise access.error(rec, f"the reference is not the one that was decomposed. {remedy}")
    warnings = []
    if min(own.common, fitted.common) > _NOTHING and not 1 / 3 < own.common / fitted.common < 3:
        warnings.append(f"The reference looks unlike the one that was decomposed. {remedy}")
    gain = float(ratio(own.scale, fitted.scale))
    if gain and not 1 / 3 < gain < 3:
        warnings.append(
            f"The scale has changed: amplitudes are {gain:.3g} times those that were decomposed. "
            "Check the unit of both recordings."
        )
    return warnings
