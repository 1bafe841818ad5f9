"""The fitted selection, on scenes and recordings that it was not fitted on."""

import json
import shutil

import numpy as np
import pytest

import eogkit as ek
from benchmarks.cleaning import measures
from benchmarks.cleaning.scenes import HardScene
from corpus.recordings import names, person, recording
from corpus.signals import plain_blinks
from corpus.variations import varied
from eogkit.cleaning.classifiers import FOLDER, use_weights
from eogkit.cleaning.selecting.selection import CLASSES
from eogkit.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def test_the_classifiers_are_small_plain_arrays():
    files = list(FOLDER.glob("*.npz"))
    assert 0 < sum(file.stat().st_size for file in files) < 1e6
    for file in files:
        with np.load(file, allow_pickle=False) as stored:
            assert all(stored[name].dtype.kind in "fiubU" for name in stored)


@pytest.mark.parametrize("name", ["slow waves", "frontal delta", "spike-wave"])
def test_frontal_brain_activity_stays_without_an_eog(name):
    assert HardScene(name, "19, no EOG", 560).score(lambda rec: ek.clean(rec).cleaned) < 0.1


@pytest.mark.parametrize("name", ["GPD1", "GRDA2"])
def test_discharges_and_rhythmic_delta_stay(recordings, name):
    rec = ek.read(recordings / f"clinical/{name}.edf")
    assert ek.clean(rec).selection.removed == ()


def test_one_electrodes_artifact_is_named_and_kept():
    scene = simulate(
        eyes="none", eog="none", channels=19, faults="loose electrode", sfreq=100, seed=561
    )
    selection = ek.clean(scene.recording).selection
    assert selection.removed == ()
    assert selection.table["reason"].str.contains("Fp1 alone").any()


def test_saccades_under_muscle_get_a_component_and_go(recordings):
    rec = ek.read(recordings / "clinical/Other4.edf")
    across = measures.gaze_weights(rec)["horizontal"]
    saccades = measures.find_saccades(across @ measures.eeg_of(rec, rec), rec.sfreq, [])
    result = ek.clean(rec)
    before, after = (
        measures.step_left(across @ measures.eeg_of(one, rec), rec.sfreq, *saccades)
        for one in (rec, result.cleaned)
    )
    assert after < 0.5 * before
    ours, bare = (
        one.selection.table.query("removed")["label"] for one in (result, ek.clean(rec, gaze=False))
    )
    assert "horizontal movement" in set(ours) - set(bare)


def test_waves_of_a_millivolt_are_not_spread(recordings):
    rec = ek.read(recordings / "clinical/LRDA4.edf")
    result = ek.clean(rec)
    assert result.selection.removed
    before = measures.eeg_of(rec, rec)
    invented = measures.invented(before, measures.eeg_of(result.cleaned, rec), rec.sfreq)
    assert invented < 0.15 * np.ptp(before, axis=1).max()


def stayed(original, rec, result):
    before, after = measures.eeg_of(rec, rec), measures.eeg_of(result.cleaned, rec)
    return measures.stayed(before, after, rec.sfreq, plain_blinks(original))


@pytest.mark.parametrize("name", ["MDDS14EO", "v27p", "v115"])
def test_blinks_that_ring_or_reach_the_reference_are_removed(recordings, name):
    rec = recording(name)
    assert stayed(rec, rec, ek.clean(rec)) <= measures.MOST_STAYED


@pytest.mark.parametrize(
    ("name", "variation"), [("S088R10", "causal high-pass"), ("S026R03", "only Fz in front")]
)
def test_blinks_are_removed_after_an_ordinary_change(recordings, name, variation):
    rec = varied(recording(name), variation, 0)
    assert stayed(recording(name), rec, ek.clean(rec)) <= measures.MOST_STAYED


def test_names_that_do_not_match_the_wiring_are_noticed(recordings):
    intact = recording("S026R03")
    rec = varied(intact, "wrong order", 0)
    result = ek.clean(rec)
    assert stayed(intact, rec, result) <= measures.MOST_STAYED
    assert "do not match the wiring" in " ".join(result.warnings)
    assert "wiring" not in " ".join(ek.clean(intact).warnings)


