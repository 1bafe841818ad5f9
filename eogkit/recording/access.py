"""How eogkit's own modules reach into a recording. None of this is public.

Arrays and tables come back as they are stored, without a copy: do not change them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from eogkit.caching import cached
from eogkit.errors import InputError, suggest

from . import timeline
from .header import Header
from .history import Step
from .mne_source import MneSource
from .names import KINDS, parse_names
from .state import Channels, RecordingState

R = TypeVar("R", bound="RecordingState")

#: The fields that `derive` takes under a plain name.
_STORED_AS = {
    "samples": "_values",
    "positions": "_positions",
    "bad_channels": "_bad",
    "events": "_events",
    "segments": "_segments",
    "warnings": "_warnings",
    "rounding": "_rounding",
    "mne_source": "_mne",
    "header": "_header",
}


def samples(rec: RecordingState) -> NDArray[np.float32]:
    """(channels, samples) in µV."""
    return rec._values


def positions(rec: RecordingState) -> NDArray[np.float64]:
    """(channels, 3) in metres, NaN where unknown."""
    return rec._positions


def bad_channels(rec: RecordingState) -> NDArray[np.bool_]:
    """Which channels are marked bad."""
    return rec._bad


def events(rec: RecordingState) -> pd.DataFrame:
    """A row per event: onset, duration, label, channels if any event names some, and fields."""
    return rec._events


def segments(rec: RecordingState) -> tuple[timeline.Segment, ...]:
    """The trials or gapless runs."""
    return rec._segments


def reading_warnings(rec: RecordingState) -> tuple[str, ...]:
    """Those of the notes that may make a result wrong."""
    return rec._warnings


@cached
def times(rec: RecordingState) -> NDArray[np.float64]:
    """The time of every sample, in seconds."""
    return timeline.sample_times(rec._segments, rec.sfreq)


def samples_at(rec: RecordingState, seconds: ArrayLike) -> NDArray[np.int64]:
    """The sample at each time, or -1 where there is none."""
    return timeline.nearest_samples(rec._segments, rec.sfreq, seconds)


def units(rec: RecordingState) -> list[str]:
    """The unit of each channel: µV, except where a stim or misc channel came in another or none."""
    stated = {k: v for step in rec.history for k, v in step.parameters.get("units", {}).items()}
    return [
        "" if kind == "stim" else stated.get(name, "µV") if kind == "misc" else "µV"
        for name, kind in zip(rec.names, rec.kinds, strict=True)
    ]


def rounding(rec: RecordingState) -> Mapping[str, float]:
    """By name, the step in µV to which a file had rounded each channel, where that is known."""
    return rec._rounding


def mne_source(rec: RecordingState) -> MneSource | None:
    """What it keeps of the `Raw`, `Epochs` or FIF file that it came from."""
    return rec._mne


def header(rec: RecordingState) -> Header:
    """What its file said of the reference, the filters and the study."""
    return rec._header


def event_channels(rec: RecordingState) -> list[tuple[str, ...]]:
    """For each event, the channels that it holds for. None at all means every one."""
    return list(rec._events.get("channels", [()] * len(rec._events)))


def clipped(rec: RecordingState) -> NDArray[np.bool_]:
    """Which events began before a crop, so that their onset is none to lock a trial to."""
    crops = [step.parameters for step in rec.history if step.name == "crop"]
    labels = [label for crop in crops for label in crop.get("clipped", ())]
    events = rec._events
    if not labels:
        return np.zeros(len(events), bool)
    return np.asarray(
        events["label"].isin(labels) & (events["onset"] == 0) & (events["duration"] > 0)
    )


def marked_bad(rec: RecordingState, *, eyes: bool = False) -> NDArray[np.bool_]:
    """Which samples are marked bad in all channels. Marks of eye activity count only if asked."""
    mask = np.zeros(rec.n_samples, bool)
    for span, channels in _bad_spans(rec, eyes):
        mask[span] |= not channels
    return mask


def marked_bad_by_row(rec: RecordingState, *, eyes: bool = False) -> dict[int, NDArray[np.bool_]]:
    """The same for the marks that name channels, for each channel that has any."""
    masks: dict[int, NDArray[np.bool_]] = {}
    for span, channels in _bad_spans(rec, eyes):
        for index in (rec.names.index(name) for name in channels if name in rec.names):
            if span.start < span.stop:
                masks.setdefault(index, np.zeros(rec.n_samples, bool))[span] = True
    return masks


def _bad_spans(rec: RecordingState, eyes: bool) -> Iterator[tuple[slice, tuple[str, ...]]]:
    onsets, durations, labels = (rec._events[k].to_numpy() for k in ("onset", "duration", "label"))
    channels = event_channels(rec)
    for k in np.flatnonzero(timeline.marks_bad_data(rec._events)):
        if eyes or not timeline.names_eye_activity(labels[k]):
            edges = np.array([onsets[k], onsets[k] + durations[k]]) - 0.5 / rec.sfreq
            yield slice(*np.searchsorted(times(rec), edges)), channels[k]


def row(rec: RecordingState, name: str) -> int:
    """The row of one channel. `Fp1` also finds `EEG FP1-REF`."""
    if name in rec.names:
        return rec.names.index(name)
    alike = [index for index, own in enumerate(rec.names) if own.lower() == str(name).lower()]
    (wanted,) = parse_names([str(name)])
    if not alike and wanted.site:
        alike = [index for index, own in enumerate(parse_names(rec.names)) if own == wanted]
    if len(alike) != 1:
        raise error(rec, f"there is no channel {name!r}. {suggest(name, rec.names)}")
    return alike[0]


def rows(rec: RecordingState, channels: Channels) -> list[int]:
    """The rows of channels given by name or kind."""
    found: list[int] = []
    single = isinstance(channels, str) or not isinstance(channels, Iterable)
    for wanted in [str(channels)] if single else channels:
        if wanted in KINDS and wanted not in rec.names:
            found += of_kind(rec, wanted)
        else:
            found.append(row(rec, wanted))
    return list(dict.fromkeys(found))


def of_kind(rec: RecordingState, *kinds: str) -> list[int]:
    """The rows of the channels of these kinds."""
    return [index for index, kind in enumerate(rec.kinds) if kind in kinds]


def good_rows(rec: RecordingState, *kinds: str) -> list[int]:
    """The same, without those that are marked bad."""
    return [index for index in of_kind(rec, *kinds) if not rec._bad[index]]


def channel_coords(rec: RecordingState, chosen: Any = slice(None)) -> dict[str, Any]:
    """xarray's coordinates along the `chosen` rows."""
    x, y, z = rec._positions[chosen].T
    labels = {"kind": np.array(rec.kinds)[chosen], "x": x, "y": y, "z": z, "bad": rec._bad[chosen]}
    along = {key: ("channel", values) for key, values in labels.items()}
    return {"channel": np.array(rec.names)[chosen], **along}


def error(rec: RecordingState, sentence: str) -> InputError:
    """An error that names the recording. Begin `sentence` in lower case."""
    return InputError(f"{rec.name}: {sentence}" if rec.name else sentence[0].upper() + sentence[1:])


def derive(rec: R, step: Step | None, **changes: Any) -> R:
    """A copy with the given fields changed, and `step` added to its history."""
    history = rec.history if step is None else (*rec.history, step)
    stored = {_STORED_AS.get(name, name): value for name, value in changes.items()}
    return replace(rec, **{"history": history, **stored})
