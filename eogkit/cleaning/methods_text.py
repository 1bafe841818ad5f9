"""A methods paragraph that says what was really run."""

from __future__ import annotations

import inspect
from typing import Any

from eogkit.bss.registry import REGISTRY

from .classical import CLASSICAL
from .preprocessing.wording import after_sentences, before_sentences, fit_sentences
from .quality.wording import microvolts, percent
from .removing.constants import DEFAULTS
from .result import Result
from .selecting.selection import EYE_LABELS, USUAL_THRESHOLD
from .survey import survey_of

_FLEXER = (
    "Flexer A, Bauer H, Pripfl J, Dorffner G (2005). Using ICA for removal of ocular artifacts in "
    "EEG recorded from blind subjects. Neural Networks 18(7), 998-1005."
)
_JOYCE = (
    "Joyce CA, Gorodnitsky IF, Kutas M (2004). Automatic removal of eye movement and blink "
    "artifacts from EEG data using blind component separation. Psychophysiology 41(2), 313-325."
)
_SOMERS = (
    "Somers B, Francart T, Bertrand A (2018). A generic EEG artifact removal algorithm based on "
    "the multi-channel Wiener filter. Journal of Neural Engineering 15(3), 036007."
)
_GRIFFITHS = (
    "Griffiths LJ, Jim CW (1982). An alternative approach to linearly constrained adaptive "
    "beamforming. IEEE Transactions on Antennas and Propagation 30(1), 27-34."
)
#: What `decompose` records besides the solver's own options.
_NOT_THE_SOLVERS = (
    "method",
    "seed",
    "n_components",
    "highpass",
    "include_eog",
    "gaze",
    "reference",
)


def describe(result: Result) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    dec, cited = result.decomposition, list[str]()

    def cite(reference: str) -> str:
        cited.append(reference)
        return f"[{len(cited)}]"

    opening = f"Eye artifacts were removed with eogkit {result.history[-1].versions['eogkit']}"
    if not dec.n_components:
        method = CLASSICAL[dec.method]
        sentences = [f"{opening}, by {method.title} {cite(method.citation)}."]
    else:
        sentences = [
            f"{opening}.",
            *_fit(result, cite),
            *_choice(result, cite),
            _removal(result, cite),
        ]
    earlier, later = result.original.history, result.history[len(result.original.history) :]
    sentences = [*before_sentences(earlier), *sentences, *_outcome(result)]
    return " ".join([*sentences, *after_sentences(later, cite)]), cited


def _fit(result: Result, cite: Any) -> list[str]:
    dec = result.decomposition
    kinds = dec.mixing["kind"].to_series().value_counts()
    channels = " and ".join(f"{count} {str(kind).upper()}" for kind, count in kinds.items())
    if dec.convergence is None or dec.method not in REGISTRY:
        return [f"{dec.n_components} components of {channels} channels were fitted elsewhere."]
    method, asked = REGISTRY[dec.method], dec.history[-1].parameters
    copy = f"a copy high-passed at {dec._highpass:g} Hz" if dec._highpass else "the data"
    defaults = {
        name: inspect.signature(method.solve).parameters[name].default for name in method.options
    }
    given = {name: value for name, value in asked.items() if name not in _NOT_THE_SOLVERS}
    own = {name: value for name, value in (defaults | given).items() if value is not None}
    options = ", ".join(f"{name} {value}" for name, value in {**own, "seed": asked["seed"]}.items())
    sentences = [
        f"{channels} channels were split into {dec.n_components} components by {method.title} "
        f"{', '.join(map(cite, method.citations))}, fitted to {copy} ({options})."
    ]
    sentences += fit_sentences(dec.history, result.history[-1])
    sentences += [f"{note[0].upper()}{note[1:].rstrip('.')}." for note in dec.convergence.notes]
    if not dec.convergence.converged:
        sentences.append("The solver stopped before it had converged.")
    channels_out = [e.channel for e in dec.exclusions if e.start is None and e.reason != "bridged"]
    seconds_out = sum((e.stop or 0) - (e.start or 0) for e in dec.exclusions)
    if channels_out:
        sentences.append(f"Channels left out of the cleaning: {', '.join(channels_out)}.")
    if seconds_out:
        seconds = f"{round(seconds_out, 1 if seconds_out >= 1 else 3):g} s"
        sentences.append(f"Bad stretches of {seconds} in all were left out of the fit.")
    return sentences


