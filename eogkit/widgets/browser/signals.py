"""The signal browser, which the dashboard and `browse` share. static/signals*.js draw it."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import anywidget
import numpy as np
import pandas as pd
import traitlets

from eogkit.cleaning.result import Result
from eogkit.errors import InputError
from eogkit.plots.maps import short_label
from eogkit.recording import Recording, access
from eogkit.recording.joining import run_starts
from eogkit.recording.marks import Marks
from eogkit.recording.timeline import marks_bad_data, names_eye_activity, runs
from eogkit.summaries import browsing, whereabouts
from eogkit.summaries.channels import if_preparable, rejected_by, usable_samples
from eogkit.summaries.components import table_of
from eogkit.summaries.display import band_for, in_words, usual_bands
from eogkit.summaries.windows import blink_times, eye_events, usual_spacing, window_at

from ..controls import Kit
from ..host import static
from .marking import checked_marks, marked_at_source

SHORTEST_S = 0.2


class _Row(NamedTuple):
    look: str
    unit: str
    about: str


_STRIP = {
    "Eye events": _Row("eyes", "", "Blinks and saccades"),
    "Cleaned": _Row("after", "µV", "The cleaned EEG at the front of the head, at 0.5–8 Hz"),
    "Removed": _Row("removed", "µV", "The largest amplitude that was subtracted below 8 Hz"),
    "Peaks": _Row("after", "µV", "The largest amplitude in any EEG channel, at 0.5–8 Hz"),
}


@dataclass(frozen=True)
class Viewport:
    """What is in view. The page changes it at once, and the kernel follows with the samples."""

    start: float
    duration: float
    #: One of `browsing.LAYERS`.
    mode: str
    #: A place in `usual_bands`.
    band: int
    #: The µV from one lane to the next.
    spacing: float
    #: The first lane in view, and how many there are.
    top: int = 0
    count: int = 20
    file_order: bool = False
    #: The width of the traces, in pixels.
    columns: int = 700


class Canvas(anywidget.AnyWidget):
    """The browser's half. Each trait is JSON, and is sent only when it changes."""

    _esm = "".join(
        static(f"signals{part}.js") for part in ("_envelopes", "_drawing", "_gestures", "")
    )
    _css = static("signals.css")
    #: Events, eye events, edges and faults of the whole recording.
    _timeline = traitlets.Unicode("{}").tag(sync=True)
    #: Lanes, marks and the strip, which follow decisions.
    _scene = traitlets.Unicode("{}").tag(sync=True)
    #: The length of a JSON header, the header, and then times and values as float32.
    _frame = traitlets.Bytes().tag(sync=True)


