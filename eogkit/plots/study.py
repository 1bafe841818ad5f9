"""The figures of a whole study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from eogkit.cleaning.arrays import Array

from . import theme
from .theme import Spec

_COLOURS = {"Before": theme.BEFORE, "After": theme.AFTER, "Reference": theme.VEOG}
_MOST_NAMED = 8


def two_sides(
    names: Sequence[str], left: Array, lost: Array, flagged: Sequence[bool], what: str, unit: str
) -> Spec:
    """A dot for each person: what is left of `what`, in `unit`, over the change at 8–30 Hz."""
    marked, middle = np.array(flagged, bool), lost.max(initial=0.05) / 2
    data = []
    for name, chosen, colour, symbol in (
        ("Fine or reviewed", ~marked, theme.AFTER, "circle"),
        ("To check", marked, theme.REMOVED, "diamond"),
    ):
        shown = [name for name, one in zip(names, chosen, strict=True) if one]
        named = len(shown if symbol == "diamond" else names) <= _MOST_NAMED
        dots = {"type": "scatter", "x": 100 * lost[chosen], "y": left[chosen], "name": name}
        dots |= {"marker": {"color": colour, "symbol": symbol, "size": 9}, "cliponaxis": False}
        dots["mode"] = "markers+text" if named else "markers"
        # Towards the middle, so that no name runs off the figure.
        dots["textposition"] = ["top right" if x < middle else "top left" for x in lost[chosen]]
        dots |= {"text": [theme.shortened(one, 24) for one in shown], "textfont": {"size": 11}}
        dots["hovertext"] = [theme.as_text(one) for one in shown]
        dots["hovertemplate"] = f"%{{hovertext}}: %{{y:.1f}} {unit}, %{{x:.1f}} %<extra></extra>"
        data.append(dots)
    return theme.spec(
        data,
        f"{what.capitalize()}: less is better on both axes",
        showlegend=True,
        xaxis=theme.axis("Change at 8–30 Hz (%)", range=[0, 115 * lost.max(initial=0.05)]),
        yaxis=theme.axis(f"Residual of {what} ({unit})", range=[0, 1.15 * left.max(initial=10)]),
    )


def grand_averages(
    times: Array, panels: Mapping[str, Mapping[str, Array]], title: str, locked_to: str
) -> Spec:
    """Means over subjects with ±1 standard error, a panel for each channel.

    `panels` holds for each channel's caption the curves (subjects, times) "Before", "After" and,
    optionally, "Reference".
    """
    data, captions, axes = [], [], {}
    for index, (caption, stages) in enumerate(panels.items()):
        n = "" if index == 0 else str(index + 1)
        for stage, curves in stages.items():
            place = {"xaxis": f"x{n}", "yaxis": f"y{n}", "legendgroup": stage}
            mean, colour = curves.mean(0), _COLOURS[stage]
            if len(curves) > 1:
                error = curves.std(0, ddof=1) / np.sqrt(len(curves))
                data.append(theme.band(times, mean, error, colour, **place))
            data.append(theme.line(times, mean, stage, colour, 1.6, showlegend=not index, **place))
        left = index / len(panels) + 0.05 * bool(index)
        wide = [left, (index + 1) / len(panels)]
        axes[f"xaxis{n}"] = theme.axis(f"Time from {locked_to} (s)", domain=wide, anchor=f"y{n}")
        axes[f"yaxis{n}"] = theme.axis("" if index else "µV", anchor=f"x{n}", domain=[0, 0.89])
        bold = f"<b>{theme.shortened(caption, 30)}</b>"
        captions.append(theme.label(bold, left, 1, xanchor="left", yanchor="top", xshift=4))
    return theme.spec(data, title, 260, annotations=captions, **axes)
