"""Scalp maps, singly and in grids."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import numpy as np
import xarray as xr

from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import as_components
from eogkit.errors import InputError
from eogkit.summaries.averages import NothingToShow
from eogkit.summaries.components import require_components, row_of

from . import theme
from .head import REACH, Scalp, disc_radius, outline, picture, scalp_of
from .theme import Spec, as_text

NO_POSITIONS = "No electrode positions, so a bar stands for each channel"
#: A cell of a grid, in head radii. Its caption lies under the head.
_CELL_WIDTH, _CELL_HEIGHT = 2.6, 3.3
#: Up to this many discs have room for their names, and up to this many for their values.
_MOST_NAMED, _MOST_WRITTEN = 4, 12


def scalp_map(
    values: xr.DataArray, *, title: str = "", unit: str = "µV", limit: float | None = None
) -> Spec:
    """One value for each channel, on a head seen from above: nose up, left on the left.

    Without electrode positions it is a bar chart, and says so. Electrodes that are too few for a
    field are drawn as discs, with their values.

    Parameters
    ----------
    values : xarray.DataArray
        A DataArray along `channel`, such as `rec.data.std("time")` or
        `decomposition.mixing.sel(component=0)`. Only good EEG channels are drawn.
    title : str, default ""
        Plain text.
    unit : str, default "µV"
        What the colour bar is labelled with.
    limit : float, optional
        Colours run from −limit to limit. By default they span the values.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    scalp = scalp_of(values)
    if limit is not None and not (isinstance(limit, Real) and 0 < limit < np.inf):
        raise InputError(f"limit must be a positive number, not {limit!r}.")
    if scalp.points is None:
        return _bar_chart(scalp, title, unit)
    limit = limit or scalp.peak
    electrodes = {
        "type": "scatter",
        "mode": "markers",
        "x": scalp.points[:, 0],
        "y": scalp.points[:, 1],
        "text": [as_text(name) for name in scalp.names],
        "customdata": scalp.values,
        "hovertemplate": f"%{{text}}: %{{customdata:.3~g}} {as_text(unit)}<extra></extra>",
        "marker": {"color": "rgba(30,30,30,0.7)", "size": 3, "opacity": int(not scalp.sparse)},
    }
    return theme.spec(
        [electrodes, _scale(limit, unit), *_written_values(scalp, limit)],
        title,
        margin={"l": 4, "r": 52, "b": 4},
        showlegend=False,
        images=[_placed(picture(scalp, limit, electrodes=False), 0, 0)],
        xaxis=theme.hidden_axis(-REACH, REACH),
        yaxis=theme.hidden_axis(-REACH, REACH, scaleanchor="x"),
    )


def scalp_maps(
    maps: Mapping[str, xr.DataArray],
    *,
    title: str = "",
    columns: int = 8,
    shared_scale: bool = False,
    unit: str = "µV",
) -> Spec:
    """Several scalp maps side by side. They may come from different caps.

    Parameters
    ----------
    maps : dict of str to xarray.DataArray
        A caption for each topography, which is as in `scalp_map`. A caption may have two lines.
    title : str, default ""
        Plain text.
    columns : int, default 8
        The most topographies in a row.
    shared_scale : bool, default False
        Give all topographies one colour scale, in `unit`. By default each spans its own.
    unit : str, default "µV"
        What the shared colour bar is labelled with.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    if not isinstance(maps, Mapping):
        raise InputError(f"Give the maps as {{caption: values}}, not as a {type(maps).__name__}.")
    scalps = [scalp_of(values) for values in maps.values()]
    limit = max((scalp.peak for scalp in scalps), default=1.0) if shared_scale else None
    if limit:  # Up to a round number, so that the scale holds still under small changes.
        step = 10.0 ** math.floor(math.log10(limit))
        limit = step * math.ceil(limit / step)
    figure = grid(list(maps), [picture(scalp, limit) for scalp in scalps], title, columns)
    if limit:
        figure["data"].append(_scale(limit, unit))
        figure["layout"]["margin"]["r"] = 56
    return _noting_bars(figure, scalps)


def component_maps(
    result: Result, components: Iterable[int] | None = None, *, columns: int = 8
) -> Spec:
    """The scalp maps of all components, or of some, each with its label and its decision.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    components : list of int, optional
        Their numbers. By default all.
    columns : int, default 8
        The most topographies in a row.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    numbers, scalps = _scalps(result, components)
    figure = _component_grid(result, numbers, [*map(picture, scalps)], columns)
    return _noting_bars(figure, scalps)


