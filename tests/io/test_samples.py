"""The public recordings, each held against what is known to be right for it."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf
from scipy.io import loadmat

import eogkit as ek

EXPORT = "formats/eeguana/bv_export_bv_txt_"
BIDS = "formats/tiny_bids/sub-01/ses-eeg/eeg/sub-01_ses-eeg_task-rest_eeg.vhdr"


def named(rec, kind):
    return [name for name, own in zip(rec.names, rec.kinds, strict=True) if own == kind]


def positions(rec):
    return np.column_stack([rec.data[axis] for axis in "xyz"])


@pytest.mark.parametrize(
    "file",
    [
        "real/eeglab_data.set",
        "real/S001R03.edf",
        "formats/chbmit/chb05_01.edf",
        "formats/edfio/short_psg.edf",
        "formats/edfreader/edfPlusD.edf",
        "formats/eeglab/test.bdf",
        "formats/eeglab/testbva.vhdr",
        f"{EXPORT}bin_multi.set",
        f"{EXPORT}bin_multi.vhdr",
        f"{EXPORT}bin_vector_16bit.vhdr",
        f"{EXPORT}txt_multi.vhdr",
        "formats/eeguana/bv_export_edf+.edf",
        "formats/eeguana/bv_segexport_bin.vhdr",
        "formats/mne-python/duplicate_channel_labels.edf",
        "formats/mne-python/test.bdf",
        "formats/mne-python/test.edf",
        "formats/mne-python/test.vhdr",
        "formats/mne-python/test_bdf_stim_channel.bdf",
        "formats/mne-python/test_bin_raw.fif",
        "formats/mne-python/test_edf_stim_channel.edf",
        "formats/mne-python/test_old_layout_latin1_software_filter.vhdr",
        BIDS,
    ],
)
def test_names_rate_and_values_agree_with_mne(recordings, file):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*never filled in")
        rec = ek.read(recordings / file)
    raw = mne.io.read_raw(recordings / file, preload=True, verbose="error")
    assert list(rec.names) == raw.ch_names
    assert rec.sfreq == pytest.approx(raw.info["sfreq"], rel=1e-10)
    rows = [row for row, kind in enumerate(rec.kinds) if kind in ("eeg", "eog", "ecg")]
    np.testing.assert_allclose(rec.data[rows], raw.get_data(rows) * 1e6, rtol=2e-7, atol=1e-6)


@pytest.mark.parametrize(
    "file",
    [
        "real/eeglab_data.set",
        "real/S001R03.edf",
        "formats/mne-python/test.vhdr",
        f"{EXPORT}bin_multi.vhdr",
    ],
)
def test_events_agree_with_mne(recordings, file):
    events = ek.read(recordings / file).events
    marks = mne.io.read_raw(recordings / file, verbose="error").annotations
    assert list(events["label"]) == list(marks.description)
    np.testing.assert_allclose(events["onset"], marks.onset, atol=1e-6)
    np.testing.assert_allclose(events["duration"], marks.duration, atol=0.002)


def test_eeglab_sample(recordings):
    rec = ek.read(recordings / "real/eeglab_data.set")
    assert (len(rec.names), rec.sfreq, round(rec.duration), len(rec.events)) == (32, 128, 238, 154)
    assert named(rec, "eog") == ["EOG1", "EOG2"]
    slow = rec.filter(1, 10).data
    peak = int(slow.sel(channel="FPz").argmax("time"))
    assert slow.sel(channel="EOG1")[peak] < -50 < 50 < slow.sel(channel="FPz")[peak]


@pytest.mark.parametrize(
    ("file", "count"),
    [("real/eeglab_data_epochs_ica.set", 80), (f"{EXPORT}bin_multi_epoched.set", 12)],
)
def test_epoched_sets_keep_their_trials(recordings, file, count):
    rec = ek.read(recordings / file)
    epochs = mne.read_epochs_eeglab(recordings / file, verbose="error")
    assert list(rec.segments["tmin"]) == [epochs.tmin] * count
    np.testing.assert_allclose(rec.data, np.hstack(epochs.get_data()) * 1e6, rtol=2e-7)
    zeros = rec.segments["onset"] - rec.segments["tmin"]
    assert np.abs(rec.events["onset"].to_numpy() - zeros.to_numpy()[:, None]).min(1).max() < 1e-9


def test_positions_file(recordings):
    stored = ek.read(recordings / "real/eeglab_data.set")
    locs = recordings / "real/eeglab_chan32.locs"
    placed = ek.read(recordings / "real/eeglab_data_epochs_ica.set", montage=locs)
    np.testing.assert_allclose(positions(placed), positions(stored), atol=1e-4)
    assert placed.data.sel(channel="FPz").y > 0.08 < -placed.data.sel(channel="T7").x


def test_dotted_names_get_positions(recordings):
    rec = ek.read(recordings / "real/S001R03.edf")
    assert (rec.kinds, rec.sfreq, rec.duration, len(rec.events)) == (("eeg",) * 64, 160, 125, 30)
    assert np.isfinite(positions(rec)).all()
    assert rec.data.sel(channel="Fp1.").x < 0 < rec.data.sel(channel="Fp1.").y


def test_a_matlab_array_goes_through_from_array(recordings):
    path = recordings / "real/oset_EEGdata.mat"
    with pytest.raises(ek.EogkitError, match=r"oset_EEGdata.mat: .*Recording.from_array"):
        ek.read(path)
    names = [f"EEG{k}" for k in range(22)] + ["EOG1", "EOG2", "EOG3", "ECG"]
    rec = ek.Recording.from_array(loadmat(path)["data"].T, 250, names)
    assert (named(rec, "eog"), named(rec, "ecg"), round(rec.duration)) == (
        names[22:25],
        ["ECG"],
        60,
    )


def test_emotiv_table(recordings):
    path = recordings / "real/eeg-eye-state.csv"
    with pytest.raises(ek.EogkitError, match=r"eeg-eye-state.csv: .*sfreq="):
        ek.read(path)
    rec, table = ek.read(path, sfreq=128), pd.read_csv(path)
    assert named(rec, "eeg") == list(table.columns[:14])
    assert np.array_equal(rec.data, table.to_numpy("f4").T)
    assert len(rec.events) == (table["class"].diff() == 1).sum()


def test_openbci_table(recordings):
    path = recordings / "real/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    rec = ek.read(path)
    assert (rec.sfreq, len(rec.segments)) == (250, 1)
    assert named(rec, "eeg") == [f"EXG Channel {k}" for k in range(8)]
    assert np.array_equal(
        rec.pick("eeg").data, pd.read_csv(path, comment="%").iloc[:, 1:9].to_numpy("f4").T
    )
    assert np.isnan(positions(rec)).all()


def test_one_recording_in_five_layouts(recordings):
    first = ek.read(recordings / f"{EXPORT}bin_multi.vhdr")
    assert (len(first.names), first.sfreq, named(first, "eog")) == (34, 512, ["HEOG", "VEOG"])
    for ending in ("bin_vector_16bit.vhdr", "txt_multi.vhdr", "txt_vector.vhdr", "bin_multi.set"):
        other = ek.read(recordings / (EXPORT + ending))
        assert (other.names, other.kinds) == (first.names, first.kinds)
        assert np.abs(other.data.values - first.data.values).max() < 0.2
        assert list(other.events["onset"]) == list(first.events["onset"])
        np.testing.assert_allclose(positions(other), positions(first), atol=1e-6)


def test_segmented_brainvision(recordings):
    rec = ek.read(recordings / "formats/eeguana/bv_segexport_bin.vhdr")
    assert list(rec.segments["start"]) == list(range(0, 3072, 256))
    assert set(rec.segments["tmin"]) == {0}
    assert rec.epochs("Stimulus/s10", 0, 0.4).sizes["trial"] == 4


def test_gaps_of_edf_plus_d(recordings):
    rec = ek.read(recordings / "formats/edfreader/edfPlusD.edf")
    assert list(rec.data.time[::200]) == [0, 2, 4, 5, 6, 7, 8, 9, 12, 15, 19]
    assert list(rec.segments["onset"]) == [0, 2, 4, 12, 15, 19]


def test_mixed_rates(recordings):
    rec = ek.read(recordings / "formats/edfio/short_psg.edf")
    assert (named(rec, "eeg"), named(rec, "eog")) == (
        ["EEG Fpz-Cz", "EEG Pz-Oz"],
        ["EOG horizontal"],
    )
    assert named(rec, "misc") == ["Resp oro-nasal", "Temp rectal"]
    assert 36.5 < rec.data.sel(channel="Temp rectal").min() < 38
    assert rec.events.empty

    path = recordings / "formats/mne-python/test_uneven_samp.edf"
    with pytest.warns(ek.EogkitWarning, match="implausible"):  # a test signal of ±5 V
        rec = ek.read(path)
    theirs = mne.io.read_raw_edf(path, preload=True, verbose="error").get_data() * 1e6
    np.testing.assert_allclose(rec.data[0], theirs[0], rtol=2e-7)
    assert np.corrcoef(rec.data[1], theirs[1])[0, 1] > 0.999


def test_bipolar_names_with_a_duplicate(recordings):
    rec = ek.read(recordings / "formats/chbmit/chb05_01.edf")
    assert {"T8-P8-0", "T8-P8-1"} < set(named(rec, "eeg"))
    assert np.isnan(positions(rec)).all()


@pytest.mark.parametrize(
    ("file", "eog", "ecg"),
    [
        ("mne-python/test_old_layout_latin1_software_filter.vhdr", "VEOGo,VEOGu,HEOGli,HEOGre", ""),
        ("mne-python/test_edf_stim_channel.edf", "EOG VEOG_I,EOG VEOG_II", "ECG ECG1,ECG ECG2"),
        ("mne-python/test.bdf", "REOG,LEOG,IEOG", ""),
        ("eeglab/testbva.vhdr", "Eog", "Ekg1,Ekg2"),
    ],
)
def test_kinds(recordings, file, eog, ecg):
    rec = ek.read(recordings / "formats" / file)
    assert (",".join(named(rec, "eog")), ",".join(named(rec, "ecg"))) == (eog, ecg)
    assert any(eog.split(",")[0] in note and "eog=" in note for note in rec.notes)


def test_a_channel_that_mne_calls_misc_keeps_its_scale(recordings):
    path = recordings / "formats/eeglab/testbva.vhdr"
    taken = ek.from_mne(mne.io.read_raw(path, verbose="error"))
    assert "Eog" in named(taken, "misc")
    np.testing.assert_allclose(taken.data, ek.read(path).data, rtol=2e-7)


def test_old_names_lie_at_their_new_sites(recordings):
    rec = ek.read(recordings / "formats/mne-python/test_edf_stim_channel.edf")
    new = ek.Recording.from_array(np.ones((4, 9)), 100, ["T7", "T8", "P7", "P8"])
    assert np.array_equal(positions(rec.pick([f"EEG T{k}" for k in range(3, 7)])), positions(new))


@pytest.mark.parametrize("file", ["test.bdf", "test_bdf_stim_channel.bdf", "test_bin_raw.fif"])
def test_triggers_become_events(recordings, file):
    path = recordings / "formats/mne-python" / file
    rec, raw = ek.read(path), mne.io.read_raw(path, verbose="error")
    theirs = mne.find_events(
        raw, consecutive=True, initial_event=True, shortest_event=1, verbose="error"
    )
    assert list(np.rint(rec.events["onset"] * rec.sfreq)) == list(theirs[:, 0] - raw.first_samp)
    assert list(rec.events["label"].astype(int)) == list(theirs[:, 2])
    assert len(theirs)


def test_unfinished_bdf_with_cap_numbers(recordings):
    with pytest.warns(ek.EogkitWarning, match="60 whole records"):
        rec = ek.read(recordings / "formats/eeglab/test.bdf")
    assert (rec.duration, len(named(rec, "eeg"))) == (60, 16)
    assert np.isnan(positions(rec)).all()
    assert set(rec.events["label"]) == {"255"}


def test_a_row_a_second_is_too_slow(recordings):
    with pytest.raises(ek.EogkitError, match=r"testmusemonitor.csv: .*too slow"):
        ek.read(recordings / "formats/eeglab/testmusemonitor.csv")


def test_bids_sidecars(recordings):
    rec = ek.read(recordings / BIDS)
    assert [named(rec, kind) for kind in ("eog", "ecg")] == [["HEOG", "VEOG"], ["ECG"]]
    assert named(rec, "misc") == ["GSR", "Temperature"]
    assert list(rec.data.channel[rec.data.bad]) == ["PO10"]
    events = rec.events[["onset", "duration", "label", "value"]].to_numpy().tolist()
    assert events == [[0, 0, "start_experiment", 1], [0.2, 0, "show_stimulus", 2]]
    np.testing.assert_allclose(positions(rec)[0], [-0.037413, 0.111021, 0.049871], atol=1e-6)


def test_xdf(recordings):
    rec = ek.read(recordings / "formats/xdf-examples/minimal.xdf")
    assert (rec.sfreq, rec.data[:, :2].values.T.tolist()) == (10, [[192, 255, 238], [12, 22, 32]])
    assert rec.events.iloc[1].tolist() == [pytest.approx(0.2), 0, "Hello"]

    path = recordings / "formats/xdf-examples/clock_resets.xdf"
    with pytest.warns(ek.EogkitWarning, match="gives 100 Hz.*give 9"):
        rec = ek.read(path)
    markers, eeg = pyxdf.load_xdf(path)[0]
    assert np.array_equal(rec.data, eeg["time_series"].T)
    assert (
        list(rec.segments["start"]) == [start for start, _ in eeg["info"]["segments"]] == [0, 12876]
    )
    assert list(rec.events["label"]) == [label for (label,) in markers["time_series"]]
    ours = np.interp(rec.events["onset"], rec.data.time, np.arange(rec.n_samples))
    theirs = np.interp(markers["time_stamps"], eeg["time_stamps"], np.arange(rec.n_samples))
    assert np.abs(ours - theirs).max() < 0.5


def test_converted_line_ends_are_refused(recordings):
    with pytest.raises(ek.EogkitError, match=r"S001R03_crlf.edf: .*longer than its header says"):
        ek.read(recordings / "damaged/S001R03_crlf.edf")
