"""The sections of the study page that pool subjects: grand averages, and Flexer's comparison."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from eogkit import plots
from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError
from eogkit.evaluation.validation import compare, matched
from eogkit.io.studies.averages import PersonAverages
from eogkit.plots.figure import to_figure
from eogkit.plots.study import grand_averages
from eogkit.reports.blocks import (
    Block,
    counted,
    facts,
    figure,
    note,
    people,
    tag,
    text,
    together,
    verdict,
)
from eogkit.summaries.averages import usual_window

_MOST_EVENTS = 6


def grand_average_blocks(
    averages: dict[str, PersonAverages], events: Sequence[str] | None, reference: str | None
) -> list[Block]:
    """A figure for blinks, and one for each event."""
    cohort = [one for name, one in averages.items() if name != reference]
    blocks = []
    for event in (None, *_events(cohort, events)):
        having = [one for one in cohort if event in one.events]
        if having:
            standard = None if event is None else averages.get(reference or "")
            blocks.append(_grand_average(having, event, standard))
        elif event is not None:
            blocks.append(note(f"No recording has a usable trial of “{event}”."))
    if not blocks:
        return [note("There are neither blinks nor events to average around.")]
    words = (
        "Each person counts once, with all their trials, and the bands are ±1 standard error over "
        "people. All is in the recorded reference. "
        "The average around blinks should go flat, and those around events keep their shape."
    )
    return [*together(note(words), blocks[0]), *blocks[1:]]


def _events(cohort: list[PersonAverages], events: Sequence[str] | None) -> list[str]:
    """Those that were asked for, or else those that most people have."""
    counts = Counter(event for one in cohort for event in one.events if event is not None)
    commonest = [event for event, _ in counts.most_common(_MOST_EVENTS)]
    return commonest if events is None else list(events)


def _grand_average(
    having: list[PersonAverages], event: str | None, standard: PersonAverages | None
) -> Block:
    usual = Counter(one.midline for one in having).most_common(1)[0][0]
    model = next(one for one in having if one.midline == usual).around(event)[0]
    # The recording that has this event may lack a channel that its person's others have.
    usual = tuple(name for name in usual if name in model["channel"]) or (model["channel"].item(0),)
    model = model.sel(channel=list(usual))
    times = model["time"].values[:: -(-model.sizes["time"] // 2000)]
    curves: dict[str, dict[str, list[Array]]] = {channel: {} for channel in usual}

    def add(stage: str, average: Any) -> None:
        clock = average["time"].values
        slack = 2 * max(clock[1] - clock[0], times[1] - times[0])
        if clock[0] > times[0] + slack or clock[-1] < times[-1] - slack:
            return  # Its trials are shorter.
        try:
            (_, own), _ = matched([model, average])
        except InputError:
            return  # It has none of these channels.
        for channel, values in zip(own["channel"].values, own.values, strict=True):
            curves[channel].setdefault(stage, []).append(np.interp(times, own["time"], values))

    for one in having:
        before, after = one.around(event)
        add("Before", before)
        add("After", after)
    if standard is not None and event in standard.events:
        add("Reference", standard.around(event)[0])
    panels = {
        f"{channel} (n = {len(stages['After'])})": {k: np.array(v) for k, v in stages.items()}
        for channel, stages in curves.items()
    }
    around = "blinks" if event is None else f"“{event}”"
    title = f"Around {around}, found in {people(len(having))}"
    locked_to = "blink" if event is None else "event"
    return figure(to_figure(grand_averages(times, panels, title, locked_to)))


def reference_blocks(
    averages: dict[str, PersonAverages], settings: dict[str, Any], reference: str | None
) -> list[Block]:
    """For each event, the cohort's topography before and after, beside the reference's."""
    if reference is None:
        return [
            note(
                "No reference subject was named. If one subject has no eye artifacts, name it with "
                "--reference-subject, to test whether cleaning makes the others resemble it."
            )
        ]
    if reference not in averages:
        return [
            note(
                f"The reference subject {reference} failed or is excluded, so nothing is compared."
            )
        ]
    standard = averages[reference]
    cohort = [one for name, one in averages.items() if name != reference]
    words = (
        f"After Flexer et al. (2005): cleaning should make the others resemble {reference}, who is "
        "taken uncleaned. Both tests count electrodes as independent, so p is optimistic."
    )
    blocks = []
    for event in _events(cohort, settings.get("events")):
        heading = tag("h3", f"Around “{event}”")
        try:
            found = _compared(cohort, standard, event, settings.get("window"))
        except InputError as error:
            blocks.append(text(heading, tag("p", str(error))))
            continue
        stages = ("before", "after", "reference")
        maps = {stage.capitalize(): found.topographies.sel(stage=stage) for stage in stages}
        drawn = plots.scalp_maps(maps, shared_scale=True)
        blocks += together(text(heading, facts(found._summary())), figure(drawn, width=60))
    if not blocks:
        return [note("There are no events to compare the subjects on.")]
    if removed := max(len(run.removed_maps()) for run in standard.runs):
        headline = f"{reference} seems to have artifacts too"
        cause = f"Its own cleaning removed {counted(removed, 'component')}, so these tests mislead."
        blocks.insert(0, text(verdict(headline, tag("p", cause), sound=False)))
    return [note(words), *blocks]


def _compared(
    cohort: list[PersonAverages], standard: PersonAverages, event: str, window: Any
) -> Any:
    if event not in standard.events:
        raise InputError("The reference subject has no usable trial of this event.")
    reference = standard.around(event)[0]
    times = reference["time"].values
    pairs = [one.around(event) for one in cohort if event in one.events]
    before, after = ([pair[k] for pair in pairs] for k in (0, 1))
    return compare(before, after, reference, window or usual_window(event, (times[0], times[-1])))
