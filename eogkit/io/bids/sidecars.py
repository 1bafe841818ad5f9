"""The sidecars of a BIDS recording, which decide kinds, bad channels, events and positions."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from eogkit.recording.event_fields import OWN, Fields, renamed

from .. import edges, formats
from ..parsing import montages, units
from ..parsing.contents import Contents, Event, Refusal, kind_of_type, listed
from ..parsing.decoding import decode, read_table

_TABLES = ("channels.tsv", "events.tsv", "electrodes.tsv")
_MERGED = ("eeg.json", "events.json", "channels.json")
_ENDINGS = (*_TABLES, "coordsystem.json", *_MERGED)
_NOSE_ALONG_X = ("CTF", "EEGLAB", "EEGLAB-HJ", "4DBti", "KitYokogawa")
_EMPTY = ("", "n/a")
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)(e[+-]?\d+)?|nan", re.IGNORECASE | re.ASCII)
#: The columns of `events.tsv` that say when and where an event is. The others are its fields.
PLACING = ("onset", "duration", "sample", "channel")
FILTER_COLUMNS = {"highpass": "low_cutoff", "lowpass": "high_cutoff", "notch": "notch"}
#: With more values than this, they are measurements or serial numbers, and no conditions.
_MOST_VALUES = 64


def is_bids(path: Path) -> bool:
    """Whether a file is named as BIDS names an EEG recording."""
    return re.fullmatch(r"sub-[^_]+(_[^_-]+-[^_]+)*_eeg", formats.stem(path)) is not None


def sidecars(path: Path) -> dict[str, Path]:
    """The sidecar of each type that applies: the nearest, which may be inherited from above."""
    return {ending: files[0] for ending, files in _applicable(path).items()}


def sidecar_files(path: Path) -> list[Path]:
    """All that count: the nearest of each table, and every JSON file that is merged."""
    found = _applicable(path).items()
    return [one for ending, files in found for one in files[: None if ending in _MERGED else 1]]


def description(path: Path, ending: str = "eeg.json") -> dict[str, Any]:
    """What the JSON files with this ending say of a recording. For each key, the nearest counts."""
    files = _applicable(path).get(ending, [])
    return {key: value for one in reversed(files) for key, value in json_of(one).items()}


def _applicable(path: Path) -> dict[str, list[Path]]:
    if not is_bids(path):
        return {}
    entities = set(formats.stem(path).split("_")[:-1])
    above = list(path.absolute().parents)[:4]
    roots = [k for k, folder in enumerate(above) if (folder / "dataset_description.json").exists()]
    found: dict[str, list[Path]] = {}
    for folder in above[: roots[0] + 1 if roots else 1]:
        # Of several in one folder the most specific applies, and a head's own space before others.
        for one in sorted(
            folder.iterdir(), key=lambda one: (-len(_entities(one)), len(one.name), one)
        ):
            ending = one.name.rpartition("_")[2]
            if ending in _ENDINGS and _entities(one) <= entities:
                found.setdefault(ending, []).append(one)
    return found


def apply_sidecars(path: Path, contents: Contents) -> None:
    """Let the sidecars of `path`, if it has any, overrule the file."""
    found = sidecars(path)
    contents.companions += sidecar_files(path)
    if found:
        contents.notes.append(f"BIDS sidecars were applied: {listed(found)}.")
    if "channels.tsv" in found:
        _apply_channels(found["channels.tsv"], contents)
    if "events.tsv" in found:
        _apply_events(found["events.tsv"], contents)
    if "electrodes.tsv" in found:
        table = _table(found["electrodes.tsv"], "name", "x", "y", "z")
        system = json_of(found.get("coordsystem.json")).get("EEGCoordinateSystem")
        sites = montages.table_sites(table, "name", nose_along_x=system in _NOSE_ALONG_X)
        positions = montages.match(sites, contents.names)
        if (abs(positions) > 0).any():
            contents.positions = positions
    rate = description(path).get("SamplingFrequency")
    if isinstance(rate, int | float) and abs(rate - contents.sfreq) > 1e-3 * contents.sfreq:
        contents.warning(
            f"{found['eeg.json'].name} gives {rate:g} Hz, but the file's own {contents.sfreq:g} Hz "
            "was used. If that is wrong, give sfreq= (--sfreq)."
        )


def _apply_channels(path: Path, contents: Contents) -> None:
    table = _table(path, "name")
    rows = {name.strip(" .").lower(): row for row, name in enumerate(contents.names)}
    exact = {name: row for row, name in enumerate(contents.names)}
    strangers = []
    for entry in table.to_dict("records"):
        row = exact.get(entry["name"], rows.get(entry["name"].strip(" .").lower()))
        if row is None:
            strangers.append(entry["name"])
            continue
        if kind := kind_of_type(entry.get("type", "")):
            contents.kinds[row] = kind
        if units.is_unstated(contents.units[row]):
            contents.units[row] = entry.get("units", "")
        if entry.get("reference", "") not in _EMPTY:
            contents.references[row] = entry["reference"]
        # BIDS names a filter by the end of the band at which it cuts.
        for key, column in FILTER_COLUMNS.items():
            if _NUMBER.fullmatch(cell := entry.get(column, "")) and float(cell) > 0:
                contents.filters[row] = contents.filters.get(row, {}) | {key: float(cell)}
        status = entry.get("status", "").lower()
        if status == "bad":
            contents.bad.add(row)
        elif status == "good":
            contents.bad.discard(row)
    if strangers:
        contents.warning(
            f"{path.name} lists channels that the recording lacks, so their type and status were "
            f"not applied: {listed(strangers)}. Correct the sidecar, or give kinds= (--kinds)."
        )


def _apply_events(path: Path, contents: Contents) -> None:
    table = _table(path, "onset")
    if table.empty:
        return
    if contents.segments and contents.segments[0].tmin is not None:
        contents.notes.append(f"The trials keep their own events; {path.name} was not applied.")
        return
    onsets = pd.to_numeric(table["onset"], errors="coerce")
    if (wrong := onsets.isna() & ~table["onset"].isin(_EMPTY)).any():
        raise Refusal(f"{path.name} has the onset {table['onset'][wrong].iloc[0]!r}, no number.")
    stated = stated_events(table)
    # Edges and bad spans are facts about the samples, which a table of trials rarely repeats.
    repeated = {(round(event.onset, 3), event.label) for event in stated}
    kept = [
        event
        for event in contents.events
        if (edges.is_edge(event.label) or event.is_bad)
        and (round(event.onset, 3), event.label.partition(edges.CHANNEL_MARK)[0]) not in repeated
    ]
    contents.events, contents.find_triggers = stated + kept, False


def stated_events(table: pd.DataFrame) -> list[Event]:
    """An event for each row of an `events.tsv`."""
    onsets = pd.to_numeric(table["onset"], errors="coerce")
    durations = pd.to_numeric(table.get("duration", onsets * 0), errors="coerce")
    keys = [key for key in ("trial_type", "value", "event_type", "type") if key in table]
    labels = [
        next((entry[key] for key in keys if entry[key] not in _EMPTY), "event")
        for entry in table.to_dict("records")
    ]
    labels, channels = _told_apart(labels, table), _channels_of(table)
    return list(map(Event, onsets, durations, labels, channels, _fields_of(table)))


def _fields_of(table: pd.DataFrame) -> list[Fields]:
    """A column holds numbers if all its cells are such. `007` is a name."""
    columns = {}
    for key, column in table.items():
        if key and key not in PLACING:
            cells = [None if cell in _EMPTY else cell for cell in column]
            numeric = all(cell is None or _NUMBER.fullmatch(cell) for cell in cells)
            columns[key] = [_as_number(cell) if cell and numeric else cell for cell in cells]
    named = renamed(columns, was=PLACING, now=OWN)
    return [{key: cells[row] for key, cells in named.items()} for row in range(len(table))]


def _as_number(cell: str) -> float:
    return int(cell) if cell.lstrip("+-").isdecimal() else float(cell)


def _told_apart(labels: list[str], table: pd.DataFrame) -> list[str]:
    """A type of trial with several values becomes `type/value`, as in MNE-BIDS."""
    if not {"trial_type", "value"} <= set(table):
        return labels
    stated = ~table["value"].isin(_EMPTY) & ~table["trial_type"].isin(_EMPTY)
    counts = table["value"].where(stated).groupby(table["trial_type"]).transform("nunique")
    apart = stated & counts.between(2, _MOST_VALUES)
    rows = zip(labels, table["value"], apart, strict=True)
    return [f"{label}/{value}" if several else label for label, value, several in rows]


def _channels_of(table: pd.DataFrame) -> list[tuple[str, ...]]:
    cells = table.get("channel", [""] * len(table))
    return [() if cell in _EMPTY else tuple(re.split(r"\s*[,;|]\s*", cell)) for cell in cells]


def _entities(path: Path) -> set[str]:
    return {part for part in path.name.split("_")[:-1] if not part.startswith("space-")}


def _table(path: Path, *needed: str) -> pd.DataFrame:
    table = read_table(path)
    for key in needed:
        if key not in table:
            raise Refusal(f"its sidecar {path.name} has no column {key!r}. Correct or remove it.")
    return table


def json_of(path: Path | None) -> dict[str, Any]:
    try:
        return dict(json.loads(decode(path.read_bytes())[0])) if path else {}
    except (TypeError, ValueError) as error:
        raise Refusal(f"its sidecar {path and path.name} is no valid JSON ({error}).") from error
