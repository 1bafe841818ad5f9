"""Any signals, one above another."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from eogkit.bss.checks import require_positive
from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError
from eogkit.metrics import kurtosis
from eogkit.recording import Recording
from eogkit.summaries.windows import level, thinned, window_at

from . import theme
from .stacks import time_axis
from .theme import Spec

_LANE_PIXELS = 63


def signals(
    lanes: Mapping[str, ArrayLike],
    sfreq: float,
    *,
    before: Mapping[str, ArrayLike] | None = None,
    start: float = 0.0,
    duration: float = 10.0,
    spacing: float | None = None,
    histograms: bool = False,
    title: str = "",
) -> Spec:
    """Signals of equal length that need no `Result`, each in a lane with a short name.

    Parameters
    ----------
    lanes : dict of str to array-like
        A name for each signal. Time counts from the first sample.
    sfreq : float
        The sampling rate in Hz.
    before : dict of str to array-like, optional
        For some of the same names, a signal to draw in grey behind.
    start : float, default 0.0
        The first second to show.
    duration : float, default 10.0
        How many seconds to show.
    spacing : float, optional
        The µV from one lane to the next. By default each lane has a scale of its own.
    histograms : bool, default False
        Beside each lane, show the whole signal's amplitudes and excess kurtosis.
    title : str, default ""
        Plain text.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    values = _stacked(lanes)
    names = [str(name) for name in lanes]
    layers = {"After": values}
    if before:
        if unknown := [name for name in before if name not in lanes]:
            raise InputError(f"before= has {unknown[0]!r}, but the lanes are {', '.join(names)}.")
        behind = _stacked({name: before.get(name, lanes[name]) for name in lanes})
        if behind.shape != values.shape:
            raise InputError(f"before= has {behind.shape[1]} samples, not {values.shape[1]}.")
        layers = {"Before": behind, **layers}
    clock = Recording.from_array(values[:1], sfreq, ["signal"], ["misc"])
    window = window_at(clock, start, duration)
    shown = np.s_[:, window.first : window.last]
    centre = level(values if histograms else values[shown])
    if spacing is None:
        reach = np.fmax.reduce(np.abs(np.hstack([*layers.values()]) - centre), 1, keepdims=True)
        scale = 0.48 / np.where(reach > 0, reach, 1)
    else:
        require_positive("spacing", spacing)
        scale = np.full_like(centre, 1 / spacing)
    places, data = -np.arange(len(names)), []
    for name, rows in layers.items():
        times, y = thinned(clock, window, (rows[shown] - centre) * scale + places[:, None])
        colour = theme.BEFORE if name == "Before" else theme.AFTER
        data.append(
            theme.line(np.tile(times, len(y)), y.ravel(), name, colour, 1.1, hoverinfo="skip")
        )
    drawn = np.concatenate([trace["y"] for trace in data])
    bottom = float(np.nanmin(drawn, initial=0.5 - len(names))) - 0.05
    top = float(np.nanmax(drawn, initial=0.5)) + 0.05
    ticks = {"tickvals": places.tolist(), "ticktext": [theme.shortened(n, 24) for n in names]}
    figure = theme.spec(
        data,
        title,
        max(260, 80 + len(names) * (_LANE_PIXELS if len(names) < 6 else 2 * _LANE_PIXELS // 3)),
        showlegend=len(layers) > 1,
        xaxis=time_axis(window),
        yaxis=ticks
        | {"range": [bottom, top], "automargin": True, "showgrid": False}
        | {"zeroline": False, "fixedrange": True},
        annotations=[],
    )
    if spacing is not None:
        _add_scale_bar(figure, bottom, spacing)
    if histograms:
        _add_histograms(figure, (values - centre) * scale)
    return figure


def _add_scale_bar(figure: Spec, bottom: float, spacing: float) -> None:
    layout = figure["layout"]
    bar = theme.guide(1.008, 1.008, bottom, bottom + 1, xref="paper", yref="y")
    layout["shapes"] = [bar | {"line": {"color": theme.GUIDE, "width": 3}}]
    place = {"yref": "y", "xanchor": "left", "xshift": 3}
    layout["annotations"].append(theme.label(f"{spacing:g} µV", 1.008, bottom + 0.5, **place))
    layout["margin"]["r"] = 62


def _stacked(lanes: Mapping[str, ArrayLike]) -> Array:
    if not isinstance(lanes, Mapping) or not lanes:
        raise InputError("Give at least one signal, as {name: samples}.")
    rows = [np.asarray(row) for row in lanes.values()]
    for name, row in zip(lanes, rows, strict=True):
        if row.dtype.kind not in "fiub" or row.ndim != 1 or row.shape != rows[0].shape:
            raise InputError(
                f"Each signal must be one row of numbers, all of one length. "
                f"{name!r} has the shape {row.shape} and the type {row.dtype}."
            )
    return np.array(rows, float)


def _add_histograms(figure: Spec, rows: Array) -> None:
    """Lay each histogram on its side, so that it shares the lane's amplitude axis."""
    layout = figure["layout"]
    layout["xaxis"]["domain"] = [0, 0.76]
    layout["xaxis2"] = theme.hidden_axis(0, 2.1, domain=[0.78, 1], anchor="y")
    for lane, row in enumerate(rows):
        row = row[np.isfinite(row)]
        if not len(row) or not np.ptp(row):
            continue
        counts, edges = np.histogram(row, 31)
        x, y = np.pad(np.repeat(counts / counts.max(), 2), 1), np.repeat(edges, 2) - lane
        fill = {"fill": "toself", "fillcolor": theme.translucent(theme.AFTER, 0.3)}
        quiet = {"xaxis": "x2", "hoverinfo": "skip", "showlegend": False}
        figure["data"].append(theme.line(x, y, "", theme.AFTER, 1, **fill, **quiet))
        text = f"kurtosis {kurtosis(row):+.1f}".replace("-0.0", "0.0").replace("-", "−")
        place = {"xref": "x2", "yref": "y", "xanchor": "left"}
        layout["annotations"].append(theme.label(text, 1.1, -lane, **place))
