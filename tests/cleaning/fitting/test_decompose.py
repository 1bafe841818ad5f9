"""What `decompose` promises."""

import warnings

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.methods_text import describe
from eogkit.simulation import simulate


def like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names)


def test_components_are_canonical(rec, dec):
    np.testing.assert_allclose(dec.unmixing.values @ dec.mixing.values, np.eye(21), atol=1e-4)
    assert (np.diff((dec.mixing**2).sum("channel")) <= 0).all()
    assert (dec.mixing.max("channel") >= -dec.mixing.min("channel")).all()
    np.testing.assert_allclose(dec.sources(rec.filter(1)).std("time"), 1, rtol=0.01)
    assert dec.convergence.converged


@pytest.mark.parametrize("offset", [0, 60_000])
def test_rank_is_found_after_an_average_reference(rec, offset):
    eeg = rec.pick("eeg").rereference()
    offsets = offset * np.linspace(-1, 1, 19)[:, None]
    assert ek.decompose(like(eeg, eeg.data + offsets)).n_components == 18


def test_too_little_data_gets_a_reduced_fit(rec):
    with pytest.warns(ek.EogkitWarning, match="too little for 21 components"):
        assert ek.decompose(rec.crop(0, 5)).n_components < 21


def test_a_reduced_fit_of_enough_data_is_only_noted():
    rec = simulate(channels=32, duration=32, sfreq=64, seed=0).recording
    with warnings.catch_warnings(action="ignore", category=ek.EogkitWarning):
        result = ek.clean(rec, method="sobi")
    words = f"The fit was reduced from 34 to {result.decomposition.n_components} components"
    assert result.notes[0].startswith(words) and words in describe(result)[0]
    assert not any("reduced" in warning for warning in result.warnings)
