"""From a recording to a `Raw` or `Epochs`: the one that it came from, as far as that holds."""

from __future__ import annotations

from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eogkit.recording import Recording, access
from eogkit.recording.event_fields import OWN, columns_of, renamed
from eogkit.recording.mne_source import MneSource

from .. import edges
from ..rank import restore_rank
from . import annotations as mne_marks
from .fields import EPOCHS_ATTRIBUTES, RAW_ATTRIBUTES, as_annotations, fields_of
from .info import info_of, microvolt_gains

Fields = dict[str, Any]


def as_mne(rec: Recording, losses: list[str]) -> Any:
    """The `Raw` or `Epochs` for a recording. What it cannot hold is added to `losses`."""
    source = access.mne_source(rec)
    fields = fields_of(source) if source else {}
    info = info_of(rec, fields.get("info"), losses)
    if source:
        _rename_marked(rec, source, fields, info)
    volts = access.samples(rec) / microvolt_gains(info, fields.get("original_units", {}))
    restore_rank(rec, volts, unit=1e6)
    epoched, were_epochs = edges.is_epoched(rec), "events" in fields
    if source and were_epochs and epoched and len(source.trials) == len(access.segments(rec)):
        return _same_epochs(rec, source, fields, volts, info)
    if source and not were_epochs and (not epoched or _marks_trials(fields)):
        return _same_raw(rec, source, fields, volts, info, losses)
    if were_epochs:
        losses.append("the drop log and the table of metadata of epochs that are no longer whole")
    if epoched:
        return _new_epochs(rec, volts, info, fields.get("event_id", {}), losses)
    raw = mne.io.RawArray(volts, info, verbose="error")
    events = edges.joined_events(rec, losses) + edges.edge_marks(rec)
    losses += mne_marks.extras_losses(events)
    marks = as_annotations([mne_marks.as_row(event, 0.0) for event in events])
    return raw.set_annotations(marks, verbose="error")


def _marks_trials(fields: Fields) -> bool:
    return any(edges.is_edge(row[2]) for row in fields["annotations"])


def _rename_marked(rec: Recording, source: MneSource, fields: Fields, info: Any) -> None:
    """Give annotations the channels' present names. One whose channels are all gone is dropped."""
    now = dict(zip(fields["info"]["ch_names"], source.names, strict=True))
    if fields["annotations"]:
        rows = [
            (row, [now[name] for name in row[3] if now.get(name) in rec.names])
            for row in fields["annotations"]
        ]
        fields["annotations"] = [[*r[:3], left, r[4]] for r, left in rows if left or not r[3]]
    here = dict(zip(rec.names, info.ch_names, strict=True))
    if units := fields.get("original_units"):
        fields["original_units"] = {here[now[k]]: v for k, v in units.items() if now.get(k) in here}


def _annotate(made: Any, rec: Recording, rows: list[mne_marks.Row], orig_time: Any) -> Any:
    """MNE's own way of setting them would round the times, and for a `Raw` move them."""
    names = dict(zip(rec.names, made.ch_names, strict=True))
    rows = [[*row[:3], [names[one] for one in row[3] if one in names], row[4]] for row in rows]
    made._annotations = as_annotations(rows, orig_time)
    return made


def _same_raw(
    rec: Recording,
    source: MneSource,
    fields: Fields,
    volts: NDArray[np.float64],
    info: Any,
    losses: list[str],
) -> Any:
    first, sfreq = fields["first_samp"], fields["info"]["sfreq"]
    zero, end = first / sfreq + source.cropped, (first + fields["n_times"]) / sfreq
    raw = mne.io.RawArray(volts, info, round(zero * rec.sfreq), verbose="error")
    for key in RAW_ATTRIBUTES:
        setattr(raw, key, fields[key])
    raw._orig_units = fields["original_units"]
    rows = mne_marks.raw_rows(rec, fields["annotations"], zero, end, losses)
    # At a new rate the first sample's time is rounded, and the marks stay on their samples.
    if abs(shift := raw.first_time - zero) > 1e-9:
        rows = [[row[0] + shift, *row[1:]] for row in rows]
    return _annotate(raw, rec, rows, info["meas_date"])


