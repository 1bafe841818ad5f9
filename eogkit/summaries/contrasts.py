"""Two conditions and their difference, before and after cleaning."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from eogkit.caching import recall
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError, warn
from eogkit.recording import Recording, access
from eogkit.recording.state import Channels
from eogkit.recording.timeline import Segment, make_events

from . import averages as locked
from .averages import Average, Span, Trials
from .channels import midline, rows_of
from .passing import FEWEST_STILL, share_passed, still_trials

Baseline = tuple[float | None, float | None] | Literal["auto"] | None
DIFFERENCE = "difference"
_KEPT = 8


def contrast(
    result: Result,
    first: str,
    second: str,
    *,
    window: Span | None = None,
    channels: Channels | None = None,
    baseline: Baseline = "auto",
    span: Span | None = None,
) -> pd.DataFrame:
    """Measure two conditions and their difference, before and after cleaning.

    The measure is the mean amplitude in `window`, over `channels`. Both sides have the reference
    and the interpolated channels of `result.cleaned`, so they differ by the removal alone. Trials
    that cross a segment's edge or touch bad data are left out of both.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    first : str
        A condition: an event's label, or a query on the columns of `events`, such as
        `"label == 'square' and position == 1"`. An event that lacks a field meets no comparison
        with it. In a query, `has_blink`, `has_saccade` and `eye_event` (either) say what the
        trial holds.
    second : str
        The condition to subtract. It may share no trial with the first.
    window : tuple of float, optional
        (start, stop) in seconds, without the sample at `stop`, as in MNE's `get_data`. By default
        0.25 to 0.45 s.
    channels : str or list of str, optional
        Their mean is measured. By default the one nearest the vertex.
    baseline : tuple of float, "auto" or None, default "auto"
        (start, stop) in seconds, whose mean each trial loses, or None. "auto" takes the time
        before the event.
    span : tuple of float, optional
        (start, stop) of a trial. By default −0.2 to 0.8 s, widened to hold the window and the
        baseline.

    Returns
    -------
    pandas.DataFrame
        A row for each condition, and "difference". `trials` counts them, and `before` and `after`
        are in µV. `sme_before` and `sme_after` are their standardised measurement errors (Luck et
        al. 2021), as MNE's `compute_sme` gives them. `passed` is the share that comes through of a
        wave with that row's own scalp map and timing, which is added to the recording and cleaned
        with it. The wave is the uncleaned average of the trials without an eye event, or with a
        warning of all. `passed` is NaN for a method without components.

    Examples
    --------
    >>> import eogkit as ek
    >>> result = ek.clean(ek.example())
    >>> table = ek.contrast(result, "target", "standard", window=(0.25, 0.45), channels="Pz")
    >>> effect = table.loc["difference", "after"]  # µV
    """
    if not isinstance(result, Result):
        raise InputError(
            f"contrast takes a Result and two conditions, not a {type(result).__name__}. "
            "Get one from eogkit.clean or eogkit.load."
        )
    options = {"window": window, "channels": channels, "baseline": baseline, "span": span}
    found = contrast_of(result, first, second, **options)  # type: ignore[arg-type]
    for doubt in found.doubts():
        warn(doubt)
    return found.table().assign(passed=found.passed())


class Pair(NamedTuple):
    """The same thing before and after cleaning."""

    before: Array
    after: Array


@dataclass(frozen=True, eq=False)
class Condition:
    """The trials of one condition, as seen in the chosen channels."""

    result: Result
    trials: Trials
    #: The rows whose mean is measured, and which of the trials' lags.
    rows: tuple[int, ...]
    columns: Array

    @property
    def weights(self) -> Array:
        """The measured signal, as a sum of the channels that were cleaned."""
        return np.asarray(_finishing(self.result)[0][list(self.rows)].mean(0))

    def waves(self) -> Pair:
        """(trials, lags). Only a method that rejects has fewer trials after."""
        result, rec, weights = self.result, self.result.original, self.weights

        def measured() -> Array:
            used = np.flatnonzero(weights)
            return np.asarray(sum(weights[row] * access.samples(rec)[row] for row in used))

        signal = recall(rec, "measured", weights.tobytes(), measured, keep=1)
        key = self.trials, weights.tobytes()
        before = recall(rec, "measured trials", key, lambda: self.trials.cut(signal), _KEPT)
        after, taken = before.copy(), result._subtraction
        for size, course in zip(weights @ taken.maps, taken.courses, strict=True):
            cut = partial(self.trials.cut, course.values)
            after -= size * recall(course, "cuts", self.trials, cut) if size else 0
        return Pair(before, after[locked.surviving(result, self.trials)])

    def scores(self) -> Pair:
        """Each trial's mean in the window."""
        return Pair(*(waves[:, self.columns].mean(1) for waves in self.waves()))

    def evoked(self) -> tuple[xr.DataArray, xr.DataArray]:
        """The average (channel, time) of all good EEG channels, before and after."""
        result, rec, trials = self.result, self.result.original, self.trials
        operator, shown = _finishing(result)
        used = np.flatnonzero(operator[shown].any(0))

        def averages(some: Trials) -> Array:
            make = partial(some.means, [access.samples(rec)[row] for row in used])
            return recall(rec, "all averages", (some, used.tobytes()), make, _KEPT)

        before, kept = averages(trials), locked.surviving(result, trials)
        left = trials if kept.all() else replace(trials, samples=trials.samples[kept])
        after, taken = averages(left).copy(), result._subtraction
        for weights, course in zip(taken.maps[used].T, taken.courses, strict=True):
            own = recall(course, "average", left, partial(left.means, [course.values]))
            after -= weights[:, None] * own
        finish = operator[shown][:, used]

        def labelled() -> xr.DataArray:
            coords = access.channel_coords(rec, shown) | {"time": trials.times}
            coords["bad"] = ("channel", np.zeros(len(shown), bool))  # they may have been filled
            return xr.DataArray(finish @ before, coords, ("channel", "time"))

        first = recall(rec, "labelled", (trials, result._finishing), labelled, _KEPT)
        return first, first.copy(deep=False, data=finish @ after)


