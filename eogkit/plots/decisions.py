"""Why components are removed, and what that gains and costs."""

from __future__ import annotations

import numpy as np

from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.summaries.components import table_of

from . import theme
from .theme import Spec

_TOP = 1.06
_UNLISTED = {"hoverinfo": "skip", "showlegend": False}


def correlations(result: Result) -> Spec:
    """Each component's correlation with VEOG and HEOG (bars), and its score (dots).

    The threshold applies to the score. Under the rule "correlation" that is the higher bar; other
    rules lower it for a component that follows the EOG but does not look ocular.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    table, eyes = table_of(result), survey_of(result.original).eyes
    numbers, threshold = np.arange(len(table["score"])), result.selection.threshold
    removed, by_hand = np.array(table["removed"]), np.array(table["decided_by"]) == "hand"
    told = zip(*(table[name] for name in ("label", "score", "veog", "heog")), strict=True)
    hints = [
        f"<b>Component {k}</b>: {theme.as_text(label)}, score {score:.2f}<br>"
        f"ρ with VEOG {veog:+.2f}" + ("" if eyes.horizontal is None else f", HEOG {heog:+.2f}")
        for k, (label, score, veog, heog) in enumerate(told)
    ]
    scores = np.array(table["score"])
    # All traces are of the type scatter, since a dashboard can move those without a full redraw.
    # With hovermode "x" these take the pointer, so a short bar is as easy to hit as a tall one.
    targets = {"type": "scatter", "mode": "none", "x": numbers, "y": scores, "name": "Components"}
    data: list[Spec] = [
        targets | {"hovertext": hints, "hoverinfo": "text", "showlegend": False},
        _bars(numbers[removed] - 0.5, 1, _TOP, "Removed", theme.REMOVED, 0.16) | _UNLISTED,
    ]
    # Pale where the score, and not the bar, decides.
    opacity = 1 if result.selection.rule == "correlation" else 0.55
    for name, trace, colour, offset in (
        ("VEOG", eyes.vertical, theme.VEOG, -0.34 if eyes.horizontal else -0.17),
        ("HEOG", eyes.horizontal, theme.HEOG, 0),
    ):
        if trace:
            heights, title = (
                np.abs(table[name.lower()]),
                f"|ρ| {name}" + " stand-in" * trace.stand_in,
            )
            data.append(_bars(numbers + offset, 0.34, heights, title, colour, opacity))
    for name, chosen, marker in (
        ("Score: removed", removed, {"color": theme.REMOVED, "size": 10, "symbol": "diamond"}),
        ("Score: kept", ~removed, {"color": theme.KEPT, "size": 7}),
        ("By hand", by_hand, {"color": theme.GUIDE, "size": 15, "symbol": "square-open"}),
    ):
        dots = {"type": "scatter", "mode": "markers", "x": numbers[chosen], "y": scores[chosen]}
        data.append(
            dots | {"name": name, "marker": marker, "hoverinfo": "skip", "cliponaxis": False}
        )
    ends = [-0.6, len(numbers) - 0.4]
    level = theme.line(ends, [threshold] * 2, "Threshold", theme.REMOVED, 1.5, **_UNLISTED)
    level |= {
        "mode": "lines+markers+text",
        "text": ["", f"Threshold {threshold:.2f}, on the score"],
    }
    level |= {"textposition": "top left" if threshold < 0.9 else "bottom left"}
    level["marker"] = {"size": 8, "opacity": 0}  # It lifts the text off the line.
    level["line"]["dash"] = "dash"
    data.append(level | {"textfont": {"size": 11}})
    return theme.spec(
        data,
        hovermode="x",
        hoverdistance=-1,
        legend={"traceorder": "normal"},
        xaxis=theme.axis(
            "Component",
            range=ends,
            dtick=1 if len(numbers) < 36 else 5 * -(-len(numbers) // 130),
        )
        | {"tickangle": 0, "zeroline": False, "showgrid": False},
        yaxis=theme.axis("|ρ| and score (0 to 1)", range=[0, _TOP], fixedrange=True),
    )


def _bars(
    lefts: Array, width: float, heights: Array | float, name: str, colour: str, opacity: float
) -> Spec:
    """Upright bars as one filled outline."""
    x = lefts[:, None] + [0, 0, width, width]
    y = np.broadcast_to(heights, lefts.shape)[:, None] * [0, 1, 1, 0]
    fill = {"fill": "toself", "fillcolor": theme.translucent(colour, opacity)}
    return theme.line(x.ravel(), y.ravel(), name, colour, 0, hoverinfo="skip", **fill)


def quality(result: Result) -> Spec:
    """Both sides of a cleaning as bars: the eye artifacts' residuals, and the signal's change.

    Less is better for each. `help(result.quality)` says how they are measured.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    figures = result._figures
    unrest = figures.pop("unrest", None)
    colours = [theme.REMOVED if key in ("lost", "rejected") else theme.AFTER for key in figures]
    percent = np.array([100 * one.share for one in figures.values()])
    bars: Spec = {"type": "bar", "orientation": "h", "y": [one.name for one in figures.values()]}
    bars |= {"x": percent, "marker": {"color": colours}, "hoverinfo": "skip"}
    bars["text"] = [one.words for one in figures.values()]
    restless = (
        f"; blink RMS ratio {unrest.value} (1 is right)" if unrest and unrest.measured else ""
    )
    longest = max(100, 1.1 * percent.max())
    return theme.spec(
        [bars | {"textposition": "auto", "cliponaxis": False, "width": 0.7}],
        f"What the cleaning left and changed{restless}",
        100 + 28 * len(figures),
        xaxis=theme.axis("Share of what there was before cleaning (%)", range=[0, longest]),
        yaxis={"autorange": "reversed", "automargin": True, "ticksuffix": " "},
    )
