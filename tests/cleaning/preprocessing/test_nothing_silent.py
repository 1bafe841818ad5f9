"""The steps before and after a cleaning change nothing but what was asked, or say so."""

import warnings

import edfio
import mne
import numpy as np
import pytest
import scipy

import eogkit as ek
from eogkit.cleaning.preprocessing.before import prepared_for_cleaning
from eogkit.io.formats import output_suffix
from eogkit.recording import access, limits
from eogkit.workflows.settings import OF_RECORDING, checked

CAP = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1", "O2", "Pz"]


def noise(*shape):
    return np.random.default_rng(0).normal(0, 10, shape)


def with_stim(stim, sfreq):
    info = mne.create_info(["Cz", "Pz", "Status"], sfreq, ["eeg", "eeg", "stim"])
    values = np.vstack([noise(2, len(stim)) * 1e-6, stim])
    return ek.from_mne(mne.io.RawArray(values, info, verbose="error"))


@pytest.mark.parametrize("ending", [".bdf", ".edf", ".vhdr", ".set", ".fif", ".csv"])
def test_38_triggers_stay_38_at_a_quarter_of_the_rate(tmp_path, ending):
    stim, starts = np.zeros(20_000), 300 + 501 * np.arange(38)
    for k, start in enumerate(starts):
        stim[start : start + 1 + k % 7] = 1 + k % 3
    rec = ek.read(ek.write(with_stim(stim, 1000), tmp_path / "a.bdf")).resample(250)
    back = ek.read(ek.write(rec, tmp_path / f"b{output_suffix(rec, ending)}"))
    assert list(back.events["label"]) == [str(1 + k % 3) for k in range(38)]
    np.testing.assert_allclose(back.events["onset"], starts / 1000, atol=0.00201)
    found = mne.find_events(ek.to_mne(back), shortest_event=1, verbose="error")
    assert list(found[:, 0]) == list(np.rint(back.events["onset"] * 250))


@pytest.mark.parametrize(("rest", "code"), [(0, -5), (255, 12)])
def test_a_pulse_below_the_resting_level_stays(rest, code):
    stim = np.full(4000, rest)
    stim[[1001, 2002, 3003]] = code
    made = with_stim(stim, 1000).resample(250).data.sel(channel="Status").values
    assert np.flatnonzero(made != rest).tolist() == [250, 501, 751]
    assert set(made) == {rest, code}


def test_triggers_too_close_for_the_new_rate_are_named_and_stay_events():
    stim = np.zeros(4000)
    stim[1000:1004] = stim[1008:1012] = 3
    made = with_stim(stim, 1000).resample(250)
    assert made.data.sel(channel="Status").values[249:254].tolist() == [0, 3, 0, 3, 0]
    with pytest.warns(ek.EogkitWarning, match=r"1 of the triggers on Status .* first at 1.008 s"):
        made = with_stim(stim, 1000).resample(100)
    assert list(ek.from_mne(ek.to_mne(made)).events["label"]) == ["3", "3"]


def test_a_faster_stim_channel_of_an_edf_keeps_its_pulses(tmp_path):
    stim = np.zeros(4000)
    stim[[1003, 2002]] = [-5, 9]
    whole = (-32768, 32767)
    signals = [edfio.EdfSignal(noise(1000), 250, label="Cz", physical_dimension="uV")]
    signals += [edfio.EdfSignal(stim, 1000, label="Trigger", physical_range=whole)]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert ek.read(tmp_path / "a.edf").events.values.tolist() == [[1.004, 0, "-5"], [2.004, 0, "9"]]


@pytest.mark.parametrize(
    ("sfreq", "new"), [(1000, 250), (499.83, 250), (500.6, 250), (250.01, 250)]
)
def test_a_new_rate_is_exact_and_nothing_folds_back(sfreq, new):
    hertz = np.array([[10], [110], [125.004], [127]])
    times = np.arange(round(60 * sfreq)) / sfreq
    rec = ek.Recording.from_array(100 * np.sin(2 * np.pi * hertz * times), sfreq, CAP[:4])
    made = rec.resample(new)
    wanted = 100 * np.sin(2 * np.pi * hertz * np.arange(made.n_samples) / new) * (hertz < new / 2)
    rows = hertz[:, 0] < sfreq / 2
    assert made.sfreq == new
    np.testing.assert_allclose(made.data[rows, 100:-100], wanted[rows, 100:-100], atol=0.3)


