"""What a format without a place for it would lose. What the names imply is not lost."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.event_fields import fields_by_event
from eogkit.recording.names import parse_names
from eogkit.recording.positions import positions_from_names

from ..parsing.assembly import unique_names
from ..parsing.contents import listed


class InSidecars(str):
    """A loss that is none where BIDS sidecars are written beside the file."""


def fields(rec: Recording) -> list[str]:
    """The loss of the events' fields, but for those that their labels spell."""
    labels, rows = access.events(rec)["label"], fields_by_event(access.events(rec))
    lost = dict.fromkeys(
        name
        for label, row in zip(labels, rows, strict=True)
        for name, value in row.items()
        if f"/{value}/" not in f"/{label}/"
    )
    return [InSidecars(f"the events' fields ({listed(lost)})")] if lost else []


def design(rec: Recording) -> list[str]:
    """The loss of what places an EEGLAB data set in its study."""
    stated = access.header(rec).design
    return [InSidecars(f"the data set's {listed(stated)}")] if stated else []


def positions(rec: Recording) -> list[str]:
    """The loss of positions, unless they are the standard sites."""
    eeg = [row for row in access.of_kind(rec, "eeg") if np.isfinite(access.positions(rec)[row, 0])]
    standard = not eeg or np.allclose(
        access.positions(rec)[eeg], positions_from_names(rec.names)[eeg], atol=1e-3
    )
    return [] if standard else ["electrode positions"]


def kinds_and_marks(rec: Recording) -> list[str]:
    """The loss of kinds that the names do not imply, and of the marks on bad channels."""
    rows = zip(rec.names, rec.kinds, parse_names(rec.names), strict=True)
    retyped = [name for name, kind, entry in rows if kind != entry.kind]
    bad = np.array(rec.names)[access.bad_channels(rec)]
    return [f"the kinds of {listed(retyped)}"] * bool(retyped) + [
        f"the marks on bad channels ({listed(bad)})"
    ] * bool(len(bad))


def ascii_names(names: Sequence[str], losses: list[str], longest: int | None = None) -> list[str]:
    """Names for a format that holds ASCII only. They stay different from each other."""
    plain = [as_ascii(name)[:longest].strip() for name in names]
    room = longest and longest - len(f"-{len(names)}")
    plain = unique_names([one[:room] if plain.count(one) > 1 else one for one in plain], [])
    if changed := [f"{old} as {new}" for old, new in zip(names, plain, strict=True) if old != new]:
        limit = f"{longest} ASCII characters" if longest else "ASCII"
        losses.append(f"names beyond {limit} (written: {listed(changed, 4)})")
    return plain


def as_ascii(text: str) -> str:
    """Text without accents, and with a question mark for what has no plain spelling."""
    text = unicodedata.normalize("NFKD", one_line(text).replace("µ", "u").replace("°", "deg"))
    return "".join(c if c.isascii() else "?" for c in text if not unicodedata.combining(c))


def one_line(text: str) -> str:
    """Text without the control characters that formats use to separate fields."""
    return "".join(" " if character < " " else character for character in text)
