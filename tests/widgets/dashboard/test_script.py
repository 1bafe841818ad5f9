"""The lines that the dashboard gives are run, and must make the same samples."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.errors import collecting_warnings
from eogkit.widgets.dashboard.script import script_for

NAMES = ["Fp1", "Fp2", "F7", "F8", "T7", "Cz", "Pz", "O1"]


@pytest.fixture(autouse=True)
def quiet_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with collecting_warnings():
        yield


@pytest.fixture
def rec():
    return ek.simulation.simulate(channels=NAMES, duration=30, sfreq=128).recording


def reproduces(result, code=None):
    code, namespace = code or script_for(result, "saved.nc"), {}
    exec(code, namespace)
    np.testing.assert_array_equal(namespace["result"].cleaned.data, result.cleaned.data)
    assert not result.cleaned.data.equals(result.original.data)
    return code


def test_a_review_of_a_prepared_file(rec):
    path = ek.write(rec, "it's here_raw.fif")
    prepared = ek.read(path, eog=["Fp2"]).drop("O1").crop(1).filter(0.2).rereference()
    prepared = prepared.mark_bad("T7", spans=[(3, 4)]).bipolar("Fp1", "F7").resample(100)
    board = ek.review(prepared, method="fastica", seed=5, n_components=7, also="muscle", tol=1e-3)
    board.threshold = 0.3
    board.toggle(board.component)
    board.toggle(5)
    assert "ek.load" not in reproduces(board.result, board.script())
    board.close()


def test_the_built_in_example():
    assert "ek.example()" in reproduces(ek.clean(ek.example(), "sobi", n_components=6, mode="full"))


def test_components_fitted_on_another_recording(rec):
    result = ek.clean(rec, decomposition=ek.decompose(rec.crop(0, 20), "sobi"), clean_eog=True)
    assert "fitted.crop" in reproduces(result)


def test_an_imported_ica(rec):
    ek.write_ica(ek.clean(rec), "mine.set")
    assert "ek.read_ica" in reproduces(ek.read_ica("mine.set"))


@pytest.mark.parametrize("method", ["regression", "pca"])
def test_a_classical_method(rec, method):
    reproduces(ek.clean(rec, method=method))


def test_what_has_no_history_comes_from_the_saved_result(rec):
    own = ek.Recording.from_array(rec.data, 128, rec.names)
    elsewhere = ek.decompose(ek.Recording.from_array(rec.data[:, :2500], 128, rec.names))
    for result in (ek.clean(own), ek.clean(own, decomposition=elsewhere)):
        ek.save(result, "saved.nc", overwrite=True)
        assert "Save the result first" in reproduces(result)
