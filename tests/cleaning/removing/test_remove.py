"""What `remove` promises."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.removing.wavelets import analyse, synthesise


@pytest.mark.parametrize("mode", ["full", "targeted"])
def test_removing_nothing_returns_the_input_bit_for_bit(rec, dec, mode):
    assert ek.remove(rec, dec, [], mode).data.values.tobytes() == rec.data.values.tobytes()


def test_full_removal_is_the_papers_subtraction(rec, dec):
    projected = dec.mixing[:, [0, 4]] @ dec.sources(rec)[[0, 4]]
    cleaned = ek.remove(rec, dec, [0, 4], "full").pick("eeg").data
    np.testing.assert_allclose(cleaned, (rec.data - projected)[:19], atol=1e-3)


def test_a_component_that_is_no_eye_goes_whole_in_either_mode(rec, dec):
    other = [ek.select(dec, rec).table.query("label == 'other'").index[0]]
    np.testing.assert_array_equal(
        ek.remove(rec, dec, other).data, ek.remove(rec, dec, other, "full").data
    )


@pytest.mark.parametrize("length", [16, 37, 1000])
def test_the_wavelet_transform_inverts_and_keeps_energy(length):
    values = np.random.default_rng(length).normal(size=(2, length))
    levels, smooth = analyse(values, 4)
    np.testing.assert_allclose(synthesise(levels, smooth), values, atol=1e-12)
    assert np.sum(np.square(levels)) + np.sum(smooth**2) == pytest.approx(np.sum(values**2))
