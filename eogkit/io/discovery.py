"""Which files in a folder are recordings, and which files make up each."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from eogkit.recording.names import parse_name

from . import formats
from .bids import sidecars as bids
from .parsing.contents import companion

#: BIDS keeps what is not raw EEG in these.
_NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")
#: Recordings come in these too, which eogkit does not read, or not without another file.
_UNREAD = (".fdt", ".mat", ".nwb", ".h5", ".npy", ".trc", ".e", ".easy", ".ahdr", ".acq", ".smr")
_NO_RECORDING = re.compile(
    r".*[-_](ica|ave|cov|eve|proj|trans|fwd|inv|src|bem|fiducials|annot|dig)\.fif(\.gz)?"
    r"|.*_split-0*([2-9]|[1-9]\d+)_.*"
    r"|(.*[-_])?(components|channels|events|electrodes|scans|sessions|participants|summary)\.[ct]sv"
    r"|(readme|licen[cs]e|changes|notes).*\.txt|.*[-_]hypnogram\.edf",
    re.IGNORECASE,
)


def find_recordings(folder: str | Path) -> list[Path]:
    """The recordings in a folder and below it, in order. In a BIDS data set, its raw EEG."""
    return sorted(
        path
        for path, in_bids in _candidates(Path(folder))
        if _is_recording(path) and (not in_bids or bids.is_bids(path))
    )


def passed_over(folder: Path, recordings: Iterable[Path]) -> list[Path]:
    """The files in a folder that belong to none of its `recordings`, and are no BIDS metadata."""
    used = {one for path in recordings for one in (path, *recording_files(path))}
    return sorted(
        path
        for path, in_bids in _candidates(folder)
        if path not in used and (not in_bids or may_hold_eeg(path))
    )


def may_hold_eeg(path: Path) -> bool:
    """Whether a file that was passed over has a suffix that recordings have."""
    ending = formats.suffix(path)
    known = ending in (*formats.SUFFIXES, *_UNREAD) and formats.READABLE.get(ending) != "csv"
    return known and not _NO_RECORDING.fullmatch(path.name)


def _candidates(folder: Path) -> Iterator[tuple[Path, bool]]:
    """Each file, or EGI folder, that is not hidden, and whether it lies in a BIDS data set."""
    if formats.mne_format(folder):
        yield folder, False
        return
    for here, folders, names in os.walk(folder):
        is_root = "dataset_description.json" in names
        shown = [f for f in folders if not f.startswith(".") and not (is_root and f in _NOT_RAW)]
        bundles = [f for f in shown if formats.suffix(Path(f)) == ".mff"]
        folders[:] = [f for f in shown if f not in bundles]
        in_bids = any(
            (above / "dataset_description.json").exists()
            for above in [Path(here).absolute(), *list(Path(here).absolute().parents)[:3]]
        )
        for name in names + bundles:
            if not name.startswith((".", "~$")):
                yield Path(here, name), in_bids


def recording_files(path: str | Path) -> list[Path]:
    """`path`, and those of its companions and sidecars that are there."""
    path = Path(path)
    files, ending = [path], formats.suffix(path)
    with suppress(Exception):  # `read` says what is wrong with a recording
        if ending == ".vhdr":
            from .readers.brainvision import companions

            files += companions(path)
        elif ending == ".set":
            files += _eeglab_data(path)
        elif ending == ".fif":
            files += later_parts(path)
        files += formats.mne_companions(path)
        files += bids.sidecar_files(path)
    return list(dict.fromkeys(files))


def _is_recording(path: Path) -> bool:
    format = formats.mne_format(path) or formats.READABLE.get(formats.suffix(path))
    if format is None or _NO_RECORDING.fullmatch(path.name):
        return False
    if format == "fif":  # MNE calls the later parts of x.fif x-1.fif, x-2.fif and so on
        first = re.sub(r"-\d+(?=\.fif$)", "", path.name)
        return first == path.name or path not in later_parts(path.with_name(first))
    return format != "csv" or _holds_samples(path)


def _holds_samples(path: Path) -> bool:
    """Whether a text file is unlike notes or a list of subjects. A failed export still counts."""
    try:
        with path.open("rb") as file:
            first = file.read(2**16).replace(b"\0", b"")
    except OSError:
        return True
    top = re.split(rb"[,;\t]", first.partition(b"\n")[0])[:64]
    if not first or sum(bool(parse_name(cell.decode("latin-1")).site) for cell in top) > 2:
        return True
    numbers = re.findall(rb"[-\d.]+", first)
    return len(numbers) >= 500 and sum(map(len, numbers)) > 0.4 * len(b"".join(first.split()))


def later_parts(path: Path) -> list[Path]:
    """The other files of a split FIF recording."""
    parts = [path]
    with suppress(OSError):
        while _names_next(parts[-1], following := _part(path, len(parts))):
            parts.append(following)
    return parts[1:]


def _part(first: Path, number: int) -> Path:
    if "_split-01_" in first.name:
        return first.with_name(first.name.replace("_split-01_", f"_split-{number + 1:02}_"))
    return first.with_stem(f"{first.stem}-{number}")


def _names_next(path: Path, following: Path) -> bool:
    """A part ends with the name of the next."""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 4096, 0))
        return following.exists() and os.fsencode(following.name) in file.read()


def _eeglab_data(path: Path) -> list[Path]:
    from .readers.matlab import load_fields

    data = companion(path, "", [".fdt"])
    # A small header without an .fdt of its own name may name another.
    if data is None and path.stat().st_size < 2**22:
        named = load_fields(path, ["data"]).get("data")
        data = companion(path, named, []) if isinstance(named, str) else None
    return [data] if data else []
