"""`read`: from a file to a `Recording`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from eogkit.errors import FileError, InputError, require_choice, suggest
from eogkit.recording import Recording
from eogkit.recording.construction import as_rate

from . import formats
from .atomic import PathLike, as_path
from .bids import sidecars as bids
from .parsing import montages, units
from .parsing.assembly import assemble
from .parsing.contents import Contents, Options, Refusal
from .parsing.failures import refusals

Names = str | Sequence[str] | None
_MODULES = {"bdf": "edf", "csv": "text"} | dict.fromkeys(formats.THROUGH_MNE, "through_mne")


def read(
    path: PathLike,
    *,
    eog: Names = None,
    ecg: Names = None,
    misc: Names = None,
    kinds: Mapping[str, str] | None = None,
    names: Sequence[str] | Mapping[str, str] | None = None,
    sfreq: float | None = None,
    unit: str | float | None = None,
    montage: Any = None,
    stream: str | int | None = None,
    sample_bits: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    channels_in: str | None = None,
) -> Recording:
    """Read a recording: EDF, BDF, GDF, BrainVision, EEGLAB, FIF, Neuroscan CNT, XDF or a table.

    EGI, ANT, Curry, Nihon Kohden, Persyst, Nicolet, Enobio, eXimia and BCI2000 are read by MNE.
    A file in a BIDS data set is read with its sidecars. Whatever had to be guessed is listed in
    the result's `notes`, each with the option that overrides it, and those that matter also warn.

    Parameters
    ----------
    path : path-like
        The file. For BrainVision that is the `.vhdr`, and for EEGLAB the `.set`.
    eog : str or list of str, optional
        Channels that are EOG, besides those that are found by name.
    ecg : str or list of str, optional
        Channels that are ECG.
    misc : str or list of str, optional
        Channels that are no signal to be cleaned or used.
    kinds : dict of str to str, optional
        A kind (eeg, eog, ecg, emg, stim, misc) for some channels, by name.
    names : list of str or dict, optional
        New names: for every channel, for every EEG channel, or for some by their old name. The
        other options use the new names.
    sfreq : float, optional
        The sampling rate in Hz. It replaces the file's own; nothing is resampled.
    unit : str or float, optional
        What the file's numbers are: "V", "mV", "µV" (or "uV"), "nV", or µV per step.
    montage : str, path-like, dict or mne.channels.DigMontage, optional
        Positions: a name such as "10-05" or "biosemi64", a positions file, a dictionary of (x, y,
        z) by name, or an MNE `DigMontage`.
    stream : str or int, optional
        For XDF, the name or number of the stream.
    sample_bits : int, optional
        For Neuroscan CNT, 16 or 32.
    decimal : str, optional
        For text, "." or ",".
    encoding : str, optional
        For text, a code page such as "cp1251".
    channels_in : str, optional
        For text, "columns" or "rows".

    Returns
    -------
    Recording
        The samples in µV (`data`), with `sfreq`, `names`, `kinds`, `events` and `notes`.

    Raises
    ------
    EogkitError
        The file is missing, damaged or past a limit, or an option is needed.

    Examples
    --------
    >>> import eogkit as ek
    >>> path = ek.write(ek.example(), "sub-01.edf")
    >>> rec = ek.read("sub-01.edf", eog=["VEOG", "HEOG"])
    >>> rec.sfreq
    200.0
    """
    options = Options(
        eog=eog, ecg=ecg, misc=misc, kinds=kinds, names=names,
        sfreq=None if sfreq is None else as_rate(sfreq), unit=unit, montage=montage, stream=stream,
        sample_bits=sample_bits, decimal=decimal, encoding=encoding, channels_in=channels_in,
    )  # fmt: skip
    _check(options)
    path = formats.main_file(as_path(path))
    with refusals(path):
        format = identify(path)
        reader = import_module(f"eogkit.io.readers.{_MODULES.get(format, format)}")
        # Bytes that are no numbers become NaN or infinity, which later steps report.
        with np.errstate(over="ignore", invalid="ignore"):
            contents: Contents = reader.read(path, options)
            bids.apply_sidecars(path, contents)
            sources = [path, *contents.companions, *filter(None, [montages.montage_file(montage)])]
            # A link is not followed: DataLad's lead to a store without names or sidecars.
            sources = [Path(os.path.abspath(source)) for source in sources]
            return assemble(contents, options, path.name, "read", sources=sources, format=format)


def identify(path: Path) -> str:
    """The format of a file: by its first bytes where they tell, and else by its suffix."""
    if path.is_symlink() and not path.exists():
        raise Refusal("it is a link to a file that is not there. With DataLad, get it first.")
    if not path.exists():
        raise FileError(f"{path}: there is no such file.{_did_you_mean(path)}")
    if format := formats.mne_format(path):
        return format
    if not path.is_file():
        raise Refusal("this is a folder, not a file. Name one recording, or use eogkit batch.")
    with path.open("rb") as file:
        first = file.read(8)
    if not first:
        raise Refusal("the file is empty.")
    ending = formats.suffix(path)
    by_suffix = formats.READABLE.get(ending)
    for signature, format in formats.SIGNATURES.items():
        if first.startswith(signature) and by_suffix != "csv":
            return format
    if by_suffix:
        return by_suffix
    if ending == ".nc":
        raise Refusal("this is no recording file. Open a saved result with eogkit.load.")
    if ending in formats.HEADER_OF:
        others = " (BrainVision), .dap (Curry) or .lay (Persyst)" * (ending == ".dat")
        raise Refusal(
            f"it cannot be read without its header {path.stem}{formats.HEADER_OF[ending]}{others}, "
            "which is missing."
        )
    if ending == ".data":
        raise Refusal(f"as Nicolet's, it needs its header {path.stem}.head, which is missing.")
    raise Refusal(
        f"the format is unknown; eogkit reads {', '.join(formats.SUFFIXES)}. "
        "For others, use eogkit.from_mne or Recording.from_array."
    )


def _check(options: Options) -> None:
    if options.unit is not None:
        units.option_factor(options.unit)
    if options.sample_bits not in (None, 16, 32):
        raise InputError(f"sample_bits must be 16 or 32, not {options.sample_bits!r}.")
    if options.decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {options.decimal!r}.")
    if options.channels_in is not None:
        require_choice("layout", options.channels_in, ["columns", "rows"])


def _did_you_mean(path: Path) -> str:
    beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
    recordings = [name for name in beside if formats.suffix(Path(name)) in formats.SUFFIXES]
    hint = suggest(path.name, recordings).partition("Choose from")[0].strip()
    return f" {hint}" if hint else ""
