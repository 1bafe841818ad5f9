"""Each value as a netCDF group: its arrays as variables, and the rest as one JSON attribute.

Attributes cannot hold booleans, None or nested values, and JSON keeps any text and float exactly.
"""

from __future__ import annotations

import json
from dataclasses import asdict
from datetime import datetime
from typing import Any

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from eogkit.bss import Convergence
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.fitting.reference_check import ReferenceProfile
from eogkit.cleaning.quality.figures import Quality
from eogkit.cleaning.screening.exclusions import Exclusion
from eogkit.cleaning.selecting.selection import Selection
from eogkit.recording import Recording, Step, access
from eogkit.recording.header import Header
from eogkit.recording.mne_source import MneSource
from eogkit.recording.timeline import Segment, make_events

_CHUNK_SAMPLES = 1 << 17
#: Format 1 has no residuals.
_QUALITY_TABLES = ("kurtosis", "components", "residuals")


def write(file: Any, name: str, value: Recording | Decomposition | Selection | Quality) -> None:
    """Add `value` to an open file as the group `name`."""
    group = file.create_group(name)
    if isinstance(value, Recording):
        facts = _write_recording(group, value)
    elif isinstance(value, Decomposition):
        facts = _write_decomposition(group, value)
    elif isinstance(value, Selection):
        facts = _selection_facts(value)
    else:
        tables = {key: _table_facts(getattr(value, key)) for key in _QUALITY_TABLES}
        facts = value.__getstate__() | tables
    if not isinstance(value, Quality):
        facts["history"] = [asdict(step) for step in value.history]
    group.attrs["eogkit"] = json.dumps(facts)