def criterion(rule: str, threshold: float, cite: Any) -> str:
    """The sentence on a rule, for a recording's paragraph and a study's."""
    above = f"exceeded {threshold:g}"
    if rule == "auto" and threshold == USUAL_THRESHOLD:
        test = (
            "eogkit's classifier, from its topography and time course, judged it more likely so "
            "than not"
        )
    elif rule == "auto":
        test = (
            "its score, which joins its correlation with the EOG and the verdict of eogkit's "
            f"classifier on its topography and time course, {above}"
        )
    elif rule == "correlation":
        test = f"its absolute correlation with the VEOG or HEOG {above} {cite(_FLEXER)}"
    else:
        test = (
            "it inverted with the EOG channels, if there were any, had most of its power below "
            f"4 Hz, and its absolute correlation with the EOG {above} {cite(_JOYCE)}"
        )
    return f"A component was marked as ocular if {test}."


def _choice(result: Result, cite: Any) -> list[str]:
    sel = result.selection
    sentences = [criterion(sel.rule, sel.threshold, cite), _eye_channels(result)]
    if sel.rule == "auto" and _version_of(result, "select") == "0.1.0":
        sentences[0] = (
            "A component was marked as ocular if its score, from its topography, its time course "
            f"and its correlation with the EOG, exceeded {sel.threshold:g}."
        )
    if sel.also:
        sentences.append(f"Components labelled as {' or '.join(sel.also)} were marked too.")
    for choice, verb in [(True, "removed"), (False, "kept")]:
        if count := list(sel._by_hand.values()).count(choice):
            sentences.append(f"On review, {_components(count)} {verb} by hand.")
    if sel._labels:
        sentences.append(f"On review, {_components(len(sel._labels))} labelled by hand.")
    return sentences


def _eye_channels(result: Result) -> str:
    eyes = survey_of(result.original).eyes
    traces = {"vertical": eyes.vertical, "horizontal": eyes.horizontal}
    recorded = [axis for axis, trace in traces.items() if trace and not trace.stand_in]
    if len(recorded) == 2:
        return "Eye activity was monitored by a vertical and a horizontal EOG."
    if recorded:
        return f"Eye activity was monitored by a {recorded[0]} EOG and by the frontal EEG."
    return "No EOG was used, so eye activity was monitored by the frontal EEG."


def how_removed(mode: str, cite: Any, version: str) -> str:
    """The sentences on a mode as that version of eogkit ran it, after a space."""
    if mode == "full":
        return " Each was subtracted whole."
    if version == "0.1.0":
        return " Of the ocular components, only the estimated ocular activity was subtracted."
    if version == "0.2.0":
        return (
            " Of the ocular components, only the ocular activity was subtracted, as estimated by a "
            "time-varying multichannel Wiener filter in octave bands. Around blinks and saccades, "
            "the filter also took any further activity near the eyes that exceeded the noise floor "
            f"{cite(_SOMERS)}. Any eye activity that still exceeded the noise floor in a "
            "blink-locked average, and any sideways gaze that did so in an event-locked one, was "
            "subtracted too."
        )
    spike = " So was the saccadic spike potential, where an average over saccades showed it."
    return (
        " The time course of each ocular component was estimated by an LCMV beamformer in each "
        f"band of an octave filter bank {cite(_GRIFFITHS)}. It was subtracted in full while the "
        f"eyes moved, and otherwise only below {DEFAULTS.slow_hz:g} Hz (horizontal components: "
        f"{DEFAULTS.slow_horizontal_hz:g} Hz).{spike if mode == 'targeted' else ''} The removal "
        "did not use the condition labels."
    )


def _removal(result: Result, cite: Any) -> str:
    labels = result.selection.table["label"][list(result.selection.removed)].value_counts()
    if labels.empty:
        return "No component was removed."
    kinds = ", ".join(f"{count} {label}" for label, count in labels.items())
    eyes = labels.index.isin(EYE_LABELS).any()
    channels = "EEG and EOG" if result.clean_eog else "EEG"
    how = how_removed(result.mode if eyes else "full", cite, _version_of(result, "remove"))
    return (
        f"In all, {_components(int(labels.sum()))} removed ({kinds}) from the {channels} channels, "
        f"which were not filtered for it.{how}"
    )


def _version_of(result: Result, step: str) -> str:
    """Earlier releases selected and removed in other ways than this one."""
    versions = [one.versions["eogkit"] for one in result.history if one.name == step]
    return str(versions[-1]) if versions else ""


def _outcome(result: Result) -> list[str]:
    quality, sentences = result.quality, []
    if quality.data_lost:
        return [f"This rejected {quality.data_lost:.0%} of the data."]
    for kind, one in quality._headline.residuals.items():
        if one.shows:
            what = "saccadic spike potentials" if kind == "saccadic spikes" else kind
            sentences.append(
                f"The average of {one.events} {what} was {microvolts(one.before)} before cleaning, "
                f"and its residual {microvolts(one.after)} (noise floor {microvolts(one.chance)})."
            )
    if quality.lost >= 0:
        change = percent(quality.lost)
        sentences.append(f"Away from blinks, the signal at 8–30 Hz changed by {change}.")
    return sentences


def _components(count: int) -> str:
    return "1 component was" if count == 1 else f"{count} components were"
