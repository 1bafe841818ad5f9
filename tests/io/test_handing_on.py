"""What other tools find in a file that was written: fields, filters, the reference and the rank."""

import csv
import html
import warnings

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from scipy.io import loadmat, savemat

import eogkit as ek
from eogkit.recording import access
from eogkit.recording.marks import Marks

NAMES = ["Fp1", "Fp2", "Cz", "O1", "O2", "M1"]
EVENTS = {
    "onset": [0.4, 1.2, 2.0],
    "label": ["go", "стимул", "go"],
    "position": [1, 2, None],
    "word": ['a "cat"', None, "007"],
    "type": ["x", "y", "z"],
}


def make(names=NAMES, **options):
    values = 20 * np.random.default_rng(0).normal(size=(len(names), 4000))
    return ek.Recording.from_array(values, 250, names, **options)


def written(rec, path):
    """The path, and all that the writing warned of."""
    with warnings.catch_warnings(record=True, action="always") as said:
        ek.write(rec, path)
    return path, " ".join(str(one.message) for one in said)


def matlab(path):
    fields = loadmat(path, simplify_cells=True)
    return fields.get("EEG", fields)


@pytest.mark.parametrize("name", ["eeglab_data.set", "eeglab_data_epochs_ica.set"])
def test_every_event_field_of_eeglabs_tutorial_reaches_the_cleaned_set(recordings, tmp_path, name):
    source = matlab(recordings / "real" / name)
    with warnings.catch_warnings(action="ignore", category=ek.EogkitWarning):
        result = ek.clean(ek.read(recordings / "real" / name), method="regression")
    cleaned = ek.load(ek.save(result, tmp_path / "a.nc")).cleaned
    made = matlab(ek.write(cleaned, tmp_path / "a.set"))
    assert "position" in cleaned.events
    for table in ("event", "urevent", "epoch"):
        assert len(made[table]) == len(source[table])
        for ours, theirs in zip(made[table], source[table], strict=True):
            for key, value in theirs.items():
                if "latency" in key:
                    assert np.array(ours[key], float) == pytest.approx(np.array(value, float))
                else:
                    assert np.array_equal(ours[key], value), (table, key)


def test_a_set_keeps_its_place_in_a_study_and_other_formats_say_that_they_do_not(tmp_path):
    fields = matlab(ek.write(make(), tmp_path / "a.set"))
    design = {"subject": "S07", "condition": "oddball", "group": "control", "session": 2}
    fields = {key: value for key, value in fields.items() if key[0] != "_" and key != "chanlocs"}
    savemat(tmp_path / "b.set", fields | design)
    rec = ek.load(ek.save(ek.read(tmp_path / "b.set").crop(1), tmp_path / "b.nc"))
    assert design.items() <= matlab(ek.write(rec, tmp_path / "c.set")).items()
    for ending in (".edf", ".vhdr", "_raw.fif", ".csv"):
        assert "subject, group, condition, session" in written(rec, tmp_path / f"c{ending}")[1]


@pytest.mark.parametrize("ending", [".set", "_raw.fif", ".edf", ".bdf", ".vhdr", ".csv"])
def test_fields_come_back_or_their_loss_is_named(tmp_path, ending):
    rec = make(events=EVENTS)
    path, said = written(rec, tmp_path / f"a{ending}")
    back = ek.read(path).events
    assert list(back["label"]) == EVENTS["label"]
    if ending in (".set", "_raw.fif"):
        pd.testing.assert_frame_equal(back, rec.events, check_like=True, atol=1e-6)
    else:
        assert "the events' fields (position, word, type)" in said


def test_names_that_matlab_does_not_allow_are_mended_with_a_word(tmp_path):
    fields = {"reaction time": [0.5], "reaction_time": [7], "2nd": [(1, 3)], "label_field": ["x"]}
    path, said = written(make(events={"onset": [1], "label": ["a"], **fields}), tmp_path / "a.set")
    event = matlab(path)["event"]
    assert "reaction time (written: reaction_time_0)" in said
    assert (event["reaction_time_0"], event["reaction_time"], event["label"]) == (0.5, 7, "x")
    assert list(event["x2nd"]) == [1, 3]


