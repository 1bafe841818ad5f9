"""The views that compare before and after: traces, averages and spectra."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as ipw

from eogkit.caching import cached, recall
from eogkit.cleaning.result import Result
from eogkit.plots import before_after, theme
from eogkit.summaries import averages as locked
from eogkit.summaries import conditions, whereabouts
from eogkit.summaries.channels import midline, used_eeg
from eogkit.summaries.display import HIGH_HZ, lowpass_for, usual_bands

from ..browser.signals import SignalBrowser
from ..controls import Kit, figure_or_reason, lean, tag
from ..host import as_json, draw_ahead
from .pickers import EventPicker, Scroller
from .session import Session


class TracesView:
    """The signal browser, which keeps to the same time as the Component view."""

    def __init__(self, kit: Kit, session: Session, scroller: Scroller) -> None:
        self._session, self._scroller = session, scroller
        self.browser = SignalBrowser(kit, session.result, session.mark)
        self.widget = kit.column(self.browser.widget)
        #: Where this view left the scroller. If it is elsewhere, the other view has moved it.
        self._left_at: float | None = None

    def point_at(self, start: float, stop: float, channel: str | None) -> None:
        self._left_at = self._scroller.start
        self.browser.point_at(start, stop, channel)

    def survey_of(self, effect: Result) -> None:
        whereabouts.left_and_changed(effect)

    def refresh(self) -> None:
        scroller, state = self._scroller, self._session.state
        if scroller.start != self._left_at:
            self.browser.centre_on(scroller.start + scroller.duration / 2)
        self.browser.refresh(self._session.effect(), state.marks, state.fitted)
        view = self.browser.view
        scroller.move_to(view.start + (view.duration - scroller.duration) / 2)
        self._left_at = scroller.start


class AveragesView:
    """Averages at three channels, and maps of a window in them."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session, rec = session, session.result.original
        self._events = EventPicker(kit, rec, "Lock to", self._reset, blinks=False)
        seconds = partial(kit.control, ipw.FloatText, look="seconds", step=0.05)
        self._span = seconds("From"), seconds("to")
        self._subtract = kit.control(ipw.Checkbox, "Baseline", indent=False)
        self._baseline = seconds(""), seconds("to")
        self._window = kit.control(
            ipw.FloatRangeSlider, "Window (s)", look="grow window", step=0.01
        )
        self._channels = [
            kit.dropdown(
                "" if place else "Channels", rec.names, look="channel", value=rec.names[row]
            )
            for place, row in enumerate(midline(rec))
        ]
        self._averages, self._maps = kit.panel("averages"), kit.panel("window-maps")
        self._smooth = kit.control(
            ipw.Checkbox,
            f"Draw the curves below {HIGH_HZ:g} Hz",
            indent=False,
            value=lowpass_for(rec, "auto") is not None,
            disabled=not usual_bands(rec)[-1][1],
        )
        unit = kit.html("s", "unit")
        hint = kit.html(tag("span", "The maps show the mean over the shaded window."), "hint")
        self._conditions = kit.html(look="conditions")
        choices = kit.column(
            kit.row(*self._channels), self._smooth, kit.row(self._window), hint, look="choices"
        )
        self.widget = kit.column(
            kit.row(self._events.widget, *self._span, unit, self._subtract, *self._baseline, unit),
            self._averages,
            kit.row(choices, self._maps, look="figures"),
            self._conditions,
            look="with-conditions",
        )
        self._reset()

    def refresh(self) -> None:
        span = tuple(box.value for box in self._span)
        for box in self._baseline:
            box.disabled = not self._subtract.value
        if span[0] < span[1]:
            _set_range(self._window, *span)
        figure, maps, table = self._drawn(self._session.effect())
        self._averages._figure, self._maps._figure, self._conditions.value = figure, maps, table

    def survey_of(self, effect: Result) -> None:
        draw_ahead([self._averages, self._maps], self._drawn(effect)[:2])

    def _drawn(self, effect: Result) -> tuple[bytes, bytes, str]:
        """The two figures and the table, as the controls stand."""
        span, baseline, channels = (
            tuple(one.value for one in controls)
            for controls in (self._span, self._baseline, self._channels)
        )
        trials = {"event": self._events.event, "span": span}
        trials["baseline"] = baseline if self._subtract.value else None
        lowpass, window = HIGH_HZ if self._smooth.value else None, self._window.value

        def build() -> tuple[bytes, bytes, str]:
            figure = figure_or_reason(
                before_after.averages, effect, channels=list(channels), lowpass=lowpass, **trials
            )
            panels = dict.fromkeys(trace["xaxis"] for trace in figure["data"])
            figure["layout"]["shapes"] = [theme.shade(*window, xref=axis) for axis in panels]
            maps = figure_or_reason(before_after.window_maps, effect, window=window, **trials)
            return as_json(lean(figure)), as_json(lean(maps)), _conditions_html(effect)

        settings = *trials.values(), channels, lowpass, window
        return recall(effect, AveragesView, settings, build, keep=1)

    def _reset(self) -> None:
        """Blinks and events each have their usual times."""
        event = self._events.event
        span = locked.usual_span(self._session.result.original, event)
        baseline = locked.usual_baseline(event, span)
        for box, value in zip(
            (*self._span, *self._baseline), span + (baseline or span), strict=True
        ):
            box.value = round(value, 4)
        self._subtract.value = baseline is not None
        _set_range(self._window, *span)
        self._window.value = locked.usual_window(event, span)


@cached
def _conditions_html(result: Result) -> str:
    table = conditions.conditions(result)
    return (
        f"<details>{tag('summary', conditions.TITLE)}<div>{conditions.as_html(table)}"
        f"{tag('small', conditions.HOW_TO_READ)}</div></details>"
    ) * (not table.empty)


def _set_range(slider: Any, low: float, high: float) -> None:
    """In an order in which the minimum never passes the maximum."""
    slider.max = max(slider.max, high)
    slider.min = low
    slider.max = high


class SpectraView:
    """Spectra of all EEG channels together, and of one."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session, rec = session, session.result.original
        names = [rec.names[row] for row in used_eeg(rec)]
        self._channel = kit.dropdown("Channel", names, value=rec.names[midline(rec)[0]])
        self._all, self._one = kit.panel("spectra"), kit.panel()
        hint = "A good cleaning lowers the lowest frequencies, and leaves the rest as it was."
        self.widget = kit.column(
            kit.row(kit.html(tag("span", hint), "hint grow"), self._channel),
            kit.row(self._all, self._one, look="figures"),
        )

    def refresh(self) -> None:
        effect = self._session.effect()
        self._all.show(before_after.spectra(effect))
        self._one.show(before_after.spectra(effect, channels=[self._channel.value]))
