"""What comes back from eogkit is the object that went in, but for the cleaned samples."""

import datetime as dt
import pickle
import warnings

import mne
import numpy as np
import pandas as pd
import pytest

import eogkit as ek

# The second comes from MNE's reader of metadata.
pytestmark = pytest.mark.filterwarnings(
    "ignore::eogkit.EogkitWarning", "ignore:The inplace keyword in DataFrame.set_index"
)

EEG = ["Fp1", "Fp2", "F7", "F8", "Cz", "Pz"]
#: Name, type and the size of the signal.
OTHERS = [
    ("VEOG", "eeg", 3e-5),
    ("EOG left", "eog", 3e-5),
    ("EXG5", "eeg", 2e-5),
    ("ECG", "ecg", 1e-4),
    ("MEG 0111", "mag", 1e-13),
    ("MEG 0112", "grad", 1e-11),
    ("xpos_left", "eyegaze", 500),
    ("pupil_left", "pupil", 3000),
    ("a long name for the skin", "gsr", 1e-6),
    ("Resp", "resp", 1e-3),
    ("MISC 1", "misc", 7),
    ("STI 014", "stim", 0),
]
LABELS = ["BAD_blink", "bad: move", "tone/é", "7", "BAD boundary", "boundary", "New Segment/"]
CODES = {"target": 1, "standard": 2, "rare/left": 40}
HAS_EXTRAS = hasattr(mne.Annotations, "extras")


@pytest.fixture(autouse=True, scope="module")
def quiet_mne():
    with mne.use_log_level("error"):
        yield


def make_raw(seed, *, everything=False):
    """A `Raw` with a random share of all that one can hold."""
    rng = np.random.default_rng(seed)

    def sometimes():
        return rng.random() < 0.5 or everything

    channels = [(name, "eeg", 2e-5) for name in EEG] + [one for one in OTHERS if sometimes()]
    names, types, sizes = zip(*(channels[k] for k in rng.permutation(len(channels))), strict=True)
    sfreq = 100.0 if everything else float(rng.choice([100, 128, 150.15374755859375]))
    volts = rng.laplace(size=(len(names), 3000)) * np.array(sizes)[:, None]
    volts[np.array(types) == "stim", 150::300] = 5
    info = mne.create_info(list(names), sfreq, list(types))
    raw = mne.io.RawArray(volts, info, first_samp=int(rng.integers(9999)) * sometimes())
    if sometimes():
        raw.set_meas_date(1.5e9 + rng.random())
    if sometimes():
        raw.set_montage("easycap-M1", on_missing="ignore")
    if sometimes():
        raw.info["bads"] = ["Pz", "F7"]
        raw.info["line_freq"], raw.info["description"] = 60, "A session"
        raw.info["subject_info"] = {"his_id": "s7", "sex": 2, "birthday": dt.date(1990, 2, 3)}
        raw.info["device_info"], raw.info["experimenter"] = {"type": "cap"}, "lab"
    if sometimes():
        raw.filter(0.5, 40, picks="data", method="iir")
    reference = 1 if everything else rng.integers(4)
    if reference in (1, 2):
        raw.set_eeg_reference(projection=True, ch_type="eeg")
    if reference == 2:
        raw.apply_proj()
    if reference == 3:
        raw.set_eeg_reference(["Cz", "Fp2"], ch_type="eeg")
    count = 14 if everything else int(rng.integers(8))
    more = {"extras": [{"trial": k, "by": "µ"} if sometimes() else None for k in range(count)]}
    labels = LABELS * 2 if everything else list(rng.choice(LABELS, count))
    raw.set_annotations(
        mne.Annotations(
            rng.uniform(0, 19, count),
            rng.uniform(0, 0.4, count) * (rng.random(count) < 0.7),
            labels,
            ch_names=[["Fp1", "Cz"][: rng.integers(3) * (x in LABELS[:4])] for x in labels],
            **more if HAS_EXTRAS else {},
        )
    )
    if sometimes():
        raw.crop(rng.uniform(0.5, 2))
    if not everything and rng.random() < 0.25:
        raw = mne.concatenate_raws([raw, raw.copy().crop(3, 8)])
    return raw


