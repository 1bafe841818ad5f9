"""Which channels serve as VEOG and HEOG, or stand in for them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from eogkit.recording import Recording, access

from ..arrays import Array, correlations, places, ratio
from ..screening.excerpt import Excerpt
from ..screening.usable import Screening
from .field import Cap
from .shapes import above_running_median

Names = tuple[str, ...]

#: Fp and AF sites lie this far forward, in head radii, and F sites do not. AF7 and AF8 lie no
#: further forward than Fz, but this far towards the eyes.
_FRONT, _NEAR_EYES, _EYEWARD = 0.86, 0.71, np.array([0, 0.94, -0.33])
#: Behind the forehead, a few K-complexes or discharges can be taken for blinks.
_ENOUGH_BLINKS = 8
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

    def along(self, rows: list[int]) -> Array:
        """The weights on `rows`. Any of its channels that is not among them is left out."""
        own = dict(zip(self.rows, self.weights, strict=True))
        return np.array([own.get(row, 0.0) for row in rows])

    def among(self, values: Array, rows: list[int]) -> Array:
        """The trace, from `values` whose channels are `rows`."""
        return np.asarray(self.weights.astype(np.float32) @ values[places(self.rows, among=rows)])


def choose_traces(
    names: Names, screening: Screening, band: Excerpt, cap: Cap
) -> tuple[EyeTrace, EyeTrace, EyeTrace | None]:
    """The forehead's trace, and the vertical and the horizontal one: from the EOG, if there is."""
    slow = np.ascontiguousarray(band.band(0.3, 8)[:, ::2])
    # A few seconds in which a filter rings or the cap moves must not outweigh all the rest. They
    # raise nearly every channel, which the eyes do not.
    power = scipy.ndimage.uniform_filter1d(slow * slow, round(band.sfreq / 2))
    power = np.abs(np.partition(power, len(power) // 4, axis=0)[len(power) // 4])
    slow *= np.minimum(1, ratio(4 * np.median(power), power))
    if len(cap.rows) < max(2, len(screening.eeg) / 2):
        forehead, temples = _blinking_channel(names, screening, band), None
    else:
        forehead, temples = _stand_ins(names, cap)
    return forehead, *_from_eog(names, screening, slow, forehead, temples)


def blind_spots(screening: Screening, cap: Cap, blinks: int) -> tuple[str, ...]:
    """In words, what these channels cannot show."""
    if screening.eog:
        return ()
    if len(cap.rows) < len(screening.eeg) / 2:
        return (
            "Without EOG channels and without positions, slow eye movements cannot be recognised. "
            "Give the channels their 10-20 names, or a montage.",
        )
    if blinks < _ENOUGH_BLINKS and not sees_forehead(cap):
        return (
            "No EOG or forehead channel is there, so eye activity may have gone unseen. Frontal "
            "brain waves can also pass for blinks: look at anything that was removed.",
        )
    return ()


def sees_forehead(cap: Cap) -> bool:
    """Whether it has a channel at Fp or AF."""
    return bool(((cap.plus @ _EYEWARD >= _NEAR_EYES) | (cap.plus[:, 1] >= _FRONT)).any())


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
    excess = np.array([above_running_median(row, band.sfreq, band.spans) for row in eeg])
    # Blinks are tall, and of one polarity unless a steep high-pass makes them ring.
    low, high = np.quantile(excess, [[0.005, 0.02], [0.98, 0.995]], axis=1).sum(1)
    size = np.abs(high + low) + (high - low) / 2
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
