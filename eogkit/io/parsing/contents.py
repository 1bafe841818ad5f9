"""What a reader finds in a file, before options and guesses make a `Recording` of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.event_fields import Fields
from eogkit.recording.mne_source import MneSource
from eogkit.recording.names import parse_names
from eogkit.recording.timeline import Segment

CUT_HEADER = "the file is cut off inside its header. Copy it again from its source."
_WITHOUT_OPTIONS = {
    **dict.fromkeys(["eog", "misc", "kinds"], "eogkit.from_mne(raw).with_kinds"),
    "montage": "MNE's set_montage",
    "names": "MNE's rename_channels",
    "unit": "MNE's apply_function to bring the samples to volts",
}


class Refusal(Exception):
    """Why a file cannot be read, beginning in lower case. `read` adds the name of the file."""


class Event(NamedTuple):
    """An event, in seconds."""

    onset: float
    duration: float
    label: str
    #: The channels that it holds for. None at all means every one.
    channels: tuple[str, ...] = ()
    fields: Fields = MappingProxyType({})

    @property
    def is_bad(self) -> bool:
        """Whether the event marks its span as bad."""
        return self.label.lower().startswith("bad")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read`. Each overrides what a file says, or what would be guessed."""

    eog: Any = None
    ecg: Any = None
    misc: Any = None
    kinds: Any = None
    names: Any = None
    sfreq: float | None = None
    unit: str | float | None = None
    montage: Any = None
    stream: str | int | None = None
    sample_bits: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    channels_in: str | None = None


@dataclass
class Contents:
    """A file's contents. Dictionaries are keyed by row, and hold only what the file states."""

    #: (channels, samples), in the file's own `units`.
    values: NDArray[np.float32]
    sfreq: float
    names: list[str]
    #: As the file spells them; empty where it states none.
    units: list[str]
    #: Kinds that are meant, where the format has a way to leave them open.
    kinds: dict[int, str] = field(default_factory=dict)
    bad: set[int] = field(default_factory=set)
    #: (channels, 3) with the axes of the head frame, in any unit; NaN or zero where unknown.
    positions: NDArray[np.float64] | None = None
    #: Marks of segment edges are among them; `edges.split` takes those out.
    events: list[Event] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)
    start: datetime | None = None
    #: False where `events` holds already what the stim channels say.
    find_triggers: bool = True
    #: µV per stored number, where the reader has converted voltages already.
    converted_by: float = 1.0
    #: The step between the values that a channel can have, in its own unit.
    steps: dict[int, float] = field(default_factory=dict)
    mne: MneSource | None = None
    #: The parts of a `Header`.
    references: dict[int, str] = field(default_factory=dict)
    filters: dict[int, dict[str, float]] = field(default_factory=dict)
    design: dict[str, Any] = field(default_factory=dict)
    urevents: list[dict[str, Any]] = field(default_factory=list)
    #: False for an MNE object, whose user has none of the options of `read` at hand.
    from_file: bool = True
    companions: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: The notes that also give a warning.
    warnings: list[str] = field(default_factory=list)

    def warning(self, sentence: str) -> None:
        """Note something that may make the result wrong."""
        self.notes.append(sentence)
        self.warnings.append(sentence)

    def remedy(self, *options: str) -> str:
        """How to override a guess: by these options of `read`, or else with what MNE has."""
        if not self.from_file:
            return f"use {_WITHOUT_OPTIONS[options[0]]}"
        *others, last = (f"{option}=" for option in options)
        flags = ", ".join(f"--{option}" for option in options)
        return f"give {', '.join(others)}{' or ' * bool(others)}{last} ({flags})"

    def stopped_early(self, promised: float | None = None) -> None:
        """Note that the file ends before its header, or its last record, says that it should."""
        seconds = self.values.shape[1] / self.sfreq
        short = f" of {promised:g} s" if promised else ""
        self.warning(
            f"The recording stopped early or the file was cut short: {seconds:g} s{short} are "
            "whole, and were read."
        )

    def trust_kinds(self, stated: Iterable[str | None]) -> None:
        """Take kinds from a format in which EEG is also what an untyped channel is called.

        A channel typed EEG stays open to its name, unless the file uses that name's kind elsewhere.
        """
        stated = list(stated)
        for row, (kind, entry) in enumerate(zip(stated, parse_names(self.names), strict=True)):
            if kind and (kind != "eeg" or entry.kind in stated):
                self.kinds[row] = kind


@lru_cache(maxsize=256)
def kind_of_type(stated: str, *, free_text: bool = False) -> str | None:
    """The kind for a channel type; None for one that says nothing.

    In MNE and BIDS every other type is misc. In `free_text`, it may be any word for EEG.
    """
    word = stated.strip().lower()
    for kind, marks in _TYPES.items():
        if any(mark in word for mark in marks):
            return kind
    return None if free_text or word in ("", "n/a") else "misc"


_TYPES = {
    "misc": ("seeg", "ieeg", "misc", "aux", "other", "resp", "gsr", "acc"),
    "eog": ("eog", "ocular"),
    "ecg": ("ecg", "ekg"),
    "emg": ("emg",),
    "stim": ("stim", "trig", "marker", "status"),
    "eeg": ("eeg", "scalp"),
}


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short where they are many."""
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def companion(header: Path, named: str, suffixes: Iterable[str]) -> Path | None:
    """The file beside `header` that it names, or else the one that was renamed along with it."""
    beside = {one.name.lower(): one for one in header.parent.iterdir()}
    for name in (named.replace("\\", "/").rpartition("/")[2], *(header.stem + s for s in suffixes)):
        for path in (header.parent / name, beside.get(name.lower())):
            if path is not None and path.is_file():
                return path
    return None


def find_companion(
    header: Path, named: str, suffixes: list[str], what: str, found: list[str]
) -> Path:
    """As `companion`, but refuse if there is none, and add to `found` if it has another name."""
    path = companion(header, named, suffixes)
    named = named.replace("\\", "/").rpartition("/")[2]
    if path is None:
        raise Refusal(f"its {what} file {named} is missing. Put it into the same folder.")
    if path.name.lower() != named.lower():
        found.append(f"The header names the {what} file {named}; {path.name} was read instead.")
    return path
