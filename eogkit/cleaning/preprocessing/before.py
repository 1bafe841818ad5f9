"""Preparing a recording for its cleaning: crop, notch, filter and resample, in that order.

The reference changes only after the cleaning, in `after`. Before it, a new reference would spread
bad channels over all others, and part the EEG from the EOG.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from eogkit.errors import InputError, warn
from eogkit.recording import Recording, access
from eogkit.recording.construction import require_numbers
from eogkit.recording.history import step_now
from eogkit.recording.timeline import Segment, runs

from ..screening.exclusions import exclusion_warnings
from ..screening.usable import screen

Edges = Sequence[float | None]
#: Each notch is this wide where one pass halves the power. It runs both ways.
NOTCH_WIDTH_HZ = 1.0
_SETTLING_S = 2.0


def prepared_for_cleaning(
    rec: Recording,
    *,
    crop: Edges | None = None,
    notch: float | None = None,
    filter: Edges | None = None,
    resample: float | None = None,
) -> Recording:
    """`rec` after those of the steps that are given. An edge of 0 or None stays open."""
    require_numbers(notch=notch, resample=resample)
    if crop is not None:
        rec = rec.crop(*_pair("crop", crop))
    low, high = (edge or None for edge in _pair("filter", (0, 0) if filter is None else filter))
    resample = None if resample == rec.sfreq else resample
    if notch or low or high or resample is not None:
        rec = _with_faults_marked(rec)
    if notch or low or high:
        # A glitch would ring on for seconds, so no filter reaches into or out of a bad stretch.
        segments, cut = access.segments(rec), _cut_at_bad_spans(rec)
        cut = _notched(cut, notch) if notch else cut
        cut = cut.filter(low, high) if low or high else cut
        rec = access.derive(cut, None, segments=segments)
    return rec if resample is None else rec.resample(resample)


def _pair(name: str, given: Any) -> tuple[Any, Any]:
    if np.array(given, object).shape != (2,):
        example = {"crop": "(start, stop) in seconds", "filter": "(low, high) in Hz"}[name]
        raise InputError(f"{name}= takes {example}, with None for an open end, not {given!r}.")
    return given[0], given[1]


def _with_faults_marked(rec: Recording) -> Recording:
    """Once filtered, a flat channel is no longer flat and a glitch no longer sharp."""
    found = [one for one in screen(rec).exclusions if not one.reason.startswith("marked bad")]
    if not found:
        return rec
    channels = {one.channel: one.reason for one in found if one.start is None}
    spans = [(a, b) for _, _, a, b in found if a is not None and b is not None]
    for warning in exclusion_warnings(found):
        warn(warning)
    warnings = (*access.reading_warnings(rec), *exclusion_warnings(found))
    return access.derive(marked_for(rec, channels, spans), None, warnings=warnings)


def marked_for(
    rec: Recording, reasons: dict[str, str], spans: Sequence[tuple[float, float]] = ()
) -> Recording:
    """`rec` with channels marked bad by eogkit itself, and with the `reasons` in its history."""
    if not (reasons or spans):
        return rec
    step = step_now("find_bad", channels=reasons, spans=spans)
    marked = rec.mark_bad(list(reasons), spans=spans)
    return access.derive(marked, None, history=(*rec.history, step))


def _cut_at_bad_spans(rec: Recording) -> Recording:
    edges = {edge for span in runs(access.marked_bad(rec)) for edge in span}
    edges |= {rec.n_samples, *(segment.start for segment in access.segments(rec))}
    times = access.times(rec)
    pieces = tuple(Segment(a, b, float(times[a])) for a, b in pairwise(sorted(edges)))
    return access.derive(rec, None, segments=pieces)


def _notched(rec: Recording, hertz: float) -> Recording:
    """Without `hertz` and its harmonics. Stim and misc channels stay as they are."""
    highest = (rec.sfreq - NOTCH_WIDTH_HZ) / 2
    if not 2 * NOTCH_WIDTH_HZ < hertz <= highest:
        raise access.error(
            rec,
            f"a notch at {hertz:g} Hz does not fit a rate of {rec.sfreq:g} Hz. "
            f"It must lie between {2 * NOTCH_WIDTH_HZ:g} and {highest:g} Hz.",
        )
    notches = hertz * np.arange(1, highest // hertz + 1)
    sections = [scipy.signal.iirnotch(one, one / NOTCH_WIDTH_HZ, rec.sfreq) for one in notches]
    sos = np.array([np.concatenate(section) for section in sections])
    values, edges = access.samples(rec).copy(), [one.start for one in access.segments(rec)]
    pad = round(_SETTLING_S * rec.sfreq)
    phases = 2 * np.pi * np.outer(np.arange(-pad, pad // 2), notches) / rec.sfreq
    waves = np.hstack([np.sin(phases), np.cos(phases)])
    fits: dict[int, Any] = {}

    def lead_in(part: Any) -> Any:
        """The mains of `part`, continued into the time before it, for the filter to settle on."""
        start = part[: pad // 2]
        if len(start) not in fits:
            fits[len(start)] = np.linalg.pinv(waves[pad : pad + len(start)], 0.1)
        mains = waves[: pad + 1] @ (fits[len(start)] @ (start - start.mean()))
        return mains[:-1] + part[0] - mains[-1]

    for row in access.of_kind(rec, "eeg", "eog", "ecg", "emg"):
        for start, stop in runs(np.isfinite(values[row]), edges):
            part = values[row, start:stop].astype(float)
            padded = np.concatenate([lead_in(part), part, lead_in(part[::-1])[::-1]])
            values[row, start:stop] = scipy.signal.sosfiltfilt(sos, padded, padlen=0)[pad:-pad]
    step = step_now("notch", frequencies=notches, width=NOTCH_WIDTH_HZ)
    return access.derive(rec, step, samples=values)
