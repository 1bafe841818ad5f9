"""EEGLAB data sets, continuous or epoched, with the samples inside or in an .fdt file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.event_fields import OWN, plain, renamed
from eogkit.recording.names import parse_name
from eogkit.recording.positions import from_angles, turned

from .. import edges
from ..header_now import AVERAGE
from ..parsing import limits
from ..parsing.contents import Contents, Event, Options, Refusal, find_companion, kind_of_type
from . import frames
from .matlab import Fields, load_fields

#: The fields by which a STUDY places a data set.
DESIGN = ("subject", "group", "condition", "session", "run")
_FIELDS = (
    "nbchan",
    "trials",
    "pnts",
    "srate",
    "xmin",
    "data",
    "chanlocs",
    "chaninfo",
    "event",
    "epoch",
    "urevent",
    "ref",
    *DESIGN,
)
#: The fields of an event that say what and when it is. In trials, `epoch` is one too.
STRUCTURAL = ("type", "latency", "duration")
_TURNS = {"+X": 1, "+Y": 0, "-X": 3, "-Y": 2}


def read(path: Path, options: Options) -> Contents:
    """Read a data set, with its .fdt file if it has one."""
    eeg, notes = load_fields(path, _FIELDS), list[str]()
    for key in ("data", "srate", "nbchan", "pnts"):
        if key not in eeg:
            raise Refusal(f"this is no EEGLAB data set, or it is cut short: it has no field {key}.")
    count, length, trials = (int(number(eeg.get(key), 1)) for key in ("nbchan", "pnts", "trials"))
    limits.check_channels(count)
    sfreq, data, companions = number(eeg["srate"], 0), eeg["data"], []
    limits.check_rate(options.sfreq or sfreq)
    sfreq, tmin = sfreq or options.sfreq or 0, number(eeg.get("xmin"), 0)
    epoched = trials > 1 or bool(rows_of(eeg.get("epoch"), "event"))
    if isinstance(data, str):
        companions = [find_companion(path, data, [".fdt"], "data", notes)]
        values = _read_samples(companions[0], count, length, trials)
    else:
        if np.size(data) != count * length * trials or (count > 1 and len(data) != count):
            raise Refusal(
                f"the file is damaged: its data have the shape {np.shape(data)}, not {count} "
                f"channels by {length} samples by {trials} trials."
            )
        values = frames.as_rows(np.reshape(data, (count, -1), order="F"))

    channels = channels_of(eeg, count)
    names = [text(channel.get("labels")) for channel in channels]
    contents = Contents(values, sfreq, names, ["µV"] * count, companions=companions, notes=notes)
    types = (text(channel.get("type")) for channel in channels)
    contents.trust_kinds(kind_of_type(stated, free_text=True) for stated in types)
    contents.bad = {row for row, one in enumerate(channels) if text(one.get("status")) == "bad"}
    contents.positions = _positions(channels, eeg.get("chaninfo"))
    if epoched:
        contents.segments = edges.trial_segments(values.shape[1] // length, length, sfreq, tmin)
    _add_events(rows_of(eeg.get("event"), "latency"), contents)
    _add_header(eeg, channels, contents)
    if values.shape[1] < length * trials:
        contents.stopped_early(length * trials / sfreq)
    return contents


def channels_of(eeg: Fields, count: int) -> list[Fields]:
    """What the data set says about each channel."""
    channels = rows_of(eeg.get("chanlocs"), "labels")
    if channels and len(channels) != count:
        raise Refusal(
            f"it has {count} channels but describes {len(channels)}. Mend that in EEGLAB."
        )
    return channels or [{} for _ in range(count)]


def rows_of(structure: Any, key: str) -> list[Fields]:
    """The elements of a MATLAB structure array, which is loaded as a list for each field."""
    if not isinstance(structure, dict) or key not in structure:
        return []
    if not isinstance(structure[key], list):
        return [structure] if any(np.size(v) for v in structure.values() if v is not None) else []
    size = len(structure[key])
    columns = {k: v for k, v in structure.items() if isinstance(v, list) and len(v) == size}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def number(value: Any, default: float = np.nan) -> float:
    """A MATLAB scalar, or `default` for anything else, such as an empty array."""
    try:
        found = float(value if np.isscalar(value) else np.asarray(value).item())  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return default
    return default if np.isnan(found) else found


def text(value: Any) -> str:
    """A MATLAB string, or a number as people write it."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str):
        return value.strip()
    return "" if np.isnan(found := number(value)) else edges.decimal(found, 6)


