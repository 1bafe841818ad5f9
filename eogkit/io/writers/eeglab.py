"""EEGLAB data sets. eeglabio's writers have no place for an ICA, nor for the kinds in epochs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import savemat

from eogkit.io import edges
from eogkit.recording import Recording, access
from eogkit.recording.positions import turned

from ..parsing.contents import Event
from .brainvision import write_multiplexed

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
    "urevent",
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
        "ref": "common",
        "chanlocs": _channels(rec),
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
    structure = np.empty((1, len(rows)), [(key, object) for key in rows[0]])
    for k, row in enumerate(rows):
        for key, value in row.items():
            structure[key][0, k] = value
    return structure


def _channels(rec: Recording) -> Any:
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
                "status": "bad" if access.bad_channels(rec)[row] else "good",
                **(dict.fromkeys(place, _EMPTY) if np.isnan(x) else place),
            }
        )
    return _structure(rows)


def _row(event: Event, sfreq: float) -> dict[str, Any]:
    latency, duration = (round(seconds * sfreq, 6) for seconds in event[:2])
    return {"type": event.label, "latency": latency + 1.0, "duration": float(duration)}


def _events(rec: Recording, losses: list[str]) -> dict[str, Any]:
    """A boundary lies between two samples, and its duration is that of what is missing."""
    events = edges.spelt_out(edges.joined_events(rec, losses)) + edges.edge_marks(rec, join=())
    for segment, gap in list(zip(access.segments(rec), edges.gaps_before(rec), strict=True))[1:]:
        events.append(Event((segment.start - 0.5) / rec.sfreq, gap, "boundary"))
    events.sort(key=lambda event: event.onset)
    return {"event": _structure([_row(event, rec.sfreq) for event in events])}


def _trial_events(rec: Recording, length: int, tmin: float, losses: list[str]) -> dict[str, Any]:
    """Every event names its epoch, and every epoch lists its events, of which it needs one."""
    sfreq = rec.sfreq
    by_trial: list[list[Event]] = [[] for _ in access.segments(rec)]
    for event in edges.spelt_out(edges.joined_events(rec, losses)):
        by_trial[min(int(event.onset * sfreq + 0.5) // length, len(by_trial) - 1)].append(event)
    rows, epochs = list[dict[str, Any]](), []
    for k, events in enumerate(by_trial):
        begin = k * length / sfreq
        zero = begin + min(max(-tmin, 0), (length - 1) / sfreq)
        events = events or [Event(zero, 0.0, edges.UNNAMED_TRIAL)]
        milliseconds = [1e3 * (event.onset - begin + tmin) for event in events]
        epochs.append(
            {
                "event": np.arange(len(events)) + len(rows) + 1.0,
                "eventtype": np.array([event.label for event in events], object),
                "eventlatency": np.array(milliseconds, object),
            }
        )
        rows += [_row(event, sfreq) | {"epoch": k + 1.0} for event in events]
    return {"event": _structure(rows), "epoch": _structure(epochs)}