def _write_recording(group: Any, rec: Recording) -> dict[str, Any]:
    channels, source = _write_channels(group, rec.data), access.mne_source(rec)
    group.dimensions["time"] = rec.n_samples
    group.create_variable("time", ("time",), data=access.times(rec)).attrs["units"] = "s"
    # The checksum turns a damaged file into an error, where it would else be wrong samples.
    chunks = (1, -(-rec.n_samples // -(-rec.n_samples // _CHUNK_SAMPLES)))
    group.create_variable(
        "data", ("channel", "time"), data=access.samples(rec), chunks=chunks, fletcher32=True
    ).attrs["units"] = "uV"
    return {
        "channels": channels,
        "sfreq": rec.sfreq,
        "name": rec.name,
        "start": rec.start and rec.start.isoformat(),
        "notes": rec.notes,
        "doubts": access.reading_warnings(rec),
        "segments": [segment._asdict() for segment in access.segments(rec)],
        "events": access.events(rec).to_dict("list"),
        "header": asdict(access.header(rec)),
        "rounding": dict(access.rounding(rec)),
        "mne": source and asdict(source) | {"fields": json.loads(source.fields)},
    }


def _mne_source(facts: dict[str, Any] | None) -> MneSource | None:
    if facts is None:
        return None
    lists = {key: tuple(facts[key]) for key in ("names", "types", "kinds", "trials")}
    return MneSource(json.dumps(facts["fields"]), cropped=facts["cropped"], **lists)


def read_recording(group: Any) -> Recording:
    """The recording in a group."""
    facts = _facts(group)
    channels = facts["channels"]
    return Recording(
        _values=group["data"][...],
        sfreq=facts["sfreq"],
        names=tuple(channels["channel"]),
        kinds=tuple(channels["kind"]),
        _positions=np.array([channels[axis] for axis in "xyz"], float).T,
        _bad=np.array(channels["bad"], bool),
        _events=make_events(pd.DataFrame(facts["events"], dtype=object)),
        _segments=tuple(Segment(**segment) for segment in facts["segments"]),
        name=facts["name"],
        start=facts["start"] and datetime.fromisoformat(facts["start"]),
        notes=tuple(facts["notes"]),
        _warnings=tuple(facts.get("doubts", ())),
        history=facts["history"],
        _rounding=facts.get("rounding", {}),
        _mne=_mne_source(facts.get("mne")),
        _header=Header(**facts.get("header", {})),
    )


def _write_decomposition(group: Any, dec: Decomposition) -> dict[str, Any]:
    channels = _write_channels(group, dec.mixing)
    if dec.n_components:  # to netCDF, a dimension of length 0 means an unlimited one
        group.dimensions["component"] = dec.n_components
        for name, matrix in [("unmixing", dec.unmixing), ("mixing", dec.mixing)]:
            group.create_variable(name, matrix.dims, data=matrix.values, fletcher32=True)
    return {
        "channels": channels,
        "method": dec.method,
        "convergence": dec.convergence and asdict(dec.convergence),
        "exclusions": [exclusion._asdict() for exclusion in dec.exclusions],
        "warnings": dec.warnings,
        "highpass": None if dec._highpass is None else float(dec._highpass),
        "centre": dec._centre.tolist(),
        "fitted_on": dec._fitted_on,
        "signature": dec._reference_profile._asdict(),
        "captures": dec._captures,
    }


def read_decomposition(group: Any) -> Decomposition:
    """The decomposition in a group."""
    facts = _facts(group)
    nothing = np.empty((0, len(facts["centre"])))
    unmixing = group["unmixing"][...] if "unmixing" in group else nothing
    mixing = group["mixing"][...] if "mixing" in group else nothing.T
    coords = {key: ("channel", values) for key, values in facts["channels"].items()}
    coords["component"] = ("component", np.arange(len(unmixing)))
    ended = facts["convergence"]
    return Decomposition(
        unmixing=xr.DataArray(unmixing, coords, ("component", "channel"), "unmixing"),
        mixing=xr.DataArray(mixing, coords, ("channel", "component"), "mixing", {"units": "µV"}),
        method=facts["method"],
        convergence=ended and Convergence(**ended | {"notes": tuple(ended["notes"])}),
        exclusions=tuple(Exclusion(**exclusion) for exclusion in facts["exclusions"]),
        warnings=tuple(facts["warnings"]),
        history=facts["history"],
        _highpass=facts["highpass"],
        _centre=np.array(facts["centre"]),
        _fitted_on=facts["fitted_on"],
        _reference_profile=ReferenceProfile(**facts["signature"]),
        _captures=tuple((component, channel) for component, channel in facts["captures"]),
    )


def _selection_facts(sel: Selection) -> dict[str, Any]:
    plain = ("rule", "threshold", "also", "references", "fingerprint")
    return {key: getattr(sel, key) for key in plain} | {
        "evidence": _table_facts(pd.DataFrame(sel._evidence).rename_axis("component")),
        "by_hand": list(sel._by_hand.items()),
        "notes": list(sel._notes.items()),
        "labels": list(sel._labels.items()),
    }


def read_selection(group: Any) -> Selection:
    """The selection in a group."""
    facts = _facts(group)
    return Selection(
        rule=facts["rule"],
        threshold=facts["threshold"],
        also=tuple(facts["also"]),
        references=facts["references"],
        fingerprint=facts["fingerprint"],
        history=facts["history"],
        _evidence=facts["evidence"]["columns"],
        _by_hand=dict(facts["by_hand"]),
        _notes=dict(facts["notes"]),
        _labels=dict(facts.get("labels", ())),
    )


def read_quality(group: Any) -> Quality:
    """The quality figures in a group."""
    facts = _facts(group)
    return Quality(**facts | {key: _table(facts[key]) for key in _QUALITY_TABLES if key in facts})


READERS = {
    "recording": read_recording,
    "decomposition": read_decomposition,
    "selection": read_selection,
}


def _facts(group: Any) -> dict[str, Any]:
    facts: dict[str, Any] = json.loads(group.attrs["eogkit"])
    if "history" in facts:
        facts["history"] = tuple(Step(**step) for step in facts["history"])
    return facts


def _write_channels(group: Any, labelled: xr.DataArray) -> dict[str, list[Any]]:
    keys = ("channel", "kind", "x", "y", "z", "bad")
    channels = {key: labelled[key].values.tolist() for key in keys}
    group.dimensions["channel"] = len(channels["channel"])
    # This copy of the names labels the arrays for other netCDF readers.
    names = [
        name.replace("\0", " ").encode(errors="replace").decode() for name in channels["channel"]
    ]
    group.create_variable("channel", ("channel",), h5py.string_dtype())[:] = names
    return channels


def _table_facts(table: pd.DataFrame) -> dict[str, Any]:
    columns = {name: table[name].tolist() for name in table.columns}
    return {"index_name": table.index.name, "index": table.index.tolist(), "columns": columns}


def _table(facts: dict[str, Any]) -> pd.DataFrame:
    index = pd.Index(facts["index"], None if facts["index"] else int, name=facts["index_name"])
    return pd.DataFrame(facts["columns"], index)
