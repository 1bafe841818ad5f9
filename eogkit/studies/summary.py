"""A study as a table with a row per recording."""

from __future__ import annotations

import csv
from pathlib import Path

import pandas as pd

from eogkit.io.spreadsheets import inert

from .folder import Study, Subject
from .subjects import MICROVOLTS, RESIDUALS

_COUNTS = ["n_channels", "n_components", "n_removed", "n_by_hand", "n_blinks", "n_saccades"]
_OF_SUBJECT = ["person", "session", "fit", "fitted_by", "verdict", "verdict_note"]
_TEXTS = ["bad_channels", "interpolated", "suspect_channels"]
_COLUMNS = [
    *["subject", "status", "blinks_left", "saccades_left", "brain_lost", "data_rejected"],
    *["removed", *_COUNTS, "duration", "sfreq", "method", "reasons", "notes", "source", "report"],
    *_OF_SUBJECT,
    *_TEXTS,
    *MICROVOLTS,
    "unrest",
    *RESIDUALS,
]


def summary_table(study: Study, subjects: list[Subject]) -> pd.DataFrame:
    """A row per recording, in the order given."""
    rows = [
        {
            "subject": one.name,
            "status": one.status,
            "reasons": " ".join(one.reasons),
            "notes": " ".join((*one.unchecked, *one.notes)),
            "source": one.source,
            "report": one.report.relative_to(study.folder).as_posix() if one.report else "",
        }
        | {key: getattr(one, key) for key in _OF_SUBJECT}
        | dict.fromkeys(["removed", "method", *_TEXTS], "")
        | one.figures
        for one in subjects
    ]
    shares = ["blinks_left", "saccades_left", "brain_lost", "data_rejected", "duration", "sfreq"]
    shares += [*MICROVOLTS, "unrest", *RESIDUALS]
    types = dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(shares, "float64")
    return pd.DataFrame(rows, columns=_COLUMNS).astype(types)


def write_summary(table: pd.DataFrame, path: Path) -> None:
    """Write the table so that a spreadsheet reads its accents, and runs none of its names."""
    # Without the byte-order mark, Excel takes the file for the local code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(table.columns)
        writer.writerows([*map(_cell, row)] for row in table.astype(object).itertuples(index=False))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return inert(value)
    return "" if pd.isna(value) else round(value, 4) if isinstance(value, float) else value
