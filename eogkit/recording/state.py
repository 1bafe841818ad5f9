"""What a recording holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eogkit.caching import Caching

from .header import Header
from .history import Step
from .mne_source import MneSource
from .timeline import Segment

Channels = str | Iterable[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecordingState(Caching):
    """What a recording holds. `Recording` adds the operations.

    eogkit's other modules reach the stored fields through `access`.
    """

    _values: NDArray[np.float32]
    sfreq: float
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    _positions: NDArray[np.float64]
    _bad: NDArray[np.bool_]
    _events: pd.DataFrame
    _segments: tuple[Segment, ...]
    #: What messages call the recording: the name of its file, where it has one.
    name: str = ""
    #: The date and time at 0 s, where the file gives them.
    start: datetime | None = None
    #: What was guessed or doubted when it was read.
    notes: tuple[str, ...] = ()
    #: Those of the notes that may make a result wrong. Every result repeats them as warnings.
    _warnings: tuple[str, ...] = ()
    history: tuple[Step, ...] = ()
    #: By name, the µV to which a file had rounded each channel, where that is known.
    _rounding: Mapping[str, float] = field(default_factory=dict)
    _mne: MneSource | None = None
    _header: Header = field(default_factory=Header)

    def __post_init__(self) -> None:
        # Values that are derived from a recording share its arrays and cache what they find.
        for array in (self._values, self._positions, self._bad):
            array.flags.writeable = False

    @property
    def events(self) -> pd.DataFrame:
        """A row per event: onset and duration in seconds, and label. `bad…` marks a bad span.

        If any event holds for some channels only, the column `channels` names them. Further columns
        are the events' fields: EEGLAB's, those of a BIDS table, or MNE's metadata and extras.
        """
        return self._events.copy()

    @property
    def segments(self) -> pd.DataFrame:
        """A row per trial or gapless run: start and stop in samples, and onset in seconds.

        For a trial, `tmin` is the time of its first sample relative to the locking event.
        """
        return pd.DataFrame(self._segments).astype({"tmin": float})

    @property
    def n_samples(self) -> int:
        """The number of samples in each channel."""
        return int(self._values.shape[1])

    @property
    def duration(self) -> float:
        """The seconds of data, gaps not counted."""
        return self.n_samples / self.sfreq

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RecordingState):
            return NotImplemented
        plain: tuple[str, ...]
        plain = ("sfreq", "names", "kinds", "_segments", "name", "start", "history")
        plain += ("notes", "_warnings", "_rounding", "_mne", "_header")
        arrays = ("_positions", "_bad", "_values")
        return (
            all(getattr(self, key) == getattr(other, key) for key in plain)
            and self._events.equals(other._events)
            and all(np.array_equal(getattr(self, k), getattr(other, k), True) for k in arrays)
        )
