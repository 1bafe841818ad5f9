"""What the public functions take as a recording: ours, or MNE's `Raw` or `Epochs`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, TypeAlias

from eogkit.errors import InputError

from .model import Recording

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.io import BaseRaw

RecordingLike: TypeAlias = "Recording | BaseRaw | BaseEpochs"


def is_mne(value: object) -> bool:
    """Whether it is a `Raw` or `Epochs`. Whoever has one has imported MNE, which is slow."""
    mne = sys.modules.get("mne")
    return mne is not None and isinstance(value, mne.io.BaseRaw | mne.BaseEpochs)


def converted(value: Any) -> Any:
    """The `Recording` for a `Raw` or `Epochs`. Anything else stays as it is."""
    if not is_mne(value):
        return value
    from eogkit.io.mne.objects import from_mne

    return from_mne(value)


def as_recording(value: object) -> Recording:
    """The same, but refuse what is no recording, and say how to get one."""
    if not isinstance(rec := converted(value), Recording):
        raise InputError(
            f"A Recording is needed here, not a {type(value).__name__}. Get one from eogkit.read "
            "or eogkit.Recording.from_array, or give MNE's Raw or Epochs."
        )
    return rec
