"""Signs that a cleaning removed brain activity, or added something. None rests on the selection."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.caching import cached, recall
from eogkit.recording import access

from ..arrays import Array, places, ratio, robust_sd
from ..eyes.field import FEWEST_PLACED
from ..eyes.shapes import distance_to_nearest, level_change
from ..findings import HARMFUL, Finding, Place
from ..removing.subtraction import Subtraction
from ..survey import Survey
from .coarse import EYE_BAND_HZ, Reading, change_in, coarse_of, courses_as_read

_LOOK_AT_REMOVED = "Look through the removed components, and keep any that is not ocular."
#: How much of a channel's signal may go while the eyes are still: near them, and far away.
_MOST_NEAR, _MOST_FAR = 0.8, 0.3
_STILL_BAND_HZ = (3.0, 20.0)
#: The eyes reach a channel where their field has this share of its peak.
_NEAR = 0.3
#: A gained step or slow wave counts from this many µV, and this many standard deviations.
_GAINED_UV, _GAINED_SD = 60.0, 4.0
_WAVE_BAND_HZ, _WAVE_REACH_S, _WAVE_EVERY = (0.03, 0.5), 3.0, 8
_FEWEST_LOOKALIKES, _LOOKALIKE_UV = 4, 30.0
_MOST_COLUMNS = 10_000


def harm_findings(survey: Survey, taken: Subtraction) -> list[Finding]:
    """The first sign of something removed, and the first of something added."""
    if not taken.maps[survey.screening.eeg].any():
        return []
    added = _gained_wave(survey, taken) or _gained_step(survey, taken)
    lost = (
        _took_lookalikes(survey, taken)
        or _changed_while_still(survey, taken)
        or _took_rhythm(survey, taken)
    )
    return [one for one in (lost, added) if one]


def _finding(code: str, words: str, place: Place) -> Finding:
    return Finding(code, f"{HARMFUL}: {words}", (place,))


@cached
def _still_columns(survey: Survey) -> Array:
    """The columns that lie clear of every eye event."""
    coarse, rate = coarse_of(survey), survey.rec.sfreq
    still = distance_to_nearest(coarse.samples, survey.plain_blinks) > 0.5 * rate
    for label, events in survey.eyes.events.items():
        samples = events.samples
        if label == "closure":
            samples = np.sort(np.append(samples, samples + events.durations * rate))
        still &= (
            distance_to_nearest(coarse.samples, samples)
            > (0.15 if "saccade" in label else 0.5) * rate
        )
    return np.flatnonzero(still)


def _thinned_still(survey: Survey) -> Array:
    still = _still_columns(survey)
    return still[:: len(still) // _MOST_COLUMNS + 1]


def _read_still(survey: Survey, columns: Array) -> Array:
    return coarse_of(survey).band(columns, *_STILL_BAND_HZ)[:, _thinned_still(survey)]


@cached
def _near_eyes(survey: Survey) -> Array:
    """Which of the EEG channels the eyes reach, by their positions and by the events' maps."""
    screening, cap = survey.screening, survey.cap
    eeg, near = places(screening.eeg, among=survey.eyes.rows), np.zeros(len(screening.eeg), bool)
    fields = [
        (one.maps @ one.sizes)[eeg] for one in survey.eyes.events.values() if len(one.sizes) >= 3
    ]
    if len(cap.rows) < FEWEST_PLACED and not fields:
        return ~near
    if len(cap.rows) >= FEWEST_PLACED:
        model = np.abs(cap.eye_fields()[0])
        near[:] = True
        near[places(cap.rows, among=screening.eeg)] = (model > _NEAR * model.max(0)).any(1)
    for field in fields:
        near |= np.abs(field) > _NEAR * np.abs(field).max()
    return near


