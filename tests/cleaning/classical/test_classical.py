from dataclasses import replace

import mne
import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.classical.adaptive import RIDGE
from eogkit.recording import access
from eogkit.simulation import cohort, simulate

SUBTRACTING = ["regression", "rls", "pca", "ssp"]


@pytest.fixture(scope="module")
def scene():
    return simulate(channels=19, duration=60, sfreq=125, seed=2)


def with_values(rec, values):
    return replace(rec, _values=values.astype(np.float32))


def eeg(rec):
    return rec.pick("eeg").data.values.astype(float)


@pytest.mark.parametrize("method", SUBTRACTING)
def test_halves_the_error_and_changes_only_eeg(scene, method):
    cleaned = CLASSICAL[method].run(scene.recording)
    assert scene.error(cleaned) < 0.5 * scene.error(scene.recording)
    assert np.array_equal(cleaned.pick("eog").data, scene.recording.pick("eog").data)
    assert cleaned.history[-1].name == method
    assert cleaned.history[-1].parameters == CLASSICAL[method].defaults


@pytest.mark.parametrize("method", SUBTRACTING)
def test_channel_order_and_offsets_do_not_matter(scene, method):
    rec = scene.recording
    offsets = np.linspace(-3000, 3000, len(rec.names))[:, None]
    other = with_values(rec, rec.data.values + offsets).pick(rec.names[::-1])
    cleaned = CLASSICAL[method].run(other).pick(rec.names).data.values - offsets
    np.testing.assert_allclose(cleaned, CLASSICAL[method].run(rec).data.values, atol=0.05)


@pytest.mark.parametrize("method", SUBTRACTING)
def test_faults_do_not_spread(scene, method):
    values = scene.recording.data.values.copy()
    values[-2, 1000:1100], values[3, 4000], values[5] = np.nan, 5e5, np.nan
    cleaned = CLASSICAL[method].run(with_values(scene.recording, values)).data.values
    assert np.array_equal(np.isnan(cleaned), np.isnan(values))
    assert np.nanmax(np.abs(cleaned - values)) < 1000
    assert np.nanstd(cleaned[0, 1200:]) < 0.5 * values[0, 1200:].std()


def test_plain_regression_is_that_of_mne(scene):
    rec, plain = scene.recording, {"separate_blinks": False, "subtract_evoked": False}
    raw = ek.to_mne(rec).set_eeg_reference([], verbose="error")
    theirs = mne.preprocessing.EOGRegression(proj=False).fit(raw).apply(raw).get_data("eeg")
    ours = CLASSICAL["regression"].run(rec, highpass=None, **plain)
    np.testing.assert_allclose(eeg(ours), 1e6 * theirs, atol=0.01)


def test_regression_gives_blinks_and_movements_their_own_factors():
    scene = simulate(channels=4, duration=90, sfreq=125, seed=1)
    times, quiet = (
        access.times(scene.truth),
        with_values(scene.truth, 0.1 * scene.truth.data.values),
    )
    blinks, gaze = 300 * scene.courses.sel(source="blink").values, 80 * np.sin(0.5 * times)
    eyes = np.outer([0.4, 0.4, 0.1, 0.1, 1, 0], blinks) + np.outer([0.6, 0.6, 0.3, 0.3, 1, 0], gaze)
    rec = with_values(quiet, quiet.data.values + eyes)
    apart, together = (
        (eeg(CLASSICAL["regression"].run(rec, separate_blinks=s, highpass=None)) - eeg(quiet)).std()
        for s in (True, False)
    )
    assert apart < 0.3 * together


def test_regression_does_not_mistake_a_response_for_propagation(scene):
    rec = scene.recording
    response = np.zeros(rec.n_samples)
    for onset in access.samples_at(rec, rec.events["onset"]):
        response[onset + 20 : onset + 70] = np.hanning(50)
    rng = np.random.default_rng(0)
    veog, heog = rng.normal(0, 20, (2, rec.n_samples))
    values = np.vstack([rng.normal(0, 1, (19, rec.n_samples)) + 0.2 * veog, veog, heog])
    values += np.array([40] * 19 + [20, 0])[:, None] * response

    def factor(**options):
        out = CLASSICAL["regression"].run(with_values(rec, values), highpass=None, **options)
        return np.polyfit(values[-2], values[0] - out.data.values[0], 1)[0]

    assert factor() == pytest.approx(0.2, abs=0.005)
    assert factor(subtract_evoked=False) > 0.3


