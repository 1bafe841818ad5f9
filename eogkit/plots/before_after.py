"""The recording before and after cleaning. These work for classical methods too."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.recording import Recording, access
from eogkit.recording.state import Channels
from eogkit.summaries import averages as locked
from eogkit.summaries import spectra as power
from eogkit.summaries.averages import Span
from eogkit.summaries.channels import midline, rows_of, used_eeg, usual_channels
from eogkit.summaries.display import BandChoice, Lowpass, band_for, lowpass_for
from eogkit.summaries.windows import (
    before_and_after,
    blink_times,
    eog_shrinkage,
    level,
    seen_through,
    usual_spacing,
    window_at,
)

from . import theme
from .maps import scalp_maps
from .stacks import Layer, stack, titled
from .theme import Spec

Baseline = Span | Literal["auto"] | None


def traces(
    result: Result | Recording,
    *,
    channels: Channels | None = None,
    start: float | None = None,
    duration: float = 10.0,
    spacing: float | None = None,
    band: BandChoice = "auto",
) -> Spec:
    """Stacked traces, cleaned over original, with a mark above each blink.

    Stretches that were left out as bad are shaded. The EOG is divided by the factor in its name.

    Parameters
    ----------
    result : Result or Recording
        A result, or a recording, which is drawn by itself.
    channels : str or list of str, optional
        Names or kinds. By default twelve EEG channels from front to back, and the EOG.
    start : float, optional
        The first second to show. By default the view holds the first blink.
    duration : float, default 10.0
        How many seconds to show.
    spacing : float, optional
        The µV from one trace to the next, which the scale bar shows.
    band : tuple of float, "auto" or None, default "auto"
        (low, high) in Hz to filter the picture by, or None. By default it is filtered only if drift
        or mains hum would hide the EEG, and then the title says so.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    rec = result.original if isinstance(result, Result) else result
    rows = usual_channels(rec) if channels is None else rows_of(rec, channels)
    window, band = window_at(rec, start, duration), band_for(rec, band)
    # The EOG is several times the EEG, and at one scale it would run through its neighbours.
    eog = np.array([rec.kinds[row] == "eog" for row in rows])
    shrink = np.where(eog, eog_shrinkage(rec), 1).astype(np.float32)[:, None]
    names = [
        rec.names[row] + f" ÷{by:g}" * int(by != 1) for row, (by,) in zip(rows, shrink, strict=True)
    ]
    if isinstance(result, Result):
        before, after = before_and_after(result, rows, window, band)
        layers = [
            Layer("Before", theme.BEFORE, before / shrink),
            Layer("After", theme.AFTER, after / shrink),
        ]
    else:
        values = seen_through(band, rec, window, lambda a, b: access.samples(rec)[rows, a:b])
        layers = [Layer("Recording", theme.AFTER, (values - level(values)) / shrink)]
    spacing = usual_spacing(rec) if spacing is None else spacing
    figure = stack(rec, window, names, layers, spacing, titled("Traces", band))
    blinks = blink_times(rec)
    blinks = blinks[(blinks >= window.start) & (blinks < window.stop)]
    top = np.full(len(blinks), figure["layout"]["yaxis"]["range"][1])
    marks = {"type": "scatter", "mode": "markers", "x": blinks, "y": top, "name": "Blink"}
    marks |= {"marker": {"symbol": "triangle-down", "size": 8, "color": theme.VEOG}}
    figure["data"].append(marks | {"cliponaxis": False, "hovertemplate": "%{x:.2f} s"})
    return figure


