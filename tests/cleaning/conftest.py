import pytest

import eogkit as ek
from eogkit.simulation import simulate


@pytest.fixture(scope="session")
def rec():
    return simulate(seed=521, channels=19, duration=90, sfreq=128).recording


@pytest.fixture(scope="session")
def dec(rec):
    return ek.decompose(rec)
