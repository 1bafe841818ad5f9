"""Measures of a cleaning without a truth, in µV or against the signal's own size.

Events are found here, on the original, by code that the product does not share.
"""

import numpy as np
from scipy import ndimage, signal

from corpus.signals import band, bridged, frontal_channels, glitches, names_of, rms, robust_sd
from eogkit.recording.names import parse_names

#: A step is the mean from 20 to 120 ms after a saccade, less the mean over as long before it.
STEP_S = (0.02, 0.12)
FEWEST_EVENTS = 5
#: A recording fails if more than this share of its blinks stays.
MOST_STAYED = 0.15


def eeg_of(cleaned, original):
    """The EEG of `cleaned`, with a line drawn across the glitches of the original."""
    return bridged(cleaned, names_of(original, "eeg"), glitches(original))


def beyond_chance(trials):
    """How far the mean over the first axis lies beyond two standard errors."""
    error = trials.std(0, ddof=1) / np.sqrt(len(trials))
    return np.maximum(np.abs(trials.mean(0)) - 2 * error, 0)


def distance_to(events, n_samples):
    marks = np.ones(n_samples, bool)
    marks[events] = False
    return ndimage.distance_transform_edt(marks) if len(events) else np.full(n_samples, np.inf)


def blink_and_unrest(before, after, sfreq, blinks, among=slice(None)):
    """The average blink's peak in µV, and the RMS at blinks over that between them.

    Both are taken at the worst of the four channels where blinks are largest, on `blinks[among]`.
    """
    windows = blinks[among, None] + np.arange(-round(0.3 * sfreq), round(0.3 * sfreq) + 1)
    largest = np.argsort(np.abs(band(before, sfreq, 0.5, 15)[:, windows].mean(1)).max(1))[-4:]
    slow = band(after[largest], sfreq, 0.5, 15)
    near = distance_to(blinks[among], slow.shape[1]) <= 0.15 * sfreq
    far = distance_to(blinks, slow.shape[1]) >= sfreq
    peak = beyond_chance(slow[:, windows].swapaxes(0, 1)).max()
    return float(peak), rms(slow[:, near]) / rms(slow[:, far])


def stayed(before, after, sfreq, blinks, at=None):
    """The share of single blinks that keep over a third of their size.

    Each is measured along the median blink: 0.5–10 Hz, −0.3 to 0.5 s, its four largest channels.
    `at` are other samples at which to read `after`.
    """
    lags = np.arange(-round(0.3 * sfreq), round(0.5 * sfreq) + 1)
    was = band(before, sfreq, 0.5, 10)[:, blinks[:, None] + lags]
    now = band(after, sfreq, 0.5, 10)[:, (blinks if at is None else at)[:, None] + lags]
    median = np.median(was, axis=1)
    largest = np.argsort(np.abs(median).max(1))[-4:]
    was, now = (np.einsum("cbt,ct->b", x[largest], median[largest]) for x in (was, now))
    return float(np.mean(np.abs(now) > np.abs(was) / 3))


def stayed_by_chance(before, sfreq, blinks):
    """What `stayed` gives for a perfect cleaning: the same, read where there is no blink."""
    distance = distance_to(blinks, before.shape[1])[round(sfreq) : -round(sfreq)]
    free = round(sfreq) + np.flatnonzero(distance >= min(1.2 * sfreq, np.quantile(distance, 0.9)))
    draws = np.random.default_rng(0).choice(free, (5, len(blinks)))
    return float(np.mean([stayed(before, before, sfreq, blinks, at) for at in draws]))


def lost(before, after, sfreq, blinks):
    """RMS of the change at 8–30 Hz, 1 s or more from any blink, over the signal there."""
    far = distance_to(blinks, before.shape[1]) >= sfreq
    change, there = (rms(band(x, sfreq, 8, 30)[:, far]) for x in (after - before, before))
    return change / there


def changed(before, after, sfreq):
    """RMS of the change at 1–30 Hz over the signal, at the channel that changed most."""
    change, there = (band(x, sfreq, 1, 30).std(1) for x in (after - before, before))
    return float((change / np.maximum(there, 1e-9)).max())


def invented(before, after, sfreq):
    """How far a slow wave of the result exceeds anything within 3 s of it in the original."""
    sos = signal.butter(2, [0.03, 0.5], "bandpass", fs=sfreq, output="sos")
    was, now = (
        np.abs(signal.sosfiltfilt(sos, x, padtype="even", padlen=x.shape[1] - 1))
        for x in (before, after)
    )
    return float(max((now - ndimage.maximum_filter1d(was, round(6 * sfreq))).max(), 0))


def gaze_weights(rec):
    """Weights on the EEG that give F7 − F8 and the forehead. An axis without them is left out."""
    names = names_of(rec, "eeg")
    sites = [entry.site for entry in parse_names(names)]
    forehead = np.isin(names, frontal_channels(rec))
    weights = {"vertical": forehead / forehead.sum()}
    if {"F7", "F8"} <= set(sites):
        weights["horizontal"] = np.equal(sites, "F7") * 1.0 - np.equal(sites, "F8")
    return weights


def steps_of(trace, sfreq, seconds=STEP_S):
    first, last = (round(edge * sfreq) for edge in seconds)
    kernel = np.r_[np.ones(last - first), np.zeros(2 * first + 1), -np.ones(last - first)]
    return ndimage.convolve1d(trace, kernel / (last - first), mode="nearest")


def find_saccades(trace, sfreq, blinks):
    """The samples of plain steps that are quick, last, and lie clear of blinks; and their signs."""
    step, quick = steps_of(trace, sfreq), steps_of(trace, sfreq, (0.01, 0.05))
    lasting = steps_of(trace, sfreq, (0.12, 0.25))
    size = np.where((quick * step > 0.7 * step**2) & (lasting * step > 0.6 * step**2), abs(step), 0)
    peaks = signal.find_peaks(size, height=4 * robust_sd(step), distance=0.2 * sfreq)[0]
    peaks = peaks[distance_to(blinks, len(trace))[peaks] > 0.6 * sfreq]
    return peaks, np.sign(step[peaks])


def step_left(trace, sfreq, saccades, signs):
    """The mean step at saccades beyond two standard errors, in µV."""
    if len(saccades) < FEWEST_EVENTS:
        return np.nan
    return float(beyond_chance(steps_of(trace, sfreq)[saccades] * signs))
