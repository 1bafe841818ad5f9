"""Telling from the channels' names that a file holds more than one person."""

from __future__ import annotations

import re
from collections import defaultdict

from . import access
from .names import names_an_electrode, parse_name
from .state import RecordingState

_FEWEST_SHARED = 4
_FIRST_WORD, _LAST_WORD = re.compile(r"([^\W_]+)[\W_]+(.+)"), re.compile(r"(.+?)[\W_]+([^\W_]+)")
#: After a site, these name the reference. The same cap under two references is one head.
_REFERENCE = re.compile(r"REF|LE|AVG?|AR|CAR|[AM]1[AM]?2", re.IGNORECASE)


def require_one_head(rec: RecordingState) -> None:
    """Refuse channels such as `1-Fp1 … 2-Fp1`: ICA would mix one person's eyes into the other."""
    names = [rec.names[row] for row in access.good_rows(rec, "eeg", "eog")]
    for in_front in (True, False):
        caps = _caps(names, in_front)
        for tag, cap in caps.items():
            others = [one for one in caps if one != tag and _is_same_cap(cap, caps[one])]
            if others:
                site = next(site for site in cap if site in caps[others[0]])
                apart = [name for one in others for name in caps[one].values()]
                raise access.error(
                    rec,
                    f"it has the same electrodes more than once, as {cap[site]} and "
                    f"{caps[others[0]][site]}, so it seems to hold {len(others) + 1} people. Clean "
                    "one at a time: choose that person's channels with rec.pick, or make the "
                    f'others misc, as in --misc "{",".join(apart)}".',
                )


def _caps(names: list[str], in_front: bool) -> dict[str, dict[str, str]]:
    """By the tag before or after them, the electrodes' own names and their full ones."""
    caps: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        bare = re.sub(r"(?i)^EEG[\W_]+", "", name).rstrip(". ")
        parts = (_FIRST_WORD if in_front else _LAST_WORD).fullmatch(bare)
        tag, site = ("", bare) if parts is None else parts.groups()[:: 1 if in_front else -1]
        # A site beside a site is a bipolar channel, but `P1 Fp1` is a participant's.
        is_person = in_front and re.fullmatch(r"[Pp]\d", tag)
        if is_person or not (parse_name(tag).site or _REFERENCE.fullmatch(tag)):
            caps[tag][site.upper()] = name
    return caps


def _is_same_cap(one: dict[str, str], other: dict[str, str]) -> bool:
    # Bare numbers count the inputs of an amplifier's banks.
    shared = [
        site for site in one if site in other and names_an_electrode(site) and not site.isdecimal()
    ]
    return len(shared) >= max(_FEWEST_SHARED, min(len(one), len(other)) / 2)
