"""What was left out of a fit, and how that is worded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

#: Across a glitch up to this long, a course is continued, so that no notch of the eye is left.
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
        return f"{subject}: {self.reason} from {self.start:.2f} to {self.stop:.2f} s"


def exclusion_warnings(exclusions: Iterable[Exclusion]) -> list[str]:
    """Word what was left out and stays as it is, except for what the user marked."""
    found = [one for one in exclusions if one.reason not in ("marked bad", "bridged")]
    stretches = [one for one in found if one.start is not None]
    long = [one for one in stretches if _seconds(one) > LONGEST_BRIDGE_S]
    seconds = round(sum(map(_seconds, long)), 2)
    return _sentences(
        {
            "Channels left out, and not cleaned": [one for one in found if one.start is None],
            f"Stretches left out, and not cleaned in any channel ({seconds:g} s in all)": long,
            "Brief faults were left out of the fit. They stay, and the eyes go across them": [
                one for one in stretches if one not in long
            ],
        }
    )


def exclusion_notes(exclusions: Iterable[Exclusion]) -> list[str]:
    """Word what is only information: bridged channels are cleaned like any other."""
    bridged = [one for one in exclusions if one.reason == "bridged"]
    return _sentences({"These carry one signal, so only their mean was fitted": bridged})


def _seconds(exclusion: Exclusion) -> float:
    return round((exclusion.stop or 0) - (exclusion.start or 0), 9)


def _sentences(groups: dict[str, list[Exclusion]]) -> list[str]:
    return [
        f"{title}: {'; '.join(map(str, group[:6]))}"
        + (f"; and {len(group) - 6} more." if group[6:] else ".")
        for title, group in groups.items()
        if group
    ]