def hexagon_maps(
    result: Result, components: Iterable[int] | None = None, *, columns: int = 4
) -> Spec:
    """Components as Vigário (1997) drew them, by default the first eight.

    Each electrode has a hexagon whose area is proportional to the component's weight there, red
    for positive and blue for negative. Nothing is interpolated.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    components : list of int, optional
        Their numbers. By default the first eight.
    columns : int, default 4
        The most topographies in a row.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    if components is None:
        components = range(min(8, result.decomposition.n_components))
    numbers, scalps = _scalps(result, components)
    if any(scalp.points is None for scalp in scalps):
        raise NothingToShow("Hexagon maps need electrode positions. Read the file with montage=.")
    figure = _component_grid(result, numbers, [outline()] * len(numbers), columns)
    corners = np.exp(1j * np.pi * (np.append(np.arange(7), np.nan) / 3 + 0.5))
    shapes = []
    for scalp, (x, y) in zip(scalps, _cells(len(scalps), columns), strict=True):
        assert scalp.points is not None
        places = scalp.points @ [1, 1j]
        nearest = np.sort(np.abs(places[:, None] - places), axis=1)[:, 1]
        sizes = min(0.55 * np.median(nearest), 0.2) * np.sqrt(np.abs(scalp.values) / scalp.peak)
        shapes.append((places + complex(x, y))[:, None] + sizes[:, None] * corners)
    positive = np.concatenate([scalp.values > 0 for scalp in scalps])
    for name, chosen, colour in (
        ("Positive", positive, theme.DIVERGING[-2]),
        ("Negative", ~positive, theme.DIVERGING[1]),
    ):
        path = np.vstack(shapes)[chosen].ravel()
        filled = {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}
        figure["data"].append(theme.line(path.real, path.imag, name, colour, 0, **filled))
    figure["layout"] |= {"showlegend": True}
    figure["layout"]["margin"]["t"] = 34
    return figure


def short_label(label: str) -> str:
    """A component's label, to fit under a small topography."""
    return label.removesuffix(" movement")


