"""The sections of the page on a whole study."""

from __future__ import annotations

from collections import Counter
from pathlib import PurePath
from statistics import median
from typing import Any

import numpy as np

from eogkit.cleaning.findings import NOT_CHECKED
from eogkit.io.studies.averages import Averages, PersonAverages
from eogkit.plots.figure import to_figure
from eogkit.plots.head import picture, scalp_of
from eogkit.plots.study import two_sides
from eogkit.reports.blocks import (
    Block,
    counted,
    facts,
    figure,
    folded,
    listing,
    note,
    people,
    tag,
    text,
    tiles,
    together,
    verdict,
)
from eogkit.workflows.settings import contrast_in

from ..folder import Study
from ..subjects import RESIDUALS, Subject, as_one, grouped
from .conditions import condition_blocks
from .contrast import contrast_blocks
from .methods import describe_study, older_fits
from .pooling import grand_average_blocks, reference_blocks
from .tables import as_people, figures_shown, in_microvolts, link, table_blocks
from .topographies import ODD_BELOW, likeness

_MOST_MAPS, _MOST_CARDS = 8, 15


def study_sections(study: Study, subjects: list[Subject]) -> dict[str, list[Block]]:
    """Every section, by the name that `StudyPage.show` takes. People are the unit in all."""
    manifest, entries = study.manifest(), {entry.name: entry for entry in study.entries()}
    counting = [one for one in subjects if not one.error and not one.excluded]
    counting.sort(key=lambda one: one.name)
    own = {one.name: Averages(study.averages_path(entries[one.name])) for one in counting}
    averages = {
        person: PersonAverages([own[run.name] for run in runs])
        for person, runs in grouped(counting, "person").items()
    }
    settings, reference = manifest["settings"], manifest["reference"]
    if reference in own:  # One recording stands for its person, who is then not among the others.
        person = next(one.person for one in counting if one.name == reference)
        del averages[person]
        averages[reference] = PersonAverages([own[reference]])
    records = {one.name: study.record(entries[one.name]) or {} for one in counting}
    asked = contrast_in(settings)
    cohort = {name: one for name, one in averages.items() if name != reference}
    inactive = [entry.name for entry in entries.values() if not entry.active]
    return {
        "verdict": _verdict(manifest["title"], subjects, as_people(counting)),
        "subjects": table_blocks(study, subjects, inactive),
        "quality": _quality(as_people(counting)),
        "averages": [
            *grand_average_blocks(averages, settings.get("events"), reference),
            *(contrast_blocks(cohort, (asked["first"], asked["second"])) if asked else ()),
            *condition_blocks(counting, records),
        ],
        "maps": _maps(study, [one for one in subjects if one.name in own], own),
        "reference": reference_blocks(averages, settings, reference),
        "methods": _methods(subjects, records),
        "settings": _settings(settings, manifest["overrides"], counting),
    }


def _verdict(title: str, subjects: list[Subject], counting: list[Subject]) -> list[Block]:
    persons = as_people(subjects)
    counts = Counter(person.status for person in persons)
    wording = {"failed": "failed", "check": "to check", NOT_CHECKED: "not checked"}
    wording["excluded"] = "excluded"
    if len(persons) < len(subjects):
        wording["failed"] = "with a failed recording"
    parts = [f"{counts[status]} {words}" for status, words in wording.items() if counts[status]]
    size = f"{people(len(persons))}, {counted(len(subjects), 'recording')}"
    sound = not (counts["failed"] or counts["check"] or counts[NOT_CHECKED])
    headline = f"{size}: {', '.join(parts + ['none to check'] * sound)}"
    advice = tag(
        "p",
        "Step through them with ",
        tag("code", "eogkit.review(output_folder)"),
        ", and then run the batch again: it refreshes just those that you changed.",
    )
    older = older_fits(subjects)

    def tile(name: str, key: str, show: Any) -> tuple[str, str, str]:
        values = [one.figures[key] for one in counting if one.figures.get(key) is not None]
        levels = (one.figures.get(key.replace("residual", "chance")) for one in counting)
        chances = [level for level in levels if level is not None and key in RESIDUALS]
        if not values:
            why = "never above its noise floor" if chances else "nothing to measure it on"
            return name, "–", why
        spread = f"median of {people(len(values))}, from {show(min(values))} to {show(max(values))}"
        spread = spread if values[1:] else "in 1 person"
        if chances:
            spread = f"(noise floor {show(median(chances))}); {spread}"
        return name, show(median(values)), spread

    return [
        text(
            tag("h1", title or "Study"),
            tag("p", "Eye artifact study", class_="note"),
            verdict(headline, advice if counts["check"] else "", sound=sound),
            *[verdict("Fits of another version", tag("p", older), sound=False)] * bool(older),
            tiles(*(tile(*one) for one in figures_shown(counting) if not one[1].startswith("n_"))),
        )
    ]


