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

URL = "https://physionet.org/files/eegmmidb/1.0.0"
#: Each real example's file and its SHA-256. The number is the person's in the data set.
FILES = {
    "physionet": (
        "S001R03.edf",
        "3427c8d01bff1380bc9ab9f27a35ece2af5dfadf3e291bbc05eb66e4dadbfe2e",
    ),
    "physionet-2": (
        "S002R03.edf",
        "cbabe29620b19978454bc429f59976f6ee8f32f6392e4fcdf7e463981248072c",
    ),
    "physionet-26": (
        "S026R03.edf",
        "5ef33f46f67a415ce54210af6ccd112f00a517cba357489f4cb66da7d2e9265f",
    ),
    "physionet-79": (
        "S079R03.edf",
        "72bc07225a4c4cf79335f39e6dc62690bd4bce2789064e53d61af13029ae1416",
    ),
    "physionet-88": (
        "S088R10.edf",
        "1c49b9ba7cc30f59443c4292aeaf85dfe81f37e09e4e24db3cf66c7e45a01d3b",
    ),
}
CREDIT = (
    "From the EEG Motor Movement/Imagery Dataset on PhysioNet (Schalk, McFarland, Hinterberger, "
    "Birbaumer and Wolpaw 2004; Goldberger et al. 2000). Cite them if you use it."
)
_MOST_BYTES, _TIMEOUT_SECONDS = 2**22, 20


def example(name: str = "simulated") -> Recording:
    """A recording to try eogkit on.

    Parameters
    ----------
    name : str, default "simulated"
        "simulated" is built in and works offline: a subject who blinks and looks around, with 32
        EEG channels, VEOG and HEOG, 150 s, and the events `standard` and `target`.
        "physionet" is a real one: 64 channels, two minutes, many blinks and no EOG, from the EEG
        Motor Movement/Imagery Dataset. Four more people of that set are "physionet-2" and
        "physionet-26"; "physionet-79", who has hardly any blinks and a bad Fp1; and "physionet-88",
        with huge blinks and muscle activity. Each file, of up to 2.6 MB, is downloaded once,
        checked, and kept in your cache folder or in `EOGKIT_CACHE`. Its `notes` say whom to credit.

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
    require_choice("example", name, ["simulated", *FILES])
    if name == "simulated":
        from eogkit.simulation import simulate

        scene = simulate(duration=150, eyes="search", seed=7)
        return access.derive(scene.recording, None, name="example (simulated)")
    from .reading import read

    file, checksum = FILES[name]
    rec = read(_fetch(f"{URL}/{file[:4]}/{file}", checksum, _cache_folder() / file))
    return access.derive(rec, None, notes=(CREDIT, *rec.notes))


def _cache_folder() -> Path:
    if chosen := os.environ.get("EOGKIT_CACHE"):
        return Path(chosen).expanduser()
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual, "eogkit"
    )


def _fetch(url: str, checksum: str, path: Path) -> Path:
    from urllib.request import urlopen

    if path.is_file() and _checksum(path.read_bytes()) == checksum:
        return path
    remedy = f"Save it yourself as {path}, or use eogkit.example(), which needs no network."
    try:
        with urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            received = response.read(_MOST_BYTES)
    except (OSError, HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise FileError(
            f"{url} cannot be downloaded ({cause}); this machine may be offline. {remedy}"
        ) from error
    if _checksum(received) != checksum:
        raise FileError(f"What came from {url} has the wrong checksum, and was not kept. {remedy}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(
            f"{path.parent}: cannot be made ({error.strerror}). Set EOGKIT_CACHE to another folder."
        ) from error
    with atomic_path(path, overwrite=True) as draft:
        draft.write_bytes(received)
    return path


def _checksum(raw: bytes) -> str:
    return hashlib.sha256(raw).hexdigest()
