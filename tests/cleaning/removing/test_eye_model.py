"""Each stage of the targeted removal, against the same removal without it."""

from dataclasses import replace

import numpy as np
import pytest

import eogkit as ek
from benchmarks import real_measures as measures
from benchmarks.hard_scenes import HardScene
from corpus.signals import find_blinks
from eogkit.cleaning.removing import background, eye_model, pieces, targeted, wiener
from eogkit.cleaning.removing.octaves import Band, join, octave_count, split
from eogkit.simulation import simulate

SMALL = {"channels": 19, "eog": "none", "duration": 120, "sfreq": 100}
pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names, events=rec.events)


@pytest.fixture
def with_and_without(monkeypatch):
    """Cleans a recording, and again with one name of a module replaced."""

    def both(rec, module, name, stand_in):
        result = ek.clean(rec)
        cleaned = result.cleaned
        with monkeypatch.context() as patch:
            patch.setattr(module, name, stand_in)
            return cleaned, ek.remove(rec.crop(), result.decomposition, result.selection)

    return both


@pytest.mark.parametrize("spans", [[(0, 1000)], [(0, 37), (50, 51), (51, 700)]])
def test_the_octaves_add_up_to_the_signal(spans):
    values = np.random.default_rng(0).normal(size=(2, 1000)).cumsum(1).astype(np.float32)
    parts = [values[:, start:stop] for start, stop in spans]
    bands = split([part.copy() for part in parts], spans, 100, octave_count(100, spans))
    assert np.std(join(bands, spans) - np.hstack(parts)) < 0.03 * values.std()


def test_the_elimination_solves_the_normal_equations():
    rng = np.random.default_rng(0)
    maps, matched, powers = (
        rng.normal(size=(9, 4)),
        rng.normal(size=(4, 50)),
        rng.uniform(1, 9, (4, 50)),
    )
    solved = [
        np.linalg.solve(np.diag(1 / p) + maps.T @ maps, m)
        for p, m in zip(powers.T, matched.T, strict=True)
    ]
    np.testing.assert_allclose(
        wiener._posterior_mean(maps.T @ maps, matched, powers).T, solved, rtol=1e-4
    )


def test_the_wiener_gain_spares_the_brain_between_blinks():
    result = ek.clean(simulate(seed=530, **SMALL).recording)
    assert result.quality.lost < 0.3 * result.revise(mode="full").quality.lost


def test_the_guess_keeps_electrode_drift_out_of_the_eyes(with_and_without):
    scene, rng = simulate(seed=532, eyes="rolling", **SMALL), np.random.default_rng(0)
    drift = rng.normal(0, 0.6, scene.recording.data.shape).cumsum(1)
    scene = replace(
        scene,
        recording=like(scene.recording, scene.recording.data + drift),
        truth=like(scene.truth, scene.truth.data + drift),
    )
    guess = background._guess
    ours, without = with_and_without(
        scene.recording,
        background,
        "_guess",
        lambda across, faster, paths, n: guess(across, faster, np.ones_like(paths[:, :1]), n),
    )
    assert scene.error(ours) < 0.9 * scene.error(without)


def test_gaze_goes_though_no_component_for_it_does(with_and_without):
    options = {"eyes": "search", "duration": 60, "highpass": 0.1, "seed": 60}
    scene = simulate(**SMALL | options)
    ours, without = with_and_without(scene.recording, eye_model, "saccade_map", lambda *_: None)
    assert scene.error(ours) < 0.85 * scene.error(without)


def test_the_saccadic_spike_goes(monkeypatch):
    scene = HardScene("saccadic spike", "19, no EOG", 533)
    ours = scene.score(lambda rec: ek.clean(rec).cleaned)
    monkeypatch.setattr(eye_model, "spike_map", lambda *_: [])
    assert ours < 0.35 * scene.score(lambda rec: ek.clean(rec).cleaned)


def test_small_real_saccades_go_further_for_being_expected(recordings, with_and_without):
    rec = ek.read(recordings / "people/S002R03.edf")
    across, before = measures.gaze_weights(rec)["horizontal"], measures.eeg_of(rec, rec)
    saccades = measures.find_saccades(across @ before, rec.sfreq, find_blinks(rec))
    ours, without = (
        measures.step_left(across @ measures.eeg_of(one, rec), rec.sfreq, *saccades)
        for one in with_and_without(rec, eye_model, "_EXPECTED_MARGIN", 0)
    )
    assert ours < 0.7 * without


def test_glances_that_follow_a_cue_go_from_the_average(with_and_without):
    scene = HardScene("cued glances among saccades", "19, no EOG", 534).scene()

    def sided(rec):
        left = like(rec, rec.data - scene.truth.data).pick(["F7", "F8"])
        target, standard = (
            left.epochs(label, baseline=(None, 0)).mean("trial").sel(time=slice(0.3, 0.7)).values
            for label in ("target", "standard")
        )
        return abs(np.diff(target - standard, axis=0).mean())

    ours, without = with_and_without(scene.recording, eye_model, "cued_gaze", lambda *_: [])
    assert sided(ours) < 0.5 * sided(without)


