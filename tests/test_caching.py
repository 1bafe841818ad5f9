"""Cached work is done once, and changes nothing that a user sees."""

import gc
import weakref

import pytest

import eogkit as ek
from eogkit.caching import Caching, recall
from eogkit.cleaning import survey
from eogkit.simulation import simulate


@pytest.fixture
def rec():
    return simulate(channels=8, duration=40, sfreq=100).recording


def test_only_the_latest_settings_are_kept():
    owner, made = Caching(), []
    for key in [0, 1, 2, 3, 0, 4, 0, 1]:
        recall(owner, "topic", key, lambda key=key: made.append(key))
    assert made == [0, 1, 2, 3, 4, 1]


def test_a_recording_is_screened_once_on_the_way_through(rec, monkeypatch):
    calls, screen = [], survey.screen
    monkeypatch.setattr(survey, "screen", lambda *given: calls.append(1) or screen(*given))
    result = ek.clean(rec)
    assert result.quality.left < 1 and result.cleaned != rec
    assert len(calls) == 1


def test_a_warning_comes_again_when_the_work_is_cached(rec):
    dec = ek.decompose(rec.drop("O2"))
    for _ in range(2):
        with pytest.warns(ek.EogkitWarning, match="not cleaned: O2"):
            ek.select(dec, rec)
        with pytest.warns(ek.EogkitWarning, match="not cleaned: O2"):
            ek.remove(rec, dec, [0])


def test_the_samples_are_freed_without_a_garbage_collection(rec):
    gc.disable()
    try:
        result = ek.clean(rec.filter(None, 40))
        assert result.quality.left < 1 and result.cleaned != rec
        samples = weakref.ref(result.original._values)
        del result
        assert samples() is None
    finally:
        gc.enable()
