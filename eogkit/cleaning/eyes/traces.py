"""What the eyes did, seen without any decomposition: VEOG, HEOG, blinks and saccades."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from eogkit.recording import Recording, access

from ..arrays import Array, correlations, places, robust_sd
from ..preparation.excerpt import Excerpt
from ..preparation.screening import Screening
from .events import above_running_median, clear_blinks, find_blinks, find_saccades
from .field import Cap

Names = tuple[str, ...]

#: How far forward Fp and AF sites lie, and F sites do not, in head radii.
_FOREHEAD = 0.82
_VERTICAL_NAME = re.compile(r"VEO|EOG[\s_-]*(V|U|SUP|INF|LOW|DOWN)|VERT|\b[IS]O[12Z]?\b|\b[IS]EOG")
_HORIZONTAL_NAME = re.compile(r"HEO|EOG[\s_-]*H|HORI|\b[LR]OC\b|\bLO[12]\b")


@dataclass(frozen=True, eq=False)
class EyeTrace:
    """A weighted sum of channels that follows the eyes along one axis."""

    rows: list[int]
    weights: Array
    #: The channels in words, such as `VEOG` or `F7 − F8`.
    name: str
    #: True where it is made from EEG channels, for want of EOG.
    stand_in: bool

    def of(self, rec: Recording, start: int = 0, stop: int | None = None) -> Array:
        """The trace in µV, from sample `start` to `stop`."""
        with np.errstate(invalid="ignore"):
            return np.asarray(
                self.weights.astype(np.float32) @ access.samples(rec)[self.rows, start:stop]
            )

    def among(self, values: Array, rows: list[int]) -> Array:
        """The trace, from `values` whose channels are `rows`."""
        return np.asarray(self.weights.astype(np.float32) @ values[places(self.rows, among=rows)])


@dataclass(frozen=True, eq=False)
class Eyes:
    """The two traces, and the samples at which blinks peak and saccades are fastest."""

    vertical: EyeTrace
    #: None without a horizontal EOG and without positions to derive one from.
    horizontal: EyeTrace | None
    blinks: Array
    saccades: Array
    #: For each saccade, +1 or -1 along the horizontal trace.
    directions: Array
    #: In words, what these channels cannot show.
    blind_spots: tuple[str, ...]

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
    slow = np.ascontiguousarray(band.band(0.3, 8)[:, ::2])
    if len(cap.rows) < max(2, len(screening.eeg) / 2):
        forehead, temples = _blinking_channel(rec.names, screening, band), None
    else:
        forehead, temples = _stand_ins(rec.names, cap)
    vertical, horizontal = _from_eog(rec.names, screening, slow, forehead, temples)
    blinks = find_blinks(vertical.of(rec), rec.sfreq, screening.spans)
    if not vertical.stand_in:
        # A lone electrode below the eye, or a loose one, can miss blinks that the forehead shows.
        in_eeg = find_blinks(forehead.of(rec), rec.sfreq, screening.spans)
        blinks = in_eeg if len(in_eeg) > 1.5 * len(blinks) + 2 else blinks
    saccades, directions = np.empty(0, int), np.empty(0)
    if horizontal is not None:
        saccades, directions = find_saccades(horizontal.of(rec), rec.sfreq, screening.spans, blinks)
    return Eyes(
        vertical,
        horizontal,
        blinks,
        saccades,
        directions,
        _blind_spots(screening, cap, len(blinks)),
    )


def _blind_spots(screening: Screening, cap: Cap, blinks: int) -> tuple[str, ...]:
    if screening.eog:
        return ()
    if len(cap.rows) < len(screening.eeg) / 2:
        return (
            "Without EOG channels and without positions, slow eye movements cannot be recognised. "
            "Give the channels their 10-20 names, or a montage.",
        )
    if not blinks and cap.plus[:, 1].max() < _FOREHEAD:
        return ("No EOG or forehead channel is there, so eye activity may have gone unseen.",)
    return ()


def _difference(names: Names, plus: list[int], minus: list[int], stand_in: bool) -> EyeTrace:
    def side(rows: list[int]) -> str:
        listed = ", ".join(names[row] for row in rows)
        return f"mean({listed})" if len(rows) > 1 else listed

    weights = [1 / len(plus) for _ in plus] + [-1 / len(minus) for _ in minus]
    name = " − ".join(side(rows) for rows in (plus, minus) if rows)
    return EyeTrace(plus + minus, np.array(weights), name, stand_in)


def _stand_ins(names: Names, cap: Cap) -> tuple[EyeTrace, EyeTrace | None]:
    """The EEG channels where the eyes' field is strongest."""
    sideways, forward, upward = cap.eye_fields()[0].T
    vertical, rows = upward + forward, np.array(cap.rows)
    order = np.argsort(-vertical, kind="stable")
    near = order[: 2 if len(rows) > 2 and vertical[order[1]] >= 0.7 * vertical.max() else 1]
    # Measured against the far end of the head, the trace does not depend on the reference.
    far = order[len(near) :][-2:]
    far = far[(vertical[far] < 0.6 * vertical[near].min()) & (not cap.is_bipolar)]
    plus, minus = (sorted(rows[side].tolist(), key=names.__getitem__) for side in (near, far))
    left, right = int(rows[sideways.argmin()]), int(rows[sideways.argmax()])
    both_sides = sideways.min() < 0 < sideways.max()
    return (
        _difference(names, plus, minus, True),
        _difference(names, [left], [right], True) if both_sides else None,
    )


