"""The part of a dashboard that is not seen: its style sheet and its keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import anywidget
import traitlets

from eogkit.plots import theme

from .host import static

_COLOURS = (
    f".eogkit {{ --kept: {theme.KEPT}; --removed: {theme.REMOVED}; --before: {theme.BEFORE}; "
    f"--blink: {theme.VEOG}; --saccade: {theme.HEOG}; }}\n"
)


class Shell(anywidget.AnyWidget):
    """Put one inside a box with the CSS class `eogkit`, to give that box the dashboard's look.

    Args:
        on_key: If given, the box takes the keyboard when it is clicked. It also gets the
            full-screen control and the list of keys. This is called with a `key`: "left", "right",
            "up", "down", "space", "enter", "blink", "undo", "redo", "save" or "grab" (a slider was
            taken hold of), with the `columns` of the grid of maps; or "place" (a link was clicked),
            with the link's `start`, `stop` and `channel`.
    """

    _esm = static("shell.js")
    _css = _COLOURS + static("controls.css") + static("dashboard.css")
    _keys = traitlets.Bool(False).tag(sync=True)

    def __init__(self, on_key: Callable[..., object] | None = None, **traits: Any) -> None:
        super().__init__(_keys=on_key is not None, **traits)
        self.add_class("eogkit-corner" if on_key else "eogkit-hidden")
        if on_key:
            self.on_msg(lambda _, message, __: on_key(**message))
