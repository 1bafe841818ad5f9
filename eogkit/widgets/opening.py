"""From whatever `review` was given to a result."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from eogkit.cleaning.clean import clean
from eogkit.cleaning.result import Result
from eogkit.errors import InputError, collecting_warnings
from eogkit.io.atomic import as_path
from eogkit.io.ica import read_ica, stored_ica
from eogkit.io.reading import read
from eogkit.io.store import load
from eogkit.recording import Recording
from eogkit.recording.accepting import converted

#: Any other option asks for a new fit, in place of the ICA that a file may hold.
_NEEDING_NO_FIT = {"threshold", "rule", "also", "mode"}


class Opened(NamedTuple):
    result: Result
    #: The saved result that it came from, if it did.
    origin: Path | None


def open_source(
    source: object, cleaning: Mapping[str, Any], reading: Mapping[str, Any] | None = None
) -> Opened:
    """Load or read a path, and clean a recording, with the options for `clean` and `read`."""
    origin = None
    if isinstance(source, str | os.PathLike):
        path = as_path(source)
        with collecting_warnings():  # The result keeps these, and the header shows them.
            if path.suffix.lower() == ".nc":
                source = load(path)
                origin = path if isinstance(source, Result) else None
            else:
                source = read(path, **reading or {})
                if set(cleaning) <= _NEEDING_NO_FIT and stored_ica(path, source):
                    source, cleaning = read_ica(path, source).revise(**cleaning), {}
    with collecting_warnings():
        source = converted(source)
    if isinstance(source, Recording):
        with collecting_warnings():
            return Opened(clean(source, **cleaning), None)
    if not isinstance(source, Result):
        raise InputError(
            "review takes a Result, a Recording, the path of either, MNE's Raw or Epochs, or a "
            f"study's output folder. It was given a {type(source).__name__}."
        )
    if cleaning:
        raise InputError(
            f"{', '.join(cleaning)} cannot be given with a result, which is cleaned already. "
            "Change it in the dashboard, or with result.revise."
        )
    return Opened(source, origin)
