"""EEGLAB data sets. eeglabio's writers have no place for an ICA, nor for the kinds in epochs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from eogkit.io import edges
from eogkit.recording import Recording, access
from eogkit.recording.event_fields import OWN, field_names, renamed
from eogkit.recording.positions import turned

from ..header_now import AVERAGE, references
from ..parsing.contents import Event
from ..rank import hidden_rank
from ..readers.eeglab import STRUCTURAL
from .brainvision import write_multiplexed
from .losses import as_ascii

_EMPTY = np.empty((0, 0))
#: MATLAB's format 5 holds no larger array, so more samples go into an .fdt file.
_MOST_BYTES = 2**31 - 2**20
_UNUSED = [
    "times",
    "icaact",
    "icawinv",
    "icasphere",
    "icaweights",
    "icachansind",
    "urchanlocs",
    "eventdescription",
    "epoch",
    "epochdescription",
    "reject",
    "stats",
    "specdata",
    "specicaact",
    "dipfit",
    "etc",
]
_UNUSED_TEXT = [
    "filepath",
    "subject",
    "group",
    "condition",
    "comments",
    "splinefile",
    "icasplinefile",
    "history",
]


def write(
    rec: Recording, path: Path, losses: list[str], extra: Mapping[str, Any] | None = None
) -> None:
    """Write a data set, epoched if the recording consists of like trials, with `extra` fields."""
    epoched = edges.is_epoched(rec)
    length = access.segments(rec)[0].stop if epoched else rec.n_samples
    tmin = (access.segments(rec)[0].tmin or 0.0) if epoched else 0.0
    data: Any = access.samples(rec).reshape(len(rec.names), -1, length).swapaxes(1, 2)
    data = data if data.shape[2] > 1 else data[..., 0]
    if access.samples(rec).nbytes > _MOST_BYTES:
        data = path.with_suffix(".fdt").name
        write_multiplexed(rec, path.with_name(data))
    referred_to = references(rec)
    losses += hidden_rank(rec)
    fields = {
        **dict.fromkeys(_UNUSED, _EMPTY),
        **dict.fromkeys(_UNUSED_TEXT, ""),
        "setname": path.stem,
        "filename": path.name,
        "nbchan": float(len(rec.names)),
        "trials": float(rec.n_samples // length),
        "pnts": float(length),
        "srate": rec.sfreq,
        "xmin": tmin,
        "xmax": tmin + (length - 1) / rec.sfreq,
        **{key: _matlab(value) for key, value in access.header(rec).design.items()},
        "ref": AVERAGE if AVERAGE in referred_to else "common",
        "chanlocs": _channels(rec, referred_to),
        "urevent": _urevents(rec),
        "chaninfo": {"nosedir": "+X", "nodatchans": _EMPTY},  # MNE 1.8 asks for the second
        **(_trial_events(rec, length, tmin, losses) if epoched else _events(rec, losses)),
        **(extra or {}),
        "data": data,
    }
    with path.open("wb") as file:
        savemat(file, fields, long_field_names=True)


def _structure(rows: Sequence[Mapping[str, Any]]) -> Any:
    """A MATLAB structure array."""
    if not rows:
        return _EMPTY
    keys = dict.fromkeys(key for row in rows for key in row)
    structure = np.empty((1, len(rows)), [(key, object) for key in keys])
    for k, row in enumerate(rows):
        for key in keys:
            structure[key][0, k] = row.get(key, _EMPTY)
    return structure


def _matlab(value: Any) -> Any:
    """A field's value. EEGLAB takes every number for a double."""
    if isinstance(value, tuple | list):
        if all(isinstance(item, int | float) for item in value):
            return np.array(value, float)
        return np.fromiter(map(_matlab, value), object, len(value))
    if type(value) is int:
        return float(value) if float(value) == value else str(value)
    return _EMPTY if value is None else value


def _urevents(rec: Recording) -> Any:
    """The table that the events' field `urevent` points into."""
    rows = [dict(row) for row in access.header(rec).urevents]
    for row in rows:
        for key, first in (("latency", 1), ("duration", 0)):
            if isinstance(row.get(key), int | float):
                row[key] = round(row[key] * rec.sfreq, 6) + first
    return _structure([{key: _matlab(value) for key, value in row.items()} for row in rows])


