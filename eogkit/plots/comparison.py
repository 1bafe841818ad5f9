"""Several methods side by side, from `eogkit.compare`."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from eogkit.bss.checks import require_count, require_positive
from eogkit.cleaning.screening.excerpt import HIGHPASS_HZ
from eogkit.cleaning.selecting.selection import as_components
from eogkit.cleaning.survey import survey_of
from eogkit.errors import InputError
from eogkit.evaluation.comparison import Comparison
from eogkit.evaluation.criteria import prepared_sources
from eogkit.recording import access
from eogkit.summaries.averages import NothingToShow

from . import theme
from .head import picture, scalp_of
from .maps import grid
from .theme import Spec, shortened

#: Title, column, number format, and the column that is drawn as a diamond.
_PANELS = (
    ("Blinks left (less is better)", "left", ".1%", None),
    ("Change at 8–30 Hz", "lost", ".1%", None),
    ("Error for planted eyes (less is better)", "planted_error", ".1%", None),
    ("Independence in nats (◆ held out)", "independence", ".3f", "independence_held_out"),
    ("Stability across seeds (◆ across data)", "stability", ".2f", "stability_across_data"),
    ("Time in seconds", "seconds", ".2f", None),
)
_BLANK = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E"


def method_scores(compared: Comparison) -> Spec:
    """Each method's cleaning, independence, stability and time: the `table`, as bars.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    table = _checked(compared).table
    places, names = list(range(len(table))), [shortened(name, 20) for name in table.index]
    panel = 24 * len(table) + 8
    height, gap = 2 * panel + 60, 60
    data: list[Spec] = []
    axes: Spec = {}
    labels = []
    for i, (title, column, form, second) in enumerate(_PANELS):
        values, on = table[column].to_numpy(float), _axes_of(i)
        marks = table[second or column].to_numpy(float)
        left, top = i % 3 * 0.345, 1 - i // 3 * (panel + gap) / height
        shown = {"y": places, "hovertemplate": f"%{{x:{form}}}<extra></extra>", **on}
        bars = {"type": "bar", "orientation": "h", "width": 0.7}
        colour = theme.translucent(theme.AFTER, 0.55)
        data.append({**bars, "x": values, "marker": {"color": colour}, **shown})
        if second:
            diamond = {"symbol": "diamond", "size": 8, "color": theme.GUIDE}
            data.append(
                {"type": "scatter", "mode": "markers", "x": marks, "marker": diamond} | shown
            )
        ends = np.fmax(np.fmax(values, marks), 0)
        low, high = np.nanmin([0, *values, *marks]), ends.max() or 1.0
        words = ["  –" if np.isnan(value) else f"  {value:{form}}" for value in values]
        written = {"text": words, "textposition": "middle right", "textfont": {"size": 11}}
        data.append(
            {"type": "scatter", "mode": "text", "x": ends, "y": places, "hoverinfo": "skip"}
            | written
            | on
        )
        axes[f"xaxis{i + 1}"] = {
            "domain": [left, left + 0.31],
            "anchor": on["yaxis"],
            "range": [1.1 * low, high + 0.3 * (high - low)],
            "tickformat": ".0%" if "%" in form else "~g",
            "nticks": 5,
            "fixedrange": True,
        }
        axes[f"yaxis{i + 1}"] = {
            "domain": [max(0, top - panel / height), top],
            "anchor": on["xaxis"],
            "range": [len(table) - 0.4, -0.6],
            "tickvals": places,
            "ticktext": names,
            "showticklabels": i % 3 == 0,
        } | {"showgrid": False, "zeroline": False, "fixedrange": True}
        labels.append(theme.label(f"<b>{title}</b>", left, top, xanchor="left", yanchor="bottom"))
    margin = {"l": _room_for(table.index), "t": 28, "b": 28}
    return theme.spec(
        data, "", height + 56, margin=margin, showlegend=False, annotations=labels, **axes
    )


