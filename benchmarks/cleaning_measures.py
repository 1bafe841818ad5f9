"""The benchmark's own measures. They share no code with `result.quality`, and so check it."""

import numpy as np

from corpus.signals import band, bridged, glitches, names_of, rms


def left_and_lost(original, cleaned, blinks):
    """How much of the blinks is left, and how much of the brain's 8–30 Hz was changed.

    Left: RMS of the blink-locked average after over before (all EEG, 0.5–15 Hz, ±0.3 s).
    Lost: RMS of the change at 8–30 Hz, at least 1 s from any blink, over the signal there.
    """
    sfreq, eeg, gaps = original.sfreq, names_of(original, "eeg"), glitches(original)
    before, after = bridged(original, eeg, gaps), bridged(cleaned, eeg, gaps)
    around = blinks[:, None] + np.arange(-round(0.3 * sfreq), round(0.3 * sfreq) + 1)
    was, stays = (rms(band(x, sfreq, 0.5, 15)[:, around].mean(1)) for x in (before, after))
    far = np.abs(np.arange(original.n_samples) - blinks[:, None]).min(0) >= sfreq
    change, there = (rms(band(x, sfreq, 8, 30)[:, far]) for x in (after - before, before))
    return stays / was, change / there


def erp_error(scene, cleaned):
    """RMS in µV of the cleaned ERP minus the true one: all stimuli and EEG, −0.2 to 0.8 s."""
    truth = scene.truth.pick("eeg")
    wrong = cleaned.pick(truth.names).data.values - truth.data.values
    onsets = np.round(truth.events["onset"].to_numpy() * truth.sfreq).astype(int)
    lags = np.arange(round(-0.2 * truth.sfreq), round(0.8 * truth.sfreq) + 1)
    average = wrong[:, onsets[:, None] + lags].mean(1)
    return rms(average - average[:, lags < 0].mean(1, keepdims=True))
