"""What is said about a cleaning, as data: a code, a severity, a text and places to look at."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

INCOMPLETE, HARMFUL = "Cleaning looks incomplete", "Cleaning may be harmful"
#: The code of the note that the check for remaining eye artifacts could not judge.
NOT_CHECKED = "not checked"


class Place(NamedTuple):
    """A moment or a stretch, in seconds. A text names it by its `str`."""

    start: float
    channel: str = ""
    stop: float | None = None

    def __str__(self) -> str:
        if self.stop is not None:
            return f"from {self.start:.2f} to {self.stop:.2f} s"
        return f"at {self.start:.1f} s" + (f" on {self.channel}" if self.channel else "")


class Finding(NamedTuple):
    """docs/cleaning-details.md lists the codes."""

    code: str
    text: str
    #: In the order in which the text names them.
    places: tuple[Place, ...] = ()
    severity: str = "warning"
    #: For a finding about one channel at all times.
    channel: str = ""

    def shifted(self, seconds: float) -> Finding:
        """The same with every place that much later."""
        later = [
            Place(start + seconds, channel, None if stop is None else stop + seconds)
            for start, channel, stop in self.places
        ]
        parts = self.around_places()
        text = "".join(f"{words}{place}" for words, place in zip(parts, [*later, ""], strict=True))
        return self._replace(text=text, places=tuple(later))

    def around_places(self) -> list[str]:
        """The text before each place, and that after the last."""
        parts, rest = [], self.text
        for place in self.places:
            before, _, rest = rest.partition(str(place))
            parts.append(before)
        return [*parts, rest]

    def plain(self) -> dict[str, Any]:
        """For JSON."""
        return self._asdict() | {"places": [place._asdict() for place in self.places]}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Finding:
        return cls(**{**plain, "places": tuple(Place(**one) for one in plain["places"])})


def coded(code: str, texts: Iterable[str], known: Iterable[Finding] = ()) -> list[Finding]:
    """Warnings that name no place. One that is among those `known` keeps its code and places."""
    by_text = {one.text: one for one in known}
    return [by_text.get(text, Finding(code, text)) for text in texts]


def note(code: str, text: str) -> Finding:
    """A finding that needs no look."""
    return Finding(code, text, severity="note")


def as_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """A row for each, with its first place."""
    rows = []
    for one in findings:
        first = one.places[0] if one.places else Place(np.nan, one.channel)
        rows.append((one.code, one.severity, first.start, first.channel, one.text))
    table = pd.DataFrame(rows, columns=["code", "severity", "onset", "channel", "text"])
    return table.astype({"onset": float})
