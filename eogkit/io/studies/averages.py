"""What the study page needs of each subject: averages, a contrast, and the removed topographies."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from eogkit.cleaning.result import Result
from eogkit.errors import InputError
from eogkit.io.atomic import atomic_path, make_folder
from eogkit.recording import access
from eogkit.summaries.averages import NothingToShow, Span, average_of, evoked, surviving, trials_of
from eogkit.summaries.channels import midline, used_eeg
from eogkit.summaries.contrasts import Condition, condition_of, contrast_of, window_and_span

#: What the names of a contrast's arrays begin with. Formats 1 and 2 have none.
CONTRAST = "contrast_"


def write_averages(
    path: Path,
    result: Result,
    events: Sequence[str],
    span: Span | None,
    baseline: Span | None,
    contrast: Mapping[str, Any] | None = None,
) -> None:
    """Save the averages around blinks and `events`. One without usable trials is left out.

    `contrast` holds the arguments of `eogkit.contrast`.
    """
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
        "removed": [[k, result.selection._facts["label"][k]] for k in removed],
    }
    make_folder(path.parent)
    with atomic_path(path, overwrite=True) as draft:
        arrays |= {"maps": maps.values, "positions": access.positions(rec)[rows]}
        if contrast is not None:
            arrays |= {CONTRAST + k: one for k, one in _contrast(result, **contrast).items()}
        np.savez(draft, facts=json.dumps(facts), **arrays)


def _contrast(result: Result, first: str, second: str, **options: Any) -> dict[str, Any]:
    """In the layout of the averages. A run may have one condition, and another run the other."""
    facts: dict[str, Any] = {"events": [], "trials": [], "channels": [], "midline": []}
    facts |= {"removed": [], "scores": {}, "passed": [None] * 3, "missing": []}
    arrays: dict[str, Any] = {"positions": np.empty((0, 3))}
    rec, found = result.original, list[Condition]()
    channels, baseline = options["channels"], options["baseline"]
    window, span = window_and_span(rec, options["window"], baseline, options["span"])
    for name in (first, second):
        try:
            found.append(condition_of(result, name, window, channels, baseline, span))
        except InputError as error:
            facts["missing"].append(str(error).removeprefix(f"{rec.name}: "))
    try:
        if found[1:] and not (both := contrast_of(result, first, second, **options)).doubts():
            facts["passed"] = [None if np.isnan(one) else one for one in both.passed()]
    except InputError as error:
        found, facts["missing"] = [], [str(error)]
    for k, one in enumerate(found):
        before, after = one.evoked()
        scores, names = one.scores(), before["channel"].values.tolist()
        arrays[f"average{k}"] = np.array([before.values, after.values], np.float32)
        arrays[f"measured{k}"] = np.array([average_of(w[None]).mean[0] for w in one.waves()])
        arrays[f"times{k}"] = one.trials.times
        arrays["positions"] = np.column_stack([before[axis] for axis in "xyz"])
        facts["events"].append(one.trials.event)
        facts["trials"].append([*map(len, scores)])
        facts["scores"][one.trials.event] = [stage.tolist() for stage in scores]
        facts |= {"channels": names, "midline": [rec.names[row] for row in one.rows]}
    return arrays | {"facts": json.dumps(facts | {"window": window})}


class Averages:
    """What `write_averages` saved. The arrays are read when asked for."""

    def __init__(self, path: Path, prefix: str = "") -> None:
        self._path, self._prefix = path, prefix
        facts, positions = self._arrays("facts", "positions")
        self.facts = facts = json.loads(str(facts))
        #: The labels that have an average. None stands for blinks.
        self.events: list[str | None] = facts["events"]
        #: A frontal, a central and a posterior channel. Of a contrast, the measured ones.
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

    def part(self, prefix: str) -> Averages | None:
        """The averages of a contrast, if there are any."""
        with np.load(self._path) as file:
            return Averages(self._path, prefix) if f"{prefix}facts" in file else None

    def measured(self, condition: str) -> xr.DataArray:
        """Of a contrast: the mean of its channels (stage, time), before and after."""
        index = self.events.index(condition)
        both, times = self._arrays(f"measured{index}", f"times{index}")
        return xr.DataArray(both, {"time": times}, ("stage", "time"))

    def removed_maps(self) -> list[tuple[int, str, xr.DataArray]]:
        """The number, label and topography of each removed component."""
        (maps,) = self._arrays("maps")
        return [
            (k, label, xr.DataArray(values, self._coords, "channel"))
            for (k, label), values in zip(self._removed, maps.T, strict=True)
        ]

    def _arrays(self, *names: str) -> list[Any]:
        with np.load(self._path) as file:
            return [file[self._prefix + name] for name in names]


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
