from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import eogkit as ek
from eogkit.evaluation import validation
from eogkit.simulation import cohort

FLEXER = {"event": "onset", "window": (7, 8), "baseline": (-1, -0.5)}
SPAN = {"event": "onset", "span": (-1, 8), "baseline": (-1, -0.5)}


@pytest.fixture(scope="module")
def study():
    return cohort(trials=12)


def average(levels, names, step=0.1):
    times = np.arange(0, 1 + step / 2, step)
    return xr.DataArray(np.outer(levels, times), {"channel": names, "time": times})


def test_z_is_the_papers():
    assert validation.significance(0.068, 0.526, 0.5, 21).z == pytest.approx(2.1913, abs=1e-3)


def test_williams_test_keeps_its_level_where_the_papers_does_not():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(1500):
        reference, *others = rng.standard_normal((3, 21))
        (_, between, before), (_, _, after), _ = np.corrcoef([*(others + reference / 2), reference])
        test = validation.significance(before, after, between, 21)
        rejected.append([test.williams_p < 0.05, test.p < 0.05])
    williams, paper = np.mean(rejected, axis=0)
    assert williams == pytest.approx(0.05, abs=0.017)
    assert paper > 0.08


def test_no_change_is_not_significant():
    assert validation.significance(0.3, 0.3, 1.0, 21) == (0, 1, 0, 1)


def test_channels_meet_by_site_and_times_by_seconds():
    first = average([1, 2, 3, 9], ["T3", "Cz", "E7", "Fpz"])
    second = average([30, 10, 20, 9], ["E7", "EEG T7-REF", "CZ.", "Fp1"], step=0.04)
    (one, other), left_out = validation.matched([first, second])
    grand = (one + other) / 2
    assert list(grand["channel"].values) == ["T3", "Cz", "E7"]
    np.testing.assert_allclose(validation.topography(grand, (0.4, 0.6)), [2.75, 5.5, 8.25])
    assert left_out == ("Fpz", "Fp1")


def test_correlations_are_those_of_the_window_means():
    names, levels = ["Fz", "Cz", "Pz", "Oz", "C3"], np.random.default_rng(0).normal(size=(5, 5))
    *subjects, reference = (average(row, names) for row in levels)
    found = validation.compare(subjects[:2], subjects[2:], reference[::-1], (0.5, 1))
    assert found.before == pytest.approx(np.corrcoef(levels[:2].mean(0), levels[4])[0, 1])
    assert found.after == pytest.approx(np.corrcoef(levels[2:4].mean(0), levels[4])[0, 1])
    assert found.averages.dims == ("stage", "channel", "time")


def test_a_trial_with_a_glitch_is_left_out(study):
    rec = study["A"].recording
    values = rec.data.values.copy()
    values[2, 500], values[4, 3000:3010] = 1e6, np.nan
    found = validation.subject_average(replace(rec, _values=values), **SPAN)
    assert found.attrs["trials"] < 12
    assert np.abs(found.values).max() < 100


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_cleaning_makes_blind_subjects_resemble_the_one_without_eyes(study):
    results = (ek.clean(study[name].recording) for name in "BD")
    found = ek.validate(results, study["A"].recording, **FLEXER)
    assert found.before < 0.3 < 0.5 < found.after
    assert found.significance.williams_p < 0.05
    assert "2 subjects with the reference at 21 channels" in repr(found)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"results": []}, "at least one"),
        ({"results": ["sub-01.nc"]}, "what eogkit.clean returns"),
        ({"reference": "A"}, "must be a Recording"),
        ({"window": (8, 7)}, "window must be"),
        ({"event": "onst"}, "Did you mean 'onset'"),
    ],
)
def test_bad_input_is_refused(study, changes, message):
    with pytest.raises(ek.EogkitError, match=message):
        ek.validate(**{"results": [], "reference": study["A"].recording} | FLEXER | changes)


def test_too_few_shared_channels_are_refused():
    few = average([1, 2, 4], ["Fz", "Cz", "Pz"])
    with pytest.raises(ek.EogkitError, match="only 3"):
        validation.compare([few], [few], few, (0.5, 1))
