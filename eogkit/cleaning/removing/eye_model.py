"""The model behind `mode="targeted"`: the data are eye maps times courses, plus a background.

1. The maps are those of the eye components, and those of any saccades which they miss.
2. The background's covariance is measured in each octave (`background`).
3. A Wiener filter gives the courses (`wiener`).
4. Maps that act only at blinks, or at the start of saccades, are added (`eye_maps`).
5. What is still left in averages is added: of the blinks (`mean_blink`), and of sideways glances
   after each kind of event (`cued_gaze`).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from ..arrays import Array, Spans
from ..eyes.events import Events
from .background import Background, fit_backgrounds
from .cued_gaze import CuedGaze, cued_gaze
from .evoked import Trials
from .eye_maps import WINDOWS_S, EventMap, blink_maps, excess_power, saccade_map, spike_map
from .mean_blink import MeanBlink, mean_blink
from .octaves import Band, join, nearest_band
from .wiener import Scales, ocular_courses

_AVERAGED_HZ = (0.5, 24.0)
#: Below this frequency, an event is expected to have so many times the power that a first pass
#: found at its kind, since that pass left a part of it.
_EXPECTED_BELOW_HZ, _EXPECTED_MARGIN = 7.0, 8.0


@dataclass(frozen=True, eq=False)
class EyeModel:
    """All that is learnt from an excerpt, and then serves for the whole recording."""

    sfreq: float
    #: The samples of each kind of event in `WINDOWS_S`.
    times: dict[str, Array]
    #: (channels, n): the maps that act at all times. The components' come first.
    maps: Array
    backgrounds: list[Background]
    at_events: tuple[EventMap, ...] = ()
    #: For each kind of event, (bands, `all_maps`): the power that each course can be expected to
    #: have there. Without it, the filter would leave a share of each small saccade.
    expected: dict[str, Array] = field(default_factory=dict)
    scales: list[Scales] | None = None
    mean_blink: MeanBlink | None = None
    #: Which of `maps` holds most of the sideways gaze, and what its course lacks after cues.
    cued: tuple[int, list[CuedGaze]] | None = None

    @property
    def all_maps(self) -> Array:
        """`maps`, and then those that act at events."""
        return np.column_stack([self.maps, *(one.weights for one in self.at_events)])

    def courses(self, bands: list[Band]) -> tuple[list[Band], list[Scales]]:
        """The bands of the courses of `all_maps`."""
        gates = {kind: self.gates(bands, kind) for kind in self.expected}
        powers = [
            sum(
                (np.outer(each[j], gates[kind][j]) for kind, each in self.expected.items()),
                np.zeros((self.all_maps.shape[1], len(band.samples)), np.float32),
            )
            for j, band in enumerate(bands)
        ]
        return ocular_courses(bands, self.backgrounds, self.all_maps, powers, self.scales)

    def gates(self, bands: list[Band], kind: str) -> list[Array]:
        """For each band: 1 around the events of a kind, 0 away from them, and blurred as it is."""
        before, after = WINDOWS_S[kind]
        finest, times = bands[0], self.times[kind]
        begun = np.searchsorted(times - before * self.sfreq, finest.samples, side="right")
        inside = (begun > np.searchsorted(times + after * self.sfreq, finest.samples)).astype(
            np.float32
        )
        return [
            scipy.ndimage.uniform_filter1d(inside, 4 * band.step // finest.step - 1)[
                finest.columns_at(band.samples)
            ].clip(0, 1)
            for band in bands
        ]


def fit_eye_model(
    bands: list[Band],
    spans: Spans,
    sfreq: float,
    maps: Array,
    blinks: Events,
    saccades: Array,
    gaze: list[Events],
    trials: list[Trials],
    traces: Array,
) -> EyeModel:
    """Fit the model to the `bands` of some `spans`, with the eye components' `maps`.

    `gaze` holds the kinds of step whose map is added if those maps miss it. `traces` are the
    weights (2, channels) that give the VEOG and the HEOG.
    """
    times = {"blink": blinks.samples, "saccade": saccades}
    for steps in gaze:
        if (missed := saccade_map(steps, maps, bands[nearest_band(bands, 4)])) is not None:
            maps = np.column_stack([maps, missed])
    backgrounds = fit_backgrounds(bands, maps, np.union1d(blinks.samples, saccades), sfreq)
    model = EyeModel(sfreq, times, maps, backgrounds)
    courses = model.courses(bands)[0]

    gates = {kind: model.gates(bands, kind) for kind in times}
    found = spike_map(bands, backgrounds, maps, gates["saccade"], saccades, sfreq)
    if len(blinks.samples) >= 5:
        found += blink_maps(bands, courses, backgrounds, maps, gates["blink"], trials)
    expected = {
        kind: np.zeros((len(bands), maps.shape[1] + len(found)), np.float32) for kind in times
    }
    for k, one in enumerate(found, maps.shape[1]):
        expected[one.kind][:, k] = one.powers
    for kind, each in expected.items():
        for powers, course, gate in zip(each, courses, gates[kind], strict=True):
            if course.hz < _EXPECTED_BELOW_HZ:
                powers[: maps.shape[1]] = _EXPECTED_MARGIN * excess_power(course.values, gate)
    model = replace(model, at_events=tuple(found), expected=expected)
    courses, scales = model.courses(bands)

    all_maps = model.all_maps.astype(np.float32)
    parts = [
        band._replace(values=band.values - all_maps @ course.values)
        for band, course in zip(bands, courses, strict=True)
        if _AVERAGED_HZ[0] < band.hz < _AVERAGED_HZ[1]
    ]
    left = parts[0]._replace(values=join(parts, spans, parts[0].step))
    model = replace(model, scales=scales, mean_blink=mean_blink(left, blinks, trials, sfreq))

    # Responses of the brain often resemble a vertical movement, but seldom a sideways one.
    (upwards, across), delta = np.abs(traces @ maps), nearest_band(bands, 2)
    sizes = (across > upwards) * across * courses[delta].values[: len(across)].std(1)
    if not sizes.any():
        return model
    k, whitener = int(sizes.argmax()), backgrounds[delta].whitener
    reader = np.linalg.pinv(whitener @ maps[:, [k]]) @ whitener
    return replace(model, cued=(k, cued_gaze(left._replace(values=reader @ left.values), trials)))
