"""A classical method's outcome as a `Result`, so that it is measured and shown like any other."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from eogkit.errors import collecting_warnings, warn
from eogkit.recording import Recording, access

from .classical import CLASSICAL
from .fitting.decomposition import Decomposition
from .result import Result, with_outcome, with_warnings
from .screening.exclusions import exclusion_warnings
from .selecting.evidence import COLUMNS
from .selecting.selection import Selection
from .survey import survey_of

_MOST_DATA_LOST = 0.3


def clean_classically(rec: Recording, method: str, options: dict[str, Any]) -> Result:
    """Run one of `CLASSICAL`. The decomposition and the selection have no components."""
    with collecting_warnings() as warnings:
        cleaned = CLASSICAL[method].run(rec, **options)
    screening, eyes = survey_of(rec).screening, survey_of(rec).eyes
    warnings += exclusion_warnings(screening.exclusions)
    for warning in warnings:
        warn(warning)
    names = [rec.names[row] for row in sorted(screening.rows)]
    empty = Decomposition.from_matrices(
        rec, np.empty((0, len(names))), channels=names, method=method
    )
    dec = replace(
        empty, exclusions=screening.exclusions, warnings=tuple(warnings), history=cleaned.history
    )
    selection = Selection(
        rule="auto",
        threshold=0.4,
        references=str(eyes),
        fingerprint=dec.fingerprint,
        _evidence={name: [] for name in COLUMNS},
    )
    result = Result(original=rec, decomposition=dec, selection=selection, mode="full")
    result = with_outcome(result, cleaned=cleaned)
    rejected = access.marked_bad(cleaned, eyes=True) & ~access.marked_bad(rec, eyes=True)
    if not rejected.any():
        return result
    # Rejection changes no sample. What it leaves of each average is the share of events it kept.
    quality = result.quality
    left, saccades_left = (
        before * float(1 - rejected[events].mean()) if len(events) else before
        for before, events in [(quality.left, eyes.blinks), (quality.saccades_left, eyes.saccades)]
    )
    lost = float(rejected.mean())
    result = with_outcome(
        result, quality=replace(quality, left=left, saccades_left=saccades_left, data_lost=lost)
    )
    costly = [f"Rejection cost {lost:.0%} of the data."] if lost > _MOST_DATA_LOST else []
    return with_warnings(result, "data rejected", costly)