def test_two_like_maps_do_not_hide_a_movement_from_the_filter():
    rng, count = np.random.default_rng(0), 4000
    field, course = (
        rng.normal(size=12),
        3 * np.sin(np.arange(count)) * (np.arange(count) // 100 % 2),
    )
    maps = np.column_stack([field, field + 0.02 * rng.normal(size=12)])
    values = (np.outer(field, course) + rng.normal(size=(12, count))).astype(np.float32)
    (found,), _ = wiener.ocular_courses(
        [Band(4.0, 1, np.arange(count), values)],
        [background.Background(np.eye(12), np.zeros(2))],
        maps,
        [np.zeros((2, count), np.float32)],
    )
    assert np.std(found.values.sum(0) - course) < 0.25 * course.std()


def test_a_step_that_a_faint_eye_shares_does_not_grow(recordings, with_and_without):
    rec = ek.read(recordings / "real/eeglab_data.set")

    def step(one):
        steps = measures.steps_of(one.pick("FPz").data.values[0], rec.sfreq)
        return np.abs(steps[round(3.6 * rec.sfreq) : round(3.8 * rec.sfreq)]).max()

    ours, without = with_and_without(rec, targeted, "_faint_eyes", lambda *_: [])
    assert step(ours) < 0.5 * step(rec) and step(without) > 2 * step(ours)


@pytest.mark.parametrize(
    ("name", "stage", "nothing", "figure"),
    [("people/S002R03", "blink_maps", [], 1), ("real/S001R03", "mean_blink", None, 0)],
)
def test_real_blinks_need_further_maps_and_their_mean(
    recordings, with_and_without, name, stage, nothing, figure
):
    rec = ek.read(recordings / f"{name}.edf")
    before, blinks = measures.eeg_of(rec, rec), find_blinks(rec)
    ours, without = (
        measures.blink_and_unrest(before, measures.eeg_of(one, rec), rec.sfreq, blinks)[figure]
        for one in with_and_without(rec, eye_model, stage, lambda *_: nothing)
    )
    assert ours < 0.92 * without


def test_slow_waves_among_blinks_are_learnt_as_background(with_and_without):
    options = SMALL | {"highpass": 0.1, "seed": 0}
    scene = simulate(activity="slow waves", **options)
    ours, without = with_and_without(scene.recording, background, "_GUESS_WEIGHT", 1e6)
    assert scene.error(ours) < 0.6 * scene.error(without)


def test_spikes_in_the_blinks_component_are_learnt_between_the_blinks(with_and_without):
    options = SMALL | {"duration": 180, "sfreq": 128, "seed": 15}
    scene = simulate(activity="spikes", **options)
    spikes = (scene.truth.data - simulate(**options).truth.data).values[:2]
    ours, without = (
        ((scene.truth.data - one.data).values[:2] * spikes).sum() / (spikes**2).sum()
        for one in with_and_without(scene.recording, background, "_STILL_FAR", background._STILL)
    )
    assert abs(ours) < 0.5 * without


def test_a_response_that_blinks_follow_is_kept_out_of_the_model(with_and_without):
    scene = simulate(seed=535, locked_blinks=0.5, **SMALL | {"eog": "bipolar"})
    lags = scene.truth.data.time.values[:, None] - scene.truth.events["onset"].to_numpy()
    frontal = np.isin(scene.truth.names, ["F3", "Fz", "F4", "Cz"])
    response = 15 * np.outer(frontal, np.exp(-0.5 * ((lags - 0.3) / 0.06) ** 2).sum(1))
    scene = replace(
        scene,
        **{
            key: like(getattr(scene, key), getattr(scene, key).data + response)
            for key in ("recording", "truth")
        },
    )
    true, *cleaned = (
        rec.pick("eeg").epochs(["standard", "target"], baseline=(None, 0)).mean("trial")
        for rec in (
            scene.truth,
            *with_and_without(scene.recording, targeted, "frequent_trials", lambda *_: []),
        )
    )
    ours, without = (np.linalg.norm(one - true) for one in cleaned)
    assert ours < 0.8 * without


def test_pieces_of_a_long_recording_join_without_a_seam(with_and_without):
    rec = simulate(seed=535, eyes="search", **SMALL | {"duration": 200}).recording
    whole, in_pieces = with_and_without(rec, pieces, "_PIECE_S", 70)
    difference = (whole.data - in_pieces.data).values
    assert 0 < difference.std() < 0.05 * (whole.data - rec.data).std()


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


def test_removing_some_of_the_eyes_makes_no_movement_larger():
    result = ek.clean(simulate(seed=537, eyes="search", **SMALL | {"eog": "bipolar"}).recording)
    rec, eyes = result.original.pick("eeg"), result.selection.removed
    cleaned = result.cleaned.pick("eeg").data.values
    assert len(eyes) >= 3

    def size(values):
        return np.sqrt(np.convolve(((values - cleaned) ** 2).sum(0), np.ones(25) / 25, "same"))

    for k in eyes:
        some = result.revise(result.selection.decide(k, False)).cleaned.pick("eeg").data.values
        assert (size(some) < 1.02 * size(rec.data.values) + 2).all()
        assert size(some).mean() > 5
