import os
import warnings
from datetime import datetime

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eogkit as ek
from eogkit.io.atomic import atomic_path
from eogkit.io.formats import output_suffix
from eogkit.io.writers import eeglab
from eogkit.recording import access

NAMES = ["Fp1", "Fp2", "Cz", "O1", "VEOG", "ECG"]
FORMATS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".csv"]
LABELS = ["go", "left, late", "Stimulus/S  1", "Töne", "7", "bad_move"]

# That BrainVision has no channel types is said at each write, and tested in test_handing_on.py.
pytestmark = pytest.mark.filterwarnings("ignore:.*cannot hold channel types for MNE[^;]*$")


def noise(*shape, seed=0):
    return 20 * np.random.default_rng(seed).normal(size=shape)


def make(**options):
    return ek.Recording.from_array(noise(6, 500), 250, NAMES, **options)


def on_samples(rec):
    samples = np.abs(rec.data.time.values - rec.events["onset"].to_numpy()[:, None]).argmin(1)
    return sorted(zip(samples.tolist(), rec.events["label"], strict=True))


def positions(rec):
    return np.column_stack([rec.data[axis] for axis in "xyz"])


@st.composite
def continuous(draw):
    sfreq = draw(st.sampled_from([100, 128, 250, 512, 1000, 173.61]))
    lengths = draw(st.lists(st.integers(50, 400), min_size=1, max_size=3))
    stops = np.cumsum(lengths)
    gaps = np.cumsum([0] + [draw(st.sampled_from([0, 0.5, 3.21])) for _ in lengths[1:]])
    segments = pd.DataFrame(
        {"start": stops - lengths, "stop": stops, "onset": (stops - lengths) / sfreq + gaps}
    )
    values = noise(6, stops[-1], seed=draw(st.integers(0, 99))) + draw(
        st.sampled_from([0, -4000, 61_000])
    )
    times = ek.Recording.from_array(values, sfreq, NAMES, segments=segments).data.time.values
    marks = draw(
        st.lists(st.tuples(st.integers(0, stops[-1] - 1), st.sampled_from(LABELS)), max_size=6)
    )
    events = {"onset": [times[k] for k, _ in marks], "label": [label for _, label in marks]}
    rec = ek.Recording.from_array(values, sfreq, NAMES, segments=segments, events=events)
    return rec.crop(draw(st.sampled_from([0, 0.021])))


@pytest.mark.parametrize("ending", FORMATS)
@settings(max_examples=8)
@given(rec=continuous())
def test_round_trip(tmp_path_factory, ending, rec):
    path = tmp_path_factory.getbasetemp() / f"trip{ending}"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot hold this length")
        ek.write(rec, path, overwrite=True)
    back, step = ek.read(path), 0.005 if ending in (".edf", ".bdf", ".fif") else 0
    assert (back.names, back.kinds) == (rec.names, rec.kinds)
    assert back.sfreq == pytest.approx(rec.sfreq, rel=1e-6)
    np.testing.assert_allclose(back.data, rec.data, rtol=0, atol=step)
    np.testing.assert_allclose(back.segments, rec.segments, atol=1e-5)
    assert on_samples(back) == on_samples(rec)

    if ending == ".csv":
        np.testing.assert_array_equal(pd.read_csv(path)[NAMES].to_numpy("f4").T, rec.data)
        return
    raw = mne.io.read_raw(path, preload=True, verbose="error")
    assert raw.ch_names == NAMES
    assert raw.info["sfreq"] == pytest.approx(rec.sfreq, rel=1e-6)
    np.testing.assert_allclose(
        raw.get_data()[:, : rec.n_samples] * 1e6, rec.data, rtol=0, atol=step + 1e-6
    )
    samples = np.floor(raw.annotations.onset * rec.sfreq + 0.51)
    theirs = list(zip(samples, raw.annotations.description, strict=True))
    for sample, label in on_samples(rec):
        assert any(k == sample and text.endswith(label) for k, text in theirs)
    joins = {k for k, text in theirs if "boundary" in text or "New Segment" in text}
    assert joins - {0} == set(rec.segments["start"][1:])


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize("tmin", [-0.2, 0])
def test_trials_stay_trials(tmp_path, ending, tmin):
    trials = noise(3, 6, 100)
    events = {"onset": [-tmin, 0.3, 0.4 - tmin, 0.8 - tmin], "label": ["a", "press", "b", "a"]}
    rec = ek.Recording.from_array(trials, 250, NAMES, tmin=tmin, events=events)
    path = ek.write(rec, tmp_path / f"trials{output_suffix(rec, ending)}")
    back = ek.read(path)
    np.testing.assert_allclose(back.segments, rec.segments, atol=1e-9)
    assert on_samples(back) == on_samples(rec)
    if ending in (".set", ".fif"):
        epochs = (mne.read_epochs if ending == ".fif" else mne.read_epochs_eeglab)(
            path, verbose="error"
        )
        assert (epochs.tmin, len(epochs["a"]), len(epochs["b"])) == (tmin, 2, 1)
        np.testing.assert_allclose(epochs.get_data() * 1e6, trials, rtol=1e-6)


