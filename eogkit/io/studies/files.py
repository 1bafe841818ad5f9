"""The small JSON files in which a study keeps its records, and telling whether a file changed."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from eogkit.errors import FileError
from eogkit.io.atomic import atomic_path, make_folder

#: Raise this with any change to the files, and keep reading every earlier version.
FORMAT_VERSION = 3


def read_json(path: Path, remedy: str) -> dict[str, Any] | None:
    """The contents, or None where there is no file. `remedy` says what to do if it is damaged."""
    try:
        contents: dict[str, Any] = json.loads(path.read_bytes())
        newer = contents.pop("format") > FORMAT_VERSION
    except FileNotFoundError:
        return None
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}).") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise FileError(f"{path}: the file is damaged. {remedy}") from error
    if newer:
        raise FileError(f"{path}: a later version of eogkit wrote this file. Upgrade eogkit.")
    return contents


def write_json(path: Path, contents: dict[str, Any]) -> None:
    """Replace the file whole, or not at all."""
    make_folder(path.parent)
    with atomic_path(path, overwrite=True) as draft:
        draft.write_text(json.dumps({"format": FORMAT_VERSION, **contents}), "ascii")


def digest(value: object) -> str:
    """A short digest of plain values."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:20]


def stamp(path: Path) -> list[int] | None:
    """The size of a file and the time of its last change, or None where there is none."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns]


def content_digest(paths: Iterable[Path]) -> str:
    """A digest of what the files hold, which survives a copy. They are read piece by piece."""
    digests = []
    for path in paths:
        try:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError:
            digests.append("unreadable")
    return digest(digests)