def test_runs_at_odd_rates_join_once_resampled(small):
    values, names = small(0).data.values, small(0).names
    runs = [ek.Recording.from_array(values, rate, names).resample(250) for rate in (499.83, 500.6)]
    assert ek.join(runs).sfreq == 250
    with pytest.raises(ek.EogkitError, match=r"250\.0001 Hz and not 250 Hz"):
        ek.join([runs[0], ek.Recording.from_array(values, 250.0001, names)])


def test_a_rate_past_the_limits_is_refused_before_any_work(monkeypatch):
    rec = ek.Recording.from_array(noise(12, 5000), 250, CAP)
    with pytest.raises(ek.EogkitError, match=r"between 0\.25 and 1,000,000 Hz"):
        rec.resample(2_000_000)
    with pytest.raises(ek.EogkitError, match="up to 1,000,000 Hz"):
        checked({"resample": 2_000_000}, OF_RECORDING)
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    with pytest.raises(ek.EogkitError, match=r"needs 2\.6 GB of memory, and 0\.1 GB are free"):
        rec.resample(900_000)


def test_a_marked_glitch_does_not_ring_through_a_new_rate():
    quiet = ek.Recording.from_array(noise(12, 10_000), 1000, CAP)
    values = quiet.data.values.copy()
    values[:, 5001] = 700_000
    rec = ek.Recording.from_array(values, 1000, CAP).mark_bad(spans=[(5.001, 5.002)])
    made = prepared_for_cleaning(rec, resample=250)
    outside = ~access.marked_bad(made)
    assert not outside.all()
    np.testing.assert_allclose(made.data[:, outside], quiet.resample(250).data[:, outside], atol=10)


def test_a_high_pass_on_short_trials_warns_as_mne_does_and_ends_the_baseline():
    info = mne.create_info(CAP, 100, "eeg")
    epochs = mne.EpochsArray(noise(40, 12, 100) * 1e-6, info, None, -0.2, verbose="error")
    epochs.apply_baseline((None, 0), verbose="error")
    with pytest.warns(RuntimeWarning, match="longer than the signal"):
        epochs.copy().filter(0.1, 30, verbose="warning")
    with warnings.catch_warnings(record=True, action="always") as said:
        result = ek.clean(epochs, "pca", filter=(0.1, 30))
    (words,) = [str(one.message) for one in said if "high-pass" in str(one.message)]
    assert "needs trials of 33 s, and these last 1 s" in words and words in result.warnings
    assert ek.to_mne(result.cleaned).baseline is None
    assert ek.to_mne(ek.from_mne(epochs).filter(None, 30)).baseline == (-0.2, 0)


def test_a_high_pass_between_close_bad_spans_warns_too():
    rec = ek.Recording.from_array(noise(12, 6000), 100, CAP)
    prepared_for_cleaning(rec, filter=(0.1, None))
    with pytest.warns(ek.EogkitWarning, match="needs 10 s without an edge or a bad span"):
        prepared_for_cleaning(
            rec.mark_bad(spans=[(k, k + 0.1) for k in range(60)]), filter=(0.1, 0)
        )


def with_pop(rec, channel):
    """With offsets of a millivolt; and the same with a marked pop of 600 µV from 10 to 11 s."""
    values = rec.data.values + 100 * noise(len(rec.names), 1).astype("f4")
    popped = values.copy()
    popped[rec.names.index(channel), 1000:1100] += 600
    mark = {"onset": [10], "duration": [1], "label": ["BAD_pop"], "channels": [[channel]]}
    sound = ek.Recording.from_array(values, 100, rec.names, events={"onset": [10.2], "label": "go"})
    return sound, access.derive(sound.with_events(mark), None, samples=popped)


