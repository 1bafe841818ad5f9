"""Recordings to try eogkit on."""

from __future__ import annotations

import hashlib
import os
import sys
from http.client import HTTPException
from pathlib import Path

from eogkit.errors import FileError, require_choice
from eogkit.recording import Recording, access

from .atomic import atomic_path

URL = "https://physionet.org/files/eegmmidb/1.0.0/S001/S001R03.edf"
SHA256 = "3427c8d01bff1380bc9ab9f27a35ece2af5dfadf3e291bbc05eb66e4dadbfe2e"
CREDIT = (
    "From the EEG Motor Movement/Imagery Dataset on PhysioNet (Schalk, McFarland, Hinterberger, "
    "Birbaumer and Wolpaw 2004; Goldberger et al. 2000). Cite them if you use it."
)
_MOST_BYTES, _TIMEOUT_SECONDS = 2**22, 20


def example(name: str = "simulated") -> Recording:
    """A recording to try eogkit on.

    Parameters
    ----------
    name : {"simulated", "physionet"}, default "simulated"
        "simulated" is built in and works offline: a subject who blinks and looks around, with 32
        EEG channels, VEOG and HEOG, 150 s, and the events `standard` and `target`. "physionet" is a
        real one: 64 channels, 125 s, many blinks and no EOG, from the EEG Motor Movement/Imagery
        Dataset. Its 2.6 MB are downloaded once, checked, and kept in your cache folder or in
        `EOGKIT_CACHE`. Its `notes` say whom to credit.

    Returns
    -------
    Recording
        The recording, with its eye activity still in it.

    Examples
    --------
    >>> import eogkit as ek
    >>> ek.example().duration
    150.0
    """
    require_choice("example", name, ["simulated", "physionet"])
    if name == "simulated":
        from eogkit.simulation import simulate

        scene = simulate(duration=150, eyes="search", seed=7)
        return access.derive(scene.recording, None, name="example (simulated)")
    from .reading import read

    rec = read(_fetch(_cache_folder() / URL.rpartition("/")[2]))
    return access.derive(rec, None, notes=(CREDIT, *rec.notes))


def _cache_folder() -> Path:
    if chosen := os.environ.get("EOGKIT_CACHE"):
        return Path(chosen).expanduser()
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual, "eogkit"
    )


def _fetch(path: Path) -> Path:
    from urllib.request import urlopen

    if path.is_file() and _is_genuine(path.read_bytes()):
        return path
    remedy = f"Save it yourself as {path}, or use eogkit.example(), which needs no network."
    try:
        with urlopen(URL, timeout=_TIMEOUT_SECONDS) as response:
            received = response.read(_MOST_BYTES)
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise FileError(
            f"{URL} cannot be downloaded ({cause}); this machine may be offline. {remedy}"
        ) from error
    if not _is_genuine(received):
        raise FileError(f"What came from {URL} has the wrong checksum, and was not kept. {remedy}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{path.parent}: cannot be made ({error.strerror}). Set EOGKIT_CACHE to another folder."
        ) from error
    with atomic_path(path, overwrite=True) as draft:
        draft.write_bytes(received)
    return path


def _is_genuine(raw: bytes) -> bool:
    return hashlib.sha256(raw).hexdigest() == SHA256
