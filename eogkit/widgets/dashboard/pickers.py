"""Controls that several views use: the time window, and what to lock trials to."""

from __future__ import annotations

from typing import Any

import ipywidgets as ipw
import numpy as np

from eogkit.recording import Recording, access
from eogkit.summaries.averages import event_counts
from eogkit.summaries.display import band_for, in_words, usual_bands
from eogkit.summaries.queries import offered
from eogkit.summaries.windows import blink_times, window_at

from ..controls import Action, Kit, Slider

_DURATIONS = (2, 5, 10, 20, 60)
#: Stands for the second condition, where the first is parted by its eye events.
EYE_FREE = "\0eye-free"
_QUERY = "\0query"


class Scroller:
    """The seconds that the component's time course shows."""

    def __init__(self, kit: Kit, rec: Recording) -> None:
        self._rec, self._blinks = rec, blink_times(rec)
        self._duration = kit.dropdown("", [(f"{s} s", s) for s in _DURATIONS], value=10)
        self._duration.tooltip = "The length of the window"
        bands = [(in_words(band), band) for band in usual_bands(rec)]
        self._band = kit.dropdown("", bands, look="band", value=band_for(rec, "auto"))
        self._band.tooltip = "A filter for the picture only. The data stay as they are."
        self._position = kit.control(
            Slider,
            "Start (s)",
            self.move_to,
            "grow position",
            min=float(access.times(rec)[0]),
            max=float(access.times(rec)[-1]),
            step=0.1,
            readout_format=".1f",
        )
        self.start = window_at(rec, None, self.duration).start
        #: The blink last jumped to. Near an end of the recording it is not in the middle.
        self._blink: float | None = None
        self._earlier = kit.button("‹ Blink", lambda: self.jump(-1), "The blink before")
        self._later = kit.button("Next blink ›", lambda: self.jump(1), "The next blink (B)")
        back = kit.button("‹", lambda: self.page(-1), "Earlier", "page")
        on = kit.button("›", lambda: self.page(1), "Later", "page")
        self.widget = kit.row(
            self._position,
            back,
            on,
            self._duration,
            self._band,
            self._earlier,
            self._later,
            look="scroller",
        )

    @property
    def duration(self) -> float:
        return float(self._duration.value)

    @property
    def shown(self) -> dict[str, Any]:
        """The options for a figure of this window."""
        return {"start": self.start, "duration": self.duration, "band": self._band.value}

    def follow(self, rec: Recording) -> None:
        """Go on with the same samples under other marks, in which other blinks are found."""
        self._rec, self._blinks, self._blink = rec, blink_times(rec), None

    def move_to(self, start: float) -> None:
        self.start, self._blink = window_at(self._rec, start, self.duration).start, None

    def page(self, direction: int) -> None:
        """Move by most of a window, and across a gap if there is one."""
        start, times = self.start + 0.8 * direction * self.duration, access.times(self._rec)
        if direction < 0:
            last_before = times[max(0, int(np.searchsorted(times, self.start)) - 1)]
            start = min(start, last_before - 0.75 * self.duration)
        self.move_to(start)

    def jump(self, direction: int) -> None:
        """Put the next blink, or the one before, in the middle."""
        if (blink := self._neighbour(direction)) is not None:
            self.move_to(blink - self.duration / 2)
            self._blink = blink

    def refresh(self) -> None:
        times = access.times(self._rec)
        self._position.max = float(max(times[0] + 0.1, times[-1] - self.duration))
        if abs(self._position.value - self.start) > 1e-6:
            self._position.value = self.start
        self._earlier.disabled = self._neighbour(-1) is None
        self._later.disabled = self._neighbour(1) is None

    def _neighbour(self, direction: int) -> float | None:
        here = self.start + self.duration / 2 if self._blink is None else self._blink
        ahead = self._blinks[(self._blinks - here) * direction > 0][::direction]
        return float(ahead[0]) if len(ahead) else None


class EventPicker:
    """A choice among the blinks and the recording's events."""

    def __init__(
        self, kit: Kit, rec: Recording, text: str, changed: Action | None = None, *, blinks: bool
    ) -> None:
        """`blinks` says whether to begin with them where there are both."""
        counts, found = event_counts(rec), len(blink_times(rec))
        self._events, names = [None, *counts], _event_names(rec)
        self.widget = kit.dropdown(
            text,
            zip(names, range(len(names)), strict=True),
            lambda _: changed and changed(),
            "event",
            value=int(_worth_averaging(rec) and not (blinks and found)),
        )

    @property
    def event(self) -> str | None:
        return self._events[int(self.widget.value)]


class ConditionPicker:
    """A choice among the labels, their fields' values and a typed query.

    The first of two may also be the blinks. The one that is `subtracted` may be nothing, or the
    first's trials without eye events.
    """

    def __init__(
        self,
        kit: Kit,
        rec: Recording,
        text: str,
        changed: Action | None = None,
        *,
        subtracted: bool = False,
    ) -> None:
        labels, (blinks, *texts) = event_counts(rec), _event_names(rec)
        #: Each choice's condition, its name, and its text in the list.
        self._choices: list[tuple[str | None, str, str]] = [
            (None, "", "nothing" if subtracted else blinks),
            *((label, f"“{label}”", one) for label, one in zip(labels, texts, strict=True)),
            *((query, name, f"{name} ({n})") for query, (name, n) in offered(rec).items()),
        ]
        if labels:
            self._choices += [(EYE_FREE, "", "eye events: with − without")] if subtracted else []
            self._choices += [(_QUERY, "", "A query…")]
        self.widget = kit.dropdown(
            text,
            ((choice[2], place) for place, choice in enumerate(self._choices)),
            lambda _: changed and changed(),
            "event condition",
            value=int(_worth_averaging(rec) and not subtracted),
        )
        self.query = kit.control(
            ipw.Text,
            "",
            look="grow query",
            value=f"label == {next(iter(labels), '')!r}",
            continuous_update=False,
        )

    @property
    def asks(self) -> bool:
        """Whether the condition is typed."""
        return self._choices[int(self.widget.value)][0] == _QUERY

    @property
    def condition(self) -> str | None:
        return str(self.query.value) if self.asks else self._choices[int(self.widget.value)][0]

    @property
    def name(self) -> str:
        return str(self.query.value) if self.asks else self._choices[int(self.widget.value)][1]


def _event_names(rec: Recording) -> list[str]:
    """The blinks, and each label."""
    counts = event_counts(rec)
    blinks = f"Blinks ({len(blink_times(rec))})" + ", no events" * (not counts)
    return [blinks, *(f"“{label}” ({count})" for label, count in counts.items())]


def _worth_averaging(rec: Recording) -> bool:
    return max(event_counts(rec).values(), default=0) > (2 if len(blink_times(rec)) else 0)