@pytest.mark.parametrize(
    ("name", "label"), [("S026R04", "horizontal movement"), ("eeglab_data", "vertical movement")]
)
def test_a_component_that_carries_a_few_saccades_is_removed(recordings, name, label):
    assert label in set(ek.clean(recording(name)).selection.table.query("removed")["label"])


@pytest.mark.parametrize("name", ["v46p", "S26S1"])
def test_a_second_blink_component_is_removed(recordings, name):
    rec = recording(name)
    before, after = (measures.eeg_of(one, rec) for one in (rec, ek.clean(rec).cleaned))
    assert measures.blink_and_unrest(before, after, rec.sfreq, plain_blinks(rec))[0] < 12


def test_blinks_that_come_every_second_are_removed(recordings):
    rec = recording("S14S1")
    assert stayed(rec, rec, ek.clean(rec)) < 0.05


@pytest.fixture
def answering(tmp_path):
    """Makes the classifier of components give one answer to everything."""

    def answer(name):
        shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
        with np.load(FOLDER / "components.npz") as stored:
            sure = {"baseline": 100.0 * np.equal(CLASSES, name)}
            np.savez(tmp_path / "components.npz", **dict(stored) | sure)
        use_weights(tmp_path)
        return tmp_path

    yield answer
    use_weights(FOLDER)


@pytest.mark.parametrize(("answer", "removed"), [("channel noise", True), ("brain", False)])
def test_what_carries_the_blinks_is_removed_unless_it_is_called_brain(answering, answer, removed):
    scene = simulate(eog="none", channels=19, duration=60, sfreq=100, seed=562)
    answering(answer)
    cleaned = ek.clean(scene.recording).cleaned
    assert (scene.error(cleaned) < 0.5 * scene.error(scene.recording)) == removed


def test_a_few_blinks_far_from_the_forehead_are_said_to_be_doubtful(recordings):
    rec = varied(recording("S026R03"), "only Fz in front", 0)
    few, many = ek.clean(rec.crop(0, 15)), ek.clean(rec)
    assert 0 < few.quality.n_blinks < 8 <= many.quality.n_blinks
    assert "blind spot" in set(few.findings["code"]) - set(many.findings["code"])


def test_blinks_that_stay_are_named_though_no_classifier_sees_them(answering):
    rec = simulate(
        eog="none", channels=["Fz", "C3", "Cz", "C4", "Pz", "O1", "O2"], seed=564
    ).recording
    still = simulate(eog="none", channels=list(rec.names), eyes="none", seed=564).recording
    assert "deflections" not in " ".join(ek.clean(still).warnings)
    folder = answering("brain")
    with np.load(FOLDER / "pulses.npz") as stored:
        biases = stored["biases2"] + np.float32([100, 0, 0])
        np.savez(folder / "pulses.npz", **dict(stored) | {"biases2": biases})
    use_weights(folder)
    result = ek.clean(rec.crop())
    assert result.selection.removed == () and result.quality.n_blinks == 0
    assert "large frontal deflections remain" in " ".join(result.warnings)


def test_a_heart_component_follows_the_ecg(recordings, answering):
    rec = recording("LPD1")
    assert "heart" not in set(ek.clean(rec).selection.table["label"])
    subject = simulate(
        seed=563, ecg=True, eyes="none", channels=19, duration=60, sfreq=128
    ).recording
    heart = np.outer(np.nan_to_num(subject.data.x), subject.pick("ecg").data)
    answering("heart")
    table = ek.clean(
        ek.Recording.from_array(subject.data + heart, 128, subject.names)
    ).selection.table
    assert 1 <= (table["label"] == "heart").sum() <= 2


def test_the_weights_say_what_they_were_fitted_on(recordings):
    for file in FOLDER.glob("*.npz"):
        with np.load(file) as stored:
            origin = json.loads(str(stored["origin"]))
        assert origin["examples"] >= 2000 and "scikit-learn" in origin["versions"]
        fitted = {person(name) for name in origin["recordings"]}
        assert len(fitted) > 70 and not fitted & {person(name) for name in names("test")}
