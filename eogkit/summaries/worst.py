"""The places that warnings name, such as "at 12.3 s on Fp1", and the worst of a cleaning."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from eogkit.cleaning.result import Result

from .leading import residuals_shown

PLACE = re.compile(r"\b(?:at|from) (\d+(?:\.\d+)?)(?: s)?(?: to (\d+(?:\.\d+)?))? s\b")


class Place(NamedTuple):
    seconds: float
    channel: str | None
    #: The words that it was read from, and whether those are a warning.
    words: str
    warned: bool


def channel_in(rest: str, names: Sequence[str]) -> str | None:
    """The channel that the words after a time name. A name may hold spaces and full stops."""
    named = [name for name in names if re.match(rf" on {re.escape(name)}(?!\w)", rest)]
    return max(named, key=len, default=None)


def worst_place(result: Result) -> Place | None:
    """The first place that a warning names, or else the eye event of which most is left."""
    texts = [(warning, True) for warning in result.warnings]
    if residuals_shown(result):
        texts += [
            (f"Of the {kind}, most is left of the one {one.place}.", False)
            for kind, one in result._headline.residuals.items()
        ]
    for words, warned in texts:
        if found := PLACE.search(words):
            channel = channel_in(words[found.end() :], result.original.names)
            return Place(float(found[1]), channel, words, warned)
    return None
