"""Each stage of the targeted removal, by what would be lost without it."""

from dataclasses import replace

import numpy as np
import pytest

import eogkit as ek
from benchmarks.cleaning import measures
from benchmarks.cleaning.passed import PATCHES, passed
from benchmarks.cleaning.scenes import HardScene
from corpus.signals import plain_blinks
from corpus.variations import varied
from eogkit.cleaning.removing.octaves import join, octave_count, split
from eogkit.simulation import simulate

SMALL = {"channels": 19, "eog": "none", "duration": 120, "sfreq": 100}
pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names, events=rec.events)


def errors(scene):
    """Against the truth: of the default, and of whole components."""
    result = ek.clean(scene.recording)
    return scene.error(result.cleaned), scene.error(result.revise(mode="full").cleaned)


@pytest.mark.parametrize("spans", [[(0, 1000)], [(0, 37), (50, 51), (51, 700)]])
def test_the_octaves_add_up_to_the_signal(spans):
    values = np.random.default_rng(0).normal(size=(2, 1000)).cumsum(1).astype(np.float32)
    parts = [values[:, start:stop] for start, stop in spans]
    bands = split([part.copy() for part in parts], spans, 100, octave_count(100, spans))
    np.testing.assert_allclose(join(bands, spans), np.hstack(parts), atol=1e-4)


def test_a_movement_with_a_components_own_topography_is_removed_in_full():
    rec = simulate(seed=531, **SMALL).recording
    result = ek.clean(rec)
    blink = result.selection.table.query("removed and label == 'blink'").index[0]
    field = result.decomposition.mixing.values[:, blink]
    pulse = np.exp(-0.5 * ((rec.data.time.values - 60) / 0.06) ** 2)
    added = like(rec, rec.data + np.outer(300 * field / field.max(), pulse))
    cleaned = ek.remove(added, result.decomposition, result.selection, "confined")
    left = (cleaned.data - result.revise(mode="confined").cleaned.data).values
    assert abs(left[field.argmax()] @ pulse / (pulse @ pulse)) < 0.02 * 300


def test_the_gate_spares_the_brain_between_blinks():
    result = ek.clean(simulate(seed=530, **SMALL).recording)
    assert result.quality.lost < 0.4 * result.revise(mode="full").quality.lost


def test_blinks_that_hardly_stand_out_go_as_with_whole_components(recordings):
    cap = ek.read(recordings / "real/S001R03.edf")
    rec, blinks = varied(cap, "only Fz in front", 0), plain_blinks(cap)
    result, before = ek.clean(rec), measures.eeg_of(rec, rec)
    was, ours, whole = (
        measures.blink_and_unrest(before, measures.eeg_of(one, rec), rec.sfreq, blinks)[0]
        for one in (rec, result.cleaned, result.revise(mode="full").cleaned)
    )
    assert ours < whole + 3 < 0.1 * was


def test_electrode_drift_is_not_spread():
    scene, rng = simulate(seed=532, eyes="rolling", **SMALL), np.random.default_rng(0)
    drift = rng.normal(0, 1, scene.recording.data.shape).cumsum(1)
    ours, whole = errors(
        replace(
            scene,
            recording=like(scene.recording, scene.recording.data + drift),
            truth=like(scene.truth, scene.truth.data + drift),
        )
    )
    assert ours < 0.6 * whole


def test_eyes_that_never_rest_are_not_taken_for_noise():
    ours, whole = errors(simulate(seed=533, eyes="search", **SMALL))
    assert ours < 0.9 * whole


def test_the_regression_leaves_less_of_real_blinks_than_whole_components(recordings):
    rec = ek.read(recordings / "corpus/adults/HS18EO.edf")
    result, before = ek.clean(rec), measures.eeg_of(rec, rec)
    ours, whole = (
        measures.blink_and_unrest(before, measures.eeg_of(one, rec), rec.sfreq, plain_blinks(rec))[
            0
        ]
        for one in (result.cleaned, result.revise(mode="full").cleaned)
    )
    assert ours < 0.6 * whole


@pytest.mark.parametrize(
    ("name", "seed"), [("sinking gaze", 535), ("cued glances among saccades", 534)]
)
def test_gaze_too_small_to_see_is_removed_as_well_as_by_whole_components(name, seed):
    scene = HardScene(name, "19, no EOG", seed)
    ours, whole = (
        scene.score(lambda rec, mode=mode: ek.clean(rec, mode=mode).cleaned)
        for mode in ("targeted", "full")
    )
    before = scene.score(lambda rec: rec)
    assert ours < min(whole + 0.05 * before, 0.3 * before)


def test_the_spike_potential_is_removed_listed_and_can_be_left():
    scene = HardScene("saccadic spike", "32 and EOG", 533)
    result = ek.clean(scene.scene().recording)
    confined = result.revise(mode="confined")
    ours, without = (scene.score(lambda _, one=one: one.cleaned) for one in (result, confined))
    assert ours < 0.5 * without
    assert "spike potential" in " ".join(result.notes)
    assert not confined.notes


@pytest.mark.parametrize("patch", PATCHES)
def test_a_wave_under_real_blinks_passes_as_with_whole_components(recordings, patch):
    rec = ek.read(recordings / "people/S026R03.edf").pick(
        ek.simulation.simulate(**SMALL).truth.names
    )
    dec = ek.decompose(rec)
    sel, blinks, shares = ek.select(dec, rec), plain_blinks(rec), {}
    for mode in ("targeted", "full"):

        def clean(one, mode=mode):
            return ek.remove(one, dec, sel, mode)

        after = measures.eeg_of(clean(rec), rec)
        shares[mode] = passed(rec, clean, after, blinks, patch, "under")
    assert abs(shares["targeted"] - 1) <= max(0.1, abs(shares["full"] - 1) + 0.05)


def test_pieces_of_a_long_recording_join_without_a_seam():
    scene = simulate(seed=535, eyes="rolling", **SMALL | {"channels": 14, "duration": 500})
    wrong = (ek.clean(scene.recording).cleaned.data - scene.truth.data).values
    steps = np.abs(np.diff(wrong)).max(0)
    middle = len(steps) // 2
    assert steps[middle - 2 : middle + 3].max() < np.quantile(steps, 0.99)


def test_no_step_appears_beside_a_glitch():
    scene = simulate(seed=536, eyes="rolling", **SMALL)
    gaze = np.abs(scene.courses.sel(source="horizontal").values)
    short, long = 500 + gaze[500:5000].argmax(), 6000 + gaze[6000:-500].argmax()
    values = scene.recording.data.values.copy()
    values[9, short] += 5000
    values[9, long : long + 30] += np.linspace(0, 4000, 30)
    rec = like(scene.recording, values)
    taken = (rec.data - ek.clean(rec).cleaned.data).values
    unspoilt = (scene.recording.data - ek.clean(scene.recording).cleaned.data).values
    for glitch in (short, long):
        near, usual = (np.diff(one[:, glitch - 100 : glitch + 150]) for one in (taken, unspoilt))
        assert np.abs(near).max() < np.abs(usual).max() + 0.1 * np.abs(unspoilt[:, glitch]).max()
