"""Preparing a recording for its cleaning: crop, notch, filter and resample, in that order.

The reference changes only after the cleaning, in `after`. Before it, a new reference would spread
bad channels over all others, and part the EEG from the EOG.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from eogkit.errors import InputError, warn
from eogkit.recording import Recording, access, resampling
from eogkit.recording.construction import require_numbers
from eogkit.recording.heads import require_one_head
from eogkit.recording.history import step_now
from eogkit.recording.timeline import Segment, runs

from ..screening.exclusions import exclusion_warnings
from ..screening.usable import screen
from .notch import notched

Edges = Sequence[float | None]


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
    require_one_head(rec)
    if crop is not None:
        rec = rec.crop(*_pair("crop", crop))
    low, high = (edge or None for edge in _pair("filter", (0, 0) if filter is None else filter))
    resample = None if resample == rec.sfreq else resample
    if notch or low or high or resample is not None:
        rec = _with_faults_marked(rec)
    if notch or low or high:
        # A glitch would ring on for seconds, so no filter reaches into or out of a bad stretch.
        segments, cut = access.segments(rec), _cut_at_bad_spans(rec)
        cut = notched(cut, notch) if notch else cut
        cut = cut.filter(low, high) if low or high else cut
        rec = access.derive(cut, None, segments=segments)
    return rec if resample is None else _resampled(rec, resample)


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
    tmin = access.segments(rec)[0].tmin  # it tells the filter that these are trials
    pieces = tuple(Segment(a, b, float(times[a]), tmin) for a, b in pairwise(sorted(edges)))
    return access.derive(rec, None, segments=pieces)


def _resampled(rec: Recording, sfreq: float) -> Recording:
    """The anti-aliasing filter rings too, so outside the bad spans it sees them bridged."""
    made, marked = rec.resample(sfreq), access.marked_bad(rec)
    if not marked.any():
        return made
    values, outside = access.samples(made).copy(), ~access.marked_bad(made)
    ratio = resampling.ratio_of(rec.sfreq, sfreq)
    for old, new in zip(access.segments(rec), access.segments(made), strict=True):
        if (bad := marked[old.start : old.stop]).any():
            for row in access.of_kind(rec, "eeg", "eog", "ecg", "emg"):
                run = access.samples(rec)[row, old.start : old.stop]
                known = np.isfinite(run) & ~bad
                quiet = resampling.resample_row(resampling.bridged(run, known), ratio)
                target = values[row, new.start : new.stop]
                np.copyto(target, quiet, where=outside[new.start : new.stop] & np.isfinite(target))
    return access.derive(made, None, samples=values)
