"""A widget that draws plotly figures, and sends plotly.js to each browser page only once."""

from __future__ import annotations

import base64
import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from itertools import chain
from typing import Any

import anywidget
import numpy as np
import traitlets

from eogkit.errors import InputError
from eogkit.plots.theme import CONFIG, Spec

#: The browser pages that have been sent plotly.js. Every figure on a page asks; one is answered.
_pages_served: set[str] = set()
_ARRAY_MARK = uuid.uuid4().hex


def static(name: str) -> str:
    """The text of one of the package's scripts or style sheets."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


class FigureHost(anywidget.AnyWidget):
    """Shows a plotly figure in the notebook's light or dark theme, and replaces it in one update.

    Unlike plotly's `FigureWidget`, it does not carry its own 5 MB of JavaScript, and it shows its
    current figure after the page is reloaded. It needs a running kernel.

    Parameters
    ----------
    figure : plotly.graph_objects.Figure, optional
        The first figure to show.
    height : int, optional
        In pixels. By default each figure's own.
    **traits
        Passed on to the widget, such as `layout`.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> host = ek.widgets.FigureHost(ek.plots.traces(rec))
    >>> host.on_click(lambda point: host.show(ek.plots.traces(rec, start=point["x"])))
    """

    _esm = static("host.js")
    _css = static("host.css")
    # As bytes, a figure passes the kernel's and the server's JSON and signatures untouched.
    _figure = traitlets.Bytes().tag(sync=True)
    #: Names this host in the message of `draw_ahead`.
    _key = traitlets.Unicode().tag(sync=True)
    _tells_rest = traitlets.Bool(False).tag(sync=True)
    #: Whether it takes the height that the page's layout gives it.
    _fills = traitlets.Bool(False).tag(sync=True)
    _height = traitlets.Int(None, allow_none=True).tag(sync=True)

    def __init__(self, figure: Any = None, *, height: int | None = None, **traits: Any) -> None:
        super().__init__(_height=height, _key=uuid.uuid4().hex, **traits)
        self._listeners: dict[str, list[Callable[[Any], object]]] = defaultdict(list)
        self.on_msg(self._receive)
        if figure is not None:
            self.show(figure)

    def show(self, figure: Any) -> None:
        """Draw a figure in place of the present one.

        Parameters
        ----------
        figure : plotly.graph_objects.Figure or dict
            The figure, or its plain form `{"data": [...], "layout": {...}}`.
        """
        self._figure = as_json(figure)

    def on_click(self, callback: Callable[[Spec], object]) -> None:
        """Have a function called whenever a point of the figure is clicked.

        Parameters
        ----------
        callback : callable
            It is given a dict with the point's `x` and `y`, its `trace`, and its `index` there.
        """
        self._listeners["click"].append(callback)

    def _on_rest(self, callback: Callable[[], object]) -> None:
        """Call `callback` when a new figure has been in view for a moment."""
        self._tells_rest = True
        self._listeners["rest"].append(lambda _: callback())

    def _receive(self, _: object, message: dict[str, Any], __: object) -> None:
        if message["kind"] != "library":
            for callback in self._listeners[message["kind"]]:
                callback(message["value"])
        elif message["value"] not in _pages_served:
            _pages_served.add(message["value"])
            library = files("plotly") / "package_data" / "plotly.min.js"
            self.send({"kind": "library"}, [library.read_bytes()])


def draw_ahead(hosts: Sequence[FigureHost], figures: Sequence[bytes]) -> None:
    """Have the browser draw, unseen, what each host is likely to show next. It is one message."""
    hosts[0].send({"kind": "ahead", "keys": [host._key for host in hosts]}, list(figures))


def as_json(figure: Any) -> bytes:
    """A figure in the form that the browser is sent."""
    plain = figure.to_dict() if hasattr(figure, "to_dict") else figure
    if not isinstance(plain, dict) or "data" not in plain:
        raise InputError(f"A FigureHost shows a plotly figure, not a {type(figure).__name__}.")
    whole = {**plain, "config": plain.get("config", {}) | CONFIG}
    arrays: list[bytes] = []
    try:
        text = json.dumps(whole, default=partial(_plain, arrays), allow_nan=False)
    except ValueError:  # A NaN outside an array, which JSON cannot hold.
        arrays.clear()
        lenient = json.dumps(whole, default=partial(_plain, arrays))
        text = json.dumps(json.loads(lenient, parse_constant=lambda _: None))
    # The arrays go in last, which spares json from searching them for characters to escape.
    pieces = zip(text.encode().split(_ARRAY_MARK.encode()), [*arrays, b""], strict=True)
    return b"".join(chain.from_iterable(pieces))


def _plain(arrays: list[bytes], value: object) -> object:
    """Arrays of floats go as plotly's typed arrays, which are small and keep NaN."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size:
        arrays.append(base64.b64encode(value.astype("<f4").tobytes()))
        return {"dtype": "f4", "bdata": _ARRAY_MARK, "shape": ",".join(map(str, value.shape))}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value)
