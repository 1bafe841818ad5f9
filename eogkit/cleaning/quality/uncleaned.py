"""Blinks that no quality figure sees: under bad marks, and in channels that are not cleaned."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from eogkit.caching import cached
from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter
from eogkit.recording.timeline import marks_bad_data, names_eye_activity, runs, windows_that_fit

from ..eyes.events import find_eyes
from ..findings import Finding, coded
from ..screening.channel_marks import channel_marks
from ..survey import survey_of

_FEWEST_BLINKS, _MOST_BLINKS = 5, 100
_AROUND_S, _PEAK_S = 0.5, 0.06
#: An average blink counts from this many standard errors, and this many µV.
_SURE, _NOTABLE_UV = 5.0, 3.0


@cached
def uncleaned_findings(rec: Recording) -> tuple[Finding, ...]:
    """One for each of the two that holds."""
    return (
        *coded("blinks under marks", _under_marks(rec)),
        *coded("blinks in other channels", _in_other_channels(rec)),
    )


def _under_marks(rec: Recording) -> list[str]:
    marked, survey = channel_marks(rec).everywhere, survey_of(rec)
    if len(runs(marked)) < _FEWEST_BLINKS and marked.mean() < 0.3:
        return []
    screening, values = survey.screening, access.samples(survey.rec)
    usable = screening.usable | marked
    for row in screening.rows:
        usable &= np.isfinite(values[row])
    screening = replace(screening, usable=usable, spans=runs(usable, screening.edges))
    blinks = find_eyes(survey.rec, screening, survey.eye_band, survey.cap).blinks
    covered = int(marked[blinks].sum())
    if covered < max(_FEWEST_BLINKS, 0.5 * len(blinks), len(survey.eyes.blinks)):
        return []
    labels = access.events(rec)["label"][marks_bad_data(access.events(rec))]
    names = ", ".join([repr(one) for one in labels.unique() if not names_eye_activity(one)][:4])
    return [
        f"{covered} of {len(blinks)} blinks lie in spans that are marked bad ({names}), and so "
        "remain. Delete those marks, or label them 'BAD_blink' to have them cleaned."
    ]


def _in_other_channels(rec: Recording) -> list[str]:
    units, half = access.units(rec), round(_AROUND_S * rec.sfreq)
    rows = [row for row in access.good_rows(rec, "misc", "ecg", "emg") if units[row] == "µV"]
    blinks = survey_of(rec).eyes.blinks
    blinks = blinks[windows_that_fit(access.segments(rec), blinks, -half, half)]
    if not rows or len(blinks) < _FEWEST_BLINKS:
        return []
    lags = np.arange(-half, half + 1)
    windows = blinks[:: 1 + len(blinks) // _MOST_BLINKS, None] + lags
    peak, flanks = np.abs(lags) <= _PEAK_S * rec.sfreq, np.abs(lags) >= 0.6 * half
    found = {}
    for row in rows:
        around = access.samples(rec)[row, windows]
        around = around[np.isfinite(around).all(1)]
        if len(around) >= _FEWEST_BLINKS:
            smooth = band_filter(around, rec.sfreq, None, min(15, 0.45 * rec.sfreq))
            heights = smooth[:, peak].mean(1, float) - smooth[:, flanks].mean(1, float)
            error = heights.std(ddof=1) / np.sqrt(len(heights))
            if abs(heights.mean()) > max(_NOTABLE_UV, _SURE * error):
                found[rec.names[row]] = abs(heights.mean())
    if not found:
        return []
    sizes = ", ".join(f"{name} ({size:.0f} µV)" for name, size in list(found.items())[:8])
    kinds = {min(found, key=found.__getitem__): "eeg"}
    from_file = any(step.name == "read" for step in rec.history)
    way = f"kinds={kinds} of read (--kinds)" if from_file else f"Recording.with_kinds({kinds})"
    return [
        f"Blinks stay in channels that are not EEG, and so are not cleaned: {sizes}. A new "
        "reference that uses one puts blinks back into all channels. Make those on the scalp or "
        f"the mastoids 'eeg', and those at the eyes 'eog', as in {way}."
    ]
