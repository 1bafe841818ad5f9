"""Equality for the immutable values of this package."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from eogkit.caching import Caching


class ComparedByValue(Caching):
    """Equality for a dataclass that holds arrays, tables and NaN."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        theirs = other.__getstate__()
        return all(_same(value, theirs[name]) for name, value in self.__getstate__().items())


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, xr.DataArray | pd.DataFrame):
        return bool(a.equals(b))
    if isinstance(a, np.ndarray | float):
        return np.array_equal(a, b, equal_nan=True)
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(_same(value, b[key]) for key, value in a.items())
    if isinstance(a, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)