def test_metadata_goes_from_mnes_epochs_through_a_set_and_back(tmp_path):
    table = pd.DataFrame(
        {"rt": [0.41, np.nan, 0.5], "label": ["cat", "dog", "eel"], "n": [1, 2, 3]}
    )
    epochs = mne.EpochsArray(
        make().data.values[:, :300].reshape(3, 6, 100) * 1e-6,
        mne.create_info(NAMES, 250, "eeg"),
        tmin=-0.1,
        metadata=table,
        verbose="error",
    )
    rec = ek.from_mne(epochs)
    assert list(rec.events["label_field"]) == ["cat", "dog", "eel"]
    made = ek.to_mne(ek.read(ek.write(rec, tmp_path / "a.set")))
    pd.testing.assert_frame_equal(made.metadata, table, check_dtype=False)


def test_a_mark_that_is_taken_back_leaves_the_fields_as_they_were():
    rec = make(events={"onset": [1, 2], "label": ["a", "b"], "n": [1, 2], "stamp": [2**60 + 1, 3]})
    marks = Marks.of(spans=[(3, 4)])
    assert marks.on(rec).events["stamp"].tolist() == [2**60 + 1, 3, None]
    assert marks.off(marks.on(rec)) == rec


@pytest.mark.skipif(not hasattr(mne, "HEDAnnotations"), reason="MNE has HED tags from 1.12 on")
def test_hed_tags_become_a_field(tmp_path):
    raw = ek.to_mne(make(events={"onset": [1, 2], "label": ["a", "b"]}))
    # What `HEDAnnotations` adds. Its constructor would fetch a schema to check the tags.
    raw.annotations.hed_string = tags = ["Sensory-event, Visual-presentation", "Agent-action"]
    rec = ek.from_mne(raw)
    assert list(rec.events["HED"]) == tags
    back = mne.io.read_raw(ek.write(rec, tmp_path / "a_raw.fif"), verbose="error")
    assert [extra["HED"] for extra in back.annotations.extras] == tags
    assert "fields (HED)" in written(rec, tmp_path / "a.edf")[1]


def test_fif_says_what_mne_makes_of_a_cyrillic_label(tmp_path):
    path, said = written(make(events=EVENTS), tmp_path / "a_raw.fif")
    theirs = mne.io.read_raw(path, verbose="error").annotations.description
    assert "MNE, which reads стимул with codes" in said
    assert [html.unescape(label) for label in theirs] == EVENTS["label"]
    assert list(ek.to_mne(ek.read(path)).annotations.description) == EVENTS["label"]


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.parametrize("ending", [".edf", ".bdf"])
def test_the_prefiltering_field_has_the_files_filters_and_ours(tmp_path, ending):
    stated = {"physical_dimension": "uV", "prefiltering": "HP:0.3Hz LP:70Hz"}
    rows = zip(NAMES, make().data.values.astype(float), strict=True)
    signals = [edfio.EdfSignal(row, 250, label=name, **stated) for name, row in rows]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    rec = ek.read(tmp_path / "a.edf")
    cleaned = ek.clean(rec, "pca", filter=(0.1, 40), notch=50).cleaned
    path = ek.write(cleaned, tmp_path / f"b{ending}")
    for info in (mne.io.read_raw(path, verbose="error").info, ek.to_mne(cleaned).info):
        assert (info["highpass"], info["lowpass"]) == (0.3, 40)
    assert path.read_bytes().count(b"HP:0.3Hz LP:40Hz N:50Hz ") == len(NAMES)
    slower = ek.write(rec.resample(100).resample(200), tmp_path / f"c{ending}")
    assert mne.io.read_raw(slower, verbose="error").info["lowpass"] == 50


def test_a_set_names_its_reference_as_eeglab_does(tmp_path):
    by_mne = ek.to_mne(make()).set_eeg_reference(verbose="error")
    cases = [(make().rereference(), "average", "average"), (by_mne, "average", "average")]
    cases += [(make().rereference().rereference("M1"), "common", "M1")]
    for k, (rec, shared, own) in enumerate(cases):
        path, _ = written(rec, tmp_path / f"{k}.set")
        fields = matlab(written(ek.read(path), tmp_path / f"{k}_again.set")[0])
        assert (fields["ref"], fields["chanlocs"][0]["ref"]) == (shared, own)


