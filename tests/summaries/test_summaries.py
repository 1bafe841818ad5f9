"""The shortcuts behind the figures, against the cleaned recording worked through the long way."""

import numpy as np
import pytest
from scipy import signal, stats

import eogkit as ek
from eogkit.errors import collecting_warnings
from eogkit.summaries import averages, spectra, windows
from eogkit.summaries.channels import midline, used_eeg
from eogkit.summaries.components import Component
from eogkit.summaries.display import UNFILTERED, band_for


@pytest.fixture(scope="module")
def rec():
    scene = ek.simulation.simulate(channels=19, duration=60, sfreq=128, highpass=0.1, seed=3)
    return scene.recording


def cleaned_by(rec, **options):
    with collecting_warnings():
        return ek.clean(rec, **options)


@pytest.fixture(scope="module")
def fitted(rec):
    return cleaned_by(rec)


@pytest.fixture(scope="module", params=["targeted", "full", "regression"])
def result(request, rec, fitted):
    if request.param == "regression":
        return cleaned_by(rec, method="regression")
    return fitted.revise(fitted.selection.decide(7, True), mode=request.param)


def test_averages_are_those_of_the_cleaned_epochs(result):
    rec, rows = result.original, midline(result.original)
    trials = averages.trials_of(rec, "standard", (-0.25, 0.5), (-0.25, 0))
    quick = averages.averages(result, trials, rows)
    all_channels = averages.evoked(result, trials)
    for stage, average, evoked in zip((rec, result.cleaned), quick, all_channels, strict=True):
        epochs = stage.epochs("standard", -0.25, 0.5, baseline=(-0.25, 0))
        np.testing.assert_allclose(average.mean, epochs[:, rows].mean("trial"), atol=1e-3)
        np.testing.assert_allclose(average.error, stats.sem(epochs[:, rows].values), atol=1e-3)
        np.testing.assert_allclose(evoked, epochs[:, used_eeg(rec)].mean("trial"), atol=1e-3)
    assert np.abs(quick[0].mean - quick[1].mean).max() > 1


def test_window_means_are_those_of_the_cleaned_epochs(result):
    trials = averages.trials_of(result.original, "standard", (-0.25, 0.5), None)
    before, after, removed = averages.window_means(result, trials, (0.25, 0.375))
    epochs = result.cleaned.pick("eeg").epochs("standard", -0.25, 0.5)
    expected = epochs.sel(time=slice(0.25, 0.375)).mean(["trial", "time"])
    np.testing.assert_allclose(after, expected, atol=1e-3)
    np.testing.assert_allclose(before - after, removed)


def test_spectra_are_welchs(result):
    rows = used_eeg(result.original)
    found = spectra.spectra(result, rows)
    before, after = result.original.data.values[rows], result.cleaned.data.values[rows]
    for ours, samples in zip(found[1:], (before, after, before - after), strict=True):
        freqs, power = signal.welch(samples.astype(float), 128, nperseg=256)
        np.testing.assert_allclose(found.freqs, freqs[1:-1])
        np.testing.assert_allclose(ours, power.mean(0)[1:-1], rtol=5e-3, atol=1e-6)


@pytest.mark.parametrize("band", [UNFILTERED, (0.5, 30.0)])
def test_a_window_is_a_piece_of_the_cleaned_recording(result, band):
    window = windows.window_at(result.original, 20, 5)
    before, after = windows.before_and_after(result, [0, 5], window, band)
    whole = [result.original, result.cleaned]
    whole = whole if band == UNFILTERED else [rec.filter(*band) for rec in whole]
    original, cleaned = (rec.data.values[[0, 5], 20 * 128 : 25 * 128] for rec in whole)
    offset = (cleaned - after).mean(1, keepdims=True)
    np.testing.assert_allclose(after + offset, cleaned, atol=0.2)
    np.testing.assert_allclose(before + offset, original, atol=0.2)


