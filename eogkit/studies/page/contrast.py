"""The study's contrast: each person's two conditions and their difference, and the mean of all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError
from eogkit.evaluation.validation import matched
from eogkit.io.studies.averages import CONTRAST, Averages, PersonAverages
from eogkit.plots import effects
from eogkit.plots.figure import drawn, to_figure
from eogkit.recording.names import parse_name
from eogkit.reports.blocks import Block, Html, figure, folded, note, people, tag, text, together
from eogkit.summaries import contrast_table
from eogkit.summaries.averages import Average, average_of
from eogkit.summaries.contrasts import DIFFERENCE, Pair, columns_in, measures
from eogkit.summaries.passing import FEWEST_STILL

_STAGES = ("before", "after")
_MOST_NAMED = 8


def contrast_blocks(cohort: Mapping[str, PersonAverages], asked: Sequence[str]) -> list[Block]:
    """A person counts once, if their recordings together have both conditions."""
    heading = tag("h3", f"“{asked[0]}” − “{asked[1]}”")
    own, left_out = _comparable(cohort, asked)
    notes = [
        note(f"Not in this contrast: {_some(names)}. {why[0].upper()}{why[1:]}")
        for why, names in left_out.items()
    ]
    if not own:
        return [text(heading), *notes]
    tables = {name: _table_of(person, asked) for name, person in own.items()}
    facts = next(iter(own.values())).runs[0].facts
    channels, window = facts["midline"], tuple(facts["window"])
    words = (
        f"{contrast_table.measured_in_words(channels, window)}: means over {people(len(own))} in "
        "µV, ± their standard error. The reference is that of the cleaned files. “Passed” is the "
        "median share that comes through the cleaning of a wave with that row's own scalp map and "
        f"timing, in the recordings that have {FEWEST_STILL} trials without eye events in each."
    )
    rows = pd.concat(tables).groupby(level=1, sort=False)
    pooled = rows[[*_STAGES]].mean()
    pooled[["sme_before", "sme_after"]] = rows[[*_STAGES]].sem()
    pooled = pooled.assign(trials=len(own), passed=rows["passed"].median())
    shown = text(heading, Html(contrast_table.as_html(pooled, count="People")), _each(tables))
    return [*together(shown, note(words)), *_figures(own, asked, channels, window), *notes]


def _comparable(
    cohort: Mapping[str, PersonAverages], asked: Sequence[str]
) -> tuple[dict[str, PersonAverages], dict[str, list[str]]]:
    """The people that can be pooled, and by the reason those who cannot."""
    runs = {name: [run.part(CONTRAST) for run in person.runs] for name, person in cohort.items()}
    having = {name: [run for run in own if run and run.events] for name, own in runs.items()}
    # Without `contrast_channels`, a recording whose central channel is bad has taken another.
    sites = Counter(_sites(run) for own in having.values() for run in own)
    usual = sites.most_common(1)[0][0] if sites else ()
    found, left_out = {}, dict[str, list[str]]()
    for name, own in having.items():
        alike = [run for run in own if _sites(run) == usual]
        if alike and set(asked) <= set((person := PersonAverages(alike)).events):
            found[name] = person
            partly = "Only those of their recordings that measured other channels."
            why = partly if len(alike) < len(own) else ""
        elif len(alike) < len(own):
            why = "Other channels were measured. Name them with the setting contrast_channels."
        else:
            said = (words for run in runs[name] if run for words in run.facts["missing"])
            why = next(said, "Run the batch again to add it.")
        if why:
            left_out.setdefault(why, []).append(name)
    return found, left_out


def _sites(run: Averages) -> tuple[str, ...]:
    return tuple(sorted(parse_name(name).site or name for name in run.midline))


def _table_of(person: PersonAverages, asked: Sequence[str]) -> pd.DataFrame:
    """As `eogkit.contrast` gives it, over the trials of all their recordings."""

    def scores(condition: str) -> Pair:
        own = [run.facts["scores"][condition] for run in person.runs if condition in run.events]
        return Pair(*(np.concatenate([one[stage] for one in own]) for stage in (0, 1)))

    passed = pd.DataFrame([run.facts["passed"] for run in person.runs], dtype=float).mean()
    return measures(list(asked), *map(scores, asked)).assign(passed=passed.to_numpy())


def _each(tables: Mapping[str, pd.DataFrame]) -> Html:
    rows = pd.DataFrame({name: table.loc[DIFFERENCE] for name, table in tables.items()}).T
    # How Luck et al. (2021) aggregate it over a group.
    before, after = (np.sqrt((rows[f"sme_{stage}"] ** 2).mean()) for stage in _STAGES)
    title = (
        "Each person's difference, ± its standardised measurement error "
        f"(root mean square {before:.1f} µV before, {after:.1f} µV after)"
    )
    return folded(title, Html(contrast_table.as_html(rows, "Person")))


def _figures(
    own: Mapping[str, PersonAverages], asked: Sequence[str], channels: list[str], window: Any
) -> list[Block]:
    """On the first person's times and channels, of which the scalp has those that all have."""
    waves = [[*person.around(asked[0]), *person.around(asked[1])] for person in own.values()]
    clocks = [one["time"].values for four in waves for one in four]
    first, last = max(clock[0] for clock in clocks), min(clock[-1] for clock in clocks)
    times = clocks[0][(clocks[0] >= first - 1e-9) & (clocks[0] <= last + 1e-9)]

    def on_clock(wave: xr.DataArray) -> Array:
        return np.array([np.interp(times, wave["time"], row) for row in wave.values])

    def measured(person: PersonAverages, condition: str) -> Array:
        """(stages, times): the mean of the chosen channels, which may be no EEG."""
        having = [run for run in person.runs if condition in run.events]
        counts = np.array([run.trials[condition] for run in having])[..., None]
        curves = np.array([on_clock(run.measured(condition)) for run in having])
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nansum(counts * curves, 0) / counts.sum(0))

    one, other = (np.array([measured(person, c) for person in own.values()]) for c in asked)
    curves = []
    for values in (one, other, one - other):
        mean, error = average_of(values.swapaxes(0, 1))
        curves.append((Average(mean[0], error[0]), Average(mean[1], error[1])))
    try:
        scalps = matched([wave for four in waves for wave in four])[0]
    except InputError as error:
        return [note(f"No figure is drawn. {error}")]
    stacked = np.array([*map(on_clock, scalps)]).reshape(len(own), 2, 2, -1, len(times))
    before, after = np.mean(stacked[:, 0] - stacked[:, 1], 0)
    title = f"Mean of {people(len(own))}, ± standard error over people"
    panels = effects.panels(times, curves, (before, after), asked, channels, window, title)
    inside = columns_in(window, times, 1 / (times[1] - times[0]))
    before, after = (values[:, inside].mean(1) for values in (before, after))
    maps = drawn(effects.maps_of, scalps[0].isel(time=0, drop=True), before, after, window)
    return [figure(to_figure(panels)), figure(to_figure(maps), width=60)]


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more