def _blinking_channel(names: Names, screening: Screening, band: Excerpt) -> EyeTrace:
    """Without positions: the channel that has most of the look of blinks, against the others."""
    eeg = band.band(0.15, 12, band.values[places(screening.eeg, among=screening.rows)])
    if len(eeg) > 4:  # a jolt at the reference shows in all channels alike
        eeg -= np.median(eeg, axis=0)
    excess = [above_running_median(row, band.sfreq, band.spans) for row in eeg]
    heights = [clear_blinks(row, band.sfreq)[1] for row in excess]
    size = [np.abs(h).sum() + robust_sd(row) for h, row in zip(heights, excess, strict=True)]
    order = np.array(screening.eeg)[np.argsort(size, kind="stable")].tolist()
    return _difference(names, order[-1:], order[:1] if len(order) > 4 else [], True)


def _from_eog(
    names: Names, screening: Screening, slow: Array, vertical: EyeTrace, horizontal: EyeTrace | None
) -> tuple[EyeTrace, EyeTrace | None]:
    """Replace each stand-in by the EOG channel, or pair of them, that serves its axis best."""

    def signal(trace: EyeTrace) -> Array:
        return trace.among(slow, screening.rows)

    def likeness(trace: EyeTrace, guide: EyeTrace | None) -> float:
        if guide is None:
            return 0.0
        return float(abs(correlations(signal(trace)[None], signal(guide)[None])[0, 0]))

    def options(rows: list[int]) -> list[EyeTrace]:
        pairs = [_difference(names, [a], [b], False) for a, b in combinations(rows, 2)]
        return [_difference(names, [row], [], False) for row in rows] + pairs

    def named(pattern: re.Pattern[str]) -> list[int]:
        return [row for row in screening.eog if pattern.search(names[row].upper())]

    up, across = named(_VERTICAL_NAME), named(_HORIZONTAL_NAME)
    unnamed = [row for row in screening.eog if row not in up + across]
    leaning_up = [t for t in options(unnamed) if likeness(t, vertical) >= likeness(t, horizontal)]
    leaning_across = [
        t for t in options(unnamed) if likeness(t, vertical) < likeness(t, horizontal)
    ]

    # Electrodes above and below an eye see blinks with opposite signs, so their difference wins.
    def vertical_gain(trace: EyeTrace) -> float:
        return float(signal(trace).std()) * likeness(trace, vertical)

    best_vertical = max(options(up) or leaning_up or [vertical], key=vertical_gain)
    sideways = options(across) or leaning_across
    if not sideways and horizontal is None:
        sideways = [t for t in options(unnamed) if not set(t.rows) & set(best_vertical.rows)]
    if not sideways:
        return best_vertical, horizontal
    return best_vertical, max(
        sideways, key=lambda trace: likeness(trace, horizontal) - likeness(trace, best_vertical) / 2
    )
