"""What a file's header said about a recording, kept so that it can be written again."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Header:
    """All values are JSON's. The history says what has been done since."""

    #: By channel, the name of its reference.
    references: dict[str, str] = field(default_factory=dict)
    #: By channel, the Hz of its `highpass`, `lowpass` and `notch`, as far as they were stated.
    filters: dict[str, dict[str, float]] = field(default_factory=dict)
    #: EEGLAB's `subject`, `group`, `condition`, `session` and `run`.
    design: dict[str, Any] = field(default_factory=dict)
    #: EEGLAB's table of the events as first imported, with `latency` and `duration` in seconds.
    urevents: list[dict[str, Any]] = field(default_factory=list)