@pytest.mark.parametrize("forgetting", [1, 0.999])
def test_rls_solves_weighted_least_squares_at_each_sample(scene, forgetting):
    rec = scene.recording
    cleaned = eeg(CLASSICAL["rls"].run(rec, taps=2, forgetting=forgetting, highpass=None))
    eog, x = rec.pick("eog").data.values.astype(float), eeg(rec)
    eog, means = eog - eog.mean(1, keepdims=True), x.mean(1, keepdims=True)
    lagged = np.vstack([eog, np.hstack([eog[:, :1], eog[:, :-1]])])
    for now in (500, rec.n_samples - 1):
        past, weights = lagged[:, : now + 1], forgetting ** np.arange(now, -1, -1.0)
        normal = (past * weights) @ past.T + RIDGE * forgetting ** (now + 1) * np.eye(4)
        filters = np.linalg.solve(normal, (past * weights) @ (x - means)[:, : now + 1].T)
        np.testing.assert_allclose(cleaned[:, now], x[:, now] - past[:, -1] @ filters, atol=0.01)


@pytest.mark.parametrize("method", ["regression", "rls"])
def test_electrode_drift_does_not_bias_the_factors(scene, method):
    rec = scene.recording
    drift = np.outer(np.random.default_rng(0).normal(0, 5, len(rec.names)), access.times(rec))
    cleaned = CLASSICAL[method].run(with_values(rec, rec.data.values + drift))
    error = (eeg(cleaned.filter(1)) - eeg(scene.truth.filter(1))).std()
    assert error < 0.5 * (eeg(rec.filter(1)) - eeg(scene.truth.filter(1))).std()


def test_pca_removes_a_source_whose_map_is_orthogonal_to_the_rest(scene):
    blink_map = scene.maps.sel(source="blink").values
    axis, truth = blink_map / np.linalg.norm(blink_map), scene.truth.data.values
    truth = truth - np.outer(axis, axis @ truth)
    values = truth + np.outer(blink_map, scene.courses.sel(source="blink"))
    rec = with_values(scene.truth, values).drop("HEOG")
    cleaned = CLASSICAL["pca"].run(rec, correlation=0.9)
    assert (eeg(cleaned) - truth[:19]).std() < 0.1 * truth.std()


def test_ssp_agrees_with_mne(scene):
    rec = scene.recording.baseline()
    raw = ek.to_mne(rec)
    projections, _ = mne.preprocessing.compute_proj_eog(
        raw, n_eeg=1, ch_name="VEOG", reject=None, filter_length="auto", verbose="error"
    )
    raw.add_proj(projections, verbose="error").apply_proj(verbose="error")
    theirs = 1e6 * raw.get_data("eeg")
    ours = eeg(CLASSICAL["ssp"].run(rec))
    assert (ours - theirs).std() < 0.03 * (eeg(rec) - theirs).std()


def test_ssp_says_so_when_there_is_no_blink(scene):
    with pytest.warns(ek.EogkitWarning, match="No blink"):
        assert scene.error(CLASSICAL["ssp"].run(scene.truth)) == 0


def test_rejection_marks_every_blink_and_changes_no_sample(scene):
    rec = scene.recording
    marked = CLASSICAL["rejection"].run(rec)
    assert np.array_equal(marked.data, rec.data)
    assert set(marked.events["label"]) == {"standard", "target", "bad_eye"}
    bad = access.marked_bad(marked, eyes=True)
    assert bad[access.samples_at(rec, scene.blinks)].all()
    assert bad.mean() < 2 * len(scene.blinks) / rec.duration
    assert not access.marked_bad(CLASSICAL["rejection"].run(scene.truth), eyes=True).any()


def test_rejection_takes_whole_trials():
    rec = cohort(trials=2)["B"].recording
    marks = CLASSICAL["rejection"].run(rec).events.query("label == 'bad_eye'")
    np.testing.assert_allclose(marks["onset"], rec.segments["onset"])
    assert marks["duration"].sum() == pytest.approx(rec.duration)


@pytest.mark.parametrize("method", ["regression", "rls"])
def test_regression_without_eog_warns(scene, method):
    with pytest.warns(ek.EogkitWarning, match="no EOG channel"):
        cleaned = CLASSICAL[method].run(scene.recording.pick("eeg"))
    assert scene.error(cleaned) < scene.error(scene.recording)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("rls", {"tap": 2}, "Did you mean 'taps'"),
        ("rls", {"forgetting": 2}, "forgetting"),
        ("ssp", {"vectors": 19}, "would leave nothing"),
        ("pca", {"correlation": -1}, "correlation"),
        ("rejection", {"limit": "high"}, "limit"),
    ],
)
def test_bad_options_are_refused(scene, method, options, message):
    with pytest.raises(ek.EogkitError, match=message):
        CLASSICAL[method].run(scene.recording, **options)
