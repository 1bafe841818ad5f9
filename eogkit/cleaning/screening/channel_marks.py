"""Stretches that are marked bad in some channels only, which must not cost the others anything.

Components need every channel, so there a marked one is predicted from the rest. The prediction
serves the fit and the removal. The cleaned recording keeps the marked samples as they were.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eogkit.caching import cached
from eogkit.recording import Recording, access

from ..arrays import Array, robust_sd

#: Channels are related by their changes over this time, which hold eye activity but no drift.
_LAG_S = 0.25
_MOST_TRAINING = 20_000
_GLITCH_SD = 50


class ChannelMarks(NamedTuple):
    """The marks of the good EEG and EOG channels."""

    #: By row, the samples to predict.
    brief: dict[int, Array]
    #: By row, the share of the time, for channels that are marked for most of it.
    mostly: dict[int, float]
    #: The samples that are marked in all channels, or in too many for the rest to stand in.
    everywhere: Array


@cached
def channel_marks(rec: Recording) -> ChannelMarks:
    """Sort the bad marks by what they cost."""
    rows, everywhere = access.good_rows(rec, "eeg", "eog"), access.marked_bad(rec)
    masks = {row: mask for row, mask in access.marked_bad_by_row(rec).items() if row in rows}
    if masks:
        everywhere |= sum(masks.values(), np.int16(0)) > len(rows) / 2
    own = {row: mask & ~everywhere for row, mask in masks.items()}
    mostly = {r: masks[r].mean() for r in own if own[r].sum() > 0.5 * (~everywhere).sum()}
    brief = {row: mask for row, mask in own.items() if mask.any() and row not in mostly}
    return ChannelMarks(brief, mostly, everywhere)


def with_marks_predicted(rec: Recording) -> Recording:
    """`rec`, in which each briefly marked channel is what the others predict."""
    return _predicted(rec) if channel_marks(rec).brief else rec


def restore_marked(rec: Recording, cleaned: Array) -> None:
    """Put the marked samples of `rec` back into `cleaned`."""
    for row, mask in channel_marks(rec).brief.items():
        cleaned[row, mask] = access.samples(rec)[row, mask]


@cached
def _predicted(rec: Recording) -> Recording:
    marks, values = channel_marks(rec), access.samples(rec).copy()
    rows = sorted(
        set(access.good_rows(rec, "eeg", "eog")) - set(marks.mostly), key=rec.names.__getitem__
    )
    trusted = np.isfinite(values[rows]) & ~marks.everywhere
    marked = np.zeros_like(trusted)
    for row, mask in marks.brief.items():
        marked[rows.index(row)] = mask
    trusted &= ~marked
    lag = max(1, round(_LAG_S * rec.sfreq))
    covariance = _covariance(rec, rows, trusted, lag)
    bounds = np.array([0, *(segment.stop for segment in access.segments(rec))])
    changes = np.flatnonzero((marked[:, 1:] != marked[:, :-1]).any(0)) + 1
    for start, stop in pairwise(np.union1d(changes, bounds)):
        if not marked[:, start].any():
            continue
        segment = np.searchsorted(bounds, start, "right")
        first, last = max(start - lag, bounds[segment - 1]), min(stop + lag, bounds[segment])
        known = np.flatnonzero(trusted[:, start:stop].all(1))
        among, others = covariance[np.ix_(known, known)], np.array(rows)[known]
        inverse = np.linalg.pinv(among, 1e-6, hermitian=True)
        for k in np.flatnonzero(marked[:, start]):
            with np.errstate(invalid="ignore"):
                guess = (covariance[k, known] @ inverse) @ values[others, first:last]
                miss = values[rows[k], first:last] - guess
            # What lies before the stretch is predicted already, and what follows it may be marked.
            sound = np.isfinite(miss) & (trusted[k, first:last] | (np.arange(first, last) < start))
            sides = [
                miss[side][sound[side]] for side in (np.s_[: start - first], np.s_[stop - first :])
            ]
            levels = [np.median(side) for side in sides if len(side)]
            inside = guess[start - first : stop - first]
            if not levels:
                usual = values[rows[k], trusted[k]][:_MOST_TRAINING]
                levels = [(np.median(usual) if len(usual) else 0.0) - np.median(inside)]
            values[rows[k], start:stop] = inside + np.linspace(levels[0], levels[-1], stop - start)
    return access.derive(rec, None, samples=values)


def _covariance(rec: Recording, rows: list[int], trusted: Array, lag: int) -> Array:
    """Of the channels' changes, where all that are mostly sound are so."""
    early = np.concatenate([np.arange(s.start, s.stop - lag) for s in access.segments(rec)])
    early = early[:: max(1, len(early) // _MOST_TRAINING)]
    sound, values = trusted[:, early] & trusted[:, early + lag], access.samples(rec)
    with np.errstate(invalid="ignore"):
        column = np.array(rows)[:, None]
        changes = np.where(sound, values[column, early + lag] - values[column, early], 0)
    for change, own in zip(changes, sound, strict=True):
        if own.any():
            own &= np.abs(change) <= _GLITCH_SD * robust_sd(change[own])
    lively = sound.sum(1) > 0.4 * sound.sum(1).max()
    used = sound[lively].all(0)
    # Where marks are so many that hardly a sample is free of them, a marked change counts as none.
    used = used if used.sum() > 10 * len(rows) else slice(None)
    kept = (changes * sound * lively[:, None])[:, used].astype(float)
    return np.asarray(kept @ kept.T)
