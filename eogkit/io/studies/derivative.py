"""What makes a study's outputs a BIDS derivative: sidecars and a description of the data set."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from eogkit import __version__
from eogkit.cleaning.result import Result
from eogkit.io.atomic import atomic_path
from eogkit.io.bids import sidecars
from eogkit.io.decoding import decode
from eogkit.io.edges import is_epoched
from eogkit.io.origin import source_files
from eogkit.recording import access

from .outputs import Outputs

#: The formats that BIDS allows for EEG.
FORMATS = ("edf", "bdf", "brainvision", "eeglab")
_TYPES = {"stim": "TRIG"}
_NOT_IN_BIDS = ("*_result.nc", "*_report.html", "*_report.ipynb", "*_components.tsv")


def dataset_root(path: Path) -> Path | None:
    """The BIDS data set that a recording lies in, if it does."""
    for folder in list(path.absolute().parents)[1:4]:
        if (folder / "dataset_description.json").is_file():
            return folder if path.absolute().relative_to(folder).parts[0][:4] == "sub-" else None
    return None


def describe_dataset(folder: Path, source: Path, names: list[str]) -> None:
    """Mark `folder` as derived from `source`. `names` are its entries that BIDS does not know."""
    description = {
        "Name": "EEG without eye artifacts",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "eogkit", "Version": __version__}],
        "DatasetLinks": {"raw": source.as_uri()},
    }
    for name, text in (
        ("dataset_description.json", json.dumps(description, indent=2)),
        (".bidsignore", "\n".join([*names, *_NOT_IN_BIDS])),
    ):
        # Authors and a licence may have been added to it since.
        if not (folder / name).exists():
            with atomic_path(folder / name, overwrite=False) as draft:
                draft.write_text(text + "\n", "utf-8")


def write_sidecars(result: Result, outputs: Outputs) -> None:
    """Write the sidecars of a cleaned recording, with what those of its source said."""
    rec, source = result.cleaned, source_files(result.original)[0]
    found, root = sidecars(source), dataset_root(source)
    stated: dict[str, Any] = {}
    if "eeg.json" in found:
        stated = json.loads(decode(found["eeg.json"].read_bytes())[0])
    stated |= {
        "Description": f"Eye artifacts removed by eogkit, with {result.decomposition.method}.",
        "SamplingFrequency": rec.sfreq,
        "RecordingDuration": rec.duration,
    }
    if root:
        stated["Sources"] = [f"bids:raw:{source.relative_to(root).as_posix()}"]
    outputs.sidecar("eeg.json").write_text(json.dumps(stated, indent=2) + "\n", "utf-8")

    # A channel that the cleaning left out still holds its artifacts.
    left_out = {
        name: exclusion.reason
        for exclusion in result.decomposition.exclusions
        if exclusion.start is None
        for name in rec.names
        if name == exclusion.channel
    }
    bad = [
        bool(marked) or name in left_out
        for name, marked in zip(rec.names, access.bad_channels(rec), strict=True)
    ]
    channels = {
        "name": rec.names,
        "type": [_TYPES.get(kind, kind.upper()) for kind in rec.kinds],
        "units": [unit or None for unit in access.units(rec)],
        "status": ["bad" if one else "good" for one in bad],
        "status_description": [left_out.get(name) for name in rec.names],
    }
    _write_table(outputs.sidecar("channels.tsv"), pd.DataFrame(channels))
    # The source's own table keeps columns such as response times, as long as it is still complete.
    if "events.tsv" in found and access.events(rec).equals(access.events(result.original)):
        shutil.copyfile(found["events.tsv"], outputs.sidecar("events.tsv"))
    elif len(access.events(rec)) and not is_epoched(rec):
        events = rec.events.rename(columns={"label": "trial_type"})
        _write_table(outputs.sidecar("events.tsv"), events)
    for ending in found.keys() & {"electrodes.tsv", "coordsystem.json"}:
        shutil.copyfile(found[ending], outputs.sidecar(ending))


def _write_table(path: Path, table: pd.DataFrame) -> None:
    table.to_csv(path, sep="\t", index=False, na_rep="n/a", lineterminator="\n")
