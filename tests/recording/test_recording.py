import copy
import io
import sys

import mne
import numpy as np
import pandas as pd
import pytest

import eogkit as ek
from eogkit.recording import access
from eogkit.recording.html import summary_text

NAMES = ["EEG Fp1-REF", "Fp2.", "T3", "Cz", "VEOG", "Status"]


def make(seconds=20, sfreq=100.0, **options):
    values = np.random.default_rng(0).normal(0, 10, (len(NAMES), int(seconds * sfreq)))
    events = {"onset": [0.05, 2.0, 9.9, 15.0], "label": ["go", "go", "go", "stop"]}
    return ek.Recording.from_array(values, sfreq, NAMES, **{"events": events, **options})


def sines(frequencies, sfreq=200.0, seconds=20, **options):
    times = np.arange(int(seconds * sfreq)) / sfreq
    values = np.sin(2 * np.pi * np.outer(frequencies, times))
    return ek.Recording.from_array(values, sfreq, [f"c{f}" for f in frequencies], **options)


def test_names_give_kinds_and_the_positions_that_mne_gives():
    data = make().data
    assert list(data.kind.values) == ["eeg"] * 4 + ["eog", "stim"]
    info = mne.create_info(["Fp1", "Fp2", "T7", "Cz"], 100, "eeg").set_montage("colin27_1005")
    expected = np.array([channel["loc"][:3] for channel in info["chs"]])
    np.testing.assert_allclose(np.c_[data.x, data.y, data.z][:4], expected, atol=1e-6)
    assert data.dtype == np.float32
    assert data.dims == ("channel", "time")


