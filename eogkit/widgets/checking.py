"""The views that compare before and after: traces, averages and spectra."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as ipw

from eogkit.cleaning.summaries import averages as locked
from eogkit.cleaning.summaries.channels import midline, used_eeg, usual_channels
from eogkit.cleaning.summaries.display import HIGH_HZ, lowpass_for, usual_bands
from eogkit.cleaning.summaries.windows import round_number, usual_spacing
from eogkit.plots import before_after, theme
from eogkit.recording import access

from .controls import Kit, figure_or_reason, lean, tag
from .pickers import EventPicker, Scroller
from .session import Session


class TracesView:
    """Stacked traces, which can be dragged sideways."""

    def __init__(self, kit: Kit, session: Session, scroller: Scroller) -> None:
        self._session, self._scroller = session, scroller
        rec = session.result.original
        self._usual = [rec.names[row] for row in usual_channels(rec)]
        self._channels = kit.control(
            ipw.SelectMultiple, "", look="channels", options=rec.names, value=self._usual
        )
        self._channels.tooltip = "Drag, or hold Ctrl or Shift, to choose several"
        usual = usual_spacing(rec)
        spacings = sorted({round_number(usual * by) for by in (0.2, 0.5, 1, 2, 5, 10)})
        options = [(f"{spacing:g} µV", spacing) for spacing in spacings]
        self._spacing = kit.dropdown("Scale", options, look="spacing", value=usual)
        self._traces = kit.figure(None, "traces")
        self._traces._on_pan(lambda shown: kit.attempt(partial(self._pan, shown[0])))
        self._pans = 0
        every = [rec.names[row] for row in access.of_kind(rec, "eeg", "eog")]
        choose = partial(setattr, self._channels, "value")
        side = kit.column(
            kit.html(tag("span", "Channels"), "label"),
            self._channels,
            kit.row(
                kit.button("A few", partial(choose, self._usual), "From front to back", "grow"),
                kit.button("All", partial(choose, every), "All EEG and EOG channels", "grow"),
            ),
            self._spacing,
            look="side",
        )
        figure = kit.column(self._traces, look="scrolling grow")
        self.widget = kit.column(kit.row(figure, side, look="figures"), scroller.widget)

    def refresh(self) -> None:
        chosen = list(self._channels.value)
        figure = theme.message("Choose one or more channels.")
        if chosen:
            figure = before_after.traces(
                self._session.result,
                channels=self._usual if set(chosen) == set(self._usual) else chosen,
                spacing=self._spacing.value,
                **self._scroller.shown,
            )
        figure["layout"] |= {"height": max(465, 90 + 20 * len(chosen)), "dragmode": "pan"}
        # A drag past an end of the recording changes nothing else, but has to spring back.
        figure["layout"]["datarevision"] = self._pans
        self._traces.show(lean(figure))

    def _pan(self, start: float) -> None:
        self._pans += 1
        self._scroller.move_to(start)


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
        self._averages, self._maps = kit.figure(240, "averages"), kit.figure(195, "window-maps")
        self._smooth = kit.control(
            ipw.Checkbox,
            f"Draw the curves below {HIGH_HZ:g} Hz",
            indent=False,
            value=lowpass_for(rec, "auto") is not None,
            disabled=not usual_bands(rec)[-1][1],
        )
        unit = kit.html("s", "unit")
        hint = kit.html(tag("span", "The maps show the mean over the shaded window."), "hint")
        choices = kit.column(
            kit.row(*self._channels), self._smooth, kit.row(self._window), hint, look="choices"
        )
        self.widget = kit.column(
            kit.row(self._events.widget, *self._span, unit, self._subtract, *self._baseline, unit),
            self._averages,
            kit.row(choices, self._maps, look="figures"),
        )
        self._reset()

    def refresh(self) -> None:
        result, span = self._session.result, tuple(box.value for box in self._span)
        for box in self._baseline:
            box.disabled = not self._subtract.value
        if span[0] < span[1]:
            _set_range(self._window, *span)
        baseline = tuple(box.value for box in self._baseline) if self._subtract.value else None
        trials = {"event": self._events.event, "span": span, "baseline": baseline}
        lowpass = HIGH_HZ if self._smooth.value else None
        channels, window = [one.value for one in self._channels], self._window.value
        figure = figure_or_reason(
            before_after.averages, result, channels=channels, lowpass=lowpass, **trials
        )
        panels = dict.fromkeys(trace["xaxis"] for trace in figure["data"])
        figure["layout"]["shapes"] = [theme.shade(*window, xref=axis) for axis in panels]
        maps = figure_or_reason(before_after.window_maps, result, window=window, **trials)
        self._averages.show(lean(figure))
        self._maps.show(lean(maps))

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
        self._all, self._one = kit.figure(440, "spectra"), kit.figure(440)
        hint = "A good cleaning lowers the lowest frequencies, and leaves the rest as it was."
        self.widget = kit.column(
            kit.row(kit.html(tag("span", hint), "hint grow"), self._channel),
            kit.row(self._all, self._one, look="figures"),
        )

    def refresh(self) -> None:
        self._all.show(before_after.spectra(self._session.result))
        self._one.show(before_after.spectra(self._session.result, channels=[self._channel.value]))
