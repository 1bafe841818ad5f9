"""The tables of the study page: its people, their recordings, and who is excluded."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from eogkit.cleaning.findings import NOT_CHECKED
from eogkit.cleaning.quality.wording import HOW_TO_READ, NAMES, microvolts
from eogkit.reports.blocks import Block, Html, counted, facts, folded, note, percent, tag, text

from ..folder import Study
from ..subjects import MICROVOLTS, RESIDUALS, STEMS, Subject, as_one, grouped, in_order

#: Heading, figure, and how it is written.
_Number = tuple[str, str, Callable[[Any], str]]
_NUMBERS: tuple[_Number, ...] = (
    *((NAMES[kind], f"{stem}_residual_uv", microvolts) for kind, stem in STEMS.items()),
    (NAMES["unrest"], "unrest", "{:.2f}".format),
    (NAMES["lost"], "brain_lost", percent),
    ("Removed", "n_removed", "{:.3g}".format),
)
#: In place of the first five, for outputs that have no figures in µV.
_SHARES = (("Blinks left", "blinks_left", percent), ("Saccades left", "saccades_left", percent))
_URGENCY = ["failed", "check", NOT_CHECKED, "reviewed", "ok"]
#: A longer table scrolls in a box, and longer reasons unfold.
_MOST_ROWS, _MOST_LETTERS = 20, 110


def in_microvolts(subjects: Sequence[Subject]) -> bool:
    """Whether any has figures in µV. Rejection gives none, and nor did release 0.1.0."""
    return any(one.figures.get(key) is not None for one in subjects for key in MICROVOLTS)


def figures_shown(subjects: Sequence[Subject]) -> Sequence[_Number]:
    """The heading, key and format of each figure."""
    return _NUMBERS if in_microvolts(subjects) else (*_SHARES, *_NUMBERS[5:])


def as_people(subjects: Sequence[Subject]) -> list[Subject]:
    """One for each person. Where all have one recording, they go by its name."""
    own = grouped(subjects, "person")
    several = len(own) < len(subjects)
    return in_order(as_one(name, runs) if several else runs[0] for name, runs in own.items())


def table_blocks(study: Study, subjects: list[Subject], inactive: list[str]) -> list[Block]:
    """A row per person, and under it, folded, a row per recording."""
    shown = [one for one in subjects if one.error or not one.excluded]
    persons = as_people(shown)
    words = "Those that need a look come first; click a heading to sort. " + (
        f"{HOW_TO_READ} The noise floor stands under each residual. An average that was never "
        "above it, even before cleaning, counts in no statistic."
        if in_microvolts(shown)
        else "Blinks left and saccades left are the shares of those averages that remain."
    )
    # Many systems draw no scroll bar until the pointer moves.
    words += f" Scroll in the table for all {len(persons)}." * (len(persons) > _MOST_ROWS)
    blocks = (
        [note(words), text(_table(study, "Subject", persons, grouped(shown, "person")))]
        if shown
        else []
    )
    if len(persons) < len(shown):
        title = f"All {len(shown)} recordings, each with its own figures and report"
        blocks.append(text(folded(title, _table(study, "Recording", shown, {}))))
    noted: dict[str, list[str]] = {}
    for subject in shown:
        for loss in subject.notes:
            noted.setdefault(loss, []).append(subject.name)
    losses = [f"Cleaned file of {_some(names)}: {loss}" for loss, names in noted.items()]
    if len(losses) > 3:
        listed = (tag("p", loss, class_="note") for loss in losses)
        blocks.append(text(folded("What the cleaned files could not hold", *listed)))
    else:
        blocks += map(note, losses)
    others = f"Not part of this run, and left as they were: {_some(inactive)}."
    return [*blocks, *[note(others)] * bool(inactive), *_excluded(subjects)]


def link(study: Study, subject: Subject, runs: Sequence[Subject] = ()) -> object:
    """Its name, which leads to its report. If it stands for several `runs`, each has a number."""
    if subject.report is not None:
        return tag("a", subject.name, href=_address(study, subject.report))
    links = [
        tag("a", number, href=_address(study, run.report), title=run.name, aria_label=run.name)
        for number, run in enumerate(sorted(runs, key=lambda run: run.name), 1)
        if run.report
    ]
    if not links:
        return subject.name
    return tag("div", subject.name, tag("div", tag("small", "Reports: ", Html(" ").join(links))))


def _address(study: Study, report: Path) -> str:
    return quote(report.relative_to(study.folder).as_posix(), errors="surrogateescape")


def _excluded(subjects: list[Subject]) -> list[Block]:
    listed = []
    for person, runs in grouped(subjects, "person").items():
        out = [run for run in runs if run.excluded and not run.error]
        listed += [as_one(person, out)] if len(out) == len(runs) > 1 else out
    if not listed:
        return []
    rows = {one.name: one.verdict_note or "No note was given." for one in listed}
    words = "These count in no figure, average or statistic of this page. Their files are kept."
    return [text(tag("h3", "Excluded"), tag("p", words, class_="note"), facts(rows))]


def _some(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def _table(
    study: Study, first: str, subjects: list[Subject], runs: dict[str, list[Subject]]
) -> Html:
    shown = figures_shown(subjects)
    headings = [(first, None), ("Status", None), *((h, "number") for h, _, _ in shown)]
    head = [
        tag("th", tag("button", heading), class_=kind, scope="col")
        for heading, kind in [*headings, ("Why", None)]
    ]
    rows = [_row(study, one, runs.get(one.name, []), shown) for one in subjects]
    table = tag("table", tag("thead", tag("tr", *head)), tag("tbody", *rows), class_="rows")
    return tag("div", table, class_="scrolls", tabindex=0) if len(rows) > _MOST_ROWS else table


def _row(study: Study, subject: Subject, runs: list[Subject], columns: Sequence[_Number]) -> Html:
    numbers = []
    for _, key, show in columns:
        value = subject.figures.get(key)
        shown, order = ("–", "") if value is None else (show(value), value)
        chance = (
            subject.figures.get(key.replace("residual", "chance")) if key in RESIDUALS else None
        )
        if value is None and chance is not None:
            shown = tag("small", "never above its noise floor")
        under = "" if chance is None else tag("div", tag("small", f"({show(chance)})"))
        numbers.append(tag("td", shown, under, class_="number", data_value=order))
    reasons = [*subject.reasons, *subject.unchecked]
    if subject.verdict == "unsure" or subject.verdict_note:
        said = f"Signed off as “{subject.verdict}”." if subject.verdict else "Note:"
        reasons.insert(0, f"{said} {subject.verdict_note}".strip())
    if by_hand := subject.figures.get("n_by_hand"):
        reasons.append(f"{counted(by_hand, 'decision')} by hand.")
    why: object = "\n".join(reasons)
    if len(str(why)) > _MOST_LETTERS:
        why = folded(textwrap.shorten(str(why), _MOST_LETTERS - 20, placeholder=" …"), why)
    urgency = _URGENCY.index(subject.status)
    return tag(
        "tr",
        tag("td", link(study, subject, runs), class_="name"),
        tag(
            "td",
            subject.status,
            class_=f"status {subject.status.replace(' ', '-')}",
            data_value=urgency,
        ),
        *numbers,
        tag("td", why, class_="why"),
    )
