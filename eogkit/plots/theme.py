"""One look for every figure, and the small parts that figures are built from.

A figure is built as a `Spec`, plotly's plain dictionaries, because validating a `Figure` takes
longer than a dashboard may. `figure.to_figure` turns one into the other.
"""

from __future__ import annotations

import html
import textwrap
from typing import Any

import numpy as np

Spec = dict[str, Any]

# After Okabe and Ito, with a lighter blue, so that each shows on white and on near-black.
BEFORE = "#9aa0a8"
AFTER = "#2484cf"
REMOVED = "#e0661a"
KEPT = AFTER
VEOG = "#009e73"
HEOG = "#cc79a7"
ECG = "#8f6bd1"
#: Outlines and guides, which must show on either background.
GUIDE = "#7d848d"
#: For series that are none of the above, such as methods or subjects.
SERIES = ("#009e73", "#cc79a7", "#c9a100", "#56b4e9", "#8f6bd1", "#a0673c", "#7d848d")
#: Negative to positive, for scalp maps and trial images (ColorBrewer's RdBu, by Cynthia Brewer).
DIVERGING = (
    "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7",
    "#fddbc7", "#f4a582", "#d6604d", "#b2182b",
)  # fmt: skip
COLOUR_SCALE = [[i / (len(DIVERGING) - 1), colour] for i, colour in enumerate(DIVERGING)]

#: Pass this wherever a figure is drawn. By default plotly offers to upload it to its cloud.
CONFIG = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "typesetMath": False,
    "modeBarButtonsToRemove": [
        "select2d",
        "lasso2d",
        "autoScale2d",
        "zoomIn2d",
        "zoomOut2d",
        "zoom2d",
    ],
}

_AXIS = {
    "gridcolor": "rgba(128,134,143,0.16)",
    "linecolor": "rgba(128,134,143,0.55)",
    "zerolinecolor": "rgba(128,134,143,0.45)",
    "tickfont": {"size": 11},
    "ticklabelstandoff": 3,
    "title": {"font": {"size": 11}, "standoff": 6},
}
#: Dark on white. The widget that hosts a figure swaps ink and paper for those of the notebook.
TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "size": 12}
        | {"color": "#24292f"},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "colorway": list(SERIES),
        "title": {"font": {"size": 13, "weight": 600}, "x": 0, "xref": "container"}
        | {"y": 1, "yref": "container", "yanchor": "top", "pad": {"t": 8, "l": 8}},
        # Short of the right edge, where the toolbar appears.
        "legend": {"orientation": "h", "x": 0.975, "xanchor": "right", "y": 1, "yanchor": "bottom"}
        | {"bgcolor": "rgba(0,0,0,0)", "font": {"size": 11}},
        "modebar": {"orientation": "v"},
        "hovermode": "closest",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}


def as_text(value: object) -> str:
    """Make a name safe where plotly would read tags, formulas or `%{…}` in it."""
    return html.escape(str(value), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def shortened(value: object, most: int = 16) -> str:
    """`as_text`, cut to fit beside an axis."""
    name = str(value)
    # Numbered channels differ at the end.
    return as_text(name if len(name) <= most else f"{name[: most - 5]}…{name[-4:]}")


def translucent(colour: str, opacity: float) -> str:
    """A `#rrggbb` colour that lets the background through."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def spec(data: list[Spec], title: str = "", height: int = 320, **layout: Any) -> Spec:
    """A figure in the house style. `title` is plain text; `layout` is plotly's."""
    margin = {"l": 56, "r": 12, "t": 34, "b": 40} | layout.pop("margin", {})
    common = {"template": TEMPLATE, "height": height, "margin": margin}
    return {"data": data, "layout": common | {"title": {"text": as_text(title)}} | layout}


def axis(title: str, **more: Any) -> Spec:
    """An axis whose `title` is plain text, with the unit in it."""
    return {"title": {"text": as_text(title)}, **more}


def log_axis(title: str, **more: Any) -> Spec:
    """An axis with a tick at each power of ten."""
    return axis(title, type="log", dtick=1, tickformat="~g", **more)


def hidden_axis(low: float, high: float, **more: Any) -> Spec:
    """An axis that only places things."""
    return {"visible": False, "range": [low, high], "fixedrange": True, **more}


def line(x: Any, y: Any, name: str, colour: str, width: float = 1.4, **more: Any) -> Spec:
    """A line, in SVG: a page has too few WebGL contexts for many figures."""
    style = {"mode": "lines", "line": {"color": colour, "width": width}}
    return {"type": "scatter", "x": x, "y": y, "name": as_text(name), **style, **more}


def band(x: Any, mean: Any, error: Any, colour: str, **more: Any) -> Spec:
    """The area within `error` of `mean`."""
    x, y = np.concatenate([x, x[::-1]]), np.concatenate([mean + error, (mean - error)[::-1]])
    fill = {"fill": "toself", "fillcolor": translucent(colour, 0.22)}
    return line(x, y, "", colour, 0, hoverinfo="skip", showlegend=False, **fill, **more)


def label(text: str, x: float, y: float, **more: Any) -> Spec:
    """An annotation, placed on the paper unless `more` says otherwise. Escape `text` first."""
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper"}
    return {"text": text, "showarrow": False, "font": {"size": 11}, **place, **more}


def guide(x0: float, x1: float, y0: float, y1: float, **more: Any) -> Spec:
    """A dotted line, by default upright across the figure at a place on the x axis."""
    style = {"type": "line", "line": {"color": GUIDE, "width": 1, "dash": "dot"}}
    return {"x0": x0, "x1": x1, "y0": y0, "y1": y1, "yref": "paper", **style, **more}


def shade(start: float, stop: float, **more: Any) -> Spec:
    """A grey stretch of the x axis, behind the data."""
    grey = translucent(GUIDE, 0.16)
    style = {"fillcolor": grey, "line": {"color": grey, "width": 1}, "layer": "below"}
    return guide(float(start), float(stop), 0, 1, type="rect", **style, **more)


def colour_bar(unit: str, **more: Any) -> Spec:
    """A slim colour bar under its unit."""
    title = {"text": as_text(unit), "font": {"size": 11}}
    slim = {"thickness": 8, "outlinewidth": 0, "len": 0.8, "xpad": 4, "tickfont": {"size": 10}}
    return {"title": title, **slim, **more}


def message(text: str, width: int = 40) -> Spec:
    """A figure that says what is missing."""
    lines = "<br>".join(map(as_text, textwrap.wrap(text, width)))
    return spec(
        [],
        height=140,
        margin={"l": 8, "r": 8, "t": 8, "b": 8},
        xaxis=hidden_axis(0, 1),
        yaxis=hidden_axis(0, 1),
        annotations=[label(lines, 0.5, 0.5, font={"size": 12})],
    )
