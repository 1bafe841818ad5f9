"""Filters and a blink detector that share no code with the product's, and so can check it."""

import numpy as np
from scipy import ndimage, signal

from eogkit.recording.names import parse_names


def names_of(rec, kind):
    return [name for name, own in zip(rec.names, rec.kinds, strict=True) if own == kind]


def frontal_channels(rec):
    """The channels nearest to the eyes, or the first two where names give no sites."""
    sites = dict(zip(rec.names, (entry.site for entry in parse_names(rec.names)), strict=True))
    for wanted in (("FP1", "FP2"), ("FPZ",), ("AF3", "AF4")):
        if found := [name for name, site in sites.items() if site in wanted]:
            return found
    return names_of(rec, "eeg")[:2]


def band(values, sfreq, low, high):
    sos = signal.butter(4, [low, high], "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, values, padtype="even", padlen=int(4 * sfreq))


def robust_sd(values):
    return 1.4826 * np.median(np.abs(values - np.median(values)))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def glitches(rec):
    """Samples at which an EEG channel leaps more than 1 mV from its neighbours."""
    values = rec.pick("eeg").data.values
    return (np.abs(values - ndimage.median_filter(values, (1, 5), mode="mirror")) > 1000).any(0)


def bridged(rec, names, gaps):
    """The samples of some channels, with a straight line drawn across `gaps`."""
    steps = np.arange(rec.n_samples)
    return np.array([np.interp(steps, steps[~gaps], x[~gaps]) for x in rec.pick(names).data.values])


def find_blinks(rec):
    """The samples of tall, narrow peaks on the forehead, of whichever polarity prevails.

    A peak on one side only is an electrode's, and one as tall everywhere is the reference's.
    """
    names = names_of(rec, "eeg")
    eeg = band(bridged(rec, names, glitches(rec)), rec.sfreq, 0.5, 15)
    frontal = [names.index(name) for name in frontal_channels(rec)]
    eeg *= np.sign(np.sum(np.quantile(eeg[frontal].mean(0), [0.005, 0.995])))
    trace = eeg[frontal].mean(0)
    floor = 4 * robust_sd(trace)
    peaks, _ = signal.find_peaks(
        trace,
        height=floor,
        prominence=floor,
        wlen=int(0.8 * rec.sfreq),
        width=(0.04 * rec.sfreq, 0.4 * rec.sfreq),
        distance=0.18 * rec.sfreq,
    )
    peaks = peaks[eeg[frontal][:, peaks].min(0) > 0.4 * trace[peaks]]
    peaks = peaks[np.median(eeg[:, peaks], axis=0) < 0.6 * trace[peaks]]
    peaks = peaks[trace[peaks] > 0.4 * np.median(trace[peaks])]
    return peaks[(peaks > 0.3 * rec.sfreq + 1) & (peaks < rec.n_samples - 0.3 * rec.sfreq - 1)]


def plain_blinks(rec):
    """The samples of the blinks that anyone would call so.

    Each is a deflection of 60 µV or more, of the polarity that prevails, which both forehead
    channels share against the parietal ones, and which has fallen below 0.4 at Cz.
    """
    names, sfreq = names_of(rec, "eeg"), rec.sfreq
    sites = [entry.site for entry in parse_names(names)]
    eeg = band(bridged(rec, names, glitches(rec)), sfreq, 0.5, 10)
    back = np.isin(sites, ["P3", "PZ", "P4"] if "PZ" in sites else ["P7", "P8"])
    eeg -= eeg[back].mean(0) if back.any() else np.median(eeg, axis=0)
    front = eeg[[names.index(name) for name in frontal_channels(rec)]]
    sign = np.sign(np.sum(np.quantile(front.mean(0), [0.005, 0.995])))
    trace = sign * front.mean(0)
    peaks, _ = signal.find_peaks(
        trace,
        height=60,
        prominence=60,
        wlen=int(0.8 * sfreq),
        width=(0.04 * sfreq, 0.4 * sfreq),
        distance=0.25 * sfreq,
    )
    peaks = peaks[(sign * front[:, peaks]).min(0) > np.maximum(60, 0.6 * trace[peaks])]
    if "CZ" in sites:
        peaks = peaks[np.abs(eeg[sites.index("CZ"), peaks]) < 0.4 * trace[peaks]]
    # The rebound of a large blink, and ongoing EEG on a noisy forehead, can reach 60 µV too.
    peaks = peaks[trace[peaks] > 0.5 * np.quantile(trace[peaks], 0.8)] if len(peaks) else peaks
    return peaks[(peaks > 0.6 * sfreq) & (peaks < rec.n_samples - 0.6 * sfreq)]
