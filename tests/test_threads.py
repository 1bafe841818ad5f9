import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import eogkit as ek
from eogkit.threads import _SETTINGS, one_thread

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


def test_calls_that_overlap_restore_the_number_when_the_last_ends(two_threads):
    entered, leave = threading.Event(), threading.Event()

    def other():
        with one_thread():
            entered.set()
            leave.wait(30)

    thread = threading.Thread(target=other)
    with one_thread():
        thread.start()
        entered.wait(30)
    still = threads()
    leave.set()
    thread.join()
    assert (still, threads()) == ({1}, two_threads)
