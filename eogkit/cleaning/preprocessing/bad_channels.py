"""Finding EEG channels that are noisy, or that have nothing in common with the others.

The skull blurs every source over several electrodes. So a sound channel is largely a weighted sum
of a few others, and what they cannot predict is the electrode's own.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from eogkit.caching import cached
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.recording.state import Channels
from eogkit.threads import on_one_thread

from ..arrays import Array, places, ratio
from ..screening.excerpt import HIGHPASS_HZ, Excerpt, fitting_copy
from ..survey import Survey, survey_of
from .before import marked_for

#: With fewer channels, each lies too far from the others to be predicted.
_FEWEST_CHANNELS, _PREDICTORS = 8, 5
_WINDOW_S, _FEWEST_WINDOWS, _MOST_WINDOWS = 0.5, 20, 200
_EYE_EVENT_S = 0.25
_SPLIT_HZ = 40.0
#: A channel's own part is noise at this many times the whole signal of the median channel.
#: Muscle under a temporal electrode reaches about 1.5.
_NOISY = 2.0
#: Muscle is larger at times, and above `_SPLIT_HZ`. There, or for this share of the time, it takes
#: this many times that signal.
_LOUD, _BURST_SHARE = 2.5, 0.2
#: Above `_SPLIT_HZ`, mains can be strong everywhere. There a channel must also stand out this much.
_STANDS_OUT = 5.0
#: The limit of the PREP pipeline (Bigdely-Shamlo et al. 2015), and what a cap must reach for it.
_LEAST_CORRELATION, _USUAL_CORRELATION = 0.4, 0.7
#: The same two for a channel and the likest electrode beside it, without what all have in common.
_NEIGHBOURS, _LEAST_BESIDE, _USUAL_BESIDE = 4, 0.3, 0.55
#: It must also lie this many times as far from those electrodes as the median channel does.
_FAR = 2.2
#: A wrong gain makes a channel this many times as large as all but one of the electrodes beside it,
#: both below and above this frequency. Muscle does so only above, and a focus of the brain below.
_GAIN, _GAIN_SPLIT_HZ = 2.0, 12.0


@on_one_thread
def find_bad_channels(rec: RecordingLike) -> dict[str, str]:
    """Find the EEG channels that look bad. Nothing is marked or changed.

    A channel is "noisy" if the part of it that other channels cannot predict is twice as large as
    a typical channel, and "uncorrelated" if they predict next to nothing of it. One with a "high
    gain" is twice as large as the electrodes around it, at low and high frequencies alike. Blinks
    and saccades are not looked at. The tests take at least eight EEG channels and ten seconds
    without eye events.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        Best unfiltered, and in the reference that it was recorded in.

    Returns
    -------
    dict
        The reason by channel. It includes those that every cleaning leaves out by itself, such as
        flat ones, and not those that are marked bad already.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> rec = rec.mark_bad(ek.find_bad_channels(rec))
    """
    rec = as_recording(rec)
    found = unusable_channels(rec) | suspect_channels(rec)
    new = [name for name, reason in found.items() if not reason.startswith("marked bad")]
    return {name: found[name] for name in rec.names if name in new}


def marked_bad(rec: Recording, channels: Channels) -> Recording:
    """`rec.mark_bad`, where "auto" stands for the channels that look bad."""
    named, auto = named_and_auto(rec, channels)
    rec = rec.mark_bad(named) if named else rec
    return marked_for(rec, suspect_channels(rec)) if auto else rec


def named_and_auto(rec: Recording, channels: Channels) -> tuple[list[str], bool]:
    """The names among `channels`, and whether "auto" is among them."""
    several = isinstance(channels, Iterable) and not isinstance(channels, str)
    given = [*map(str, channels if several else [channels])]
    named = [name for name in given if name.lower() != "auto" or name in rec.names]
    return named, named != given


def unusable_channels(rec: Recording) -> dict[str, str]:
    """The EEG channels that no cleaning uses, each with the reason."""
    eeg = {rec.names[row] for row in access.of_kind(rec, "eeg")}
    exclusions = survey_of(rec).screening.exclusions
    return {e.channel: e.reason for e in exclusions if e.start is None and e.channel in eeg}


@cached
def suspect_channels(rec: Recording) -> dict[str, str]:
    """The used EEG channels that are "noisy" or "uncorrelated", or have a "high gain"."""
    survey = survey_of(rec)
    rows = survey.screening.eeg
    if len(rows) < _FEWEST_CHANNELS:
        return {}
    copy = _eeg_copy(survey)
    windows = _windows_without_eyes(survey, copy)
    if len(windows) < _FEWEST_WINDOWS:
        return {}
    slow = copy.band(None, _SPLIT_HZ)[:, windows]
    whole, own = _whole_and_own(slow)
    size = np.median(np.median(whole, 1))
    # An average reference has spread each channel's noise over all. The median takes it out again.
    local = slow - np.median(slow, 0)
    noise = _whole_and_own(local)[1]
    # In a movement, all channels are large. That is the fault of none.
    bursts = noise > _LOUD * np.maximum(size, np.median(whole, 0))
    noisy = (np.median(noise, 1) > _NOISY * size) | (bursts.mean(1) > _BURST_SHARE)
    # Mains in one channel predicts that in another, so here the whole signal counts.
    fast = copy.values[:, windows] - slow
    fast = np.median((fast - np.median(fast, 0)).std(2), 1)
    noisy |= fast > max(_LOUD * size, _STANDS_OUT * np.median(fast))

    correlation = np.sqrt(np.clip(1 - np.median(ratio(own, whole), 1) ** 2, 0, 1))
    apart = (correlation < _LEAST_CORRELATION) & (np.median(correlation) > _USUAL_CORRELATION)
    apart |= _unlike_neighbours(survey, local, noisy | apart)
    slower = copy.band(None, _GAIN_SPLIT_HZ)[:, windows]
    amplified = _above_neighbours(survey, [slower, slow - slower], noisy | apart)
    return {
        rec.names[rows[k]]: "noisy" if noisy[k] else "uncorrelated" if apart[k] else "high gain"
        for k in sorted(np.flatnonzero(noisy | apart | amplified), key=rows.__getitem__)
    }


def offer(suspects: dict[str, str]) -> list[str]:
    """The warning on channels that look bad and were used all the same, if there are any."""
    if not suspects:
        return []
    listed = "; ".join(f"{name}: {reason}" for name, reason in suspects.items())
    return [
        f"Channels that look bad, and were used all the same: {listed}. To leave them out, mark "
        "them bad, by name or with --bad auto. --interpolate then fills them in."
    ]


def _eeg_copy(survey: Survey) -> Excerpt:
    """The EEG channels of the fit's own copy, unless that has lost its hum, which is evidence."""
    screening, shared = survey.screening, survey.excerpt(HIGHPASS_HZ)
    if shared.notes:
        return fitting_copy(survey.rec, screening, screening.eeg, HIGHPASS_HZ)
    return replace(shared, values=shared.values[places(screening.eeg, among=screening.rows)])


