"""The signal of a new reference, which a mark on one of its channels must not spread."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import access
from .state import RecordingState
from .timeline import runs

#: Where more than this share of the reference is marked, the rest cannot stand in for it.
_MOST_MARKED = 0.25
#: Beside a mark, a channel's level is taken over this long.
_LEVEL_S = 0.1


def reference_of(
    rec: RecordingState, rows: list[int]
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The mean of `rows`, and the samples where marks on single channels have spoilt it.

    A marked channel is left out. The mean of the others then lies at another level, which would
    be a step in every channel, so it is shifted to meet the full mean on both sides.
    """
    values = access.samples(rec)
    marks = {row: mask for row, mask in access.marked_bad_by_row(rec).items() if row in rows}
    total = sum((values[row] for row in rows), np.zeros(rec.n_samples))
    spoilt = sum(marks.values(), np.zeros(rec.n_samples, int)) > _MOST_MARKED * len(rows)
    marks = {row: mask for row, mask in marks.items() if (mask & ~spoilt).any()}
    starts = [segment.start for segment in access.segments(rec)]
    bounds, margin = np.array([*starts, rec.n_samples]), max(1, round(_LEVEL_S * rec.sfreq))
    fills = []
    for row, mask in marks.items():
        for start, stop in runs(mask & ~spoilt, starts):
            own = np.searchsorted(bounds, start, "right")
            first, last = max(start - margin, bounds[own - 1]), min(stop + margin, bounds[own])
            sound = [k for k in rows if k not in marks or not marks[k][first:last].any()]
            if len(sound) < len(rows) / 2:
                spoilt[start:stop] = True
                continue
            others = values[sound, first:last].mean(0, float)
            above = np.where(mask[first:last], np.nan, values[row, first:last] - others)
            levels = _levels(above[: start - first], above[stop - first :])
            if not levels:  # marked throughout its segment
                usual = np.flatnonzero(~mask)[:: 1 + rec.n_samples // 2000]
                levels = _levels(values[row, usual] - values[:, usual][sound].mean(0)) or [0.0]
            line = np.linspace(levels[0], levels[-1], stop - start)
            fills.append((row, np.s_[start:stop], others[start - first : stop - first] + line))
    if fills:
        total = sum((values[row] for row in rows if row not in marks), np.zeros(rec.n_samples))
        filled = {row: values[row].astype(float) for row in marks}
        for row, span, fill in fills:
            filled[row][span] = fill
        total += sum(filled.values())
    return total / len(rows), spoilt


def _levels(*stretches: NDArray[Any]) -> list[float]:
    finite = [stretch[np.isfinite(stretch)] for stretch in stretches]
    return [float(np.median(stretch)) for stretch in finite if len(stretch)]
