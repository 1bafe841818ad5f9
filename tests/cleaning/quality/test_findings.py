"""Each finding of the verdict appears where its fault was planted, and not without it."""

import re
from pathlib import Path

import numpy as np
import pytest

import eogkit as ek
from benchmarks.cleaning import measures, passed
from benchmarks.verdict import as_result
from corpus.recordings import recording
from corpus.signals import plain_blinks
from eogkit.cleaning.findings import HARMFUL, INCOMPLETE
from eogkit.simulation import simulate

RATE = 128
SMALL = {"channels": 19, "duration": 120, "sfreq": RATE}
pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module")
def scene():
    return simulate(eyes="search", seed=550, **SMALL)


@pytest.fixture(scope="module")
def result(scene):
    return ek.clean(scene.recording)


@pytest.fixture(scope="module")
def eyeless():
    return simulate(eyes="none", eog="none", seed=551, **SMALL).recording


def codes(result):
    return set(result.findings.query("severity == 'warning'")["code"])


def finding(result, code):
    (row,) = result.findings.query("code == @code").itertuples()
    return row


def eeg(rec):
    return rec.pick("eeg").data.values.copy()


def with_values(rec, values, **more):
    return ek.Recording.from_array(values, rec.sfreq, rec.names, rec.kinds, **more)


def keeping(result, label):
    selection = result.selection
    for k in selection.table.query("removed and label == @label").index:
        selection = selection.decide(k, False)
    return result.revise(selection)


def test_a_sound_cleaning_has_notes_at_most(result):
    assert codes(result) == set()
    assert list(result.findings) == ["code", "severity", "onset", "channel", "text"]
    assert tuple(result.findings["text"]) == result.notes


def test_findings_are_the_warnings_and_notes_and_are_saved(result, tmp_path):
    spoilt = keeping(result, "blink")
    assert spoilt.warnings and tuple(spoilt.findings["text"]) == spoilt.warnings + spoilt.notes
    assert ek.load(ek.save(spoilt, tmp_path / "a.nc")).findings.equals(spoilt.findings)


def test_blinks_that_remain_are_named_with_a_time_and_a_channel(scene, result):
    spoilt = keeping(result, "blink")
    found = finding(spoilt, "deflections remain")
    assert found.text.startswith(INCOMPLETE) and found.channel in ("Fp1", "Fp2")
    assert np.abs(scene.blinks - found.onset).min() < 0.15
    assert "ocular component kept" in codes(spoilt)


def test_blinks_in_stretches_that_are_left_out_are_named(scene):
    values, covered = scene.recording.data.values.copy(), scene.blinks[2:-2:3]
    for peak in np.round(covered * RATE).astype(int):
        values[scene.recording.names.index("P3"), peak - 20 : peak + 20] += 4000 * np.hanning(40)
    found = finding(ek.clean(with_values(scene.recording, values)), "deflections left out")
    assert found.text.startswith(INCOMPLETE) and np.abs(covered - found.onset).min() < 0.6


def test_jolts_of_the_reference_are_no_saccades_that_remain(recordings):
    jolted = ek.clean(recording("v54p"))
    assert jolted.quality.residuals.loc["horizontal saccades", "left"] > 50
    assert "horizontal saccades remain" not in codes(jolted)


def test_a_fifth_of_each_blink_is_too_much(scene):
    truth = eeg(scene.truth)
    spoilt = as_result(scene.recording, truth + 0.2 * (eeg(scene.recording) - truth))
    assert "blinks remain" in codes(spoilt)


@pytest.mark.parametrize("axis", ["horizontal", "vertical"])
def test_saccades_that_remain_are_named(scene, axis):
    own = scene.maps.sel(source=axis).values[:19, None] * scene.courses.sel(source=axis).values
    assert f"{axis} saccades remain" in codes(as_result(scene.recording, eeg(scene.truth) + own))


def test_components_that_are_not_ocular_are_named(result):
    other = result.selection.table.query("label == 'other'")["variance"].idxmax()
    spoilt = result.revise(result.selection.decide(other, True))
    assert {"other component removed", "changed while still"} <= codes(spoilt)


def test_so_is_a_brain_component_that_is_called_ocular(result):
    brain = result.selection.table["p_brain"].idxmax()
    spoilt = result.revise(result.selection.relabel(brain, "vertical movement"))
    assert "other component removed" in codes(spoilt)


