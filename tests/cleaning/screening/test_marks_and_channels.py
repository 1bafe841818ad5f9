"""Marks, references and loose electrodes, as labs have them."""

import mne
import numpy as np
import pandas as pd
import pytest

import eogkit as ek
from eogkit.cleaning.screening.usable import screen
from eogkit.recording.timeline import names_eye_activity
from eogkit.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module")
def scene():
    return simulate(channels=19, duration=100, sfreq=100, seed=1601)


@pytest.fixture(scope="module")
def plain(scene):
    return ek.clean(scene.recording)


def remade(rec, values=None, events=None, names=None):
    values = rec.data.values if values is None else values
    events = pd.concat([rec.events, pd.DataFrame(events)])
    return ek.Recording.from_array(values, rec.sfreq, names or rec.names, events=events)


def blink_marks(scene, label):
    """Half a second around each peak of the true eye signal."""
    eyes = (scene.recording.data - scene.truth.data).sel(channel="Fp1").values
    peaks, _ = mne.preprocessing.peak_finder(eyes, 0.3 * np.ptp(eyes), verbose="error")
    return {"onset": peaks / 100 - 0.25, "duration": 0.5, "label": label}


@pytest.mark.parametrize(
    "label",
    [
        "bad blink",
        "BAD_blink",
        "BadBlinks",
        "BAD_EOG",
        "bad_saccade_L",
        "Bad Interval/Eye movement",
    ],
)
def test_labels_of_eye_activity(label):
    assert names_eye_activity(label)


@pytest.mark.parametrize(
    "label",
    [
        "bad",
        "BAD_movement",
        "BAD_eyes_closed",
        "bad EOG electrode",
        "BAD_blink_and_muscle",
        "blink",
    ],
)
def test_labels_of_other_things(label):
    assert not names_eye_activity(label)


def test_marked_blinks_are_cleaned_and_stay_marked(scene, plain):
    marks = blink_marks(scene, "BAD_blink")
    result = ek.clean(ek.to_mne(remade(scene.recording, events=marks)))
    assert scene.error(result.cleaned) == pytest.approx(scene.error(plain.cleaned), rel=0.02)
    descriptions = list(ek.to_mne(result.cleaned).annotations.description)
    assert descriptions.count("BAD_blink") == len(marks["onset"]) > 10
    assert not any("marked bad" in warning for warning in result.warnings)


def test_other_marks_on_most_blinks_give_a_warning(scene):
    marks = pd.DataFrame(blink_marks(scene, "BAD_peak"))
    with pytest.warns(ek.EogkitWarning, match=r"blinks lie in spans .*'BAD_peak'.* remain"):
        ek.clean(remade(scene.recording, events=marks), method="regression")
    few = ek.clean(remade(scene.recording, events=marks[::4]), method="regression")
    assert not any("blinks lie in spans" in warning for warning in few.warnings)


@pytest.mark.parametrize(("channel", "wreck"), [("O2", 3000), ("Fp1", np.nan), ("VEOG", 3000)])
def test_a_mark_that_names_a_channel_holds_for_that_one(scene, channel, wreck):
    rec, span = scene.recording, np.s_[2000:4000]
    values, row = rec.data.values.copy(), rec.names.index(channel)
    values[row, span] += wreck * np.random.default_rng(0).normal(size=2000)
    mark = [{"onset": 20, "duration": 20, "label": "BAD_loose", "channels": [channel]}]
    result = ek.clean(ek.to_mne(remade(rec, values, mark)))
    assert result.decomposition.exclusions == ()
    np.testing.assert_allclose(result.cleaned.data[row, span], values[row, span], rtol=1e-6)
    others = [name for name in rec.pick("eeg").names if name != channel]
    before, after = ((r.pick(others).data - scene.truth.data) for r in (rec, result.cleaned))
    assert after[:, span].std() < 0.35 * before[:, span].std()
    assert np.isfinite(ek.clean(result.original, "regression").cleaned.pick(others).data).all()


def test_marks_on_most_of_a_channel_or_on_most_channels(scene):
    rec = scene.recording
    marks = [
        {"onset": 0, "duration": 70, "label": "bad", "channels": ["O2"]},
        {"onset": 80, "duration": 5, "label": "bad", "channels": rec.names[:15]},
    ]
    assert [str(one) for one in screen(remade(rec, events=marks)).exclusions] == [
        "O2: marked bad for 70% of the time",
        "all channels: marked bad from 80.00 to 85.00 s",
    ]


def test_trials_lose_only_the_marked_channel(scene):
    events = {"onset": [10, 20, 20.1], "duration": [0, 0, 0.2], "label": ["x", "x", "bad"]}
    rec = remade(scene.recording, events=events | {"channels": [(), (), ("O2",)]})
    lost = rec.epochs("x").isnull().any("time")
    assert (int(lost.sum()), bool(lost.sel(trial=1, channel="O2"))) == (1, True)
    assert "channels" not in rec.drop("O2").events
    assert "bad" not in list(rec.drop("O2").events["label"])


@pytest.mark.parametrize("suffix", ["_raw.fif", ".edf", ".vhdr", ".set", ".csv"])
def test_every_format_keeps_the_channels_of_a_mark(scene, suffix, tmp_path):
    mark = [{"onset": 2, "duration": 1, "label": "BAD_pop", "channels": ["O1", "O2"]}]
    path = ek.write(remade(scene.recording.crop(0, 10), events=mark), tmp_path / f"a{suffix}")
    (found,) = ek.read(path, names={"O1": "left"}).events.query("label == 'BAD_pop'").values
    assert list(found) == [2, 1, "BAD_pop", ("left", "O2")]
    if suffix == ".edf":
        theirs = mne.io.read_raw_edf(path, verbose="error").annotations
        assert theirs.ch_names[list(theirs.description).index("BAD_pop")] == ("O1", "O2")


