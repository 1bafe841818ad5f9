"""MNE's description of channels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import UTC
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from numpy.typing import NDArray

from eogkit.recording import Recording, Step, access
from eogkit.recording.mne_source import MneSource

from ..parsing.contents import kind_of_type
from ..parsing.units import SIGNALS, microvolts_per

_UNITS = {
    FIFF.FIFF_UNIT_V: "µV",
    FIFF.FIFF_UNIT_T: "T",
    FIFF.FIFF_UNIT_T_M: "T/m",
    FIFF.FIFF_UNIT_CEL: "°C",
}
#: MNE's types for signals of the brain that are no scalp EEG, with what users call them.
OTHER_BRAIN_SIGNALS = {
    "mag": "MEG",
    "grad": "MEG",
    "csd": "CSD",
    "seeg": "sEEG",
    "ecog": "ECoG",
    "dbs": "DBS",
}


def make_info(
    names: list[str], sfreq: float, kinds: list[str], positions: NDArray[np.float64]
) -> Any:
    """MNE's description of channels, with a montage, which its scalp maps need."""
    info = mne.create_info(names, sfreq, kinds, verbose="error")
    placed = np.flatnonzero(np.isfinite(positions[:, 0]))
    if on_scalp := {names[row]: positions[row] for row in placed if kinds[row] == "eeg"}:
        montage = mne.channels.make_dig_montage(on_scalp, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    for row in placed:
        info["chs"][row]["loc"][:3] = positions[row]
    return info


def info_of(rec: Recording, earlier: dict[str, Any] | None, losses: list[str]) -> Any:
    """The description of a recording: the `earlier` one of its source, brought up to date."""
    source = access.mne_source(rec)
    if source is None or earlier is None:
        info = _own_info(rec, range(len(rec.names)))
        _note_filters(info, rec)
        if rec.start is not None:
            info.set_meas_date(rec.start.replace(tzinfo=rec.start.tzinfo or UTC).astimezone(UTC))
    else:
        info = _restored(rec, source, earlier)
    bad = [
        name for name, is_bad in zip(info.ch_names, access.bad_channels(rec), strict=True) if is_bad
    ]
    info["bads"] = list(dict.fromkeys([name for name in info["bads"] if name in bad] + bad))
    with info._unlock():
        for step in rec.history:
            _follow(info, step, losses)
    return info


def _note_filters(info: Any, rec: Recording) -> None:
    """MNE has one band for all channels: here, the narrowest that the file gave the EEG."""
    stated = [access.header(rec).filters.get(rec.names[k], {}) for k in access.of_kind(rec, "eeg")]
    with info._unlock():
        info["highpass"] = max([0.0, *(one.get("highpass", 0.0) for one in stated)])
        info["lowpass"] = min([info["lowpass"], *(one.get("lowpass", np.inf) for one in stated)])


def microvolt_gains(info: Any, original_units: Mapping[str, str]) -> NDArray[np.float64]:
    """The factor (channels, 1) that takes MNE's volts to µV, and leaves other units alone."""
    return np.array([[1e6 if unit == "µV" else 1.0] for unit in units_of(info, original_units)])


def units_of(info: Any, original_units: Mapping[str, str]) -> list[str]:
    """The unit of each channel here.

    MNE scales a misc channel to volts and then forgets its unit, but for `original_units`.
    """

    def unit(channel: Any, mne_type: str) -> str:
        if mne_type == "stim":
            return ""
        was_voltage = microvolts_per(original_units.get(channel["ch_name"], ""))
        if mne_type in SIGNALS or (was_voltage and mne_type != "csd"):
            return "µV"
        return _UNITS.get(channel["unit"], "")

    return list(map(unit, info["chs"], info.get_channel_types()))


def _own_info(rec: Recording, chosen: Iterable[int]) -> Any:
    rows, units = list(chosen), access.units(rec)
    names, kinds = ([given[row] for row in rows] for given in (rec.names, rec.kinds))
    info = make_info(names, rec.sfreq, kinds, access.positions(rec)[rows])
    for channel, row in zip(info["chs"], rows, strict=True):
        if units[row] == "µV":
            channel["unit"] = FIFF.FIFF_UNIT_V
    return info


def _restored(rec: Recording, source: MneSource, earlier: dict[str, Any]) -> Any:
    # A later MNE may have written entries that this one refuses.
    info = mne.Info({key: value for key, value in earlier.items() if key in mne.Info._attributes})
    pairs = zip(info.ch_names, source.names, strict=True)
    if renamed := {old: new for old, new in pairs if old.strip() != new}:
        _rename(info, renamed)
    places = {name: k for k, name in enumerate(source.names)}
    if picks := [places[name] for name in rec.names if name in places]:
        info = mne.pick_info(info, picks, copy=False, verbose="error")
    old = dict(zip((source.names[k] for k in picks), info["chs"], strict=False))

    # A guess from a name changes no type. But once the user sets one kind, all are written: a
    # reader trusts the types as soon as one channel is EOG.
    kinds = dict(zip(rec.names, rec.kinds, strict=True))
    settled = any(name not in old or kinds[name] != source.kinds[places[name]] for name in kinds)
    settled |= any(step.name == "with_kinds" for step in rec.history)
    changed = [
        row
        for row, name in enumerate(rec.names)
        if name not in old or (settled and kind_of_type(source.types[places[name]]) != kinds[name])
    ]
    for row, own in zip(changed, _own_info(rec, changed)["chs"] if changed else (), strict=True):
        entries = {key: own[key] for key in ("kind", "coil_type", "unit")}
        old[rec.names[row]] = old.get(rec.names[row], own) | entries
    with info._unlock():
        info["chs"], info["sfreq"] = [old[name] for name in rec.names], rec.sfreq
        if rec.history and rec.history[0].parameters.get("montage") is not None:
            placed = _own_info(rec, range(len(rec.names)))
            info["dig"] = placed["dig"]
            for row in access.of_kind(rec, "eeg", "eog"):
                info["chs"][row]["loc"] = placed["chs"][row]["loc"]
        info._update_redundant()
    return info


def _rename(info: Any, names: dict[str, str]) -> None:
    info.rename_channels(names, verbose="error")
    for columns in (projector["data"] for projector in info["projs"]):
        if not set(columns["col_names"]) <= set(info.ch_names):  # MNE before 1.9 leaves them
            columns["col_names"] = [names.get(name, name) for name in columns["col_names"]]


def _follow(info: Any, step: Step, losses: list[str]) -> None:
    """Note a step that was taken here, as MNE would have noted it."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    # Such channels are `misc` here, and no filter touches them.
    if step.name == "filter" and not set(types.values()) & set(OTHER_BRAIN_SIGNALS):
        info["highpass"] = max(info["highpass"], float(step.parameters.get("low") or 0))
        info["lowpass"] = min(info["lowpass"], float(step.parameters.get("high") or np.inf))
    elif step.name == "resample":
        info["lowpass"] = min(info["lowpass"], step.parameters["sfreq"] / 2)
    elif step.name == "rereference":
        info["custom_ref_applied"] = FIFF.FIFFV_MNE_CUSTOM_REF_ON
        kept = []
        for one in info["projs"]:
            if one["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF:
                continue
            if one["active"] or "eeg" not in map(types.get, one["data"]["col_names"]):
                kept.append(one)
            else:
                losses.append(f"the projector {one['desc']}, which was made for another reference")
        info["projs"] = kept
