"""FIF holds Latin-1. MNE writes other characters as `&#1089;`, and reads them back like that."""

from __future__ import annotations

import re
import sys
from typing import Any


def escaped_labels(found: Any) -> list[str]:
    """The labels of a `Raw` or `Epochs` that MNE will escape when it saves them."""
    labels = map(str, () if found.annotations is None else found.annotations.description)
    return [label for label in dict.fromkeys(labels) if any(ord(one) > 255 for one in label)]


def restore_labels(found: Any) -> None:
    """Give a `Raw` or `Epochs` that was just read the labels that were saved."""
    labels = map(str, () if found.annotations is None else found.annotations.description)
    if changed := {label: new for label in set(labels) if (new := _restored(label)) != label}:
        found.annotations.rename(changed, verbose="error")


def _restored(label: str) -> str:
    def character(code: re.Match[str]) -> str:
        return chr(int(code[1])) if 255 < int(code[1]) <= sys.maxunicode else code[0]

    return re.sub(r"&#(\d{3,7});", character, label)
