import os
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import eogkit as ek
from eogkit.threads import _SETTINGS, in_parallel, one_thread

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def threads():
    return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}


@pytest.fixture
def two_threads(monkeypatch):
    for name in _SETTINGS:
        monkeypatch.delenv(name, raising=False)
    with one_thread():  # loads every BLAS
        pass
    with threadpool_limits(2, "blas"):
        yield threads()


def seen_during_a_cleaning():
    seen = set()
    ek.clean(ek.example().crop(0, 20), n_components=5, progress=lambda _: seen.update(threads()))
    return seen


def test_a_cleaning_runs_on_one_thread_and_leaves_the_number_as_it_was(two_threads):
    assert seen_during_a_cleaning() == {1}
    with pytest.raises(ek.EogkitError):
        ek.clean(ek.example(), mode="none")
    assert threads() == two_threads


def test_a_number_in_the_environment_is_respected(two_threads, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    assert seen_during_a_cleaning() == two_threads


def test_calls_that_overlap_leave_the_number_as_it_was(two_threads):
    entered, leave = threading.Event(), threading.Event()

    def other():
        with one_thread():
            entered.set()
            leave.wait(30)

    thread = threading.Thread(target=other)
    with one_thread():
        thread.start()
        entered.wait(30)
    leave.set()
    thread.join()
    assert threads() == two_threads


def test_long_work_is_spread_over_as_many_threads_as_are_allowed(two_threads):
    def used(size):
        return set(in_parallel(lambda _: threading.current_thread(), range(20), size))

    here = {threading.current_thread()}
    assert used(1000) == here
    assert (used(10**9) == here) == (min(*two_threads, os.cpu_count()) == 1)
    with threadpool_limits(1, "blas"):
        assert used(10**9) == here


def test_threads_change_no_sample(two_threads, monkeypatch):
    rec = ek.simulation.simulate(channels=8, duration=900, sfreq=64, seed=1).recording
    alone = ek.clean(rec)
    monkeypatch.setattr("eogkit.threads._WORTH_THREADS", 0)
    assert alone.selection.removed
    assert ek.clean(rec.crop()).cleaned.data.equals(alone.cleaned.data)
