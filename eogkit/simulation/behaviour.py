"""What the eyes and lids do over time."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .head import Array
from .signals import Clock, renewal_times

BEHAVIOURS = ("blinks", "search", "rolling", "glances", "sinking", "closures", "flutter", "none")
#: The range, over subjects, of blinks per minute.
_BLINK_RATES, _USUAL_BLINK_RATE = {"blinks": (15, 30), "rolling": (3, 14)}, (8, 18)
#: A cued glance, in degrees.
_GLANCE = 0.8


@dataclass
class Behaviour:
    """Angles are in degrees, positive to the right and up."""

    azimuth: Array
    elevation: Array
    #: Half the angle by which the eyes turn towards each other.
    vergence: Array
    #: How far the lids have come down: about 1 at the peak of a usual blink.
    lids: Array
    #: Half of what the right lid does more than the left.
    lid_difference: Array
    #: The twitch of the eye muscles at the start of a saccade: about 1 for one of 10°.
    spikes: Array
    blinks: Array = field(default_factory=lambda: np.empty(0))
    saccades: Array = field(default_factory=lambda: np.empty(0))
    #: (saccades, 2): how far each goes right and up.
    jumps: Array = field(default_factory=lambda: np.empty((0, 2)))
    #: (closures, 2): when the lids shut and open again.
    closures: Array = field(default_factory=lambda: np.empty((0, 2)))
    #: Only in lifelike eyes: the pull of the lids' muscle on the skin, left and right, and its EMG.
    skin: Array | None = None


def behave(
    eyes: str,
    clock: Clock,
    rng: np.random.Generator,
    cued_blinks: Array,
    cues: Array | None = None,
    lifelike: bool = False,
) -> Behaviour:
    """One subject's eye behaviour, with blinks that peak at `cued_blinks` among the others.

    `cues` are the times of stimuli, negative for those on the left.
    """
    acts = Behaviour(*np.zeros((6, clock.n_samples)))
    if eyes == "none":
        return acts
    if eyes == "search":
        spread = rng.uniform(8, 12) * np.array([1, rng.uniform(0.6, 0.85)])
        fixation = rng.uniform(0.3, 0.7)
        if lifelike:  # from reading a screen to glancing about a room now and then
            spread *= rng.uniform(0.3, 1.3) * np.array([1, rng.uniform(0.3, 1.2)])
            fixation *= 8 ** rng.uniform()
        _look_around(acts, clock, rng, fixation, spread)
    elif eyes == "rolling":
        _roll(acts, clock, rng)
    else:
        # Nobody fixates perfectly.
        _look_around(
            acts, clock, rng, 1.2, np.array([0.3, 0.25]) * (rng.uniform(1, 4) if lifelike else 1)
        )
    if eyes in ("glances", "sinking"):
        times = renewal_times(rng, clock.duration, 1.5, 0.1) if cues is None else cues
        _glance(acts, clock, rng, times, sideways=eyes == "glances")
    if eyes == "closures":
        _close(acts, clock, rng)
    rate = rng.uniform(*_BLINK_RATES.get(eyes, _USUAL_BLINK_RATE))
    if lifelike:
        rate *= rng.lognormal(-0.2, 0.6)
    pace = rng.lognormal(0, 0.25) if lifelike else 1.0
    _blink(acts, clock, rng, rate, cued_blinks, pace)
    if eyes == "flutter" or (lifelike and rng.uniform() < 0.3):
        _flutter(acts, clock, rng, quick=eyes == "flutter")
    if lifelike:
        _vary_blinks(acts, clock, rng)
    return acts


def _look_around(
    acts: Behaviour, clock: Clock, rng: np.random.Generator, fixation: float, spread: Array
) -> None:
    """Fixations joined by saccades, whose duration grows with their size (the main sequence)."""
    onsets = renewal_times(rng, clock.duration, fixation, 0.45)
    speed, gaze = np.zeros((2, clock.n_samples)), np.zeros(2)
    jumps = np.zeros((len(onsets), 2))
    sizes, lid_lag = np.zeros(len(onsets)), rng.uniform(0.003, 0.008)
    for index, onset in enumerate(onsets):
        target = np.clip(0.5 * gaze + 0.87 * spread * rng.standard_normal(2), -30, 30)
        jumps[index], sizes[index] = target - gaze, np.hypot(*(target - gaze))
        lasts = max(0.021 + 0.0022 * sizes[index], 2 / clock.sfreq)
        span, lags = clock.around(onset, 0, lasts)
        profile = np.sin(np.pi * lags / lasts) ** 2 + 1e-9
        speed[:, span] += np.outer(target - gaze, profile / profile.sum())
        # The lid follows an upward saccade late, and so covers the cornea for a moment.
        span, lags = clock.around(onset, 0, 0.35)
        acts.lids[span] += lid_lag * max(target[1] - gaze[1], 0) * _pulse(lags, 0.06)
        gaze = target
    acts.azimuth += speed[0].cumsum() + 0.15 * clock.wander(rng, 0.7)
    acts.elevation += speed[1].cumsum() + 0.15 * clock.wander(rng, 0.7)
    acts.vergence += 0.03 * spread[0] * clock.wander(rng, 1.5)
    acts.spikes += clock.bumps(onsets + 0.004, np.sqrt(sizes / 10), 0.004)
    acts.saccades, acts.jumps = onsets[sizes >= 2], jumps[sizes >= 2]


def _roll(acts: Behaviour, clock: Clock, rng: np.random.Generator) -> None:
    """Slow, ceaseless movement without fixations, the two eyes only loosely yoked."""
    pace = rng.uniform(0.15, 0.45)
    spectrum = clock.frequencies / (1 + (clock.frequencies / pace) ** 3.5)
    vigour = clock.envelope(rng, 8, 0.3)
    sideways, upwards, apart = (vigour * clock.noise(rng, spectrum) for _ in range(3))
    slant = rng.uniform(-0.5, 0.5)
    upwards = slant * sideways + np.sqrt(1 - slant**2) * upwards
    acts.azimuth += 45 * np.tanh(rng.uniform(8, 14) * sideways / 45)
    acts.elevation += 40 * np.tanh(rng.uniform(8, 14) * upwards / 40)
    acts.vergence += rng.uniform(0.5, 1.5) * apart


def _glance(
    acts: Behaviour, clock: Clock, rng: np.random.Generator, cues: Array, sideways: bool
) -> None:
    """After each cue the gaze strays a little, towards it or down, and comes back."""
    for cue in cues:
        span, lags = clock.around(abs(cue) + rng.normal(0.22, 0.03), 0, 1.2)
        away = np.clip(lags / 0.025, 0, 1) - np.clip((lags - rng.uniform(0.5, 0.8)) / 0.025, 0, 1)
        away *= _GLANCE * rng.lognormal(0, 0.3)
        if sideways:
            acts.azimuth[span] += np.sign(cue) * away
        else:
            acts.elevation[span] -= away


def _close(acts: Behaviour, clock: Clock, rng: np.random.Generator) -> None:
    """The lids stay shut for seconds, and the eyes roll up behind them (Bell's phenomenon)."""
    starts = renewal_times(rng, clock.duration - 6, rng.uniform(12, 25), 0.25)
    acts.closures = np.column_stack([starts, starts + rng.uniform(1, 5, len(starts))])
    bell = rng.uniform(0, 15)
    for start, stop in acts.closures:
        span, lags = clock.around(start, 0, stop - start + 2)
        reopened = np.exp(-((np.maximum(lags - (stop - start), 0) / 0.15) ** 1.5))
        acts.lids[span] += -rng.lognormal(0, 0.1) * np.expm1(-((lags / 0.1) ** 2)) * reopened
        acts.elevation[span] += -bell * np.expm1(-lags / 0.4) * reopened


def _flutter(acts: Behaviour, clock: Clock, rng: np.random.Generator, quick: bool) -> None:
    """Trains of blinks: small ones at 4 to 7 a second if `quick`, and else full ones at 2 to 3."""
    for start in renewal_times(rng, clock.duration, 12 if quick else 40, 0.5):
        gap = 1 / (rng.uniform(4, 7) if quick else rng.uniform(2, 3))
        peaks = start + np.cumsum(gap * rng.lognormal(0, 0.1, rng.integers(5, 16 if quick else 9)))
        peaks = peaks[peaks < clock.duration - 0.1]
        sizes = (0.35 if quick else 0.8) * rng.lognormal(0, 0.25, len(peaks))
        acts.lids += clock.bumps(peaks, sizes, 0.035 if quick else 0.06)
        acts.blinks = np.sort(np.append(acts.blinks, peaks))


def _vary_blinks(acts: Behaviour, clock: Clock, rng: np.random.Generator) -> None:
    """Real blinks differ in topography: the eyes turn, one lid leads, and the skin is pulled."""

    def at_blinks(lag: float, width: float, mean: float, spread: float) -> Array:
        heights = rng.normal(mean, spread, len(acts.blinks))
        return clock.bumps(acts.blinks + lag, heights, width)

    acts.azimuth += at_blinks(0, 0.08, rng.normal(0, 0.7), rng.uniform(0.3, 2))
    acts.elevation += at_blinks(rng.uniform(0, 0.2), 0.1, rng.normal(0, 2), rng.uniform(0.5, 3))
    acts.lid_difference += rng.normal(0, 0.004) * clock.sfreq * np.gradient(acts.lids)
    acts.lid_difference += at_blinks(0, 0.06, 0, rng.uniform(0.01, 0.08))
    pulls = [at_blinks(rng.uniform(-0.08, 0.15), rng.uniform(0.04, 0.12), 1, 0.8) for _ in range(2)]
    fast = clock.noise(rng, clock.frequencies**2 / (40**2 + clock.frequencies**2))
    acts.skin = np.array([*pulls, at_blinks(-0.07, 0.035, 1, 0.3) * fast])


def _blink(
    acts: Behaviour,
    clock: Clock,
    rng: np.random.Generator,
    per_minute: float,
    cued: Array,
    pace: float,
) -> None:
    """Blinks that close fast and open slowly; some are partial, some long and some double."""
    free = renewal_times(rng, clock.duration, 60 / per_minute * (2 if len(cued) else 1), 0.7)
    free = np.append(free, free[rng.uniform(size=len(free)) < 0.06] + rng.uniform(0.4, 0.6))
    peaks = list(cued)
    for time in free:
        if not peaks or np.abs(np.array(peaks) - time).min() > 0.35:
            peaks.append(time)
    for start, stop in acts.closures:
        peaks = [time for time in peaks if not start - 0.4 < time < stop + 0.6]
    acts.blinks = np.sort([time for time in peaks if 0.1 < time < clock.duration - 0.1])
    closing, opening, dip = rng.uniform(0.035, 0.06), rng.uniform(0.045, 0.1), rng.uniform(0.5, 2.5)
    for peak in acts.blinks:
        size = rng.lognormal(0, 0.2) * (rng.uniform(0.3, 0.6) if rng.uniform() < 0.1 else 1)
        slow = (
            pace * rng.lognormal(0, 0.15) * (rng.uniform(1.5, 2.5) if rng.uniform() < 0.05 else 1)
        )
        down, up = closing * slow, opening * slow * rng.lognormal(0, 0.15)
        span, lags = clock.around(peak, 4 * down, 10 * up)
        shape = size * np.exp(-np.where(lags < 0, 0.5 * (lags / down) ** 2, _reopening(lags / up)))
        acts.lids[span] += shape
        acts.lid_difference[span] += rng.normal(0, 0.03) * shape
        # The eyes dip down and inwards as the lids close, and are back before they open.
        twitch = size * dip * np.exp(-0.5 * ((lags + 0.3 * down) / down) ** 2)
        acts.elevation[span] -= twitch
        acts.vergence[span] += 0.5 * twitch


def _reopening(lags: Array) -> Array:
    """Minus the logarithm of a shape that is round at its peak and ends exponentially."""
    return np.asarray(1.5 * (np.sqrt(1 + lags**2) - 1))


def _pulse(lags: Array, peak: float) -> Array:
    return np.asarray((lags / peak * np.exp(1 - lags / peak)) ** 2)