def make_epochs(seed, *, everything=False):
    """The same for `Epochs`, whose trials may overlap."""
    raw, rng = make_raw(seed, everything=everything), np.random.default_rng([seed, 1])

    def sometimes():
        return rng.random() < 0.5 or everything

    samples = raw.first_samp + 200 + np.cumsum(rng.integers(40, 100, 24))
    events = np.column_stack([samples, rng.integers(2, size=24), np.resize([2, 1, 40, 9], 24)])
    metadata = pd.DataFrame(
        {
            "rt": np.where(rng.random(24) < 0.2, np.nan, rng.random(24)),
            "word": rng.choice(["a", "ß", "007"], 24),
            "correct": rng.random(24) < 0.5,
            "block": np.arange(24) // 6,
        }
    )
    tmin, tmax = (-0.2, 0.8) if sometimes() else (0.1, 0.9)
    epochs = mne.Epochs(
        raw,
        events,
        CODES,
        tmin,
        tmax,
        baseline=(None, 0.2) if sometimes() else None,
        preload=True,
        reject={"eeg": 1.0} if sometimes() else None,
        reject_tmax=0.5 if sometimes() else None,
        proj=False if everything else [True, False, "delayed"][rng.integers(3)],
        detrend=1 if sometimes() else None,
        reject_by_annotation=not sometimes(),
        metadata=metadata if sometimes() else None,
    )
    if sometimes():
        epochs.drop([0, 3, 4], reason="by eye")
    change = 0 if everything else rng.integers(5)
    if change == 1:
        epochs.resample(77)
    if change == 2:
        epochs = epochs[rng.permutation(len(epochs))]
    if change == 3:
        epochs = epochs["target", "standard"]
    return epochs


def assert_same(made, wanted, *, samples=True, skip=(), seconds=0.0):
    """Every field, by MNE's own comparison where it has one."""
    assert isinstance(made, mne.BaseEpochs) == isinstance(wanted, mne.BaseEpochs)
    infos = [{k: v for k, v in one.info.items() if k not in skip} for one in (made, wanted)]
    assert mne.utils.object_diff(*infos) == ""
    assert (made.proj, made.get_channel_types()) == (wanted.proj, wanted.get_channel_types())
    np.testing.assert_allclose(made.times, wanted.times, rtol=0, atol=1e-12)
    if isinstance(wanted, mne.BaseEpochs):
        fields = "event_id drop_log baseline reject flat reject_tmin reject_tmax detrend _raw_sfreq"
        for field in fields.split():
            assert field in skip or getattr(made, field) == getattr(wanted, field), field
        assert list(made.event_id) == list(wanted.event_id)
        np.testing.assert_array_equal(made.events, wanted.events)
        np.testing.assert_array_equal(made.selection, wanted.selection)
        assert (made.metadata is None) == (wanted.metadata is None)
        if wanted.metadata is not None:
            pd.testing.assert_frame_equal(made.metadata, wanted.metadata)
    else:
        assert (made.first_samp, made.last_samp) == (wanted.first_samp, wanted.last_samp)
    ours, theirs = made.annotations, wanted.annotations
    assert (ours is None) == (theirs is None)
    if theirs is not None:
        assert (list(ours.description), ours.orig_time) == (
            list(theirs.description),
            theirs.orig_time,
        )
        assert list(map(tuple, ours.ch_names)) == list(map(tuple, theirs.ch_names))
        assert not HAS_EXTRAS or list(ours.extras) == list(theirs.extras)
        np.testing.assert_allclose(ours.onset, theirs.onset, rtol=0, atol=seconds)
        np.testing.assert_allclose(ours.duration, theirs.duration, rtol=0, atol=seconds)
    if samples:
        # Where the EEG has lost rank, the rounding of its larger values is shared among channels.
        slack = 1e-11 * (np.array(wanted.get_channel_types()) == "eeg")[:, None]
        assert (
            abs(made.get_data() - wanted.get_data()) <= 3e-7 * abs(wanted.get_data()) + slack
        ).all()


