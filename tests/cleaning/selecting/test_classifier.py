"""The fitted selection, on scenes and recordings that it was not fitted on."""

import numpy as np
import pytest

import eogkit as ek
from benchmarks import real_measures as measures
from benchmarks.hard_scenes import HardScene
from eogkit.cleaning.classifiers import FOLDER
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