def test_a_recording_cannot_be_changed_from_outside():
    values = np.zeros((1, 10), np.float32)
    rec = ek.Recording.from_array(values, 10, ["Cz"], events={"onset": [0.1], "label": ["a"]})
    values[:] = 1
    events = rec.events
    events.loc[0, "label"] = "b"
    with pytest.raises(ValueError, match=r"read-only|view"):
        rec.data.values[0, 0] = 1
    assert not rec.data.values.any()
    assert list(rec.events.label) == ["a"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"microvolts": np.zeros((50, 2))}, "Transpose"),
        ({"microvolts": np.zeros(50)}, "shape"),
        ({"microvolts": [["a"], ["b"]]}, "real numbers"),
        ({"sfreq": 0}, "positive"),
        ({"sfreq": None}, "positive"),
        ({"names": ["Cz", "Cz"]}, "more than once"),
        ({"kinds": ["eeg", "eye"]}, "no channel kind 'eye'"),
        ({"kinds": ["eeg"]}, "1 kinds for 2"),
        ({"segments": [20, 20]}, "cover the 50 samples"),
        ({"events": {"onset": [np.nan], "label": ["a"]}}, "finite onset"),
        ({"bad": ["Oz"]}, "no channel 'Oz'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    good = {"microvolts": np.zeros((2, 50)), "sfreq": 10, "names": ["Cz", "Pz"]}
    with pytest.raises(ek.EogkitError, match=message):
        ek.Recording.from_array(**good | change)


def test_channels_are_found_by_site_or_kind():
    assert make().pick(["eog", "fp1", "T7"]).names == ("VEOG", "EEG Fp1-REF", "T3")
    assert make().drop("eeg").names == ("VEOG", "Status")
    assert make().with_kinds({"Cz": "ecg"}).pick("ecg").names == ("Cz",)


def test_crop_keeps_events_on_their_samples_and_bad_spans_that_reach_in():
    rec = make(segments=[1000, 1000]).mark_bad(spans=[(0.5, 1.5)])
    cropped = rec.crop(1.004, 16)
    assert cropped.n_samples == 1499
    assert list(cropped.events.label) == ["bad", "go", "go", "stop"]
    assert cropped.events.duration[0] == pytest.approx(0.49)
    np.testing.assert_array_equal(cropped.epochs("stop"), rec.epochs("stop"))
    assert list(cropped.segments.stop) == [899, 1499]


def test_filter_matches_the_butterworth_gain():
    gains = sines([1, 2, 10, 40, 80]).filter(2, 40).data.values[:, 1000:3000].std(1) * np.sqrt(2)
    np.testing.assert_allclose(gains, [1 / 257, 0.5, 1, 0.5, 0], atol=2e-3)


def test_no_filter_reaches_across_an_edge_or_a_nan():
    values = np.r_[np.zeros(500), np.full(500, 1000.0)][None].repeat(2, 0)
    values[1, 200:210] = np.nan
    rec = ek.Recording.from_array(values, 100, ["Cz", "Pz"], segments=[500, 500])
    np.testing.assert_allclose(rec.filter(high=5).data.values, values, atol=1e-2)
    np.testing.assert_allclose(rec.resample(50).data.values, values[:, ::2], atol=1e-2)


def test_resample_keeps_slow_waves_and_drops_what_would_alias():
    slow, fast = sines([3, 80]).resample(128).data.values[:, 200:-200]
    np.testing.assert_allclose(slow, sines([3], 128).data.values[0, 200:-200], atol=5e-3)
    assert np.abs(fast).max() < 0.02


def test_resampled_trials_keep_their_events():
    trials = np.random.default_rng(0).normal(size=(30, 1, 101))
    events = {"onset": np.arange(30) * 1.01 + 0.2, "label": "go"}
    rec = ek.Recording.from_array(trials, 100, ["Cz"], events=events, tmin=-0.2).resample(50)
    np.testing.assert_allclose(rec.events.onset - rec.segments.onset, 0.2)
    assert rec.epochs("go", -0.2, 0.8).shape == (30, 1, 51)


def test_average_reference_leaves_out_bad_channels_and_other_kinds():
    rec = make().mark_bad("Cz")
    values = rec.rereference().data.values
    np.testing.assert_allclose(values[:3].sum(0), 0, atol=1e-4)
    np.testing.assert_array_equal(values[4:], rec.data.values[4:])
    np.testing.assert_array_equal(rec.rereference("Cz").data.sel(channel="Cz"), 0)


def test_a_reference_never_spreads_a_nan():
    values = np.ones((2, 100))
    values[1, 50:] = np.nan
    with pytest.raises(ek.EogkitError, match=r"Pz is NaN at 5\.0 s"):
        ek.Recording.from_array(values, 10, ["Cz", "Pz"]).rereference()


def test_bipolar_adds_the_difference():
    rec = make()
    added = rec.bipolar("Fp1", "Fp2", "HEOG").data.sel(channel="HEOG")
    np.testing.assert_array_equal(added, rec.data.values[0] - rec.data.values[1])
    assert added.kind == "eog"


def test_baseline_counts_from_each_trials_event():
    trials = np.arange(3)[:, None, None] * 100 + np.r_[np.zeros(20), np.ones(30)]
    rec = ek.Recording.from_array(trials, 100, ["Cz"], tmin=-0.2).baseline(None, -0.01)
    np.testing.assert_array_equal(rec.data.values[0], np.tile(trials[0, 0], 3))


def test_epochs_match_mne_and_drop_what_crosses_an_edge():
    rec = make(segments=[1000, 1000])
    trials = rec.epochs("go", baseline=(None, 0))
    assert list(trials.attrs["dropped"]) == [0.05, 9.9]
    info = mne.create_info(NAMES[:4], 100, "eeg")
    raw = mne.io.RawArray(rec.data.values[:4].astype(float), info, verbose="error")
    expected = mne.Epochs(raw, [[200, 0, 1]], tmin=-0.2, tmax=0.8, preload=True, verbose="error")
    np.testing.assert_allclose(trials.values[:, :4], expected.get_data(), atol=1e-5)
    with pytest.raises(ek.EogkitError, match="Did you mean 'stop'"):
        rec.epochs("stopp")
    with pytest.raises(ek.EogkitError, match="bad span"):
        rec.mark_bad(spans=[(15.2, 15.3)]).epochs("stop")


def test_gaps_show_in_the_time_axis():
    segments = pd.DataFrame({"start": [0, 1000], "stop": [1000, 2000], "onset": [0, 14.0]})
    rec = make(segments=segments)
    assert rec.data.time[1000] == 14.0
    np.testing.assert_array_equal(rec.epochs("stop", 0, 0.1)[0], rec.data.values[:, 1100:1111])


def test_history_and_html_view():
    rec = ek.Recording.from_array(np.ones((1, 99)), 50, ["<b>"]).filter(np.float64(1)).crop(0, 1)
    assert [str(step) for step in rec.history] == ["filter(low=1.0)", "crop(start=0, stop=1)"]
    assert "&lt;b&gt;" in rec._repr_html_()
    assert "<b>" not in rec._repr_html_()


@pytest.mark.parametrize(
    "call",
    [
        lambda rec: rec.filter((1, 30)),
        lambda rec: rec.pick(0),
        lambda rec: rec.crop("1", 2),
        lambda rec: rec.mark_bad(spans=[(1, None)]),
        lambda rec: rec.mark_bad(spans=[(1000, 2000)]),
        lambda rec: rec.epochs("go", baseline=True),
    ],
)
def test_mistaken_arguments_are_refused(call):
    with pytest.raises(ek.EogkitError):
        call(make())


def test_masked_samples_become_nan_and_copies_stay_read_only():
    rec = ek.Recording.from_array(np.ma.masked_equal([[1, 2, 3]], 2), 10, ["Cz"])
    np.testing.assert_array_equal(rec.data, [[1, np.nan, 3]])
    assert not copy.deepcopy(rec).data.values.flags.writeable


def test_bipolar_warns_across_two_references():
    with pytest.warns(ek.EogkitWarning, match="no longer share a reference"):
        make().rereference().bipolar("Fp1", "VEOG")


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_values_print_where_the_output_is_no_utf8(small, monkeypatch, encoding):
    result = ek.clean(access.derive(small(0), None, name="проба.edf"))
    values = [result, result.quality, result.original, result.selection, result.decomposition]
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(*values, summary_text("", {"|ρ|": "3 µV"}), flush=True)
    assert f"|rho|: 3 {'u' if encoding == 'ascii' else 'µ'}V" in stream.buffer.getvalue().decode(
        encoding
    )
