import warnings

import numpy as np
import pytest
from scipy import linalg, signal, stats

import eogkit as ek
from eogkit.simulation import cohort, simulate
from eogkit.simulation.activities import ACTIVITIES
from eogkit.simulation.faults import FAULTS

SMALL = {"channels": 19, "duration": 40, "sfreq": 125}


@pytest.fixture(scope="module")
def scene():
    return simulate(channels=21, duration=150, sfreq=125, eyes="search", seed=1)


def power(rec, channel, low, high):
    frequencies, density = signal.welch(rec.data.sel(channel=channel), rec.sfreq, nperseg=250)
    return density[(frequencies >= low) & (frequencies <= high)].mean()


def test_recording_is_truth_plus_maps_times_courses(scene):
    eyes = scene.maps.values @ scene.courses.values
    np.testing.assert_allclose(scene.recording.data, scene.truth.data + eyes, atol=1e-3)


def test_the_seed_decides_and_the_eyes_leave_the_truth_alone():
    first = simulate(**SMALL)
    assert first.recording == simulate(**SMALL).recording
    assert not np.allclose(first.truth.data, simulate(**SMALL, seed=1).truth.data)
    assert np.array_equal(first.truth.data, simulate(**SMALL, eyes="none").recording.data)


def test_error_matches_channels_by_name_and_scales(scene):
    truth = scene.truth.pick("eeg")
    values = truth.data.values
    wrong = values + 0.25 * (values - values.mean(1, keepdims=True))
    assert scene.error(scene.truth) == 0
    reversed_rec = ek.Recording.from_array(wrong[::-1], truth.sfreq, truth.names[::-1])
    assert scene.error(reversed_rec) == pytest.approx(0.25, abs=1e-5)
    with pytest.raises(ek.EogkitError, match="Give all of it"):
        scene.error(truth.crop(0, 10))


def test_eyes_are_one_to_three_times_the_size_of_the_brain():
    scenes = [
        simulate(**SMALL, eyes=eyes, seed=seed)
        for eyes in ("blinks", "search", "rolling")
        for seed in range(3)
    ]
    assert 1.4 < np.mean([scene.error(scene.recording) for scene in scenes]) < 2.5


def test_brain_has_a_falling_spectrum_posterior_alpha_and_changing_amplitude(scene):
    truth = scene.truth
    assert power(truth, "Cz", 1, 3) > 10 * power(truth, "Cz", 25, 35)
    assert power(truth, "O1", 8, 12) > 2 * power(truth, "O1", 5, 7)
    assert stats.kurtosis(truth.filter(8, 12).data.sel(channel="O1").values) > 0.5
    assert 5 < truth.data.sel(channel="VEOG").std() < 30
    assert np.corrcoef(truth.filter(1, None).data.sel(channel=["VEOG", "Fp1"]))[0, 1] > 0.3


def test_targets_evoke_a_larger_p3(scene):
    def p3(label):
        trials = scene.truth.epochs(label, baseline=(None, 0))
        return trials.sel(channel="Pz", time=slice(0.3, 0.45)).mean()

    assert p3("target") > p3("standard") + 3


def test_eye_maps_are_physiological(scene):
    blink, vertical, horizontal = (scene.maps[:, k].to_series() for k in range(3))
    assert blink["Fp1"] > blink["Fz"] > blink["Cz"] > blink["Oz"]
    assert vertical["Cz"] / vertical["Fpz"] > 1.3 * blink["Cz"] / blink["Fpz"]
    assert horizontal["F7"] < 0 < horizontal["F8"]
    assert 10 < np.radians(horizontal["HEOG"]) < 22  # µV per degree


@pytest.mark.parametrize("name", ["eeglab_data.set", "S001R03.edf"])
def test_blink_map_is_that_of_real_recordings(recordings, name):
    real = ek.read(recordings / "real" / name).pick("eeg").filter(1, 15)
    forehead = real.pick("Fpz").data.values[0]
    peaks, _ = signal.find_peaks(forehead, height=150, distance=real.sfreq / 2)
    real_map = real.data.values[:, peaks].mean(1)
    simulated = simulate(channels=real.names, eog="none", duration=1).maps.sel(source="blink")
    assert np.corrcoef(real_map, simulated)[0, 1] > 0.95
    assert 0.4 < simulated.max() / real_map.max() < 2


