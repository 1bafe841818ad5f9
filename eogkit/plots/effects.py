"""Two conditions and their difference, before and after cleaning."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.recording.state import Channels
from eogkit.summaries.averages import Average, NothingToShow, Span
from eogkit.summaries.contrasts import Baseline, Contrast, contrast_of
from eogkit.summaries.display import Lowpass, lowpass_for

from . import theme
from .before_after import steady_range
from .maps import scalp_maps
from .stacks import titled
from .theme import Spec

#: Of the first and the second condition. Grey, blue and orange are taken.
_COLOURS = theme.SERIES[:2]
_MOST_POINTS, _MOST_IN_BUTTERFLY = 500, 12_000
_DOMAINS = ([0, 0.29], [0.355, 0.645], [0.71, 1])


def contrast(
    result: Result,
    first: str,
    second: str,
    *,
    window: Span | None = None,
    channels: Channels | None = None,
    baseline: Baseline = "auto",
    span: Span | None = None,
    lowpass: Lowpass = "auto",
) -> Spec:
    """Two conditions, their difference wave, and that wave at all channels, before and after.

    The band is ±1 standard error over trials. The last panel has the cleaned difference at every
    EEG channel, under its global field power. `eogkit.contrast` gives the figures.

    Parameters
    ----------
    result : Result
        The cleaning, from `eogkit.clean`.
    first : str
        A condition: an event's label, or a query such as `"label == 'square' and position == 1"`.
    second : str
        The condition to subtract.
    window : tuple of float, optional
        (start, stop) in seconds, which is shaded. By default 0.25 to 0.45 s.
    channels : str or list of str, optional
        Their mean is drawn. By default the one nearest the vertex.
    baseline : tuple of float, "auto" or None, default "auto"
        (start, stop) in seconds, whose mean each trial loses, or None. "auto" takes the time
        before the event.
    span : tuple of float, optional
        (start, stop) in seconds around the event.
    lowpass : float, "auto" or None, default "auto"
        An edge in Hz to filter the picture by, or None. By default 30 Hz if mains hum would hide
        the EEG, and then the title says so.

    Returns
    -------
    plotly.graph_objects.Figure
        The figure.
    """
    found = contrast_of(
        result, first, second, window=window, channels=channels, baseline=baseline, span=span,
        lowpass=lowpass_for(result.original, lowpass),
    )  # fmt: skip
    return of_recording(found, (str(first), str(second)))


def of_recording(found: Contrast, names: Sequence[str], *, legend_only: bool = False) -> Spec:
    """The figure of `contrast`, in which the conditions go by `names`."""
    trials = [one.trials for one in (found.first, found.second)]
    title = f"{len(trials[0].samples)} and {len(trials[1].samples)} trials, ± standard error"
    title = "" if legend_only else titled(title, (None, trials[0].lowpass))
    before, after = (one.values for one in found.difference())
    return panels(
        found.times, found.curves(), (before, after), names, found.channels, found.window, title
    )


def panels(
    times: Array,
    curves: Sequence[tuple[Average, Average]],
    everywhere: tuple[Array, Array],
    names: Sequence[str],
    channels: Sequence[str],
    window: Span,
    title: str,
) -> Spec:
    """`curves` are two conditions and their difference. `everywhere` is that at all channels."""
    some = np.s_[:: -(-len(times) // _MOST_POINTS)]
    x, data = times[some], []
    for name, colour, (before, after) in zip(_told_apart(names), _COLOURS, curves, strict=False):
        dotted: Spec = {"line": {"color": colour, "width": 1, "dash": "dot"}, "showlegend": False}
        data.append(theme.line(x, before.mean[some], f"{name}, before", colour, **dotted))
        data.append(theme.line(x, after.mean[some], name, colour, 1.8))
    stages = ("Before", theme.BEFORE), ("After", theme.AFTER)
    second, third = ({"xaxis": f"x{n}", "yaxis": f"y{n}"} for n in "23")
    for (name, colour), (mean, error) in zip(stages, curves[2], strict=True):
        group = {"legendgroup": name, **second}
        data.append(theme.band(x, mean[some], error[some], colour, **group))
        data.append(theme.line(x, mean[some], name, colour, 1.8, **group))

    # One trace for all channels, parted by NaN, is drawn many times as fast as one for each.
    few = np.s_[:: -(-everywhere[1].size // _MOST_IN_BUTTERFLY)]
    wings = np.pad(everywhere[1][:, few], [(0, 0), (0, 1)], constant_values=np.nan)
    clock = np.tile(np.append(times[few], np.nan), len(wings))
    faint = theme.translucent(theme.SERIES[3], 0.3)
    quiet = {"showlegend": False, **third}
    data.append(theme.line(clock, wings.ravel(), "", faint, 0.7, hoverinfo="skip", **quiet))
    power = [values.std(0) for values in everywhere]
    for (name, colour), values in zip(stages, power, strict=True):
        data.append(theme.line(x, values[some], f"GFP, {name.lower()}", colour, 2.4, **quiet))
        data[-1]["legendgroup"] = name

    first, other, apart = curves
    reaches = [
        [np.append(first[k].mean, other[k].mean) for k in (0, 1)],
        [np.r_[one.mean, one.mean - one.error, one.mean + one.error] for one in apart],
        [np.append(power[0], -power[0]), np.append(power[1], everywhere[1])],
    ]
    where = ", ".join(channels) if len(channels) <= 3 else f"{len(channels)} channels"
    where = theme.shortened(where, 20)
    captions = [f"<b>{where}</b>, dotted before", f"<b>Difference</b> at {where}"]
    captions.append("<b>All channels</b>, and GFP")
    axes, labels, shades = {}, [], []
    for n, wide, caption, reach in zip(("", "2", "3"), _DOMAINS, captions, reaches, strict=True):
        limits = steady_range(*(values[np.isfinite(values)] for values in reach))
        ends = times[[0, -1]].tolist()
        axes[f"xaxis{n}"] = theme.axis(
            "Time from event (s)", domain=wide, anchor=f"y{n}", range=ends
        )
        axes[f"yaxis{n}"] = theme.axis("" if n else "µV", anchor=f"x{n}", range=limits)
        labels.append(theme.label(caption, wide[0], 1, xanchor="left", yanchor="bottom", yshift=-2))
        shades.append(theme.shade(*window, xref=f"x{n}"))
    legend = {"x": 0, "xanchor": "left", "traceorder": "normal", "yref": "container"}
    legend |= {"y": 0.91 if title else 1, "yanchor": "top"}
    margin = {"t": 74 if title else 42, "b": 36}
    return theme.spec(
        data, title, 330, annotations=labels, shapes=shades, legend=legend, margin=margin, **axes
    )


def _told_apart(names: Sequence[str], most: int = 44) -> list[str]:
    """Long queries mostly differ at the end."""
    return [name if len(name) <= most else f"…{name[1 - most :]}" for name in names]


def difference_maps(found: Contrast) -> Spec:
    """The window's mean of the difference wave: before, after, and what was removed."""
    both = found.difference()
    means = [one.values[:, found.first.columns].mean(1) for one in both]
    return maps_of(both[0].isel(time=0, drop=True), means[0], means[1], found.window)


def maps_of(labelled: xr.DataArray, before: Array, after: Array, window: Span) -> Spec:
    """`labelled` lies along the same channels."""
    if np.isnan(after).all():
        raise NothingToShow("The cleaning rejected every trial of a condition.")
    stages = {"Before": before, "After": after, "Removed": before - after}
    maps = {
        f"{name}\nup to {np.abs(values).max():.1f} µV": labelled.copy(deep=False, data=values)
        for name, values in stages.items()
    }
    title = f"Difference from {window[0]:.3g} to {window[1]:.3g} s".replace("-", "−")
    return scalp_maps(maps, title=title, shared_scale=True)
