"""Work that is done once for an immutable value, and kept for as long as that value lives.

What is cached must not refer back to its owner: the cycle would hold a recording's samples in
memory until the next garbage collection. Nor may cached work warn, since it may not run again.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False, repr=False)
class Caching:
    """The base of a value that has a cache. A copy of it, changed or pickled, starts empty."""

    _cache: dict[Hashable, dict[Hashable, Any]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self) if one.init}

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)


def recall(
    owner: Caching, topic: Hashable, key: Hashable, make: Callable[[], T], keep: int | None = 4
) -> T:
    """`make()`, kept for the last `keep` keys of a topic, since a user may try hundreds."""
    kept = owner._cache.setdefault(topic, {})
    value: T = kept.pop(key) if key in kept else make()
    kept[key] = value
    if keep is not None and len(kept) > keep:
        del kept[next(iter(kept))]
    return value


def forget(owner: Caching, function: Any) -> None:
    """Free what a `cached` function has kept, where memory counts for more than a second call."""
    owner._cache.pop(function.__wrapped__, None)


def cached(function: F) -> F:
    """`recall` for a function or method `function(owner, *hashables)`, keeping every result."""

    @functools.wraps(function)
    def recalling(owner: Caching, *arguments: Hashable) -> Any:
        return recall(owner, function, arguments, lambda: function(owner, *arguments), None)

    return cast(F, recalling)