def test_blinks_and_saccades_are_where_the_scene_says(scene):
    lids, gaze = scene.courses.sel(source="blink"), scene.courses[1:3]
    assert np.median(lids.sel(time=scene.blinks)) > 0.7
    onsets = scene.saccades[(scene.saccades > 1) & (scene.saccades < 149)]
    before, at, after = (gaze.interp(time=onsets + lag).values for lag in (-0.1, 0, 0.1))
    moved, held = (np.median(np.hypot(*(x - at))) for x in (after, before))
    assert moved > 20 * held


def test_rolling_eyes_are_slow():
    gaze = simulate(**SMALL, eyes="rolling").courses.sel(source="horizontal").values
    spectrum = np.abs(np.fft.rfft(gaze)) ** 2
    assert spectrum[:80].sum() > 0.97 * spectrum.sum()


def test_locked_blinks_follow_that_share_of_the_stimuli():
    scene = simulate(channels=4, duration=300, sfreq=100, locked_blinks=0.5)
    lags = scene.blinks - scene.recording.events["onset"].to_numpy()[:, None]
    assert (np.abs(lags - 0.3) < 0.12).any(1).mean() == pytest.approx(0.5, abs=0.05)


def test_an_ac_amplifier_makes_blinks_undershoot():
    def level_after(**options):
        scene = simulate(**SMALL, **options)
        lids, peaks = scene.courses.sel(source="blink"), scene.blinks[1:-1]
        return np.median(
            lids.interp(time=peaks + 0.5).values - lids.interp(time=peaks - 0.3).values
        )

    assert level_after(highpass=0.1) < -0.03 < level_after()


def test_heart_muscle_and_mains_belong_to_the_truth():
    options = SMALL | {"sfreq": 250}
    plain = simulate(**options).truth
    assert power(simulate(**options, line=50).truth, "Cz", 50, 50) > 5 * power(plain, "Cz", 50, 50)
    assert power(simulate(**options, muscle=True).truth, "T7", 40, 80) > 2 * power(
        plain, "T7", 40, 80
    )
    beating = simulate(**options, ecg=True).truth
    assert beating.kinds[-1] == "ecg"
    field = beating.data.sel(channel="T8") - plain.data.sel(channel="T8")
    assert abs(np.corrcoef(field, beating.data.sel(channel="ECG"))[0, 1]) > 0.99


@pytest.mark.parametrize("count", [4, 5, 19, 32, 64, 256])
def test_any_number_of_channels_has_distinct_positions(count):
    data = simulate(channels=count, duration=1, eog="none").recording.data
    positions = np.column_stack([data[axis] for axis in "xyz"])
    assert np.isfinite(positions).all()
    assert len(np.unique(positions, axis=0)) == count


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        ("bipolar", ("VEOG", "HEOG")),
        ("veog", ("VEOG",)),
        ("monopolar", ("SO1", "IO1", "LO1", "LO2")),
    ],
)
def test_eog_layouts(layout, names):
    assert simulate(channels=4, duration=1, eog=layout).recording.pick("eog").names == names


