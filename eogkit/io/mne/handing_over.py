"""`to_mne`: a recording or a decomposition as MNE's object."""

from __future__ import annotations

from typing import Any

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.errors import InputError, warn
from eogkit.recording import Recording

from .export import as_mne
from .ica import as_mne_ica


def to_mne(rec: Any) -> Any:
    """Hand a recording to MNE: as `Epochs` if it consists of like trials, and else as `Raw`.

    One that came from a `Raw`, `Epochs` or FIF file is that object again, but for its samples and
    for what was done to it here: its info, first sample, annotations, events and metadata are kept.

    In a `Raw`, segments are joined and marked as MNE marks joins, and events stay on their samples.
    A `Decomposition` becomes an `mne.preprocessing.ICA`; set its `exclude` to what should go.

    Parameters
    ----------
    rec : Recording or Decomposition
        What to hand over, such as a result's `cleaned`.

    Returns
    -------
    mne.io.Raw, mne.Epochs or mne.preprocessing.ICA
        A new object, in volts.

    Examples
    --------
    >>> import eogkit as ek
    >>> raw = ek.to_mne(ek.clean(ek.example()).cleaned)
    >>> raw.info["sfreq"]
    200.0
    """
    if isinstance(rec, Decomposition):
        return as_mne_ica(rec)
    if not isinstance(rec, Recording):
        raise InputError(
            f"to_mne takes a Recording or a Decomposition, not a {type(rec).__name__}. "
            "Of a result, give result.cleaned or result.decomposition."
        )
    losses: list[str] = []
    converted = as_mne(rec, losses)
    if losses:
        warn(f"MNE's object lacks {'; '.join(losses)}.")
    return converted
