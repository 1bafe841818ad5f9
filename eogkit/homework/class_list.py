"""The students' names, and the names of their files."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable

from eogkit.errors import FileError, InputError
from eogkit.io.atomic import PathLike, as_path

_LONGEST_NAME = 60


def names_in(students: PathLike | Iterable[str]) -> list[str]:
    """The names in a list or a text file, with their spaces and accents in one form."""
    given = _lines(students) if isinstance(students, str | os.PathLike) else students
    if not isinstance(given, Iterable):
        raise InputError(f"Give a list of names, or a text file of them, not {students!r}.")
    names = []
    for one in given:
        if not isinstance(one, str):
            raise InputError(f"A student's name must be text. Put {one!r} in quotes.")
        if name := " ".join(unicodedata.normalize("NFC", one).split()):
            names.append(name)
        if name and (len(name) > _LONGEST_NAME or not re.search(r"\w", name)):
            raise InputError(
                f"{name[:_LONGEST_NAME]!r} is no student's name. Give one name on each line, "
                f"of up to {_LONGEST_NAME} characters."
            )
    if not names:
        raise InputError("The class list has no names.")
    return names


def file_name(student: str) -> str:
    """The name without what some system forbids in a file's."""
    return re.sub(r'[\x00-\x20<>:"/\\|?*.,;]+', "_", student).strip("_")


def require_distinct(names: Iterable[str]) -> None:
    """Refuse names that would share a folder, also where case does not count."""
    seen: dict[str, str] = {}
    for name in names:
        if (plain := file_name(name).casefold()) in seen:
            raise InputError(
                f"{seen[plain]!r} and {name!r} cannot be told apart. Add a number to one of them."
            )
        seen[plain] = name


def _lines(file: PathLike) -> list[str]:
    path = as_path(file)
    try:
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if wide else "utf-8-sig").splitlines()
    except OSError as error:
        raise FileError(
            f"{path}: the class list cannot be read ({error.strerror}). "
            "Give a text file with one name on each line."
        ) from error
    except UnicodeError as error:
        raise FileError(
            f"{path}: the class list is not text in UTF-8. Save it as that, one name on each line."
        ) from error
