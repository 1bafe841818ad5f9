"""Faults in the data are left out, reported, and never spread."""

from contextlib import nullcontext

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.screening.usable import screen
from eogkit.simulation import simulate


@pytest.fixture(scope="module")
def scene():
    return simulate(channels=19, duration=100, sfreq=100, ecg=True, seed=531)


def spoil(scene, fault):
    rec = scene.recording
    values = rec.data.values.copy()
    fault(dict(zip(rec.names, values, strict=True)))
    return ek.Recording.from_array(values, rec.sfreq, rec.names)


def put(channel, where, value):
    return lambda rows: rows[channel].__setitem__(where, rows.get(value, value))


FAULTS = {
    "F7: NaN.": put("F7", slice(None), np.nan),
    "F7: NaN for 40% of the time, first at 60.0 s": put("F7", slice(6000, None), np.nan),
    "F7: NaN from 20.00 to 22.00 s": put("F7", slice(2000, 2200), np.nan),
    "F7: NaN from 20.00 to 20.01 s": put("F7", 2000, np.inf),
    "F7: flat.": put("F7", slice(None), 12.5),
    "F7: flat from 19.75 to 25.25 s": put("F7", slice(2000, 2500), 0),
    "F7: glitch from 20.00 to 20.01 s": put("F7", 2000, 700_000),
    "F7: glitch from 19.75 to 20.50 s": put("F7", slice(2005, 2020), -9000),
    "F3, F7: bridged": put("F7", slice(None), "F3"),
    "VEOG: flat.": put("VEOG", slice(None), 0),
    "VEOG: carries a heartbeat": put("VEOG", slice(None), "ECG"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_reported_and_spoils_no_other_channel(scene, message):
    rec = spoil(scene, FAULTS[message])
    only_a_note = "bridged" in message
    with nullcontext() if only_a_note else pytest.warns(ek.EogkitWarning, match=message):
        result = ek.clean(rec)
    assert any(message in said for said in (result.notes if only_a_note else result.warnings))
    others = [name for name in rec.pick("eeg").names if name != "F7"]
    usable = screen(rec, ()).usable
    before, after = ((r.pick(others).data - scene.truth.data).values for r in (rec, result.cleaned))
    assert after[:, usable].std() < 0.25 * before[:, usable].std()
    assert np.abs(after).max() <= np.abs(before).max()
    np.testing.assert_array_equal(np.isfinite(result.cleaned.data), np.isfinite(rec.data))


def test_what_is_marked_bad_stays_as_it_is_and_shapes_nothing(scene):
    def marked(rec):
        return rec.mark_bad("F7", spans=[(20, 30)])

    def wreck(rows):
        rows["F7"] *= 50
        rows["Fp1"][2000:3000] *= 3

    calm, wrecked = (ek.clean(marked(spoil(scene, fault))) for fault in (len, wreck))
    assert wrecked.decomposition.fingerprint == calm.decomposition.fingerprint
    change = wrecked.cleaned.data - wrecked.original.data
    assert not change.sel(channel="F7").any()
    assert not change[:, 2000:3000].any()
    assert [str(e) for e in wrecked.decomposition.exclusions] == [
        "F7: marked bad",
        "all channels: marked bad from 20.00 to 30.00 s",
    ]


@pytest.mark.parametrize("sfreq", [64, 125, 1000])
def test_large_eyes_over_a_quiet_brain_are_no_glitches(sfreq):
    scene = simulate(channels=8, duration=40, sfreq=sfreq, eyes="search", seed=532)
    values = scene.recording.data - 0.7 * scene.truth.data
    assert screen(ek.Recording.from_array(values, sfreq, scene.truth.names), ()).exclusions == ()


def test_blinks_of_over_a_millivolt_are_no_glitches_but_one_such_swing_is():
    scene = simulate(channels=19, eog="none", duration=60, sfreq=128, seed=3)
    eyes = (scene.recording.data - scene.truth.data).values
    values = scene.truth.data.values + 1500 / eyes.max() * eyes
    assert screen(ek.Recording.from_array(values, 128, scene.truth.names)).usable.all()
    peak = eyes[0].argmax()
    values = scene.truth.data.values.copy()
    values[:, peak - 30 : peak + 60] += 1500 / eyes.max() * eyes[:, peak - 30 : peak + 60]
    assert not screen(ek.Recording.from_array(values, 128, scene.truth.names)).usable[peak]


def test_a_dropout_of_all_channels_costs_no_channel(scene):
    def dropout(rows):
        for row in rows.values():
            row[3000:6000] = np.nan

    found = screen(spoil(scene, dropout), ()).exclusions
    assert [str(e) for e in found] == ["all channels: NaN from 30.00 to 60.00 s"]


def test_data_without_any_signal_are_refused():
    with pytest.raises(ek.EogkitError, match="Cz: flat"):
        ek.clean(ek.Recording.from_array(np.zeros((2, 1000)), 100, ["Cz", "Pz"]))


def test_a_hole_in_the_ecg_costs_nothing(scene):
    holed, whole = (ek.clean(spoil(scene, fault)) for fault in (put("ECG", 5, np.inf), len))
    assert list(holed.selection.table.label) == list(whole.selection.table.label)