def _changed_while_still(survey: Survey, taken: Subtraction) -> Finding | None:
    coarse, still = coarse_of(survey), _thinned_still(survey)
    if len(still) < 3 * coarse.sfreq:
        return None
    change = change_in(survey, taken, _read_still)
    every = len(still) // 2000 + 1
    # Medians, since a few eye events that went unseen would set a mean.
    gone = np.median(np.abs(change.maps @ change.courses[:, ::every]), axis=1)
    there = recall(
        survey, _changed_while_still, None, lambda: np.median(np.abs(change.before), axis=1)
    )
    # A nearly dead channel has too little signal to measure a change against.
    shares = ratio(gone, np.maximum(there, 0.7 * np.median(there)))
    near = _near_eyes(survey)
    # Near the eyes the limit is high, and power counts too: spikes are as rare as they are large.
    power = ((change.maps @ (change.courses @ change.courses.T)) * change.maps).sum(1)
    whole = recall(survey, _read_still, "power", lambda: (change.before**2).sum(1))
    whole = np.maximum(whole, 0.5 * np.median(whole))
    shares = np.maximum(shares, near * np.sqrt(ratio(np.maximum(power, 0), whole)))
    channel = int((shares / np.where(near, _MOST_NEAR, _MOST_FAR)).argmax())
    if shares[channel] <= (_MOST_NEAR if near[channel] else _MOST_FAR):
        return None
    column = still[np.abs(change.taken(np.array([channel]))[0]).argmax()]
    far = "" if near[channel] else ", which is far from the eyes"
    place = coarse.place(column, channel)
    words = (
        f"while the eyes were still, it removed {shares[channel]:.0%} of the signal at 3–20 Hz "
        f"from {place.channel}{far}. Look {place}. {_LOOK_AT_REMOVED}"
    )
    return _finding("changed while still", words, place)


def _lookalike_windows(survey: Survey) -> Array:
    tall = survey.eyes.lookalikes
    clear = distance_to_nearest(tall, survey.plain_blinks) > 0.5 * survey.rec.sfreq
    return coarse_of(survey).windows(tall[clear], -0.2, 0.2)[0]


def _read_lookalikes(survey: Survey, columns: Array) -> Array:
    windows = _lookalike_windows(survey)
    middle = windows.shape[1] // 2
    flanks = columns[:, windows[:, [0, 1, -2, -1]]].mean(2)
    return np.asarray(columns[:, windows[:, middle - 1 : middle + 2]].mean(2) - flanks)


