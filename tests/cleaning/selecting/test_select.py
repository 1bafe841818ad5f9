"""What `select` promises."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.errors import collecting_warnings
from eogkit.simulation import simulate


def like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names)


def test_the_correlation_rule_is_flexers(rec, dec):
    steady = rec.filter(0.2, 20)
    rho = np.corrcoef(dec.sources(steady), steady.pick(["VEOG", "HEOG"]).data)[:21, 21:]
    selection = ek.select(dec, rec, rule="correlation")
    np.testing.assert_allclose(selection.table[["veog", "heog"]], rho, atol=0.03)
    assert selection.removed == tuple(np.flatnonzero(np.abs(rho).max(1) > 0.4))


def test_joyces_inversion_is_what_a_second_fit_shows(rec, dec):
    signs = np.where(np.array(rec.kinds) == "eog", -1, 1)[:, None]
    flipped = like(rec, rec.data * signs)
    blink = dec.sources(rec)[0]
    again = ek.decompose(flipped).sources(flipped)[0]
    assert np.corrcoef(blink, again)[0, 1] < -0.99
    assert 0 in ek.select(dec, rec, rule="joyce").removed
    lenient = [set(ek.select(dec, rec, 0.1, rule).removed) for rule in ("joyce", "correlation")]
    assert lenient[0] < lenient[1]


@pytest.mark.parametrize("rule", ["auto", "correlation", "joyce"])
def test_the_threshold_moves_every_rule(rec, dec, rule):
    low, usual, high = (set(ek.select(dec, rec, t, rule).removed) for t in (0.02, 0.4, 1))
    assert low >= usual > high == set()
    assert rule == "joyce" or low > usual


def test_decisions_by_hand_survive_the_rule(rec, dec):
    selection = ek.select(dec, rec).toggle(0).decide(7, True, note="pop")
    for threshold in (0, 1):
        moved = selection.revise(threshold=threshold, rule="correlation")
        assert 7 in moved.removed
        assert 0 not in moved.removed
    assert list(selection.table.loc[7, ["decided_by", "note"]]) == ["hand", "pop"]
    assert selection.decide(0, None).removed == (0, 7)
    assert selection.removed == ek.select(dec, rec, remove=[7], keep=[0]).removed


def test_other_artifacts_are_labelled_and_go_only_on_request():
    subject = simulate(seed=522, ecg=True, muscle=True, line=50, duration=90).recording
    # The simulated heart is often too faint for ICA to isolate, and no ECG channel may help here.
    eeg = subject.pick("eeg")
    rec = like(eeg, eeg.data + np.outer(0.8 * eeg.data.x, subject.pick("ecg").data))
    selection = ek.select(ek.decompose(rec), rec)
    for label in ("heart", "muscle", "line noise"):
        labelled = set(selection.table.query("label == @label").index)
        assert labelled
        assert not labelled & set(selection.removed)
        assert set(selection.revise(also=label).removed) == labelled | set(selection.removed)


def test_the_probabilities_sum_to_one_and_order_the_threshold(rec, dec):
    table = ek.select(dec, rec).table
    chances = table.filter(regex="^p_")
    assert chances.shape[1] == 7 and (chances >= 0).all(axis=None)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert list(table["removed"]) == list(table["p_eye"] > 0.5)
    assert table.query("not removed").sort_values("p_eye")["score"].is_monotonic_increasing


def test_a_component_that_is_called_ocular_is_removed_as_such(rec, dec, tmp_path):
    result = ek.clean(rec, decomposition=dec)
    k = int(result.selection.table["p_brain"].idxmax())
    selection = result.selection.decide(k, False).relabel(k, "vertical movement")
    assert list(selection.table.loc[k, ["removed", "label", "decided_by"]]) == [
        *(True, "vertical movement", "hand")
    ]
    assert k in selection.revise(threshold=1).removed
    as_eye, whole = result.revise(selection), result.revise(result.selection.decide(k, True))
    assert result.quality.lost < as_eye.quality.lost < 0.7 * whole.quality.lost
    assert ek.load(ek.save(as_eye, tmp_path / "a.nc")).selection == selection
    assert selection.relabel(k, None).table.equals(result.selection.table)

    brain = result.selection.relabel(0, "brain")
    assert 0 not in brain.removed and brain.table["label"][0] == "other"
    assert 0 in brain.relabel(0, "muscle").revise(also="muscle").removed
    with pytest.raises(ek.EogkitError, match="vertical movement"):
        selection.relabel(k, "eye")


def test_hum_that_no_component_holds_is_named_with_its_remedy():
    rec = simulate(seed=523, channels=8, eog="none", duration=60, sfreq=200).recording
    hum = 60 * np.sin(2 * np.pi * 50 * rec.data.time.values + np.arange(8)[:, None])
    with collecting_warnings():
        humming, quiet = (
            ek.clean(one, also="line noise") for one in (like(rec, rec.data + hum), rec)
        )
    assert "notch=50" in " ".join(humming.warnings)
    assert "notch" not in " ".join(quiet.warnings)