@dataclass(frozen=True, eq=False)
class Contrast:
    """Get one from `contrast_of`."""

    first: Condition
    second: Condition
    window: Span

    @property
    def times(self) -> Array:
        return self.first.trials.times

    @property
    def channels(self) -> list[str]:
        return [self.first.result.original.names[row] for row in self.first.rows]

    def table(self) -> pd.DataFrame:
        """All but `passed`, which takes a second removal."""
        names = [str(one.trials.event) for one in (self.first, self.second)]
        return measures(names, self.first.scores(), self.second.scores())

    def passed(self) -> list[float]:
        """For the first, the second and their difference."""
        first = self.first
        both = first.trials, self.second.trials
        make = partial(share_passed, first.result, both, first.weights, first.columns)
        return recall(first.result, "passed", (*both, first.rows, self.window), make)

    def doubts(self) -> list[str]:
        """Why `passed` may mislead."""
        result, both = self.first.result, (self.first.trials, self.second.trials)
        few = [one.event for one in both if not still_trials(result.original, one)]
        if not few or not result.decomposition.n_components:
            return []
        return [
            f"Fewer than {FEWEST_STILL} trials of {' and of '.join(map(repr, few))} are without an "
            "eye event. So the wave behind “passed” holds eye activity, which is rightly removed, "
            "and that share does not say how much of the brain's effect is kept."
        ]

    def curves(self) -> list[tuple[Average, Average]]:
        """Before and after, for the first, the second and their difference. Each is (times,)."""
        first, second = ([*map(_average, one.waves())] for one in (self.first, self.second))
        apart = [
            Average(one.mean - other.mean, np.hypot(one.error, other.error))
            for one, other in zip(first, second, strict=True)
        ]
        return [(before, after) for before, after in (first, second, apart)]

    def difference(self) -> tuple[xr.DataArray, xr.DataArray]:
        """The difference wave (channel, time), before and after."""
        pairs = zip(self.first.evoked(), self.second.evoked(), strict=True)
        before, after = (one.copy(deep=False, data=one.values - two.values) for one, two in pairs)
        return before, after


def contrast_of(
    result: Result,
    first: str,
    second: str,
    *,
    window: Span | None = None,
    channels: Channels | None = None,
    baseline: Baseline = "auto",
    span: Span | None = None,
    lowpass: float | None = None,
) -> Contrast:
    """Check the arguments of `contrast`, and find the trials."""
    window, span = window_and_span(result.original, window, baseline, span)
    one, other = (
        condition_of(result, condition, window, channels, baseline, span, lowpass)
        for condition in (first, second)
    )
    if shared := len(np.intersect1d(one.trials.samples, other.trials.samples)):
        raise InputError(
            f"{shared} trials meet both {first!r} and {second!r}. Choose conditions that exclude "
            "each other."
        )
    return Contrast(one, other, window)


def window_and_span(
    rec: Recording, window: Span | None, baseline: Baseline, span: Span | None
) -> tuple[Span, Span]:
    """With the defaults filled in."""
    window = None if window is None else locked.as_span("window", window)
    if span is None:
        span = locked.usual_span(rec, "")
        stated = _baseline(baseline, span) if baseline != "auto" else None
        ends = [*span, *(window or ()), *(stated or ())]
        span = min(ends), max(ends)
    span = locked.as_span("span", span)
    return window or locked.usual_window("", span), span


