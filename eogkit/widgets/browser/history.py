"""Undo and redo."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class History(Generic[T]):
    """An immutable value, with those that came before it.

    Args:
        shelved: Gives the form in which a value is kept while it is not the present one.
    """

    def __init__(self, first: T, shelved: Callable[[T], T] = lambda value: value) -> None:
        self.now, self._shelved = first, shelved
        self._past: list[T] = []
        self._future: list[T] = []
        self._gesture: Hashable = None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    @property
    def before_gesture(self) -> T | None:
        """The value from which the present gesture set out, if one is under way."""
        return None if self._gesture is None else self._past[-1]

    def go_on(self, value: T, gesture: Hashable = None) -> None:
        """Changes in one gesture, such as a drag, are undone together."""
        if gesture is None or gesture != self._gesture:
            self._past.append(self._shelved(self.now))
        self._future.clear()
        self.now, self._gesture = value, gesture

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def _move(self, source: list[T], target: list[T]) -> None:
        if source:
            target.append(self._shelved(self.now))
            self.now, self._gesture = source.pop(), None
