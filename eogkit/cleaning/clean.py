"""The three steps in one call."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from eogkit.bss import METHODS
from eogkit.errors import InputError, require_choice, warn
from eogkit.recording import access
from eogkit.recording.accepting import RecordingLike, as_recording

from .classical import CLASSICAL
from .classical_result import clean_classically
from .fitting.decompose import decompose
from .fitting.decomposition import Decomposition
from .processing.after import Finishing
from .processing.before import Edges, prepared_for_cleaning
from .removing.remove import MODES
from .result import Result, with_finishing
from .selecting.select import select
from .selecting.selection import USUAL_THRESHOLD, as_labels, check_rule


def clean(
    rec: RecordingLike,
    method: str = "picard",
    threshold: float = USUAL_THRESHOLD,
    rule: str = "auto",
    mode: str = "targeted",
    seed: int = 0,
    *,
    also: str | Iterable[str] = (),
    remove: Iterable[int] = (),
    keep: Iterable[int] = (),
    clean_eog: bool = False,
    decomposition: Decomposition | None = None,
    progress: bool | Callable[[str], None] = False,
    crop: Edges | None = None,
    notch: float | None = None,
    filter: Edges | None = None,
    resample: float | None = None,
    interpolate: bool = False,
    rereference: str | Iterable[str] | None = None,
    **options: Any,
) -> Result:
    """Decompose a recording, select the eye components, remove them, and measure the outcome.

    Args:
        rec: The recording, or MNE's `Raw` or `Epochs`. It is not changed.
        method: One of `eogkit.bss.METHODS`, or for comparison a classical method without
            components: "rejection", "regression", "rls", "pca" or "ssp".
        threshold, rule, also, remove, keep: See `eogkit.select`.
        mode, clean_eog: See `eogkit.remove`.
        seed, progress, **options: See `eogkit.decompose`.
        decomposition: Use these components, fitted before, and fit none.
        crop, notch, filter, resample: Done first, in this order, to give the result's `original`:
            (start, stop) in seconds, Hz, (low, high) in Hz, and Hz. None leaves an end open.
        interpolate, rereference: Done last, to `cleaned`: fill the bad EEG channels from the
            cleaned ones, and then take "average" or these channels as the reference.

    Returns:
        The result. Read its `warnings` before you use `cleaned`.
    """
    rec = as_recording(rec)
    also = as_labels(also)
    check_rule(rule, threshold, also)
    require_choice("mode", mode, MODES)
    require_choice("method", method, (*METHODS, *CLASSICAL))
    rec = prepared_for_cleaning(rec, crop=crop, notch=notch, filter=filter, resample=resample)
    finishing = Finishing.of(interpolate, rereference).check(rec)
    if method in CLASSICAL:
        if also or list(remove) or list(keep) or clean_eog or decomposition is not None:
            raise InputError(
                f"{method} has no components and changes only the EEG. "
                "Leave out also=, remove=, keep=, clean_eog= and decomposition=."
            )
        result, said = clean_classically(rec, method, options), list[str]()
    else:
        if decomposition is None:
            decomposition = decompose(rec, method, seed, progress=progress, **options)
        elif options:
            raise InputError(
                f"{', '.join(options)} would change a fit, but decomposition= is given."
            )
        sel = select(decomposition, rec, threshold, rule, also=also, remove=remove, keep=keep)
        result = Result(
            original=rec, decomposition=decomposition, selection=sel, mode=mode, clean_eog=clean_eog
        )
        said = list(result._unmixed.warnings)
    result = with_finishing(result, finishing)
    for warning in result.warnings:
        if warning not in (*result.decomposition.warnings, *said, *access.reading_warnings(rec)):
            warn(warning)
    return result
