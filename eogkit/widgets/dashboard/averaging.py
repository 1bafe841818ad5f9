"""The Averages view: one condition before and after cleaning, or the difference of two."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as ipw

from eogkit.caching import cached, recall
from eogkit.cleaning.result import Result
from eogkit.errors import EogkitError
from eogkit.plots import before_after, effects, theme
from eogkit.summaries import averages as locked
from eogkit.summaries import conditions, contrast_table, queries
from eogkit.summaries.channels import midline
from eogkit.summaries.contrasts import Contrast, contrast_of
from eogkit.summaries.display import HIGH_HZ, lowpass_for, usual_bands

from ..controls import Kit, figure_or_reason, lean, set_look, set_visible, tag
from ..host import as_json, draw_ahead
from .effects import removal_of
from .pickers import EYE_FREE, ConditionPicker
from .session import Session


class _Chosen(NamedTuple):
    """How the controls stand."""

    #: One condition, with None for blinks, or two. And what each is called.
    conditions: tuple[str | None, ...]
    names: tuple[str, ...]
    span: Any
    baseline: Any
    window: Any
    channels: tuple[str, ...]
    lowpass: float | None


class AveragesView:
    """Averages at three channels, or a contrast at their mean, and a window's topographies."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session, rec = session, session.result.original
        self._first = ConditionPicker(kit, rec, "Lock to", self._follow_first)
        self._second = ConditionPicker(kit, rec, "minus", subtracted=True)
        seconds = partial(kit.control, ipw.FloatText, look="seconds", step=0.05)
        self._span = seconds("From"), seconds("to")
        self._subtract = kit.control(ipw.Checkbox, "Baseline", indent=False)
        self._baseline = seconds(""), seconds("to")
        self._window = kit.control(
            ipw.FloatRangeSlider, "Window (s)", look="grow window", step=0.01
        )
        usual = [rec.names[row] for row in midline(rec)]
        channel = partial(kit.dropdown, look="channel")
        self._channels = [
            channel("" if place else "Channels", rec.names, value=name)
            for place, name in enumerate(usual)
        ]
        optional = [("–", ""), *((name, name) for name in rec.names)]
        self._measured = [
            channel("Mean of", rec.names, value=usual[len(usual) // 2]),
            *(channel("", optional, value="") for _ in range(2)),
        ]
        self._averages, self._maps = kit.panel("averages"), kit.panel("window-maps")
        self._smooth = kit.control(
            ipw.Checkbox,
            f"Display low-pass {HIGH_HZ:g} Hz",
            indent=False,
            value=lowpass_for(rec, "auto") is not None,
            disabled=not usual_bands(rec)[-1][1],
        )
        self._eye_free = kit.control(ipw.Checkbox, "Only trials without eye events", indent=False)
        self._measure = kit.button(
            "How much passes?",
            self._measure_passed,
            "Add a wave with each row's own topography and timing, and clean again",
            "measure",
        )
        #: For which removal and controls it was measured, the shares that passed, and any doubt.
        self._passed: tuple[Any, list[float], str] = None, [], ""
        unit = kit.html("s", "unit")
        self._figures, self._conditions = kit.html(look="measures"), kit.html(look="conditions")
        self._one, self._two = kit.row(*self._channels), kit.row(*self._measured)
        choices = kit.column(
            self._one, self._two, kit.row(self._window), self._figures, look="choices"
        )
        self._doubt = kit.html(look="hint grow caveat")
        times = *self._span, unit, self._subtract, *self._baseline, unit
        self.widget = kit.column(
            kit.row(self._first.widget, self._first.query, self._second.widget, self._second.query),
            kit.row(*times, self._doubt, self._measure),
            self._averages,
            kit.row(choices, self._maps, look="figures"),
            kit.row(self._conditions, self._eye_free, self._smooth, look="options"),
            look="with-conditions",
        )
        self._around_blinks: bool | None = None
        self._follow_first()

    def refresh(self) -> None:
        span = tuple(box.value for box in self._span)
        for box in self._baseline:
            box.disabled = not self._subtract.value
        if span[0] < span[1]:
            _set_range(self._window, *span)
        self._second.widget.disabled = bool(self._around_blinks)
        self._eye_free.disabled = self._around_blinks or self._second.condition == EYE_FREE
        asked = [self._first.asks, self._second.asks and not self._around_blinks]
        for widget, shown in zip((self._first.query, self._second.query), asked, strict=True):
            set_visible(widget, shown)
        effect, chosen = self._session.effect(), self._chosen()
        are_two = len(chosen.conditions) == 2
        set_visible(self._one, not are_two)
        set_visible(self._two, are_two)
        set_look(self.widget, "contrasting", are_two)
        self._averages._figure, self._maps._figure, table = _drawn(effect, chosen)
        known = self._passed[0] == (removal_of(effect), chosen)
        set_visible(self._measure, table is not None and self._session.count and not known)
        self._doubt.value = self._passed[2] if known else ""
        if table is None:
            words = "" if are_two else "The topographies show the mean over the shaded window."
            self._figures.value = tag("span", words, "hint")
        else:
            table = table.assign(passed=self._passed[1]) if known else table
            self._figures.value = contrast_table.as_html(table, "µV ± SME")
        self._conditions.value = _conditions_html(effect)

    def prepare(self, effect: Result) -> None:
        draw_ahead([self._averages, self._maps], _drawn(effect, self._chosen())[:2])

    def _chosen(self) -> _Chosen:
        rec, first, second = self._session.result.original, self._first, self._second
        found: list[str | None] = [first.condition]
        names = [first.name]
        if first.condition is not None and second.condition == EYE_FREE:
            query = f"{queries.as_query(rec, first.condition)} and"
            found = [f"{query} {queries.EYE_EVENT}", f"{query} not {queries.EYE_EVENT}"]
            names = ["With an eye event", "Without"]
        elif first.condition is not None:
            both = [one for one in (first, second) if one.condition is not None]
            found, names = [one.condition for one in both], [one.name for one in both]
            if self._eye_free.value:
                found = [
                    f"{queries.as_query(rec, str(one))} and not {queries.EYE_EVENT}"
                    for one in found
                ]
        pickers = self._measured if len(found) == 2 else self._channels
        span, baseline, channels = (
            tuple(one.value for one in controls)
            for controls in (self._span, self._baseline, pickers)
        )
        return _Chosen(
            tuple(found),
            tuple(names),
            span,
            baseline if self._subtract.value else None,
            self._window.value,
            tuple(filter(None, channels)),
            HIGH_HZ if self._smooth.value else None,
        )

    def _measure_passed(self) -> None:
        """A second removal takes too long to follow the slider."""
        effect, chosen = self._session.effect(), self._chosen()
        found = _contrast(effect, chosen, None)
        doubt = "".join(
            f'<span title="{escape(words)}">Few trials without eye events: “Passed” misleads</span>'
            for words in found.doubts()
        )
        self._passed = (removal_of(effect), chosen), found.passed(), doubt

    def _follow_first(self) -> None:
        """Blinks and events each have their usual times. Among events, the user's stay."""
        event = self._first.condition
        if self._around_blinks == (event is None):
            return
        self._around_blinks = event is None
        span = locked.usual_span(self._session.result.original, event)
        baseline = locked.usual_baseline(event, span)
        for box, value in zip(
            (*self._span, *self._baseline), span + (baseline or span), strict=True
        ):
            box.value = round(value, 4)
        self._subtract.value = baseline is not None
        _set_range(self._window, *span)
        self._window.value = locked.usual_window(event, span)


def _drawn(effect: Result, chosen: _Chosen) -> tuple[bytes, bytes, Any]:
    """The two figures, and for a contrast its table."""

    def build() -> tuple[bytes, bytes, Any]:
        figure, maps, table = (_of_two if chosen.conditions[1:] else _of_one)(effect, chosen)
        return as_json(lean(figure)), as_json(lean(maps)), table

    return recall(effect, AveragesView, chosen, build, keep=1)


def _of_one(effect: Result, chosen: _Chosen) -> tuple[Any, Any, None]:
    trials = {"event": chosen.conditions[0], "span": chosen.span, "baseline": chosen.baseline}
    figure = figure_or_reason(
        before_after.averages, effect, channels=chosen.channels, lowpass=chosen.lowpass, **trials
    )
    panels = dict.fromkeys(trace["xaxis"] for trace in figure["data"])
    figure["layout"]["shapes"] = [theme.shade(*chosen.window, xref=axis) for axis in panels]
    maps = figure_or_reason(before_after.window_maps, effect, window=chosen.window, **trials)
    return figure, maps, None


def _of_two(effect: Result, chosen: _Chosen) -> tuple[Any, Any, Any]:
    try:
        found, seen = (_contrast(effect, chosen, edge) for edge in (None, chosen.lowpass))
    except EogkitError as error:
        return theme.message(str(error), 110), theme.message(""), None
    figure = effects.of_recording(seen, chosen.names, legend_only=True)
    table = found.table().set_axis([*chosen.names, "Difference"])
    return figure, figure_or_reason(effects.difference_maps, found), table


def _contrast(effect: Result, chosen: _Chosen, lowpass: float | None) -> Contrast:
    first, second = map(str, chosen.conditions)
    times = {key: getattr(chosen, key) for key in ("span", "baseline", "window", "channels")}
    if chosen.baseline and chosen.baseline[0] == chosen.span[0]:
        times["baseline"] = None, chosen.baseline[1]  # from the first sample, as by default
    return contrast_of(effect, first, second, lowpass=lowpass, **times)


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
