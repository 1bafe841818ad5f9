import numpy as np
import pandas as pd
import pytest

import eogkit as ek
from eogkit.recording import access
from eogkit.simulation import plant, simulate


def noise(names, **options):
    values = np.random.default_rng(0).normal(0, 10, (len(names), 3000))
    return ek.Recording.from_array(values, 100, names, **options)


def blink_map(rec, **options):
    return plant(rec, **options).maps.sel(source="blink").to_series()


def test_the_recording_is_the_truth_and_only_eeg_and_eog_change():
    rec = noise(["Fp1", "Cz", "VEOG", "ECG", "Status"], events={"onset": [1.0], "label": ["go"]})
    scene = plant(rec, eyes="search")
    assert scene.truth is rec
    assert (scene.recording.data != rec.data).any("time").values.tolist() == [1, 1, 1, 0, 0]
    assert scene.recording.events.equals(rec.events)
    assert scene.recording.history[-1].name == "plant"
    assert scene.error(scene.recording) > 1


def test_a_bipolar_name_gets_the_difference():
    field = blink_map(noise(["EEG Fp1-REF", "T3", "FP1-T7"]))
    assert field["FP1-T7"] == pytest.approx(field["EEG Fp1-REF"] - field["T3"])


def test_eog_channels_are_placed_by_their_names():
    names = ["Fp1", "VEOGo", "VEOGu", "HEOGli", "HEOGre", "EOG horizontal", "EOG1", "EOG2"]
    maps = plant(noise(names)).maps
    blink, sideways = (maps.sel(source=name).to_series() for name in ("blink", "horizontal"))
    assert blink["VEOGu"] < 0 < blink["VEOGo"]
    assert blink["EOG1"] == pytest.approx(blink["VEOGo"] - blink["VEOGu"])
    assert sideways["HEOGli"] < 0 < sideways["HEOGre"]
    assert sideways["EOG horizontal"] == sideways["EOG2"] > sideways["HEOGre"]


def test_given_positions_count_and_not_the_names():
    cap = simulate(channels=19, duration=1, eog="none").truth
    rec = noise([f"E{index}" for index in range(19)], positions=access.positions(cap))
    assert np.corrcoef(blink_map(rec), blink_map(cap))[0, 1] > 0.97


def test_channels_without_positions_are_spread_over_the_head():
    with pytest.warns(ek.EogkitWarning, match="8 EEG channels have no position"):
        field = blink_map(noise([f"ch{index}" for index in range(8)]))
    assert field["ch0"] > 5 * abs(field["ch7"])


def test_the_reference_is_recognised():
    rec = noise(["Fp1", "Fp2", "Cz", "O1", "O2"])
    assert blink_map(rec.rereference()).sum() == pytest.approx(0, abs=1e-6)
    assert blink_map(rec.rereference("Cz"))["Cz"] == 0


def test_nan_and_gaps_stay_and_blinks_are_on_the_recordings_clock():
    segments = pd.DataFrame({"start": [0, 1500], "stop": [1500, 3000], "onset": [0.0, 100.0]})
    values = noise(["Fp1", "Cz"]).data.values.copy()
    values[1, 100:200] = np.nan
    scene = plant(ek.Recording.from_array(values, 100, ["Fp1", "Cz"], segments=segments))
    assert np.array_equal(np.isnan(scene.recording.data), np.isnan(values))
    assert np.isfinite(scene.error(scene.recording))
    assert scene.blinks.max() > 100
    assert scene.recording.data.sel(channel="Fp1", time=scene.blinks).mean() > 100


def test_bad_input_is_refused():
    with pytest.raises(ek.EogkitError, match="needs a Recording"):
        plant("sub-01.edf")
    with pytest.raises(ek.EogkitError, match="no EEG channel"):
        plant(noise(["ECG"]))