def test_mastoids_that_are_not_cleaned_give_a_warning_and_the_option_mends_it(scene, tmp_path):
    # Against an electrode on top of the head, as BioSemi records, the mastoids see the blinks.
    rec = scene.recording
    mastoids = np.random.default_rng(0).normal(0, 2, (3, rec.n_samples))
    values = np.vstack([rec.data.values, mastoids]) - rec.data.sel(channel="Fz").values
    values[-1] = mastoids[-1]
    names = [*rec.names, "EXG5", "EXG6", "EXG7"]
    path = ek.write(remade(rec, values, names=names).drop("Fz"), tmp_path / "a.bdf")
    with pytest.warns(ek.EogkitWarning, match=r"EXG5 \(\d+ µV\), EXG6 \(\d+ µV\)\. .*kinds=\{'EXG"):
        left = ek.clean(ek.read(path))
    mended = ek.clean(ek.read(path, kinds={"EXG5": "eeg", "EXG6": "eeg"}))
    assert not any("EXG" in warning for warning in mended.warnings)
    errors = [
        float(
            (one.cleaned.rereference(["EXG5", "EXG6"]).data - scene.truth.data)
            .sel(channel="Pz")
            .std()
        )
        for one in (left, mended)
    ]
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.parametrize("site", ["Cz", "Pz"])
def test_a_reference_of_zeros_is_no_fault(scene, site):
    rec = remade(scene.recording.rereference(site))
    assert screen(rec).exclusions == ()
    result = ek.clean(rec)
    assert not result.cleaned.data.sel(channel=site).any()
    assert not any(site in warning for warning in result.warnings)


@pytest.mark.parametrize("dead", [["F3"], ["Cz"], ["Cz", "Pz"]])
def test_dead_channels_of_zeros_are(scene, dead):
    noise = np.random.default_rng(0).normal(0, 10, scene.recording.data.shape)
    values = (noise + 2 * noise[0]) * ~np.isin(scene.recording.names, dead)[:, None]
    found = screen(remade(scene.recording, values)).exclusions
    assert [str(one) for one in found] == [f"{name}: flat" for name in dead]


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_interpolated_channels_add_no_components_through_a_files_rounding(suffix, tmp_path):
    raw = ek.to_mne(simulate(channels=32, duration=60, sfreq=125, seed=1602).recording)
    whole = ek.read(ek.write(raw, tmp_path / f"whole{suffix}"))
    raw.info["bads"] = ["F3", "C4", "Pz"]
    raw.interpolate_bads(origin=(0, 0, 0.04), verbose="error")
    path = ek.write(raw, tmp_path / f"a{suffix}")
    rec = ek.read(path)

    def count(one):
        return ek.decompose(one, max_iter=1, gaze=False).n_components

    assert (count(whole), count(rec), count(rec.filter(0.1, 45))) == (34, 31, 31)
    if suffix == ".edf":
        assert count(mne.io.read_raw_edf(path, verbose="error")) == count(remade(rec)) == 31


def test_volts_in_an_array_give_a_warning_that_the_result_repeats(scene):
    with pytest.warns(ek.EogkitWarning, match="from_array takes µV: multiply volts"):
        rec = remade(scene.recording, 1e-6 * scene.recording.data.values)
    assert any("implausible" in one for one in ek.clean(rec, "regression").warnings)


def test_csd_is_refused_by_its_name(scene):
    csd = mne.preprocessing.compute_current_source_density(
        ek.to_mne(scene.recording.crop(0, 10)), (0, 0, 0.04, 0.09), verbose="error"
    )
    with pytest.raises(ek.EogkitError, match=r"current source density .* Clean the EEG first"):
        ek.clean(csd)
    np.testing.assert_allclose(ek.to_mne(ek.from_mne(csd)).get_data(), csd.get_data(), rtol=3e-7)


def test_nihon_kohdens_polygraphic_inputs_are_not_eeg():
    names = ["EEG Fp1-Ref", "EEG Cz-Ref", "POL E", "POL X1", "POL $A1", "POL $A2", "POL DC01"]
    names += ["POL PG1", "POL BP1", "POL 23", "POL T1", "POL F9", "POL EKG1", "POL EOG1"]
    rec = ek.Recording.from_array(np.zeros((len(names), 10)), 100, names)
    assert rec.kinds == ("eeg", "eeg", *["misc"] * 8, "eeg", "eeg", "ecg", "eog")
    # In a file without a cap, these inputs are all the electrodes that there are.
    assert set(ek.Recording.from_array(np.zeros((2, 10)), 100, ["POL G1", "POL G2"]).kinds) == {
        "eeg"
    }


def test_a_real_reference_is_told_from_a_dead_channel_at_any_site(recordings):
    rec = ek.read(recordings / "real" / "S001R03.edf").crop(0, 30)
    for name in ("Cz..", "Fcz.", "C3.."):
        dead = rec.data.values * (np.array(rec.names) != name)[:, None]
        assert [str(one) for one in screen(remade(rec, dead)).exclusions] == [f"{name}: flat"]
        assert screen(remade(rec.rereference(name))).exclusions == ()