@pytest.mark.parametrize("mode", ["targeted", "full"])
def test_the_marked_part_of_a_component_is_what_leaves_the_data(rec, fitted, mode):
    result = fitted.revise(mode=mode)
    number = int(result.selection.table["score"].idxmax())
    for other in set(result.selection.removed) - {number}:
        result = result.revise(result.selection.toggle(other))
    one, window = Component(result, number), windows.window_at(rec, 0, 60)
    course = one.time_course(window, UNFILTERED)
    change = (rec.data - result.cleaned.data).sel(channel=one.channel)
    np.testing.assert_allclose(course.subtracted, change, atol=1e-2)
    assert np.allclose(course.subtracted, course.whole, atol=1e-2) == (mode == "full")
    kept = Component(result.revise(result.selection.toggle(number)), number)
    assert kept.time_course(window, UNFILTERED).subtracted is None


def test_the_trial_image_holds_the_source_in_each_trial(rec, fitted):
    result = fitted
    one, trials = Component(result, 2), averages.trials_of(rec, "target", (0, 0.5), None)
    numbers, times, image = one.trial_image(trials)
    source = one.gain * result.decomposition.sources(rec)[2]
    onsets = rec.events.query("label == 'target'")["onset"].to_numpy()
    expected = [source.sel(time=onsets[n - 1] + times, method="nearest") for n in numbers]
    np.testing.assert_allclose(image, expected, atol=1e-2)


def test_trials_in_bad_data_are_left_out_and_counted(rec):
    onsets = rec.events.query("label == 'standard'")["onset"].to_numpy()
    whole = averages.trials_of(rec, "standard", (0, 0.2), None)
    marked = rec.mark_bad(spans=[(onsets[3] + 0.1, onsets[3] + 0.15)])
    trials = averages.trials_of(marked, "standard", (0, 0.2), None)
    assert set(whole.samples) - set(trials.samples) == {round(onsets[3] * 128)}
    assert str(trials) == f"{len(whole.samples) - 1} of {len(onsets)} “standard” events"
    assert "bad" not in averages.event_counts(marked)


def test_rejected_trials_are_missing_from_the_average_after(rec):
    result = cleaned_by(rec, method="rejection")
    trials = averages.trials_of(rec, "standard", (-0.25, 0.5), None)
    with collecting_warnings():
        epochs = result.cleaned.pick("eeg").epochs("standard", -0.25, 0.5)
    assert 0 < len(epochs) == averages.surviving(result, trials).sum() < len(trials.samples)
    np.testing.assert_allclose(averages.evoked(result, trials)[1], epochs.mean("trial"), atol=1e-3)
    found = spectra.spectra(result, [0])
    assert found.after[:6].sum() < found.before[:6].sum() / 2


def test_thinning_keeps_every_peak_and_breaks_at_segment_edges():
    values = np.random.default_rng(0).normal(size=(2, 20_000)).astype(np.float32)
    values[0, 4321], values[1, 17_001] = 50, -70
    rec = ek.Recording.from_array(values, 1000, ["Fz", "Cz"], segments=[12_000, 8_000])
    times, thin = windows.thinned(rec, windows.window_at(rec, 0, 20), values)
    assert thin.shape[1] < 1300
    assert (np.nanmax(thin[0]), np.nanmin(thin[1])) == (50, -70)
    assert times[np.nanargmax(thin[0])] == pytest.approx(4.321, abs=20 / 400)
    np.testing.assert_allclose(times[np.isnan(thin[0])], [11.999, 19.999])


def test_a_window_stays_inside_the_recording(rec):
    assert windows.window_at(rec, 1e6, 10) == (50 * 128, 60 * 128, 50, 60)
    assert windows.window_at(rec, -5, 100) == (0, 60 * 128, 0, 60)
    first = windows.window_at(rec, None, 10)
    assert first.start <= windows.blink_times(rec)[0] < first.stop


@pytest.mark.parametrize(
    ("drift", "hum", "band"),
    [(0, 0, (None, None)), (80, 0, (0.5, None)), (0, 200, (None, 30)), (80, 200, (0.5, 30))],
)
def test_the_picture_is_filtered_only_where_drift_or_hum_would_hide_it(rec, drift, hum, band):
    time = rec.data["time"].values
    values = rec.data.values + drift * time + hum * np.sin(2 * np.pi * 50 * time)
    assert band_for(ek.Recording.from_array(values, 128, rec.names), "auto") == band
