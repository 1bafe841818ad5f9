"""Flexer's test of a cleaning: do the subjects come to resemble one who has no eye artifacts?"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError
from eogkit.recording import Recording
from eogkit.recording.accepting import RecordingLike, converted
from eogkit.recording.html import summary_html, summary_text
from eogkit.recording.names import parse_names
from eogkit.threads import on_one_thread

Window = tuple[float, float]
_FEWEST_CHANNELS = 4


class Significance(NamedTuple):
    """Whether a correlation changed. Both p are two-sided.

    Attributes
    ----------
    z, p : float
        The test of Flexer et al., which takes the first correlation as known exactly.
    williams_t, williams_p : float
        Williams' test for two correlations that share the reference (Steiger 1980). It has three
        degrees of freedom fewer than there are channels.
    """

    z: float
    p: float
    williams_t: float
    williams_p: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation:
    """Topographies before and after cleaning, held against that of a reference subject.

    Both tests count each electrode as an independent observation. Neighbours are not, so the p
    values are optimistic, and more so the denser the cap.

    Attributes
    ----------
    before, after : float
        Pearson's correlation of the subjects' topography with the reference's. More is better.
    significance : Significance
        Whether it changed: Flexer's `z` and `p`, and `williams_t` and `williams_p`.
    averages : xarray.DataArray
        (stage, channel, time), in µV. The stages are "before", "after" and "reference".
    topographies : xarray.DataArray
        (stage, channel): their means over `window`.
    window : tuple of float
        (start, stop) in seconds from the event.
    n_subjects : int
        How many were averaged, without the reference.
    left_out : tuple of str
        The channels that not everybody has in a usable state.
    """

    averages: xr.DataArray
    topographies: xr.DataArray
    window: Window
    n_subjects: int
    before: float
    after: float
    significance: Significance
    left_out: tuple[str, ...]

    def _summary(self) -> dict[str, str]:
        test, count = self.significance, self.topographies.sizes["channel"]
        return {
            "Compared": f"{self.n_subjects} subjects with the reference at {count} channels, "
            f"from {self.window[0]:g} to {self.window[1]:g} s",
            "Correlation": f"{self.before:.3f} before cleaning, {self.after:.3f} after",
            "Flexer's test": f"z = {test.z:.2f}, p = {test.p:.2g}",
            "Williams' test": f"t({count - 3}) = {test.williams_t:.2f}, p = {test.williams_p:.2g}",
            "Left out": ", ".join(self.left_out),
        }

    def __repr__(self) -> str:
        return summary_text("Validation", self._summary())

    def _repr_html_(self) -> str:
        return summary_html("Validation", self._summary())


@on_one_thread
def validate(
    results: Result | Iterable[Result],
    reference: RecordingLike | Result,
    *,
    event: str | Sequence[str],
    window: Window,
    baseline: Window = (-0.2, 0.0),
) -> Validation:
    """Test a cleaning without knowing the truth, as Flexer et al. (2005) did.

    The subjects' grand average is reduced to one topography, before and after cleaning, and each
    is correlated with the topography of a subject who did the same task without eye artifacts.
    A cleaning that works raises the correlation.

    Parameters
    ----------
    results : Result or iterable of Result
        What `eogkit.clean` gave for each subject. A generator saves memory.
    reference : Recording, mne.io.Raw, mne.Epochs or Result
        The subject without eye artifacts. Of a result, the original is taken.
    event : str or list of str
        The label, or labels, of the events to average around.
    window : tuple of float
        The seconds after the event that make the topography. The paper has (7, 8).
    baseline : tuple of float, default (-0.2, 0.0)
        The seconds whose mean is subtracted. The paper has (-1, -0.5).

    Returns
    -------
    Validation
        The correlations `before` and `after`, their `significance`, and what they came from.
        Channels are matched by site, so `T3` meets `EEG T7-REF`.

    Examples
    --------
    >>> import eogkit as ek
    >>> scenes = ek.simulation.cohort(trials=6)  # subject A has no eyes
    >>> result, reference = ek.clean(scenes["C"].recording), scenes["A"].recording
    >>> test = ek.validate(result, reference, event="onset", window=(7, 8), baseline=(-1, -0.5))
    >>> z = test.significance.z
    """
    window, baseline = _as_window("window", window), _as_window("baseline", baseline)
    span = min(window[0], baseline[0]), max(window[1], baseline[1])
    reference = reference.original if isinstance(reference, Result) else converted(reference)
    if not isinstance(reference, Recording):
        raise InputError(f"The reference must be a Recording, not a {type(reference).__name__}.")
    standard, before, after = subject_average(reference, event, span, baseline), [], []
    subjects = results.values() if isinstance(results, Mapping) else results
    for result in subjects if isinstance(subjects, Iterable) else [subjects]:
        if not isinstance(result, Result):
            raise InputError(
                f"validate takes what eogkit.clean returns, not a {type(result).__name__}."
            )
        before.append(subject_average(result.original, event, span, baseline))
        after.append(subject_average(result.cleaned, event, span, baseline, result.original))
    return compare(before, after, standard, window)


def subject_average(
    rec: Recording,
    event: str | Sequence[str],
    span: Window,
    baseline: Window,
    original: Recording | None = None,
) -> xr.DataArray:
    """The average (channel, time) over `span` seconds around `event`, on the used EEG channels.

    Trials that touch a glitch or NaN are left out. Give a cleaned recording's `original`, so that
    the same channels and trials count before and after.
    """
    screening = survey_of(rec if original is None else original).screening
    faults = [(e.start, e.stop) for e in screening.exclusions if e.start is not None and e.stop]
    trials = rec.mark_bad(spans=faults).epochs(event, *span, baseline=baseline)
    average = trials.isel(channel=sorted(screening.eeg)).mean("trial", dtype=float)
    return average.assign_attrs(units="µV", trials=trials.sizes["trial"])


def matched(averages: Sequence[xr.DataArray]) -> tuple[list[xr.DataArray], tuple[str, ...]]:
    """The averages on the channels and times that all share, and the channels left out.

    Names, order and positions are those of the first. The times are the most widely spaced ones.
    """
    if not averages:
        raise InputError("There is no subject to average.")
    keyed = [_rows_by_site(average) for average in averages]
    shared = [key for key in keyed[0] if all(key in own for own in keyed)]
    if not shared:
        raise InputError("The subjects have no EEG channel in common. Check the channels' names.")
    left_out = {
        key: str(average["channel"].values[row])
        for average, own in zip(averages, keyed, strict=True)
        for key, row in own.items()
        if key not in shared
    }
    clocks = [average["time"].values for average in averages]
    times = max(clocks, key=lambda clock: clock[1] - clock[0])
    slack = (times[1] - times[0]) / 2 + 1e-9
    times = times[
        (times >= max(clock[0] for clock in clocks) - slack)
        & (times <= min(clock[-1] for clock in clocks) + slack)
    ]
    labels = averages[0].isel(channel=[keyed[0][key] for key in shared], time=0, drop=True).coords
    aligned = [
        xr.DataArray(
            [np.interp(times, clock, average.values[own[key]]) for key in shared],
            {**labels, "time": times},
            ("channel", "time"),
            attrs={"units": "µV"},
        )
        for average, own, clock in zip(averages, keyed, clocks, strict=True)
    ]
    return aligned, tuple(left_out.values())


def topography(average: xr.DataArray, window: Window) -> xr.DataArray:
    """The mean over `window` seconds."""
    start, stop = _as_window("window", window)
    times = average["time"].values
    step = times[1] - times[0]
    inside = (times >= start - 1e-9) & (times <= stop + 1e-9)
    if start < times[0] - step or stop > times[-1] + step or not inside.any():
        raise InputError(
            f"The averages run from {times[0]:g} to {times[-1]:g} s in steps of {step:g} s, "
            f"which does not cover the window from {start:g} to {stop:g} s."
        )
    return average.isel(time=inside).mean("time", keep_attrs=True)


def compare(
    before: Sequence[xr.DataArray],
    after: Sequence[xr.DataArray],
    reference: xr.DataArray,
    window: Window,
) -> Validation:
    """`validate`, from each subject's `subject_average` before and after, and the reference's."""
    if not len(before) == len(after) > 0:
        raise InputError(
            f"There are {len(before)} subjects before cleaning and {len(after)} after. "
            "Give the same ones, and at least one."
        )
    aligned, left_out = matched([*before, *after, reference])
    stages = {"before": aligned[: len(before)], "after": aligned[len(before) : -1]}
    means = [aligned[0].copy(data=np.mean(group, axis=0)) for group in stages.values()]
    averages = xr.concat([*means, aligned[-1]], "stage", coords="minimal", compat="override")
    averages = averages.assign_coords(stage=[*stages, "reference"])
    maps = topography(averages, window)
    count = maps.sizes["channel"]
    if count < _FEWEST_CHANNELS:
        raise InputError(
            f"All subjects share only {count} usable EEG channels, and comparing topographies "
            f"takes at least {_FEWEST_CHANNELS}. Check the channels' names."
        )
    if not (maps.values.std(1) > 0).all():
        raise InputError("A topography is flat or NaN, so it correlates with nothing.")
    (_, between, was), (_, _, now), _ = np.corrcoef(maps.values).tolist()
    return Validation(
        averages=averages,
        topographies=maps,
        window=(float(window[0]), float(window[1])),
        n_subjects=len(before),
        before=was,
        after=now,
        significance=significance(was, now, between, count),
        left_out=left_out,
    )


def significance(before: float, after: float, between: float, n: int) -> Significance:
    """Test two correlations with one reference over `n` channels. `between` is that of the two."""
    before, after, between = np.clip([before, after, between], -1 + 1e-12, 1 - 1e-12)
    z = (np.arctanh(after) - np.arctanh(before)) * np.sqrt(n - 3)
    determinant = max(1 - before**2 - after**2 - between**2 + 2 * before * after * between, 0)
    spread = 2 * (n - 1) / (n - 3) * determinant + ((before + after) / 2) ** 2 * (1 - between) ** 3
    t = (after - before) * np.sqrt((n - 1) * (1 + between) / max(spread, 1e-15))
    return Significance(
        float(z),
        float(2 * scipy.stats.norm.sf(abs(z))),
        float(t),
        float(2 * scipy.stats.t.sf(abs(t), n - 3)),
    )


def _rows_by_site(average: xr.DataArray) -> dict[str, int]:
    """Rows by site, or by name where there is no site or two channels have the same."""
    names = [str(name) for name in average["channel"].values]
    sites = [entry.site and f"{entry.site}-{entry.minus}" for entry in parse_names(names)]
    counts = Counter(sites)
    return {
        site if site and counts[site] == 1 else name: row
        for row, (name, site) in enumerate(zip(names, sites, strict=True))
    }


def _as_window(what: str, given: Window) -> Window:
    try:
        start, stop = (float(edge) for edge in given)
    except (TypeError, ValueError):
        start = stop = np.nan
    if not -np.inf < start < stop < np.inf:
        raise InputError(f"The {what} must be (start, stop) in seconds, in order, not {given!r}.")
    return start, stop