def untouched(source):
    return ek.clean(source, threshold=1.0, rule="correlation", n_components=2, gaze=False)


@pytest.mark.parametrize("make", [make_raw, make_epochs])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore:.*not chronologically ordered")
def test_a_cleaning_that_removes_nothing_gives_every_field_back(make, seed, tmp_path):
    folder, original = tmp_path, make(seed)
    before, result = original.copy(), untouched(original)
    assert not result.selection.removed
    assert_same(original, before)
    assert_same(ek.to_mne(result.cleaned), original)
    loaded = ek.load(ek.save(result.cleaned, folder / "a.nc"))
    assert loaded == result.cleaned
    assert_same(ek.to_mne(loaded), original)

    # FIF has its own precision, so MNE's own copy of the file is what ours must equal.
    def opened(path):
        if make is make_epochs:
            return mne.read_epochs(path, proj=False)
        return mne.io.read_raw_fif(path, preload=True)

    ending = "_raw.fif" if make is make_raw else "-epo.fif"
    first, theirs, ours = (folder / f"{name}{ending}" for name in ("first", "theirs", "ours"))
    original.save(first)
    opened(first).save(theirs)
    ek.write(ek.remove(ek.read(first), result.decomposition, []), ours)
    assert_same(opened(ours), opened(theirs), skip=("file_id", "meas_id"), seconds=1e-5)


def test_the_comparison_sees_each_fault_that_it_is_there_for():
    epochs, raw = make_epochs(0, everything=True), make_raw(0, everything=True)
    swapped, plain, moved = epochs.copy(), epochs.copy(), raw.copy()
    swapped.event_id = {"target": 2, "standard": 1, "rare/left": 40}
    plain.metadata = None
    moved.annotations.onset[0] += 1e-6
    renumbered = epochs.copy()
    renumbered.reset_drop_log_selection()
    pairs = [(swapped, epochs), (plain, epochs), (renumbered, epochs), (moved, raw)]
    for made, wanted in [*pairs, (raw.copy().del_proj(), raw)]:
        with pytest.raises(AssertionError):
            assert_same(made, wanted)


@pytest.fixture
def raw():
    return make_raw(3, everything=True)


@pytest.fixture
def epochs():
    return make_epochs(3, everything=True)


def test_only_the_eeg_changes_in_a_cleaning_and_meg_is_said_to_stay(raw):
    with pytest.warns(ek.EogkitWarning, match="MEG is not cleaned: its 2 channels"):
        result = ek.clean(raw, remove=[0], mode="full")
    assert any("MEG is not cleaned" in warning for warning in result.warnings)
    cleaned = ek.to_mne(result.cleaned)
    assert_same(cleaned, raw, samples=False)
    same = np.isclose(cleaned.get_data(), raw.get_data(), rtol=3e-7, atol=0).all(1)
    assert {"Fp1", "Fp2", "F8"} <= set(np.array(raw.ch_names)[~same]) <= {*EEG, "VEOG", "EXG5"}


def test_a_crop_here_is_mnes_crop(raw):
    raw.annotations.append(raw.first_time + 4.5, 1, "rest")
    raw.annotations.append(raw.first_time + 14.5, 1, "BAD_late")
    made = ek.to_mne(ek.from_mne(raw).crop(2).crop(3, 13))
    assert_same(made, raw.copy().crop(5, 14.99), seconds=2e-6)
    np.testing.assert_array_equal(mne.find_events(made), mne.find_events(raw)[2:5])


