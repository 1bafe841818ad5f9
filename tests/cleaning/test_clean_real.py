"""The defaults on public recordings, measured by this file's own filters and blink detector."""

import numpy as np
import pytest
from scipy import signal

import eogkit as ek


def band(values, sfreq, low, high):
    sos = signal.butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, np.asarray(values, float))


def left_and_lost(result, forehead, height):
    rec = result.original
    before, after = (r.pick("eeg").data.values for r in (rec, result.cleaned))
    trace = band(rec.pick(forehead).data[0], rec.sfreq, 1, 10)
    blinks = signal.find_peaks(trace, height=height, distance=0.4 * rec.sfreq)[0]
    half = round(0.3 * rec.sfreq)
    windows = blinks[(blinks > half) & (blinks < rec.n_samples - half), None] + np.arange(
        -half, half
    )
    averages = [band(x, rec.sfreq, 0.5, 15)[:, windows].mean(1) for x in (before, after)]
    quiet = np.abs(np.arange(rec.n_samples)[:, None] - blinks).min(1) >= rec.sfreq
    change, brain = (band(x, rec.sfreq, 8, 30)[:, quiet] for x in (after - before, before))
    return np.linalg.norm(averages[1]) / np.linalg.norm(averages[0]), change.std() / brain.std()


# The bounds are MNE's left plus 0.05, and half of its lost. In eeglab_data, MNE keeps the vertical
# eye movements, whose steps count as lost here, so that bound is 0.6 of MNE's.
@pytest.mark.parametrize(
    ("name", "forehead", "height", "most_left", "most_lost"),
    [("eeglab_data.set", "FPz", 80, 0.32, 0.06), ("S001R03.edf", "Fp1", 170, 0.23, 0.195)],
)
def test_less_brain_is_lost_than_with_mne(recordings, name, forehead, height, most_left, most_lost):
    result = ek.clean(ek.read(recordings / "real" / name))
    left, lost = left_and_lost(result, forehead, height)
    assert left < most_left
    assert lost < most_lost
    assert result.quality.left == pytest.approx(left, abs=0.04)
    assert result.quality.lost == pytest.approx(lost, abs=0.02)
    assert ("stands in" in result.selection.references.split(". ")[0]) == (name == "S001R03.edf")
    assert result.warnings == ()


def test_glitches_do_not_take_over_the_emotiv_fit(recordings):
    with pytest.warns(ek.EogkitWarning):
        result = ek.clean(ek.read(recordings / "real/eeg-eye-state.csv", sfreq=128))
    glitches = [
        round(e.start * 128) for e in result.decomposition.exclusions if e.reason == "glitch"
    ]
    assert glitches == [898, 10386, 11509, 13179]
    assert {"blink", "horizontal movement"} <= set(result.selection.table.query("removed").label)
    assert result.quality.left < 0.2
    assert np.abs(result.cleaned.data - result.original.data).max() < 500


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_openbci_loses_its_blinks_without_positions(recordings):
    result = ek.clean(ek.read(recordings / "real/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"))
    first = [
        r.pick("eeg").filter(1, 10).crop(4, 18).data[0] for r in (result.original, result.cleaned)
    ]
    assert first[1].std() < first[0].std() / 3
    assert result.quality.lost < 0.15
