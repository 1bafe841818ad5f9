"""Whose each recording is, and which recordings are meant to share a fit."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from eogkit.io.formats import suffix
from eogkit.workflows.settings import Settings, UsageError

from .subjects import Entry

_EXAMPLE = 'name_pattern = "{subject}_{session}_*" (--name-pattern)'


def with_people(entries: list[Entry], pattern: str | None) -> list[Entry]:
    """Each entry with its person and session: by `pattern`, or else as BIDS names them."""
    expression = None if pattern is None else _compiled(pattern)
    found, ambiguous = [], _in_several_folders(entries)
    for entry in entries:
        if expression is None:
            person, session = (_entity(key, entry.relative) for key in ("sub", "ses"))
            person = "" if person in ambiguous else person
        else:
            plain = entry.relative[: len(entry.relative) - len(suffix(Path(entry.relative)))]
            match = expression.search(plain) or expression.search(entry.relative)
            person = match["subject"] if match else ""
            session = match.groupdict().get("session", "") if match else ""
        found.append(replace(entry, person=person, session=session))
    return found


def fitting_groups(active: list[Entry], settings: Settings) -> list[list[Entry]]:
    """The recordings by `fit_per`, each group in the order of its names."""
    fit_per, pattern = settings.get("fit_per", "file"), settings.get("name_pattern")
    if unknown := [entry.relative for entry in active if not entry.person]:
        listed = ", ".join(unknown[:4]) + f" and {len(unknown) - 4} more" * (len(unknown) > 4)
        if pattern is not None:
            raise UsageError(
                f"The pattern {pattern!r} does not match {listed}. Correct it, or skip those."
            )
        if fit_per != "file":
            raise UsageError(
                f"To fit per {fit_per}, eogkit must know whose recording each is, and cannot tell "
                f"for {listed}. Say it with a pattern, such as {_EXAMPLE}."
            )
    if fit_per == "session" and pattern is not None and "{session}" not in pattern:
        raise UsageError(f"To fit per session, the pattern needs {{session}}, as in {_EXAMPLE}.")
    groups: dict[object, list[Entry]] = {}
    for entry in sorted(active, key=lambda entry: entry.name):
        keys = {"file": entry.name, "session": (entry.person, entry.session)}
        groups.setdefault(keys.get(fit_per, entry.person), []).append(entry)
    return list(groups.values())


def _in_several_folders(entries: list[Entry]) -> set[str]:
    """`a/sub-01.edf` and `b/sub-01.edf` may be two sessions, or two people at two sites."""
    above: dict[str, set[str]] = {}
    for entry in (entry for entry in entries if entry.active):
        person = _entity("sub", entry.relative)
        folder = entry.relative.partition(person or "/")[0].rpartition("/")[0]
        above.setdefault(person, set()).add(folder)
    return {person for person, folders in above.items() if len(folders) > 1}


def _entity(key: str, path: str) -> str:
    """As in `sub-01` or `sub-pilot-2`, from the last part of the path that has it."""
    found = re.findall(rf"(?:^|[/_]){key}-([^/_.]+)", path)
    return f"{key}-{found[-1]}" if found else ""


def _compiled(pattern: str) -> re.Pattern[str]:
    """A name in braces or a star stands for part of a name. It matches the end of a path."""
    expression, named = "", set()
    for part in re.split(r"(\{[A-Za-z]\w*\}|\*+)", pattern.strip().replace("\\", "/"), flags=re.A):
        if re.fullmatch(r"\{[A-Za-z]\w*\}", part, re.A):
            name = part[1:-1]
            expression += f"(?P={name})" if name in named else f"(?P<{name}>[^/]+?)"
            named.add(name)
        else:
            expression += {"*": "[^/]*", "**": ".*"}.get(part[:2], re.escape(part))
    if "subject" not in named:
        raise UsageError(f"The pattern {pattern!r} needs {{subject}}, as in {_EXAMPLE}.")
    if re.search(
        r"\{(subject|session)\}[{*]|\}\{(subject|session)\}|\*\{(subject|session)\}", pattern
    ):
        raise UsageError(
            f"The pattern {pattern!r} does not say where a name begins or ends. Put the letters "
            f"that part it from the rest beside it, as in {_EXAMPLE}."
        )
    return re.compile(f"(?:^|/){expression}$")
