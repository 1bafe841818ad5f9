"""Finding a study's recordings, and giving each a name that its outputs keep."""

from __future__ import annotations

import glob
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from eogkit.errors import FileError, InputError
from eogkit.io import formats
from eogkit.io.atomic import PathLike, as_path
from eogkit.io.bids.derivative import dataset_root
from eogkit.io.bids.sidecars import is_bids
from eogkit.io.discovery import find_recordings, passed_over, recording_files
from eogkit.io.studies.files import content_digest

from .folder import Entry, is_study


def find_inputs(given: PathLike | Iterable[PathLike], output: Path) -> tuple[Path, list[Path]]:
    """The folder that names count from, and the recordings in folders, patterns and files."""
    places = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    roots, files = [], []
    for place in map(as_path, places):
        place = Path(os.path.abspath(place))
        if place.is_dir() and place.resolve() == output.resolve():
            raise InputError(f"{place}: the output needs a folder of its own, not the input's.")
        root, found = _expand(place)
        found = [path for path in found if not _is_output(path, root)]
        if not found:
            endings = " ".join(formats.SUFFIXES)
            raise FileError(f"{place}: no recording was found. eogkit reads {endings}.")
        roots.append(root)
        files += found
    if not files:
        raise InputError("Give a folder, a pattern or at least one file.")
    files = sorted(set(files))
    datasets = {dataset_root(path) if is_bids(path) else None for path in files}
    dataset = datasets.pop() if len(datasets) == 1 else None
    return dataset or Path(os.path.commonpath(roots)), files


def _expand(place: Path) -> tuple[Path, list[Path]]:
    if place.is_dir() and not formats.mne_format(place):
        return place, find_recordings(place)
    if place.exists():
        # A shell that expands a pattern also hands over the companions of each header.
        return place.parent, [formats.main_file(place)]
    fixed = next(part for part in (place, *place.parents) if part.exists())
    if not glob.has_magic(str(place.relative_to(fixed))):
        raise FileError(f"{place}: there is no such folder or file.")
    found = []
    for match in glob.glob(str(place.relative_to(fixed)), root_dir=fixed, recursive=True):
        if (path := fixed / match).is_dir():
            found += find_recordings(path)
        elif formats.suffix(path) in formats.SUFFIXES:
            found.append(path)
    # A pattern such as study/* also matches tables that are no recordings.
    recordings = {path for folder in {p.parent for p in found} for path in find_recordings(folder)}
    return fixed, [path for path in found if path in recordings]


def left_aside(given: PathLike | Iterable[PathLike], files: list[Path]) -> list[Path]:
    """What else lies in the folders among the inputs, apart from the outputs of studies."""
    places = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    folders = [Path(os.path.abspath(place)) for place in map(as_path, places) if place.is_dir()]
    return [p for root in folders for p in passed_over(root, files) if not _is_output(p, root)]


def _is_output(path: Path, root: Path) -> bool:
    """Whether it lies in the output folder of this or another study, below `root`."""
    return any(is_study(folder) for folder in path.parents if root in folder.parents)


def name_inputs(root: Path, files: list[Path], output: Path, earlier: list[Entry]) -> list[Entry]:
    """An entry for each file, and then the `earlier` ones that are no longer among them.

    A file keeps its earlier name, also when the study has moved, and so keeps its decisions.
    """
    bids = all(is_bids(path) and dataset_root(path) == root for path in files)
    by_source = {entry.source: entry for entry in earlier}
    sources = set(map(str, files))
    elsewhere = {entry.relative: entry for entry in earlier if entry.source not in sources}
    taken = {_folded(entry.name) for entry in earlier}
    entries = []
    for path in files:
        relative = path.relative_to(root).as_posix()
        known = by_source.get(str(path))
        if known is None and relative in elsewhere:
            known = elsewhere[relative] if _has_moved(elsewhere[relative], path, output) else None
        if known is None:
            name = _free_name(path, relative, bids, taken)
            folder = Path(relative).parent.as_posix() if bids else "subjects"
            known = Entry(name, str(path), relative, f"{folder}/{name}", bids)
        known = replace(known, source=str(path), relative=relative, route=_route(output, path))
        entries.append(replace(known, active=True, error=""))
    names = {entry.name for entry in entries}
    return entries + [replace(e, active=False) for e in earlier if e.name not in names]


def _has_moved(entry: Entry, path: Path, output: Path) -> bool:
    """Whether `path` is the entry's file in a new place, and not another with the same name."""
    old = Path(entry.source)
    if not old.exists() or _route(output, path) == entry.route != "":
        return True
    return content_digest(recording_files(old)) == content_digest(recording_files(path))


def _route(output: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, output)).as_posix()
    except ValueError:  # They lie on different drives.
        return ""


def _free_name(path: Path, relative: str, bids: bool, taken: set[str]) -> str:
    ending = formats.suffix(path)
    plain = relative[: len(relative) - len(ending)]
    if bids:
        plain = formats.stem(path).removesuffix("_eeg")
    marked = plain + ending.replace(".", "_")
    candidates = chain([plain, marked], (f"{marked}_{number}" for number in count(2)))
    name = next(name for name in candidates if _folded(name) not in taken)
    taken.add(_folded(name))
    return name


def _folded(name: str) -> str:
    """As file systems compare names that ignore case and the way accents are stored."""
    return unicodedata.normalize("NFC", name).casefold()
