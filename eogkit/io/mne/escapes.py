"""Labels that FIF cannot hold.

It is Latin-1. In annotations MNE writes other characters as `&#1089;`, and reads them back like
that. In `event_id` it parts the labels by semicolons, so there that form, like any semicolon, makes
a file that it cannot read.
"""

from __future__ import annotations

import re
import sys
from typing import Any

_IN_ANNOTATIONS = re.compile(r"&#(\d{3,7});")
_IN_EVENT_ID = re.compile(r"\\u([0-9a-f]{4})|\\U([0-9a-f]{8})")


def escape_labels(found: Any) -> list[str]:
    """Make a `Raw` or `Epochs` fit to be saved. Returns the labels that MNE will read escaped."""
    changed = [label for label in _descriptions(found) if any(ord(one) > 255 for one in label)]
    if event_id := getattr(found, "event_id", None):
        names = {label: "".join(map(_escaped, label)) for label in event_id}
        found.event_id = {names[label]: code for label, code in event_id.items()}
        changed += [label for label, name in names.items() if label != name]
    return list(dict.fromkeys(changed))


def restore_labels(found: Any) -> None:
    """Give a `Raw` or `Epochs` that was just read the labels that were saved."""

    def character(escape: re.Match[str]) -> str:
        in_annotation = escape.re is _IN_ANNOTATIONS
        code = int(escape[1]) if in_annotation else int(escape[1] or escape[2], 16)
        is_ours = 255 < code <= sys.maxunicode or (code == ord(";") and not in_annotation)
        return chr(code) if is_ours else escape[0]

    labels = {label: _IN_ANNOTATIONS.sub(character, label) for label in _descriptions(found)}
    if changed := {old: new for old, new in labels.items() if old != new}:
        found.annotations.rename(changed, verbose="error")
    if event_id := getattr(found, "event_id", None):
        found.event_id = {_IN_EVENT_ID.sub(character, k): code for k, code in event_id.items()}


def _descriptions(found: Any) -> list[str]:
    marks = found.annotations
    return list(dict.fromkeys(map(str, () if marks is None else marks.description)))


def _escaped(character: str) -> str:
    if (code := ord(character)) <= 255 and character != ";":
        return character
    return f"\\u{code:04x}" if code < 2**16 else f"\\U{code:08x}"
