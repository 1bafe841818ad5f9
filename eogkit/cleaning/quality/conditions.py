"""Whether the eyes behave differently after different kinds of event."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from eogkit.caching import cached
from eogkit.recording import access
from eogkit.recording.timeline import marks_bad_data

from ..arrays import Array, places, ratio
from ..eyes.field import FEWEST_PLACED
from ..eyes.marks import marked_label
from ..eyes.shapes import distance_to_nearest
from ..eyes.sharpening import sharpened
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .coarse import change_in, coarse_eeg, coarse_of

_TRIAL_S, _BIN_S = (-0.2, 0.8), 0.2
_FEWEST_TRIALS, _MOST_KINDS = 7, 6
_SHUT_S = 0.1
#: The chance of a false difference, over all the pairs, times and traces that are tried.
_CHANCE = 0.01
#: A difference is the eyes' if their field explains this share of it at the front of the head, or
#: if it is this many times as large in the EOG as in any EEG channel.
_EYE_LIKE, _LARGER_IN_EOG = 0.8, 1.3
HEADINGS = {
    "trials": ("Trials", "{:.0f}"),
    "blink": ("with a blink", "{:.0%}"),
    "saccade": ("with a saccade", "{:.0%}"),
    "shut": ("Eyes shut at the event", "{:.0f}"),
    "veog": ("VEOG (µV)", "{:+.1f}"),
    "heog": ("HEOG (µV)", "{:+.1f}"),
    "changed": ("Average changed by (µV)", "{:.1f}"),
}


class _Trials(NamedTuple):
    """The trials of one kind of event."""

    #: (trials, lags), and how many of the lags lie before the event.
    windows: Array
    before: int
    blink: Array
    saccade: Array
    shut: Array

    def bins(self, columns: Array, sfreq: float) -> Array:
        """(rows, trials, bins): means over each stretch after the event, less that before it."""
        cut = columns[:, self.windows]
        after, width = cut[..., self.before :], round(_BIN_S * sfreq)
        starts = range(0, max(after.shape[2] - width + 1, 1), max(width // 2, 1))
        means = np.stack([after[..., start : start + width].mean(2) for start in starts], -1)
        return np.asarray(means - cut[..., : max(self.before, 1)].mean(2, keepdims=True))


@cached
def _kinds(survey: Survey) -> dict[str, _Trials]:
    rec, coarse, eyes = survey.rec, coarse_of(survey), survey.eyes.events
    events, (first, last) = access.events(rec), _TRIAL_S
    of_eyes = np.array([bool(marked_label(one)) for one in events["label"]], bool)
    events = events[~marks_bad_data(events) & ~of_eyes]
    if (trial := access.segments(rec)[0]).tmin is not None:
        end = trial.tmin + (trial.stop - trial.start) / rec.sfreq
        first, last = max(first, trial.tmin + 0.03), min(last, end - 0.05)
    saccades = survey.eyes.all_saccades
    closures, kinds = eyes["closure"], {}
    for label in (
        events["label"].value_counts().index[: _MOST_KINDS * (last - max(first, 0) > _BIN_S)]
    ):
        onsets = access.samples_at(rec, events["onset"][events["label"] == label])
        windows, fits = coarse.windows(onsets, min(first, 0), last)
        onsets, half = onsets[fits], last * rec.sfreq / 2
        since = onsets[:, None] - closures.samples
        shut = ((since > 0) & (since < closures.durations * rec.sfreq)).any(1)
        if len(onsets) >= _FEWEST_TRIALS:
            kinds[label] = _Trials(
                windows,
                -round(min(first, 0) * coarse.sfreq),
                distance_to_nearest(onsets + half, survey.eyes.blinks) <= half,
                distance_to_nearest(onsets + half, saccades) <= half,
                shut | (distance_to_nearest(onsets, survey.eyes.blinks) <= _SHUT_S * rec.sfreq),
            )
    return dict(sorted(kinds.items()))


@cached
def _gaze(survey: Survey) -> dict[str, Array]:
    """For each kind of event: (2, trials, bins) of the VEOG and the HEOG; NaN for a missing one."""
    coarse, traces = coarse_of(survey), (survey.eyes.vertical, survey.eyes.horizontal)
    nothing = np.full(len(coarse.samples), np.nan)
    columns = np.array([coarse.of(one.of(survey.rec)) if one else nothing for one in traces])
    return {label: trials.bins(columns, coarse.sfreq) for label, trials in _kinds(survey).items()}


def _read_averages(survey: Survey, columns: Array) -> Array:
    averages = [columns[:, trials.windows].mean(1) for trials in _kinds(survey).values()]
    before = max(next(iter(_kinds(survey).values())).before, 1)
    return np.stack([one - one[:, :before].mean(1, keepdims=True) for one in averages], 1)


def conditions_of(survey: Survey, taken: Subtraction) -> pd.DataFrame:
    """A row for each frequent kind of event and each pair of them, with the keys of `HEADINGS`.

    The gaze is the traces' mean change after the event. `changed` is the most that the cleaning
    changed the average, or the difference of two, at any channel and time.
    """
    kinds, rows = _kinds(survey), {}
    if kinds:
        gone = dict(
            zip(
                kinds,
                change_in(survey, taken, _read_averages).taken().swapaxes(0, 1),
                strict=True,
            )
        )
    for label, trials in kinds.items():
        shares = trials.blink.mean(), trials.saccade.mean(), trials.shut.sum()
        gaze = _gaze(survey)[label].mean((1, 2))
        rows[label] = [len(trials.windows), *shares, *gaze, np.abs(gone[label]).max()]
    for a, b in list(combinations(kinds, 2))[:_MOST_KINDS]:
        gaze = np.subtract(rows[a][4:6], rows[b][4:6])
        rows[f"{a} − {b}"] = [*[np.nan] * 4, *gaze, np.abs(gone[a] - gone[b]).max()]
    return pd.DataFrame(
        list(rows.values()), pd.Index(list(rows), name="event"), list(HEADINGS), float
    )


@cached
def condition_warnings(survey: Survey) -> tuple[str, ...]:
    """A sentence for the first pair of conditions between which the eyes differ."""
    pairs = list(combinations(_kinds(survey), 2))
    for a, b in pairs:
        chance = _CHANCE / len(pairs)
        if found := _counts_differ(survey, a, b, chance) or _gaze_differs(survey, a, b, chance):
            return (
                f"The eyes differ between the events {a!r} and {b!r}: {found}. A difference "
                "between their averages could be the eyes', or the brain's answer to them. "
                "Check that it holds in the trials with still eyes.",
            )
    return ()


def _counts_differ(survey: Survey, a: str, b: str, chance: float) -> str:
    for name in ("blink", "saccade"):
        first, second = (getattr(_kinds(survey)[label], name) for label in (a, b))
        counts = [[one.sum(), (~one).sum()] for one in (first, second)]
        if (
            abs(first.mean() - second.mean()) > 0.15
            and scipy.stats.fisher_exact(counts)[1] < chance / 4
        ):
            shares = f"{first.mean():.0%} of the one and {second.mean():.0%} of the other"
            return f"a {name} follows {shares}"
    return ""


def _gaze_differs(survey: Survey, a: str, b: str, chance: float) -> str:
    coarse, kinds, eyes = coarse_of(survey), _kinds(survey), survey.eyes
    # Blinks have been counted, and would drown a small difference in the gaze.
    open_eyed = {label: ~kinds[label].blink & ~kinds[label].shut for label in (a, b)}
    if min(one.sum() for one in open_eyed.values()) < _FEWEST_TRIALS:
        return ""
    eeg, cap = survey.screening.eeg, survey.cap
    scalps = [kinds[k].bins(coarse_eeg(survey), coarse.sfreq)[:, open_eyed[k]] for k in (a, b)]
    for axis, (name, trace) in enumerate({"VEOG": eyes.vertical, "HEOG": eyes.horizontal}.items()):
        if trace is None:
            continue
        first, second = (_gaze(survey)[label][axis][open_eyed[label]] for label in (a, b))
        apart = first.mean(0) - second.mean(0)
        if trace.stand_in and len(cap.rows) >= FEWEST_PLACED:
            # Two channels hold too much of the brain to show a glance of a degree.
            placed = [one[places(cap.rows, among=eeg)] for one in scalps]
            scatter = np.hstack([one - one.mean(1, keepdims=True) for one in placed])
            weights = sharpened(trace.along(cap.rows), scatter.reshape(len(scatter), -1), cap)
            first, second = (np.tensordot(weights, one, 1) for one in placed)
        errors = [one.var(0, ddof=1) / len(one) for one in (first, second)]
        scores = np.abs(ratio(first.mean(0) - second.mean(0), np.sqrt(sum(errors))))
        when = int(scores.argmax())
        likely = 2 * scipy.stats.t.sf(scores[when], min(len(first), len(second)) - 1)
        if likely > chance / (2 * len(scores)):
            continue
        trials = [one[..., when] for one in scalps]
        scalp = trials[0].mean(1) - trials[1].mean(1)
        larger = abs(apart[when]) > _LARGER_IN_EOG * np.abs(scalp - np.median(scalp)).max()
        if _explained_by_eyes(survey, *trials) > _EYE_LIKE or (larger and not trace.stand_in):
            seconds = (when + 1) * _BIN_S / 2
            return f"the {name} differs by {abs(apart[when]):.0f} µV, {seconds:.1f} s after them"
    return ""


def _explained_by_eyes(survey: Survey, *trials: Array) -> float:
    """The eyes' share of the difference between two sets of maps (EEG channels, trials).

    It is taken in the front half of the head, where no posterior response reaches. What the
    scatter of the trials accounts for does not count against the eyes.
    """
    cap = survey.cap
    front = cap.plus[:, 1] > -0.1
    if front.sum() < FEWEST_PLACED:
        return 0.0
    sets = [one[places(cap.rows, among=survey.screening.eeg)][front] for one in trials]
    fields = cap.eye_fields()[0][front]
    if not cap.is_bipolar:
        sets, fields = [one - one.mean(0) for one in sets], fields - fields.mean(0)
    # Looking sideways, or up and down: the radial moment would fit frontal brain activity too.
    axes = np.linalg.qr(np.column_stack([fields[:, 0], fields[:, 1] + fields[:, 2]]))[0]
    fitted = np.sum((axes.T @ (sets[0].mean(1) - sets[1].mean(1))) ** 2)
    rests = [one - axes @ (axes.T @ one) for one in sets]
    by_chance = sum(one.var(1, ddof=1).sum() / one.shape[1] for one in rests)
    unexplained = np.sum((rests[0].mean(1) - rests[1].mean(1)) ** 2) - by_chance
    return float(ratio(fitted, fitted + max(unexplained, 0)))