def test_a_crop_to_whole_trials_is_mnes_drop(epochs):
    rec = ek.from_mne(epochs)
    made = ek.to_mne(rec.crop(*rec.segments["onset"][[2, 9]]))
    assert_same(made, epochs.drop([0, 1, *range(9, len(epochs))]))
    with pytest.warns(ek.EogkitWarning, match="drop log and the table of metadata"):
        assert isinstance(ek.to_mne(rec.crop(0.5)), mne.io.BaseRaw)


@pytest.mark.filterwarnings("ignore:.*A high-pass at 2 Hz")
@pytest.mark.parametrize("source", ["raw", "epochs"])
def test_a_filter_and_a_new_rate_here_are_noted_as_mne_notes_them(source, request):
    source = request.getfixturevalue(source).drop_channels(["MEG 0111", "MEG 0112"])
    if isinstance(source, mne.io.BaseRaw):
        source.annotations.delete(
            np.flatnonzero(["ou" in x or "Seg" in x for x in source.annotations.description])
        )
    made = ek.to_mne(ek.from_mne(source).filter(2, 35).resample(60))
    wanted = source.copy().filter(2, 35, method="iir").resample(60)
    assert (made.info["highpass"], made.info["lowpass"]) == (2, 30)
    if isinstance(wanted, mne.BaseEpochs):
        wanted.baseline = None  # MNE goes on claiming it, though the high-pass has undone it
    length = min(made.times[-1], wanted.times[-1])  # MNE rounds a length, and we round it up
    assert_same(
        made.crop(None if "events" in vars(made) else 0, length),
        wanted.crop(wanted.times[0], length),
        samples=False,
        seconds=0.5 / 60,
    )


def test_marks_stay_on_their_samples_at_a_new_rate_across_joins(raw):
    rec = ek.from_mne(raw).resample(77)
    again = ek.from_mne(ek.to_mne(rec))
    assert list(again.segments["start"]) == list(rec.segments["start"])
    assert list(again.events["label"]) == list(rec.events["label"])
    np.testing.assert_allclose(again.events["onset"], rec.events["onset"], atol=1.01 / 77)


def test_channels_that_are_picked_added_retyped_or_marked_here(raw):
    rec = ek.from_mne(raw)
    picks = ["MEG 0112", "Cz", "F8", "Pz", "xpos_left", "STI 014"]
    assert_same(ek.to_mne(rec.pick(picks)), raw.copy().pick(picks))
    rec = rec.bipolar("F8", "Fp2", "HEOG").with_kinds({"EXG5": "emg"})
    made = ek.to_mne(rec.mark_bad("F8", spans=[(3, 4)]))
    assert made.get_channel_types(["HEOG", "EXG5", "MEG 0111"]) == ["eog", "emg", "mag"]
    np.testing.assert_allclose(made.get_data("EXG5"), raw.get_data("EXG5"), rtol=3e-7)
    assert made.info["bads"] == ["Pz", "F7", "F8"]
    (mark,) = made.annotations[made.annotations.description == "bad"]
    assert (mark["onset"] - made.first_time, mark["duration"]) == pytest.approx((3, 1))
    assert len(made.annotations) == len(raw.annotations) + 1


def test_a_span_marked_here_lands_in_its_epoch(epochs):
    rec = ek.from_mne(epochs)
    onset = rec.segments["onset"][5]
    made = ek.to_mne(rec.mark_bad(spans=[(onset + 0.3, onset + 0.4)]).baseline(None, 0))
    (mark,) = [mark for mark in made.get_annotations_per_epoch()[5] if mark[2] == "bad"]
    assert mark[:2] == pytest.approx((0.1, 0.1))
    assert (len(made.annotations), made.baseline) == (len(epochs.annotations) + 1, (-0.2, 0))


def test_a_reference_here_ends_the_pending_average(raw):
    made = ek.to_mne(ek.from_mne(raw).rereference("Cz"))
    assert_same(made, raw.set_eeg_reference(["Cz"], ch_type="eeg"), samples=False)
    assert (made.info["projs"], made.info["custom_ref_applied"]) == ([], 1)


