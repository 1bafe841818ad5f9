"""MNE's Raw and Epochs, in and out."""

from __future__ import annotations

from datetime import UTC, timedelta
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from eogkit.errors import InputError, warn
from eogkit.recording import Recording, access

from . import edges, limits
from .assembly import assemble
from .contents import Contents, Event, Options, Refusal, kind_of_type
from .mne_info import make_info
from .origin import channel_units
from .units import microvolts_per

_UNITS = {
    FIFF.FIFF_UNIT_V: "µV",
    FIFF.FIFF_UNIT_T: "T",
    FIFF.FIFF_UNIT_T_M: "T/m",
    FIFF.FIFF_UNIT_CEL: "°C",
}


def from_mne(raw: Any) -> Recording:
    """Take over an MNE `Raw` or `Epochs`, which stays as it is.

    Channel types, bad channels, positions, annotations and trigger codes come along. Joins that
    MNE marks become segment edges, and epochs become trials. MNE's readers call most channels EEG,
    so a name such as `VEOG` decides where no channel has that type. For an ICA, see `read_ica`.
    """
    if not isinstance(raw, mne.io.BaseRaw | mne.BaseEpochs):
        hint = " For an ICA, use eogkit.read_ica." * isinstance(raw, mne.preprocessing.ICA)
        raise InputError(f"from_mne takes a Raw or Epochs, not a {type(raw).__name__}.{hint}")
    files = raw.filenames if isinstance(raw, mne.io.BaseRaw) else [getattr(raw, "filename", None)]
    sources = [file for file in files if file]
    try:
        return assemble(contents_of(raw), Options(), "", "from_mne", sources=sources)
    except Refusal as refusal:
        raise InputError(f"MNE's {type(raw).__name__} cannot be used: {refusal}") from None


def to_mne(rec: Any) -> Any:
    """Hand a recording to MNE: as `Epochs` if it consists of like trials, and else as `Raw`.

    In a `Raw`, segments are joined and marked as MNE marks joins, and events stay on their samples.
    A `Decomposition` becomes an `mne.preprocessing.ICA`; set its `exclude` to what should go.
    """
    if not isinstance(rec, Recording):
        from eogkit.cleaning.fitting.decomposition import Decomposition

        from .mne_ica import as_mne_ica

        if isinstance(rec, Decomposition):
            return as_mne_ica(rec)
        raise InputError(
            f"to_mne takes a Recording or a Decomposition, not a {type(rec).__name__}. "
            "Of a result, give result.cleaned or result.decomposition."
        )
    losses: list[str] = []
    converted = as_mne(rec, losses)
    if losses:
        warn(f"MNE cannot hold {'; '.join(losses)}.")
    return converted


def contents_of(found: Any, values: NDArray[np.float32] | None = None) -> Contents:
    """What a `Raw` or `Epochs` holds. `values` are its samples in µV, if they are at hand."""
    info, is_raw = found.info, isinstance(found, mne.io.BaseRaw)
    if not is_raw and values is None and not found.preload:
        with mne.use_log_level("error"):  # loading drops bad epochs in place
            found = found.copy().load_data()
    if values is None:
        values = (_raw_samples if is_raw else _epoch_samples)(found, microvolt_gains(found))
    names, units = list(found.ch_names), _units(found)
    contents = Contents(values, float(info["sfreq"]), names, units, converted_by=1e6)
    contents.trust_kinds(map(kind_of_type, found.get_channel_types()))
    contents.bad = {row for row, name in enumerate(names) if name in info["bads"]}
    # MEG sensors have their places in another frame.
    on_head = np.array([unit not in ("T", "T/m") for unit in units])
    contents.positions = np.array([one["loc"][:3] for one in info["chs"]]) * on_head[:, None]
    contents.start = info["meas_date"]
    if is_raw:
        marks, first = found.annotations, found.first_time
        labels = map(str, marks.description)
        contents.events = list(map(Event, marks.onset - first, marks.duration, labels))
        contents.start = contents.start and contents.start + timedelta(seconds=first)
    else:
        _add_trials(found, contents)
    if any(not projector["active"] for projector in info["projs"]):
        contents.notes.append("MNE's pending projectors were neither applied nor kept.")
    return contents


def microvolt_gains(found: Any) -> NDArray[np.float64]:
    """The factor (channels, 1) that takes MNE's volts to µV, and leaves other units alone."""
    return np.array([[1e6 if unit == "µV" else 1.0] for unit in _units(found)])


def _units(found: Any) -> list[str]:
    """MNE scales a misc channel to volts and then forgets its unit, but for this record."""
    original = getattr(found, "_orig_units", {})
    return [
        "" if one["kind"] == FIFF.FIFFV_STIM_CH else
        "µV" if microvolts_per(original.get(one["ch_name"], "")) else _UNITS.get(one["unit"], "")
        for one in found.info["chs"]
    ]  # fmt: skip


