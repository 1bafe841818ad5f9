"""What makes a study's outputs a BIDS derivative: sidecars and a description of the data set."""

from __future__ import annotations

import json
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd

from eogkit import __version__
from eogkit.cleaning.result import Result
from eogkit.recording import access

from ..atomic import atomic_path
from ..edges import is_epoched
from ..origin import source_files
from ..parsing.contents import Refusal
from ..studies.outputs import Outputs
from .channels_table import channels_table
from .events_table import events_table, is_moved
from .processing import stated_steps
from .sidecars import description, json_of, sidecars
from .tables import write_table

#: The formats that BIDS allows for EEG.
FORMATS = ("edf", "bdf", "brainvision", "eeglab")
_NOT_IN_BIDS = ("*_result.nc", "*_report.html", "*_report.ipynb", "*_components.tsv")


def dataset_root(path: Path) -> Path | None:
    """The BIDS data set that a recording lies in, if it does."""
    for folder in list(path.absolute().parents)[1:4]:
        if (folder / "dataset_description.json").is_file():
            return folder if path.absolute().relative_to(folder).parts[0][:4] == "sub-" else None
    return None


def describe_dataset(folder: Path, source: Path, names: list[str]) -> None:
    """Mark `folder` as derived from `source`. `names` are its entries that BIDS does not know."""
    facts = {
        "Name": "EEG without eye artifacts",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "eogkit", "Version": __version__}],
        "DatasetLinks": {"raw": source.as_uri()},
    }
    # Without it, the HED tags of the events cannot be read.
    if (described := source / "dataset_description.json").is_file():
        with suppress(Refusal):
            facts |= {k: v for k, v in json_of(described).items() if k == "HEDVersion"}
    for name, text in (
        ("dataset_description.json", json.dumps(facts, indent=2)),
        (".bidsignore", "\n".join([*names, *_NOT_IN_BIDS])),
    ):
        # Authors and a licence may have been added to it since.
        if not (folder / name).exists():
            with atomic_path(folder / name, overwrite=False) as draft:
                draft.write_text(text + "\n", "utf-8")


def write_sidecars(result: Result, outputs: Outputs, added: pd.DataFrame | None = None) -> None:
    """Write the sidecars of a cleaned recording, with what those of its source said.

    `added` are further events that were written with it.
    """
    rec, source = result.cleaned, source_files(result.original)[0]
    found, root = sidecars(source), dataset_root(source)
    stated = description(source)
    stated |= {
        "Description": f"Eye artifacts removed by eogkit, with {result.decomposition.method}.",
        "SamplingFrequency": rec.sfreq,
        "RecordingDuration": rec.duration,
    }
    stated |= stated_steps(result, stated)
    if root:
        stated["Sources"] = [f"bids:raw:{source.relative_to(root).as_posix()}"]
    outputs.sidecar("eeg.json").write_text(json.dumps(stated, indent=2) + "\n", "utf-8")

    write_table(outputs.sidecar("channels.tsv"), channels_table(result, found.get("channels.tsv")))
    table = found.get("events.tsv")
    same = not is_moved(rec) and access.events(rec).equals(access.events(result.original))
    more = added is not None and len(added) > 0
    if table and ((same and not more) or is_epoched(rec)):
        shutil.copyfile(table, outputs.sidecar("events.tsv"))
    elif (more or len(access.events(rec))) and not is_epoched(rec):
        write_table(outputs.sidecar("events.tsv"), events_table(rec, table, added))
    for name in ("events", "channels"):
        if f"{name}.tsv" in found and (columns := description(source, f"{name}.json")):
            text = json.dumps(columns, indent=2) + "\n"
            outputs.sidecar(f"{name}.json").write_text(text, "utf-8")
    # BIDS allows no `desc` in these names, and a `space` only with a reference image.
    for ending in found.keys() & {"electrodes.tsv", "coordsystem.json"}:
        shutil.copyfile(found[ending], outputs.folder / f"{outputs.stem}_{ending}")
