"""Your own figures in the look of the others: lines and bars from a table, and a cloud."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from eogkit.bss.separation import as_signals
from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError

from . import theme
from .theme import Spec, as_text

_COLOURS = {"before": theme.BEFORE, "after": theme.AFTER, "removed": theme.REMOVED}
_MOST_DOTS = 1500
#: Under the title, since a chart is often half a page wide and they would collide.
_LEGEND = {"x": 0, "xanchor": "left"}


def curves(
    table: pd.DataFrame | pd.Series,
    *,
    title: str = "",
    unit: str = "",
    mark: float | None = None,
    log: bool = False,
) -> Spec:
    """A line for each column of a table, over its index, whose name labels the x axis.

    Columns whose names begin with Before, After or Removed get those colours.

    Parameters
    ----------
    table : pandas.DataFrame or pandas.Series
        The values to draw.
    title : str, default ""
        Plain text, above the figure.
    unit : str, default ""
        What the axis of the values is labelled with.
    mark : float, optional
        A place on the x axis to draw a dotted line at.
    log : bool, default False
        Make the y axis logarithmic.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    columns = list(_columns(table))
    if not pd.api.types.is_numeric_dtype(table.index):
        raise InputError("curves needs numbers as the table's index. For names, use bars.")
    if not isinstance(mark, Real | None):
        raise InputError(f"mark must be a number on the x axis, not {mark!r}.")
    x, mode = table.index.to_numpy(float), "lines+markers" if len(table) <= 25 else "lines"
    data = [theme.line(x, y, name, colour, 2, mode=mode) for name, colour, y in columns]
    figure = _chart(data, title, 300)
    figure["layout"] |= {
        "xaxis": theme.axis(table.index.name or "", zeroline=False),
        "yaxis": theme.log_axis(unit, automargin=True)
        if log
        else theme.axis(unit, rangemode="tozero"),
        "shapes": [] if mark is None else [theme.guide(float(mark), float(mark), 0, 1)],
    }
    return figure


def bars(table: pd.DataFrame | pd.Series, *, title: str = "", unit: str = "") -> Spec:
    """A group of bars for each row of a table, from the top down, and a colour for each column.

    Parameters
    ----------
    table : pandas.DataFrame or pandas.Series
        The values to draw.
    title : str, default ""
        Plain text, above the figure.
    unit : str, default ""
        What the axis of the values is labelled with.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    data: list[Spec] = [
        {"type": "bar", "orientation": "h", "x": x, "name": as_text(name)}
        | {"marker": {"color": colour}, "texttemplate": "%{x:.3~r}", "textposition": "outside"}
        | {"cliponaxis": False, "constraintext": "none", "textfont": {"size": 11}}
        for name, colour, x in _columns(table)
    ]
    rows = {"tickvals": list(range(len(table))), "ticktext": [*map(as_text, table.index)]}
    rows |= {"autorange": "reversed", "automargin": True, "showgrid": False, "zeroline": False}
    figure = _chart(data, title, 110 + len(table) * (10 + 15 * len(data)))
    figure["layout"] |= {"xaxis": theme.axis(unit), "yaxis": rows, "hovermode": False}
    figure["layout"]["margin"]["r"] = 44
    return figure


def cloud(pair: ArrayLike, *, names: Sequence[str] = ("", ""), title: str = "") -> Spec:
    """One signal against another on equal axes, with the histogram of each along its edge.

    The axes keep their range when the pair is rotated. Of many samples, 1,500 are drawn as dots.

    Parameters
    ----------
    pair : array-like
        (2, samples).
    names : list of str, default ("", "")
        Of the two signals.
    title : str, default ""
        Plain text.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    x = as_signals(pair, "pair")
    if len(x) != 2 or len(names) != 2:
        raise InputError(f"A cloud takes two signals and two names, not {len(x)} and {len(names)}.")
    reach = 1.1 * float(np.quantile(np.hypot(*x), 0.998)) or 1.0
    across, up = x[:, :: -(-x.shape[1] // _MOST_DOTS)]
    dots = {"type": "scatter", "mode": "markers", "x": across, "y": up, "hoverinfo": "skip"}
    data: list[Spec] = [dots | {"marker": {"color": theme.AFTER, "size": 3.5, "opacity": 0.5}}]
    for index, row in enumerate(x):
        counts, edges = np.histogram(row, 41, (-reach, reach))
        along = np.repeat(edges, 2)
        out = reach * (1.04 + 0.3 * np.pad(np.repeat(counts / max(counts.max(), 1), 2), 1))
        fill = {"fill": "toself", "fillcolor": theme.translucent(theme.SERIES[index], 0.35)}
        xs, ys = (out, along) if index else (along, out)
        data.append(theme.line(xs, ys, "", theme.SERIES[index], 1, hoverinfo="skip", **fill))
    square = {"range": [-reach, 1.36 * reach], "constrain": "domain", "showgrid": False}
    return theme.spec(
        data,
        title,
        380,
        showlegend=False,
        xaxis=theme.axis(names[0], **square),
        yaxis=theme.axis(names[1], scaleanchor="x", **square),
    )


def _columns(table: pd.DataFrame | pd.Series) -> Iterator[tuple[str, str, Array]]:
    """Each column's name, colour and values."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"Give a pandas DataFrame or Series, not a {type(table).__name__}.")
    frame = pd.DataFrame(table)
    if frame.empty:
        raise InputError("The table is empty, so there is nothing to draw.")
    others = cycle(theme.SERIES if frame.shape[1] > 1 else [theme.AFTER])
    for name, column in frame.items():
        if not pd.api.types.is_numeric_dtype(column):
            raise InputError(f"Column {name!r} holds {column.dtype}, not numbers. Leave it out.")
        first_word = str(name).lower().partition(" ")[0].rstrip(",:")
        colour = _COLOURS.get(first_word) or next(others)
        yield str(name), colour, column.to_numpy(float, na_value=np.nan)


def _chart(data: list[Spec], title: str, height: int) -> Spec:
    several = len(data) > 1
    margin = {"t": 34 + 24 * (several and bool(title))}
    return theme.spec(data, title, height, margin=margin, showlegend=several, legend=_LEGEND)
