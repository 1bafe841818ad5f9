"""The views of one component. Amplitudes are in µV at the EEG channel where its map peaks."""

from __future__ import annotations

import numpy as np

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
    return scalp_map(Component(result, component).map, title=f"Map of component {component}")


def time_course(
    result: Result,
    component: int,
    *,
    start: float | None = None,
    duration: float = 10.0,
    band: BandChoice = "auto",
) -> Spec:
    """A component's course over the EOG that it follows best, and what is subtracted.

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
    rows = [course.whole, course.eog, *([] if course.subtracted is None else [course.subtracted])]
    times, (whole, eog, *subtracted) = thinned(rec, window, np.array(rows))
    data = [
        theme.line(times, whole, "Component", theme.BEFORE if subtracted else theme.KEPT, 1),
        *(theme.line(times, part, "Subtracted", theme.REMOVED, 1.4) for part in subtracted),
        theme.line(
            times,
            eog,
            f"{course.axis} stand-in" if course.stand_in else course.axis,
            theme.VEOG if course.axis == "VEOG" else theme.HEOG,
            1,
            yaxis="y2",
        ),
    ]
    return theme.spec(
        data,
        titled(f"Time course at {one.channel}", band),
        xaxis=time_axis(window) | {"anchor": "y2"},
        yaxis=theme.axis("µV", domain=[0.4, 1], nticks=5),
        yaxis2=theme.axis("µV", domain=[0, 0.34], nticks=4),
        shapes=breaks(rec, window),
    )


def component_spectrum(result: Result, component: int) -> Spec:
    """A component's spectrum. Eyes fall steeply from the lowest frequencies, with no alpha peak.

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
    freqs, power = Component(result, component).spectrum()
    return theme.spec(
        [theme.line(freqs, power, "", _colour(result, component), 1.6)],
        "Spectrum",
        xaxis=theme.axis("Frequency (Hz)", rangemode="tozero"),
        yaxis=theme.log_axis("Power (µV²/Hz)"),
    )


def trial_image(
    result: Result,
    component: int,
    *,
    event: str | None = None,
    span: Span | None = None,
    lowpass: Lowpass = "auto",
) -> Spec:
    """A component in each trial, as a row of colours. Of many trials, 120 are spread evenly.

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
    heatmap["colorbar"] = theme.colour_bar("µV", len=1.1)
    heatmap["hovertemplate"] = "Trial %{y}, %{x:.2f} s: %{z:.1f} µV<extra></extra>"
    return theme.spec(
        [heatmap],
        titled(str(trials), (None, trials.lowpass)),
        margin={"l": 44, "r": 48},
        xaxis=theme.axis(f"Time from {'blink' if event is None else 'event'} (s)"),
        yaxis=theme.axis("Trial", **({"dtick": 1} if len(numbers) < 6 else {})),
        shapes=[theme.guide(0, 0, 0, 1)] if times[0] <= 0 <= times[-1] else [],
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
    colour = _colour(result, component)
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
    """What one component alone adds to the channels.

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
    values = one.back_projection(rows, window, band)
    spacing = round_number(1.3 * float(np.abs(values[np.isfinite(values)]).max(initial=0)))
    layer = Layer("Component", _colour(result, component), values)
    return stack(
        rec,
        window,
        [rec.names[row] for row in rows],
        [layer],
        spacing,
        titled("Back-projection", band),
        columns=200,
    )


def _colour(result: Result, component: int) -> str:
    return theme.REMOVED if component in result.selection.removed else theme.KEPT
