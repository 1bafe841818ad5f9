"""Saying why a file could not be read, and blaming the file only where it is at fault."""

from __future__ import annotations

import errno
import gzip
import struct
import sys
import traceback
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eogkit.errors import EogkitError, FileError

from .contents import Refusal

#: Only bytes that are not what they should be give these.
_OF_DAMAGE = (EOFError, UnicodeError, gzip.BadGzipFile, struct.error, zlib.error)
#: These mostly come from versions that do not suit each other.
_OF_SOFTWARE = (AttributeError, NameError, NotImplementedError, SystemError, TypeError)
_NO_MEMORY = ("out of memory", "unable to allocate", "memory allocation failed", "bad_alloc")


@contextmanager
def refusals(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong with a file into one message with its name and the cause."""
    try:
        yield
    except (EogkitError, Warning):  # a warning is raised only where the user asks for that
        raise
    except Exception as error:  # other people's parsers fail in every way
        if cause := machine_fault(error):
            raise FileError(f"{path.name}: {cause}") from error
        if isinstance(error, Refusal):
            raise FileError(f"{path.name}: {error}") from error.__cause__
        if isinstance(error, OSError) and error.strerror:
            raise FileError(
                f"{error.filename or path}: cannot be read ({error.strerror})."
            ) from error
        raise FileError(f"{path.name}: {_parser_fault(error)}") from error


def machine_fault(error: BaseException) -> str | None:
    """The cause, if a lack of memory or of a package lies behind `error`."""
    link: BaseException | None = error
    while link is not None:
        if (
            isinstance(link, MemoryError)
            or getattr(link, "errno", None) == errno.ENOMEM
            or any(words in str(link).lower() for words in _NO_MEMORY)
        ):
            return "there is not enough memory to read it."
        if isinstance(link, ImportError) and not isinstance(error, Refusal):
            package = (link.name or "").partition(".")[0]
            return (
                f"reading it needs {f'the package {package}' if package else 'a package'}, which "
                f"cannot be imported ({_words(link)}). Install or mend that."
            )
        link = link.__cause__ or (None if link.__suppress_context__ else link.__context__)
    return None


def _parser_fault(error: Exception) -> str:
    if isinstance(error, _OF_DAMAGE):
        return f"the file is damaged, or is not what its suffix says ({_words(error)})."
    if isinstance(error, FileNotFoundError):
        return f"a file that belongs to it is missing ({_words(error)})."
    library = _library(error)
    said = ": ".join(dict.fromkeys([type(error).__name__, _words(error)]))
    failed = f"{library} failed while reading it ({said})."
    if isinstance(error, _OF_SOFTWARE):
        return f"{failed} If other programs open the file, the fault lies with {library}."
    return f"{failed} It may be cut short or in another format, or the fault lies with {library}."


def _library(error: Exception) -> str:
    """The package that eogkit called last, with its version."""
    frames = traceback.walk_tb(error.__traceback__)
    names = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
    after = names[len(names) - names[::-1].index("eogkit") :]
    name = next((one for one in after if one and one not in sys.stdlib_module_names), "eogkit")
    return f"{name} {getattr(sys.modules.get(name), '__version__', '')}".strip()


def _words(error: BaseException) -> str:
    return " ".join(str(error).split()).rstrip(".")[:200] or type(error).__name__
