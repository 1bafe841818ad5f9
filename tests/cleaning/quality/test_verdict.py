"""Spoilt cleanings get the right warning, with a place to look, and sound ones get none."""

import re

import numpy as np
import pytest

import eogkit as ek
from benchmarks.cleaning import measures
from benchmarks.verdict import HARMFUL, INCOMPLETE, flag_conditions, judged
from corpus.signals import find_blinks
from eogkit.cleaning.quality.conditions import conditions_of
from eogkit.cleaning.survey import survey_of
from eogkit.simulation import simulate

SMALL = {"channels": 19, "duration": 120, "sfreq": 128}
pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module")
def scene():
    return simulate(eyes="search", seed=550, **SMALL)


@pytest.fixture(scope="module")
def result(scene):
    return ek.clean(scene.recording)


def place_in(words):
    time, channel = re.search(r"at ([\d.]+) s on (\w+)", words).groups()
    return float(time), channel


def test_the_truth_and_the_default_get_no_warning(scene, result):
    assert result.warnings == ()
    assert "Cleaning" not in judged(scene.recording, scene.truth.pick("eeg").data)


def test_each_eye_kept_by_hand_is_incomplete(result):
    for k in result.selection.removed:
        said = result.revise(result.selection.decide(k, False)).warnings
        assert any(one.startswith(INCOMPLETE) and place_in(one) for one in said)


def test_one_large_blink_that_stays_is_enough(scene):
    values, peak = (
        scene.truth.pick("eeg").data.values.copy(),
        max(
            scene.blinks[1:-1],
            key=lambda time: float(
                scene.courses.sel(source="blink").sel(time=time, method="nearest")
            ),
        ),
    )
    part = np.s_[:, round((peak - 0.4) * 128) : round((peak + 0.4) * 128)]
    values[part] = scene.recording.pick("eeg").data.values[part]
    said = judged(scene.recording, values)
    assert INCOMPLETE in said and abs(place_in(said[said.index(INCOMPLETE) :])[0] - peak) < 0.2


@pytest.mark.parametrize("activity", ["slow waves", "spikes"])
def test_frontal_brain_activity_that_goes_is_harmful(activity):
    options = SMALL | {"eyes": "none", "eog": "none", "seed": 551}
    rec = simulate(activity=activity, **options).recording
    assert HARMFUL in judged(rec, simulate(**options).truth.data)


def test_the_figures_in_microvolts_are_the_benchmarks(recordings):
    rec = ek.read(recordings / "people/S026R03.edf")
    result, before = ek.clean(rec, mode="full"), measures.eeg_of(rec, rec)
    figures = [
        measures.blink_and_unrest(before, measures.eeg_of(one, rec), rec.sfreq, find_blinks(rec))
        for one in (rec, result.cleaned)
    ]
    blinks = result.quality.residuals.loc["blinks"]
    assert blinks["before"] == pytest.approx(figures[0][0], rel=0.1)
    assert blinks["left"] == pytest.approx(figures[1][0], abs=3)
    assert result.quality.unrest == pytest.approx(figures[1][1], rel=0.1)
    assert result.notes and not any("one signal" in one for one in result.warnings)


@pytest.mark.parametrize("seed", [552, 553], ids=["no EOG", "EOG"])
def test_a_difference_in_gaze_is_flagged_and_one_in_the_brain_is_not(seed):
    assert flag_conditions(seed) == [True, False]


def test_blinks_that_follow_one_kind_of_event_are_counted_and_flagged():
    scene = simulate(seed=554, **SMALL)
    cued, free = scene.blinks[2:-2] - 0.3, scene.blinks[:-1][np.diff(scene.blinks) > 2.2] + 1
    events = {"onset": [*cued, *free], "label": ["cued"] * len(cued) + ["free"] * len(free)}
    result = ek.clean(
        ek.Recording.from_array(scene.recording.data, 128, scene.recording.names, events=events)
    )
    table = conditions_of(survey_of(result.original), result._subtraction)
    assert table.loc["cued", "blink"] > 0.95 > 0.05 > table.loc["free", "blink"]
    assert table.loc["cued − free", "changed"] > 100
    assert "eyes differ between the events 'cued' and 'free'" in " ".join(result.warnings)
