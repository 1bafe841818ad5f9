"""The three steps in one call."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from eogkit.bss import METHODS
from eogkit.errors import InputError, require_choice, warn
from eogkit.recording import access
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.threads import on_one_thread

from .classical import CLASSICAL
from .classical_result import clean_classically
from .fitting.decompose import decompose
from .fitting.decomposition import Decomposition
from .preprocessing.after import Finishing
from .preprocessing.before import Edges, prepared_for_cleaning
from .removing.remove import MODES
from .result import Result, with_finishing
from .selecting.select import select
from .selecting.selection import USUAL_THRESHOLD, as_labels, check_rule


@on_one_thread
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
    """Decompose a recording, select the ocular components, remove them, and measure the outcome.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording, best unfiltered. It is not changed.
    method : str, default "picard"
        The ICA algorithm, one of `eogkit.bss.METHODS`. For comparison it may be a classical method
        without components: "rejection", "regression", "rls", "pca" or "ssp".
    threshold : float, default 0.4
        From 0 to 1. A component is removed if its score is above this, so a lower one removes more.
        Under the rule "auto", 0.4 is where it becomes more likely ocular than not.
    rule : {"auto", "correlation", "joyce"}, default "auto"
        How components are scored. "auto" asks a fitted classifier, which weighs the topography, the
        time course and the EOG. "correlation" takes the absolute correlation with the VEOG or the
        HEOG alone (Flexer et al. 2005). "joyce" also asks that the component inverts with the EOG,
        and is mostly below 4 Hz.
    mode : {"targeted", "confined", "full"}, default "targeted"
        "targeted" subtracts the eye activity in the ocular components, and the saccadic spike
        potential; "confined" the former alone; and "full" whole components, as MNE and EEGLAB do.
        See `eogkit.remove`.
    seed : int, default 0
        The same recording and seed give the same result.
    also : str or list of str, default ()
        Other artifacts to remove: any of "heart", "muscle", "line noise" and "channel noise".
    remove : list of int, default ()
        The numbers of components to remove, whatever the rule says.
    keep : list of int, default ()
        The numbers of components to keep, whatever the rule says.
    clean_eog : bool, default False
        Clean the EOG channels too. By default they are kept as recorded, as evidence.
    decomposition : Decomposition, optional
        Use these components, fitted before, and fit none.
    progress : bool or callable, default False
        Show a progress bar on long work. A function is called instead at each step, with the name
        of the work, and may raise an exception to stop it.
    crop : tuple of float, optional
        Keep only (start, stop) in seconds; None leaves an end open. `crop`, `notch`, `filter` and
        `resample` are done first, in this order, and give the result's `original`.
    notch : float, optional
        The mains frequency to filter out, in Hz.
    filter : tuple of float, optional
        The band to keep, (low, high) in Hz; None leaves an end open. The fit needs no filter from
        you: it high-passes a copy.
    resample : float, optional
        A new sampling rate in Hz.
    interpolate : bool, default False
        After cleaning, fill the bad EEG channels from the cleaned ones.
    rereference : str or list of str, optional
        Last of all, take "average" or the mean of these channels as the reference.
    **options
        For the fit: `n_components`, `highpass` (Hz), `include_eog`, `gaze` and `reference`, which
        `eogkit.decompose` describes, and the method's own, such as `max_iter` and `tol`.

    Returns
    -------
    Result
        `cleaned` is the cleaned recording, `selection` says which components were removed and why,
        `quality` how much of the eye artifacts remains, and `eye_events` when the eyes moved. Read
        its `warnings` before you use it.

    Examples
    --------
    >>> import eogkit as ek
    >>> result = ek.clean(ek.example())
    >>> cleaned, doubts = result.cleaned, result.warnings
    >>> blinks_left = result.quality.residuals.loc["blinks", "left"]  # µV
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
