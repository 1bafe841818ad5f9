"""A study's settings, from a TOML file and from arguments, with overrides for single subjects."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from eogkit.errors import suggest
from eogkit.io.atomic import PathLike, as_path
from eogkit.io.parsing.decoding import LEGACY, decode
from eogkit.workflows.settings import OF_STUDY, OF_SUBJECT, Settings, UsageError, checked, completed

from .folder import Entry


@dataclass(frozen=True)
class StudySettings:
    """An override outranks an argument, which outranks the top of the file."""

    common: Settings
    overrides: dict[str, Settings]
    #: What messages call the place that the overrides came from.
    origin: str

    @classmethod
    def of(
        cls, settings: PathLike | Mapping[str, Any] | None, arguments: Mapping[str, Any]
    ) -> StudySettings:
        file = None if settings is None or isinstance(settings, Mapping) else as_path(settings)
        origin = file.name if file else "settings"
        table = dict(settings) if isinstance(settings, Mapping) else _read(file) if file else {}
        subjects = table.pop("subjects", {})
        if not isinstance(subjects, Mapping) or not all(
            isinstance(one, Mapping) for one in subjects.values()
        ):
            raise UsageError(
                f"{origin}: subjects takes a table for each subject, which begins with a line "
                'such as [subjects."sub-07"].'
            )

        def settled(given: Mapping[str, Any], known: Any, where: str) -> Settings:
            return _beside(file, checked(given, known, where))

        common = settled(table, OF_STUDY, origin)
        flags = checked(arguments, OF_STUDY)
        common = completed(common | flags, origin if common and not flags else "")
        overrides = {}
        for name, given in subjects.items():
            where = f"{origin}, subject {name}"
            overrides[str(name)] = settled(given, OF_SUBJECT, where)
            completed(common | {"fit_per": "file"} | overrides[str(name)], where)
        return cls(common, overrides, origin)

    def for_subject(self, entry: Entry) -> Settings:
        """Where several overrides name a recording, the more specific one has the last word."""
        settings = self.common | {"fit_per": "file"}  # A subject may have a method without a fit.
        for name in aliases(entry):
            settings |= self.overrides.get(name, {})
        return completed(settings, entry.name)

    def require_subjects(self, entries: list[Entry]) -> None:
        """Refuse an override that names no recording, since it would silently do nothing."""
        known = {alias for entry in entries for alias in aliases(entry)}
        for name in self.overrides:
            if name not in known:
                remedy = suggest(name, [entry.name for entry in entries], most=8)
                raise UsageError(f"{self.origin}: there is no subject {name!r}. {remedy}")


def aliases(entry: Entry) -> list[str]:
    """What a recording may be called in the settings, from general to specific."""
    relative = PurePosixPath(entry.relative)
    folders = [folder.as_posix() for folder in reversed(relative.parents)][1:]
    parts = entry.name.split("_") if entry.bids else []
    entities = ["_".join(parts[:count]) for count in range(1, len(parts))]
    # A person is more specific than a folder of several, and less so than their own folders.
    inside = [folder for folder in folders if entry.person and entry.person in folder]
    general = [one for one in folders if one not in inside] + [entry.person] * bool(entry.person)
    general += inside
    return list(dict.fromkeys([*general, *entities, entry.name, entry.relative]))


def _read(file: Path) -> dict[str, Any]:
    try:
        text, encoding = decode(file.read_bytes())
    except OSError as error:
        raise UsageError(f"{file}: the settings cannot be read ({error.strerror}).") from error
    except Exception as error:
        raise UsageError(f"{file.name}: this is not a text file. Save it as UTF-8.") from error
    if encoding == LEGACY and any(
        not line.partition("#")[0].isascii() for line in text.split("\n")
    ):
        raise UsageError(
            f"{file.name}: its letters beyond A–Z are in an unknown encoding. Save it as UTF-8."
        )
    if not text.strip():
        raise UsageError(f"{file.name}: the file is empty. For the defaults, give no settings.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.strip().split("\n")[-1]
        raise UsageError(
            f"{file.name}: `{line.strip()[:80]}` is not valid TOML: {error}. {_hint(line)}".strip()
        ) from error


def _hint(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (").'
    if "\\" in line:
        return "Write a path with /, or in single quotes."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write a number with a decimal point."
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "Write true or false in lower case."
    if re.search("[\xa0\u200b\u2212\u2013\ufeff]", line):
        return "It holds a special space or dash: type the line again."
    return 'A line reads name = value, with text in quotes, as in method = "picard".'


def _beside(file: Path | None, settings: Settings) -> Settings:
    """A path in a file counts from that file's folder."""
    for key in settings.keys() & {"template", "study_template", "montage"} if file else ():
        assert file is not None
        path = file.parent / Path(settings[key]).expanduser()
        if key != "montage" or path.is_file():
            settings[key] = str(path)
    return settings
