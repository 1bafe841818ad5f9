"""Traces stacked one above another, with a scale bar."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.summaries.display import UNFILTERED, Band, in_words
from eogkit.summaries.windows import COLUMNS, Window, edges_in, left_out, thinned

from . import theme
from .theme import Spec

_MOST_BREAKS = 60


class Layer(NamedTuple):
    """Signals (lanes, samples) in one colour."""

    name: str
    colour: str
    values: Array


def stack(
    rec: Recording,
    window: Window,
    names: Sequence[str],
    layers: Sequence[Layer],
    spacing: float,
    title: str,
    columns: int = COLUMNS,
) -> Spec:
    """Draw each layer as one line with gaps, which repaints far faster than a line per lane."""
    if not isinstance(spacing, Real) or not 0 < spacing < np.inf:
        raise InputError(f"The spacing must be a positive number of µV, not {spacing!r}.")
    lanes = -np.arange(len(names), dtype=np.float32)
    data = []
    for layer in layers:
        times, values = thinned(rec, window, layer.values, columns)
        x, y = np.tile(times, len(names)), (values / np.float32(spacing) + lanes[:, None]).ravel()
        data.append(theme.line(x, y, layer.name, layer.colour, 1, hoverinfo="skip"))
    # Room for a blink above the first lane, but not for a glitch.
    highest = max(np.nanmax(trace["y"], initial=0) for trace in data)
    highest = np.ceil(2 * (highest + 0.1)) / 2  # In steps, so that the axis seldom moves.
    bottom, top = float(lanes[-1]) - 0.8, float(np.clip(highest, 0.8, 1 + len(names) / 5))
    scale_bar = {"type": "line", "xref": "paper", "x0": 1.008, "x1": 1.008}
    scale_bar |= {"y0": bottom, "y1": bottom + 1, "line": {"color": theme.GUIDE, "width": 3}}
    scale = theme.label(f"{spacing:g} µV", 1.008, bottom + 0.5, yref="y", xanchor="left", xshift=3)
    ticks = [theme.shortened(name) for name in names]
    return theme.spec(
        data,
        title,
        max(200, 100 + 26 * len(names)),
        margin={"l": max(44, 14 + 7 * min(16, max(map(len, names)))), "r": 62},
        showlegend=len(layers) > 1,
        xaxis=time_axis(window),
        yaxis={"tickvals": lanes.tolist(), "ticktext": ticks, "range": [bottom, top]}
        | {"showgrid": False, "zeroline": False, "fixedrange": True},
        shapes=[scale_bar, *breaks(rec, window)],
        annotations=[scale],
    )


def time_axis(window: Window) -> Spec:
    """The x axis of a window."""
    return theme.axis("Time (s)", range=[window.start, window.stop], zeroline=False)


def breaks(rec: Recording, window: Window) -> list[Spec]:
    """A dotted line wherever another trial or run begins, and shade over what was left out."""
    edges = access.times(rec)[edges_in(rec, window)[:_MOST_BREAKS]].tolist()
    shaded = [theme.shade(*span) for span in left_out(rec, window)[:_MOST_BREAKS]]
    return [theme.guide(time, time, 0, 1) for time in edges] + shaded


def titled(title: str, band: Band) -> str:
    """A title that owns up to the filter for display."""
    return title if band == UNFILTERED else f"{title}, {in_words(band)}"
