"""The views in which all components are judged together: the overview and the threshold."""

from __future__ import annotations

from functools import partial

import ipywidgets as ipw

from eogkit.caching import recall
from eogkit.cleaning.removing.remove import MODES
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import OTHER_ARTIFACTS, RULES
from eogkit.plots import before_after, decisions, theme
from eogkit.plots.maps import NO_POSITIONS

from ..controls import Kit, Slider, figure_or_reason, lean, tag, with_steady_legend
from ..host import as_json, draw_ahead
from .grid import MapGrid
from .pickers import EventPicker
from .session import ORDERS, Session


class RuleBar:
    """The threshold, the rule and the mode. It stands over every view that they change."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session = session
        #: Which way the slider was last moved.
        self.lowering = True
        self._threshold = kit.control(
            Slider, "Threshold", self._slide, "grow threshold", min=0, max=1, step=0.01
        )
        self._threshold.tooltip = "A component whose score exceeds this is removed"
        self._rule = kit.dropdown("Rule", RULES, lambda rule: self._revise(rule=rule), "rule")
        self._rule.tooltip = (
            "auto: the EOG, the topography and the time course together. "
            "correlation: the EOG alone. joyce: slow, and inverts with the EOG."
        )
        self._mode = kit.dropdown("Removal", MODES, lambda mode: self._revise(mode=mode), "mode")
        self._mode.tooltip = (
            "targeted: ocular activity in ocular components, and the saccadic spike potential. "
            "confined: the former alone. full: whole components."
        )
        self.widget = kit.row(self._threshold, self._rule, self._mode, look="rule-bar")

    def refresh(self) -> None:
        result = self._session.result
        # An echo of the rounded value would pull at a handle that is still being dragged.
        if abs(self._threshold.value - result.selection.threshold) > 1e-6:
            self._threshold.value = result.selection.threshold
        self._rule.value, self._mode.value = result.selection.rule, result.mode

    def _slide(self, threshold: float) -> None:
        self.lowering = threshold < self._session.result.selection.threshold
        revised = self._session.result.revise(threshold=round(threshold, 6))
        self._session.change(revised, gesture="threshold")

    def _revise(self, *, rule: str | None = None, mode: str | None = None) -> None:
        self._session.change(self._session.result.revise(rule=rule, mode=mode))


class OverviewView:
    """The line above the grid of topographies."""

    def __init__(self, kit: Kit, session: Session, grid: MapGrid) -> None:
        self._grid, self._hint = grid, kit.html(look="hint grow")
        self.widget = kit.row(
            kit.dropdown("Sort by", ORDERS, partial(setattr, session, "order"), "order"), self._hint
        )

    def refresh(self) -> None:
        hint = "Click a topography to open it, or the bar under it to keep or remove it."
        missing = f" {NO_POSITIONS}: read the file with montage= for topographies."
        self._hint.value = tag("span", hint + missing * self._grid.lacks_positions)


class ThresholdView:
    """The chart that the threshold cuts, over the averages that it changes."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session = session
        self._chart, self._averages = kit.panel("chart"), kit.panel("effect")
        self._chart.on_click(lambda point: kit.attempt(partial(self._toggle, round(point["x"]))))
        self._also = {
            label: kit.control(ipw.Checkbox, label, self._choose_others, indent=False)
            for label in OTHER_ARTIFACTS
        }
        self._events = EventPicker(kit, session.result.original, "Average", blinks=True)
        self._hint = kit.html(look="hint")
        self._release = kit.button(
            "All by rule", self._release_all, "Clear all decisions and labels by hand"
        )
        self.widget = kit.column(
            self._chart,
            self._hint,
            self._averages,
            kit.row(
                self._events.widget,
                kit.html(tag("span", "Also remove"), "label"),
                *self._also.values(),
                kit.html(look="grow"),
                self._release,
            ),
        )

    def refresh(self) -> None:
        result, k = self._session.result, self._session.component
        chart = decisions.correlations(result)
        chart["layout"]["shapes"] = [theme.guide(k - 0.5, k + 0.5, 0, 1, type="rect")]
        # A click that slips by a few pixels should still be a click, and not a zoom.
        chart["layout"]["dragmode"] = False
        self._chart.show(lean(with_steady_legend(chart)))
        self._averages._figure = self._figure_of(self._session.effect())
        hint = f"Click a bar to keep or remove it. {result.selection.references}"
        self._hint.value = tag("span", hint)
        for label, box in self._also.items():
            box.value = label in result.selection.also
        self._release.disabled = not result.selection._by_hand | result.selection._labels

    def prepare(self, effect: Result) -> None:
        draw_ahead([self._averages], [self._figure_of(effect)])

    def _figure_of(self, effect: Result) -> bytes:
        def build() -> bytes:
            averages = figure_or_reason(before_after.averages, effect, event=self._events.event)
            # With nothing to average, the spectra still show the effect.
            return as_json(lean(averages if averages["data"] else before_after.spectra(effect)))

        return recall(effect, ThresholdView, self._events.event, build, keep=1)

    def _toggle(self, number: int) -> None:
        self._session.go_to(number)
        self._session.toggle(number)

    def _choose_others(self, _: bool) -> None:
        also = [label for label, box in self._also.items() if box.value]
        self._session.change(self._session.result.revise(also=also))

    def _release_all(self) -> None:
        selection = self._session.result.selection
        for number in selection._by_hand | selection._labels:
            selection = selection.decide(number, None).relabel(number, None)
        self._session.change(self._session.result.revise(selection))