@pytest.mark.parametrize("ending", FORMATS[:-1])
def test_kinds_marks_spans_and_start(tmp_path, ending):
    rec = make(kinds={"Fp1": "eog", "VEOG": "eeg", "O1": "misc"}).mark_bad("Cz", spans=[(0.5, 1)])
    rec = access.derive(rec, None, start=datetime(2021, 3, 4, 5, 6, 7)).crop(0.2)
    back = ek.read(ek.write(rec, tmp_path / f"a{ending}"))
    assert (back.kinds, list(back.data.bad)) == (rec.kinds, list(rec.data.bad))
    assert back.events.to_numpy().tolist() == [[pytest.approx(0.3), pytest.approx(0.5), "bad"]]
    np.testing.assert_allclose(back.data, rec.data, atol=0.005)
    if ending != ".set":
        assert back.start.replace(tzinfo=None) == datetime(2021, 3, 4, 5, 6, 7, 200_000)


@pytest.mark.parametrize("ending", FORMATS)
def test_measured_positions_are_kept_or_their_loss_is_named(tmp_path, ending):
    measured = positions(make()) + noise(6, 3) / 4000
    rec, path = make(positions=measured), tmp_path / f"a{ending}"
    if ending in (".edf", ".bdf", ".csv"):
        with pytest.warns(ek.EogkitWarning, match="cannot hold electrode positions"):
            ek.write(rec, path)
        return
    np.testing.assert_allclose(positions(ek.read(ek.write(rec, path))), measured, atol=1e-6)
    theirs = mne.io.read_raw(path, verbose="error").info["chs"]
    np.testing.assert_allclose([one["loc"][:3] for one in theirs[:4]], measured[:4], atol=1e-6)


@pytest.mark.parametrize("ending", FORMATS)
def test_trigger_codes_stay_exact_and_give_their_events_once(tmp_path, ending):
    codes = np.zeros(500)
    codes[[10, 200, 300]] = 3, 65_000, 3
    first = ek.Recording.from_array([noise(500), codes], 250, ["Cz", "Status"])
    once = ek.read(ek.write(first, tmp_path / f"a{ending}"))
    twice = ek.read(ek.write(once, tmp_path / f"b{ending}"))
    assert np.array_equal(twice.data[1], codes)
    assert on_samples(once) == on_samples(twice) == [(10, "3"), (200, "65000"), (300, "3")]


def test_a_glitch_costs_an_edf_its_resolution_only_with_a_warning(tmp_path):
    values = noise(6, 500)
    values[1, 7] = 715_897
    rec = ek.Recording.from_array(values, 250, NAMES)
    with pytest.warns(ek.EogkitWarning, match="resolution of Fp2 .*steps of 11 µV; write BDF"):
        back = ek.read(ek.write(rec, tmp_path / "a.edf"))
    assert np.abs(back.drop("Fp2").data - rec.drop("Fp2").data).max() < 0.002
    assert np.abs(ek.read(ek.write(rec, tmp_path / "a.bdf")).data - rec.data).max() < 0.07


def test_what_edf_cannot_hold(tmp_path):
    values = noise(3, 1001)
    values[0, 100:150], values[2] = np.nan, 0
    rec = ek.Recording.from_array(values, 512, ["Cz", "Stirn über dem Auge", "Pz"])
    with pytest.warns(ek.EogkitWarning, match="NaN.*Cz.*length.*Stirn uber dem A"):
        back = ek.read(ek.write(rec, tmp_path / "a.edf"))
    assert back.n_samples == 1001
    assert back.events.to_numpy().tolist() == [[100 / 512, pytest.approx(50 / 512), "BAD_missing"]]