def grid(
    captions: Sequence[str],
    pictures: Sequence[str],
    title: str,
    columns: int,
    colours: Sequence[str | None] | None = None,
) -> Spec:
    """Square pictures in rows, each over its caption, which may have a colour."""
    if not isinstance(columns, Integral) or columns < 1:
        raise InputError(f"columns must be a whole number from 1, not {columns!r}.")
    if not pictures:
        raise NothingToShow("There are no scalp maps to show.")
    cells, across = _cells(len(pictures), columns), min(columns, len(pictures))
    rows = -(-len(pictures) // across)
    texts = ["<br>".join(map(as_text, str(caption).splitlines())) for caption in captions]
    for index, colour in enumerate(colours or ()):
        if colour:
            texts[index] = f'<span style="color:{colour};font-weight:600">{texts[index]}</span>'
    written = {
        "type": "scatter",
        "mode": "text",
        "x": [x for x, _ in cells],
        "y": [y - 1.04 for _, y in cells],
        "text": texts,
        "textposition": "bottom center",
        "textfont": {"size": 11},
        "hoverinfo": "skip",
        "showlegend": False,
        "cliponaxis": False,
    }
    top = 34 if title else 8
    return theme.spec(
        [written],
        title,
        top + 24 + rows * (135 if across > 5 else 175),
        margin={"l": 4, "r": 4, "t": top, "b": 24},
        showlegend=False,
        images=[_placed(source, *cell) for source, cell in zip(pictures, cells, strict=True)],
        xaxis=theme.hidden_axis(-_CELL_WIDTH / 2, (across - 0.5) * _CELL_WIDTH),
        yaxis=theme.hidden_axis(REACH - rows * _CELL_HEIGHT + 0.3, REACH, scaleanchor="x"),
    )


def _cells(count: int, columns: int) -> list[tuple[float, float]]:
    return [(i % columns * _CELL_WIDTH, -(i // columns) * _CELL_HEIGHT) for i in range(count)]


def _scalps(result: Result, components: Iterable[int] | None) -> tuple[list[int], list[Scalp]]:
    require_components(result)
    count = result.decomposition.n_components
    numbers = range(count) if components is None else components
    numbers = list(numbers) if isinstance(numbers, Iterable) else numbers
    as_components(numbers, count)
    return numbers, [scalp_of(result.decomposition.mixing[:, k]) for k in numbers]


def _component_grid(result: Result, numbers: list[int], pictures: list[str], columns: int) -> Spec:
    rows = [row_of(result, k) for k in numbers]
    captions = [
        f"{k} · {'removed' if row['removed'] else 'kept'}"
        + f"\n{short_label(row['label'])}" * (row["label"] != "other")
        + "\nby hand" * (row["decided_by"] == "hand")
        for k, row in zip(numbers, rows, strict=True)
    ]
    colours = [theme.REMOVED if row["removed"] else None for row in rows]
    return grid(captions, pictures, "", columns, colours)


def _noting_bars(figure: Spec, scalps: list[Scalp]) -> Spec:
    if any(scalp.points is None for scalp in scalps):
        figure["layout"]["margin"]["b"] = 40
        note = theme.label(f"{NO_POSITIONS}.", 0.5, 0, yanchor="top", yshift=-20)
        figure["layout"]["annotations"] = [note]
    return figure


def _placed(source: str, x: float, y: float) -> Spec:
    size = {"sizex": 2 * REACH, "sizey": 2 * REACH, "sizing": "stretch", "layer": "below"}
    return {"source": source, "x": x - REACH, "y": y + REACH, "xref": "x", "yref": "y", **size}


def _written_values(scalp: Scalp, limit: float) -> list[Spec]:
    """Each disc's value in it, and its channel under it."""
    if scalp.points is None or not scalp.sparse or len(scalp.names) > _MOST_WRITTEN:
        return []
    x, y = scalp.points.T
    text = {"type": "scatter", "mode": "text", "x": x, "hoverinfo": "skip", "cliponaxis": False}
    values = [f"{value:.{int(limit < 10)}f}".replace("-", "−") for value in scalp.values]
    inks = np.where(np.abs(scalp.values) > 0.65 * limit, "#ffffff", "#111111").tolist()
    written = [text | {"y": y, "text": values, "textfont": {"size": 9, "color": inks}}]
    if len(scalp.names) <= _MOST_NAMED:
        names = [theme.shortened(name, 8) for name in scalp.names]
        under = {"y": y - disc_radius(scalp.points), "textposition": "bottom center"}
        written.append(text | under | {"text": names, "textfont": {"size": 10}})
    return written


def _scale(limit: float, unit: str) -> Spec:
    """A trace that draws only a colour bar."""
    colours = {"color": [0], "cmin": -limit, "cmax": limit, "colorscale": theme.COLOUR_SCALE}
    marker = colours | {"colorbar": theme.colour_bar(unit), "opacity": 0}
    unseen = {"x": [0], "y": [0], "hoverinfo": "skip", "showlegend": False}
    return {"type": "scatter", "mode": "markers", "marker": marker, **unseen}


def _bar_chart(scalp: Scalp, title: str, unit: str) -> Spec:
    places = list(range(len(scalp.names)))
    every = max(1, len(places) // 12)
    bars = {
        "type": "bar",
        "x": places,
        "y": scalp.values,
        "hovertext": [as_text(name) for name in scalp.names],
        "hovertemplate": f"%{{hovertext}}: %{{y:.3~g}} {as_text(unit)}<extra></extra>",
        "marker": {"color": [theme.DIVERGING[-2 if value > 0 else 1] for value in scalp.values]},
    }
    names = [theme.shortened(name, 10) for name in scalp.names[::every]]
    ticks = {"tickvals": places[::every], "ticktext": names, "tickangle": 90}
    return theme.spec(
        [bars],
        title,
        margin={"l": 44, "b": 36 + 7 * max(map(len, names), default=0)},
        xaxis=theme.axis("No electrode positions for a scalp map", **ticks),
        yaxis=theme.axis(unit),
    )
