"""A derivative's tables of participants, sessions and scans, with the rows of its source."""

from __future__ import annotations

import shutil
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from ..atomic import atomic_path
from ..parsing.decoding import read_table
from ..studies.outputs import Outputs
from .derivative import dataset_root
from .tables import write_table

_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set")
Row = dict[str, Any]


def write_study_tables(folder: Path, recordings: Iterable[tuple[Path, Outputs, float]]) -> None:
    """For each recording: its file, its outputs, and the seconds cropped from its beginning."""
    tables: dict[tuple[Path, str], dict[str, Row]] = defaultdict(dict)
    stated = cache(_rows)
    for source, outputs, cropped in recordings:
        written = [one for one in map(outputs.cleaned, _SUFFIXES) if one.is_file()]
        if not written or (root := dataset_root(source)) is None:
            continue
        # sub-01, and ses-1 if there are sessions.
        levels = outputs.folder.relative_to(folder).parts[:-1]
        listed = [(Path("participants.tsv"), "participant_id", levels[0], levels[0])]
        if len(levels) > 1:
            sessions = Path(levels[0], f"{levels[0]}_sessions.tsv")
            listed += [(sessions, "session_id", levels[1], levels[1])] * (root / sessions).is_file()
        scans = Path(*levels, f"{'_'.join(levels)}_scans.tsv")
        listed += [(scans, "filename", f"eeg/{source.name}", f"eeg/{one.name}") for one in written]
        for table, key, old, new in listed:
            row = {key: new} | stated(root / table, key).get(old, {}) | {key: new}
            tables[table, key][new] = _later(row, cropped) if key == "filename" else row
            for described in {table.with_suffix(".json"), Path(_ending(table) + ".json")}:
                if (root / described).is_file() and not (folder / described).exists():
                    shutil.copyfile(root / described, folder / described)
    for (table, key), rows in tables.items():
        # A user may have added to what is said of people and sessions. The scans are ours.
        kept = {} if key == "filename" else _rows(folder / table, key)
        if key == "filename" or not rows.keys() <= kept.keys():
            with atomic_path(folder / table, overwrite=True) as draft:
                write_table(draft, pd.DataFrame([row for _, row in sorted((rows | kept).items())]))


def _ending(table: Path) -> str:
    return table.stem.rpartition("_")[2]


def _rows(path: Path, key: str) -> dict[str, Row]:
    rows = read_table(path).to_dict("records") if path.is_file() else []
    return {row[key]: row for row in rows if key in row}


def _later(row: Row, seconds: float) -> Row:
    """`acq_time` is that of a file's first sample."""
    with suppress(KeyError, ValueError):
        if seconds:
            moved = datetime.fromisoformat(row["acq_time"]) + timedelta(seconds=seconds)
            return row | {"acq_time": moved.isoformat().replace("+00:00", "Z")}
    return row
