"""Marking a folder of hand-ins against the key."""

from __future__ import annotations

import math
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from eogkit.errors import FileError
from eogkit.io.atomic import PathLike, as_path
from eogkit.io.spreadsheets import inert

from .answers import Answers, read_answers
from .assigning import SHEET, SUBJECT
from .key import KEY, Truth, read_key

_COLUMNS = {
    "student": str,
    "verdict_mark": float,
    "threshold_mark": float,
    "problem": str,
    "mistakes": str,
    "threshold": float,
    "best_thresholds": str,
    "removed": "Int64",
    "eyes_left": float,
    "brain_taken": float,
    "defence": str,
    "file": str,
}
#: The steps of the student's slider, so that a full mark is within reach.
_THRESHOLDS = [step / 100 for step in range(101)]
_LITTER = {"__MACOSX", "Thumbs.db", "desktop.ini"}


def mark(folder: PathLike, key: PathLike) -> pd.DataFrame:
    """Mark every hand-in in a folder against the truth.

    No file stops the marking: one that cannot be marked gets a row that says why. So does a student
    who handed in nothing.

    Parameters
    ----------
    folder : path-like
        The hand-ins, under any names, and in any subfolders.
    key : path-like
        The `key.json` that `assign` wrote, or its folder.

    Returns
    -------
    pandas.DataFrame
        A row for each hand-in, in the order of the class list. `verdict_mark` is the share of the
        verdicts that are right, and `mistakes` lists the others. At the student's `threshold`,
        `removed` counts the components, and `eyes_left` and `brain_taken` are in µV RMS at 1–30 Hz.
        The error is the root of their summed squares. `best_thresholds` give the least error, and
        `threshold_mark` is that over the student's. `defence` is for you to read. `problem` says
        what is amiss with `student` or `file`. Text that a spreadsheet would take for a formula
        begins with an apostrophe.
    """
    root, key_file = as_path(folder), as_path(key)
    truths = read_key(key_file / KEY if key_file.is_dir() else key_file)
    if not root.is_dir():
        raise FileError(f"{root}: this is no folder. Give the one that holds the hand-ins.")
    rows: list[dict[str, Any]] = []
    seen: list[tuple[Answers, dict[str, Any]]] = []
    for path in _files_in(root):
        row: dict[str, Any] = {"student": "", "file": path.relative_to(root).as_posix()}
        try:
            answers = read_answers(path)
            if first := next((own for earlier, own in seen if earlier == answers), None):
                first["problem"] = f"{first['problem']} {row['file']} is a copy of it.".strip()
                continue
            seen.append((answers, row))
            truth = _truth_for(answers, truths)
            row |= {"student": answers.student, **_verdicts(answers, truth)}
            row |= {**_threshold(answers.threshold, truth), "defence": answers.defence}
        except FileError as error:
            row["problem"] = str(error)
        rows.append(row)
    counts = Counter(row["student"] for row in rows)
    for row in rows:
        if row["student"] and (count := counts[row["student"]]) > 1:
            row["problem"] = f"One of {count} different hand-ins. {row['problem']}".strip()
    rows += [{"student": one, "problem": "No hand-in."} for one in truths if not counts[one]]
    order = [*truths, ""]
    return _table(sorted(rows, key=lambda row: order.index(row["student"])))


def _files_in(root: Path) -> list[Path]:
    """Without hidden files, the key, subjects, and a notebook that came with its answers."""
    files = [
        path
        for path in sorted(root.rglob("*"))
        if path.is_file()
        and not any(one[0] == "." or one in _LITTER for one in path.relative_to(root).parts)
        and path.name not in (KEY, SUBJECT)
    ]
    answered = {path.parent for path in files if path.name != SHEET}
    return [
        path
        for path in files
        if not (path.name == SHEET and path.with_name(SUBJECT).exists() and path.parent in answered)
    ]


def _truth_for(answers: Answers, truths: dict[str, Truth]) -> Truth:
    name = answers.student
    owner = next((one for one, truth in truths.items() if truth.subject == answers.subject), None)
    if owner == name:
        return truths[name]
    if owner is not None:
        raise FileError(f"It bears the name {name!r}, but is about the subject of {owner!r}.")
    if name in truths:
        raise FileError(f"It is by {name!r}, but for another homework than this key's.")
    raise FileError(f"It is by {name!r}, who is not in this key.")


def _verdicts(answers: Answers, truth: Truth) -> dict[str, Any]:
    given = {k: answers.verdicts.get(k) for k in truth.verdicts}
    wrong = [
        f"{k} is {kind}" + (f", not {given[k]}" if given[k] else "")
        for k, kind in truth.verdicts.items()
        if given[k] != kind
    ]
    blank = ", ".join(str(k) for k, verdict in given.items() if not verdict)
    return {
        "verdict_mark": 1 - len(wrong) / len(given),
        "mistakes": "; ".join(wrong),
        "problem": f"These components have no verdict, and count as wrong: {blank}."
        if blank
        else "",
    }


def _threshold(threshold: float, truth: Truth) -> dict[str, Any]:
    def error(value: float) -> float:
        count = truth.removed_at(value)
        return math.hypot(truth.eyes_left[count], truth.brain_taken[count])

    least, removed = min(map(error, _THRESHOLDS)), truth.removed_at(threshold)
    best = [value for value in _THRESHOLDS if error(value) == least]
    return {
        "threshold_mark": round(min(1, least / error(threshold)), 2),
        "threshold": threshold,
        "best_thresholds": f"{best[0]:.2f} to {best[-1]:.2f}",
        "removed": removed,
        "eyes_left": round(truth.eyes_left[removed], 1),
        "brain_taken": round(truth.brain_taken[removed], 1),
    }


def _table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    for name in (name for name, kind in _COLUMNS.items() if kind is str):
        table[name] = [inert(row.get(name, "")) for row in rows]
    return table.astype(_COLUMNS)