def _raw_samples(raw: Any, gains: NDArray[np.float64]) -> NDArray[np.float32]:
    values = limits.allocate(len(gains), int(raw.n_times))
    step = 4 * limits.BLOCK // len(gains)
    for start in range(0, values.shape[1], step):
        part = values[:, start : start + step]
        volts = raw.get_data(start=start, stop=start + part.shape[1], verbose="error")
        np.multiply(volts, gains, out=part, casting="same_kind")
    return values


def _epoch_samples(epochs: Any, gains: NDArray[np.float64]) -> NDArray[np.float32]:
    values = limits.allocate(len(gains), len(epochs) * len(epochs.times))
    trials = values.reshape(len(gains), len(epochs), -1).swapaxes(0, 1)
    np.multiply(epochs.get_data(copy=False), gains, out=trials, casting="same_kind")
    return values


def _add_trials(epochs: Any, contents: Contents) -> None:
    length, sfreq, tmin = len(epochs.times), contents.sfreq, float(epochs.tmin)
    contents.segments = edges.trial_segments(len(epochs.events), length, sfreq, tmin)
    labels = {code: str(label) for label, code in epochs.event_id.items()}
    parts = (contents.segments, epochs.events[:, 2], epochs.get_annotations_per_epoch())
    for trial, code, marks in zip(*parts, strict=True):
        lock, others = Event(0.0, 0.0, labels.get(code, str(code))), []
        for mark in (Event(onset, duration, str(label)) for onset, duration, label in marks):
            begin = max(mark.onset, tmin)
            overlap = min(mark.onset + mark.duration, tmin + length / sfreq) - begin
            inside = -0.5 <= (mark.onset - tmin) * sfreq < length - 0.5
            if mark.label == lock.label and abs(mark.onset) <= 0.5 / sfreq:
                lock = lock._replace(duration=mark.duration)
            elif mark.is_bad and overlap > 0.5 / sfreq:
                others.append(Event(begin, overlap, mark.label))
            elif inside and not edges.is_edge(mark.label):
                # One that lies on the locking event's sample must not come before it.
                others.append(mark._replace(onset=0.0) if -0.5 / sfreq <= mark.onset < 0 else mark)
        zero = trial.onset - tmin
        contents.events += [event._replace(onset=zero + event.onset) for event in (lock, *others)]
    if epochs.metadata is not None:
        contents.notes.append("The metadata table of the epochs was not kept.")


def as_mne(rec: Recording, losses: list[str]) -> Any:
    """The `Raw` or `Epochs` for a recording. What it cannot hold is added to `losses`."""
    info = make_info(list(rec.names), rec.sfreq, list(rec.kinds), access.positions(rec))
    info["bads"] = [
        name for name, bad in zip(rec.names, access.bad_channels(rec), strict=True) if bad
    ]
    if rec.start is not None:
        info.set_meas_date(rec.start.replace(tzinfo=rec.start.tzinfo or UTC).astimezone(UTC))
    in_volts = np.array([unit == "µV" for unit in channel_units(rec)])
    for row in np.flatnonzero(in_volts):
        info["chs"][row]["unit"] = FIFF.FIFF_UNIT_V
    volts = access.samples(rec) / np.where(in_volts, 1e6, 1.0)[:, None]
    if edges.is_epoched(rec):
        return _as_epochs(rec, volts, info, losses)
    raw = mne.io.RawArray(volts, info, verbose="error")
    events = edges.joined_events(rec, losses) + edges.edge_marks(rec)
    return raw.set_annotations(_annotations(events), verbose="error")


def _as_epochs(rec: Recording, volts: NDArray[np.float64], info: Any, losses: list[str]) -> Any:
    first, sfreq = access.segments(rec)[0], rec.sfreq
    shift = round((first.tmin or 0.0) * sfreq)
    locks, table = edges.locking_events(rec), list(map(Event._make, access.events(rec).to_numpy()))
    labels = [edges.UNNAMED_TRIAL if row is None else table[row].label for row in locks]
    # Trigger numbers stay the codes that they were.
    numeric = all(
        label.isdecimal() and len(label) < 10 and label == str(int(label)) for label in labels
    )
    codes = {label: int(label) if numeric else k + 1 for k, label in enumerate(sorted(set(labels)))}
    # Trials lie end to end on MNE's clock, late enough that no locking event comes before 0.
    delay = max(shift, 0)
    events = [
        (s.start + delay - shift, 0, codes[x])
        for s, x in zip(access.segments(rec), labels, strict=True)
    ]
    trials = volts.reshape(len(volts), -1, first.stop).swapaxes(0, 1)
    epochs = mne.EpochsArray(trials, info, np.array(events), shift / sfreq, codes, verbose="error")
    points = [row for row in locks if row is not None and not table[row].duration]
    others = edges.joined_events(
        access.derive(rec, None, events=access.events(rec).drop(index=points)), losses
    )
    if others:
        marks = _annotations(
            [event._replace(onset=event.onset + delay / sfreq) for event in others]
        )
        epochs.set_annotations(marks, verbose="error")
    return epochs


def _annotations(events: list[Event]) -> Any:
    return mne.Annotations(*([event[k] for event in events] for k in range(3)))