def _windows_without_eyes(survey: Survey, copy: Excerpt) -> Array:
    """(windows, width): columns of `copy`, away from every blink and saccade."""
    width = round(_WINDOW_S * copy.sfreq)
    starts = np.concatenate([np.arange(a, b - width + 1, width) for a, b in copy.spans])
    events = np.sort(np.r_[survey.eyes.blinks, survey.eyes.saccades, survey.plain_blinks])
    margin = _EYE_EVENT_S * survey.rec.sfreq
    first, last = copy.samples[starts] - margin, copy.samples[starts + width - 1] + margin
    starts = starts[np.searchsorted(events, first) == np.searchsorted(events, last)]
    return np.asarray(starts[:: -(-len(starts) // _MOST_WINDOWS) or 1, None] + np.arange(width))


def _unlike_neighbours(survey: Survey, local: Array, found: Array) -> Array:
    """Which channels do not follow the electrodes beside them, other than those `found` bad.

    Once the data are re-referenced, an unconnected electrode carries the new reference, which the
    other channels predict well. Only its place on the head shows that the signal is not its own.
    """
    unlike = np.zeros(len(local), bool)
    sound, beside = _neighbours(survey, found)
    if not len(sound):
        return unlike
    values = local[sound]
    likeness = np.take_along_axis(_products_and_correlations(values)[1], beside, 1).max(1)
    gaps = [np.median((values[k] - values[near].mean(0)).std(1)) for k, near in enumerate(beside)]
    # With wrong positions, or few electrodes, no channel follows its neighbours.
    if np.median(likeness) > _USUAL_BESIDE:
        unlike[sound] = (likeness < _LEAST_BESIDE) & (gaps > _FAR * np.median(gaps))
    return unlike


def _above_neighbours(survey: Survey, bands: list[Array], found: Array) -> Array:
    """Which channels are too large in all `bands`. The others predict such a channel well."""
    above = np.zeros(len(found), bool)
    sound, beside = _neighbours(survey, found)
    if len(sound):
        sizes = np.array([np.median(band[sound].std(2), 1) for band in bands])
        above[sound] = (sizes > _GAIN * np.sort(sizes[:, beside])[..., -2]).all(0)
    return above


def _neighbours(survey: Survey, found: Array) -> tuple[Array, Array]:
    """The placed channels that are not `found` bad, if enough, and the nearest among them."""
    cap = survey.cap
    placed = np.array(places(cap.rows, among=survey.screening.eeg), int)
    sound = ~found[placed]
    if cap.is_bipolar or sound.sum() < _FEWEST_CHANNELS:
        return placed[:0], placed[:0]
    closeness = cap.plus[sound] @ cap.plus[sound].T
    np.fill_diagonal(closeness, -np.inf)
    return placed[sound], np.argsort(-closeness, kind="stable")[:, :_NEIGHBOURS]


def _products_and_correlations(values: Array) -> tuple[Array, Array]:
    """Between channels. Each window counts the same, so that no few loud ones decide them."""
    values = values - values.mean(2, keepdims=True)
    flat = ratio(values, np.sqrt(values.var(2).mean(0))[:, None]).reshape(len(values), -1)
    products = (flat @ flat.T).astype(float)
    power = np.diag(products)
    return products, ratio(products, np.sqrt(np.outer(power, power)))


def _whole_and_own(values: Array) -> tuple[Array, Array]:
    """The RMS (channels, windows) of each channel, and of what its likest others do not predict."""
    whole, (products, correlations) = values.std(2), _products_and_correlations(values)
    likeness = np.abs(correlations) - 2 * np.eye(len(values))
    own = np.empty_like(whole)
    for k, others in enumerate(np.argsort(-likeness, kind="stable")[:, :_PREDICTORS]):
        weights = np.linalg.lstsq(products[np.ix_(others, others)], products[others, k], 1e-6)[0]
        own[k] = (values[k] - np.tensordot(weights.astype(np.float32), values[others], 1)).std(1)
    return whole, own
