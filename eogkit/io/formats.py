"""The file formats that eogkit knows, by name, by suffix and by their first bytes."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from eogkit.errors import require_choice

if TYPE_CHECKING:
    from eogkit.recording import Recording

READABLE = {
    ".edf": "edf",
    ".rec": "edf",
    ".bdf": "bdf",
    ".gdf": "gdf",
    ".vhdr": "brainvision",
    ".set": "eeglab",
    ".fif": "fif",
    ".fif.gz": "fif",
    ".cnt": "cnt",
    ".xdf": "xdf",
    ".xdfz": "xdf",
    ".xdf.gz": "xdf",
    ".csv": "csv",
    ".tsv": "csv",
    ".txt": "csv",
}


class MneFormat(NamedTuple):
    """A format that MNE reads for us."""

    title: str
    #: The function in `mne.io`, and the packages that it may need.
    reader: str
    packages: tuple[str, ...]
    suffix: str
    #: How the names of the files beside it end.
    companions: tuple[str, ...] = ()
    #: Where other formats have the suffix too: how the file begins, or else its header's suffix.
    signatures: tuple[bytes, ...] = ()
    header: str = ""


_CURRY = ("curryreader",)
THROUGH_MNE = {
    "egi-mff": MneFormat("EGI's MFF", "read_raw_egi", ("mffpy", "defusedxml"), ".mff"),
    "egi": MneFormat(
        "EGI's simple binary", "read_raw_egi", (), ".raw",
        signatures=tuple(version.to_bytes(4) for version in range(2, 8)),
    ),
    "ant": MneFormat(
        "ANT Neuro's CNT", "read_raw_ant", ("antio",), ".cnt", (".evt", ".seg"), (b"RIFF", b"RF64")
    ),
    "curry": MneFormat(
        "Curry", "read_raw_curry", _CURRY, ".cdt", (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo")
    ),
    "curry7": MneFormat(
        "Curry", "read_raw_curry", _CURRY, ".dat", (".dap", ".rs3", ".cef", ".ceo"), header=".dap"
    ),
    "nihon-kohden": MneFormat(
        "Nihon Kohden", "read_raw_nihon", (), ".eeg", (".21e", ".pnt", ".log"),
        (b"EEG-1", b"EEG-2", b"QI-403", b"DAE-2100"),
    ),
    "persyst": MneFormat("Persyst", "read_raw_persyst", (), ".lay", (".dat",)),
    "nicolet": MneFormat("Nicolet", "read_raw_nicolet", (), ".data", (".head",), header=".head"),
    "enobio": MneFormat("Enobio's NEDF", "read_raw_nedf", ("defusedxml",), ".nedf"),
    "eximia": MneFormat("eXimia", "read_raw_eximia", (), ".nxe"),
    "bci2000": MneFormat(
        "BCI2000", "read_raw_bci2k", (), ".dat", signatures=(b"BCI2000V", b"HeaderLen")
    ),
}  # fmt: skip
#: Every suffix that a recording may have.
SUFFIXES = tuple(dict.fromkeys([*READABLE, *(one.suffix for one in THROUGH_MNE.values())]))
WRITABLE = {
    "edf": ".edf",
    "bdf": ".bdf",
    "brainvision": ".vhdr",
    "eeglab": ".set",
    "fif": ".fif",
    "csv": ".csv",
}
#: The suffix of the header that each companion file belongs to.
HEADER_OF = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
SIGNATURES = {
    b"0       ": "edf",
    b"\xffBIOSEMI": "bdf",
    b"GDF ": "gdf",
    b"XDF:": "xdf",
    b"\x00\x00\x00\x64\x00\x00\x00\x1f": "fif",
}


def suffix(path: Path) -> str:
    """The suffix in lower case, which for a compressed file has two parts."""
    return "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :]).lower()


def mne_format(path: Path) -> str | None:
    """The name in `THROUGH_MNE` of a file's format, if it is there."""
    ending = suffix(path)
    for name, known in THROUGH_MNE.items():
        if known.suffix != ending or os.path.isdir(path) != (ending == ".mff"):
            continue
        if known.signatures:
            with suppress(OSError), path.open("rb") as file:
                if file.read(16).startswith(known.signatures):
                    return name
        elif not known.header or _beside(path, ending, known.header):
            return name
    return None


def mne_companions(path: Path) -> list[Path]:
    """The other files of a recording in such a format."""
    if (name := mne_format(path)) is None:
        return []
    if path.is_dir():
        return sorted(one for one in path.rglob("*") if one.is_file())
    known = THROUGH_MNE[name]
    return list(filter(None, (_beside(path, known.suffix, end) for end in known.companions)))


def main_file(path: Path) -> Path:
    """The file to read, where `path` is a companion of one, and else `path`."""
    if not os.path.isfile(path) or mne_format(path):
        return path
    ending, lower = suffix(path), path.name.lower()
    if ending in HEADER_OF and (header := _beside(path, ending, HEADER_OF[ending])):
        return header
    for known in THROUGH_MNE.values():
        for end in filter(lower.endswith, known.companions):
            if (main := _beside(path, end, known.suffix)) and mne_format(main):
                return main
    return path


def _beside(path: Path, own: str, other: str) -> Path | None:
    """The file whose name ends in `other` in place of `own`, in any case."""
    wanted = path.name[: len(path.name) - len(own)] + other
    if os.path.isfile(exact := path.with_name(wanted)):
        return exact
    with suppress(OSError):
        for name in os.listdir(path.parent):
            if name.lower() == wanted.lower() and os.path.isfile(path.with_name(name)):
                return path.with_name(name)
    return None


def stem(path: str | Path) -> str:
    """The name of a file without its suffix."""
    path = Path(path)
    return path.name[: len(path.name) - len(suffix(path))]


def output_suffix(rec: Recording, format: str | None = None) -> str:
    """How the name of an output ends: in `format`, or the input's where it can, or else FIF.

    `format` is a name or a suffix. A FIF name says, as MNE expects, whether it holds epochs.
    """
    from .edges import is_epoched
    from .origin import source_format

    if format is None:
        format = own if (own := source_format(rec)) in WRITABLE else "fif"
    name = str(format).lower().lstrip(".")
    name = {ending[1:]: known for known, ending in WRITABLE.items()}.get(name, name)
    require_choice("output format", name, WRITABLE)
    if name == "fif":
        return "-epo.fif" if is_epoched(rec) else "_raw.fif"
    return WRITABLE[name]


def output_files(path: str | Path) -> list[Path]:
    """The files that `write` makes for `path`."""
    path = Path(path)
    companions = [".eeg", ".vmrk"] if suffix(path) == ".vhdr" else []
    return [path, *map(path.with_suffix, companions)]
