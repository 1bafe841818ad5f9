"""What a recording's history says about the files that it came from."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from eogkit.recording import Recording

if TYPE_CHECKING:
    from eogkit.cleaning.result import Result


def source_files(value: Recording | Result) -> list[Path]:
    """The files that a recording or result was made from: the `inputs` of `atomic_path`."""
    steps = (
        value.history
        if isinstance(value, Recording)
        else value.original.history + value.selection.history
    )
    return [Path(path) for step in steps for path in step.parameters.get("sources") or ()]


def source_format(rec: Recording) -> str | None:
    """The format of the file that `rec` was read from, if it was."""
    formats = [step.parameters.get("format") for step in rec.history if step.name == "read"]
    return formats[0] if formats else None
