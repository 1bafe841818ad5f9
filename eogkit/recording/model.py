"""The `Recording` type and its operations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from eogkit.errors import suggest, warn

from . import access, construction, filtering, new_rate, referencing, timeline
from .event_fields import field_names
from .history import step_now
from .html import printable, summary_html
from .labelled import LabelledRecording
from .state import Channels
from .timeline import Segment

_SIGNAL_KINDS = ("eeg", "eog", "ecg", "emg")
_SPOILT = "BAD_reference"


class Recording(LabelledRecording):
    """Continuous or epoched EEG with its labels. Every method returns a new value.

    Get one from `eogkit.read`, `eogkit.from_mne`, `eogkit.example` or `Recording.from_array`.
    Trials, gaps and boundaries are `segments`; no filter or epoch reaches across their edges.
    Wherever channels are asked for, give a name, a kind such as `"eog"`, or a list of those.

    Attributes
    ----------
    data : xarray.DataArray
        The samples (channel, time) in µV, read-only, with time in seconds.
    sfreq : float
        The sampling rate in Hz.
    names : tuple of str
        The name of each channel.
    kinds : tuple of str
        The kind of each: "eeg", "eog", "ecg", "emg", "stim" or "misc".
    events : pandas.DataFrame
        A row per event: `onset` and `duration` in seconds, `label`, and any fields of the file.
    segments : pandas.DataFrame
        A row per trial or gapless run.
    n_samples : int
        The number of samples in each channel.
    duration : float
        The seconds of data, gaps not counted.
    name : str
        What messages call the recording.
    start : datetime or None
        The date and time at 0 s, where the file gives them.
    notes : tuple of str
        What was guessed or doubted when it was read.
    history : tuple
        What was done to it, step by step.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example().mark_bad("T7").filter(0.1, 40)
    >>> rec.epochs("target", baseline=(None, 0)).mean("trial").dims
    ('channel', 'time')
    """

    def pick(self, channels: Channels) -> Recording:
        """Keep only `channels`, in the order given.

        Parameters
        ----------
        channels : str or list of str
            Names, or kinds such as "eeg".

        Returns
        -------
        Recording
            A new recording with those channels.
        """
        rows = access.rows(self, channels)
        if not rows:
            raise access.error(self, f"no channel matches {channels!r}, so nothing would be left.")
        names = tuple(self.names[row] for row in rows)
        return access.derive(
            self,
            step_now("pick", channels=names),
            samples=self._values[rows],
            names=names,
            kinds=tuple(self.kinds[row] for row in rows),
            positions=self._positions[rows],
            bad_channels=self._bad[rows],
            events=self._events_with(lambda named: [name for name in named if name in names]),
        )

    def drop(self, channels: Channels) -> Recording:
        """Leave `channels` out.

        Parameters
        ----------
        channels : str or list of str
            Names, or kinds such as "misc".

        Returns
        -------
        Recording
            A new recording with the other channels.
        """
        rows = access.rows(self, channels)
        return self.pick([name for row, name in enumerate(self.names) if row not in rows])

    def with_kinds(self, kinds: Mapping[str, str]) -> Recording:
        """Change the kind of some channels, as in `rec.with_kinds({"EXG1": "eog"})`.

        Parameters
        ----------
        kinds : dict of str to str
            By channel name: "eeg", "eog", "ecg", "emg", "stim" or "misc".

        Returns
        -------
        Recording
            A new recording with the same samples.
        """
        changed = {self.names[access.row(self, name)]: kind for name, kind in kinds.items()}
        merged = dict(zip(self.names, self.kinds, strict=True)) | changed
        step = step_now("with_kinds", kinds=changed)
        return access.derive(self, step, kinds=tuple(construction.as_kinds(merged, self.names)))

    def mark_bad(
        self, channels: Channels = (), *, spans: Iterable[tuple[float, float]] = ()
    ) -> Recording:
        """Keep `channels`, and `spans` given as (start, stop) in seconds, out of every fit.

        Parameters
        ----------
        channels : str or list of str, default ()
            The channels to mark. They stay in the recording, and are not cleaned.
        spans : list of tuple of float, default ()
            The stretches to mark, each (start, stop) in seconds. They are not cleaned either.

        Returns
        -------
        Recording
            A new recording with these marks added.
        """
        rows, spans = access.rows(self, channels), list(spans)
        end = access.times(self)[-1]
        for span in spans:
            numeric = np.shape(span) == (2,) and np.asarray(span).dtype.kind in "fiu"
            if not (numeric and max(span[0], 0) < span[1] < np.inf and span[0] <= end):
                raise access.error(
                    self,
                    f"spans must be a list of (start, stop) in seconds, within 0 to {end:g} s, "
                    f"not {spans!r}.",
                )
        marks = [{"onset": a, "duration": b - a, "label": "bad"} for a, b in spans]
        return access.derive(
            self,
            step_now("mark_bad", channels=[self.names[row] for row in rows], spans=spans),
            bad_channels=self._bad | np.isin(np.arange(len(self.names)), rows),
            events=timeline.with_more(self._events, marks),
        )

    def with_events(self, events: pd.DataFrame | Mapping[str, Any]) -> Recording:
        """Add events, which `eogkit.write` and `eogkit.to_mne` then give as annotations.

        Parameters
        ----------
        events : pandas.DataFrame or dict
            With `onset` in seconds and `label`, and optionally `duration` in seconds. Other
            columns are left out.

        Returns
        -------
        Recording
            A new recording with its own events and these.

        Examples
        --------
        >>> import eogkit as ek
        >>> result = ek.clean(ek.example())
        >>> marked = result.cleaned.with_events(result.eye_events)
        """
        added = timeline.make_events(events)
        both = timeline.with_more(self._events, added.drop(columns=field_names(added)))
        return access.derive(self, step_now("with_events", count=len(added)), events=both)

    def crop(self, start: float | None = None, stop: float | None = None) -> Recording:
        """Keep the time from `start` up to, but not including, `stop`.

        The clock restarts at 0, and events stay on their samples. One that lasts beyond an end is
        clipped, and if that takes its onset, no trial is cut around it.

        Parameters
        ----------
        start : float, optional
            In seconds. By default the beginning.
        stop : float, optional
            In seconds. By default the end.

        Returns
        -------
        Recording
            A new, shorter recording.
        """
        construction.require_numbers(start=start, stop=stop)
        edges = np.array([-np.inf if start is None else start, np.inf if stop is None else stop])
        first, last = (
            int(i) for i in np.searchsorted(access.times(self), edges - 1e-6 / self.sfreq)
        )
        if last <= first or np.isnan(edges).any():
            times = access.times(self)
            raise access.error(
                self,
                f"there are no samples from {start} to {stop} s. "
                f"The recording runs from {times[0]:g} to {times[-1]:g} s.",
            )
        origin, segments = float(access.times(self)[first]), []
        for old in self._segments:
            begin, end = max(old.start, first), min(old.stop, last)
            if begin < end:
                tmin = None if old.tmin is None else old.tmin + (begin - old.start) / self.sfreq
                onset = float(access.times(self)[begin]) - origin
                segments.append(Segment(begin - first, end - first, onset, tmin))

        half = 0.5 / self.sfreq
        events = self._events.assign(onset=self._events["onset"] - origin)
        ends = events["onset"] + events["duration"]
        began_earlier = events["onset"] < -half
        events.loc[began_earlier, "duration"] = ends[began_earlier]
        events.loc[began_earlier, "onset"] = 0.0
        end = access.times(self)[last - 1] - origin + 2 * half
        if last < self.n_samples:
            events.loc[ends > end + half, "duration"] = end - events["onset"]
        kept = (events["onset"] < end - half) & (~began_earlier | (ends > half))
        clipped = events["label"][kept & began_earlier & ~timeline.marks_bad_data(events)].tolist()
        passed = sum(old.stop <= first for old in self._segments)
        source = self._mne and self._mne.after_crop(
            first / self.sfreq, slice(passed, passed + len(segments))
        )
        return access.derive(
            self,
            step_now("crop", start=start, stop=stop, **{"clipped": clipped} if clipped else {}),
            mne_source=source,
            start=self.start and self.start + timedelta(seconds=origin),
            samples=np.ascontiguousarray(self._values[:, first:last]),
            segments=tuple(segments),
            events=timeline.make_events(events[kept]),
        )

    def filter(self, low: float | None = None, high: float | None = None) -> Recording:
        """Keep `low` to `high` Hz, without phase shift. Stim and misc channels stay as they are.

        The filter is a fourth-order Butterworth run both ways, which halves amplitudes at an edge.
        A high-pass warns if the trials or gapless runs are too short for it.

        Parameters
        ----------
        low : float, optional
            The high-pass edge in Hz. By default there is none.
        high : float, optional
            The low-pass edge in Hz. By default there is none.

        Returns
        -------
        Recording
            A new, filtered recording.
        """
        construction.require_numbers(low=low, high=high)
        values = filtering.band_filter(self._values, self.sfreq, low, high, self._segments)
        others = access.of_kind(self, "stim", "misc")
        values[others] = self._values[others]
        made = access.derive(self, step_now("filter", low=low, high=high), samples=values)
        return _warned(made, filtering.too_short_for(low, self.sfreq, self._segments))

    def resample(self, sfreq: float) -> Recording:
        """Change the sampling rate, with an anti-aliasing filter.

        The filter is flat up to 90% of the new Nyquist frequency, and lets 0.1% through above it.
        A trigger and its event go to the nearest sample. Other events keep their times.

        Parameters
        ----------
        sfreq : float
            The new rate in Hz.

        Returns
        -------
        Recording
            A new recording at that rate.
        """
        return _warned(*new_rate.at_rate(self, construction.as_rate(sfreq)))

    @np.errstate(invalid="ignore")
    def rereference(self, to: Channels = "average") -> Recording:
        """Subtract from the EEG channels the mean of `to`, or of all good ones for "average".

        A channel is left out of that mean while a bad mark names it. Where marks cover over a
        quarter of the reference, all EEG channels get the mark `BAD_reference`.

        Parameters
        ----------
        to : str or list of str, default "average"
            "average", or the channels whose mean is the new reference.

        Returns
        -------
        Recording
            A new recording in that reference.
        """
        average = isinstance(to, str) and to == "average"
        rows = access.good_rows(self, "eeg") if average else access.rows(self, to)
        if not rows:
            raise access.error(self, f"there is no channel to take as the reference {to!r}.")
        reference, marked = referencing.reference_of(self, rows)
        missing = np.flatnonzero(~np.isfinite(reference))
        spoilt = missing[
            np.isfinite(self._values[:, missing][access.good_rows(self, "eeg")]).any(0)
        ]
        if len(spoilt):
            row = next(row for row in rows if not np.isfinite(self._values[row, spoilt[0]]))
            raise access.error(
                self,
                f"channel {self.names[row]} is NaN at {access.times(self)[spoilt[0]]:.1f} s, "
                "which a reference would spread to all channels. "
                "Mark it bad, or crop the recording.",
            )
        values = self._values.copy()
        for row in access.of_kind(self, "eeg"):
            values[row] -= reference
        step = step_now("rereference", to=to if average else [self.names[row] for row in rows])
        eeg, times = [self.names[row] for row in access.of_kind(self, "eeg")], access.times(self)
        spans = timeline.runs(marked, [segment.start for segment in self._segments])
        marks = [
            {"onset": times[a], "duration": (b - a) / self.sfreq, "label": _SPOILT, "channels": eeg}
            for a, b in spans
        ]
        events = timeline.with_more(self._events, marks) if marks else self._events
        return access.derive(self, step, samples=values, events=events)

    @np.errstate(invalid="ignore")
    def bipolar(
        self, plus: str, minus: str, name: str | None = None, *, kind: str | None = None
    ) -> Recording:
        """Add the channel `plus` − `minus`, as in `rec.bipolar("Fp1", "IO1", "VEOG")`.

        By default its kind is EOG if its name or either source says so, and else that of `plus`.

        Parameters
        ----------
        plus : str
            The name of the channel to subtract from.
        minus : str
            The name of the channel to subtract.
        name : str, optional
            The new channel's name. By default it is made of those two.
        kind : str, optional
            The new channel's kind, such as "eog".

        Returns
        -------
        Recording
            A new recording with one more channel.
        """
        rows = [access.row(self, plus), access.row(self, minus)]
        name = name or "-".join(self.names[row] for row in rows)
        names = construction.as_names([*self.names, name])
        mixed = sum(self.kinds[row] == "eeg" for row in rows) == 1
        if mixed and any(step.name == "rereference" for step in self.history):
            warn(
                f"Only the EEG was re-referenced, so {plus} and {minus} no longer share a "
                f"reference. Derive {name} before you re-reference."
            )
        suggested = [self.kinds[row] for row in rows] + construction.as_kinds(None, [name])
        kind = kind or ("eog" if "eog" in suggested else suggested[0])
        return access.derive(
            self,
            step_now("bipolar", plus=plus, minus=minus, name=name, kind=kind),
            samples=np.vstack([self._values, self._values[rows[0]] - self._values[rows[1]]]),
            names=tuple(names),
            kinds=tuple(construction.as_kinds([*self.kinds, kind], names)),
            positions=np.vstack([self._positions, np.full(3, np.nan)]),
            bad_channels=np.append(self._bad, self._bad[rows].any()),
            events=self._events_with(
                lambda named: [*named, *[name] * any(self.names[row] in named for row in rows)]
            ),
        )

    def baseline(self, start: float | None = None, stop: float | None = None) -> Recording:
        """Subtract from each segment its mean from `start` to `stop` seconds; None is an end.

        The times count from a trial's locking event, and from the start of any other segment.

        Parameters
        ----------
        start : float, optional
            In seconds. By default the segment's beginning.
        stop : float, optional
            In seconds. By default the segment's end.

        Returns
        -------
        Recording
            A new recording without those means.
        """
        values, rows = self._values.copy(), access.of_kind(self, *_SIGNAL_KINDS)
        for segment in self._segments:
            part = np.s_[segment.start : segment.stop]
            times = (segment.tmin or 0.0) + np.arange(segment.stop - segment.start) / self.sfreq
            window = self._baseline_window(times, start, stop)
            values[rows, part] -= _finite_mean(values[rows, part][:, window])
        return access.derive(self, step_now("baseline", start=start, stop=stop), samples=values)

    def epochs(
        self,
        label: str | Sequence[str],
        tmin: float = -0.2,
        tmax: float = 0.8,
        *,
        baseline: tuple[float | None, float | None] | None = None,
    ) -> xr.DataArray:
        """Cut out `tmin` to `tmax` seconds around each event with `label`: (trial, channel, time).

        `stimulus` also finds `stimulus/face`, if no event has just that label.
        A trial that would cross a segment's edge or touch a span marked bad is dropped, and its
        onset listed in `attrs["dropped"]`. Where the mark names channels, only those are lost, as
        NaN. `baseline` is a window whose mean is subtracted.

        Parameters
        ----------
        label : str or list of str
            The label, or labels, of the events.
        tmin : float, default -0.2
            The start of each trial, in seconds from its event.
        tmax : float, default 0.8
            The end of each trial, in seconds from its event.
        baseline : tuple of float, optional
            (start, stop) in seconds, whose mean is subtracted; None in it is an end. By default
            nothing is subtracted.

        Returns
        -------
        xarray.DataArray
            (trial, channel, time), in µV.
        """
        known = list(dict.fromkeys(self._events["label"]))
        labels = [str(one) for one in np.ravel(np.asarray(label, object))]
        construction.require_numbers(tmin=tmin, tmax=tmax)
        if baseline is not None and np.array(baseline, object).shape != (2,):
            raise access.error(
                self, f"baseline must be (start, stop), as in (None, 0), not {baseline!r}."
            )
        for one in list(labels):
            below = [] if one in known else [k for k in known if k.startswith(f"{one}/")]
            labels += below
            if one not in known and not below:
                remedy = suggest(one, known) if known else "The recording has no events."
                raise access.error(self, f"there is no event {one!r}. {remedy}")
        if not -np.inf < tmin < tmax < np.inf:
            raise access.error(self, f"tmin ({tmin:g} s) must lie before tmax ({tmax:g} s).")
        events = self._events[self._events["label"].isin(labels)]
        first, last = round(tmin * self.sfreq), round(tmax * self.sfreq)
        samples = access.samples_at(self, events["onset"])
        keep = timeline.windows_that_fit(self._segments, samples, first, last)
        keep &= ~access.clipped(self)[events.index]
        if keep.any():
            lags = np.arange(first, last + 1)
            keep[keep] = ~access.marked_bad(self, eyes=True)[samples[keep, None] + lags].any(1)
        cause = f"run over the edge of a segment or into a bad span, from {tmin:g} to {tmax:g} s"
        if not keep.any():
            raise access.error(
                self, f"all {len(keep)} trials of {label!r} {cause}. Shorten the window."
            )
        if (~keep).sum() > max(2, 0.1 * len(keep)):
            warn(f"{(~keep).sum()} of {len(keep)} trials of {label!r} {cause}, and are dropped.")
        trials = self._values[:, samples[keep, None] + lags].swapaxes(0, 1)
        for row, marked in access.marked_bad_by_row(self, eyes=True).items():
            trials[marked[samples[keep, None] + lags].any(1), row] = np.nan
        times = lags / self.sfreq
        if baseline is not None:
            rows, window = (
                access.of_kind(self, *_SIGNAL_KINDS),
                self._baseline_window(times, *baseline),
            )
            trials[:, rows] -= _finite_mean(trials[..., window][:, rows])
        coords = {
            **access.channel_coords(self),
            "trial": np.arange(len(trials)),
            "onset": ("trial", events["onset"].to_numpy()[keep]),
            "label": ("trial", events["label"].to_numpy(str)[keep]),
            "time": ("time", times, {"units": "s"}),
        }
        attrs = {"units": "µV", "dropped": events["onset"].to_numpy()[~keep]}
        return xr.DataArray(trials, coords, ("trial", "channel", "time"), attrs=attrs)

    def _events_with(self, change: Callable[[tuple[str, ...]], Sequence[str]]) -> pd.DataFrame:
        """The events, with other channels for those that name any. One with none is dropped."""
        if "channels" not in self._events:
            return self._events
        before = access.event_channels(self)
        after = [tuple(change(named)) if named else () for named in before]
        stays = [bool(new or not old) for old, new in zip(before, after, strict=True)]
        return timeline.make_events(self._events.assign(channels=after)[stays])

    def _baseline_window(self, times: Any, start: float | None, stop: float | None) -> Any:
        construction.require_numbers(start=start, stop=stop)
        slack = 1e-6 / self.sfreq
        window = (times >= (-np.inf if start is None else start - slack)) & (
            times <= (np.inf if stop is None else stop + slack)
        )
        if not window.any():
            raise access.error(
                self,
                f"the baseline from {start} to {stop} s lies outside the data, "
                f"which run from {times[0]:g} to {times[-1]:g} s.",
            )
        return window

    def _summary(self) -> dict[str, str]:
        kinds = {
            kind: [self.names[row] for row in access.of_kind(self, kind)] for kind in self.kinds
        }
        labels = Counter(self._events["label"])
        placed = np.isfinite(self._positions[:, 0]).sum()
        pieces = f" in {len(self._segments)} segments" if len(self._segments) > 1 else ""
        events = [f"{label} ({count})" for label, count in labels.most_common(12)]
        return {
            "Length": f"{self.duration:g} s at {self.sfreq:g} Hz{pieces}",
            **{f"{kind.upper()} ({len(names)})": ", ".join(names) for kind, names in kinds.items()},
            "Positions": f"{placed} of {len(self.names)} channels",
            "Bad": ", ".join(np.array(self.names)[self._bad]),
            "Events": ", ".join(events + ["…"] * (len(labels) > 12)) or "none",
            "Event fields": ", ".join(field_names(self._events)),
            "Notes": "\n".join(self.notes),
            "History": "\n".join(map(str, self.history)),
        }

    def __repr__(self) -> str:
        kinds = ", ".join(f"{count} {kind.upper()}" for kind, count in Counter(self.kinds).items())
        title = f"Recording {self.name}".strip()
        length = self._summary()["Length"]
        return printable(f"<{title}: {kinds}; {length}; {len(self._events)} events>")

    def _repr_html_(self) -> str:
        return summary_html(f"Recording {self.name}", self._summary())


def _warned(rec: Recording, warnings: list[str]) -> Recording:
    """Give the warnings, and keep them for every result of `rec` to repeat."""
    for warning in warnings:
        warn(warning)
    return access.derive(rec, None, warnings=tuple(dict.fromkeys([*rec._warnings, *warnings])))


def _finite_mean(values: Any) -> Any:
    """The mean along time, to which a NaN adds nothing."""
    finite = np.isfinite(values)
    total = np.sum(values, -1, float, where=finite, keepdims=True)
    return total / np.maximum(finite.sum(-1, keepdims=True), 1)
