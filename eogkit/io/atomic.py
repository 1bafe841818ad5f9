"""Writes that either happen whole or leave everything as it was."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from eogkit.errors import FileError, InputError

PathLike = str | os.PathLike[str]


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
    """
    target, inputs = as_path(target), list(inputs)
    try:
        check_target(target, overwrite=overwrite, inputs=inputs)
        with tempfile.TemporaryDirectory(prefix=".eogkit-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            yield draft
            drafts = [*sorted(set(Path(folder).iterdir()) - {draft}), draft]
            for one in drafts:
                check_target(target.with_name(one.name), overwrite=overwrite, inputs=inputs)
                with open(one, "r+b") as file:
                    os.fsync(file.fileno())
            _move_together(drafts, target.parent)
    except OSError as error:
        cause = (error.strerror or str(error)).rstrip(".")
        raise FileError(f"{target}: cannot be written ({cause}). Nothing was changed.") from error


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


def _move_together(drafts: list[Path], folder: Path) -> None:
    """Move `drafts` into `folder`. If one cannot be moved, put back what the others replaced."""
    kept = Path(tempfile.mkdtemp(dir=drafts[0].parent))
    begun: list[str] = []
    try:
        for draft in drafts:
            final = folder / draft.name
            if final.is_file():
                shutil.copymode(final, draft)
            if draft is not drafts[-1]:
                if os.path.lexists(final):
                    os.replace(final, kept / draft.name)
                begun.append(draft.name)
            os.replace(draft, final)
    except BaseException:
        for name in begun:
            if os.path.lexists(kept / name):
                os.replace(kept / name, folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        raise
