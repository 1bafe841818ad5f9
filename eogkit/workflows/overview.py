"""What `eogkit info` says about a file."""

from __future__ import annotations

import shutil
import textwrap
from pathlib import Path

from eogkit.cleaning.preprocessing.bad_channels import suspect_channels
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError, collecting_warnings
from eogkit.io.origin import source_format
from eogkit.io.reading import read
from eogkit.io.store.file import load
from eogkit.recording import Recording

from .settings import READING, Settings, checked

_MOST_EXCLUSIONS = 10


def overview(path: Path, reading: Settings) -> str:
    """A few lines on a recording, or on what `eogkit.save` wrote."""
    reading = checked(reading, READING)
    # Each warning is among the notes, and so is said once.
    with collecting_warnings():
        value = load(path) if path.suffix.lower() == ".nc" else read(path, **reading)
        if isinstance(value, Recording):
            facts = _recording_facts(value)
        else:
            facts = value._summary() if hasattr(value, "_summary") else {"Holds": repr(value)}
    facts = {key: words for key, words in facts.items() if words}
    indent = max(map(len, facts)) + 4
    width = max(60, min(shutil.get_terminal_size((100, 24)).columns, 120)) - indent
    lines = [path.name]
    for key, words in facts.items():
        wrapped = [part for line in words.split("\n") for part in textwrap.wrap(line, width)]
        lines.append(f"  {key}".ljust(indent) + f"\n{' ' * indent}".join(wrapped))
    return "\n".join(lines)


def _recording_facts(rec: Recording) -> dict[str, str]:
    facts = {"Format": source_format(rec) or ""} | rec._summary()
    del facts["History"]
    try:
        eyes, exclusions = survey_of(rec).eyes, survey_of(rec).screening.exclusions
    except InputError as error:
        return facts | {"Cannot be cleaned": str(error).removeprefix(f"{rec.name}: ")}
    more = [f"… and {len(exclusions) - _MOST_EXCLUSIONS} more"] * (
        len(exclusions) > _MOST_EXCLUSIONS
    )
    return facts | {
        "Eyes": f"{len(eyes.blinks)} blinks and {len(eyes.saccades)} saccades. {eyes}",
        "Look bad": "; ".join(f"{name}: {why}" for name, why in suspect_channels(rec).items()),
        "Unusable": "\n".join([*map(str, exclusions[:_MOST_EXCLUSIONS]), *more]),
    }
