"""The formats that MNE reads for us."""

from __future__ import annotations

import mmap
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import formats
from ..mne.objects import contents_of
from ..parsing import limits
from ..parsing.contents import Contents, Options, Refusal

#: No amplifier has so coarse a step, in volts.
_COARSEST_STEP = 1e-4


def read(path: Path, options: Options) -> Contents:
    """Read a file, or EGI's folder, with the reader that MNE has for it."""
    format = formats.mne_format(path) or ""
    known = formats.THROUGH_MNE[format]
    if (reader := getattr(mne.io, known.reader, None)) is None:
        raise Refusal(
            f"MNE reads {known.title} for eogkit, and MNE {mne.__version__} cannot yet. "
            "Upgrade it: pip install --upgrade mne"
        )
    if format == "ant" and not _has_recording_info(path):
        raise Refusal(
            "it lacks the block with the start time, without which the package antio crashes "
            "Python. Export it again, or as BrainVision or EDF."
        )
    more: dict[str, Any] = {"ch_type": "eeg"} if format == "nicolet" else {}
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            raw = reader(path, **more, verbose="warning")
        except (ImportError, RuntimeError) as error:
            # Which of them MNE needs depends on its version.
            missing = [one for one in known.packages if one in str(error) and not find_spec(one)]
            if not missing:
                raise
            raise Refusal(
                f"reading {known.title} needs the package {missing[0]}, which is not installed. "
                f"Install it: pip install {missing[0]}"
            ) from error
        limits.check_channels(len(raw.ch_names))
        contents = contents_of(raw)
    for sentence in dict.fromkeys(str(w.message) for w in said if w.category is RuntimeWarning):
        doubtful = "channel" in sentence.lower()
        (contents.warning if doubtful else contents.notes.append)(f"MNE says: {sentence}")
    if format == "egi":
        # The header's range is in µV, and MNE takes it for volts.
        steps = np.array([channel["cal"] for channel in raw.info["chs"]])
        for row in np.flatnonzero((steps > _COARSEST_STEP) & (np.array(contents.units) == "µV")):
            contents.values[row] *= 1e-6
    contents.companions = formats.mne_companions(path)
    return contents


def _has_recording_info(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
        return whole.rfind(b"[StartDate]") >= 0
