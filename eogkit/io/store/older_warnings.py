"""The warnings of formats 1 and 2, which hold only their texts, as findings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from eogkit.cleaning.findings import HARMFUL, INCOMPLETE, Finding, Place

_CODES = {
    INCOMPLETE: "incomplete",
    HARMFUL: "harmful",
    "The eyes differ between": "conditions differ",
    "The marks have changed since the fit": "marks changed",
}
_PLACE = re.compile(r"\bat (\d+\.\d) s\b|\bfrom (\d+\.\d\d) to (\d+\.\d\d) s\b")


def older_findings(texts: Iterable[str], channels: Sequence[str] = ()) -> list[Finding]:
    """A text whose opening is not known gets the code "other"."""
    return [
        Finding(
            next((code for opening, code in _CODES.items() if text.startswith(opening)), "other"),
            text,
            tuple(_place(found, text[found.end() :], channels) for found in _PLACE.finditer(text)),
        )
        for text in texts
    ]


def _place(found: re.Match[str], rest: str, channels: Sequence[str]) -> Place:
    if found[1] is None:
        return Place(float(found[2]), stop=float(found[3]))
    # A name may hold spaces and full stops.
    named = [name for name in channels if re.match(rf" on {re.escape(name)}(?!\w)", rest)]
    return Place(float(found[1]), max(named, key=len, default=""))