def _field_names(rec: Recording, losses: list[str]) -> dict[str, str]:
    """What MATLAB calls each field: a letter, and up to 62 letters, digits and underscores."""
    own = field_names(access.events(rec))
    taken, names = (*STRUCTURAL, "epoch"), dict[str, str]()
    for wanted, name in renamed(dict(zip(own, own, strict=True)), was=OWN, now=taken).items():
        valid = re.sub(r"^(?![a-zA-Z])", "x", re.sub(r"\W", "_", as_ascii(wanted)))[:63]
        while valid in (*taken, *names.values()) or (valid != wanted and valid in own):
            valid = f"{valid[:56]}_{len(names)}"
        names[name] = valid
        if valid != wanted:
            losses.append(f"the name of the event field {name} (written: {valid})")
    return names


def _channels(rec: Recording, referred_to: list[str]) -> Any:
    """EEGLAB has x to the nose and y to the left ear, in mm, and wants the angles as well."""
    rows = []
    for row, (x, y, z) in enumerate(1e3 * turned(access.positions(rec), -1)):
        azimuth, elevation = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        place = {
            "X": x, "Y": y, "Z": z, "theta": -azimuth, "radius": 0.5 - elevation / 180,
            "sph_theta": azimuth, "sph_phi": elevation, "sph_radius": np.linalg.norm([x, y, z]),
        }  # fmt: skip
        rows.append(
            {
                "labels": rec.names[row],
                "type": rec.kinds[row].upper(),
                "ref": referred_to[row],
                "status": "bad" if access.bad_channels(rec)[row] else "good",
                **(dict.fromkeys(place, _EMPTY) if np.isnan(x) else place),
            }
        )
    return _structure(rows)


def _row(event: Event, sfreq: float, names: Mapping[str, str]) -> dict[str, Any]:
    latency, duration = (round(seconds * sfreq, 6) for seconds in event[:2])
    fields = {name: _matlab(event.fields.get(key)) for key, name in names.items()}
    return {"type": event.label, "latency": latency + 1.0, "duration": float(duration), **fields}


def _events(rec: Recording, losses: list[str]) -> dict[str, Any]:
    """A boundary lies between two samples, and its duration is that of what is missing."""
    events = edges.spelt_out(edges.joined_events(rec, losses)) + edges.edge_marks(rec, join=())
    for segment, gap in list(zip(access.segments(rec), edges.gaps_before(rec), strict=True))[1:]:
        events.append(Event((segment.start - 0.5) / rec.sfreq, gap, "boundary"))
    events.sort(key=lambda event: event.onset)
    names = _field_names(rec, losses)
    return {"event": _structure([_row(event, rec.sfreq, names) for event in events])}


def _trial_events(rec: Recording, length: int, tmin: float, losses: list[str]) -> dict[str, Any]:
    """Every event names its epoch, and every epoch lists its events, of which it needs one."""
    sfreq, names = rec.sfreq, _field_names(rec, losses)
    by_trial: list[list[Event]] = [[] for _ in access.segments(rec)]
    for event in edges.spelt_out(edges.joined_events(rec, losses)):
        by_trial[min(int(event.onset * sfreq + 0.5) // length, len(by_trial) - 1)].append(event)
    rows, epochs = list[dict[str, Any]](), []
    for k, events in enumerate(by_trial):
        begin = k * length / sfreq
        zero = begin + min(max(-tmin, 0), (length - 1) / sfreq)
        events = events or [Event(zero, 0.0, edges.UNNAMED_TRIAL)]
        milliseconds = [1e3 * (event.onset - begin + tmin) for event in events]
        own = [_row(event, sfreq, names) | {"epoch": k + 1.0} for event in events]
        listed = {
            f"event{name}"[:63]: np.fromiter((row[name] for row in own), object, len(own))
            for name in names.values()
        }
        epochs.append(
            {
                "event": np.arange(len(events)) + len(rows) + 1.0,
                "eventtype": np.array([event.label for event in events], object),
                "eventlatency": np.array(milliseconds, object),
                **listed,
            }
        )
        rows += own
    return {"event": _structure(rows), "epoch": _structure(epochs)}
