"""The views in which components are judged: overview, component and threshold."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets as ipw

from eogkit.caching import recall
from eogkit.cleaning.removing.remove import MODES
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import LABELS, OTHER_ARTIFACTS, PROBABILITIES, RULES
from eogkit.plots import before_after, component, decisions, theme
from eogkit.plots.maps import NO_POSITIONS
from eogkit.summaries.components import row_of

from ..controls import Kit, Slider, figure_or_reason, lean, set_look, set_visible, tag
from ..host import as_json, draw_ahead
from .grid import MapGrid
from .pickers import EventPicker, Scroller
from .session import ORDERS, Session, decisions_of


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
            "auto: the EOG, the map and the time course together. "
            "correlation: the EOG alone. joyce: slow, and inverts with the EOG."
        )
        self._mode = kit.dropdown("Removal", MODES, lambda mode: self._revise(mode=mode), "mode")
        self._mode.tooltip = (
            "targeted: the eye activity in an ocular component, and the saccadic spike potential. "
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
    """The line above the grid of maps."""

    def __init__(self, kit: Kit, session: Session, grid: MapGrid) -> None:
        self._grid, self._hint = grid, kit.html(look="hint grow")
        self.widget = kit.row(
            kit.dropdown("Sort by", ORDERS, partial(setattr, session, "order"), "order"), self._hint
        )

    def refresh(self) -> None:
        hint = "Click a map to open it, or the mark under it to keep or remove it."
        missing = f" {NO_POSITIONS}: read the file with montage= for maps."
        self._hint.value = tag("span", hint + missing * self._grid.lacks_positions)


class ComponentView:
    """All that is known about one component, and the decision on it."""

    def __init__(self, kit: Kit, session: Session, scroller: Scroller) -> None:
        self._session, self._scroller = session, scroller
        self._previous = kit.button("‹ Previous", partial(session.step, -1), "Previous (←)")
        self._next = kit.button("Next ›", partial(session.step, 1), "Next (→)")
        self._name, self._reason = kit.html(look="name grow"), kit.html(look="reason")
        self._keep = kit.button("Keep", partial(session.decide, False), "Keep it (space)", "keep")
        self._remove = kit.button(
            "Remove", partial(session.decide, True), "Remove it (space)", "remove"
        )
        self._release = kit.button(
            "By rule", partial(session.decide, None), "Hand the decision back to the rule"
        )
        self._note = kit.control(
            ipw.Text, "", self._annotate, "note", placeholder="Note", continuous_update=False
        )
        self._label = kit.dropdown(
            "Label", LABELS, lambda label: session.relabel(session.component, label), "label-menu"
        )
        self._label.tooltip = "A component that you call ocular is removed as such"
        self._noted = session.component
        self._events = EventPicker(kit, session.result.original, "Trials", blinks=False)
        large = [kit.panel(look) for look in ("map", "course")]
        small = [kit.panel(name) for name in ("spectrum", "histogram", "trials", "projection")]
        self._hosts = large + small
        large[0]._on_rest(lambda: kit.attempt(self._draw_ahead))
        self._drawn: int | None = None
        self._ahead: int | None = None
        #: Each component's figures, which hold for as long as the settings do.
        self._made: dict[int, list[bytes]] = {}
        self._settings: tuple[object, ...] = (None,)
        decision = self._label, self._note, self._keep, self._remove, self._release
        self.widget = kit.column(
            kit.row(self._previous, self._next, self._name, *decision),
            self._reason,
            kit.row(*large, look="figures upper"),
            kit.row(*small, look="figures"),
            kit.row(self._events.widget, scroller.widget),
        )

    def refresh(self) -> None:
        result, k = self._session.result, self._session.component
        row, sequence = row_of(result, k), self._session.sequence
        state = "removed" if row["removed"] else "kept"
        self._name.value = tag("h4", f"Component {k}") + tag("span", state, f"pill {state}")
        self._reason.value = tag("p", f"{row['reason']} {_likeliest(row)}")
        self._label.value = row["label"]
        self._previous.disabled, self._next.disabled = k == sequence[0], k == sequence[-1]
        set_look(self._keep, "chosen", not row["removed"])
        set_look(self._remove, "chosen", row["removed"])
        self._release.disabled = row["decided_by"] != "hand"
        self._note.value, self._noted = row["note"], k

        self._draw(k, sequence)

    def _draw(self, k: int, sequence: list[int]) -> None:
        """Show component `k`, and note which is next in the direction of travel."""
        settings = decisions_of(self._session.result), self._scroller.shown, self._events.event
        if settings != self._settings:
            self._settings, self._made = settings, {}
        for host, figure in zip(self._hosts, self._figures(k), strict=True):
            host._figure = figure
        earlier, self._drawn = self._drawn, k
        way = sequence[::-1] if earlier in sequence[sequence.index(k) + 1 :][:1] else sequence
        # Only after a step: while the user scrolls, it would be drawn again and again for nothing.
        self._ahead = None if k in (earlier, way[-1]) else way[way.index(k) + 1]

    def _draw_ahead(self) -> None:
        """Prepare the next component while the user looks at this one."""
        if self._ahead is not None and self._settings[0] == decisions_of(self._session.result):
            draw_ahead(self._hosts, self._figures(self._ahead))

    def _figures(self, k: int) -> list[bytes]:
        if k not in self._made:
            self._made[k] = self._build(k)
        return self._made[k]

    def _build(self, k: int) -> list[bytes]:
        window = self._scroller.shown
        trials = {"event": self._events.event, "lowpass": window["band"][1]}
        panels: list[tuple[Callable[..., theme.Spec], dict[str, Any]]] = [
            (component.component_map, {}),
            (component.time_course, window),
            (component.component_spectrum, {}),
            (component.histogram, {}),
            (component.trial_image, trials),
            (component.back_projection, window),
        ]
        result = self._session.result
        return [as_json(lean(figure_or_reason(build, result, k, **more))) for build, more in panels]

    def _annotate(self, note: str) -> None:
        self._session.annotate(self._noted, note)


def _likeliest(row: Mapping[str, Any]) -> str:
    """The classes that have a probability of 5% or more, the likeliest first."""
    chances = [(row[name], name[2:].replace("_", " ")) for name in PROBABILITIES]
    likely = sorted((one for one in chances if one[0] >= 0.05), reverse=True)
    listed = ", ".join(f"{name} {chance:.0%}" for chance, name in likely)
    return f"Probabilities: {listed}." if likely else ""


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
        self._release = kit.button("Clear decisions by hand", self._release_all)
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
        self._chart.show(lean(chart))
        self._averages._figure = self._figure_of(self._session.effect())
        hint = f"Click a bar to keep or remove it by hand. {result.selection.references}"
        self._hint.value = tag("span", hint)
        for label, box in self._also.items():
            box.value = label in result.selection.also
        set_visible(self._release, result.selection._by_hand | result.selection._labels)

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