def condition_of(
    result: Result,
    condition: str,
    window: Span,
    channels: Channels | None,
    baseline: Baseline,
    span: Span,
    lowpass: float | None = None,
) -> Condition:
    """The samples of the window and of the baseline are those that MNE takes."""
    if not isinstance(condition, str | int | np.integer):
        raise InputError(f"A condition is a label or a query, as text, and not {condition!r}.")
    rec, stated = result.original, _baseline(baseline, span)

    def find() -> Trials:
        trials = locked.trials_of(rec, str(condition), span, None, lowpass)
        if stated is None:
            return trials
        start = -np.inf if stated[0] <= span[0] and not _has_start(baseline) else stated[0]
        columns = np.flatnonzero((trials.times >= start) & (trials.times <= stated[1]))
        _require_within("baseline", stated, span, rec.sfreq, len(columns))
        return replace(trials, baseline=columns)

    key = str(condition), span, stated, _has_start(baseline), lowpass
    trials = recall(rec, "conditions", key, find, _KEPT)
    columns = columns_in(window, trials.times, rec.sfreq)
    _require_within("window", window, span, rec.sfreq, len(columns))
    return Condition(result, trials, _measured_rows(result, channels), columns)


def columns_in(window: Span, times: Array, sfreq: float) -> Array:
    """Which of `times` MNE's `get_data` takes: it rounds both ends down, and omits the last."""
    start, stop = ((np.array(window) - times[0]) * sfreq).astype(int)
    return np.arange(max(start, 0), min(stop, len(times)))


def measures(names: list[str], first: Pair, second: Pair) -> pd.DataFrame:
    """The table of `contrast` from each trial's score, without `passed`."""
    rows = []
    for scores in (first, second):
        means = [one.mean() if len(one) else np.nan for one in scores]
        # MNE divides by the number of trials, where the sample variance would take one less.
        errors = [one.std() / np.sqrt(len(one)) if len(one) > 1 else np.nan for one in scores]
        rows.append(np.array([len(scores.before), *means, *errors]))
    one, other = rows
    rows.append(np.r_[one[0] + other[0], one[1:3] - other[1:3], np.hypot(one[3:], other[3:])])
    index = pd.Index([*(f"{n!r}" if n == DIFFERENCE else n for n in names), DIFFERENCE])
    columns = ["trials", "before", "after", "sme_before", "sme_after"]
    return pd.DataFrame(rows, index.rename("condition"), columns).astype({"trials": int})


def _average(waves: Array) -> Average:
    mean, error = locked.average_of(waves[None])
    return Average(mean[0], error[0])


def _has_start(baseline: Baseline) -> bool:
    return isinstance(baseline, tuple | list) and baseline[0] is not None


def _baseline(baseline: Baseline, span: Span) -> Span | None:
    if baseline is None or (isinstance(baseline, str) and baseline == "auto"):
        return baseline and locked.usual_baseline("", span)
    if isinstance(baseline, tuple | list) and len(baseline) == 2:
        ends = [own if one is None else one for one, own in zip(baseline, span, strict=True)]
        return locked.as_span("baseline", ends)
    return locked.as_span("baseline", baseline)


def _require_within(name: str, part: Span, span: Span, sfreq: float, samples: int) -> None:
    stated = f"The {name}, {part[0]:g} to {part[1]:g} s,"
    if part[0] < span[0] - 0.5 / sfreq or part[1] > span[1] + 0.5 / sfreq:
        raise InputError(f"{stated} lies outside the trials, {span[0]:g} to {span[1]:g} s.")
    if not samples:
        raise InputError(f"{stated} holds no sample. Widen it.")


def _measured_rows(result: Result, channels: Channels | None) -> tuple[int, ...]:
    rec = result.original
    if channels is None:
        return (midline(rec)[len(midline(rec)) // 2],)
    rows, shown = rows_of(rec, channels), _finishing(result)[1]
    if isinstance(channels, str) and channels == "eeg":
        return tuple(shown)
    if bad := [rec.names[row] for row in rows if rec.kinds[row] == "eeg" and row not in shown]:
        raise access.error(
            rec,
            f"channel {bad[0]} is bad, and was not cleaned. Choose another, or fill it with "
            "interpolate=True.",
        )
    return tuple(rows)


def _finishing(result: Result) -> tuple[Array, list[int]]:
    """The interpolation and the reference as a matrix, and the EEG rows that are then good."""
    rec, finishing = result.original, result._finishing

    def find() -> tuple[Array, list[int]]:
        count = len(rec.names)
        units = access.derive(
            rec,
            None,
            samples=np.eye(count, dtype=np.float32),
            events=make_events(None),
            segments=(Segment(0, count, 0.0),),
        )
        done = finishing.applied(units, rec)
        left_out = {one.channel for one in survey_of(rec).screening.exclusions if one.start is None}
        good = access.good_rows(done, "eeg")
        good = [row for row in good if finishing or rec.names[row] not in left_out]
        return access.samples(done).astype(float), good

    return recall(rec, "finishing", finishing, find)
