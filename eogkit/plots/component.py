"""Figures of one component. Amplitudes are in µV at the EEG channel where its topography peaks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.recording.state import Channels
from eogkit.summaries.averages import Span, trials_of
from eogkit.summaries.channels import rows_of
from eogkit.summaries.components import Component, table_of
from eogkit.summaries.display import BandChoice, Lowpass, band_for, lowpass_for
from eogkit.summaries.windows import round_number, thinned, window_at

from . import theme
from .maps import scalp_map
from .stacks import Layer, breaks, stack, time_axis, titled
from .theme import Spec

_REFERENCES = {"VEOG": theme.VEOG, "HEOG": theme.HEOG, "ECG": theme.ECG}


def component_map(result: Result, component: int) -> Spec:
    """A component's scalp map: the µV that one standard deviation of it adds to each channel.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    return scalp_map(Component(result, component).map, title=f"Topography of IC {component}")


def time_course(
    result: Result,
    component: int,
    *,
    start: float | None = None,
    duration: float = 10.0,
    band: BandChoice = "auto",
) -> Spec:
    """A component's time course and what is subtracted from it, over the EOG that it follows best.

    A heart component is drawn over the ECG, if there is one. What is subtracted from a kept
    component is its part of the saccadic spike potential.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.
    start : float, optional
        The first second to show. By default the view holds the first blink.
    duration : float, default 10.0
        How many seconds to show.
    band : tuple of float, "auto" or None, default "auto"
        (low, high) in Hz to filter the picture by, or None. "auto" filters only if drift or mains
        hum would hide the EEG.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    one, rec = Component(result, component), result.original
    window, band = window_at(rec, start, duration), band_for(rec, band)
    course = one.time_course(window, band)
    parts = [] if course.subtracted is None else [course.subtracted]
    times, (trace, *rows) = thinned(rec, window, np.array([course.reference, course.whole, *parts]))
    data = _lines(one, times, rows, 1.2)
    name = f"{course.axis} stand-in" if course.stand_in else course.axis
    colour = _REFERENCES[course.axis]
    data.append(theme.line(times, trace, name, colour, 1, yaxis="y2", showlegend=False))
    font = {"size": 11, "color": colour, "weight": 600}
    return theme.spec(
        data,
        titled(f"Time course at {one.channel}", band),
        showlegend=bool(parts),
        legend={"x": 1},
        margin={"b": 36},
        xaxis=time_axis(window) | {"anchor": "y2"},
        yaxis=theme.axis("µV", domain=[0.42, 1], nticks=5),
        yaxis2=theme.axis("µV", domain=[0, 0.32], nticks=3),
        shapes=breaks(rec, window),
        annotations=[theme.label(name, 1, 0.33, xanchor="right", yanchor="middle", font=font)],
    )


def component_spectrum(result: Result, component: int) -> Spec:
    """A component's spectrum, and that of what is subtracted if it is removed.

    The power of an ocular component falls steeply from the lowest frequencies, with no alpha peak.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    one = Component(result, component)
    freqs, power = one.spectrum()
    # What is subtracted may fall away to nothing, and would flatten the component's own curve.
    own = np.log10(power[0][power[0] > 0])
    limits = (
        {"range": [own.min() - (1 if one.removed else 0.2), own.max() + 0.2]} if len(own) else {}
    )
    return theme.spec(
        _lines(one, freqs, power, 1.6),
        "Spectrum",
        showlegend=False,
        xaxis=theme.axis("Frequency (Hz)", rangemode="tozero"),
        yaxis=theme.log_axis("Power (µV²/Hz)", **limits),
    )


