"""Blinks, closures and saccades, found without any decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eogkit.recording import Recording, access

from ..arrays import Array
from ..classifiers import probabilities
from ..screening.excerpt import Excerpt, smoothed_copy
from ..screening.usable import Screening
from .candidates import Candidates, pulses, steps
from .field import Cap
from .marks import marked_spans, tallest_within
from .shapes import around
from .sharpening import searched_traces
from .traces import EyeTrace, blind_spots, choose_traces

#: An eye that stays shut for longer than this has more likely opened unseen.
_LONGEST_CLOSURE_S = 30.0
_TALL_SD, _SURE, _DOUBT = 5.0, 0.9, 0.25
#: A candidate this near to a mark from an eye tracker or a person is the event that was marked.
_SLACK_S = 0.1


class Events(NamedTuple):
    """Eye events of one kind, in order."""

    #: The sample at which a blink peaks, a saccade is fastest, or the lids shut.
    samples: Array
    #: In seconds.
    durations: Array
    #: In µV, along the trace that shows the event.
    sizes: Array
    #: (used channels, events): what each channel does, in µV.
    maps: Array


@dataclass(frozen=True, eq=False)
class Eyes:
    """What the eyes did."""

    vertical: EyeTrace
    #: None without a horizontal EOG and without positions to derive one from.
    horizontal: EyeTrace | None
    #: The rows of the recording that the events' topographies run along.
    rows: list[int]
    #: By label: "blink", "closure", "horizontal saccade" and "vertical saccade".
    events: dict[str, Events]
    #: The samples of tall waves in the vertical trace that are surely not ocular, like discharges.
    lookalikes: Array
    #: In words, what these channels cannot show.
    blind_spots: tuple[str, ...]

    @property
    def blinks(self) -> Array:
        """The samples at which blinks peak."""
        return self.events["blink"].samples

    @property
    def saccades(self) -> Array:
        """The samples of the horizontal saccades."""
        return self.events["horizontal saccade"].samples

    @property
    def all_saccades(self) -> Array:
        """The samples of the horizontal and the vertical ones together."""
        return np.union1d(self.saccades, self.events["vertical saccade"].samples)

    @property
    def directions(self) -> Array:
        """For each horizontal saccade, +1 or -1 along the horizontal trace."""
        return np.asarray(np.sign(self.events["horizontal saccade"].sizes))

    def __str__(self) -> str:
        traces = {"VEOG": self.vertical, "HEOG": self.horizontal}
        return " ".join(
            f"There is no {axis}, and no positions to derive one from."
            if trace is None
            else f"There is no {axis} channel, so {trace.name} stands in for it."
            if trace.stand_in
            else f"The {axis} is channel {trace.name}."
            for axis, trace in traces.items()
        )


def find_eyes(rec: Recording, screening: Screening, band: Excerpt, cap: Cap) -> Eyes:
    """Find the two traces, from EOG channels where there are any, and the events in them."""
    forehead, vertical, horizontal = choose_traces(rec.names, screening, band, cap)
    copy = smoothed_copy(rec, screening)
    uprights, sideways = searched_traces(copy, screening, cap, forehead, vertical, horizontal)

    # A lone electrode below the eye, or a loose one, can miss blinks that the forehead shows.
    times, marks = access.times(rec)[copy.samples], marked_spans(rec, "blink")
    searches = [
        _blinks(pulses(copy, weights, screening, cap), times, marks) for weights in uprights
    ]
    counts = [len(chosen) for _, chosen, _ in searches]
    best = int(counts[-1] > 1.5 * counts[0] + 2)
    found, blinks, others = searches[best]
    lookalikes = copy.samples[found.columns[others]]
    events = {"blink": _events(copy, found, blinks, found.sizes[:, 0])}
    events["blink"] = events["blink"]._replace(
        samples=_peaks(copy, found.columns[blinks], found.maps[:, blinks])
    )

    found = steps(copy, np.array([uprights[best], sideways]), found.columns[blinks], screening, cap)
    kinds = probabilities("steps", found.features).argmax(1)
    marks, sizes = marked_spans(rec, "saccade"), np.linalg.norm(found.sizes, axis=1)
    kinds[tallest_within(marks, times[found.columns], sizes, _SLACK_S / 3)] = 1
    up, across = found.sizes.T
    level = np.abs(across) > np.abs(up)
    events["horizontal saccade"] = _events(
        copy, found, np.flatnonzero((kinds == 1) & level), across
    )
    events["vertical saccade"] = _events(copy, found, np.flatnonzero((kinds == 1) & ~level), up)
    events["closure"] = _closures(copy, found, np.flatnonzero(kinds == 2), events["blink"])
    return Eyes(
        vertical,
        horizontal,
        screening.rows,
        events,
        lookalikes,
        blind_spots(screening, cap, len(blinks)),
    )


def _blinks(found: Candidates, times: Array, marks: Array) -> tuple[Candidates, Array, Array]:
    """Which candidates are blinks, and which are tall but surely not ocular."""
    foreign, blink, _ = probabilities("pulses", found.features).T
    # One person's blinks are alike, and so are their discharges: like candidates vote together.
    ocular = (foreign + 2 * found.among_kin(foreign)) / 3 < _DOUBT
    # A blink that rides on a saccade looks much like the saccade, so it needs only some support.
    heights, likely = found.sizes[:, 0], ocular & (blink > _DOUBT * (1 - foreign))
    # Blinks may point up or down, but all the same way.
    likely &= heights * (blink[likely] @ heights[likely]) > 0
    way = np.sign(
        heights[likely].sum()
        or heights[tallest_within(marks, times[found.columns], np.abs(heights), _SLACK_S)].sum()
    )
    marked = tallest_within(marks, times[found.columns], way * heights, _SLACK_S)
    likely[marked[way * heights[marked] > 0]] = True
    tall = found.features["over_noise"] > np.log(_TALL_SD)
    return found, np.flatnonzero(likely), np.flatnonzero(tall & ~likely & (foreign > _SURE))


def _peaks(copy: Excerpt, columns: Array, maps: Array) -> Array:
    """The samples near `columns` at which blinks peak where they are largest, as users see them."""
    scalp = maps.sum(1)
    weights = np.where(np.abs(scalp) >= 0.8 * np.abs(scalp).max(), scalp, 0).astype(np.float32)
    trace = copy.band(None, 15, weights @ copy.values)
    near = around(columns, np.linspace(-0.05, 0.05, 21) * copy.sfreq, copy.spans)
    return np.asarray(copy.samples[near[np.arange(len(near)), trace[near].argmax(1)]])


def _closures(copy: Excerpt, found: Candidates, edges: Array, blinks: Events) -> Events:
    """Pair each closing of the lids, a step of a blink's polarity, with the next opening."""
    sizes = found.sizes[edges, 0]
    shutting = np.sign(blinks.sizes.sum() or sizes[:1].sum()) * sizes > 0
    starts = np.flatnonzero(shutting[:-1] & ~shutting[1:])
    seconds = (found.columns[edges[starts + 1]] - found.columns[edges[starts]]) / copy.sfreq
    held = (seconds > 0.5) & (seconds < _LONGEST_CLOSURE_S)
    closures = _events(copy, found, edges[starts[held]], found.sizes[:, 0])
    return closures._replace(durations=seconds[held])


def _events(copy: Excerpt, found: Candidates, chosen: Array, sizes: Array) -> Events:
    samples = copy.samples[found.columns[chosen]]
    return Events(samples, found.durations[chosen], sizes[chosen], found.maps[:, chosen])
