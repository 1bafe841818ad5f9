"""The errors that a user can cause, and the warnings that eogkit gives."""

from __future__ import annotations

import difflib
import inspect
import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class EogkitError(Exception):
    """The base of every error that a user can cause. Its message names the cause and the remedy.

    One about an argument or the data is also a `ValueError`.

    Examples
    --------
    >>> import eogkit as ek
    >>> try:
    ...     rec = ek.read("missing.edf")
    ... except ek.EogkitError as error:
    ...     reason = str(error)
    """


class InputError(EogkitError, ValueError):
    """An argument or the data cannot be used as given."""


class FileError(EogkitError):
    """A file cannot be read or written."""


class EogkitWarning(UserWarning):
    """The class of every warning: the work was done, but something about it deserves a look.

    Those about a cleaning stay in `result.warnings`, even if you silence them.

    Examples
    --------
    >>> import warnings
    >>> import eogkit as ek
    >>> with warnings.catch_warnings(action="ignore", category=ek.EogkitWarning):
    ...     result = ek.clean(ek.example().crop(0, 5))
    >>> len(result.warnings) > 0
    True
    """


def warn(message: str) -> None:
    """Give an `EogkitWarning` that points at the user's own line of code."""
    if (collected := _collector.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EogkitWarning, stacklevel=level)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn` in a list. Unlike `catch_warnings`, it is safe in a thread."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def suggest(value: object, valid: Collection[str], *, most: int = 24) -> str:
    """Word the remedy for a name that is not among the `valid` ones."""
    close = difflib.get_close_matches(str(value), list(valid), n=1)
    listed = ", ".join(list(valid)[:most]) + (", …" if len(valid) > most else "")
    return (f"Did you mean {close[0]!r}? " if close else "") + f"Choose from: {listed}."


def require_choice(what: str, value: object, valid: Collection[str]) -> None:
    """Refuse a `value` that is not among the `valid` ones."""
    if not isinstance(value, str) or value not in valid:
        raise InputError(f"There is no {what} {value!r}. {suggest(value, valid)}")
