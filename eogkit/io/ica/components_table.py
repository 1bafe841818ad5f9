"""Decisions on components, in the table that MNE-BIDS-Pipeline keeps them in."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from eogkit.cleaning.selecting.selection import Selection

from ..atomic import PathLike, as_path, atomic_path
from ..parsing.contents import Refusal
from ..parsing.decoding import read_table
from ..parsing.failures import refusals
from ..spreadsheets import inert


def write_components(
    selection: Selection,
    path: PathLike,
    *,
    overwrite: bool = False,
    inputs: Iterable[PathLike] = (),
) -> Path:
    """Write a row per component: the pipeline's columns, then mne-icalabel's, then the evidence."""
    own = selection.table.reset_index(drop=True)
    notes = [
        f"{reason} {note}".strip() for reason, note in zip(own["reason"], own["note"], strict=True)
    ]
    table = pd.DataFrame(
        {
            "component": own.index,
            "type": "ica",
            "description": "Independent Component",
            "status": ["bad" if removed else "good" for removed in own["removed"]],
            "status_description": [inert(" ".join(note.split())) for note in notes],
            "annotate_method": [
                "manual" if by == "hand" else f"eogkit {selection.rule}" for by in own["decided_by"]
            ],
            "annotate_author": "n/a",
            "ic_type": own["label"],
        }
    )
    table = pd.concat([table, own.select_dtypes("number")], axis=1)
    with atomic_path(path, overwrite=overwrite, inputs=inputs) as draft:
        table.to_csv(
            draft, sep="\t", index=False, na_rep="n/a", float_format="%.4g", lineterminator="\n"
        )
    return as_path(path)


def read_components(path: PathLike, count: int | None = None) -> tuple[int, ...]:
    """The components that a table marks bad. With `count`, it must list just that many."""
    path = as_path(path)
    with refusals(path):
        table = read_table(path)
        if not {"component", "status"} <= set(table.columns):
            raise Refusal("a table of components needs the columns component and status.")
        decisions: dict[int, bool] = {}
        for number, status in zip(table["component"], table["status"].str.lower(), strict=True):
            if not number.isdecimal() or int(number) in decisions:
                raise Refusal(f"{number!r} is no component number, or is listed twice.")
            if status not in ("good", "bad"):
                raise Refusal(f"component {number} has the status {status!r}. Make it good or bad.")
            decisions[int(number)] = status == "bad"
        if count is not None and set(decisions) != set(range(count)):
            raise Refusal(
                f"it does not list the components 0 to {count - 1}, so it belongs to another ICA."
            )
    return tuple(sorted(number for number, bad in decisions.items() if bad))