def test_the_options_of_read_reach_the_fif(raw, tmp_path):
    raw.save(tmp_path / "a_raw.fif")
    rec = ek.read(tmp_path / "a_raw.fif", names={"Cz": "FCz"}, ecg="EXG5", montage="biosemi64")
    made = mne.io.read_raw_fif(ek.write(rec, tmp_path / "b_raw.fif"))
    assert made.get_channel_types(["EXG5", "FCz", "pupil_left"]) == ["ecg", "eeg", "pupil"]
    assert "FCz" in made.info["projs"][0]["data"]["col_names"]
    assert ("Fp1", "FCz") in list(map(tuple, made.annotations.ch_names))
    place = made.info["chs"][made.ch_names.index("FCz")]["loc"][:3]
    np.testing.assert_allclose(place, [rec.data[k].sel(channel="FCz") for k in "xyz"], atol=1e-6)


def test_metadata_of_every_type_is_kept_without_pickle(epochs, tmp_path):
    count = len(epochs)
    epochs.metadata = pd.DataFrame(
        {
            "level": pd.Categorical(
                np.resize(["low", "high"], count), ["low", "mid", "high"], True
            ),
            "bin": pd.cut(np.arange(count), 3),
            "when": pd.date_range("2020-03-28", periods=count, tz="Europe/Vienna"),
            "day": pd.date_range("2020-01-01", periods=count),
            "lag": pd.to_timedelta(np.arange(count), "ms"),
            "count": pd.array([None, *range(count - 1)], "Int16"),
            "small": np.arange(count, dtype=np.float32) / 3,
            "words": [["a", 1], ("b",), {"c": 2.5}, None, *["d"] * (count - 4)],
            7: [None, *["x"] * (count - 1)],
        }
    )
    rec = ek.load(ek.save(epochs, tmp_path / "a.nc"))
    assert_same(ek.to_mne(pickle.loads(pickle.dumps(rec))), epochs)
    epochs.metadata = epochs.metadata.assign(odd=range(count)).assign(odd=[print] * count)
    with pytest.warns(ek.EogkitWarning, match="builtin_function_or_method .* as text only"):
        ek.from_mne(epochs)


def test_every_step_takes_raw_and_epochs(raw, epochs, tmp_path):
    for source in (raw, epochs):
        rec = ek.from_mne(source)
        dec = ek.decompose(source, max_iter=2)
        assert dec == ek.decompose(rec, max_iter=2)
        assert ek.select(dec, source) == ek.select(dec, rec)
        assert ek.remove(source, dec, [0], "full") == ek.remove(rec, dec, [0], "full")
        assert dec.sources(source).equals(dec.sources(rec))
        assert ek.read_ica(dec, source).original == rec
        assert ek.load(ek.save(source, tmp_path / "a.nc", overwrite=True)) == rec
    assert ek.read(ek.write(raw, tmp_path / "a.set")).names == tuple(raw.ch_names)
    assert ek.compare(raw, ["pca"], seeds=1, eyes=None, progress=False).results[
        "pca"
    ].original == ek.from_mne(raw)
    assert ek.review(raw, max_iter=2).result.original == ek.from_mne(raw)


def test_advice_on_an_mne_object_names_no_option_of_read(raw):
    raw = raw.pick([*EEG, "VEOG", "EXG5", "STI 014"]).rename_channels({"F8": "odd"})
    raw.set_montage(None).apply_function(lambda volts: 1e6 * volts, "eeg")
    notes = " ".join(ek.from_mne(raw).notes)
    assert all(way in notes for way in ("with_kinds", "set_montage", "apply_function"))
    assert "=" not in notes
    assert "--" not in notes


def test_complex_samples_are_refused(raw):
    with warnings.catch_warnings(action="ignore"):
        raw.apply_hilbert("eeg")
    with pytest.raises(ek.EogkitError, match="complex"):
        ek.clean(raw)
