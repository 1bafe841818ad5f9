"""eogkit's own file: netCDF-4, laid out as docs/saved-results.md describes."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5netcdf

from eogkit import __version__
from eogkit.cleaning.findings import Finding
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.preprocessing.after import Finishing
from eogkit.cleaning.result import Result, with_outcome
from eogkit.cleaning.selecting.selection import Selection
from eogkit.errors import FileError, InputError
from eogkit.recording import Recording
from eogkit.recording.accepting import RecordingLike, converted

from ..atomic import as_path, atomic_path
from ..origin import source_files
from ..parsing.failures import machine_fault
from . import groups as groups
from .older_warnings import older_findings
from .steady_file import SteadyFile

#: Raise this with any change to the layout, and keep reading every earlier version.
FORMAT_VERSION = 3

Storable = Result | Recording | Decomposition | Selection


def save(
    value: Storable | RecordingLike, path: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Save a result, recording, decomposition or selection, whole, as a netCDF file (`.nc`).

    Every later release of eogkit opens it. A write that fails leaves an earlier file as it was.

    Parameters
    ----------
    value : Result, Recording, Decomposition, Selection, mne.io.Raw or mne.Epochs
        What to save.
    path : path-like
        Where to. For EDF and other tools' formats, use `eogkit.write`.
    overwrite : bool, default False
        Replace the file if it exists.

    Returns
    -------
    pathlib.Path
        The file that was written. `eogkit.load` opens it.

    Examples
    --------
    >>> import eogkit as ek
    >>> path = ek.save(ek.clean(ek.example()), "sub-01.nc")
    """
    value = converted(value)
    if not isinstance(value, Storable):
        raise InputError(
            "save takes a Result, Recording, Decomposition or Selection, and then the path. "
            f"It was given a {type(value).__name__}."
        )
    target = as_path(path)
    if target.suffix.lower() != ".nc":
        raise FileError(
            f"{target.name}: save writes netCDF, so end the name in .nc. "
            "For another format, use eogkit.write."
        )
    source = value.original if isinstance(value, Result) else value
    inputs = source_files(source) if isinstance(source, Recording) else ()
    with (
        atomic_path(target, overwrite=overwrite, inputs=inputs) as draft,
        SteadyFile(draft) as stream,
        h5netcdf.File(stream, "w") as file,
    ):
        header = {"format": FORMAT_VERSION, "written_by": __version__}
        if isinstance(value, Result):
            header |= {"holds": "result", **_write_result(file, value)}
        else:
            header["holds"] = type(value).__name__.lower()
            groups.write(file, str(header["holds"]), value)
        file.attrs["eogkit"] = json.dumps(header)
    return target


def load(path: str | os.PathLike[str]) -> Any:
    """Open what `save` wrote: a `Result`, `Recording`, `Decomposition` or `Selection`.

    A result comes back as it was saved, with its decisions. Nothing is fitted or cleaned again.

    Parameters
    ----------
    path : path-like
        The `.nc` file.

    Returns
    -------
    Result, Recording, Decomposition or Selection
        Whichever was saved.

    Examples
    --------
    >>> import eogkit as ek
    >>> path = ek.save(ek.example(), "sub-01.nc")
    >>> ek.load(path) == ek.example()
    True
    """
    with _opened(path) as (file, header):
        if header["holds"] != "result":
            return groups.READERS[header["holds"]](file[header["holds"]])
        original, cleaned = (groups.read_recording(file[name]) for name in ("original", "cleaned"))
        finishing = Finishing.between(original, cleaned)
        result = Result(original=original, _finishing=finishing, **_read_decisions(file, header))
        quality = groups.read_quality(file["quality"])
        said = _read_findings(header, original.names)
        return with_outcome(result, cleaned=cleaned, quality=quality, **said)


def load_decisions(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A saved result's decomposition, selection, mode and clean_eog, without its samples."""
    with _opened(path) as (file, header):
        if header["holds"] != "result":
            raise FileError(f"{as_path(path).name}: this is a {header['holds']}, not a result.")
        return _read_decisions(file, header)


def _write_result(file: Any, result: Result) -> dict[str, Any]:
    for name in ("original", "cleaned", "decomposition", "selection", "quality"):
        groups.write(file, name, getattr(result, name))
    findings = [one.plain() for one in (*result._warnings, *result._notes)]
    said = {"warnings": result.warnings, "findings": findings}
    return {"mode": result.mode, "clean_eog": bool(result.clean_eog), **said}


def _read_findings(header: dict[str, Any], channels: Sequence[str]) -> dict[str, list[Finding]]:
    if header["format"] < 3:  # Their notes were not saved, and are worked out again.
        return {"warnings": older_findings(header["warnings"], channels)}
    found = [Finding.from_plain(one) for one in header["findings"]]
    return {f"{kind}s": [f for f in found if f.severity == kind] for kind in ("warning", "note")}


def _read_decisions(file: Any, header: dict[str, Any]) -> dict[str, Any]:
    return {
        "decomposition": groups.read_decomposition(file["decomposition"]),
        "selection": groups.read_selection(file["selection"]),
        "mode": header["mode"],
        "clean_eog": header["clean_eog"],
    }


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[tuple[Any, dict[str, Any]]]:
    source = as_path(path)
    if not source.is_file():
        raise FileError(f"{source}: there is no such file.")
    foreign = FileError(
        f"{source.name}: eogkit.save did not write this file. For a recording, use eogkit.read."
    )
    try:
        with source.open("rb") as stream:
            start = stream.read(4)
        if start != b"\x89HDF":
            raise foreign if start else FileError(f"{source.name}: the file is empty.")
        with h5netcdf.File(source, "r") as file:
            if "eogkit" not in file.attrs:
                raise foreign
            header = json.loads(file.attrs["eogkit"])
            if header["format"] > FORMAT_VERSION:
                raise FileError(
                    f"{source.name}: it has format version {header['format']}, and this eogkit "
                    f"({__version__}) reads up to {FORMAT_VERSION}. Upgrade eogkit."
                )
            yield file, header
    except PermissionError as error:
        raise FileError(f"{source.name}: you have no permission to read it.") from error
    except (OSError, KeyError, MemoryError, RuntimeError, TypeError, ValueError) as error:
        cause = machine_fault(error) or f"the file is damaged or cut short ({error})."
        raise FileError(f"{source.name}: {cause}") from error
