"""What was left out of a fit, and how that is worded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Exclusion(NamedTuple):
    """Something that was left out. Without times it is the whole channel."""

    #: Several names are joined by commas. Empty means all channels.
    channel: str
    reason: str
    start: float | None = None
    stop: float | None = None

    def __str__(self) -> str:
        subject = self.channel or "all channels"
        if self.start is None:
            return f"{subject}: {self.reason}"
        return f"{subject}: {self.reason} from {self.start:.2f} to {self.stop:.2f} s"


def exclusion_warnings(exclusions: Iterable[Exclusion]) -> list[str]:
    """Word what was left out, except for what the user marked."""
    found = [exclusion for exclusion in exclusions if exclusion.reason != "marked bad"]
    bridged = [e for e in found if e.reason == "bridged"]
    seconds = sum((e.stop or 0) - (e.start or 0) for e in found)
    groups = {
        "Channels left out, and not cleaned": [
            e for e in found if e.start is None and e not in bridged
        ],
        "These carry one signal, so only their mean was fitted": bridged,
        f"Stretches left out, and not cleaned in any channel ({seconds:.3g} s in all)": [
            e for e in found if e.start is not None
        ],
    }
    return [
        f"{title}: {'; '.join(map(str, group[:6]))}"
        + (f"; and {len(group) - 6} more." if group[6:] else ".")
        for title, group in groups.items()
        if group
    ]
