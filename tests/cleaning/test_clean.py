"""The default cleaning, judged against a known truth and on real recordings."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.methods_text import describe
from eogkit.simulation import simulate

# For tests that need the very components which this fit gives.
LEE = {"density": "lee", "tol": 3e-4}
SMALL = {"channels": 19, "duration": 120, "sfreq": 100}


def labels_removed(result):
    return set(result.selection.table.query("removed").label)


@pytest.fixture(scope="module")
def search():
    scene = simulate(eyes="search", seed=501, **SMALL)
    return scene, ek.clean(scene.recording)


def test_blinks_and_saccades_go_and_the_brain_stays(search):
    scene, result = search
    assert {"blink", "horizontal movement"} <= labels_removed(result)
    assert scene.error(result.cleaned) < 0.2 * scene.error(scene.recording)
    assert result.quality.left < 0.2
    assert result.quality.saccades_left < 0.3
    assert result.quality.eog_correlation_after < result.quality.eog_correlation_before / 2
    assert result.warnings == ()


def test_where_the_eyes_never_rest_it_changes_no_more_than_whole_components(search):
    _, result = search
    assert result.quality.lost < result.revise(mode="full").quality.lost


def test_only_eeg_changes_unless_asked(search):
    scene, result = search
    np.testing.assert_array_equal(result.cleaned.pick("eog").data, scene.recording.pick("eog").data)
    both = ek.remove(scene.recording, result.decomposition, result.selection, clean_eog=True)
    assert (
        both.pick("eog").data.std("time") < scene.recording.pick("eog").data.std("time") / 3
    ).all()
    np.testing.assert_array_equal(both.pick("eeg").data, result.cleaned.pick("eeg").data)


def test_the_three_steps_are_clean(search):
    scene, result = search
    rec = scene.recording.crop()
    dec = ek.decompose(rec)
    by_steps = ek.remove(rec, dec, ek.select(dec, rec))
    np.testing.assert_array_equal(by_steps.data, result.cleaned.data)
    assert [step.name for step in by_steps.history[-3:]] == ["decompose", "select", "remove"]


def test_channel_order_changes_nothing(search):
    scene, result = search
    names = list(np.random.default_rng(0).permutation(scene.recording.names))
    shuffled = ek.clean(scene.recording.pick(names))
    assert shuffled.selection.removed == result.selection.removed
    assert shuffled.decomposition.fingerprint == result.decomposition.fingerprint
    np.testing.assert_array_equal(shuffled.cleaned.data, result.cleaned.pick(names).data)


def test_the_methods_paragraph_follows_the_decisions(search):
    _, result = search
    text, _ = describe(result)
    assert "beamformer" in text
    assert "by hand" not in text
    text, references = describe(
        result.revise(result.selection.toggle(9), rule="correlation", mode="full")
    )
    assert "beamformer" not in text
    assert "1 component was removed by hand" in text
    assert references[2].startswith("Flexer")


def test_long_bad_stretches_are_given_in_plain_seconds():
    rec = ek.simulation.simulate(channels=8, duration=160, sfreq=64, eyes="none").recording
    text, _ = describe(ek.clean(rec.mark_bad(spans=[(10, 135)])))
    assert "Bad stretches of 125 s in all" in text


def test_a_printed_result_and_its_printed_quality_agree(search):
    _, result = search
    blinks = next(line for line in repr(result).splitlines() if "Blink residual" in line)
    assert "µV" in blinks and blinks in repr(result.quality).splitlines()


@pytest.mark.filterwarnings("ignore:The eyes differ")  # rolling eyes can, by chance
@pytest.mark.parametrize("eog", ["bipolar", "none"])
def test_rolling_eyes_need_the_gaze_split_off(eog):
    scene = simulate(eyes="rolling", eog=eog, seed=502, **SMALL)
    result = ek.clean(scene.recording)
    assert {"vertical movement", "horizontal movement"} <= labels_removed(result)
    assert scene.error(result.cleaned) < 0.25 * scene.error(scene.recording)


@pytest.mark.parametrize(("eog", "seed"), [("bipolar", 503), ("none", 504), ("monopolar", 505)])
def test_without_eye_activity_nothing_changes(eog, seed):
    rec = simulate(eyes="none", eog=eog, seed=seed, **SMALL).recording
    result = ek.clean(rec)
    assert result.selection.removed == ()
    assert result.cleaned.data.values.tobytes() == rec.data.values.tobytes()
    assert result.quality.lost == 0


def test_blinks_locked_to_the_stimulus_do_not_take_the_erp():
    def erp_errors(seed):
        scene = simulate(locked_blinks=0.5, seed=seed, **SMALL)
        result = ek.clean(scene.recording)
        true, *others = (
            rec.pick("eeg").epochs(["standard", "target"], baseline=(None, 0)).mean("trial")
            for rec in (
                scene.truth,
                result.cleaned,
                result.revise(mode="full").cleaned,
                scene.recording,
            )
        )
        return [np.linalg.norm(other - true) for other in others]

    targeted, full, uncleaned = np.mean([erp_errors(seed) for seed in range(506, 510)], axis=0)
    assert targeted < full
    assert targeted < 0.1 * uncleaned


def renamed(rec):
    return ek.Recording.from_array(rec.data, rec.sfreq, [f"ch{i}" for i in range(len(rec.names))])


def inverted(rec):
    return ek.Recording.from_array(-rec.data, rec.sfreq, rec.names)


BANANA = "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2 Fp1-F3 F3-C3 Fp2-F4 F4-C4 Fz-Cz"


@pytest.mark.parametrize(
    ("options", "change"),
    [
        ({"channels": ["AF7", "AF8", "TP9", "TP10"], "eog": "none", "reference": "Cz"}, None),
        ({"channels": BANANA.split(), "eog": "none"}, None),
        ({"eog": "none"}, renamed),
        ({"eog": "veog"}, inverted),
        ({"eog": "monopolar", "reference": "average", "highpass": 0.1}, None),
        ({"channels": 128, "duration": 60, "sfreq": 250, "eog": "none"}, None),
    ],
    ids=["four channels", "bipolar", "no positions", "inverted", "monopolar", "dense"],
)
@pytest.mark.filterwarnings("ignore:.*too little for", "ignore:Without EOG channels")
def test_blinks_go_in_any_montage(options, change):
    scene = simulate(seed=507, **SMALL | options)
    rec, truth = (change(r) if change else r for r in (scene.recording, scene.truth))
    result = ek.clean(rec)
    assert "blink" in labels_removed(result)
    before, after = (float((r.pick("eeg").data - truth.data).std()) for r in (rec, result.cleaned))
    assert after < 0.35 * before
    assert abs(result.quality.n_blinks - len(scene.blinks)) <= 0.2 * len(scene.blinks)


@pytest.mark.parametrize("draw", range(3))
def test_offsets_and_drift_survive_or_give_a_warning(draw):
    scene = simulate(seed=508, **SMALL)
    rng, rec = np.random.default_rng(draw), scene.recording
    offsets, slopes = rng.normal(0, 5000 * draw, (21, 1)), rng.normal(0, 600, (21, 1))
    slow = offsets + slopes * np.linspace(0, 1, rec.n_samples)
    result = ek.clean(ek.Recording.from_array(rec.data + slow, rec.sfreq, rec.names))
    error = (result.cleaned.data - slow - scene.truth.data).values[:19]
    assert error.std() < 0.4 * (rec.data - scene.truth.data).values[:19].std()
    assert "looks like drift" in " ".join(result.revise(mode="full").warnings)


def test_trials_are_cleaned_one_by_one():
    scene = simulate(seed=509, **SMALL)
    trials = scene.recording.data.values.reshape(21, -1, 200).swapaxes(0, 1)
    result = ek.clean(ek.Recording.from_array(trials, 100, scene.recording.names))
    assert len(result.cleaned.segments) == 60
    assert scene.error(result.cleaned) < 0.3 * scene.error(scene.recording)


def test_warnings_name_what_went_wrong(search):
    scene, result = search
    with pytest.warns(ek.EogkitWarning) as caught:
        nothing = ek.clean(scene.recording, threshold=1, decomposition=result.decomposition)
    assert [str(warning.message) for warning in caught] == list(nothing.warnings)
    assert "blinks were seen, but nothing was removed" in nothing.warnings[0]
    greedy = " ".join(result.revise(threshold=0.02, rule="correlation").warnings)
    assert "may be harmful" in greedy
    assert "does not look ocular" in greedy


def test_each_component_has_a_benefit_and_a_cost(search):
    _, result = search
    kept = next(k for k in range(21) if k not in result.selection.removed)
    alone = result.revise(result.selection.decide(kept, True), threshold=1).quality
    benefit, cost = result.quality.components.loc[kept]
    assert (1 - benefit, cost) == pytest.approx((alone.left, alone.lost), rel=1e-3)


def test_a_classical_method_gives_the_same_kind_of_result(search):
    scene, _ = search
    result = ek.clean(scene.recording, "regression")
    assert result.selection.removed == ()
    assert result.quality.left < 0.3
    assert result.quality.lost > 0.05
    with pytest.raises(ek.EogkitError, match="no components"):
        result.revise(threshold=0.5)
    with pytest.warns(ek.EogkitWarning, match="Rejection cost"):
        assert ek.clean(scene.recording, "rejection").quality.data_lost > 0.3


def test_a_blink_in_a_baseline_leaves_no_shift_behind():
    scene = simulate(seed=510, **SMALL)

    def baselined(rec):
        trials = rec.data.values.reshape(21, -1, 100).swapaxes(0, 1)
        return ek.Recording.from_array(trials, 100, rec.names, tmin=-0.2).baseline(-0.15, 0)

    rec, truth = baselined(scene.recording), baselined(scene.truth).data[:19]
    assert (ek.clean(rec).cleaned.data - truth).std() < 0.2 * (rec.data - truth).std()


def test_blinks_are_not_split_off_as_gaze():
    options = {"highpass": 0.1, "ecg": True, "muscle": True, "line": 50, "eog": "none"}
    scene = simulate(channels=19, seed=1001, **options)
    assert (
        ek.decompose(scene.recording).fingerprint
        == ek.decompose(scene.recording, gaze=False).fingerprint
    )


def test_two_frontal_channels_lose_their_blinks():
    scene = simulate(seed=511, **SMALL)
    rec = scene.recording.pick(["Fp1", "Fp2"])
    after, before = ((r.data - scene.truth.data).std() for r in (ek.clean(rec).cleaned, rec))
    assert after < 0.4 * before


def test_channels_that_cannot_see_the_eyes_say_so():
    rec = simulate(eyes="none", seed=512, **SMALL).recording
    with pytest.warns(ek.EogkitWarning, match="may have gone unseen"):
        ek.clean(rec.pick(["F3", "F4", "C3", "C4", "O1", "O2"]))


def test_positions_in_another_frame_yield_to_the_names(search):
    rec = search[0].recording
    turned = np.c_[rec.data.y, -rec.data.x, rec.data.z]
    result = ek.clean(ek.Recording.from_array(rec.data, 100, rec.names, positions=turned))
    assert result.selection.removed == search[1].selection.removed


def test_a_blink_that_ica_spreads_over_three_components_goes_from_all():
    scene = simulate(channels=19, seed=2000)
    result = ek.clean(scene.recording)
    assert result.quality.left < 0.1
    assert scene.error(result.cleaned) < 0.2 * scene.error(scene.recording)


def test_the_ways_in_which_blinks_differ_go_too():
    scene = simulate(channels=19, seed=1200)
    result = ek.clean(scene.recording)
    assert scene.error(result.cleaned) < 0.15 * scene.error(scene.recording)


def test_a_component_that_goes_whole_beside_the_eyes_leaves_nothing_behind(search):
    scene = search[0]
    result = ek.clean(scene.recording, **LEE)
    dec, eyes = result.decomposition, result.selection.removed
    others = result.selection.table.query("label == 'other'").index
    corrected = dec.sources(ek.remove(scene.recording, dec, eyes, clean_eog=True))
    shares = (dec.sources(scene.recording) - corrected)[others].std("time")
    other = int(shares.idxmax())
    left = dec.sources(ek.remove(scene.recording, dec, [*eyes, other], clean_eog=True))[other]
    assert left.std() < 1e-3 < 0.01 < shares.max()