def test_seven_ocular_components_are_too_many(result):
    selection = result.selection
    for k in range(7):
        selection = selection.relabel(k, "vertical movement")
    assert "many components removed" in codes(result.revise(selection))


def test_a_blink_component_needs_blinks():
    fitted = ek.clean(simulate(eyes="none", seed=551, **SMALL).recording)
    assert codes(fitted) == set()
    spoilt = fitted.revise(fitted.selection.relabel(3, "blink"))
    assert "blink component without blinks" in codes(spoilt)


def test_a_frontal_rhythm_that_is_removed_is_named(eyeless):
    times, forehead = eyeless.data.time.values, np.isin(eyeless.names, ["Fp1", "Fp2"])
    values = eeg(eyeless) + np.outer(forehead, 40 * np.sin(2 * np.pi * 1.2 * times))
    assert "rhythm removed" in codes(as_result(with_values(eyeless, values), eeg(eyeless)))


def test_spikes_that_are_cut_are_named(eyeless):
    options = SMALL | {"eyes": "none", "eog": "none", "seed": 551}
    rec = simulate(activity="spikes", **options).recording
    assert "waves cut" in codes(as_result(rec, eeg(eyeless)))


@pytest.mark.parametrize(("width", "code"), [(1.0, "slow wave added"), (0.05, "step added")])
def test_an_added_wave_is_found_where_it_is(scene, width, code):
    values, times = eeg(scene.truth), scene.truth.data.time.values
    values[scene.truth.names.index("P3")] += 200 * np.exp(-0.5 * ((times - 50) / width) ** 2)
    found = finding(as_result(scene.recording, values), code)
    assert found.text.startswith(HARMFUL) and abs(found.onset - 50) < 1 and found.channel == "P3"


def test_drift_that_is_removed_is_named(eyeless):
    drift = np.outer(np.equal(eyeless.names, "F7"), np.linspace(0, 400, eyeless.n_samples))
    spoilt = as_result(with_values(eyeless, eeg(eyeless) + drift), eeg(eyeless))
    assert finding(spoilt, "drift removed").channel == "F7"


def test_cutting_real_discharges_by_hand_is_harmful(recordings):
    intact = ek.clean(recording("GPD1"))
    largest = intact.selection.table["variance"].idxmax()
    assert HARMFUL not in " ".join(intact.warnings)
    for mode, label in [("full", "other"), ("targeted", "blink")]:
        cut = intact.revise(
            intact.selection.relabel(largest, label).decide(largest, True), mode=mode
        )
        assert HARMFUL in " ".join(cut.warnings)


def test_where_blinks_could_hide_it_says_not_checked(eyeless):
    assert "not checked" not in set(ek.clean(eyeless).findings["code"])
    behind = ek.clean(eyeless.pick(["C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]))
    assert "no channel lies on the forehead" in finding(behind, "not checked").text


@pytest.mark.parametrize("mode", ["targeted", "full"])
def test_passed_is_what_the_benchmark_measures(recordings, mode):
    rec = recording("S026R03")
    result = ek.clean(rec, mode=mode)

    def clean(one):
        return ek.remove(one, result.decomposition, result.selection, mode)

    after, blinks = measures.eeg_of(result.cleaned, rec), plain_blinks(rec)
    theirs = [
        [passed.passed(rec, clean, after, blinks, patch, place) for place in passed.PLACES]
        for patch in result.passed.index
    ]
    # The two draw their own jitter and places, and model the reference in their own ways.
    np.testing.assert_allclose(result.passed, theirs, atol=0.12)
    assert result.passed.loc["frontopolar", "under_blinks"] < 0.9


def test_all_of_a_wave_passes_if_nothing_is_removed(result):
    np.testing.assert_allclose(result.revise(threshold=1).passed, 1)


def test_the_manual_lists_every_code():
    root = Path(ek.__file__).parent
    pattern = r'(?:Finding|_finding|coded|_listed)\(\s*"([a-z ]+)"|code, advice = "([a-z ]+)"'
    used = {
        "".join(found)
        for file in (root / "cleaning").rglob("*.py")
        for found in re.findall(pattern, file.read_text(encoding="utf-8"))
    }
    page = (Path(__file__).parents[3] / "docs" / "cleaning-details.md").read_text(encoding="utf-8")
    assert len(used) > 20 and {code for code in used if f"`{code}`" not in page} == set()
