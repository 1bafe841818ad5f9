"""From MNE's Raw and Epochs to a recording."""

from __future__ import annotations

from collections import Counter
from datetime import timedelta
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eogkit.errors import InputError
from eogkit.recording import Recording

from .. import edges
from ..parsing import limits
from ..parsing.assembly import assemble
from ..parsing.contents import Contents, Options, Refusal, kind_of_type, listed
from ..parsing.units import SIGNALS
from . import annotations as mne_marks
from .export import locks_of
from .fields import annotation_rows, clock_rate, keep_fields
from .info import OTHER_BRAIN_SIGNALS, microvolt_gains, units_of


def from_mne(raw: Any) -> Recording:
    """Take over an MNE `Raw` or `Epochs`, which stays as it is.

    Channel types, bad channels, positions, annotations and trigger codes come along. Joins that
    MNE marks become segment edges, and epochs become trials. MNE's readers call most channels EEG,
    so a name such as `VEOG` decides where no channel has that type. For an ICA, see `read_ica`.

    All its other fields are kept for `to_mne`. Every function that takes a recording calls this
    one for you.

    Parameters
    ----------
    raw : mne.io.Raw or mne.Epochs
        MNE's object, in volts.

    Returns
    -------
    Recording
        The same in µV.

    Examples
    --------
    >>> import eogkit as ek
    >>> raw = ek.to_mne(ek.example())
    >>> ek.from_mne(raw).sfreq
    200.0
    """
    if not isinstance(raw, mne.io.BaseRaw | mne.BaseEpochs):
        hint = " For an ICA, use eogkit.read_ica." * isinstance(raw, mne.preprocessing.ICA)
        raise InputError(f"from_mne takes a Raw or Epochs, not a {type(raw).__name__}.{hint}")
    files = raw.filenames if isinstance(raw, mne.io.BaseRaw) else [getattr(raw, "filename", None)]
    sources = [file for file in files if file]
    try:
        contents = contents_of(raw)
        contents.from_file = False
        return assemble(contents, Options(), "", "from_mne", sources=sources)
    except Refusal as refusal:
        raise InputError(f"MNE's {type(raw).__name__} cannot be used: {refusal}") from None


def contents_of(found: Any, values: NDArray[np.float32] | None = None) -> Contents:
    """What a `Raw` or `Epochs` holds. `values` are its samples in µV, if they are at hand."""
    is_raw = isinstance(found, mne.io.BaseRaw)
    if not is_raw and values is None and not found.preload:
        with mne.use_log_level("error"):  # loading drops bad epochs in place
            found = found.copy().load_data()
    if values is None:
        values = (_raw_samples if is_raw else _epoch_samples)(found, gains_of(found))
    info, names, types = found.info, list(found.ch_names), found.get_channel_types()
    units = units_of(info, getattr(found, "_orig_units", {}))
    contents = Contents(values, float(info["sfreq"]), names, units, converted_by=1e6)
    contents.trust_kinds(map(kind_of_type, types))
    contents.bad = {row for row, name in enumerate(names) if name in info["bads"]}
    # MEG sensors have their places in another frame, and gaze channels keep other things there.
    on_head = np.array([unit not in ("T", "T/m") for unit in units])
    on_head &= ~np.isin(types, ["eyegaze", "pupil"])
    contents.positions = np.array([one["loc"][:3] for one in info["chs"]]) * on_head[:, None]
    contents.start, rows = info["meas_date"], annotation_rows(found.annotations) or []
    if is_raw:
        contents.events = [mne_marks.as_event(row, found.first_time) for row in rows]
        contents.start = contents.start and contents.start + timedelta(seconds=found.first_time)
    else:
        shape = len(found.events), len(found.times), contents.sfreq, float(found.tmin)
        contents.segments = edges.trial_segments(*shape)
        locks = locks_of(found.events, found.event_id, clock_rate(found))
        contents.events = mne_marks.trial_events(
            contents.segments, contents.sfreq, locks, rows, found.metadata
        )
    edges_hz = {"highpass": float(info["highpass"]), "lowpass": float(info["lowpass"])}
    stated = {key: hertz for key, hertz in edges_hz.items() if 0 < hertz < contents.sfreq / 2}
    contents.filters = {row: stated for row, one in enumerate(types) if one in SIGNALS}
    keep_fields(found, contents)
    _say_what_stays(contents, found, types)
    return contents


def gains_of(found: Any) -> NDArray[np.float64]:
    """The factor (channels, 1) from the samples of a `Raw` or `Epochs` to ours."""
    return microvolt_gains(found.info, getattr(found, "_orig_units", {}))


def _say_what_stays(contents: Contents, found: Any, types: list[str]) -> None:
    for word, count in Counter(filter(None, map(OTHER_BRAIN_SIGNALS.get, types))).items():
        contents.warning(
            f"{word} is not cleaned: its {count} channels are kept as they are, with their eye "
            "artifacts."
        )
    if any(not projector["active"] for projector in found.info["projs"]):
        contents.notes.append("MNE's pending projectors were not applied, and are still pending.")
    stim = [row for row, mne_type in enumerate(types) if mne_type == "stim"]
    if large := [found.ch_names[row] for row in stim if np.abs(contents.values[row]).max() > 2**24]:
        contents.warning(
            f"{listed(large)} has codes beyond 2²⁴, which single precision rounds. Find the "
            "events in the original."
        )


def _raw_samples(raw: Any, gains: NDArray[np.float64]) -> NDArray[np.float32]:
    values = limits.allocate(len(gains), int(raw.n_times))
    step = 4 * limits.BLOCK // len(gains)
    for start in range(0, values.shape[1], step):
        part = values[:, start : start + step]
        volts = raw.get_data(start=start, stop=start + part.shape[1], verbose="error")
        np.multiply(_real(volts), gains, out=part, casting="same_kind")
    return values


def _epoch_samples(epochs: Any, gains: NDArray[np.float64]) -> NDArray[np.float32]:
    values = limits.allocate(len(gains), len(epochs) * len(epochs.times))
    trials = values.reshape(len(gains), len(epochs), -1).swapaxes(0, 1)
    np.multiply(_real(epochs.get_data(copy=False)), gains, out=trials, casting="same_kind")
    return values


def _real(samples: NDArray[Any]) -> NDArray[Any]:
    if np.iscomplexobj(samples):
        raise Refusal("its samples are complex. Clean the data before the Hilbert transform.")
    return samples
