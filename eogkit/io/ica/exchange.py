"""Decompositions and decisions from and for MNE, EEGLAB and MNE-BIDS-Pipeline."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.select import select
from eogkit.errors import FileError, InputError, warn
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.recording.history import step_now

from .. import formats
from ..atomic import PathLike, as_path
from ..origin import source_files
from ..parsing.assembly import unique_names
from ..parsing.contents import Refusal
from ..parsing.failures import refusals
from ..readers import eeglab
from ..readers.matlab import Fields, load_fields
from ..reading import identify, read
from ..writers.losses import ascii_names
from ..writing import write_with
from .components_table import read_components, write_components
from .departure import departure_warnings

_EEGLAB_FIELDS = (
    "nbchan",
    "chanlocs",
    "icaweights",
    "icasphere",
    "icawinv",
    "icachansind",
    "reject",
    "etc",
)
#: EEGLAB's sources are not centred. This entry of its `etc` field keeps our centre.
_CENTRE = "eogkit_ica_centre"
#: And this one how many components were fitted, and how many there are with those that complete it.
_COUNTS = "eogkit_ica_counts"
_BLOCK, _NOTHING_UV = 16_384, 0.003


class Stored(NamedTuple):
    """An ICA as another tool kept it."""

    decomposition: Decomposition
    #: The components that are marked for removal.
    marked: tuple[int, ...]


def read_ica(
    source: Any,
    rec: RecordingLike | None = None,
    *,
    components: PathLike | None = None,
    mode: str = "full",
) -> Result:
    """Take over an ICA that was fitted elsewhere, to review it or to clean with it.

    Components keep their order, sign and scale, and count from 0. If any are marked for removal,
    just those are removed, as if decided by hand. If none are, eogkit's rule proposes some.

    Parameters
    ----------
    source : path-like, mne.preprocessing.ICA, Result or Decomposition
        An EEGLAB `.set`, MNE's `-ica.fif`, an `mne.preprocessing.ICA`, or one of eogkit's own
        results or decompositions.
    rec : Recording, mne.io.Raw or mne.Epochs, optional
        The recording that the ICA belongs to. A `.set` and a result bring their own.
    components : path-like, optional
        A components table of MNE-BIDS-Pipeline, which decides instead of the marks.
    mode : {"full", "targeted", "confined"}, default "full"
        "full" subtracts whole components, as MNE and EEGLAB do. The others subtract only the eye
        activity in them; see `eogkit.remove`.

    Returns
    -------
    Result
        The cleaning with those components, with its `quality` and `warnings`.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> path = ek.write_ica(ek.clean(rec), "sub-01-ica.fif")
    >>> result = ek.read_ica(path, rec)
    """
    rec = rec if rec is None else as_recording(rec)
    files = [as_path(one) for one in (source, components) if isinstance(one, str | os.PathLike)]
    is_set = isinstance(source, str | os.PathLike) and formats.suffix(files[0]) == ".set"
    if rec is None and (is_set or isinstance(source, Result)):
        rec = read(files[0]) if is_set else source.original
    if rec is None:
        raise InputError(
            "This ICA comes without its recording. Give it too: read_ica(source, rec)."
        )
    dec, marked = _take(source, rec)
    if components is not None:
        marked = read_components(components, dec.n_components)
    decided = bool(marked) or components is not None
    kept = [k for k in range(dec.n_components) if decided and k not in marked]
    selection = select(dec, rec, remove=marked, keep=kept)
    step = step_now("read_ica", sources=[file.resolve() for file in files])
    selection = replace(selection, history=(step, *selection.history))
    return Result(original=rec, decomposition=dec, selection=selection, mode=mode)


def write_ica(result: Result, path: PathLike, *, overwrite: bool = False) -> Path:
    """Hand a result's components and decisions to another tool, and return the path.

    The suffix chooses: `.set` is the recording *before* cleaning with the ICA and its marks, for
    EEGLAB; `-ica.fif` is an ICA with its `exclude` and `labels_`, for MNE; `.tsv` is the
    components table of MNE-BIDS-Pipeline. Those tools subtract whole components, as `mode="full"`
    does. A warning says by how many µV that differs from the result.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean` or a dashboard.
    path : path-like
        The file, ending in `.set`, `-ica.fif` or `.tsv`.
    overwrite : bool, default False
        Replace the file if it exists.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import eogkit as ek
    >>> path = ek.write_ica(ek.clean(ek.example()), "sub-01-ica.fif")
    """
    if not isinstance(result, Result):
        raise InputError(f"write_ica takes a Result, not a {type(result).__name__}.")
    if not result.decomposition.n_components:
        raise InputError(f"{result.decomposition.method} has no components to hand over.")
    path, rec = as_path(path), result.original
    ending, inputs = formats.suffix(path), source_files(result)
    if ending == ".tsv":
        return write_components(result.selection, path, overwrite=overwrite, inputs=inputs)
    if ending not in (".set", ".fif"):
        raise FileError(f"{path.name}: an ICA is written as .set, -ica.fif or .tsv.")

    def writer(draft: Path, losses: list[str]) -> None:
        from ..mne.ica import as_decided_ica
        from ..writers import eeglab as eeglab_writer

        if ending == ".set":
            eeglab_writer.write(rec, draft, losses, _eeglab_fields(result))
        else:
            ica = as_decided_ica(result)
            names = ascii_names(ica.ch_names, losses)
            ica.info.rename_channels(dict(zip(ica.ch_names, names, strict=True)))
            ica.ch_names = names
            ica.save(draft, verbose="error")

    write_with(writer, path, inputs, overwrite)
    for warning in departure_warnings(result, "EEGLAB" if ending == ".set" else "MNE"):
        warn(warning)
    return path


def stored_ica(path: PathLike, rec: Recording) -> Stored | None:
    """The ICA that a recording's file holds, lined up with `rec`, or None if it holds none."""
    path = as_path(path)
    if formats.suffix(path) != ".set":
        return None
    with refusals(path):
        identify(path)
        eeg = load_fields(path, _EEGLAB_FIELDS)
        if not np.size(eeg.get("icaweights", ())) or eeg["icaweights"] is None:
            return None
        return _from_eeglab(eeg, rec)


def _take(source: Any, rec: Recording) -> Stored:
    if isinstance(source, Result):
        return Stored(source.decomposition, source.selection.removed)
    if isinstance(source, Decomposition):
        return Stored(source, ())
    import mne

    from ..mne.ica import from_mne_ica

    if isinstance(source, str | os.PathLike):
        path = as_path(source)
        if stored := stored_ica(path, rec):
            return stored
        with refusals(path):
            if identify(path) != "fif":
                raise Refusal("it holds no ICA. To fit one, use eogkit.clean.")
            source = mne.preprocessing.read_ica(path, verbose="error")
    if not isinstance(source, mne.preprocessing.ICA):
        raise InputError(f"No ICA can be taken from a {type(source).__name__}.")
    return Stored(from_mne_ica(source, rec), tuple(sorted({int(k) for k in source.exclude})))


def _from_eeglab(eeg: Fields, rec: Recording) -> Stored:
    """Sources are weights × sphere × the channels in `icachansind`, which count from 1."""
    count = int(eeglab.number(eeg.get("nbchan"), 0))
    labels = [eeglab.text(channel.get("labels")) for channel in eeglab.channels_of(eeg, count)]
    names = unique_names(labels, [])
    rows = _array(eeg.get("icachansind")).astype(int).ravel() - 1
    rows = rows if rows.size else np.arange(count)
    try:
        sphere = _array(eeg.get("icasphere")).reshape(-1, len(rows))
        unmixing = _array(eeg["icaweights"]).reshape(-1, len(sphere)) @ sphere
        maps = _array(eeg.get("icawinv"))
        mixing = maps.reshape(unmixing.T.shape) if maps.size else None
        channels = [names[row] for row in rows]
    except (ValueError, IndexError) as error:
        raise Refusal("the matrices of its ICA do not fit its channels or each other.") from error
    # Channels that were renamed on reading are found by the names that the file gave them.
    renamed = rec.history[0].parameters.get("renamed", {}) if rec.history else {}
    channels = [renamed.get(name, name) for name in channels]

    centre = _array(_entry(eeg.get("etc"), _CENTRE)).ravel()
    centre = centre if len(centre) == len(rows) else np.zeros(len(rows))
    marks = _array(_entry(eeg.get("reject"), "gcompreject")).ravel()
    marked = tuple(np.flatnonzero(marks).tolist()) if len(marks) == len(unmixing) else ()
    fitted, written = [*_array(_entry(eeg.get("etc"), _COUNTS)).ravel().astype(int), 0, 0][:2]
    # After a new fit in EEGLAB, the last components are no longer the ones that we added.
    if written == len(unmixing) and mixing is not None and max(marked, default=0) < fitted:
        products = mixing[:, fitted:].T @ mixing[:, fitted:]
        sizes = np.sqrt(np.diag(products))
        if np.allclose(products / np.outer(sizes, sizes), np.eye(len(sizes)), atol=1e-4):
            unmixing, mixing = unmixing[:fitted], mixing[:, :fitted]
    dec = Decomposition.from_matrices(
        rec, unmixing, mixing, channels=channels, centre=centre, method="an ICA from EEGLAB"
    )
    return Stored(dec, marked)


def _eeglab_fields(result: Result) -> dict[str, Any]:
    dec = result.decomposition
    rows = dec._rows_in(result.original)
    weights, maps = _completed(dec.unmixing.values, dec.mixing.values, result.original, rows)
    if added := len(weights) - dec.n_components:
        warn(
            f"EEGLAB drops what lies outside an ICA, so {added} more components hold the rest of "
            "the data. They come last: keep them."
        )
    return {
        "icaweights": weights,
        "icasphere": np.eye(len(dec.channels)),
        "icawinv": maps,
        "icachansind": np.array(rows) + 1.0,
        "reject": {"gcompreject": np.isin(range(len(weights)), result.selection.removed) * 1.0},
        "etc": {_CENTRE: dec._centre, _COUNTS: np.array([dec.n_components, len(weights)], float)},
    }


def _completed(
    weights: np.ndarray, maps: np.ndarray, rec: Recording, rows: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The matrices with the principal components of whatever they leave of the data."""
    outside, power = np.eye(len(rows)) - maps @ weights, np.zeros((len(rows), len(rows)))
    if len(weights) == len(rows):
        return weights, maps
    for start in range(0, rec.n_samples, _BLOCK):
        block = access.samples(rec)[rows, start : start + _BLOCK]
        rest = outside @ block[:, np.isfinite(block).all(0)]
        power += rest @ rest.T / rec.n_samples
    axes, squares, _ = np.linalg.svd(power, hermitian=True)
    count = min(int((squares > _NOTHING_UV**2).sum()), len(rows) - len(weights))
    axes, sizes = axes[:, :count], np.sqrt(squares[:count])
    return np.vstack([weights, (axes / sizes).T @ outside]), np.hstack([maps, axes * sizes])


def _entry(structure: Any, key: str) -> Any:
    return structure.get(key) if isinstance(structure, dict) else None


def _array(value: Any) -> np.ndarray:
    return np.array(() if value is None else value, float)
