"""The teacher's key: the truth about each student's subject, so that marking needs no new fit."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from eogkit.errors import FileError
from eogkit.io.atomic import atomic_path

KEY = "key.json"
_MARKER, _FORMAT = "eogkit_homework_key", 1


class Truth(NamedTuple):
    """`eyes_left` and `brain_taken` are in µV, for 0, 1, … components removed."""

    #: The fingerprint of the decomposition, which a hand-in must quote.
    subject: str
    verdicts: dict[int, str]
    #: Of all components, from the highest down.
    scores: list[float]
    eyes_left: list[float]
    brain_taken: list[float]

    def removed_at(self, threshold: float) -> int:
        return sum(score > threshold for score in self.scores)


def write_key(key: dict[str, Truth], path: Path) -> None:
    content = {_MARKER: _FORMAT, "students": {name: one._asdict() for name, one in key.items()}}
    with atomic_path(path, overwrite=True) as draft:
        draft.write_text(json.dumps(content, ensure_ascii=False), "utf-8")


def read_key(path: Path) -> dict[str, Truth]:
    remedy = f"Give the {KEY} that was written when the homework was set."
    try:
        content = json.loads(path.read_bytes())
        if content[_MARKER] > _FORMAT:
            raise FileError(f"{path}: a later eogkit wrote this key. Upgrade eogkit.")
        return {
            name: Truth(**one | {"verdicts": {int(k): v for k, v in one["verdicts"].items()}})
            for name, one in content["students"].items()
        }
    except OSError as error:
        raise FileError(f"{path}: cannot be read ({error.strerror}). {remedy}") from error
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise FileError(f"{path}: this is no key, or a damaged one. {remedy}") from error
