"""Keeping BLAS to one thread while eogkit works, and spreading long passes over the cores.

The matrices of a cleaning are small, so a second thread gains next to nothing. But BLAS threads
wait for each other by spinning, and on a busy machine that makes a cleaning many times slower.
Threads that each take whole channels or stretches sleep while they wait, and so do no such harm.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, wraps
from importlib import import_module
from typing import Any, TypeVar, cast

from threadpoolctl import ThreadpoolController

F = TypeVar("F", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

#: Work on fewer values than this is over too soon for threads to pay.
_WORTH_THREADS = 5_000_000
#: Each thread holds its own temporary arrays, and memory soon sets the pace.
_MOST_THREADS = 4
_SETTINGS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    *("BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"),
)
# The number belongs to the process, but threadpoolctl heeds only the thread that first set it. So
# the call that lowers it also restores it, and calls that overlap with that one leave it alone.
_lock, _originals = threading.Lock(), list[tuple[Any, int]]()


@cache
def _blas() -> Any:
    import_module("scipy.linalg")  # It has a BLAS of its own, which must be loaded to be found.
    return ThreadpoolController().select(user_api="blas").lib_controllers


def on_one_thread(function: F) -> F:
    """The function within `one_thread`."""

    @wraps(function)
    def limited(*arguments: Any, **options: Any) -> Any:
        with one_thread():
            return function(*arguments, **options)

    return cast(F, limited)


@contextmanager
def one_thread() -> Iterator[None]:
    """A number that the user has set in the environment is left as it is."""
    with _lock:
        lowers = not _originals and not any(map(os.environ.get, _SETTINGS))
        for library in _blas() if lowers else ():
            _originals.append((library, library.num_threads))
            library.set_num_threads(1)
    try:
        yield
    finally:
        with _lock:
            while lowers and _originals:
                library, number = _originals.pop()
                library.set_num_threads(number)


def in_parallel(
    function: Callable[[Item], Outcome], items: Iterable[Item], size: int
) -> list[Outcome]:
    """`function` of each item, in order. `size` is how many values they read between them.

    It takes no more threads than the user allows BLAS.
    """
    if size >= _WORTH_THREADS:
        with one_thread():
            allowed = [number for _, number in _originals] or [one.num_threads for one in _blas()]
            if (threads := min([*allowed, _MOST_THREADS, os.cpu_count() or 1])) > 1:
                with ThreadPoolExecutor(threads) as pool:
                    return list(pool.map(function, items))
    return [function(item) for item in items]
