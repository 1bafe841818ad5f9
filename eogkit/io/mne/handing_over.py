"""`to_mne`: a recording, or the ICA of a result, as MNE's object."""

from __future__ import annotations

from typing import Any

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.errors import InputError, warn
from eogkit.recording import Recording

from ..ica.departure import departure_warnings
from .export import as_mne
from .ica import as_decided_ica, as_mne_ica


def to_mne(rec: Any) -> Any:
    """Hand a recording to MNE: as `Epochs` if it consists of like trials, and else as `Raw`.

    One that came from a `Raw`, `Epochs` or FIF file is that object again, but for its samples and
    for what was done to it here: its info, first sample, annotations, events and metadata are kept.

    In a `Raw`, segments are joined and marked as MNE marks joins, and events stay on their samples.

    A `Result` becomes an `mne.preprocessing.ICA` with its `exclude` and `labels_`, and a warning
    says by how many µV applying that differs from the result. A `Decomposition` has no decisions.

    Parameters
    ----------
    rec : Recording, Result or Decomposition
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
    if isinstance(rec, Result):
        ica = as_decided_ica(rec)
        for warning in departure_warnings(rec, "MNE"):
            warn(warning)
        return ica
    if not isinstance(rec, Recording):
        raise InputError(
            f"to_mne takes a Recording, a Result or a Decomposition, not a {type(rec).__name__}."
        )
    losses: list[str] = []
    converted = as_mne(rec, losses)
    if losses:
        warn(f"MNE's object lacks {'; '.join(losses)}.")
    return converted