def averages(
    result: Result,
    *,
    event: str | None = None,
    channels: Channels | None = None,
    span: Span | None = None,
    baseline: Baseline = "auto",
    lowpass: Lowpass = "auto",
) -> Spec:
    """Averages before and after cleaning, with a band of ±1 standard error.

    Trials that cross a segment's edge or touch bad data are left out, and the title counts them.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    event : str, optional
        The label of the events to lock to, or a query as in `eogkit.contrast`. By default, blinks.
    channels : str or list of str, optional
        A panel for each. By default a frontal, a central and a posterior one.
    span : tuple of float, optional
        (start, stop) in seconds around the event.
    baseline : tuple of float, "auto" or None, default "auto"
        (start, stop) whose mean each trial loses, before and after alike, or None. By default the
        time before the event, or up to 0.3 s before a blink's peak.
    lowpass : float, "auto" or None, default "auto"
        An edge in Hz to filter the picture by, or None. By default 30 Hz if mains hum would hide
        the EEG, and then the title says so.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    rec = result.original
    rows = midline(rec) if channels is None else rows_of(rec, channels)
    trials = locked.trials_of(rec, event, span, baseline, lowpass_for(rec, lowpass))
    bands = locked.averages(result, trials, rows)
    across = min(len(rows), 4)
    down = -(-len(rows) // across)
    data, names, axes, times = [], [], {}, trials.times
    ends = times[[0, -1]].tolist()
    for index, row in enumerate(rows):
        n = "" if index == 0 else str(index + 1)
        on = {"xaxis": f"x{n}", "yaxis": f"y{n}"}
        for name, colour, band in zip(
            ("Before", "After"), (theme.BEFORE, theme.AFTER), bands, strict=True
        ):
            mean, group = band.mean[index], {"legendgroup": name, **on}
            data.append(theme.band(times, mean, band.error[index], colour, **group))
            data.append(theme.line(times, mean, name, colour, 1.8, showlegend=not index, **group))
        left, top = index % across / across, 1 - index // across / down
        wide = [left * 1.085, min(1, (left + 1 / across) * 1.085 - 0.085)]
        tall = [max(0, top - 1 / down + 0.3 / down * (index // across < down - 1)), top]
        title = f"Time from {'blink' if event is None else 'event'} (s)"
        axes[f"xaxis{n}"] = theme.axis(title, domain=wide, anchor=f"y{n}", range=ends)
        limits = steady_range(*(_reach(band, index) for band in bands))
        axes[f"yaxis{n}"] = theme.axis("µV", domain=tall, anchor=f"x{n}", range=limits)
        axes[f"yaxis{n}"]["title"]["standoff"] = 0
        name = f"<b>{theme.shortened(rec.names[row])}</b>"
        names.append(theme.label(name, wide[0], top, xanchor="left", yanchor="top", xshift=4))
    title = titled(f"Average of {trials}, ± standard error", (None, trials.lowpass))
    if not (kept := locked.surviving(result, trials)).all():
        title += f" ({kept.sum()} left after rejection)"
    return theme.spec(data, title, 80 + 210 * down, annotations=names, **axes)


def _reach(average: locked.Average, row: int) -> Array:
    """The finite values that a curve and its band come to."""
    mean, error = average.mean[row], average.error[row]
    values = np.concatenate([mean, mean - error, mean + error])
    return np.asarray(values[np.isfinite(values)])


def steady_range(before: Array, after: Array) -> list[float] | None:
    """A range for both that follows `after` only in large steps, so that it holds still."""
    if not len(before):
        return None
    step = float(np.ptp(before)) / 8 or 1.0
    low, high = float(before.min()) - step, float(before.max()) + step
    below, above = low - after.min(initial=low), after.max(initial=high) - high
    return [low - step * math.ceil(below / step), high + step * math.ceil(above / step)]


def window_maps(
    result: Result,
    *,
    event: str | None = None,
    window: Span | None = None,
    span: Span | None = None,
    baseline: Baseline = "auto",
) -> Spec:
    """Topographies of an average's mean over a window: before, after and removed, on one scale.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    event : str, optional
        The label of the events to lock to. By default, blinks.
    window : tuple of float, optional
        (start, stop) in seconds. By default a blink's peak, or 0.25–0.45 s after an event.
    span : tuple of float, optional
        (start, stop) in seconds around the event.
    baseline : tuple of float, "auto" or None, default "auto"
        (start, stop) in seconds, whose mean each trial loses, or None. "auto" takes the time before
        the event, or up to 0.3 s before a blink's peak.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    trials = locked.trials_of(result.original, event, span, baseline)
    if window is None:
        window = locked.usual_window(event, (trials.times[0], trials.times[-1]))
    window = locked.as_span("window", window)
    means = locked.window_means(result, trials, window)
    captions = [
        f"{name}\nup to {np.abs(mean.values).max():.1f} µV"
        for name, mean in zip(("Before", "After", "Removed"), means, strict=True)
    ]
    title = f"Mean from {window[0]:.3g} to {window[1]:.3g} s, ".replace("-", "−") + str(trials)
    return scalp_maps(dict(zip(captions, means, strict=True)), title=title, shared_scale=True)


def spectra(result: Result, *, channels: Channels | None = None) -> Spec:
    """Power spectra before and after cleaning, and of what was removed.

    A good cleaning lowers the lowest frequencies and leaves the rest as it was.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    channels : str or list of str, optional
        Their power is averaged. By default all EEG channels that were cleaned.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    rec = result.original
    rows = used_eeg(rec) if channels is None else rows_of(rec, channels)
    found = power.spectra(result, rows)
    data = [
        theme.line(found.freqs, found.before, "Before", theme.BEFORE, 3),
        theme.line(found.freqs, found.after, "After", theme.AFTER, 1.6),
    ]
    if found.removed.any():
        data.append(theme.line(found.freqs, found.removed, "Removed", theme.REMOVED, 1.2))
    # What is removed may fall away to nothing, and would flatten the other two.
    shown = np.concatenate([found.before, found.after])
    shown = np.log10(shown[shown > 0])
    limits = (
        {"range": [max(shown.min() - 1, shown.max() - 7), shown.max() + 0.2]} if len(shown) else {}
    )
    ticks = [0.5, 1, 2, 4, 8, 13, 20, 30, 50, 80]
    return theme.spec(
        data,
        f"Spectrum of {rec.names[rows[0]] if len(rows) == 1 else f'{len(rows)} channels'}",
        legend={"orientation": "v", "yanchor": "top", "x": 0.94},
        xaxis=theme.axis("Frequency (Hz)", type="log", tickvals=ticks),
        yaxis=theme.log_axis("Power (µV²/Hz)", **limits),
    )
