"""Gaze without a component of its own goes, and what the brain does at saccades stays."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.removing import targeted
from eogkit.simulation import simulate

SEARCH = {"eyes": "search", "eog": "none", "highpass": 0.1}


def with_and_without_the_search_for_gaze(rec, monkeypatch):
    result = ek.clean(rec)
    monkeypatch.setattr(targeted, "stray_gaze", lambda *_: None)
    return result.cleaned, ek.remove(rec.crop(), result.decomposition, result.selection.removed)


@pytest.mark.parametrize(("channels", "seed"), [(19, 1605), (32, 1433)])
def test_vertical_gaze_goes_though_ica_found_only_blinks_and_sideways(channels, seed, monkeypatch):
    scene = simulate(channels=channels, reference="average", seed=seed, **SEARCH)
    cleaned, without = with_and_without_the_search_for_gaze(scene.recording, monkeypatch)
    assert scene.error(cleaned) < 0.85 * scene.error(without)


def test_a_visual_response_to_every_saccade_stays(monkeypatch):
    scene = simulate(channels=19, seed=1005, **SEARCH)
    rec = scene.recording
    response = np.zeros(rec.n_samples)
    response[((scene.saccades + 0.02) * rec.sfreq).astype(int)] = 1
    response = np.convolve(response, np.exp(-np.arange(rec.sfreq) / (0.1 * rec.sfreq)))
    scalp = [{"O1": 25, "O2": 25, "Pz": 12, "P3": 8, "P4": 8}.get(name, 0) for name in rec.names]
    values = rec.data.values + np.outer(scalp, response[: rec.n_samples])
    seeing = ek.Recording.from_array(values, rec.sfreq, rec.names)
    cleaned, without = with_and_without_the_search_for_gaze(seeing, monkeypatch)
    np.testing.assert_array_equal(cleaned.data, without.data)