def test_brainvision_keeps_the_name_of_the_reference(tmp_path):
    with warnings.catch_warnings(action="ignore"):  # that FCz is no channel
        pybv.write_brainvision(
            data=make().data.values * 1e-6, sfreq=250, ch_names=NAMES, ref_ch_names="FCz",
            fname_base="a", folder_out=tmp_path,
        )  # fmt: skip
    rec = ek.read(tmp_path / "a.vhdr")
    assert "Ch1=Fp1,FCz,1,µV" in ek.write(rec, tmp_path / "b.vhdr").read_text("utf-8")
    path = ek.write(rec.rereference("M1"), tmp_path / "c.vhdr")
    assert "Ch1=Fp1,M1,1,µV" in path.read_text("utf-8")


def test_brainvision_says_how_mne_finds_its_eog(tmp_path):
    path, said = written(make([*NAMES, "VEOG"]), tmp_path / "a.vhdr")
    assert "reads VEOG as misc (give it eog=['VEOG'])" in said
    assert mne.io.read_raw(path, verbose="error").get_channel_types("VEOG") == ["misc"]
    assert mne.io.read_raw(path, eog=["VEOG"], verbose="error").get_channel_types("VEOG") == ["eog"]


@pytest.mark.parametrize(("ending", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_a_table_holds_no_formula(tmp_path, ending, delimiter):
    labels = ["=CMD()", "+A1", "-1", "@SUM(A1)", "-2+3"]
    rec = make(["=CMD()", "@x", *NAMES], events={"onset": [1, 2, 3, 4, 5], "label": labels})
    path = ek.write(rec, tmp_path / f"a{ending}")
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter=delimiter)
    assert header[1:3] == ["'=CMD()", "'@x"]
    assert [row[-1] for row in rows if row[-1]] == ["'=CMD()", "'+A1", "-1", "'@SUM(A1)", "'-2+3"]
    back = ek.read(path)
    assert (back.names, list(back.events["label"])) == (rec.names, labels)


@pytest.fixture(scope="module")
def deficient():
    """32 channels with offsets of 2 mV, of which two are interpolated, in the average reference."""
    rec = ek.example().pick("eeg").crop(0, 30)
    offsets = np.random.default_rng(0).normal(0, 2000, (len(rec.names), 1)).astype("f4")
    rec = access.derive(rec, None, samples=access.samples(rec) + offsets).mark_bad(["P3", "C4"])
    with warnings.catch_warnings(action="ignore", category=ek.EogkitWarning):
        return ek.clean(rec, "sobi", interpolate=True, rereference="average").cleaned


def test_mne_finds_the_rank_in_spite_of_offsets(deficient, tmp_path):
    from_file = mne.io.read_raw(ek.write(deficient, tmp_path / "a_raw.fif"), verbose="error")
    # The last is how an object that lost its rank in MNE comes through single precision.
    for raw in (ek.to_mne(deficient), from_file, ek.to_mne(ek.from_mne(from_file))):
        trials = mne.make_fixed_length_epochs(raw, preload=True, verbose="error")
        trials.apply_baseline((None, None), verbose="error")
        covariance = mne.compute_covariance(trials, verbose="error")
        assert mne.compute_rank(covariance, info=raw.info, verbose="error") == {"eeg": 29}
        assert mne.compute_rank(raw, verbose="error") == {"eeg": 29}
        np.testing.assert_allclose(raw.get_data() * 1e6, deficient.data, rtol=0, atol=2e-3)


@pytest.mark.parametrize("ending", [".set", ".vhdr", ".edf", ".bdf", ".csv"])
def test_a_format_that_hides_the_rank_says_what_it_is(deficient, tmp_path, ending):
    assert "rank={'eeg': 29}" in written(deficient, tmp_path / f"a{ending}")[1]
    assert "rank" not in written(make(), tmp_path / f"b{ending}")[1]
