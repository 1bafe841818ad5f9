"""What `remove` promises."""

import numpy as np
import pytest

import eogkit as ek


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
