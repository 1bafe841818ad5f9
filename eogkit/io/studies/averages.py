"""The little of each subject that the study page needs: averages, and the removed maps."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from eogkit.cleaning.result import Result
from eogkit.cleaning.summaries.averages import NothingToShow, Span, evoked, trials_of
from eogkit.cleaning.summaries.channels import midline, used_eeg
from eogkit.io.atomic import atomic_path, make_folder
from eogkit.recording import access


def write_averages(
    path: Path, result: Result, events: Sequence[str], span: Span | None, baseline: Span | None
) -> None:
    """Save the averages around blinks and `events`. One without usable trials is left out."""
    rec, dec = result.original, result.decomposition
    arrays: dict[str, Any] = {}
    kept: list[str | None] = []
    for event in (None, *events):
        try:
            window = (None, "auto") if event is None else (span, baseline or "auto")
            before, after = evoked(result, trials_of(rec, event, *window))
        except NothingToShow:
            continue
        arrays[f"average{len(kept)}"] = np.array([before.values, after.values], np.float32)
        arrays[f"times{len(kept)}"] = before["time"].values
        kept.append(event)
    rows, removed = used_eeg(rec), list(result.selection.removed)
    maps = dec.mixing.isel(component=removed).reindex(channel=[rec.names[row] for row in rows])
    facts = {
        "channels": [rec.names[row] for row in rows],
        "midline": [rec.names[row] for row in midline(rec)],
        "events": kept,
        "removed": [[k, result.selection._evidence["label"][k]] for k in removed],
    }
    make_folder(path.parent)
    with atomic_path(path, overwrite=True) as draft:
        arrays |= {"maps": maps.values, "positions": access.positions(rec)[rows]}
        np.savez(draft, facts=json.dumps(facts), **arrays)


class Averages:
    """What `write_averages` saved. The arrays are read when asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path
        facts, positions = self._arrays("facts", "positions")
        facts = json.loads(str(facts))
        #: The labels that have an average. None stands for blinks.
        self.events: list[str | None] = facts["events"]
        #: A frontal, a central and a posterior channel.
        self.midline: tuple[str, ...] = tuple(facts["midline"])
        self._removed = facts["removed"]
        places = {
            axis: ("channel", values) for axis, values in zip("xyz", positions.T, strict=True)
        }
        self._coords = {"channel": facts["channels"], **places}

    def around(self, event: str | None) -> tuple[xr.DataArray, xr.DataArray]:
        """The average (channel, time) before and after cleaning."""
        index = self.events.index(event)
        both, times = self._arrays(f"average{index}", f"times{index}")
        before = xr.DataArray(both[0], {**self._coords, "time": times}, ("channel", "time"))
        return before, before.copy(data=both[1])

    def removed_maps(self) -> list[tuple[int, str, xr.DataArray]]:
        """The number, label and map of each removed component."""
        (maps,) = self._arrays("maps")
        return [
            (k, label, xr.DataArray(values, self._coords, "channel"))
            for (k, label), values in zip(self._removed, maps.T, strict=True)
        ]

    def _arrays(self, *names: str) -> list[Any]:
        with np.load(self._path) as file:
            return [file[name] for name in names]
