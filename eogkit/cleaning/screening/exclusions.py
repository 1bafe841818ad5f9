"""What was left out of a fit, and how that is worded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..findings import Finding, Place

#: Across a glitch up to this long, a time course is interpolated, or it would leave a notch.
LONGEST_BRIDGE_S = 0.05


class Exclusion(NamedTuple):
    """A channel or a stretch that was left out of a fit.

    Attributes
    ----------
    channel : str
        Its name, or several joined by commas. Empty means all channels.
    reason : str
        Such as "marked bad" or "flat".
    start, stop : float or None
        In seconds. None where it is the whole channel.
    """

    channel: str
    reason: str
    start: float | None = None
    stop: float | None = None

    def __str__(self) -> str:
        subject = self.channel or "all channels"
        if self.start is None:
            return f"{subject}: {self.reason}"
        return f"{subject}: {self.reason} {Place(self.start, stop=self.stop)}"


def exclusion_findings(exclusions: Iterable[Exclusion]) -> list[Finding]:
    """What was left out and is not cleaned, except for what the user marked."""
    found = [one for one in exclusions if one.reason not in ("marked bad", "bridged")]
    stretches = [one for one in found if one.start is not None]
    long = [one for one in stretches if _seconds(one) > LONGEST_BRIDGE_S]
    seconds = round(sum(map(_seconds, long)), 2)
    return [
        *_listed(
            "channels left out",
            "Channels left out, and not cleaned",
            [one for one in found if one.start is None],
        ),
        *_listed(
            "stretches left out",
            f"Stretches left out, and not cleaned in any channel ({seconds:g} s in all)",
            long,
        ),
        *_listed(
            "glitches",
            "Brief faults were left out of the fit. They are kept, and the eye artifacts are "
            "interpolated across them",
            [one for one in stretches if one not in long],
        ),
    ]


def exclusion_warnings(exclusions: Iterable[Exclusion]) -> list[str]:
    """The same as texts."""
    return [one.text for one in exclusion_findings(exclusions)]


def exclusion_notes(exclusions: Iterable[Exclusion]) -> list[Finding]:
    """What is only information: bridged channels are cleaned like any other."""
    bridged = [one for one in exclusions if one.reason == "bridged"]
    title = "These carry one signal, so only their mean was fitted"
    return [one._replace(severity="note") for one in _listed("bridged channels", title, bridged)]


def _seconds(exclusion: Exclusion) -> float:
    return round((exclusion.stop or 0) - (exclusion.start or 0), 9)


def _listed(code: str, title: str, group: list[Exclusion]) -> list[Finding]:
    if not group:
        return []
    shown, end = group[:6], f"; and {len(group) - 6} more." if group[6:] else "."
    places = tuple(
        Place(one.start, _first_channel(one), one.stop) for one in shown if one.start is not None
    )
    text = f"{title}: {'; '.join(map(str, shown))}{end}"
    return [Finding(code, text, places, channel="" if places else _first_channel(group[0]))]


def _first_channel(exclusion: Exclusion) -> str:
    return exclusion.channel.partition(", ")[0]
