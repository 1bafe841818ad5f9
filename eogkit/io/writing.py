"""`write`: from a `Recording` to a file that other tools read."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from eogkit.errors import FileError, InputError, warn
from eogkit.recording import Recording
from eogkit.recording.accepting import RecordingLike, converted

from . import formats
from .atomic import PathLike, as_path, atomic_path, check_target
from .origin import source_files
from .writers.losses import InSidecars

_WRITERS = {
    ".edf": "edf",
    ".bdf": "edf",
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".fif": "fif",
    ".fif.gz": "fif",
    ".csv": "text",
    ".tsv": "text",
}


def write(rec: RecordingLike, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a recording in the format that the suffix names, and return the path.

    The formats are `.edf`, `.bdf`, `.vhdr` (BrainVision), `.set` (EEGLAB), `.fif` and `.csv` or
    `.tsv`. Events with their fields, segment edges, kinds and positions go along as far as the
    format allows, and a warning names what it cannot hold. Trials stay epochs in FIF, EEGLAB and
    BrainVision.

    The file appears whole or not at all. It never replaces a file that the recording was read
    from, and replaces any other only with `overwrite=True`.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording, such as a result's `cleaned`.
    path : path-like
        The file, whose suffix chooses the format.
    overwrite : bool, default False
        Replace the file if it exists.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import eogkit as ek
    >>> ek.write(ek.example(), "sub-01.vhdr").name
    'sub-01.vhdr'
    """
    return write_recording(rec, path, overwrite=overwrite)


def write_recording(
    rec: RecordingLike, path: PathLike, *, overwrite: bool = False, sidecars: bool = False
) -> Path:
    """`write`, which with BIDS `sidecars` does not warn of what those hold."""
    rec = converted(rec)
    if not isinstance(rec, Recording):
        raise InputError(
            f"write takes a Recording, not a {type(rec).__name__}. Of a result, write "
            "result.cleaned, or keep all of it with eogkit.save."
        )
    path = as_path(path)
    if (ending := formats.suffix(path)) not in _WRITERS:
        hint = " For .nc, use eogkit.save." * (ending == ".nc")
        raise FileError(
            f"{path.name}: the suffix names no format that eogkit writes. "
            f"Choose from: {', '.join(_WRITERS)}.{hint}"
        )

    def writer(draft: Path, losses: list[str]) -> None:
        import_module(f"eogkit.io.writers.{_WRITERS[ending]}").write(rec, draft, losses)
        losses[:] = [one for one in losses if not (sidecars and isinstance(one, InSidecars))]

    return write_with(writer, path, source_files(rec), overwrite)


def write_with(
    writer: Callable[[Path, list[str]], object], path: Path, inputs: list[Path], overwrite: bool
) -> Path:
    """Let `writer` make the files of `path`, sparing `inputs`, and warn of what it lost."""
    losses: list[str] = []
    for target in formats.output_files(path):
        check_target(target, overwrite=overwrite, inputs=inputs)
    with atomic_path(path, overwrite=overwrite, inputs=inputs) as draft:
        writer(draft, losses)
    if losses:
        lost = "; ".join(losses)
        warn(f"{path.name}: the format cannot hold {lost}. eogkit.save keeps everything.")
    return path
