"""Arrays, dates, tables and MNE's small types as JSON, which unlike a pickle runs no code.

Whatever JSON has no type for becomes `{"tag": parts}`. A dictionary is tagged too.
"""

from __future__ import annotations

import base64
import datetime as dt
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import mne
import numpy as np
import pandas as pd
import scipy
from mne.io.constants import FIFF


def encode(value: Any, strange: list[str]) -> Any:
    """`value` in JSON's types. One of an unknown type becomes text, and is noted in `strange`."""

    def plain(one: Any) -> Any:
        if one is None or type(one) in (bool, int, float, str):
            return one
        if isinstance(one, list):
            return [plain(item) for item in one]
        if isinstance(one, np.generic) and one.dtype.kind not in "Mm":
            return plain(one.item() if one.dtype != np.longdouble else float(one))
        if (found := _taken_apart(one)) is None:
            strange.append(type(one).__name__)
            return str(one)
        return {found[0]: plain(found[1])}

    return plain(value)


def decode(stored: Any) -> Any:
    """What `encode` was given."""
    if isinstance(stored, list):
        return [decode(item) for item in stored]
    if not isinstance(stored, dict):
        return stored
    ((tag, parts),) = stored.items()
    return _BUILDERS[tag](*decode(parts))


def _taken_apart(value: Any) -> tuple[str, list[Any]] | None:
    if isinstance(value, int):
        return "constant", [int(value), getattr(value, "_name", "")]
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "biufcMm":
            return "array", [value.dtype.str, list(value.shape), _text(value.tobytes())]
        return "objects", [list(value.shape), list(value.ravel())]
    if isinstance(value, mne.transforms.Transform):
        return "transform", [value["from"], value["to"], value["trans"]]
    if isinstance(value, Mapping):
        tag = {"Projection": "projection", "DigPoint": "point"}.get(type(value).__name__, "dict")
        return tag, [list(value), list(value.values())]
    if isinstance(value, tuple | set):
        return "tuple" if isinstance(value, tuple) else "set", list(value)
    if isinstance(value, float):
        return "float", [float(value)]
    if isinstance(value, complex):
        return "complex", [value.real, value.imag]
    if isinstance(value, bytes):
        return "bytes", [_text(value)]
    if isinstance(value, str | os.PathLike):
        return "text", [str(value)]
    if scipy.sparse.issparse(value):
        columns = value.tocsc()
        return "sparse", [(columns.data, columns.indices, columns.indptr), columns.shape]
    return _time_apart(value) or _table_apart(value)


def _time_apart(value: Any) -> tuple[str, list[Any]] | None:
    if value is pd.NaT or value is pd.NA:
        return "missing", [value is pd.NaT]
    if isinstance(value, pd.Timestamp | np.datetime64):
        return "timestamp", [pd.Timestamp(value).isoformat()]
    if isinstance(value, dt.timedelta | np.timedelta64):
        return "timedelta", [pd.Timedelta(value).value]
    for kind in (dt.datetime, dt.date, dt.time):
        if isinstance(value, kind):
            return kind.__name__, [value.isoformat()]
    return None


def _table_apart(value: Any) -> tuple[str, list[Any]] | None:
    if isinstance(value, pd.DataFrame):
        return "table", [value.index, value.columns, [column for _, column in value.items()]]
    if isinstance(value, pd.RangeIndex):
        return "range", [value.start, value.stop, value.step, value.name]
    if isinstance(value, pd.Index):
        levels = [pd.Series(value.get_level_values(k)) for k in range(value.nlevels)]
        return "index", [levels, list(value.names)]
    if isinstance(value, pd.Interval):
        return "interval", [value.left, value.right, value.closed]
    if not isinstance(value, pd.Series):
        return None
    if isinstance(value.dtype, pd.CategoricalDtype):
        return "categories", [value.cat.codes.to_numpy(), value.cat.categories, value.cat.ordered]
    native = isinstance(value.dtype, np.dtype)
    return "column", [value.to_numpy(None if native else object), str(value.dtype)]


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _array(dtype: str, shape: list[int], text: str) -> Any:
    return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()


def _column(values: Any, dtype: str) -> Any:
    column = pd.Series(values, dtype=values.dtype)
    # To pandas before version 3, "str" means that a missing value is to be spelt out.
    if dtype != "str" or pd.Series([""]).dtype != object:
        with suppress(TypeError, ValueError, ImportError):
            return column.astype(dtype)
    return column


def _index(levels: list[Any], names: list[Any]) -> Any:
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels, names=names)
    return pd.Index(levels[0], dtype=levels[0].dtype, name=names[0])


def _table(index: Any, names: Any, columns: list[Any]) -> Any:
    table = pd.DataFrame(dict(enumerate(columns)), range(len(index)))
    return table.set_axis(index).set_axis(names, axis=1)


@cache
def _constant(number: int, name: str) -> int:
    """MNE's constants are numbers that print their names."""
    known: int = FIFF.get(name, number)
    return known if known == number else number


def _dict(keys: list[Any], values: list[Any]) -> dict[Any, Any]:
    return dict(zip(keys, values, strict=True))


def _point(keys: list[Any], values: list[Any]) -> Any:
    from mne._fiff._digitization import DigPoint

    return DigPoint(_dict(keys, values))


_BUILDERS: dict[str, Callable[..., Any]] = {
    "array": _array,
    "bytes": base64.b64decode,
    "categories": lambda *parts: pd.Series(pd.Categorical.from_codes(*parts)),
    "column": _column,
    "complex": complex,
    "constant": _constant,
    "date": dt.date.fromisoformat,
    "datetime": dt.datetime.fromisoformat,
    "dict": _dict,
    "float": float,
    "index": _index,
    "interval": pd.Interval,
    "missing": lambda is_time: pd.NaT if is_time else pd.NA,
    "objects": lambda shape, items: np.fromiter(items, object, len(items)).reshape(shape),
    "point": _point,
    "projection": lambda *parts: mne.Projection(**_dict(*parts)),
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "set": lambda *items: set(items),
    "sparse": lambda *parts: scipy.sparse.csc_array(*parts),
    "table": _table,
    "text": str,
    "time": dt.time.fromisoformat,
    "timedelta": pd.Timedelta,
    "timestamp": pd.Timestamp,
    "transform": lambda *parts: mne.transforms.Transform(*parts),
    "tuple": lambda *items: items,
}
