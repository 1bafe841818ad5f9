"""Segments and events: how samples map to seconds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from eogkit.errors import InputError

from . import event_fields

_EYE = "blink(?:ing)?|(?:micro)?saccade|[hv]?eog|eye|ocular|gaze"
_BESIDE = (
    "interval|userdefined|art[ie]fact|movement|move|shift|event|lid|peak|horizontal|vertical"
    "|left|right|both|and|or|[lrs]"
)
_EYE_MARK = re.compile(f"bad(?:{_BESIDE})*(?:{_EYE})(?:{_EYE}|{_BESIDE})*")


class Segment(NamedTuple):
    """A run of evenly spaced samples, `start` to `stop` (exclusive)."""

    start: int
    stop: int
    #: The time of the first sample, on the recording's clock.
    onset: float
    #: For a trial, the time of the first sample relative to the event that it is locked to.
    tmin: float | None = None


def make_segments(
    given: Sequence[int] | pd.DataFrame | None, n_samples: int, sfreq: float
) -> tuple[Segment, ...]:
    """Check segments given as lengths, or as a table like `Recording.segments`."""
    if given is None:
        return (Segment(0, n_samples, 0.0),)
    table: Any = given
    if not isinstance(given, pd.DataFrame):
        stops = np.cumsum(given)
        table = pd.DataFrame({"start": stops - np.asarray(given), "stop": stops})
    if not {"start", "stop"} <= set(table.columns):
        raise InputError("A table of segments needs the columns start and stop, in samples.")
    starts, stops = table["start"].to_numpy(), table["stop"].to_numpy()
    tiled = len(starts) and starts[0] == 0 and stops[-1] == n_samples
    if not tiled or (starts[1:] != stops[:-1]).any() or (stops <= starts).any() or any(stops % 1):
        raise InputError(
            f"The segments must cover the {n_samples} samples in order, each once and none empty."
        )
    onsets = np.asarray(table.get("onset", starts / sfreq), np.float64)
    if not np.isfinite(onsets).all() or (np.diff(onsets) * sfreq < np.diff(starts) - 0.5).any():
        raise InputError("Each segment must begin after the one before it has ended.")
    tmins = np.asarray(table.get("tmin", np.full(len(starts), np.nan)), np.float64)
    return tuple(
        Segment(int(start), int(stop), float(onset), None if np.isnan(tmin) else float(tmin))
        for start, stop, onset, tmin in zip(starts, stops, onsets, tmins, strict=True)
    )


def make_events(given: Any) -> pd.DataFrame:
    """Check events given as a table with onset and label. Unknown columns become fields."""
    table = pd.DataFrame(given)
    if table.empty:
        table = pd.DataFrame({"onset": [], "label": []})
    if not {"onset", "label"} <= set(table.columns):
        raise InputError("Events need the columns onset (seconds) and label; duration is optional.")
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The events have two columns named {repeated!r}. Rename one.")
    try:
        onset = table["onset"].to_numpy(float)
        duration = np.nan_to_num(np.asarray(table.get("duration", np.zeros(len(table))), float))
    except (TypeError, ValueError) as error:
        raise InputError("The onsets and durations of events must be seconds.") from error
    if not np.isfinite(onset).all() or (duration < 0).any():
        raise InputError("Every event needs a finite onset and a duration of 0 or more.")
    labels = pd.Series([str(label) for label in table["label"]], dtype=object)
    events = pd.DataFrame({"onset": onset, "duration": duration, "label": labels})
    if any(named := [_as_names(given) for given in table.get("channels", ())]):
        events["channels"] = pd.Series(named, dtype=object)
    further = {str(name): table[name] for name in event_fields.field_names(table)}
    if fields := event_fields.as_columns(further):
        events = pd.concat([events, pd.DataFrame(fields)], axis=1)
    return events.sort_values("onset", kind="stable", ignore_index=True)


def with_more(events: pd.DataFrame, added: Any) -> pd.DataFrame:
    """Two tables of events as one."""
    tables = [one.astype(object) for one in (events, make_events(added)) if len(one)]
    return make_events(pd.concat(tables) if tables else None)


def _as_names(given: Any) -> tuple[str, ...]:
    if isinstance(given, str):
        return (given,) if given else ()
    return tuple(map(str, given)) if isinstance(given, Iterable) else ()


def names_eye_activity(label: str) -> bool:
    """Whether a mark says `BAD_blink`, `bad eye movement` or the like, and nothing else.

    `BAD_eyes_closed` and `bad EOG electrode` do not: they say what no cleaning mends.
    """
    return _EYE_MARK.fullmatch(re.sub("[^a-z]", "", label.lower())) is not None


def marks_bad_data(events: pd.DataFrame) -> NDArray[np.bool_]:
    """Which events mark a span as bad: as in MNE, those whose label starts with `bad`."""
    return np.array([label.lower().startswith("bad") for label in events["label"]], bool)


def sample_times(segments: Sequence[Segment], sfreq: float) -> NDArray[np.float64]:
    """The time of every sample."""
    return np.concatenate([s.onset + np.arange(s.stop - s.start) / sfreq for s in segments])


def nearest_samples(
    segments: Sequence[Segment], sfreq: float, times: ArrayLike
) -> NDArray[np.int64]:
    """The sample at each time, or -1 where the time falls in a gap or outside."""
    times = np.asarray(times, float)
    starts, stops, onsets = np.array([s[:3] for s in segments], float).T
    owner = np.maximum(np.searchsorted(onsets, times + 0.5 / sfreq, side="right") - 1, 0)
    samples = starts[owner] + np.floor((times - onsets[owner]) * sfreq + 0.5)
    inside = (samples >= starts[owner]) & (samples < stops[owner])
    return np.asarray(np.where(inside, samples, -1), np.int64)


def windows_that_fit(
    segments: Sequence[Sequence[Any]], samples: NDArray[np.int64], first: int, last: int
) -> NDArray[np.bool_]:
    """Whether `sample + first` to `sample + last` stays within the (start, stop) of each sample."""
    starts, stops = np.array([s[:2] for s in segments]).T
    owner = np.searchsorted(starts, samples, side="right") - 1
    inside = (samples + first >= starts[owner]) & (samples + last < stops[owner])
    return np.asarray((samples >= 0) & inside)


def runs(mask: NDArray[np.bool_], edges: Sequence[int] = ()) -> list[tuple[int, int]]:
    """The (start, stop) of each run of True, cut at the samples in `edges` too."""
    changes = np.flatnonzero(mask[1:] != mask[:-1]) + 1
    cuts = np.unique(np.concatenate([[0, len(mask)], changes, edges]).astype(np.int64))
    keep = mask[cuts[:-1]]
    return list(zip(cuts[:-1][keep].tolist(), cuts[1:][keep].tolist(), strict=True))
