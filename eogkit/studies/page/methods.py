"""The methods paragraph of a whole study, and whether one version of eogkit made all its fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from statistics import mean, median
from typing import Any

from eogkit import __version__
from eogkit.bss.registry import REGISTRY
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.methods_text import criterion, how_removed
from eogkit.cleaning.preprocessing.wording import PERRIN, listed
from eogkit.cleaning.quality.wording import microvolts
from eogkit.reports.blocks import counted, people, percent

from ..subjects import Subject, grouped, pooled_figures

#: A recording's figures with its other facts, and its "person", "fit" and "fitted_by".
Row = dict[str, Any]
Cite = Callable[[str], str]


def older_fits(subjects: Iterable[Subject]) -> str:
    """A warning, unless this version made every fit that counts."""
    fits = {one.fit: one.fitted_by for one in subjects if not one.error and not one.excluded}
    counts = Counter(fits.values())
    if not counts.keys() - {__version__}:
        return ""
    made = listed([f"{counted(n, 'fit')} by eogkit {by}" for by, n in sorted(counts.items())])
    opening = "The study mixes versions:" if len(counts) > 1 else "The study still has"
    return (
        f"{opening} {made}. To bring all to eogkit {__version__}, run the batch again with "
        "--update-fits (update_fits=True). Decisions made by hand move to the new components."
    )


def describe_study(subjects: Sequence[Subject], rows: Sequence[Row]) -> tuple[str, list[str]]:
    """The paragraph on the recordings in `rows`, and the references that it cites."""
    cited: list[str] = []

    def cite(reference: str) -> str:
        cited.extend([reference] * (reference not in cited))
        return f"[{cited.index(reference) + 1}]"

    versions = listed(sorted({row["cleaned_by"] for row in rows}))
    separated = [row for row in rows if row["method"] not in CLASSICAL]
    sentences = [
        *_data(subjects, rows),
        *_for_each(rows, lambda row: row["prepared"] and f"The data were {row['prepared']}."),
        f"Eye artifacts were removed with eogkit {versions}.",
        *_for_each(rows, lambda row: _method(row, cite)),
        *(_components(separated, cite) if separated else []),
        *_channels(rows, cite),
        *_outcome(subjects),
    ]
    return " ".join(sentences), cited


def _data(subjects: Sequence[Subject], rows: Sequence[Row]) -> list[str]:
    each = Counter(row["person"] for row in rows)
    eog = f" and {_range(r['n_eog'] for r in rows)} EOG" * any(row["n_eog"] for row in rows)
    sentences = [
        f"EEG of {people(len(each))} was analysed, in {counted(len(rows), 'recording')}"
        + f" ({_range(each.values())} a person)" * (len(rows) > len(each))
        + f" of {_range(round(row['duration'] / 60, 1) for row in rows)} min, with "
        f"{_range(row['n_eeg'] for row in rows)} EEG{eog} channels at "
        f"{_range(row['sfreq'] for row in rows)} Hz."
    ]
    out = [one for one in subjects if one.excluded and not one.error]
    whole = {one.person for one in out} - each.keys()
    single = sum(one.person in each for one in out)
    parts = [people(len(whole))] * bool(whole) + [counted(single, "single recording")] * bool(
        single
    )
    if parts:
        were = "was" if len(whole) + single == 1 else "were"
        sentences.append(f"Besides these, {listed(parts)} {were} excluded on review.")
    if failed := sum(bool(one.error) for one in subjects):
        sentences.append(f"Another {counted(failed, 'recording')} could not be processed.")
    return sentences


def _method(row: Row, cite: Cite) -> str:
    if row["method"] in CLASSICAL:
        method = CLASSICAL[row["method"]]
        return f"The method was {method.title} {cite(method.citation)}."
    solver = REGISTRY[row["method"]]
    copy = f"a copy high-passed at {row['highpass']:g} Hz" if row["highpass"] else "the data"
    sources = ", ".join(map(cite, solver.citations))
    return f"Components were found by {solver.title} {sources}, fitted to {copy}."


def _components(rows: Sequence[Row], cite: Cite) -> list[str]:
    fits = list({row["fit"]: row for row in rows}.values())
    sizes = Counter(row["fit"] for row in rows).values()
    components = f"{_range(fit['n_components'] for fit in fits)} components"
    sentences = [f"Each recording had a fit of its own, with {components}."]
    if len(fits) < len(rows):
        sentences = [
            f"There {'was' if len(fits) == 1 else 'were'} {counted(len(fits), 'fit')}, each to "
            f"{_range(sizes)} joined recordings of one person, with {components}."
        ]
    versions = Counter(fit["fitted_by"] for fit in fits)
    if versions.keys() != {row["cleaned_by"] for row in rows}:
        made = [f"{by} ({counted(n, 'fit')})" for by, n in sorted(versions.items())]
        sentences.append(f"The fits were made by eogkit {listed(made)}.")
    sentences += _for_each(rows, lambda row: criterion(row["rule"], row["threshold"], cite))
    also = "Components labelled as {} were marked too."
    sentences += _for_each(rows, lambda row: row["also"] and also.format(" or ".join(row["also"])))
    approved = sum(fit["verdict"] == "looks right" for fit in fits)
    if (by_hand := sum(fit["n_by_hand"] for fit in fits)) or approved:
        sentences.append(
            f"On review, {approved} of {counted(len(fits), 'fit')} "
            f"{'was' if approved == 1 else 'were'} approved, and "
            f"{counted(by_hand, 'component')} decided by hand."
        )
    labels = Counter(label for fit in fits for label in fit["labels"])
    kinds = listed([f"“{label}” ({count})" for label, count in labels.most_common()])
    removed = _spread(_per_person(rows, "n_removed"), "{:.3g}".format)
    sentences.append(
        f"The number of components removed was {removed}. In all, they were labelled {kinds}."
        if labels
        else "No component was removed."
    )
    how = _for_each(rows, lambda row: how_removed(row["mode"], cite, row["cleaned_by"]).strip())
    return sentences + (how if labels else [])


def _channels(rows: Sequence[Row], cite: Cite) -> list[str]:
    sentences = ["No EEG channel was left out as bad."]
    if bad := sum(row["n_bad"] for row in rows):
        sentences = [
            f"Of a recording's EEG channels, {_range(row['n_bad'] for row in rows)} were left out "
            f"as bad (a mean over people of {mean(_per_person(rows, 'n_bad')):.2g})."
        ]
    if filled := sum(row["n_interpolated"] for row in rows):
        which = "These" if filled == bad else f"Of these {bad}, {filled}"
        sentences.append(
            f"{which} were interpolated from the cleaned channels by spherical splines "
            f"{cite(PERRIN)}."
        )
    last = "Last, the EEG was {}."
    return sentences + _for_each(
        rows, lambda r: r["rereferenced"] and last.format(r["rereferenced"])
    )


def _outcome(subjects: Sequence[Subject]) -> list[str]:
    counting = grouped((one for one in subjects if not one.error and not one.excluded), "person")
    pooled = [pooled_figures(runs) for runs in counting.values()]
    sentences = []
    figures: dict[str, tuple[str, Callable[[float], str]]] = {
        "blinks_residual_uv": ("The average blink had a residual of {}.", microvolts),
        "blinks_chance_uv": ("Its noise floor (two standard errors) was {}.", microvolts),
        "horizontal_residual_uv": ("The average horizontal saccade left {}.", microvolts),
        "blinks_left": ("Of the RMS of the blink-locked average, {} remained.", percent),
        "saccades_left": ("Of that of the saccade-locked average, {} remained.", percent),
        "brain_lost": ("Away from blinks, the signal at 8–30 Hz changed by {}.", percent),
    }
    if any(one["blinks_left_uv"] is not None for one in pooled):
        del figures["blinks_left"], figures["saccades_left"]
    for key, (wording, show) in figures.items():
        if values := [one[key] for one in pooled if one[key] is not None]:
            sentences.append(wording.format(_spread(values, show)))
    return sentences


def _for_each(rows: Sequence[Row], sentence: Callable[[Row], str]) -> list[str]:
    """Each variant of a sentence. Unless it holds for all recordings, it says for how many."""
    counts = Counter(str(sentence(row) or "") for row in rows)
    return [
        words if count == len(rows) else f"In {counted(count, 'recording')}, {_lower(words)}"
        for words, count in counts.most_common()
        if words
    ]


def _lower(words: str) -> str:
    return words[0].lower() + words[1:]


def _per_person(rows: Sequence[Row], key: str) -> list[float]:
    own: dict[str, list[float]] = {}
    for row in rows:
        own.setdefault(row["person"], []).append(row[key])
    return [mean(one) for one in own.values()]


def _spread(values: Sequence[float], show: Callable[[float], str]) -> str:
    if len(values) == 1:
        return show(values[0])
    ends = f"range {show(min(values))} to {show(max(values))}"
    return f"{show(median(values))} (median of {people(len(values))}, {ends})"


def _range(values: Iterable[float]) -> str:
    least, *_, most = sorted([*values] * 2)
    return f"{least:g}" if least == most else f"{least:g}–{most:g}"
