"""From whatever `review` or `browse` was given to a result or a recording."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from eogkit.cleaning.clean import clean
from eogkit.cleaning.preprocessing.bad_channels import marked_bad
from eogkit.cleaning.result import Result
from eogkit.errors import InputError, collecting_warnings
from eogkit.io.atomic import as_path
from eogkit.io.ica.exchange import read_ica, stored_ica
from eogkit.io.reading import read
from eogkit.io.store.file import load
from eogkit.recording import Recording, access
from eogkit.recording.accepting import converted

_READING = set(inspect.signature(read).parameters) - {"path"}
_KINDS = ("eog", "ecg", "misc")
#: Any other option asks for a new fit, in place of the ICA that a file may hold.
_NEEDING_NO_FIT = {"threshold", "rule", "also", "mode"}


class Opened(NamedTuple):
    result: Result
    #: The saved result that it came from, if it did.
    origin: Path | None


def open_recording(source: object, options: Mapping[str, Any]) -> tuple[object, dict[str, Any]]:
    """Read or load `source` and prepare it. Returns that, and the options that are left."""
    reading = {key: value for key, value in options.items() if key in _READING}
    others = {key: value for key, value in options.items() if key not in _READING}
    if isinstance(source, str | os.PathLike) and as_path(source).suffix.lower() != ".nc":
        source, reading = read(source, **reading), {}
    source = load(source) if isinstance(source, str | os.PathLike) else converted(source)
    if not isinstance(source, Recording):
        return source, dict(options)
    rec, bad = _with_kinds(source, reading), others.pop("bad", None)
    return rec if bad is None else marked_bad(rec, bad), others


def _with_kinds(rec: Recording, reading: dict[str, Any]) -> Recording:
    """Of the options of reading, only the kinds can still be given to a recording."""
    if late := [key for key in reading if key not in ("kinds", *_KINDS)]:
        raise InputError(
            f"{', '.join(late)} can only be given with the path of a recording's own file. "
            "This recording is read already."
        )
    kinds = {
        rec.names[row]: kind for kind in _KINDS for row in access.rows(rec, reading.get(kind) or ())
    }
    kinds |= reading.get("kinds") or {}
    return rec.with_kinds(kinds) if kinds else rec


@collecting_warnings()  # The result keeps these, and the header shows them.
def open_source(given: object, options: Mapping[str, Any]) -> Opened:
    """Load or read a path, and clean a recording."""
    source, cleaning = open_recording(given, options)
    path = as_path(given) if isinstance(given, str | os.PathLike) else None
    if isinstance(source, Recording):
        needs_fit = set(options) - _READING - _NEEDING_NO_FIT
        if path and not needs_fit and stored_ica(path, source):
            return Opened(read_ica(path, source).revise(**cleaning), None)
        # As the command line and a settings file give them.
        cleaning |= cleaning.pop("options", {})
        if cleaning.get("highpass") == 0:
            cleaning["highpass"] = None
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
    return Opened(source, path)
