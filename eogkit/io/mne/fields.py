"""The fields of a `Raw` or `Epochs` that a recording has no place for, as JSON and back."""

from __future__ import annotations

import json
from typing import Any

import mne
import numpy as np

from eogkit.recording.mne_source import MneSource

from ..parsing.contents import Contents, listed
from . import tagged_json

#: Set on the new object, since its constructor would apply them to the samples again.
RAW_ATTRIBUTES = ("orig_format", "buffer_size_sec")
EPOCHS_ATTRIBUTES = ("baseline", "detrend", "reject", "flat", "reject_tmin", "reject_tmax")
_OF_EPOCHS = ("events", "event_id", "selection", "drop_log", "metadata", *EPOCHS_ATTRIBUTES)


def keep_fields(found: Any, contents: Contents) -> None:
    """Put all of `found` but its samples into `contents`."""
    fields: dict[str, Any] = {"info": dict(found.info)}
    fields["annotations"] = annotation_rows(found.annotations)
    if isinstance(found, mne.io.BaseRaw):
        fields |= {key: getattr(found, key) for key in ("first_samp", *RAW_ATTRIBUTES)}
        fields["original_units"] = found._orig_units
    else:
        fields |= {key: getattr(found, key) for key in _OF_EPOCHS}
        fields |= {"raw_sfreq": clock_rate(found), "delayed": found._do_delayed_proj}
        for key in ("reject", "flat"):
            if any(map(callable, (fields[key] or {}).values())):
                fields[key] = {k: v for k, v in fields[key].items() if not callable(v)} or None
                contents.notes.append(f"The functions in `{key}` were applied, and are left out.")
    if hasattr(found.annotations, "hed_string"):
        contents.notes.append(
            "The HED tags are the events' field HED, and MNE gets them as extras."
        )
    fields["orig_time"] = getattr(found.annotations, "orig_time", None)
    fields["n_times"] = len(found.times) if "events" in fields else found.n_times
    strange: list[str] = []
    stored = {key: tagged_json.encode(value, strange) for key, value in fields.items()}
    if strange:
        contents.warning(
            f"Objects of the type {listed(dict.fromkeys(strange))} in MNE's info, annotations or "
            "metadata are kept as text only."
        )
    names, types = tuple(found.ch_names), tuple(found.get_channel_types())
    trials = tuple(range(len(fields.get("events", ()))))
    contents.mne = MneSource(json.dumps(stored), names, types, (), trials)


def clock_rate(epochs: Any) -> float:
    """The rate at which the samples of its events count. From a file, it comes as an array."""
    return float(np.ravel(epochs._raw_sfreq)[0])


def fields_of(source: MneSource) -> dict[str, Any]:
    """The fields, as new objects."""
    return {key: tagged_json.decode(value) for key, value in json.loads(source.fields).items()}


def annotation_rows(marks: Any) -> list[list[Any]] | None:
    """Onset, duration, description, channels and extras of each. MNE has extras from 1.10 on."""
    if marks is None:
        return None
    extras = [dict(extra or {}) or None for extra in getattr(marks, "extras", [None] * len(marks))]
    if tags := getattr(marks, "hed_string", None):  # where MNE itself and MNE-BIDS put them
        extras = [
            (extra or {}) | {"HED": str(tag)} for extra, tag in zip(extras, tags, strict=True)
        ]
    channels = [list(map(str, names)) for names in marks.ch_names]
    columns = (marks.onset.tolist(), marks.duration.tolist(), map(str, marks.description))
    return [list(row) for row in zip(*columns, channels, extras, strict=True)]


def as_annotations(rows: list[list[Any]], orig_time: Any = None) -> Any:
    """The reverse of `annotation_rows`."""
    onsets, durations, labels, channels, extras = ([row[k] for row in rows] for k in range(5))
    more = {"extras": extras} if any(extras) and hasattr(mne.Annotations, "extras") else {}
    return mne.Annotations(onsets, durations, labels, orig_time, channels, **more)