def _took_lookalikes(survey: Survey, taken: Subtraction) -> Finding | None:
    coarse, windows = coarse_of(survey), _lookalike_windows(survey)
    if len(windows) < _FEWEST_LOOKALIKES:
        return None
    change = change_in(survey, taken, _read_lookalikes)
    gone = change.taken()
    channels, each = np.abs(gone).argmax(0), np.arange(len(windows))
    sizes, shares = np.abs(gone[channels, each]), ratio(gone, change.before)[channels, each]
    cut = (sizes > _LOOKALIKE_UV) & (shares > 0.4)
    if cut.sum() < max(_FEWEST_LOOKALIKES, 0.25 * len(windows), 0.25 * len(survey.eyes.blinks)):
        return None
    worst = int((sizes * cut).argmax())
    place = coarse.place(windows[worst, windows.shape[1] // 2], channels[worst])
    words = (
        f"it cut {cut.sum()} waves that do not look like eye activity, by up to "
        f"{sizes[worst]:.0f} µV {place}. They may be spikes or other brain activity. "
        f"{_LOOK_AT_REMOVED}"
    )
    return _finding("waves cut", words, place)


def _read_start(survey: Survey, columns: Array) -> Array:
    """The first minutes in the eye band, and 0 around eye events."""
    coarse, still = coarse_of(survey), _still_columns(survey)
    end = min(len(coarse.samples), 3 * _MOST_COLUMNS)
    spans = [(start, min(stop, end)) for start, stop in coarse.spans if start < end]
    slow = coarse._replace(spans=spans).band(columns[:, :end], 0.3, EYE_BAND_HZ[1])
    return np.asarray(slow * np.isin(np.arange(end), still))


def _took_rhythm(survey: Survey, taken: Subtraction) -> Finding | None:
    coarse, change = coarse_of(survey), change_in(survey, taken, _read_start)
    power = ((change.maps @ (change.courses @ change.courses.T)) * change.maps).sum(1)
    channel = np.array([power.argmax()])
    gone, there = change.taken(channel)[0], change.before[channel][0]
    if np.count_nonzero(there) < 10 * coarse.sfreq or gone.std() <= 0.5 * there.std():
        return None
    spectrum = scipy.fft.rfft(gone, scipy.fft.next_fast_len(2 * len(gone)))
    likeness = scipy.fft.irfft(np.abs(spectrum) ** 2)
    half = int(likeness[: round(0.9 * coarse.sfreq)].argmin())
    # Eyes swing back too, above all behind a high-pass, but they do not repeat.
    if likeness[half] > -0.55 * likeness[0] or likeness[2 * half] < 0.3 * likeness[0]:
        return None
    place = coarse.place(int(np.abs(gone).argmax()), channel[0])
    words = (
        f"between eye events it removed a rhythm of about {coarse.sfreq / 2 / half:.1f} Hz, which "
        f"is more like the brain's. Look {place}. {_LOOK_AT_REMOVED}"
    )
    return _finding("rhythm removed", words, place)


def _read_waves(survey: Survey, columns: Array) -> Array:
    coarse = coarse_of(survey)
    slow = scipy.ndimage.uniform_filter1d(columns, _WAVE_EVERY)[:, ::_WAVE_EVERY]
    rate, out = coarse.sfreq / _WAVE_EVERY, np.zeros_like(slow)
    # Mirrored far enough, a gentle filter does not ring where a span ends.
    sos = scipy.signal.butter(2, _WAVE_BAND_HZ, "bandpass", fs=rate, output="sos")
    for start, stop in ((a // _WAVE_EVERY + 1, b // _WAVE_EVERY) for a, b in coarse.spans):
        if stop - start > 2 * _WAVE_REACH_S * rate:
            reach = min(stop - start - 1, round(60 * rate))
            out[:, start:stop] = scipy.signal.sosfiltfilt(
                sos, slow[:, start:stop], padtype="even", padlen=reach
            )
    return np.asarray(out)


def _read_steps(survey: Survey, columns: Array) -> Array:
    coarse = coarse_of(survey)
    return level_change(columns, coarse.sfreq, coarse.spans, 0.1)[:, ::2].copy()


def _gained_wave(survey: Survey, taken: Subtraction) -> Finding | None:
    if not (found := _gain(survey, taken, _read_waves, _WAVE_EVERY, _WAVE_REACH_S)):
        return None
    words = (
        f"it added a slow wave of {found[0]:.0f} µV {found[1]} that was not there. Mark that "
        "stretch or any drifting channel bad and fit again, or high-pass the recording first."
    )
    return _finding("slow wave added", words, found[1])


def _gained_step(survey: Survey, taken: Subtraction) -> Finding | None:
    if not (found := _gain(survey, taken, _read_steps, 2, 0.15)):
        return None
    words = (
        f"a step or a wave grew by {found[0]:.0f} µV {found[1]}. Removing only some of the ocular "
        "components, or one that holds an electrode's artifact, can do that: look for an ocular "
        "component that was kept."
    )
    return _finding("step added", words, found[1])


def _gain(
    survey: Survey, taken: Subtraction, read: Reading, every: int, reach: float
) -> tuple[float, Place] | None:
    """By how much, and where, a reading most exceeds all that the original had within `reach` s."""
    coarse, courses = coarse_of(survey), courses_as_read(survey, taken, read)
    maps = taken.maps[coarse.rows].astype(np.float32)
    # Only the channels from which a time course takes most, or gives most to, can gain most.
    channels = np.union1d(maps.argmax(0), maps.argmin(0))
    worst, found = 1.0, None
    for channel in channels.tolist():
        before, nearby, least = _bounds(survey, read, channel, round(reach * coarse.sfreq / every))
        gained = np.abs(before - maps[channel] @ courses) - nearby
        if gained.max() > worst * least:
            worst = gained.max() / least
            found = float(gained.max()), coarse.place(int(gained.argmax()) * every, channel)
    return found


@cached
def _bounds(survey: Survey, read: Reading, channel: int, reach: int) -> tuple[Array, Array, float]:
    """A channel's reading, its largest size within `reach`, and the least gain that counts."""
    coarse = coarse_of(survey)
    before = read(survey, coarse.of(access.samples(survey.rec)[coarse.rows[channel]])[None])[0]
    nearby = scipy.ndimage.maximum_filter1d(np.abs(before), 2 * reach + 1)
    return before, nearby, max(_GAINED_SD * float(robust_sd(before)), _GAINED_UV)
