"""What `select` promises."""

import numpy as np
import pytest

import eogkit as ek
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
    rec = like(eeg, eeg.data + np.outer(0.4 * eeg.data.x, subject.pick("ecg").data))
    selection = ek.select(ek.decompose(rec), rec)
    for label in ("heart", "muscle", "line noise"):
        labelled = set(selection.table.query("label == @label").index)
        assert labelled
        assert not labelled & set(selection.removed)
        assert set(selection.revise(also=label).removed) == labelled | set(selection.removed)
