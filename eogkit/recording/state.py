"""What a recording holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from eogkit.errors import InputError, suggest

from . import construction, timeline
from .history import Step
from .names import KINDS, parse_names
from .timeline import Segment

Channels = str | Iterable[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RecordingState:
    """What a recording holds, and look-ups in it. `Recording` adds the operations.

    Members with a leading underscore are shared within eogkit, but are no promise to users.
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
    _doubts: tuple[str, ...] = ()
    history: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        # Values that are derived from a recording share its arrays and cache what they find.
        for array in (self._values, self._positions, self._bad):
            array.flags.writeable = False

    @classmethod
    def from_array(
        cls,
        microvolts: ArrayLike,
        sfreq: float,
        names: Sequence[str],
        kinds: Sequence[str] | Mapping[str, str] | None = None,
        *,
        positions: ArrayLike | None = None,
        bad: Channels = (),
        events: pd.DataFrame | Mapping[str, Any] | None = None,
        segments: Sequence[int] | pd.DataFrame | None = None,
        tmin: float = 0.0,
        name: str = "",
        copy: bool = True,
    ) -> Self:
        """Build a recording from samples in µV.

        Args:
            microvolts: (channels, samples), or (trials, channels, samples) for epoched data.
            sfreq: The sampling rate in Hz.
            names: A unique name for each channel.
            kinds: eeg, eog, ecg, emg, stim or misc for each channel, or for some by name.
                By default the names decide.
            positions: (channels, 3) in metres: x right, y to the nose, z up; NaN where unknown.
                By default the names decide.
            bad: The channels that no fit may use.
            events: A table with `onset` and `label`, and optionally `duration`, in seconds.
            segments: The lengths in samples of runs that were joined, or a table like `segments`.
            tmin: For trials, the time of the first sample relative to the locking event.
            name: What messages and reports call the recording.
            copy: False takes over a float32 array without a copy; do not change it afterwards.
        """
        names, sfreq = construction.as_names(names), construction.as_rate(sfreq)
        values = construction.as_microvolts(microvolts, len(names), copy=copy)
        if values.ndim == 3:
            if segments is not None:
                raise InputError("Trials are segments already: leave segments= out.")
            starts = np.arange(len(values)) * values.shape[2]
            stops = starts + values.shape[2]
            segments = pd.DataFrame({"start": starts, "stop": stops, "tmin": tmin})
            values = np.hstack(list(values))
        built = cls(
            _values=values.view(),
            sfreq=sfreq,
            names=tuple(names),
            kinds=tuple(construction.as_kinds(kinds, names)),
            _positions=construction.as_positions(positions, names),
            _bad=np.zeros(len(names), bool),
            _events=timeline.make_events(events),
            _segments=timeline.make_segments(segments, values.shape[1], sfreq),
            name=str(name),
        )
        return replace(built, _bad=np.isin(np.arange(len(names)), built._rows(bad)))

    @property
    def data(self) -> xr.DataArray:
        """The samples (channel, time), float32 µV, read-only. Time is in seconds."""
        return self._labelled.copy(deep=False)

    @property
    def events(self) -> pd.DataFrame:
        """A row per event: onset and duration in seconds, and label. `bad…` marks a bad span."""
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

    @cached_property
    def _memo(self) -> dict[Any, Any]:
        """Where later steps keep what they have worked out about this recording."""
        return {}

    @cached_property
    def _times(self) -> NDArray[np.float64]:
        return timeline.sample_times(self._segments, self.sfreq)

    @cached_property
    def _labelled(self) -> xr.DataArray:
        coords = {**self._channel_coords(), "time": ("time", self._times, {"units": "s"})}
        return xr.DataArray(self._values, coords, ("channel", "time"), "eeg", {"units": "µV"})

    def _channel_coords(self, rows: Any = slice(None)) -> dict[str, Any]:
        x, y, z = self._positions[rows].T
        labels = {"kind": np.array(self.kinds)[rows], "x": x, "y": y, "z": z}
        along = {key: ("channel", v) for key, v in {**labels, "bad": self._bad[rows]}.items()}
        return {"channel": np.array(self.names)[rows], **along}

    def _rows(self, channels: Channels) -> list[int]:
        """The rows of channels given by name or kind. `Fp1` also finds `EEG FP1-REF`."""
        rows: list[int] = []
        single = isinstance(channels, str) or not isinstance(channels, Iterable)
        for wanted in [str(channels)] if single else channels:
            if wanted in KINDS and wanted not in self.names:
                rows += self._of_kind(wanted)
            else:
                rows.append(self._row(wanted))
        return list(dict.fromkeys(rows))

    def _row(self, name: str) -> int:
        if name in self.names:
            return self.names.index(name)
        alike = [row for row, own in enumerate(self.names) if own.lower() == str(name).lower()]
        (wanted,) = parse_names([str(name)])
        if not alike and wanted.site:
            alike = [row for row, own in enumerate(parse_names(self.names)) if own == wanted]
        if len(alike) != 1:
            raise self._error(f"there is no channel {name!r}. {suggest(name, self.names)}")
        return alike[0]

    def _of_kind(self, *kinds: str) -> list[int]:
        return [row for row, kind in enumerate(self.kinds) if kind in kinds]

    def _good_rows(self, *kinds: str) -> list[int]:
        return [row for row in self._of_kind(*kinds) if not self._bad[row]]

    def _samples_at(self, times: ArrayLike) -> NDArray[np.int64]:
        return timeline.nearest_samples(self._segments, self.sfreq, times)

    def _marked_bad(self) -> NDArray[np.bool_]:
        """Which samples lie in a span that an event marks as bad."""
        mask = np.zeros(self.n_samples, bool)
        spans = self._events[timeline.marks_bad_data(self._events)]
        for onset, duration in zip(spans["onset"], spans["duration"], strict=True):
            edges = np.array([onset, onset + duration]) - 0.5 / self.sfreq
            mask[slice(*np.searchsorted(self._times, edges))] = True
        return mask

    def _error(self, sentence: str) -> InputError:
        """An error that names this recording. Begin `sentence` in lower case."""
        named = f"{self.name}: {sentence}" if self.name else sentence[0].upper() + sentence[1:]
        return InputError(named)

    def _derive(self, step: Step | None, **changes: Any) -> Self:
        """A copy with the given fields changed, and `step` added to its history."""
        history = self.history if step is None else (*self.history, step)
        return replace(self, **{"history": history, **changes})

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RecordingState):
            return NotImplemented
        plain: tuple[str, ...]
        plain = ("sfreq", "names", "kinds", "_segments", "name", "start", "history")
        plain += ("notes", "_doubts")
        arrays = ("_positions", "_bad", "_values")
        return (
            all(getattr(self, key) == getattr(other, key) for key in plain)
            and self._events.equals(other._events)
            and all(np.array_equal(getattr(self, k), getattr(other, k), True) for k in arrays)
        )