class SignalBrowser:
    """Shows a recording or its cleaning, and hands on the marks that are made in it.

    Args:
        mark: Is called with all marks, whenever the user changes one.
    """

    def __init__(self, kit: Kit, shown: Result | Recording, mark: Callable[[Marks], None]) -> None:
        self._shown, self._mark = shown, mark
        self._marks = self._fitted = Marks()
        self.widget: Canvas = kit.make(Canvas)
        self.widget.on_msg(lambda _, message, __: kit.attempt(partial(self._receive, **message)))
        rec = self._rec
        window, band = window_at(rec, None, 10), usual_bands(rec).index(band_for(rec, "auto"))
        self.view = Viewport(
            window.start, window.stop - window.start, self._modes[0], band, usual_spacing(rec)
        )
        #: The last request that was heard, and the place that a warning pointed to.
        self._heard, self._pointed = "", dict[str, Any]()
        self._sent: dict[str, tuple[Any, ...]] = {}
        self._traces: browsing.Traces | None = None

    def centre_on(self, time: float) -> None:
        self.view = replace(self.view, start=time - self.view.duration / 2)

    def point_at(self, start: float, stop: float, channel: str | None) -> None:
        """Bring a place into view, and mark it out."""
        self.view = replace(self.view, duration=max(10, 1.5 * (stop - start)))
        self.centre_on((start + stop) / 2)
        if channel is not None:
            if self.view.mode == "components":
                self.view = replace(self.view, mode="both", spacing=usual_spacing(self._rec))
            lane = self._lanes().index(self._rec.names.index(channel))
            if not 0 <= lane - self.view.top < self.view.count:
                self.view = replace(self.view, top=lane - self.view.count // 2)
        self._pointed = {"start": start, "stop": stop, "channel": channel}

    def refresh(self, shown: Result | Recording, marks: Marks, fitted: Marks) -> None:
        """`fitted` are those of the reviewer's marks that the recording in `shown` has already."""
        self._shown, self._marks, self._fitted = shown, marks, fitted
        self.view = view = self._within_bounds(self.view)
        rec, order = self._rec, (view.mode == "components", view.file_order)
        classical = isinstance(shown, Result) and not shown.decomposition.n_components
        with self.widget.hold_sync():
            if self._is_new("timeline", shown if classical else rec, fitted):
                self.widget._timeline = json.dumps(self._timeline())
            if self._is_new("scene", shown, marks, fitted, order, self._pointed):
                self.widget._scene = json.dumps(self._scene())
            self.widget._frame = self._frame()

    @property
    def _rec(self) -> Recording:
        return self._shown.original if isinstance(self._shown, Result) else self._shown

    @property
    def _modes(self) -> list[str]:
        if not isinstance(self._shown, Result):
            return ["before"]
        has_components = self._shown.decomposition.n_components
        return [mode for mode in browsing.LAYERS if has_components or mode != "components"]

    def _is_new(self, part: str, owner: object, *details: object) -> bool:
        """`owner` counts by identity, since comparing it would compare its samples."""
        last = self._sent.get(part)
        self._sent[part] = owner, details
        return last is None or last[0] is not owner or last[1] != details

    def _receive(self, kind: str, **message: Any) -> None:
        rec, marks = self._rec, self._marks
        if kind == "view":
            self._heard, self.view = message["request"], Viewport(**message["view"])
        elif kind == "mark":
            times = access.times(rec)
            start = max(message["start"], float(times[0]))
            stop = min(message["stop"], float(times[-1]) + 1 / rec.sfreq)
            self._mark(marks | checked_marks(rec, (), [(round(start, 3), round(stop, 3))]))
        elif kind == "unmark":
            self._mark(marks - Marks.of(spans=[(message["start"], message["stop"])]))
        elif (name := message["channel"]) in marked_at_source(rec, self._fitted).channels:
            raise InputError(
                f"{name} was bad before this review, by its file or the settings. "
                "It can be taken back only there."
            )
        else:
            one = checked_marks(rec, name, ())
            self._mark(marks - one if name in marks.channels else marks | one)

    def _lanes(self, view: Viewport | None = None) -> list[int]:
        view = view or self.view
        if isinstance(self._shown, Result) and view.mode == "components":
            return list(range(self._shown.decomposition.n_components))
        rec = self._rec
        return list(range(len(rec.names))) if view.file_order else browsing.from_front_to_back(rec)

    def _within_bounds(self, view: Viewport) -> Viewport:
        view = view if view.mode in self._modes else replace(view, mode=self._modes[0])
        first, last = whereabouts.bin_edges(self._rec)[[0, -1]].tolist()
        duration = min(max(view.duration, SHORTEST_S), last - first)
        return replace(
            view,
            start=float(max(first, min(view.start, last - duration))),
            duration=float(duration),
            top=max(0, min(view.top, len(self._lanes(view)) - view.count)),
        )

    def _timeline(self) -> dict[str, Any]:
        rec, times = self._rec, access.times(self._rec)
        events, eyes = _labelled_events(rec), eye_events(rec)
        # The reviewer's own marks are drawn from the scene, so that one taken back goes at once.
        bare = self._fitted.off(rec)
        out = access.marked_bad(bare) | (~usable_samples(rec) & ~access.marked_bad(rec))
        if isinstance(self._shown, Result):
            out[rejected_by(self._shown)] = True
        later = access.segments(rec)[1:]
        ends = [times[segment.start - 1] + 1.5 / rec.sfreq for segment in later]
        columns = ["onset", "duration", "label"]
        flags = [[at, 0, name] for at, name in run_starts(rec)] + events[
            columns
        ].to_numpy().tolist()
        return {
            "extent": whereabouts.bin_edges(rec)[[0, -1]].tolist(),
            "shortest": SHORTEST_S,
            "bands": [in_words(band) for band in usual_bands(rec)],
            "events": sorted(flags, key=lambda flag: flag[0]),
            "eyes": eyes[columns].to_numpy().tolist(),
            "blinks": blink_times(rec).tolist(),
            "edges": [segment.onset for segment in later],
            "gaps": [
                (end, one.onset) for end, one in zip(ends, later, strict=True) if one.onset > end
            ],
            "leftOut": [(times[a], times[b - 1] + 1 / rec.sfreq) for a, b in runs(out)],
        }

    def _scene(self) -> dict[str, Any]:
        rec, shown = self._rec, self._shown
        strip = {"Eye events": whereabouts.eye_counts(rec)}
        if isinstance(shown, Result):
            strip["Cleaned"], strip["Removed"] = whereabouts.left_and_changed(shown)
        else:
            strip["Peaks"] = whereabouts.largest_swings(rec)
        of_components = isinstance(shown, Result) and self.view.mode == "components"
        return {
            "modes": self._modes,
            "usual": usual_spacing(rec),
            "lanes": self._component_lanes() if of_components else self._channel_lanes(),
            "spans": self._marks.spans,
            "pointed": self._pointed,
            "strip": [
                {"name": name, "values": values.round(1).tolist(), **_STRIP[name]._asdict()}
                for name, values in strip.items()
            ],
        }

    def _channel_lanes(self) -> list[dict[str, Any]]:
        rec, prepared = self._rec, if_preparable(self._rec)
        found = prepared.screening.exclusions if prepared else ()
        reasons = {one.channel: one.reason for one in found if one.start is None}
        bad = (self._marks | marked_at_source(rec, self._fitted)).channels
        return [
            {
                "name": (name := rec.names[row]),
                "channel": True,
                "divisor": browsing.divisors(rec)[row],
                "state": "bad" if name in bad else "faulty" if name in reasons else "",
                "about": "marked bad" if name in bad else reasons.get(name, rec.kinds[row].upper()),
            }
            for row in self._lanes()
        ]

    def _component_lanes(self) -> list[dict[str, Any]]:
        assert isinstance(self._shown, Result)
        table, divisors = table_of(self._shown), browsing.component_divisors(self._shown)
        return [
            {
                "name": f"{k} {short_label(label)}".removesuffix(" other"),
                "divisor": divisors[k],
                "state": "removed" if removed else "",
                "about": "removed" if removed else "kept",
            }
            for k, (label, removed) in enumerate(zip(table["label"], table["removed"], strict=True))
        ]

    def _frame(self) -> bytes:
        view, rec = self.view, self._rec
        lanes = self._lanes()[view.top : view.top + view.count]
        window, band = window_at(rec, view.start, view.duration), usual_bands(rec)[view.band]
        wanted = view.mode, lanes, window, band, max(1, view.columns)
        if self._is_new("traces", self._shown, *wanted) or self._traces is None:
            self._traces = None  # So that an error leaves no other window's samples behind.
            self._traces = browsing.traces_of(self._shown, *wanted)
        traces = self._traces
        header = {
            "request": self._heard,
            "view": asdict(view),
            "layers": browsing.LAYERS[view.mode],
            "shape": traces.values.shape,
            # A level means something only in the unfiltered signal.
            "offsets": (traces.offsets * (not band[0])).tolist(),
            "peaks": traces.peaks,
            "band": traces.band,
        }
        text = json.dumps(header).encode()
        text += b" " * (-len(text) % 4)
        arrays = (
            part.astype("<f4").tobytes() for part in (traces.times - view.start, traces.values)
        )
        return b"".join([np.uint32(len(text)).astype("<u4").tobytes(), text, *arrays])


def _labelled_events(rec: Recording) -> pd.DataFrame:
    """All but the bad stretches that are shaded. One that names channels says so."""
    events, named = access.events(rec), access.event_channels(rec)
    pairs = list(zip(events["label"], named, strict=True))
    labels = [f"{label} ({', '.join(names)})" if names else label for label, names in pairs]
    partial_marks = [bool(names) or names_eye_activity(label) for label, names in pairs]
    return events.assign(label=labels)[~marks_bad_data(events) | np.array(partial_marks, bool)]
