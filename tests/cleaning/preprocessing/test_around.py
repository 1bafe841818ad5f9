"""The steps before and after a cleaning."""

import numpy as np
import pytest
import scipy

import eogkit as ek
from eogkit.cleaning.methods_text import describe
from eogkit.cleaning.preprocessing.before import prepared_for_cleaning
from eogkit.recording import access
from eogkit.recording.positions import fit_sphere
from eogkit.widgets.dashboard.script import script_for

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def with_samples(rec, change):
    values = access.samples(rec).copy()
    change(values)
    return access.derive(rec, None, samples=values)


@pytest.mark.parametrize("name", ["people/S026R03.edf", "real/S001R03.edf"])
def test_no_blink_shows_in_a_bad_channel_that_is_interpolated(name, recordings):
    def blink(rec, channel):
        """The largest swing of the blink-locked average beyond two standard errors, in µV."""
        trials = rec.filter(0.5, 15).data.sel(channel=channel).values[peaks[:, None] + lags]
        return (abs(trials.mean(0)) - 2 * scipy.stats.sem(trials)).max()

    rec = ek.read(recordings / name).crop(0, 80)
    forehead = rec.filter(0.5, 15).data.sel(channel="Fpz.").values
    peaks = scipy.signal.find_peaks(forehead[50:-50], 0.4 * forehead.max(), distance=60)[0] + 50
    lags = np.arange(-48, 49)
    cleaned = ek.clean(rec.mark_bad("Fp1"), interpolate=True).cleaned
    before, after = blink(rec, "Fp1."), blink(cleaned, "Fp1.")
    neighbours = max(blink(cleaned, one) for one in ("Fpz.", "Af7.", "Af3."))
    assert len(peaks) > 10 and before > 100
    assert after < 0.1 * before and after < 1.5 * neighbours + 2


def test_the_filled_and_rereferenced_samples_are_those_of_mne(small, tmp_path):
    rec = with_samples(small(0), lambda values: values[6].fill(7)).mark_bad("F7")
    result = ek.clean(rec, interpolate=True, rereference="average")
    plain = ek.clean(rec, decomposition=result.decomposition)
    raw = ek.to_mne(plain.cleaned.mark_bad("Cz").pick("eeg"))
    origin = fit_sphere(access.positions(rec.pick("eeg")))[0]
    raw.interpolate_bads(origin=origin, verbose="error").set_eeg_reference(verbose="error")
    np.testing.assert_allclose(result.cleaned.pick("eeg").data, raw.get_data() * 1e6, atol=1e-3)
    assert not result.cleaned.data["bad"].any() and result.quality == plain.quality
    filled, last = result.history[-2:]
    assert filled.parameters["channels"] == {"F7": "marked bad", "Cz": "flat"}
    assert last.name == "rereference"

    # They outlast saving and revising, and the dashboard's script repeats them.
    assert "rereference='average'" in script_for(result, "a.nc")
    again = ek.load(ek.save(result, tmp_path / "a.nc"))
    assert again == result
    np.testing.assert_array_equal(again.revise(mode="targeted").cleaned.data, result.cleaned.data)


@pytest.mark.parametrize("method", ["picard", "regression"])
def test_an_average_leaves_out_a_channel_that_was_not_cleaned(method, small):
    rec = with_samples(small(0), lambda values: values[0, 1000:4000].fill(0))
    cleaned = ek.clean(rec, method, rereference="average").cleaned
    assert list(cleaned.data["channel"][cleaned.data["bad"]]) == ["Fp1"]
    assert abs(cleaned.pick("eeg").drop("Fp1").data.mean("channel")).max() < 1e-3


def test_the_steps_run_in_one_order_and_the_methods_name_them(small):
    steps = {"rereference": ["p7", "P8"], "resample": 80, "filter": (0.5, 30), "notch": 20}
    result = ek.clean(small(0).mark_bad("C3"), **steps, crop=(5, None), interpolate=True)
    order = ["crop", "notch", "filter", "resample", "decompose", "interpolate", "rereference"]
    assert [step.name for step in result.history if step.name in order] == order
    assert (result.cleaned.sfreq, result.cleaned.duration) == (80, 55)
    words, cited = describe(result)
    phrases = ["from 5 s", "at 20 Hz", "0.5–30 Hz", "to 80 Hz", "C3 (marked bad)", "P7 and P8."]
    assert sorted(phrases, key=words.index) == phrases and "Perrin" in cited[-1]


def test_the_notch_takes_the_mains_up_to_both_ends_and_leaves_the_rest():
    times, rng = np.arange(5000) / 250, np.random.default_rng(0)
    kept = 10 * np.sin(2 * np.pi * np.outer([3, 10, 40], times)) + rng.normal(0, 0.1, (3, 5000))
    mains = 100 * np.sin(2 * np.pi * 50 * times + 1) + 30 * np.sin(2 * np.pi * 100 * times)
    rec = ek.Recording.from_array(kept + mains + 4000, 250, ["Fz", "Cz", "Pz"])
    error = abs(prepared_for_cleaning(rec, notch=50).data.values - kept - 4000)
    assert error.max() < 2 and error[:, 250:-250].max() < 0.2


def test_a_filter_neither_hides_a_flat_channel_nor_spreads_a_glitch(small):
    def damage(values):
        values[3], values[5, 3000] = 123.4, 5e5

    sound, rec = small(0), with_samples(small(0), damage)
    with pytest.warns(ek.EogkitWarning, match="Fz: flat"):
        prepared = prepared_for_cleaning(rec, filter=(0.1, 30))
    assert list(prepared.data["channel"][prepared.data["bad"]]) == ["Fz"]
    assert prepared.segments.equals(rec.segments) and access.marked_bad(prepared)[3000]
    assert abs(prepared.data[5]).max() < 2 * abs(sound.filter(0.1, 30).data[5]).max()


def test_a_channel_without_a_position_stays_bad_with_a_warning(small):
    rec = small(0)
    rec = ek.Recording.from_array(rec.data.values, 100, ["X", *rec.names[1:]], rec.kinds, bad="X")
    result = ek.clean(rec, interpolate=True)
    assert result.cleaned.data["bad"][0] and np.array_equal(result.cleaned.data[0], rec.data[0])
    assert any(one.startswith("Not interpolated, and still bad: X") for one in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rereference": "Cz"}, "Cz is bad.*--interpolate"),
        ({"rereference": "M7"}, "no channel 'M7'"),
        ({"filter": 1}, r"takes \(low, high\)"),
        ({"filter": (1, 70)}, "half the sampling rate"),
        ({"notch": 60}, "does not fit a rate of 100 Hz"),
        ({"notch": "50"}, "notch"),
        ({"crop": (100, 200)}, "no samples"),
        ({"interpolate": ["Cz"]}, "True or False"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message, small):
    with pytest.raises(ek.EogkitError, match=message):
        ek.clean(small(0).mark_bad("Cz"), **options)