def test_references_and_bipolar_names():
    short = {"duration": 2, "eog": "none"}
    assert (
        np.abs(simulate(reference="average", **short).recording.data.mean("channel")).max() < 1e-3
    )
    assert not simulate(reference="Cz", **short).recording.data.sel(channel="Cz").any()
    fp1, f7, difference = simulate(channels=["Fp1", "F7", "Fp1-F7"], **short).recording.data.values
    np.testing.assert_allclose(difference, fp1 - f7, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": 3}, "4 to 256"),
        ({"channels": 19.5}, "4 to 256"),
        ({"channels": ["Fp1", "Cy"]}, "'Cy' is no 10-05 site"),
        ({"eyes": "blink"}, "Did you mean 'blinks'"),
        ({"eog": True}, "EOG layout"),
        ({"reference": "knee"}, "no reference 'knee'"),
        ({"duration": -1}, "duration"),
        ({"line": 60, "sfreq": 100}, "line"),
        ({"eyes": "none", "locked_blinks": 0.5}, "eyes that blink"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ek.EogkitError, match=message):
        simulate(**options)


def test_example():
    rec = ek.example()
    assert rec.name == "example (simulated)"
    assert (rec.kinds.count("eeg"), rec.names[-2:]) == (32, ("VEOG", "HEOG"))
    assert set(rec.events["label"]) == {"standard", "target"}


def test_cohort_shares_a_slow_negativity_that_the_eyes_hide():
    study = cohort(trials=12, seed=1)

    def topography(rec):
        return rec.pick("eeg").epochs("onset", 7, 8).mean(["trial", "time"]).values

    assert study["A"].error(study["A"].recording) == 0
    assert len(set(np.diff(study["B"].recording.segments["start"]))) > 5
    reference = topography(study["A"].recording)
    truth = np.mean([topography(study[name].truth) for name in "BCDE"], axis=0)
    seen = np.mean([topography(study[name].recording) for name in "BCDE"], axis=0)
    assert truth.mean() < -3
    assert np.corrcoef(seen, reference)[0, 1] < 0.7 < 0.9 < np.corrcoef(truth, reference)[0, 1]


@pytest.mark.parametrize("activity", list(ACTIVITIES))
def test_a_brain_signal_changes_the_truth_and_not_the_eyes(activity):
    options = {"channels": 19, "duration": 40, "sfreq": 100, "eyes": "search", "seed": 3}
    plain, scene = simulate(**options), simulate(activity=activity, **options)
    assert 5 < np.abs(scene.truth.data - plain.truth.data).max() < 1500
    np.testing.assert_array_equal(scene.courses, plain.courses)


@pytest.mark.parametrize("fault", list(FAULTS))
def test_a_fault_changes_the_recording(fault):
    options = {"channels": 19, "duration": 40, "sfreq": 100, "seed": 3}
    plain, scene = simulate(**options), simulate(faults=fault, **options)
    assert np.abs(scene.recording.data - plain.recording.data).max() > 5
    assert scene.error(scene.recording) > 0.3


def test_a_lifelike_background_is_as_restless_as_a_real_one(recordings):
    def restlessness(rec):
        """The largest ratio of power in scattered windows to that in the rest, in any direction."""
        values = rec.pick("eeg").crop(0, 120).filter(1, 15).data.values
        within, ratios = np.arange(values.shape[1]) % (4 * rec.sfreq) < 0.5 * rec.sfreq, []
        for shift in range(0, 4 * int(rec.sfreq), int(rec.sfreq) // 2):
            chosen = np.roll(within, shift)
            rest = np.cov(values[:, ~chosen])
            ratios.append(
                linalg.eigvalsh(np.cov(values[:, chosen]), rest + 1e-3 * np.eye(len(rest)))[-1]
            )
        return np.median(ratios)

    ten_twenty = [
        "Fp1",
        "Fp2",
        "F7",
        "F3",
        "Fz",
        "F4",
        "F8",
        "T7",
        "C3",
        "Cz",
        "C4",
        "T8",
        "P7",
        "P3",
        "Pz",
        "P4",
        "P8",
        "O1",
        "O2",
    ]
    names = ["people/S079R03", "rest/rest_05", "rest/rest_15", "rest/rest_17", "rest/rest_21"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        real = [
            restlessness(ek.read(recordings / f"{name}.edf").pick(ten_twenty)) for name in names
        ]
    options = {"channels": 19, "duration": 120, "sfreq": 125, "eyes": "none"}
    plain, lifelike = (
        np.median([restlessness(simulate(lifelike=one, seed=k, **options).truth) for k in range(5)])
        for one in (False, True)
    )
    assert plain < lifelike
    assert 0.8 * min(real) < lifelike < 1.2 * max(real)