def _same_epochs(
    rec: Recording, source: MneSource, fields: Fields, volts: NDArray[np.float64], info: Any
) -> Any:
    trials, first = list(source.trials), access.segments(rec)[0]
    events, selection, log = fields["events"][trials], fields["selection"], fields["drop_log"]
    cropped = set(selection.tolist()) - set(selection[trials].tolist())
    epochs = mne.EpochsArray(
        _as_trials(rec, volts),
        info,
        # The constructor refuses events that share a sample or lack a name; `Epochs` can hold them.
        np.column_stack([np.arange(len(events)), events[:, 1:]]),
        round((first.tmin or 0.0) * rec.sfreq) / rec.sfreq,
        proj="delayed" if fields["delayed"] else False,
        raw_sfreq=fields["raw_sfreq"],
        verbose="error",
    )
    if abs(epochs.tmin - (first.tmin or 0.0)) > 1e-9:  # as after resampling
        epochs.shift_time(first.tmin, relative=False)
    epochs.events, epochs.event_id, epochs.selection = events, fields["event_id"], selection[trials]
    epochs.drop_log = tuple(("USER",) if k in cropped else why for k, why in enumerate(log))
    if (table := fields["metadata"]) is not None:
        whole = len(table) == len(trials)
        rows: Any = getattr(table, "iloc", table)
        epochs._metadata = table if whole else rows[trials[0] : trials[-1] + 1]
    for key in EPOCHS_ATTRIBUTES:
        setattr(epochs, key, fields[key])
    _note_baseline(rec, epochs)
    locks = locks_of(events, fields["event_id"], fields["raw_sfreq"])
    marks = mne_marks.epochs_rows(rec, fields["annotations"] or [], locks)
    if marks or fields["annotations"] is not None:
        _annotate(epochs, rec, marks, fields["orig_time"])
    return epochs


def locks_of(events: Any, event_id: dict[str, int], sfreq: float) -> list[tuple[float, str]]:
    """The time and label of each of MNE's events."""
    labels = {code: str(label) for label, code in event_id.items()}
    return [(sample / sfreq, labels.get(code, str(code))) for sample, _, code in events.tolist()]


def _new_epochs(
    rec: Recording, volts: NDArray[np.float64], info: Any, known: dict[str, int], losses: list[str]
) -> Any:
    first, sfreq = access.segments(rec)[0], rec.sfreq
    shift = round((first.tmin or 0.0) * sfreq)
    locks, table = edges.locking_events(rec), edges.events_of(rec)
    labels = [edges.UNNAMED_TRIAL if row is None else table[row].label for row in locks]
    # Trigger numbers stay the codes that they were.
    numeric = all(
        label.isdecimal() and len(label) < 10 and label == str(int(label)) for label in labels
    )
    codes = {label: int(label) if numeric else k + 1 for k, label in enumerate(sorted(set(labels)))}
    codes = known if codes.keys() <= known.keys() else codes
    # Trials lie end to end on MNE's clock, late enough that no locking event comes before 0.
    delay = max(shift, 0)
    events = [
        (s.start + delay - shift, 0, codes[x])
        for s, x in zip(access.segments(rec), labels, strict=True)
    ]
    epochs = mne.EpochsArray(
        _as_trials(rec, volts), info, np.array(events), shift / sfreq, codes,
        proj=False, on_missing="ignore", verbose="error",
    )  # fmt: skip
    _note_baseline(rec, epochs)
    described = [
        {} if row is None else renamed(table[row].fields, was=OWN, now=()) for row in locks
    ]
    if columns := columns_of(described):
        with mne.use_log_level("error"):
            epochs.metadata = pd.DataFrame(columns)
    points = [row for row in locks if row is not None and not table[row].duration]
    others = edges.joined_events(
        access.derive(rec, None, events=access.events(rec).drop(index=points)), losses
    )
    if others:
        losses += mne_marks.extras_losses(others)
        _annotate(epochs, rec, [mne_marks.as_row(event, delay / sfreq) for event in others], None)
    return epochs


def _as_trials(rec: Recording, volts: NDArray[np.float64]) -> NDArray[np.float64]:
    return volts.reshape(len(volts), -1, access.segments(rec)[0].stop).swapaxes(0, 1)


def _note_baseline(rec: Recording, epochs: Any) -> None:
    for step in rec.history:
        if step.name == "filter" and step.parameters["low"]:
            epochs.baseline = None  # a high-pass moves the window's mean off zero
        elif step.name == "baseline":
            start, stop = step.parameters["start"], step.parameters["stop"]
            epochs.baseline = (
                float(epochs.tmin if start is None else max(start, epochs.tmin)),
                float(epochs.tmax if stop is None else min(stop, epochs.tmax)),
            )
