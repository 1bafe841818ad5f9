"""What was done to a value, with which parameters and versions."""

from __future__ import annotations

import json
import os
import platform
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from eogkit import __version__


@dataclass(frozen=True)
class Step:
    """One entry of a history.

    Attributes
    ----------
    name : str
        What was done, such as "filter".
    parameters : dict
        Its arguments, as plain JSON types.
    versions : dict of str
        Those of eogkit, Python, NumPy and SciPy at the time.
    """

    name: str
    parameters: dict[str, Any]
    versions: dict[str, str]

    def __str__(self) -> str:
        given = (f"{key}={value!r}" for key, value in self.parameters.items() if value is not None)
        return f"{self.name}({', '.join(given)})"


def step_now(name: str, /, **parameters: Any) -> Step:
    """Record a step that this process has just run."""
    versions = {
        "eogkit": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }
    return Step(name, json.loads(json.dumps(parameters, default=_plain)), versions)


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return repr(value)