def test_a_marked_pop_reaches_no_other_channel_through_the_average(small):
    sound, popped = with_pop(small(0), "P7")
    others = [name for name in sound.names if name != "P7"]
    errors = (popped.rereference().data - sound.rereference().data).sel(channel=others).values
    assert np.abs(errors).max() < 6  # of 50 µV
    assert np.abs(np.delete(errors, np.s_[1000:1100], 1)).max() < 1e-3


def test_a_marked_pop_in_the_reference_costs_every_channel_its_trial(small):
    trial = with_pop(small(0), "P7")[1].rereference(["P7", "P8"]).epochs("go")[0]
    assert np.isnan(trial[trial["kind"] == "eeg"]).all()
    assert np.isfinite(trial[trial["kind"] == "eog"]).all()


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_a_marked_pop_reaches_no_interpolated_channel(small):
    sound, popped = (
        ek.clean(rec.mark_bad("Pz"), threshold=1, interpolate=True).cleaned.data.sel(channel="Pz")
        for rec in with_pop(small(0), "Oz")
    )
    assert np.abs(popped - sound).max() < 20  # of about 200 µV


def test_a_crop_clips_a_long_event_as_mne_does_and_cuts_no_trial_at_its_new_onset():
    events = {"onset": [0, 20], "duration": [60, 2], "label": ["block", "block"], "n": [1, 2]}
    rec = ek.Recording.from_array(noise(12, 7000), 100, CAP, events=events)
    theirs = ek.to_mne(rec).crop(5, 50, include_tmax=False)
    ours = rec.crop(5, 50)
    np.testing.assert_allclose(ours.events["onset"], theirs.annotations.onset - theirs.first_time)
    np.testing.assert_allclose(ours.events["duration"], theirs.annotations.duration)
    assert list(ours.events["n"]) == [1, 2]
    assert ours.epochs("block", 0, 1)["onset"].values.tolist() == [15]


@pytest.mark.parametrize("pattern", ["{person}-{site}", "{site}_{person}", "EEG P{person} {site}"])
def test_two_people_in_one_file_are_refused_with_the_way_to_part_them(pattern):
    names = [pattern.format(person=person, site=site) for person in (1, 2) for site in CAP]
    rec = ek.Recording.from_array(noise(24, 3000), 100, names)
    for call in (ek.clean, ek.decompose):
        with pytest.raises(ek.EogkitError, match=f'2 people.*--misc "{",".join(names[12:])}"'):
            call(rec)
    assert prepared_for_cleaning(rec.with_kinds(dict.fromkeys(names[12:], "misc"))).names


@pytest.mark.parametrize(
    "names",
    [
        [f"{site}-{ear}" for ear in ("A1", "A2") for site in CAP],
        [f"{bank}-{number}" for bank in "AB" for number in range(1, 13)],
        [f"{site}-{other}" for site in CAP[:4] for other in CAP[4:10]],
    ],
)
def test_one_head_is_not_taken_for_two(names):
    rec = ek.Recording.from_array(noise(24, 3000), 100, names)
    assert prepared_for_cleaning(rec) == rec


def test_the_notch_filters_each_sample_twice_however_many_spans_are_bad(monkeypatch):
    def counting(sos, values, **options):
        filtered.append(values.size)
        return sosfilt(sos, values, **options)

    filtered, sosfilt = [], scipy.signal.sosfilt
    monkeypatch.setattr(scipy.signal, "sosfilt", counting)
    times = np.arange(250 * 400) / 250
    slow = 20 * np.sin(2 * np.pi * 3 * times) + np.arange(1, 5)[:, None] * 500
    rec = ek.Recording.from_array(slow + 30 * np.sin(2 * np.pi * 50 * times + 1), 250, CAP[:4])
    rec = rec.mark_bad(spans=[(0.4 * k, 0.4 * k + 0.04) for k in range(1000)])
    made = prepared_for_cleaning(rec, notch=50)
    assert 2 * rec.data.size <= sum(filtered) < 2.2 * rec.data.size
    assert np.abs(made.data.values - slow)[:, ~access.marked_bad(rec)].max() < 2
