"""All the views of one recording, and the tabs and keys that move among them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import ipywidgets as ipw

from eogkit.errors import require_choice

from .checking import AveragesView, SpectraView, TracesView
from .controls import Action, Kit, set_look, set_visible, tag
from .deciding import ComponentView, OverviewView, RuleBar, ThresholdView
from .grid import MapGrid
from .header import Header
from .notices import Notices
from .pickers import Scroller
from .refitting import FitView
from .saving import SaveView
from .session import Session

VIEWS = ("overview", "component", "threshold", "traces", "averages", "spectra", "fit", "export")
_OF_COMPONENTS, _WITHOUT_MAPS = VIEWS[:3], VIEWS[-2:]
_KEYS = {
    "arrows": "step through components",
    "space": "keep or remove",
    "Enter": "open or close a component",
    "B": "next blink",
    "Ctrl+Z": "undo",
}


class View(Protocol):
    widget: Any

    def refresh(self) -> None: ...


class Workspace:
    """Only the view that is open is drawn, and most are built when they are first opened.

    Args:
        origin: The saved result that was opened, if one was.
        in_study: The study saves the decisions, and owns the fit.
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
        self._builders: dict[str, Callable[[], Any]] = {
            "overview": partial(OverviewView, kit, session, self._grid),
            "component": partial(ComponentView, kit, session, self._scroller),
            "threshold": partial(ThresholdView, kit, session),
            "traces": partial(TracesView, kit, session, self._scroller),
            "averages": partial(AveragesView, kit, session),
            "spectra": partial(SpectraView, kit, session),
            "fit": self._build_fit_view,
            "export": partial(SaveView, kit, session, notices, origin),
        }
        self._views: dict[str, View] = {}
        self._missing = kit.html(look="missing")
        self._stack = kit.column(self._missing, look="views")
        self._body = kit.row(self._grid, self._stack, look="body")
        self._running = kit.column()
        bound = _KEYS if in_study else _KEYS | {"Ctrl+S": "save"}
        keys = " ".join(f"<span>{tag('kbd', key)} {does}</span>" for key, does in bound.items())
        self.widget = kit.column(
            self._header.widget,
            kit.row(self._tabs, self._undo, self._redo, self._save, look="tab-bar"),
            self._rules.widget,
            self._running,
            notices.widget,
            self._body,
            kit.html(keys, "legend"),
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

    def press(self, key: str, columns: int) -> None:
        session, view = self.session, self.view
        sideways = {"left": -1, "right": 1}.get(key, 0)
        if key in ("undo", "redo"):
            (session.undo if key == "undo" else session.redo)()
        elif key == "save" and not self._in_study:
            self.save()
        elif key == "blink" and view in ("component", "traces"):
            self._scroller.jump(1)
        elif sideways and view == "traces":
            self._scroller.page(sideways)
        elif not session.count or view in _WITHOUT_MAPS:
            return  # No key may change a component that is out of sight.
        elif key == "space":
            session.toggle(session.component)
        elif key == "enter":
            self.view = "overview" if view == "component" else "component"
        else:
            session.step(sideways + {"up": -columns, "down": columns}.get(key, 0))

    def refresh(self) -> None:
        with self._kit.together():
            self._refresh()

    def _refresh(self) -> None:
        session, name = self.session, self.view
        with_maps = session.count and name not in _WITHOUT_MAPS
        current = None if name in _OF_COMPONENTS and not session.count else self.built(name)
        self._undo.disabled, self._redo.disabled = not session.can_undo, not session.can_redo
        set_look(self._save, "primary", session.unsaved)
        self._save.description = "Save changes" if session.unsaved else "Save"
        set_visible(self._rules.widget, with_maps and name != "component")
        set_look(self._body, "mapless", not with_maps)
        for special in ("overview", "component"):
            set_look(self._body, special, name == special)
        for view in self._views.values():
            set_visible(view.widget, view is current)
        set_visible(self._missing, current is None)
        self._rules.refresh()
        self._scroller.refresh()
        self._grid.refresh(session)
        self._header.refresh(session.result)
        if current is None:
            self._missing.value = tag(
                "p",
                f"The method “{session.result.decomposition.method}” cleans without components, so "
                "there are none to review. Traces, Averages and Spectra show what it did, and Fit "
                "finds components by another method.",
            )
        else:
            current.refresh()

    def close(self) -> None:
        if "fit" in self._views:
            self.built("fit").cancel()
        self._kit.close()

    def _build_fit_view(self) -> FitView:
        view = FitView(self._kit, self.session, self._notices, can_refit=not self._in_study)
        self._running.children = (view.progress,)
        return view

    def _on_tile(self, action: str, component: int) -> None:
        if action == "open":
            self.open_component(component)
        else:
            self.session.go_to(component)
            self.session.toggle(component)