def matched_maps(compared: Comparison, components: Iterable[int] | None = None) -> Spec:
    """A row of scalp maps for each method, with matched components above one another.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.
    components : list of int, optional
        Numbers of the first method's components. By default those that any method removed, and then
        the largest, up to eight.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    matches, similarity = _matches(compared), compared.similarity
    numbers = telling_order(compared)[:8] if components is None else components
    numbers = list(numbers) if isinstance(numbers, Iterable) else numbers
    as_components(numbers, len(matches))
    captions, pictures, colours = [], [], list[str | None]()
    for row, method in enumerate(matches):
        result = compared.results[method]
        for number in numbers:
            k, rho = matches.at[number, method], similarity.at[number, method]
            if pd.isna(k):
                captions.append("no partner")
                pictures.append(_BLANK)
                colours.append(None)
                continue
            removed = k in result.selection.removed
            what = "removed" if removed else "kept"
            captions.append(f"{k}" + f" · ρ {abs(rho):.2f}" * (row > 0) + f"\n{what}")
            pictures.append(picture(scalp_of(result.decomposition.mixing[:, k] * np.sign(rho))))
            colours.append(theme.REMOVED if removed else None)
    figure = grid(captions, pictures, "", max(1, len(numbers)), colours)
    layout = figure["layout"]
    rows = [image["y"] - image["sizey"] / 2 for image in layout["images"][:: len(numbers)]]
    edge = {"xref": "x", "yref": "y", "xanchor": "right"}
    layout["annotations"] = [
        theme.label(f"<b>{shortened(method, 20)}</b>", layout["xaxis"]["range"][0], y, **edge)
        for method, y in zip(matches, rows, strict=True)
    ]
    layout["margin"]["l"] = _room_for(matches.columns)
    return figure


def outlining(maps: Spec, column: int) -> Spec:
    """Frame one column of `matched_maps`, and let its captions be clicked."""
    layout = maps["layout"]
    image, (bottom, top) = layout["images"][column], layout["yaxis"]["range"]
    frame = {"type": "rect", "x0": image["x"] - 0.1, "x1": image["x"] + image["sizex"] + 0.1}
    frame |= {"y0": bottom - 0.3, "y1": top, "layer": "below", "line": {"width": 0}}
    layout["shapes"] = [frame | {"fillcolor": theme.translucent(theme.GUIDE, 0.15)}]
    layout["hoverdistance"] = 70
    maps["data"][0]["hoverinfo"] = "none"
    return maps


def matched_courses(compared: Comparison, component: int = 0, *, duration: float = 10.0) -> Spec:
    """A component of the first method and its partners, around its largest peak.

    They are high-passed as for the fit, and turned to the same sign.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.
    component : int, default 0
        Its number in the first method's decomposition.
    duration : float, default 10.0
        How many seconds to show.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    matches, rec = _matches(compared), compared.original
    (component,) = as_components([component], len(matches))
    require_positive("duration", duration)
    excerpt = survey_of(rec).excerpt(HIGHPASS_HZ)
    times = access.times(rec)[excerpt.samples]
    data, names, window = [], [], None
    for lane, (method, k) in enumerate(matches.loc[component].dropna().items()):
        result = compared.results[method]
        course = prepared_sources(result.decomposition, rec, [k])[0]
        course = course * np.sign(compared.similarity.at[component, method])
        if window is None:
            start = min(times[np.abs(course).argmax()] - duration / 2, times[-1] - duration)
            window = np.flatnonzero(times >= start)
            window = window[times[window] <= times[window[0]] + duration]
            spacing = 1.1 * np.ptp(course[window]) or 1.0
        gaps = np.flatnonzero(np.isin(window, [start for start, _ in excerpt.spans]))
        x, y = (np.insert(v[window], gaps, np.nan) for v in (times, course / spacing - lane))
        colour = theme.REMOVED if k in result.selection.removed else theme.KEPT
        data.append(theme.line(x, y, method, colour, 1, hoverinfo="skip"))
        names.append(f"{shortened(method, 20)} · {k}")
    return theme.spec(
        data,
        "Matched time courses: orange is removed, blue is kept",
        110 + 60 * len(data),
        margin={"l": _room_for(matches.columns) + 30},
        showlegend=False,
        xaxis=theme.axis("Time (s)", zeroline=False),
        yaxis={"tickvals": [-lane for lane in range(len(data))], "ticktext": names}
        | {"showgrid": False, "zeroline": False, "fixedrange": True},
    )


