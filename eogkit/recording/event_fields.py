"""The further columns of an event table: EEGLAB's fields, BIDS columns and MNE's metadata.

A column has one form for given values, so that a table is equal to itself after saving, or after a
mark was added and taken back. Numbers are integers where none is missing or fractional, and else
floats with NaN. Anything else is a column of objects with None.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

#: The columns that are no fields.
OWN = ("onset", "duration", "label", "channels")
#: What a field's name gets where the name itself is taken.
_SUFFIX = "_field"
#: Beyond this, a float no longer holds every whole number.
_EXACT = 2**53

Fields = Mapping[str, Any]


def field_names(events: pd.DataFrame) -> list[str]:
    return [name for name in events.columns if name not in OWN]


def fields_by_event(events: pd.DataFrame) -> list[dict[str, Any]]:
    """For each event, those of its fields that have a value."""
    columns = {name: map(plain, events[name].tolist()) for name in field_names(events)}
    rows: list[dict[str, Any]] = [{} for _ in range(len(events))]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    return rows


def columns_of(rows: Sequence[Fields]) -> dict[str, pd.Series]:
    """The reverse. A field that no event has a value for is left out."""
    names = dict.fromkeys(name for row in rows for name in row)
    return as_columns({name: [row.get(name) for row in rows] for name in names})


def as_columns(given: Mapping[str, Iterable[Any]]) -> dict[str, pd.Series]:
    columns = {name: [plain(value) for value in values] for name, values in given.items()}
    return {
        name: _column(values)
        for name, values in columns.items()
        if any(value is not None for value in values)
    }


def _column(values: list[Any]) -> pd.Series:
    types = set(map(type, values))
    if types == {bool} or (types == {int} and max(map(abs, values)) < 2**63):
        return pd.Series(values)
    large = any(type(value) is int and abs(value) > _EXACT for value in values)
    numeric = types <= {int, float, type(None)} and not large
    return pd.Series(values, dtype=float if numeric else object)


def plain(value: Any) -> Any:
    """A number, truth value or text, a tuple of those, or None for a missing value."""
    if isinstance(value, np.ndarray | list | tuple):
        items = tuple(map(plain, np.ravel(value) if isinstance(value, np.ndarray) else value))
        return items if len(items) > 1 else items[0] if items else None
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        value = value.item()
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) <= _EXACT
        return None if np.isnan(value) else int(value) if whole else value
    if value is None or isinstance(value, int):
        return value
    return None if pd.isna(value) is True else str(value) or None


def renamed(fields: Mapping[Any, Any], *, was: Collection[str], now: Collection[str]) -> Fields:
    """Fields that move from a place where the names `was` were taken to one where `now` are."""

    def name(old: str) -> str:
        bare = old.removesuffix(_SUFFIX)
        if bare in was and bare not in now and bare not in fields:
            return bare
        new = old
        while new in now or (new != old and new in fields):
            new += _SUFFIX
        return new

    return {name(str(key)): value for key, value in fields.items()}
