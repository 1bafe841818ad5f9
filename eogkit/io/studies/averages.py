"""The little of each subject that the study page needs: averages, and the removed maps."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from eogkit.cleaning.result import Result
from eogkit.io.atomic import atomic_path, make_folder
from eogkit.recording import access
from eogkit.summaries.averages import NothingToShow, Span, evoked, surviving, trials_of
from eogkit.summaries.channels import midline, used_eeg


def write_averages(
    path: Path, result: Result, events: Sequence[str], span: Span | None, baseline: Span | None
) -> None:
    """Save the averages around blinks and `events`. One without usable trials is left out."""
    rec, dec = result.original, result.decomposition
    arrays: dict[str, Any] = {}
    kept: list[str | None] = []
    counts = []
    for event in (None, *events):
        try:
            window = (None, "auto") if event is None else (span, baseline or "auto")
            trials = trials_of(rec, event, *window)
            before, after = evoked(result, trials)
        except NothingToShow:
            continue
        arrays[f"average{len(kept)}"] = np.array([before.values, after.values], np.float32)
        arrays[f"times{len(kept)}"] = before["time"].values
        kept.append(event)
        counts.append([len(trials.samples), int(surviving(result, trials).sum())])
    rows, removed = used_eeg(rec), list(result.selection.removed)
    maps = dec.mixing.isel(component=removed).reindex(channel=[rec.names[row] for row in rows])
    facts = {
        "channels": [rec.names[row] for row in rows],
        "midline": [rec.names[row] for row in midline(rec)],
        "events": kept,
        "trials": counts,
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
        #: For each label, the trials before and after cleaning. Format 1 did not count them.
        self.trials = dict(zip(self.events, facts.get("trials", repeat((1, 1))), strict=False))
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


class PersonAverages:
    """The averages of one person's recordings, pooled so that each trial counts the same."""

    def __init__(self, runs: Sequence[Averages]) -> None:
        self.runs = runs
        self.events = list(dict.fromkeys(event for run in runs for event in run.events))
        self.midline = Counter(run.midline for run in runs).most_common(1)[0][0]

    def around(self, event: str | None) -> tuple[xr.DataArray, xr.DataArray]:
        """Each channel comes from the recordings that have it, on the times that all cover."""
        having = [run for run in self.runs if event in run.events]
        pairs = [run.around(event) for run in having]
        if len(pairs) == 1:
            return pairs[0]
        clocks = [before["time"].values for before, _ in pairs]
        times = clocks[0]
        slack = (times[1] - times[0]) / 2
        first, last = max(one[0] for one in clocks), min(one[-1] for one in clocks)
        times = times[(times > first - slack) & (times < last + slack)]
        places = {
            name: place
            for before, _ in pairs
            for name, *place in zip(*(before[k].values for k in ("channel", *"xyz")), strict=True)
        }
        names = list(places)
        sums, counts = np.zeros((2, len(names), len(times))), np.zeros((2, len(names), 1))
        for run, pair, clock in zip(having, pairs, clocks, strict=True):
            rows = [names.index(name) for name in pair[0]["channel"].values]
            for stage, (average, trials) in enumerate(zip(pair, run.trials[event], strict=True)):
                if trials:
                    own = np.array([np.interp(times, clock, row) for row in average.values])
                    sums[stage, rows] += trials * own
                    counts[stage, rows] += trials
        axes = zip("xyz", np.array(list(places.values())).T, strict=True)
        coords = {"channel": names, "time": times} | {k: ("channel", v) for k, v in axes}
        means = sums / np.where(counts, counts, np.nan)
        before = xr.DataArray(means[0], coords, ("channel", "time"))
        return before, before.copy(data=means[1])