def pairwise_information(compared: Comparison, components: int = 10) -> Spec:
    """The mutual information left between each pair of components. Paler is better.

    Each method shows the partners of the first method's largest `components`, in one order.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.
    components : int, default 10
        How many of the largest components to show.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    title = "Mutual information left between components, and its mean (paler is better)"
    return _matrices(compared, _checked(compared).pairwise_information, components, title)


def variability(compared: Comparison, components: int = 10) -> Spec:
    """The square root of each pair's variability under rotation. A pale pair is not unique.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.
    components : int, default 10
        How many of the largest components to show.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    title = "Square root of the variability under rotation, and its mean (darker is better)"
    measure = _checked(compared).variability
    return _matrices(compared, lambda *which: measure(*which) ** 0.5, components, title, "√nats")


def telling_order(compared: Comparison) -> list[int]:
    """The first method's components, those first whose partner any method removed."""
    matches = _matches(compared)
    removed = [matches[name].isin(compared.results[name].selection.removed) for name in matches]
    return sorted(matches.index.tolist(), key=lambda k: not any(one[k] for one in removed))


def _matrices(
    compared: Comparison,
    measure: Callable[[str, int], pd.DataFrame],
    components: int,
    title: str,
    unit: str = "nats",
) -> Spec:
    require_count("components", components, 2)
    methods = list(_matches(compared))
    across = min(4, len(methods))
    rows = -(-len(methods) // across)
    data: list[Spec] = []
    axes: Spec = {}
    labels = []
    for i, method in enumerate(methods):
        matrix, on = measure(method, components), _axes_of(i)
        names, values = [str(k) for k in matrix.index], matrix.to_numpy()
        hover = f"%{{y}} and %{{x}}: %{{z:.3f}} {unit}<extra></extra>"
        cells = {"type": "heatmap", "x": names, "y": names, "z": values, "coloraxis": "coloraxis"}
        data.append(cells | {"hovertemplate": hover} | on)
        left, top = i % across / across, 1 - i // across / rows
        plain = {"type": "category", "showgrid": False, "fixedrange": True, "constrain": "domain"}
        plain |= {"tickfont": {"size": 9}, "tickangle": 0}
        span = {"domain": [left, left + 0.86 / across], "constraintoward": "left"}
        axes[f"xaxis{i + 1}"] = plain | span | {"anchor": on["yaxis"]}
        span = {"domain": [top - 0.8 / rows, top], "constraintoward": "top"}
        square = {"scaleanchor": on["xaxis"], "autorange": "reversed"}
        axes[f"yaxis{i + 1}"] = plain | span | square | {"anchor": on["xaxis"]}
        mean = values.sum() / (values.size - len(values))
        caption = f"<b>{shortened(method, 20)}</b> {mean:.3f}"
        labels.append(theme.label(caption, left, top, xanchor="left", yanchor="bottom"))
    scale = {"colorscale": [[0, theme.DIVERGING[4]], [0.5, theme.DIVERGING[1]], [1, "#053061"]]}
    highest = max(float(trace["z"].max()) for trace in data)
    return theme.spec(
        data,
        title,
        60 + 260 * rows,
        margin={"l": 32, "t": 56, "b": 4},
        annotations=labels,
        coloraxis=scale | {"cmin": 0, "cmax": highest, "colorbar": theme.colour_bar(unit)},
        **axes,
    )


def _checked(compared: object) -> Comparison:
    if not isinstance(compared, Comparison):
        raise InputError(
            f"This draws a Comparison, not a {type(compared).__name__}. "
            "Get one from eogkit.compare."
        )
    return compared


def _matches(compared: Comparison) -> pd.DataFrame:
    if not _checked(compared)._separated:
        raise NothingToShow("None of these methods has components.")
    return compared.matches


def _axes_of(panel: int) -> Spec:
    suffix = panel + 1 if panel else ""
    return {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}


def _room_for(names: Iterable[str]) -> int:
    return 20 + 7 * min(20, max(map(len, names)))
