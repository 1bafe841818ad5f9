"""Writes that either happen whole or leave everything as it was."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from eogkit.errors import FileError, InputError

PathLike = str | os.PathLike[str]

#: Windows refuses a longer path, unless an administrator has lifted the limit.
LONGEST_PATH = 259 if os.name == "nt" else 4095
#: A draft's hidden folder, and a companion whose name is longer than the target's, add this much.
_DRAFT_ROOM = 48
_PREFIX = ".eogkit-"
#: The hidden folders that are being written to, each with the folder that its files are meant for.
_drafting: dict[Path, Path] = {}


def as_path(given: object) -> Path:
    """A path as the user gave it, with `~` expanded."""
    if not isinstance(given, str | os.PathLike) or not os.fspath(given) or "\0" in str(given):
        shown = repr(given) if isinstance(given, str) else f"a {type(given).__name__}"
        raise InputError(f"Give the path of a file, not {shown}.")
    return Path(os.path.expanduser(given))


@contextmanager
def atomic_path(
    target: PathLike, *, overwrite: bool, inputs: Iterable[PathLike] = ()
) -> Iterator[Path]:
    """Yield a path to write to, and move what was written to `target` only on success.

    The path has the target's own name, in a hidden folder beside it. Companion files that are
    written next to it move too, before the target. None may replace one of `inputs`.
    A `target` that lies in such a folder is a draft already, and gets no further folder.
    """
    target, inputs = as_path(target), list(inputs)
    final = _drafting.get(target.parent, target.parent) / target.name
    try:
        check_target(target, overwrite=overwrite, inputs=inputs)
        if target.parent in _drafting:
            yield target
            return
        with _hidden_folder(target) as folder:
            draft = folder / target.name
            yield draft
            drafts = [*sorted(set(folder.iterdir()) - {draft}), draft]
            for one in drafts:
                check_target(target.with_name(one.name), overwrite=overwrite, inputs=inputs)
                with open(one, "r+b") as file:
                    os.fsync(file.fileno())
            _move_together(drafts, target)
    except OSError as error:
        raise _refusal(final, error) from error


def remove_together(paths: Iterable[Path]) -> None:
    """Delete those of `paths` that exist. If one cannot be deleted, all stay."""
    if not (there := [path for path in paths if os.path.lexists(path)]):
        return
    try:
        with _hidden_folder(there[0]) as kept, ExitStack() as undo:
            for path in there:
                os.replace(path, kept / path.name)
                undo.callback(os.replace, kept / path.name, path)
            undo.pop_all()
    except OSError as error:
        raise _refusal(there[0], error) from error


@contextmanager
def _hidden_folder(target: Path) -> Iterator[Path]:
    """A folder for drafts: beside `target`, or so far above that no draft's path is the longer."""
    place = target.parent
    if len(os.path.abspath(target)) + _DRAFT_ROOM > LONGEST_PATH:
        home = Path(os.path.abspath(place))
        fitting = (
            above
            for above in home.parents
            if len(str(above / f"{_PREFIX}12345678")) <= len(str(home))
            and os.access(above, os.W_OK)
            and above.stat().st_dev == home.stat().st_dev
        )
        place = next(fitting, place)
    # On Windows a virus scanner may still hold a file, which is no reason to fail.
    with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=place, ignore_cleanup_errors=True) as name:
        _drafting[Path(name)] = target.parent
        try:
            yield Path(name)
        finally:
            del _drafting[Path(name)]


def _refusal(target: Path, error: OSError) -> FileError:
    """Name the file that is at fault, which may be a companion of `target`."""
    cause, remedy = (error.strerror or str(error)).rstrip("."), ""
    named = Path(str(error.filename or target))
    beside = target.with_name(named.name or target.name)
    if isinstance(error, PermissionError) and os.path.isfile(beside):
        target, remedy = beside, " If it is open in another program, such as Excel, close it."
    elif max(len(os.path.abspath(path)) for path in (beside, named)) > LONGEST_PATH:
        remedy = f" A path may have {LONGEST_PATH} characters: choose a shorter one."
    return FileError(f"{target}: cannot be written ({cause}). Nothing was changed.{remedy}")


def check_target(target: PathLike, *, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse now what `atomic_path` would refuse, before any long work."""
    target = as_path(target)
    if not os.path.isdir(target.parent):
        raise FileError(f"{target}: the folder {target.parent} does not exist. Create it first.")
    if os.path.isdir(target):
        raise FileError(f"{target}: this is a folder. Give the name of a file.")
    if not os.path.lexists(target):
        return
    if any(_same_file(target, source) for source in inputs):
        raise FileError(
            f"{target}: this is an input, which is never replaced. Choose another name."
        )
    if not overwrite:
        raise FileError(
            f"{target}: the file exists already. Choose another name, or replace it with "
            "overwrite=True (--overwrite)."
        )


def make_folder(folder: Path) -> None:
    """Create a folder for outputs, with those above it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise FileError(f"{folder}: this is a file. Give a folder for the output.") from error
    except OSError as error:
        raise FileError(f"{folder}: the folder cannot be created ({error.strerror}).") from error


def _same_file(one: PathLike, other: PathLike) -> bool:
    try:
        return os.path.samefile(one, other)
    except OSError:
        return False


def _move_together(drafts: list[Path], target: Path) -> None:
    """Move `drafts` beside `target`. If one cannot be moved, put back what the others replaced."""
    with _hidden_folder(target) as kept, ExitStack() as undo:
        for draft in drafts:
            final = target.with_name(draft.name)
            if final.is_file():
                shutil.copymode(final, draft)
            if draft is not drafts[-1]:
                if os.path.lexists(final):
                    os.replace(final, kept / draft.name)
                    undo.callback(os.replace, kept / draft.name, final)
                else:
                    undo.callback(final.unlink, missing_ok=True)
            os.replace(draft, final)
        undo.pop_all()
