"""All the views of one recording, and the tabs and keys that move among them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import ipywidgets as ipw

from eogkit.errors import require_choice

from ..controls import Action, Kit, set_look, set_visible, tag
from ..notices import Notices
from .averaging import AveragesView
from .checking import SpectraView, TracesView
from .component_view import ComponentView
from .deciding import OverviewView, RuleBar, ThresholdView
from .effects import next_on_slider, ocular_in_filters
from .fit_view import FitView
from .grid import MapGrid
from .header import Header
from .pickers import Scroller
from .refitting import Refitter
from .saving import SaveView
from .session import Session

VIEWS = ("overview", "component", "threshold", "traces", "averages", "spectra", "fit", "export")
_OF_COMPONENTS, _WITHOUT_TILES = VIEWS[:3], VIEWS[-2:]
#: These offer the recording's channels and events, so a fit with other marks builds them anew.
_OF_RECORDING = ("component", "threshold", "averages", "spectra")


class View(Protocol):
    widget: Any

    def refresh(self) -> None: ...


class Workspace:
    """Only the view that is open is drawn, and most are built when they are first opened.

    Args:
        origin: The saved result that was opened, if one was.
        in_study: The study saves the decisions, and owns the settings of the fit.
    """

    def __init__(
        self,
        attempt: Callable[[Action], None],
        session: Session,
        notices: Notices,
        *,
        origin: Path | None = None,
        in_study: bool = False,
    ) -> None:
        self.session, self._notices, self._in_study = session, notices, in_study
        self._kit = kit = Kit(attempt)
        self._header, self._rules = Header(kit), RuleBar(kit, session)
        self._scroller = Scroller(kit, session.result.original)
        self._grid: MapGrid = kit.make(MapGrid)
        self._grid.on_msg(lambda _, message, __: attempt(partial(self._on_tile, **message)))
        self._tabs = kit.control(
            ipw.ToggleButtons,
            "",
            look="tabs grow",
            options=[(name.capitalize(), name) for name in VIEWS],
            value="overview" if session.count else "traces",
        )
        self._undo = kit.button("Undo", session.undo, "Undo (Ctrl+Z)")
        self._redo = kit.button("Redo", session.redo, "Redo (Ctrl+Shift+Z)")
        self._save = kit.button("Save", self.save, "Save the result (Ctrl+S)", "save")
        set_visible(self._save, not in_study)
        self.refitter = Refitter(kit, session, notices, in_study=in_study)
        self._refit = kit.button("Fit again", self.refitter.start, look="primary refit")
        self._rec, self._rec_kit = session.result.original, Kit(attempt)
        self._builders: dict[str, Callable[[], Any]] = {
            "overview": partial(OverviewView, kit, session, self._grid),
            "component": lambda: ComponentView(self._rec_kit, session, self._scroller),
            "threshold": lambda: ThresholdView(self._rec_kit, session),
            "traces": partial(TracesView, kit, session, self._scroller),
            "averages": lambda: AveragesView(self._rec_kit, session),
            "spectra": lambda: SpectraView(self._rec_kit, session),
            "fit": partial(FitView, kit, session, self.refitter, in_study=in_study),
            "export": partial(SaveView, kit, session, notices, origin),
        }
        self._views: dict[str, View] = {}
        self._ocular = ocular_in_filters(session.result)
        self._missing = kit.html(look="missing")
        self._stack = kit.column(self._missing, look="views")
        self._body = kit.row(self._grid, self._stack, look="body")
        actions = self._refit, self._undo, self._redo, self._save
        self.widget = kit.column(
            self._header.widget,
            kit.row(self._tabs, *actions, look="tab-bar"),
            self._rules.widget,
            self._body,
            self.refitter.progress,
            notices.widget,
            look="workspace",
        )
        # Its figures fetch plotly.js while the user looks at the overview.
        self.built("component")

    @property
    def view(self) -> str:
        return str(self._tabs.value)

    @view.setter
    def view(self, name: str) -> None:
        require_choice("view", name, VIEWS)
        self._tabs.value = name

    def built(self, name: str) -> Any:
        """The view of that name."""
        if name not in self._views:
            self._views[name] = view = self._builders[name]()
            set_visible(view.widget, False)
            self._stack.children += (view.widget,)
        return self._views[name]

    def save(self) -> None:
        self.built("export").save()

    def open_component(self, number: int) -> None:
        self.session.go_to(number)
        self.view = "component"

    def show_place(self, start: float, stop: float, channel: str) -> None:
        """Open the traces at a place that a warning names."""
        self.built("traces").point_at(start, stop, channel if channel in self._rec.names else None)
        self.view = "traces"

    def press(self, key: str, columns: int) -> None:
        session, view = self.session, self.view
        sideways = {"left": -1, "right": 1}.get(key, 0)
        if key in ("undo", "redo"):
            (session.undo if key == "undo" else session.redo)()
        elif key == "save" and not self._in_study:
            self.save()
        elif key == "blink" and view == "component":
            self._scroller.jump(1)
        elif not session.count or view in _WITHOUT_TILES:
            return  # No key may change a component that is out of sight.
        elif key == "space":
            session.toggle(session.component)
        elif key == "enter":
            self.view = "overview" if view == "component" else "component"
        else:
            session.step(sideways + {"up": -columns, "down": columns}.get(key, 0))

    def refresh(self) -> None:
        if self.session.result.original is not self._rec:
            self._follow_recording()
        earlier, self._ocular = self._ocular, ocular_in_filters(self.session.result)
        set_look(self._body, "stale", earlier != self._ocular)
        try:
            with self._kit.together(), self._rec_kit.together():
                self._refresh()
        finally:
            set_look(self._body, "stale", False)
            # Last, so that the browser draws the view while the warnings are worked out.
            self._header.refresh(self.session.effect(), self.session.effect_before_drag())

    def prepare_for_slider(self) -> None:
        """Work out what the slider comes to next on either side, while the pointer rests on it."""
        session, view, lowering = self.session, self._views.get(self.view), self._rules.lowering
        if not session.count:
            return
        found = (next_on_slider(session.result, lowering=way) for way in (lowering, not lowering))
        for place, effect in enumerate(map(session.effect, filter(None, found))):
            if not place and isinstance(view, ThresholdView | AveragesView | TracesView):
                view.prepare(effect)
            self._header.prepare(effect)

    def _refresh(self) -> None:
        session, name = self.session, self.view
        with_tiles = session.count and name not in _WITHOUT_TILES
        current = None if name in _OF_COMPONENTS and not session.count else self.built(name)
        self._undo.disabled, self._redo.disabled = not session.can_undo, not session.can_redo
        stale = session.marks != session.state.fitted
        set_visible(self._refit, stale and name != "fit")
        self._refit.disabled = self.refitter.running
        self._refit.tooltip = f"The fit does not have these marks yet: {session.marks or 'none'}"
        set_look(self._save, "primary", session.unsaved and not stale)
        self._save.description = "Save changes" if session.unsaved else "Save"
        set_visible(self._rules.widget, with_tiles and name != "component")
        set_look(self._body, "mapless", not with_tiles)
        for special in ("overview", "component"):
            set_look(self._body, special, name == special)
        for view in self._views.values():
            set_visible(view.widget, view is current)
        set_visible(self._missing, current is None)
        self._rules.refresh()
        self._grid.refresh(session)
        if current is None:
            self._missing.value = tag(
                "p",
                f"The method “{session.result.decomposition.method}” cleans without components, so "
                "there are none to review. Traces, Averages and Spectra show what it did, and Fit "
                "finds components by another method.",
            )
        else:
            current.refresh()
        self._scroller.refresh()

    def close(self) -> None:
        self.refitter.cancel()
        self._rec_kit.close()
        self._kit.close()

    def _follow_recording(self) -> None:
        self._rec = self.session.result.original
        self._scroller.follow(self._rec)
        self._views = {name: one for name, one in self._views.items() if name not in _OF_RECORDING}
        self._stack.children = (self._missing, *(view.widget for view in self._views.values()))
        self._rec_kit.close()
        self._rec_kit = Kit(self._kit.attempt)

    def _on_tile(self, action: str, component: int) -> None:
        if action == "open":
            self.open_component(component)
        else:
            self.session.go_to(component)
            self.session.toggle(component)