def _quality(persons: list[Subject]) -> list[Block]:
    blocks = []
    unit, scale = ("µV", 1) if in_microvolts(persons) else ("%", 100)
    kinds = {"blinks": "blinks_left", "saccades": "saccades_left"}
    if unit == "µV":
        kinds = {"blinks": "blinks_residual_uv", "horizontal saccades": "horizontal_residual_uv"}
    for what, left_key in kinds.items():
        keys = (left_key, "brain_lost")
        shown = [one for one in persons if all(one.figures.get(key) is not None for key in keys)]
        if not shown:
            blocks.append(note(f"Everybody's {what} are too few or too small to measure."))
            continue
        left, lost = (np.array([one.figures[key] for one in shown]) for key in keys)
        names, flagged = [one.name for one in shown], [one.flagged for one in shown]
        drawn = two_sides(names, scale * left, lost, flagged, what, unit)
        blocks.append(figure(to_figure(drawn), height=320))
        if missing := len(persons) - len(shown):
            blocks.append(note(f"Not shown: {people(missing)} with too few or too small {what}."))
    return blocks


def _maps(study: Study, counting: list[Subject], averages: dict[str, Averages]) -> list[Block]:
    cards: list[object] = []
    fits = grouped(counting, "fit")
    removed = {
        k: averages[min(run.name for run in runs)].removed_maps() for k, runs in fits.items()
    }
    alike = likeness(removed, {name: runs[0].person for name, runs in fits.items()})
    odd = sorted((r, *key) for key, r in alike.items() if r < ODD_BELOW)

    def caption(name: str, number: int) -> object:
        if (r := alike.get((name, number))) is None:
            return ""
        return tag("div", tag("mark" if r < ODD_BELOW else "small", f"r = {r:.2f}"))

    # The odd ones first, so that none is folded away.
    for name in dict.fromkeys([*(name for _, name, _ in odd), *fits]):
        runs, maps = fits[name], removed[name]
        image = _image if len(cards) < _MOST_CARDS else _folded_image
        shown = [
            tag("span", image(picture(scalp_of(values))), f"{k} · {label}", caption(name, k))
            for k, label, values in maps[:_MOST_MAPS]
        ]
        if not maps or len(maps) > _MOST_MAPS:
            shown.append(tag("span", f"and {len(maps) - _MOST_MAPS} more" if maps else "none"))
        title = link(study, as_one(name, runs), runs)
        cards.append(tag("div", tag("div", title), *shown))
    if not any(subject.figures["n_removed"] for subject in counting):
        return [note("No component was removed.")]
    words = (
        "Ocular components lie at the front of the head (nose up), and look alike from subject to "
        "subject. A scalp map that looks different deserves a look. Its sign is arbitrary."
    )
    if alike:
        words += " r is an ocular topography's correlation with the best mixture of other people's."
    parts = [tag("div", *cards[:_MOST_CARDS], class_="maps")]
    if odd:
        named = [f"{name}, component {number}: r = {r:.2f}" for r, name, number in odd]
        advice = "Check that it is ocular, and that the channels are in order and none is bad."
        headline = f"{counted(len(odd), 'ocular scalp map')} unlike the group's"
        parts.insert(
            0, verdict(headline, listing(named[:_MOST_CARDS]), tag("p", advice), sound=False)
        )
    if rest := cards[_MOST_CARDS:]:
        parts.append(folded(counted(len(rest), "more fit"), tag("div", *rest, class_="maps")))
    return [note(words), text(*parts)]


def _image(address: str) -> object:
    return tag("img", src=address, alt="Map")


def _folded_image(address: str) -> object:
    """A background is not loaded until it shows. Hundreds of images would hold up the page."""
    style = f"width:78px;height:78px;margin:auto;background:url('{address}') center/contain"
    return tag("div", role="img", aria_label="Map", style=style)


def _methods(subjects: list[Subject], records: dict[str, dict[str, Any]]) -> list[Block]:
    if not records:
        return [note("No recording is left to describe.")]
    if not all("methods" in record for record in records.values()):
        return [note("An earlier version made these outputs. Run the batch again for this text.")]
    rows = [
        one.figures
        | records[one.name]["methods"]
        | {key: getattr(one, key) for key in ("person", "fit", "fitted_by", "verdict")}
        for one in sorted(subjects, key=lambda one: one.name)
        if one.name in records
    ]
    words, cited = describe_study(subjects, rows)
    references = tag("div", listing(cited, "ol"), class_="references")
    return [text(tag("p", words, class_="methods"), references)]


def _settings(
    common: dict[str, Any], overrides: dict[str, dict[str, Any]], counting: list[Subject]
) -> list[Block]:
    def stated(settings: dict[str, Any]) -> str:
        files = settings.keys() & {"template", "study_template", "montage"}
        shown = settings | {key: PurePath(settings[key]).name for key in files}
        return "; ".join(f"{key} = {value!r}" for key, value in shown.items() if value != [])

    rows = {"All subjects": stated(common)}
    rows |= {f"Subject {name}": stated(own) for name, own in overrides.items()}
    rows["Fitted by"] = ", ".join(sorted({f"eogkit {one.fitted_by}" for one in counting}))
    words = "Each recording's report ends with a methods paragraph of its own."
    return together(text(facts(rows)), note(words))
