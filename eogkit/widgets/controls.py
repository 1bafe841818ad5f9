"""Stock ipywidgets in the dashboard's look, whose callbacks cannot fail unseen."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from html import escape
from typing import Any

import ipywidgets as ipw
import numpy as np
import traitlets
from anywidget import AnyWidget

from eogkit.errors import EogkitError
from eogkit.plots import theme
from eogkit.plots.theme import Spec

from .host import FigureHost

Action = Callable[[], object]


class Slider(ipw.FloatSlider):  # type: ignore[misc]
    """A slider whose moves the kernel does not send back, which would hold up the figures."""

    value = traitlets.CFloat(0.0).tag(sync=True, echo_update=False)


class Kit:
    """Makes the widgets of one part of a dashboard, and closes them together.

    Args:
        attempt: Runs a user's action, shows any error, and brings the dashboard up to date.
    """

    def __init__(self, attempt: Callable[[Action], None]) -> None:
        self.attempt = attempt
        # Looks come from CSS. Sharing these spares the browser two models for each widget.
        self._layout = ipw.Layout()
        self._styles: dict[type, Any] = {}
        self._made: list[Any] = [self._layout]

    def make(self, kind: Any, look: str = "", /, **traits: Any) -> Any:
        """A widget of `kind`, with the CSS class `eogkit-NAME` for each name in `look`."""
        if "style" in kind.class_traits():
            style = kind.class_traits()["style"].klass
            if style not in self._styles:
                self._styles[style] = style()
                self._made.append(self._styles[style])
            traits["style"] = self._styles[style]
        classes = [f"eogkit-{name}" for name in look.split()]
        self._made.append(kind(layout=self._layout, _dom_classes=classes, **traits))
        return self._made[-1]

    @contextmanager
    def together(self) -> Iterator[None]:
        """Send text and figures at the end, so that the browser lays the page out once.

        What was made last goes first: the browser draws a view while the header is on its way.
        """
        with ExitStack() as held:
            for widget in self._made:
                # Holding costs time too, and the other widgets seldom change.
                if isinstance(widget, AnyWidget | ipw.HTML):
                    held.enter_context(widget.hold_sync())
            yield

    def row(self, *children: Any, look: str = "") -> Any:
        return self.make(ipw.Box, f"row {look}", children=children)

    def column(self, *children: Any, look: str = "") -> Any:
        return self.make(ipw.Box, f"column {look}", children=children)

    def html(self, markup: str = "", look: str = "") -> Any:
        """Markup is shown as it is: pass every name and note through `tag`."""
        return self.make(ipw.HTML, look, value=markup)

    def figure(self, height: int | None, look: str = "") -> FigureHost:
        host: FigureHost = self.make(FigureHost, look, height=height)
        return host

    def panel(self, look: str = "") -> FigureHost:
        """A figure that is as high as there is room."""
        host: FigureHost = self.make(FigureHost, f"panel {look}", _fills=True)
        return host

    def button(self, text: str, action: Action, tip: str = "", look: str = "") -> Any:
        button = self.make(ipw.Button, look, description=text, tooltip=tip or text)
        button.on_click(lambda _: self.attempt(action))
        return button

    def control(
        self,
        kind: Any,
        text: str,
        action: Callable[[Any], object] | None = None,
        look: str = "",
        **traits: Any,
    ) -> Any:
        """A widget with a value. A change calls `action` with it, if any, and redraws."""
        control = self.make(kind, look, description=text, **traits)
        control.observe(
            lambda change: self.attempt(lambda: action and action(change["new"])), "value"
        )
        return control

    def dropdown(
        self,
        text: str,
        options: Iterable[Any],
        action: Callable[[Any], object] | None = None,
        look: str = "",
        **traits: Any,
    ) -> Any:
        return self.control(ipw.Dropdown, text, action, look, options=list(options), **traits)

    def close(self) -> None:
        for widget in reversed(self._made):
            widget.close()
        self._made.clear()


def tag(name: str, text: object, look: str = "") -> str:
    """An HTML element around plain text."""
    classes = " ".join(f"eogkit-{one}" for one in look.split())
    return f'<{name} class="{classes}">{escape(str(text))}</{name}>'


def set_look(widget: Any, name: str, on: object) -> None:
    """Give a widget the CSS class `eogkit-NAME`, or take it away."""
    (widget.add_class if on else widget.remove_class)(f"eogkit-{name}")


def set_visible(widget: Any, visible: object) -> None:
    set_look(widget, "hidden", not visible)


def figure_or_reason(build: Callable[..., Spec], *args: Any, **kwargs: Any) -> Spec:
    """What `build` draws, or in its place why the recording or the settings do not allow it."""
    try:
        return build(*args, **kwargs)
    except EogkitError as error:
        return theme.message(str(error))


def lean(figure: Spec) -> Spec:
    """Spare plotly its measuring of text, for a figure that is redrawn at every step.

    Its margins and tick labels then stay as they are given, and it has no toolbar. A double click
    still undoes a zoom.
    """
    layout = figure["layout"]
    layout["margin"]["autoexpand"] = False
    for name in layout:
        if name.startswith(("xaxis", "yaxis")):
            layout[name] = {"tickangle": 0, "ticklabeloverflow": "allow"} | layout[name]
    return figure | {"config": {"displayModeBar": False, "showAxisDragHandles": False}}


def with_steady_legend(figure: Spec) -> Spec:
    """Keep empty traces in the legend, since a change to it makes plotly draw everything again."""
    for trace in figure["data"]:
        if not len(trace["x"]):
            trace["x"] = trace["y"] = np.array([np.nan])
    return figure
