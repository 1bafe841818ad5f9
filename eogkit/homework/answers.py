"""The file that a student hands in."""

from __future__ import annotations

import json
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import as_components
from eogkit.errors import FileError, InputError
from eogkit.io.atomic import PathLike, as_path, atomic_path
from eogkit.summaries.true_composition import KINDS

from .class_list import file_name

_MARKER, _FORMAT = "eogkit_homework", 1
_MOST_BYTES, _MOST_CHARACTERS = 2**20, 20_000


class Answers(NamedTuple):
    student: str
    subject: str
    verdicts: dict[int, str]
    threshold: float
    defence: str


def hand_in(
    subject: Result,
    verdicts: Mapping[int, str],
    threshold: float,
    defence: str,
    *,
    folder: PathLike = ".",
) -> Path:
    """Check that a student's answers are complete, and write the file to hand in.

    Parameters
    ----------
    subject : Result
        The student's `subject.nc`, from `eogkit.load`.
    verdicts : dict
        For each component's number: "eye", "brain", "muscle" or "mains".
    threshold : float
        The correlation with the EOG, from 0 to 1, above which a component is removed.
    defence : str
        The reasons for that threshold.
    folder : path-like, default "."
        Where to write. The student's earlier answers there are replaced.

    Returns
    -------
    pathlib.Path
        The file, `answers-NAME.json`.
    """
    if not isinstance(subject, Result):
        raise InputError(f'Give ek.load("subject.nc") first, not a {type(subject).__name__}.')
    if not isinstance(verdicts, Mapping) or not verdicts:
        raise InputError('Give the verdicts as a dict, such as {3: "eye", 8: "brain"}.')
    numbers = as_components(verdicts, subject.decomposition.n_components)
    given = {k: str(verdicts[k] or "").strip().lower() for k in numbers}
    faults = [f"Component {k} cannot be {v!r}." for k, v in given.items() if v and v not in KINDS]
    if blank := [str(k) for k, verdict in given.items() if not verdict]:
        faults.append(f"These components have no verdict: {', '.join(blank)}.")
    if faults:
        faults.append(f"Choose from: {', '.join(KINDS)}.")
    if not _is_threshold(threshold):
        faults.append(
            f"The threshold must be a number from 0 to 1, as in threshold = 0.4, not {threshold!r}."
        )
    if not isinstance(defence, str) or not defence.strip():
        faults.append("The defence of the threshold is missing.")
    elif len(defence) > _MOST_CHARACTERS:
        faults.append(f"The defence is longer than {_MOST_CHARACTERS:,} characters.")
    if faults:
        raise InputError(" ".join([*faults, "Nothing was written."]))
    student, fingerprint = subject.original.name, subject.decomposition.fingerprint
    answers = Answers(student, fingerprint, given, float(threshold), defence.strip())
    path = as_path(folder) / f"answers-{file_name(student)}.json"
    with atomic_path(path, overwrite=True) as draft:
        content = {_MARKER: _FORMAT, **answers._asdict()}
        draft.write_text(json.dumps(content, indent=1, ensure_ascii=False), "utf-8")
    return path


def read_answers(path: Path) -> Answers:
    """What is in a hand-in. The errors are worded for the table of marks, which names the file."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES)
    except OSError as error:
        raise FileError(f"It cannot be read ({error.strerror}).") from error
    try:
        content = json.loads(raw)
        if content.pop(_MARKER) > _FORMAT:
            raise FileError("A later eogkit wrote it. Upgrade eogkit.")
        verdicts = {int(k): str(verdict) for k, verdict in content["verdicts"].items()}
        answers = Answers(**content | {"verdicts": verdicts})
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise FileError(_what_else(path, raw)) from error
    if not all(isinstance(one, str) for one in (answers.student, answers.subject, answers.defence)):
        raise FileError(_what_else(path, raw))
    if not _is_threshold(answers.threshold):
        raise FileError(f"Its threshold, {answers.threshold!r}, is no number from 0 to 1.")
    return answers


def _what_else(path: Path, raw: bytes) -> str:
    if path.suffix.lower() == ".ipynb":
        return "This is a notebook. Ask for the answers-NAME.json that its last cell writes."
    if path.suffix.lower() == ".zip":
        return "This is an archive. Unpack it."
    if f'"{_MARKER}"'.encode() in raw or path.name.startswith("answers-"):
        return "It is damaged, or was edited by hand. Ask for it to be written again."
    return "This is no hand-in."


def _is_threshold(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1
