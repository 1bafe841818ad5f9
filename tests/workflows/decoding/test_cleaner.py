"""A fitted cleaner learns nothing from what it transforms, and refuses what is unlike its fit."""

import pickle
import subprocess
import sys

import joblib
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import eogkit as ek
from benchmarks.cleaning import measures
from corpus.signals import plain_blinks
from eogkit.errors import collecting_warnings
from eogkit.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
MODES = ["full", "targeted"]


@pytest.fixture(scope="module")
def scene():
    return simulate(channels=19, duration=160, sfreq=128, seed=700)


@pytest.fixture(scope="module")
def train(scene):
    return scene.recording.crop(0, 100)


@pytest.fixture(scope="module")
def test(scene):
    return scene.recording.crop(100)


@pytest.fixture(scope="module")
def fitted(train):
    result = ek.clean(train)
    return {mode: ek.Cleaner.from_result(result.revise(mode=mode)) for mode in MODES}


def as_trials(rec, samples=256):
    values = rec.data.values[:, : rec.n_samples // samples * samples]
    return np.stack(np.split(values, values.shape[1] // samples, axis=1))


@pytest.mark.parametrize(("mode", "same_as"), [("full", "full"), ("targeted", "confined")])
def test_on_its_training_data_it_gives_the_samples_of_clean(train, mode, same_as):
    cleaner = ek.Cleaner(mode=mode).fit(train)
    expected = cleaner.result_.revise(mode=same_as).cleaned.data.values
    assert np.abs(expected - train.data.values).max() > 50
    np.testing.assert_allclose(cleaner.transform(train).data, expected, atol=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_unseen_data_come_near_the_truth(scene, test, fitted, mode):
    truth = scene.truth.crop(100).pick("eeg").filter(0.5, None).data
    before, after = (
        float((one.pick("eeg").filter(0.5, None).data - truth).std())
        for one in (test, fitted[mode].transform(test))
    )
    assert after < 0.25 * before


@pytest.mark.parametrize("mode", MODES)
def test_fitted_on_one_real_run_it_removes_the_blinks_of_another(recordings, mode):
    first, second = (ek.read(recordings / f"people/S002R0{run}.edf") for run in (3, 4))
    cleaned = ek.Cleaner(mode=mode).fit(first).transform(second)
    before, after = (measures.eeg_of(one, second) for one in (second, cleaned))
    assert measures.stayed(before, after, second.sfreq, plain_blinks(second)) <= 0.15


def test_filters_that_do_not_carry_over_are_named_with_a_remedy_that_works(recordings):
    first, second = (ek.read(recordings / f"people/S026R0{run}.edf") for run in (7, 4))
    fragile, fewer = (ek.Cleaner(mode="full", n_components=n).fit(first) for n in (None, 40))
    with pytest.warns(ek.EogkitWarning, match="times the noise.*fewer n_components"):
        fragile.transform(second)
    with collecting_warnings() as said:
        before, after = (measures.eeg_of(one, second) for one in (second, fewer.transform(second)))
    assert not said
    assert measures.stayed(before, after, second.sfreq, plain_blinks(second)) <= 0.15


@pytest.mark.parametrize("size", [1, 7, 32, 500])
def test_chunks_give_the_samples_of_the_whole_and_of_the_matrix(test, fitted, size):
    cleaner, values = fitted["full"], test.data.values[:, :1000].astype(float)
    chunks = [cleaner.transform(values[:, i : i + size]) for i in range(0, 1000, size)]
    np.testing.assert_allclose(np.hstack(chunks), cleaner.transform(values), atol=1e-9)
    np.testing.assert_allclose(
        np.hstack(chunks), cleaner.matrix_ @ values + cleaner.offset_, atol=1e-9
    )


@pytest.mark.parametrize("mode", MODES)
def test_no_trial_has_an_effect_on_another_and_none_is_changed_in_place(test, fitted, mode):
    trials = as_trials(test)
    given, state = trials.copy(), pickle.dumps(fitted[mode]._applying._removal)
    together = fitted[mode].transform(trials)
    assert together.dtype == trials.dtype and np.abs(together - trials).max() > 50
    np.testing.assert_array_equal(together[5:6], fitted[mode].transform(trials[5:6]))
    np.testing.assert_array_equal(trials, given)
    assert pickle.dumps(fitted[mode]._applying._removal) == state


def test_electrode_offsets_survive(train, test):
    offsets = np.random.default_rng(0).normal(0, 5000, (len(train.names), 1))
    for mode in MODES:
        cleaner = ek.Cleaner(mode=mode, names=train.names, sfreq=128)
        cleaned = cleaner.fit(train.data.values + offsets).transform(test.data.values + offsets)
        assert np.abs(np.median(cleaned - offsets, axis=1)).max() < 60


def test_baseline_corrected_trials_stay_so(train, test):
    corrected = [
        one - one[..., :26].mean(2, keepdims=True) for one in map(as_trials, (train, test))
    ]
    cleaner = ek.Cleaner(names=train.names, sfreq=128).fit(corrected[0])
    assert np.abs(cleaner.transform(corrected[1])[..., :26].mean(2)).max() < 0.01


@pytest.mark.parametrize("mode", MODES)
def test_it_works_in_scikit_learn_on_volts(train, mode):
    trials = 1e-6 * as_trials(train).astype(float)
    labels = np.arange(len(trials)) % 2
    pz = train.names.index("Pz")
    trials[labels == 1, pz] += 40e-6 * np.sin(np.arange(256) * 2 * np.pi * 20 / 128)
    cleaner = ek.Cleaner(mode=mode, names=train.names, sfreq=128, n_components=8)
    power = FunctionTransformer(lambda x: np.log(np.diff(x).var(2)))
    pipeline = make_pipeline(cleaner, power, StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, trials, labels, cv=2, error_score="raise").mean() > 0.9
    assert clone(cleaner).get_params() == cleaner.get_params()
    assert not hasattr(cleaner, "result_")
    if mode == "full":
        search = GridSearchCV(pipeline, {"cleaner__n_components": [6]}, cv=2).fit(trials, labels)
        assert search.best_estimator_[0].result_.decomposition.n_components == 6


@pytest.mark.parametrize("mode", MODES)
def test_it_survives_joblib(test, fitted, mode, tmp_path):
    joblib.dump(fitted[mode], tmp_path / "cleaner.joblib")
    again = joblib.load(tmp_path / "cleaner.joblib")
    np.testing.assert_array_equal(again.transform(test).data, fitted[mode].transform(test).data)


def test_it_does_not_import_scikit_learn():
    code = "import sys, eogkit; eogkit.Cleaner(); assert 'sklearn' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_mne_objects_come_back_as_such_and_arrays_are_then_in_volts(train, test, fitted):
    raw = ek.to_mne(test)
    cleaner = ek.Cleaner(mode="full").fit(ek.to_mne(train))
    cleaned = cleaner.transform(raw)
    assert cleaned.ch_names == raw.ch_names
    np.testing.assert_allclose(cleaner.transform(raw.get_data()), cleaned.get_data(), atol=1e-9)
    assert np.abs(cleaned.get_data() - raw.get_data()).max() > 50e-6


def test_channels_are_matched_by_name(test, fitted):
    backwards = fitted["targeted"].transform(test.pick(test.names[::-1]))
    np.testing.assert_array_equal(
        backwards.pick(test.names).data, fitted["targeted"].transform(test).data
    )


def test_decisions_made_by_hand_are_kept(train, fitted):
    result = fitted["full"].result_
    for k in result.selection.removed:
        result = result.revise(result.selection.decide(k, False))
    np.testing.assert_array_equal(ek.Cleaner.from_result(result).transform(train).data, train.data)


def test_the_options_of_clean_reach_new_data(train, test):
    cleaner = ek.Cleaner(mode="full", interpolate=True, rereference="average")
    cleaner.fit(train.mark_bad("C3"))
    values, eeg = test.data.values.astype(float), np.equal(test.kinds, "eeg")
    cleaned = cleaner.transform(values)
    assert np.abs(cleaned[eeg].sum(0)).max() < 0.01
    np.testing.assert_allclose(cleaned, cleaner.matrix_ @ values + cleaner.offset_, atol=0.01)
    slower = ek.Cleaner(mode="full", filter=(1, 30), resample=100).fit(train)
    np.testing.assert_allclose(slower.transform(train).data, slower.result_.cleaned.data, atol=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_a_nan_stays_where_it_is(test, fitted, mode):
    values = test.data.values.copy()
    values[3, 3000:3010] = np.nan
    cleaned = fitted[mode].transform(values)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(values))
    assert np.abs(cleaned - values)[:, 3010:].max() > 50


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rec: rec.data.values[:, :32] * 1e-6, "same unit"),
        (lambda rec: rec.data.values * 1e3, "same unit"),
        (lambda rec: rec.data.values[1:], "there are 21 channels"),
        (lambda rec: rec.data.values.T, "Transpose"),
        (lambda rec: rec.resample(100), "its rate is 100 Hz"),
        (lambda rec: rec.pick(rec.names[1:]), "missing here"),
        (lambda rec: rec.mark_bad("Cz"), "marked bad here"),
        (lambda rec: rec.rereference(), "average reference"),
        (lambda rec: "sub-01.edf", "array of real numbers"),
    ],
)
def test_what_is_unlike_the_fit_is_refused(test, fitted, spoil, words):
    with pytest.raises(ek.EogkitError, match=words):
        fitted["full"].transform(spoil(test))


def test_a_flat_channel_is_pointed_out(test, fitted):
    values = test.data.values.copy()
    values[test.names.index("Cz")] = 0
    with pytest.warns(ek.EogkitWarning, match="Cz is flat"):
        fitted["full"].transform(values)


def test_targeted_names_its_least_length_and_the_other_mode(test, fitted):
    cleaner = fitted["targeted"]
    assert (cleaner.min_samples_, fitted["full"].min_samples_) == (128, 1)
    with pytest.raises(ek.EogkitError, match=r'at least 128 samples.*mode="full"'):
        cleaner.transform(test.data.values[:, :127])
    with pytest.raises(ek.EogkitError, match='mode="full"'):
        _ = cleaner.matrix_


def test_misuse_is_explained(train):
    with pytest.raises(ek.EogkitError, match="not fitted"):
        ek.Cleaner().transform(train)
    with pytest.raises(ek.EogkitError, match="names="):
        ek.Cleaner().fit(train.data.values)
    with pytest.raises(ek.EogkitError, match="neither volts nor µV"):
        ek.Cleaner(names=train.names, sfreq=128).fit(train.data.values * 1e-3)
    with pytest.raises(ek.EogkitError, match="needs components"):
        ek.Cleaner("regression").fit(train)
