"""Electrode positions from a file, a named montage, a positions file or the channel names."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eogkit.errors import FileError, InputError, suggest
from eogkit.recording import positions as geometry
from eogkit.recording.names import parse_name, parse_names

from ..atomic import as_path
from .contents import Contents, listed
from .decoding import read_table

Sites = dict[str, Any]
#: Measured caps differ from the standard sites by about 5°, and a quarter turn makes it 70°.
_MOST_DEGREES = 30


def settle(contents: Contents, kinds: Sequence[str], montage: Any) -> NDArray[np.float64]:
    """The position of each channel, in metres in the head frame; NaN where unknown."""
    names, remedy = contents.names, contents.remedy("montage")
    eeg = np.array([kind == "eeg" for kind in kinds])
    standard = geometry.positions_from_names(names)
    stated = contents.positions if montage is None else match(load(montage), names)
    stated = geometry.in_metres(np.full_like(standard, np.nan) if stated is None else stated)
    if np.isnan(stated[eeg]).all() and eeg.any():
        if montage is not None:
            raise InputError(
                f"The montage has none of the EEG channels ({listed(np.array(names)[eeg], 4)}). "
                "Choose another, or rename the channels with names= (--names)."
            )
        positions = standard
        if np.isfinite(standard).any():
            contents.notes.append(
                f"Positions are the 10-05 sites of the names; for others, {remedy}."
            )
    else:
        positions = _facing_forward(stated, standard, contents)
        filled = geometry.completed(positions, standard)
        added = eeg & np.isnan(positions[:, 0]) & np.isfinite(filled[:, 0])
        positions[added] = filled[added]
        if added.any():
            contents.notes.append(
                f"Placed by name, for want of a position: {listed(np.array(names)[added])}. "
                f"To change that, {remedy}."
            )
    if (missing := eeg & np.isnan(positions[:, 0])).any():
        contents.notes.append(
            f"No position is known for {listed(np.array(names)[missing])}. "
            f"For scalp maps, {contents.remedy('montage', 'names')}."
        )
    return positions


def _facing_forward(
    stated: NDArray[np.float64], standard: NDArray[np.float64], contents: Contents
) -> NDArray[np.float64]:
    """Formats disagree on where the nose points, and files on their format. The names settle it."""
    angles = [geometry.disagreement(geometry.turned(stated, k), standard) for k in range(4)]
    if angles[0] <= _MOST_DEGREES:
        return stated
    best = int(np.argmin(angles))
    if angles[best] <= _MOST_DEGREES:
        contents.notes.append(
            f"The positions were turned by {90 * best}° to agree with the channel names. "
            f"For other positions, {contents.remedy('montage')}."
        )
        return geometry.turned(stated, best)
    contents.warning(
        f"The positions lie about {angles[0]:.0f}° from the sites that the channel names mean, so "
        f"scalp maps may mislead. For those of the 10-05 system, {contents.remedy('montage')}."
    )
    return stated


def match(sites: Sites, names: Sequence[str]) -> NDArray[np.float64]:
    """The positions in `sites` of the channels `names`, however either spells them."""
    by_name = {name.strip(" .").lower(): xyz for name, xyz in sites.items()}
    entries = zip(parse_names(list(sites)), sites.values(), strict=True)
    by_site = {entry.site: xyz for entry, xyz in entries if entry.site and not entry.minus}
    positions = np.full((len(names), 3), np.nan)
    for row, (name, entry) in enumerate(zip(names, parse_names(names), strict=True)):
        bare = re.sub(r"^eeg[\s_.-]*|-ref$", "", name.lower())
        # EGI's E1 is also written "EEG 1" and "EEG 001".
        spellings = [name.strip(" .").lower(), bare, re.sub(r"^0*(?=\d+$)", "e", bare)]
        found = [by_name[one] for one in spellings if one in by_name]
        if entry.site is None and parse_name(name).site in by_site:
            continue  # the cap number C3 is not the site C3
        if entry.site in by_site and not entry.minus:
            found.append(by_site[entry.site])
        positions[row] = found[0] if found else np.nan
    return positions


def montage_file(montage: Any) -> Path | None:
    """The file that the `montage` option names, if it names one."""
    named = isinstance(montage, str | os.PathLike) and os.path.isfile(os.path.expanduser(montage))
    return as_path(montage) if named else None


def load(montage: Any) -> Sites:
    """Positions by name, from whatever the `montage` option holds."""
    import mne

    if isinstance(montage, Mapping):
        try:
            return {str(name): np.array(xyz, float).reshape(3) for name, xyz in montage.items()}
        except (TypeError, ValueError) as error:
            raise InputError("A montage needs three numbers for each name: x, y and z.") from error
    if isinstance(montage, mne.channels.DigMontage):
        return _in_head_frame(montage)
    if path := montage_file(montage):
        try:
            return _load_file(path)
        except Exception as error:
            raise FileError(
                f"{path.name}: no positions can be read from it ({error}). Use .locs, .ced, .elc, "
                ".sfp, .elp, .bvef, .xyz, or a table with the columns name, x, y and z."
            ) from error
    if not isinstance(montage, str) or Path(montage).suffix:
        if isinstance(montage, str | os.PathLike):
            raise FileError(f"{montage}: there is no such positions file.")
        raise InputError("A montage is a name, a positions file, a dictionary or a DigMontage.")
    known = {name.lower(): name for name in mne.channels.get_builtin_montages()}
    system = r"^(standard_)?10-?(20|10|05|5)$|^colin27_1005$"
    wanted = re.sub(system, geometry.standard_montage(), montage.lower())
    if wanted not in known:
        raise InputError(f"There is no montage {montage!r}. {suggest(montage, known.values())}")
    sites = _in_head_frame(mne.channels.make_standard_montage(known[wanted]))
    return sites | _biosemi_numbers(sites) if wanted in _BIOSEMI_BY_SITE else sites


_BIOSEMI_BY_SITE = ("biosemi16", "biosemi32", "biosemi64")


def _biosemi_numbers(sites: Sites) -> Sites:
    """These caps' electrodes are also called A1 to B32, in the order in which they are listed."""
    return {f"{'AB'[k // 32]}{k % 32 + 1}": xyz for k, xyz in enumerate(sites.values())}


def _load_file(path: Path) -> Sites:
    import mne

    if path.suffix.lower() in (".tsv", ".csv", ".txt", ".ced"):
        table = read_table(path).rename(columns=str.lower)
        label = next((key for key in ("name", "labels", "label", "channel") if key in table), None)
        if label and {"x", "y", "z"} <= set(table):
            return table_sites(table, label, nose_along_x=label == "labels")
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        return _in_head_frame(mne.channels.read_custom_montage(path))


def table_sites(table: Any, label: str, *, nose_along_x: bool) -> Sites:
    """Positions by name from a table of text with the columns x, y and z."""
    import pandas as pd

    columns = [pd.to_numeric(table[key].str.replace(",", "."), errors="coerce") for key in "xyz"]
    xyz = geometry.turned(np.array(columns, float).T, int(nose_along_x))
    return dict(zip(table[label], xyz, strict=True))


def _in_head_frame(montage: Any) -> Sites:
    import mne

    montage = montage.copy()
    if all(montage.get_positions()[key] is not None for key in ("nasion", "lpa", "rpa")):
        montage.apply_trans(mne.channels.compute_native_head_t(montage, verbose="error"))
    return dict(montage.get_positions()["ch_pos"])
