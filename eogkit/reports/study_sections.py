"""The sections of the page on a whole study."""

from __future__ import annotations

from collections import Counter
from pathlib import PurePath
from statistics import median
from typing import Any
from urllib.parse import quote

import numpy as np

from eogkit import __version__
from eogkit.io.studies.averages import Averages
from eogkit.io.studies.folder import Study, Subject
from eogkit.plots.figure import to_figure
from eogkit.plots.head import picture, scalp_of
from eogkit.plots.study import two_sides

from .blocks import (
    Block,
    Html,
    counted,
    facts,
    figure,
    note,
    percent,
    tag,
    text,
    tiles,
    together,
    verdict,
)
from .study_pooling import grand_average_blocks, reference_blocks

_MOST_MAPS = 8
#: Heading, figure, and how it is written.
_NUMBERS = (
    ("Removed", "n_removed", str),
    ("Blinks", "n_blinks", str),
    ("Blinks left", "blinks_left", percent),
    ("Brain lost", "brain_lost", percent),
)


def study_sections(study: Study, subjects: list[Subject]) -> dict[str, list[Block]]:
    """Every section, by the name that `StudyPage.show` takes."""
    manifest, entries = study.manifest(), {entry.name: entry for entry in study.entries()}
    done = [subject for subject in subjects if not subject.error]
    averages = {one.name: Averages(study.averages_path(entries[one.name])) for one in done}
    settings, reference = manifest["settings"], manifest["reference"]
    return {
        "verdict": _verdict(manifest["title"], subjects),
        "subjects": _subjects(study, subjects, [e.name for e in entries.values() if not e.active]),
        "quality": _quality(done),
        "averages": grand_average_blocks(averages, settings.get("events"), reference),
        "maps": _maps(study, done, averages),
        "reference": reference_blocks(averages, settings, reference),
        "settings": _settings(settings, manifest["overrides"]),
    }


def _verdict(title: str, subjects: list[Subject]) -> list[Block]:
    counts = Counter(subject.status for subject in subjects)
    parts = [f"{counts['failed']} failed"] * bool(counts["failed"])
    parts += [f"{counts['check']} to check"] * bool(counts["check"])
    recordings = counted(len(subjects), "recording")
    headline = f"{recordings}: {', '.join(parts)}" if parts else f"{recordings}, none to check"
    advice = tag(
        "p",
        "Step through them with ",
        tag("code", "eogkit.review(output_folder)"),
        ", and then run the batch again: it refreshes just those that you changed.",
    )

    def tile(name: str, key: str, show: Any) -> tuple[str, str, str]:
        values = [one.figures[key] for one in subjects if one.figures.get(key) is not None]
        if not values:
            return name, "–", "nothing to measure it on"
        spread = f"median of {len(values)}, from {show(min(values))} to {show(max(values))}"
        return name, show(median(values)), spread

    return [
        text(
            tag("h1", title or "Study"),
            tag("p", "Eye artifact study", class_="note"),
            verdict(headline, advice if counts["check"] else "", sound=not parts),
            tiles(
                tile("Blinks left", "blinks_left", percent),
                tile("Brain lost", "brain_lost", percent),
                tile("Components removed", "n_removed", "{:g}".format),
            ),
        )
    ]


def _subjects(study: Study, subjects: list[Subject], inactive: list[str]) -> list[Block]:
    headings = [("Subject", None), ("Status", None), *((h, "number") for h, _, _ in _NUMBERS)]
    head = [
        tag("th", tag("button", heading), class_=kind, scope="col")
        for heading, kind in [*headings, ("Why", None)]
    ]
    rows = [_row(study, subject) for subject in subjects]
    table = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *rows), class_="rows")
    words = (
        "Those that need a look come first; click a heading to sort. Blinks left is the share of "
        "the blink-locked average that remains. Brain lost is the change at 8–30 Hz between blinks."
    )
    others = f"Not part of this run, and left as they were: {_some(inactive)}."
    noted: dict[str, list[str]] = {}
    for subject in subjects:
        for loss in subject.notes:
            noted.setdefault(loss, []).append(subject.name)
    losses = [note(f"Cleaned file of {_some(names)}: {loss}") for loss, names in noted.items()]
    return [note(words), text(table), *losses, *[note(others)] * bool(inactive)]


def _some(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _row(study: Study, subject: Subject) -> Html:
    numbers = []
    for _, key, show in _NUMBERS:
        value = subject.figures.get(key)
        shown, order = ("–", "") if value is None else (show(value), value)
        numbers.append(tag("td", shown, class_="number", data_value=order))
    by_hand = subject.figures.get("n_by_hand")
    reasons = [*subject.reasons, *([f"{counted(by_hand, 'decision')} by hand."] if by_hand else [])]
    urgency = ["failed", "check", "reviewed", "ok"].index(subject.status)
    return tag(
        "tr",
        tag("td", _link(study, subject), class_="name"),
        tag("td", subject.status, class_=f"status {subject.status}", data_value=urgency),
        *numbers,
        tag("td", "\n".join(reasons), class_="why"),
    )


def _link(study: Study, subject: Subject) -> object:
    if subject.report is None:
        return subject.name
    address = quote(subject.report.relative_to(study.folder).as_posix(), errors="surrogateescape")
    return tag("a", subject.name, href=address)


def _quality(done: list[Subject]) -> list[Block]:
    keys = ("blinks_left", "brain_lost")
    shown = [one for one in done if all(one.figures[key] is not None for key in keys)]
    if not shown:
        return [note("No recording has enough blinks to measure both sides on.")]
    left, lost = (np.array([one.figures[key] for one in shown]) for key in keys)
    drawn = two_sides([one.name for one in shown], left, lost, [one.flagged for one in shown])
    unmeasured = f"Not shown: {counted(len(done) - len(shown), 'recording')} with too few blinks."
    return [figure(to_figure(drawn)), *[note(unmeasured)] * (len(shown) < len(done))]


def _maps(study: Study, done: list[Subject], averages: dict[str, Averages]) -> list[Block]:
    cards = []
    for subject in done:
        maps = averages[subject.name].removed_maps()
        shown = [
            tag("span", tag("img", src=picture(scalp_of(values)), alt="Map"), f"{k} · {label}")
            for k, label, values in maps[:_MOST_MAPS]
        ]
        if not maps or len(maps) > _MOST_MAPS:
            shown.append(tag("span", f"and {len(maps) - _MOST_MAPS} more" if maps else "none"))
        cards.append(tag("div", tag("div", _link(study, subject)), *shown))
    if not any(subject.figures["n_removed"] for subject in done):
        return [note("No component was removed.")]
    words = (
        "Eyes lie at the front of the head (nose up), and look alike from subject to subject. "
        "A map that looks different deserves a look. The sign of a map is arbitrary."
    )
    return [note(words), text(tag("div", *cards, class_="maps"))]


def _settings(common: dict[str, Any], overrides: dict[str, dict[str, Any]]) -> list[Block]:
    def stated(settings: dict[str, Any]) -> str:
        files = settings.keys() & {"template", "study_template", "montage"}
        shown = settings | {key: PurePath(settings[key]).name for key in files}
        return "; ".join(f"{key} = {value!r}" for key, value in shown.items() if value != [])

    rows = {"All subjects": stated(common)}
    rows |= {f"Subject {name}": stated(own) for name, own in overrides.items()}
    words = "Each subject's report ends with a methods paragraph on what was run, with references."
    return together(text(facts(rows | {"Version": f"eogkit {__version__}"})), note(words))