@pytest.mark.parametrize("reader", [edfio.read_edf, edfio.read_bdf])
def test_a_strict_reader_accepts_our_edf(tmp_path, reader):
    rec = make(events={"onset": [1.5], "duration": [0.25], "label": ["Töne"]})
    file = reader(ek.write(rec, tmp_path / f"a.{reader.__name__[-3:]}"))
    assert file.is_continuous
    assert file.annotations == ((1.5, 0.25, "Töne"),)
    np.testing.assert_allclose([signal.data for signal in file.signals], rec.data, atol=0.002)


def test_fif_holds_ascii_names_only(tmp_path):
    rec = ek.Recording.from_array(noise(2, 100), 100, ["Schläfe", "Schlafe"])
    with pytest.warns(ek.EogkitWarning, match="Schläfe as Schlafe-0"):
        assert ek.read(ek.write(rec, tmp_path / "a.fif")).names == ("Schlafe-0", "Schlafe-1")


def test_a_large_set_gets_a_data_file(tmp_path, monkeypatch):
    monkeypatch.setattr(eeglab, "_MOST_BYTES", 1000)
    raw = mne.io.read_raw_eeglab(ek.write(make(), tmp_path / "a.set"), verbose="error")
    assert raw.filenames[0].name == "a.fdt"
    np.testing.assert_allclose(raw.get_data() * 1e6, make().data)


@pytest.mark.parametrize("ending", FORMATS)
def test_outputs_are_replaced_when_asked_and_inputs_never(tmp_path, ending):
    path = ek.write(make(), tmp_path / f"a{ending}")
    with pytest.raises(ek.EogkitError, match="overwrite=True"):
        ek.write(make(), path)
    rec = ek.read(ek.write(make().crop(1), path, overwrite=True))
    assert rec.n_samples == 250
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    (tmp_path / "link").symlink_to(tmp_path)
    for target in (path, tmp_path / "link" / path.name):
        with pytest.raises(ek.EogkitError, match="is an input"):
            ek.write(rec.filter(1), target, overwrite=True)
    assert all(file.read_bytes() == content for file, content in before.items())


def test_a_companion_of_the_input_is_not_replaced(tmp_path):
    ek.write(make(), tmp_path / "a.vhdr").rename(tmp_path / "renamed.vhdr")
    with pytest.raises(ek.EogkitError, match=r"a.eeg: this is an input"):
        ek.write(ek.read(tmp_path / "renamed.vhdr"), tmp_path / "a.vhdr", overwrite=True)


@pytest.mark.parametrize("failing", ["a.eeg", "a.vmrk", "a.vhdr"])
def test_a_failed_write_leaves_the_earlier_files_whole(tmp_path, monkeypatch, failing):
    ek.write(make(), tmp_path / "a.vhdr")
    before, replace, failed = (
        {file: file.read_bytes() for file in tmp_path.iterdir()},
        os.replace,
        [],
    )

    def fail_once(source, target):
        if target == tmp_path / failing and not failed:
            failed.append(target)
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fail_once)
    with pytest.raises(ek.EogkitError, match="No space left"):
        ek.write(make().crop(1).mark_bad(spans=[(0, 1)]), tmp_path / "a.vhdr", overwrite=True)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a", overwrite=False) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_ordinary_permissions(tmp_path):
    (tmp_path / "plain").touch()
    assert (
        ek.write(make(), tmp_path / "a.edf").stat().st_mode == (tmp_path / "plain").stat().st_mode
    )


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("no/a.edf", "folder .* does not exist"),
        ("a.mat", "Choose from: .edf"),
        ("a.nc", "eogkit.save"),
    ],
)
def test_bad_targets(tmp_path, target, cause):
    with pytest.raises(ek.EogkitError, match=cause):
        ek.write(make(), tmp_path / target)


def test_the_output_format_follows_the_input(tmp_path):
    assert output_suffix(ek.read(ek.write(make(), tmp_path / "a.BDF"))) == ".bdf"
    assert (output_suffix(make()), output_suffix(make(), "brainvision")) == ("_raw.fif", ".vhdr")


def test_a_label_that_a_table_takes_for_an_empty_cell_is_named_as_lost(tmp_path):
    rec = make(events={"onset": [0.2, 0.4, 0.6], "label": ["NA", "go", "none"]})
    with pytest.warns(ek.EogkitWarning, match="labelled 'NA', 'none'"):
        path = ek.write(rec, tmp_path / "a.csv")
    assert list(ek.read(path).events["label"]) == ["go"]