def _read_samples(path: Path, count: int, length: int, trials: int) -> NDArray[np.float32]:
    """The whole trials, or time points, of a data file."""
    size, promised = path.stat().st_size, 4 * count * length * trials
    transposed = path.suffix.lower() == ".dat"  # as early versions of EEGLAB wrote it
    if size > promised or (transposed and size < promised):
        raise Refusal(
            f"its data file {path.name} has {size:,} bytes, not {promised:,}. It is damaged, or "
            "belongs to another data set."
        )
    piece = length if trials > 1 else 1
    shape = (count, size // (4 * count * piece) * piece)
    if transposed:
        return frames.read_vectorised(path, "<f4", shape, offset=0, gains=np.ones(count))
    return frames.read_multiplexed(path, "<f4", shape)


def _positions(channels: list[Fields], info: Any) -> NDArray[np.float64]:
    keys = ("X", "Y", "Z", "theta", "radius")
    table = np.array([[number(channel.get(key)) for key in keys] for channel in channels])
    xyz = table[:, :3]
    if not np.nan_to_num(xyz).any():
        xyz = from_angles(180 * table[:, 4], -table[:, 3])
    nose = text(info.get("nosedir")) if isinstance(info, dict) else ""
    return turned(xyz, _TURNS.get(nose.upper(), 1))


def _add_events(events: list[Fields], contents: Contents) -> None:
    """Latencies count samples from 1, through all trials."""
    sfreq, trials = contents.sfreq, contents.segments
    structural = (*STRUCTURAL, "epoch") if trials else STRUCTURAL
    for event in events:
        sample, label = number(event["latency"]) - 1, text(event.get("type"))
        if label == "-99" and not isinstance(event["type"], str):  # where types are numbers
            label = "boundary"
        onset = sample / sfreq
        if trials and np.isfinite(sample):
            trial = trials[int(np.clip((sample + 0.5) // trials[0].stop, 0, len(trials) - 1))]
            onset = trial.onset + (sample - trial.start) / sfreq
            # A boundary inside a trial would cut it in two, so it stays an ordinary event.
            label = "boundary in trial" if edges.is_edge(label) else label
        fields = {key: value for key, value in event.items() if key not in structural}
        duration = number(event.get("duration"), 0) / sfreq
        fields = dict(renamed(fields, was=(*STRUCTURAL, "epoch"), now=OWN))
        contents.events.append(Event(onset, duration, label, (), fields))


def _add_header(eeg: Fields, channels: list[Fields], contents: Contents) -> None:
    stated = {key: plain(eeg.get(key)) for key in DESIGN}
    contents.design = {key: _as_json(value) for key, value in stated.items() if value is not None}
    for urevent in rows_of(eeg.get("urevent"), "latency"):
        fields = {key: plain(value) for key, value in urevent.items()}
        for key, first in (("latency", 1), ("duration", 0)):
            if isinstance(fields.get(key), int | float):
                fields[key] = (fields[key] - first) / contents.sfreq
        contents.urevents.append({key: _as_json(value) for key, value in fields.items()})
    shared = eeg["ref"].strip() if isinstance(eeg.get("ref"), str) else ""
    # "common" says only that it is not the average, which early versions called "averef".
    shared = {"common": "", "averef": AVERAGE}.get(shared.lower(), shared)
    for row, channel in enumerate(channels):
        is_eeg = contents.kinds.get(row, parse_name(contents.names[row]).kind) == "eeg"
        contents.references[row] = text(channel.get("ref")) or (shared if is_eeg else "")


def _as_json(value: Any) -> Any:
    return [*map(_as_json, value)] if isinstance(value, tuple) else value
