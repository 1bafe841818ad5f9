import mne
import numpy as np
import pytest

import eogkit as ek

NAMES = ["Fp1", "Cz", "VEOG", "STI 014"]


@pytest.fixture
def raw():
    volts = 2e-5 * np.random.default_rng(0).normal(size=(4, 1000))
    volts[3] = 5 * np.isin(np.arange(1000), [200, 600])
    info = mne.create_info(NAMES, 100, ["eeg", "eeg", "eeg", "stim"])
    info["bads"] = ["Cz"]
    raw = mne.io.RawArray(volts, info, first_samp=300, verbose="error").set_meas_date(1e9)
    return raw.set_annotations(mne.Annotations([2.3, 6.2], [0, 0.1], ["press", "BAD_move"]))


def test_raw(raw):
    rec = ek.from_mne(raw.crop(1))
    assert (rec.kinds, list(rec.data.bad)) == (("eeg", "eeg", "eog", "stim"), [0, 1, 0, 0])
    assert list(rec.events["label"]) == ["5", "press", "5", "BAD_move"]
    np.testing.assert_allclose(rec.events["onset"], [1, 1.3, 5, 5.2])
    assert rec.start.timestamp() == 1e9 + 4
    np.testing.assert_allclose(ek.to_mne(rec).get_data(), raw.get_data(), rtol=1e-7)
    again = ek.from_mne(ek.to_mne(rec))
    assert again.data.identical(rec.data)
    assert list(again.events["label"]) == list(rec.events["label"])


def test_joins_are_edges_both_ways(raw):
    rec = ek.from_mne(mne.concatenate_raws([raw.copy(), raw]))
    assert list(rec.segments["start"]) == [0, 1000]
    assert not rec.events["label"].str.contains("boundary").any()
    across = mne.Epochs(
        ek.to_mne(rec), np.array([[800, 0, 1], [1299, 0, 1]]), preload=True, verbose="error"
    )
    assert across.drop_log == ((), ("BAD boundary",))


@pytest.mark.parametrize(("tmin", "tmax"), [(-0.2, 0.5), (0.1, 0.5), (-0.5, -0.1)])
def test_epochs(raw, tmin, tmax):
    events = mne.find_events(raw, verbose="error")
    epochs = mne.Epochs(
        raw, events, {"tone": 5}, tmin, tmax, None, reject_by_annotation=False, verbose="error"
    )
    rec = ek.from_mne(epochs)
    assert not epochs.preload
    zeros = rec.segments["onset"] - rec.segments["tmin"]
    np.testing.assert_allclose(rec.events.query("label == 'tone'")["onset"], zeros, atol=1e-9)
    if tmax > 0.3:
        assert rec.events.query("label == 'press'")["onset"].item() == pytest.approx(zeros[0] + 0.3)
    back = ek.to_mne(rec)
    assert (back.tmin, back.event_id, len(back)) == (tmin, {"tone": 5}, 2)
    np.testing.assert_allclose(back.get_data(), epochs.get_data(verbose="error"), rtol=1e-7)
    assert list(ek.from_mne(back).events["label"]) == list(rec.events["label"])


@pytest.mark.parametrize("convert", [ek.from_mne, ek.to_mne])
def test_other_things_are_refused(convert):
    with pytest.raises(ek.EogkitError, match="not a str"):
        convert("sub-01.edf")
