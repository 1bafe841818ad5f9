"""What the signal browser draws, against the samples themselves."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.errors import collecting_warnings
from eogkit.summaries import browsing, whereabouts
from eogkit.summaries.windows import window_at

SFREQ = 500
TIMES = np.arange(700 * SFREQ) / SFREQ


def whole(values, band):
    rec = ek.Recording.from_array(values, SFREQ, ["Fz", "Cz"])
    return browsing.traces_of(rec, "before", [0, 1], window_at(rec, 0, 700), band, 701)


def test_a_whole_recording_loses_no_single_sample_from_view():
    values = np.random.default_rng(0).normal(size=(2, len(TIMES)))
    values[0, 123_457], values[1, -1], values[1, 5000] = 80, -90, np.nan
    traces = whole(values, (None, None))
    drawn = traces.values[0] + traces.offsets[:, None]
    assert len(traces.times) < 1500 and np.isfinite(drawn).all()
    assert (drawn[0].max(), drawn[1].min()) == pytest.approx((80, -90))
    assert traces.times[drawn[0].argmax()] == pytest.approx(123_457 / SFREQ, abs=1)


@pytest.mark.parametrize("mains", [50, 60])
def test_the_rough_filter_keeps_alpha_and_drops_drift_and_mains(mains):
    alpha, drift, hum = (np.sin(2 * np.pi * hz * TIMES) for hz in (10, 0.002, mains))
    traces = whole(np.array([20 * alpha + 500 * drift, 20 * hum + 9000]), (0.5, 30))
    assert traces.band == "roughly 0.5–30 Hz"
    assert np.median(np.abs(traces.values[0, 0])) == pytest.approx(20, rel=0.15)
    assert np.median(np.abs(traces.values[0, 1])) < 3


@pytest.fixture(scope="module")
def result():
    rec = ek.simulation.simulate(channels=19, duration=40, sfreq=128).recording
    bump = 900 * np.exp(-(((rec.data.time.values - 31.2) / 0.15) ** 2))
    values = rec.data.values + np.outer(np.array(rec.names) == "F3", bump)
    with collecting_warnings():
        dec = ek.decompose(rec, n_components=6)
        return ek.clean(ek.Recording.from_array(values, 128, rec.names), decomposition=dec)


def test_the_strip_points_to_what_is_left_and_what_was_changed(result):
    left, changed = whereabouts.left_and_changed(result)
    edges = whereabouts.bin_edges(result.original)
    assert edges[left.argmax()] == pytest.approx(31, abs=0.6)
    change = np.abs(result.original.data.values - result.cleaned.data.values).max(0)
    assert np.corrcoef(changed, change.reshape(len(changed), -1).max(1))[0, 1] > 0.95


def test_components_are_drawn_in_microvolts_at_their_peak(result):
    rec, dec = result.original, result.decomposition
    traces = browsing.traces_of(result, "components", [2], window_at(rec, 0, 2), (None, None), 700)
    weights = dec.mixing[:, 2].values[dec.mixing.kind == "eeg"]
    expected = dec.sources(rec)[2, :256] * weights[np.abs(weights).argmax()]
    np.testing.assert_allclose(traces.values[0, 0, :-1] + traces.offsets[0], expected, atol=1e-2)