def trial_image(
    result: Result,
    component: int,
    *,
    event: str | None = None,
    span: Span | None = None,
    lowpass: Lowpass = "auto",
) -> Spec:
    """A component in each trial, as a row of colours, over its ERP.

    Of many trials, 120 are spread evenly. The ERP is the average of all, and for a removed
    component it is drawn with the average of what is subtracted.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.
    event : str, optional
        The label of the events to lock to. By default, blinks.
    span : tuple of float, optional
        (start, stop) in seconds around the event.
    lowpass : float, "auto" or None, default "auto"
        An edge in Hz to filter the picture by, or None. "auto" takes 30 Hz if mains hum would hide
        the EEG.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    one, rec = Component(result, component), result.original
    trials = trials_of(rec, event, span, lowpass=lowpass_for(rec, lowpass))
    numbers, times, image = one.trial_image(trials)
    limit = float(np.quantile(np.abs(image), 0.99)) or 1.0
    colours = {"colorscale": theme.COLOUR_SCALE, "zmin": -limit, "zmax": limit}
    heatmap = {"type": "heatmap", "x": times, "y": numbers, "z": image, **colours}
    heatmap["colorbar"] = theme.colour_bar("µV", len=0.68, y=1, yanchor="top", ypad=0)
    heatmap["hovertemplate"] = "Trial %{y}, %{x:.2f} s: %{z:.1f} µV<extra></extra>"
    since = f"Time from {'blink' if event is None else 'event'} (s)"
    ends = trials.times[[0, -1]].tolist()
    return theme.spec(
        [heatmap, *_lines(one, trials.times, one.erp(trials), 1.4, yaxis="y2")],
        titled(str(trials), (None, trials.lowpass)),
        400,
        showlegend=False,
        margin={"l": 48, "r": 46},
        xaxis=theme.axis(since, anchor="y2", range=ends, zeroline=False),
        yaxis=theme.axis("Trial", domain=[0.32, 1], **({"dtick": 1} if len(numbers) < 6 else {})),
        yaxis2=theme.axis("ERP (µV)", domain=[0, 0.28], nticks=4),
        shapes=[theme.guide(0, 0, 0, 1)] if ends[0] <= 0 <= ends[1] else [],
    )


def histogram(result: Result, component: int) -> Spec:
    """A component's amplitudes beside a Gaussian's. Blinks make a long tail and high kurtosis.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    centres, shares, gaussian = Component(result, component).histogram()
    kurtosis = table_of(result)["kurtosis"][component]
    colour = theme.REMOVED if component in result.selection.removed else theme.KEPT
    floor = shares[shares > 0].min() / 2
    steps = theme.line(
        centres, np.maximum(shares, floor / 2), "Component", colour, 1, showlegend=False
    )
    steps |= {"fill": "tozeroy", "fillcolor": theme.translucent(colour, 0.35)}
    steps["line"]["shape"] = "hvh"
    normal = theme.line(centres, np.maximum(gaussian, floor / 100), "Gaussian", theme.GUIDE)
    normal["line"]["dash"] = "dot"
    named = {
        "type": "scatter",
        "mode": "text",
        "x": [centres.mean()],
        "y": 2 * shares.max(keepdims=True),
    }
    named |= {"text": ["··· Gaussian"], "textposition": "top center", "textfont": {"size": 10}}
    limits = np.log10([floor, 8 * max(shares.max(), gaussian.max())]).tolist()
    return theme.spec(
        [steps, normal, named | {"hoverinfo": "skip", "cliponaxis": False}],
        f"Excess kurtosis {kurtosis:.1f}",
        showlegend=False,
        margin={"l": 50, "r": 14},
        xaxis=theme.axis("Amplitude (µV)", zeroline=False, tickangle=0, nticks=4),
        yaxis=theme.log_axis("Samples (%)", range=limits),
    )


def back_projection(
    result: Result,
    component: int,
    *,
    channels: Channels | None = None,
    start: float | None = None,
    duration: float = 10.0,
    band: BandChoice = "auto",
) -> Spec:
    """What one component alone adds to the channels, and what is subtracted if it is removed.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    component : int
        The component's number, from 0.
    channels : str or list of str, optional
        By default five, from where it is strongest to where it is weak.
    start : float, optional
        The first second to show. By default the view holds the first blink.
    duration : float, default 10.0
        How many seconds to show.
    band : tuple of float, "auto" or None, default "auto"
        (low, high) in Hz to filter the picture by, or None. "auto" filters only if drift or mains
        hum would hide the EEG.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    one, rec = Component(result, component), result.original
    rows = one.telling_channels() if channels is None else rows_of(rec, channels)
    window, band = window_at(rec, start, duration), band_for(rec, band)
    parts = one.back_projection(rows, window, band)
    spacing = round_number(1.3 * float(np.abs(parts[0][np.isfinite(parts[0])]).max(initial=0)))
    layers = [Layer(*look, values) for look, values in zip(_looks(one), parts, strict=False)]
    names, title = [rec.names[row] for row in rows], titled("Back-projection", band)
    figure = stack(rec, window, names, layers, spacing, title, columns=200)
    figure["layout"]["showlegend"] = False
    return figure


def _looks(one: Component) -> list[tuple[str, str]]:
    """The name and colour of the whole component, and of what is subtracted from it."""
    if one.removed:
        return [("Component", theme.BEFORE), ("Subtracted", theme.REMOVED)]
    return [("Component", theme.KEPT), ("Spike potential", theme.REMOVED)]


def _lines(
    one: Component, x: Array, rows: Iterable[Array], width: float, **more: Any
) -> list[Spec]:
    """A curve for the whole component, and one for what is subtracted if `rows` has a second."""
    pairs = zip(rows, _looks(one), strict=False)
    return [theme.line(x, y, name, colour, width, **more) for y, (name, colour) in pairs]
