"""The sections of the report on one recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from eogkit import plots
from eogkit.cleaning.findings import NOT_CHECKED
from eogkit.cleaning.methods_text import describe
from eogkit.cleaning.quality.wording import HOW_TO_READ
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import EYE_LABELS
from eogkit.errors import InputError, collecting_warnings
from eogkit.plots import effects
from eogkit.plots.figure import drawn as drawn_or_why
from eogkit.plots.figure import to_figure
from eogkit.plots.head import picture, scalp_of
from eogkit.plots.theme import REMOVED
from eogkit.recording import Step, access
from eogkit.summaries import conditions, contrast_table
from eogkit.summaries.averages import Span, chosen_events, event_counts
from eogkit.summaries.channels import usual_channels
from eogkit.summaries.contrasts import contrast_of
from eogkit.summaries.windows import blink_times
from eogkit.summaries.worst import worst_finding

from .blocks import (
    Block,
    Html,
    counted,
    facts,
    figure,
    listing,
    note,
    percent,
    tag,
    text,
    tiles,
    together,
    verdict,
)

#: These bound the size of the file, whatever the recording holds.
_MOST_DETAILED, _MOST_NEAR_MISSES, _MOST_EVENTS, _MOST_LINES = 10, 4, 4, 20
#: A kept component is a near miss from this share of the threshold on.
_NEAR = 0.6
#: A kept component whose topography fits the eyes' field this well is shown whatever its score.
_PLAIN_FIT = 0.9
_SHOWN_S = 10.0
_MOST_ASKED_EVENTS, _MOST_POINTS = 12, 500


def subject_sections(
    result: Result,
    *,
    events: Sequence[str] | None = None,
    span: Span | None = None,
    baseline: Span | None = None,
    contrast: Mapping[str, Any] | None = None,
) -> dict[str, list[Block]]:
    """Every section, by the name that `SubjectPage.show` takes.

    `contrast` holds the arguments of `eogkit.contrast`.
    """
    # A loaded result warns again of what its page is about to say.
    with collecting_warnings():
        return {
            "verdict": _verdict(result),
            "recording": _recording(result),
            "removed": _removed(result),
            "near misses": _near_misses(result),
            "correlations": _correlations(result),
            "traces": _traces(result),
            "averages": [
                *_averages(result, events, span, baseline),
                *_contrast(result, contrast),
                *_conditions(result),
            ],
            "spectra": _spectra(result),
            "warnings": _warnings(result),
            "parameters": _parameters(result),
            "methods": _methods(result),
        }


def outcome(result: Result) -> str:
    """What was done, in a sentence."""
    dec, sel = result.decomposition, result.selection
    if not dec.n_components:
        return f"Cleaned by {dec.method}, a method without components."
    if not sel.removed:
        done = f"None of the {dec.n_components} components was removed, so no sample changed."
    else:
        done = f"Removed {len(sel.removed)} of {dec.n_components} components: {sel._describe()}."
    by_hand = len(sel._by_hand)
    return done + f" {counted(by_hand, 'decision')} made by hand." * bool(by_hand)


def _verdict(result: Result) -> list[Block]:
    rec, quality, warnings = result.original, result.quality, result.warnings
    figures = result._figures
    unchecked = [one.text for one in result._notes if one.code == NOT_CHECKED]
    if warnings:
        headline = "Needs a look"
    elif unchecked:
        headline = "Not checked"
    elif not figures["blinks"].measured:
        headline = "No warnings, but too few blinks to measure the cleaning on"
    else:
        headline = "Cleaned, with no warnings"
    more = [f"And {len(warnings) - 4} more, under Warnings."] * (len(warnings) > 4)
    said = [*warnings[:4], *more, *unchecked]
    details = [tag("p", outcome(result)), listing(said) if said else ""]
    shown = [one[:3] for one in figures.values()]
    shares = (
        "An average of few blinks or saccades holds brain activity too, so even a perfect cleaning "
        "leaves a share of it. The change at 8–30 Hz says nothing of slower activity."
    )
    size = f"{len(rec.names)} channels, {rec.duration:.0f} s at {rec.sfreq:g} Hz"
    return [
        text(
            tag("h1", rec.name or "Recording"),
            tag("p", f"Eye artifact report · {size}", class_="note"),
            verdict(headline, *details, sound=not said),
            tiles(*shown),
        ),
        note(HOW_TO_READ if "unrest" in figures else shares),
        text(facts(quality._further())),
        *_passed(result),
    ]


def _passed(result: Result) -> list[Block]:
    heading, table = tag("h3", "How much of a brain response comes through"), result.passed
    if table.isna().all(axis=None):
        why = "It needs the positions of all EEG channels, and a cleaning by ICA in this version."
        return [text(heading, tag("p", f"Not measured. {why}", class_="note"))]
    head = [tag("th", when, class_="number") for when in ("Under blinks", "Between blinks")]
    rows = [
        tag(
            "tr",
            tag("td", source.capitalize()),
            *(tag("td", percent(x), class_="number") for x in row),
        )
        for source, *row in table.itertuples()
    ]
    shown = tag("thead", tag("tr", tag("th", "Source"), *head)), tag("tbody", *rows)
    words = (
        "A wave of 8 µV from a patch of cortex was added to this recording, and the same "
        "components were removed again. 100% is right. A frontopolar source has nearly the "
        "topography of a blink, so any ICA removes part of it."
    )
    return together(text(heading, tag("table", *shown, class_="conditions")), note(words))


def _recording(result: Result) -> list[Block]:
    rec, dec = result.original, result.decomposition
    summary = {k: v for k, v in rec._summary().items() if k not in ("Notes", "History")}
    rows = summary | {
        "Guessed or noted": _lines(rec.notes),
        "Eye channels": result.selection.references,
        "Left out": _lines([one for one in dec.exclusions if one.reason != "bridged"]),
        "Bridged, and cleaned": _lines(
            [e.channel for e in dec.exclusions if e.reason == "bridged"]
        ),
    }
    return [text(facts(rows))]


def _removed(result: Result) -> list[Block]:
    if not result.decomposition.n_components:
        return [note(outcome(result))]
    removed, table = result.selection.removed, result.selection.table
    if not removed:
        return [note("No component was removed.")]
    blocks = [
        note(
            "An ocular component lies at the front of the head (nose up), follows the EOG, and has "
            "its power at the lowest frequencies, with no alpha peak near 10 Hz."
        )
    ]
    for k in removed[:_MOST_DETAILED]:
        blocks += together(
            text(_card(result, table, k)),
            figure(plots.time_course(result, k), width=66, height=240),
            figure(plots.component_spectrum(result, k), width=34, height=240),
        )
    return blocks + [text(_card(result, table, k, "small")) for k in removed[_MOST_DETAILED:]]


def _near_misses(result: Result) -> list[Block]:
    if not result.decomposition.n_components:
        return [note("This method has no components.")]
    table, near = result.selection.table, _NEAR * result.selection.threshold
    kept = table[~table["removed"]].sort_values("score", ascending=False)
    by_hand = (kept["decided_by"] == "hand") | (kept["note"] != "")
    following = kept[["veog", "heog"]].abs().max(axis=1) > result.selection.threshold
    doubtful = (kept["score"] >= near) | following | kept["label"].isin(EYE_LABELS)
    eye_like = kept["map_fit"] > _PLAIN_FIT
    close = [*kept.index[eye_like & ~by_hand], *kept.index[doubtful & ~eye_like & ~by_hand]]
    close = close[:_MOST_NEAR_MISSES]
    cards = [text(_card(result, table, k, "small")) for k in [*kept.index[by_hand], *close]]
    if not cards:
        best = f" The highest score among them is {kept['score'].max():.2f}." * bool(len(kept))
        return [note(f"No kept component came near the threshold.{best}")]
    words = "Kept, but ocular in topography, near the threshold, following the EOG, or reviewed."
    return [*together(note(words), cards[0]), *cards[1:]]


def _card(result: Result, table: Any, k: int, size: str = "") -> Html:
    row = table.loc[k]
    decision = ("removed" if row["removed"] else "kept") + f" by {row['decided_by']}"
    label = f": {row['label']}" * (row["label"] != "other")
    measures = [f"ρ with {a.upper()} {row[a]:+.2f}" for a in ("veog", "heog") if row[a] == row[a]]
    measures.append(f"{percent(row['variance'])} of the variance")
    benefit, cost = result.quality.components.loc[k, ["benefit", "cost"]]
    alone = [f"{percent(max(benefit, 0))} of the blinks"] * int(benefit == benefit)
    alone += [f"{percent(cost)} of the 8–30 Hz signal"] * int(cost == cost)
    verb = "Its removal takes" if row["removed"] else "Removing it whole would take"
    cost_and_gain = f"{verb} {' and '.join(alone)}."
    words = tag(
        "div",
        tag("h3", f"Component {k}{label}, {decision}"),
        tag("p", row["reason"]),
        tag("p", tag("em", f"Note: {row['note']}")) if row["note"] else "",
        tag("p", " · ".join(measures), class_="note"),
        tag("p", cost_and_gain, class_="note") if alone else "",
    )
    scalp = picture(scalp_of(result.decomposition.mixing[:, k]))
    image = tag("img", src=scalp, alt=f"Topography of component {k}")
    return tag("div", image, words, class_=f"component {size}".strip())


def _correlations(result: Result) -> list[Block]:
    if not result.decomposition.n_components:
        return [note("This method has no components.")]
    words = (
        "Bars show how closely each component follows the EOG. A component is removed if its "
        f"score, under the rule “{result.selection.rule}”, lies above the threshold."
    )
    return together(note(words), figure(plots.correlations(result)))


def _traces(result: Result) -> list[Block]:
    words = "A typical place. Between eye movements, the cleaned trace should cover the original."
    if (finding := worst_finding(result)) is None:
        return together(note(words), figure(plots.traces(result)))
    rec, times, worst = result.original, access.times(result.original), finding.places[0]

    def around(seconds: float, channels: list[str] | None = None) -> Any:
        start = max(min(seconds - _SHOWN_S / 2, times[-1] - _SHOWN_S), times[0])
        return plots.traces(result, channels=channels, start=float(start), duration=_SHOWN_S)

    elsewhere = [one for one in blink_times(rec) if abs(one - worst.start) > _SHOWN_S]
    typical = around(elsewhere[len(elsewhere) // 2]) if elsewhere else plots.traces(result)
    blocks = together(note(words), figure(typical))
    names = [rec.names[row] for row in usual_channels(rec)]
    if worst.channel in rec.names and worst.channel not in names:
        names.insert(0, worst.channel)
    drawn = around(worst.start, names)
    drawn.add_vline(worst.start, line={"color": REMOVED, "width": 1, "dash": "dot"})
    warned = finding.severity == "warning"
    opening = "The first place that a warning names" if warned else "The worst place"
    return blocks + together(note(f"{opening}, at the dotted line. {finding.text}"), figure(drawn))


def _contrast(result: Result, asked: Mapping[str, Any] | None) -> list[Block]:
    if asked is None:
        words = "To draw the difference of two conditions, name just those with --events."
        return [note(words)] if len(event_counts(result.original)) > 1 else []
    heading = tag("h3", f"“{asked['first']}” − “{asked['second']}”")
    try:
        found = contrast_of(result, **asked)
    except InputError as error:
        return [text(heading, tag("p", str(error)))]
    table = contrast_table.as_html(found.table().assign(passed=found.passed()))
    where = contrast_table.measured_in_words(found.channels, found.window)
    words = " ".join([f"{where}.", contrast_table.HOW_TO_READ, *found.doubts()])
    maps = to_figure(drawn_or_why(effects.difference_maps, found))
    return [
        *together(text(heading, Html(table)), note(words)),
        figure(plots.contrast(result, **asked)),
        figure(maps, width=60),
    ]


def _conditions(result: Result) -> list[Block]:
    if (table := conditions.conditions(result)).empty:
        return []
    shown = text(tag("h3", conditions.TITLE), Html(conditions.as_html(table)))
    return together(shown, note(conditions.HOW_TO_READ))


def _averages(
    result: Result, events: Sequence[str] | None, span: Span | None, baseline: Span | None
) -> list[Block]:
    words = "The average around blinks should go flat, and averages around events keep their shape."
    blocks = together(note(words), _thinned(plots.averages(result)))
    shown = chosen_events(result.original, events, _MOST_EVENTS)
    for event in shown[:_MOST_ASKED_EVENTS]:
        drawn = plots.averages(result, event=event, span=span, baseline=baseline or "auto")
        blocks.append(_thinned(drawn))
    counts = event_counts(result.original)
    if missing := [event for event in events or () if event not in counts]:
        blocks.append(note(f"These events do not occur here: {', '.join(missing)}."))
    if others := len(counts if events is None else shown) - len(shown[:_MOST_ASKED_EVENTS]):
        words = f"Not shown: {counted(others, 'more kind')} of event. Choose them with --events."
        blocks.append(note(words))
    return blocks


def _thinned(averages: Any) -> Block:
    """At a high rate, averages have far more points than a panel has pixels."""
    for trace in averages.data:
        step = -(-len(trace.x) // (_MOST_POINTS * (2 if trace.fill else 1)))
        trace.update(x=trace.x[::step], y=trace.y[::step])
    return figure(averages, height=250)


def _spectra(result: Result) -> list[Block]:
    words = "A good cleaning lowers the lowest frequencies, and leaves the rest as it was."
    return together(note(words), figure(plots.spectra(result)))


def _warnings(result: Result) -> list[Block]:
    blocks = [text(listing(result.warnings))] if result.warnings else [note("None.")]
    noted = text(tag("h3", "Notes, which need no look"), listing(result.notes))
    return blocks + [noted] * bool(result.notes)


def _parameters(result: Result) -> list[Block]:
    steps = [tag("tr", tag("th", s.name), tag("td", _stated(s))) for s in result.history]
    versions = dict.fromkeys(
        ", ".join(f"{name} {version}" for name, version in step.versions.items())
        for step in result.history
    )
    closing = {"Convergence": result.decomposition.convergence, "Versions": "\n".join(versions)}
    steps += [
        tag("tr", tag("th", key), tag("td", value)) for key, value in closing.items() if value
    ]
    return [text(tag("table", *steps, class_="facts"))]


def _stated(step: Step) -> str:
    """A step's parameters. Files appear without their folders, which often name a person."""
    stated = []
    for key, value in step.parameters.items():
        if key == "sources":
            value = [PurePath(source).name for source in value]
        elif key == "montage" and isinstance(value, str):
            value = PurePath(value).name
        if value not in (None, [], {}):
            words = f"{key} = {value!r}"
            stated.append(words if len(words) <= 400 else words[:400] + "…")
    return "; ".join(stated)


def _methods(result: Result) -> list[Block]:
    paragraph, references = describe(result)
    cited = tag("div", listing(references, "ol"), class_="references")
    return together(text(tag("p", paragraph, class_="methods"), cited))


def _lines(items: Sequence[object]) -> str:
    more = [f"… and {len(items) - _MOST_LINES} more"] * (len(items) > _MOST_LINES)
    return "\n".join([*map(str, items[:_MOST_LINES]), *more])
