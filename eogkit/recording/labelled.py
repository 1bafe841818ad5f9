"""A recording from a plain array, and as a labelled one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from eogkit.caching import cached
from eogkit.errors import InputError, require_choice, warn

from . import access, amplitudes, construction, timeline
from .state import Channels, RecordingState


class LabelledRecording(RecordingState):
    """The ways in and out for samples. `Recording` adds the operations."""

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

        Parameters
        ----------
        microvolts : array-like
            (channels, samples), or (trials, channels, samples) for epoched data.
        sfreq : float
            The sampling rate in Hz.
        names : list of str
            A unique name for each channel.
        kinds : list of str or dict, optional
            eeg, eog, ecg, emg, stim or misc for each channel, or for some by name. By default the
            names decide.
        positions : array-like, optional
            (channels, 3) in metres: x right, y to the nose, z up; NaN where unknown. By default the
            names decide.
        bad : str or list of str, default ()
            The channels that no fit may use.
        events : pandas.DataFrame or dict, optional
            A table with `onset` and `label`, and optionally `duration`, in seconds, and `channels`,
            the names of those that an event holds for. Further columns are kept as fields.
        segments : list of int or pandas.DataFrame, optional
            The lengths in samples of runs that were joined, or a table like `segments`.
        tmin : float, default 0.0
            For trials, the time in seconds of the first sample, relative to the locking event.
        name : str, default ""
            What messages and reports call the recording.
        copy : bool, default True
            False takes over a float32 array without a copy; do not change it afterwards.

        Returns
        -------
        Recording
            The new recording.

        Examples
        --------
        >>> import eogkit as ek
        >>> import numpy as np
        >>> ek.Recording.from_array(np.zeros((2, 500)), 250, ["Fz", "VEOG"]).kinds
        ('eeg', 'eog')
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
        for channel in {name for named in access.event_channels(built) for name in named}:
            require_choice("channel", channel, names)
        size = amplitudes.typical_amplitude(values, access.of_kind(built, "eeg"), sfreq)
        if doubt := amplitudes.implausible(size):
            doubt += " from_array takes µV: multiply volts, as MNE holds them, by 1e6."
            built = replace(built, notes=(doubt,), _warnings=(doubt,))
            warn(doubt)
        return replace(built, _bad=np.isin(np.arange(len(names)), access.rows(built, bad)))

    @property
    def data(self) -> xr.DataArray:
        """The samples (channel, time), float32 µV, read-only. Time is in seconds."""
        return self._labelled().copy(deep=False)

    @cached
    def _labelled(self) -> xr.DataArray:
        times = ("time", access.times(self), {"units": "s"})
        coords = {**access.channel_coords(self), "time": times}
        return xr.DataArray(self._values, coords, ("channel", "time"), "eeg", {"units": "µV"})
