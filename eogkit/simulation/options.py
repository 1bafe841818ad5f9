"""Checks on the simulator's options."""

from __future__ import annotations

from collections.abc import Collection
from numbers import Real

import numpy as np

from eogkit.errors import InputError, require_choice


def require_within(name: str, value: object, low: float, high: float) -> None:
    """Refuse a `value` that is not a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")


def chosen(what: str, given: object, valid: Collection[str]) -> list[str]:
    """One of the `valid` names or several, as a list."""
    names = list(given) if isinstance(given, list | tuple) else [given]
    for name in names:
        require_choice(what, name, valid)
    return [str(name) for name in names]


def streams(seed: int, count: int) -> list[np.random.Generator]:
    """Independent generators, so that an option of one part leaves the others as they were."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"The seed must be a whole number of 0 or more, not {seed!r}.")
    return np.random.default_rng(seed).spawn(count)
