"""Running jobs on Dask: on a cluster of our own on this machine, or on one that is running."""

from __future__ import annotations

import gc
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from queue import Empty, SimpleQueue
from typing import Any

import dask
from distributed import Client, KilledWorker, Nanny, Scheduler, SpecCluster, Worker
from distributed.http.routing import RoutingApplication

from eogkit.errors import EogkitError

_LOOPBACK = "127.0.0.1"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_DIED = "Its worker died each time, perhaps for lack of memory. Use fewer workers (--jobs)."
_CUT_OFF = (
    "The connection to the Dask scheduler was lost. Run the command again: it goes on where it "
    "stopped."
)
_PATIENCE_S = 3
_SILENT: dict[str, Any] = {"silence_logs": logging.CRITICAL + 1}


class _WithoutWebServer:
    """Dask opens an HTTP port on every scheduler and worker, even with its dashboard off."""

    def start_http_server(self, routes: Any, *address: Any, **options: Any) -> None:
        self.http_application = RoutingApplication()


class _Scheduler(_WithoutWebServer, Scheduler):
    pass


class _Worker(_WithoutWebServer, Worker):
    async def close(self, *arguments: Any, **options: Any) -> Any:
        """End without freeing the libraries object by object, which takes most of a second."""
        gc.freeze()
        return await super().close(*arguments, **options)


class _Nanny(Nanny):
    async def close(self, timeout: float = 1, reason: str = "nanny-close") -> Any:  # type: ignore[override]
        """Give a worker a second to end, not five. Whatever it was writing is only a draft."""
        with suppress(TimeoutError):  # It has been killed, and a busy machine is slow to reap it.
            await super().close(timeout, reason)
        return "OK"


@contextmanager
def connected(scheduler: str | None, jobs: int) -> Iterator[Any]:
    """A client of the cluster at `scheduler`, or else of `jobs` workers that end with it."""
    if scheduler is None:
        with _local_cluster(jobs) as cluster, Client(cluster, set_as_default=False) as client:
            yield client
        return
    try:
        client = Client(scheduler, timeout=15, set_as_default=False)
    except (OSError, TimeoutError, ValueError) as error:
        raise EogkitError(
            f"No Dask scheduler answers at {scheduler}. Check that it runs, and give the address "
            "that it printed, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        yield client


@contextmanager
def _local_cluster(jobs: int) -> Iterator[Any]:
    one_thread = dict.fromkeys(_THREAD_VARIABLES, "1")
    config = {
        "distributed.nanny.pre-spawn-environ": one_thread,
        "distributed.scheduler.allowed-failures": 0,
        "distributed.scheduler.worker-saturation": 1.0,
        "distributed.scheduler.worker-ttl": None,
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
        "distributed.worker.profile.enabled": False,
        # Dask watches itself fifty times a second, which costs the workers their time.
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.system-monitor.interval": "10s",
        "distributed.admin.system-monitor.gil.enabled": False,
        "distributed.scheduler.active-memory-manager.start": False,
        "distributed.scheduler.work-stealing": False,
    }
    place = {"host": _LOOPBACK, "protocol": "tcp://", "port": 0}
    # Without a limit of Dask's, one large recording may use all the memory that there is.
    worker = {"nthreads": 1, "memory_limit": 0, "worker_class": _Worker}
    environment = dict(os.environ)
    try:
        with dask.config.set(config), _main_left_alone(), ExitStack() as running:
            with _interrupt_put_off():
                cluster = SpecCluster(
                    {k: {"cls": _Nanny, "options": place | worker | _SILENT} for k in range(jobs)},
                    {"cls": _Scheduler, "options": place | {"dashboard": False}},
                    **_SILENT,
                )
                running.enter_context(cluster)
            yield cluster
    finally:
        # Dask sets its workers' variables in this process.
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)


@contextmanager
def _interrupt_put_off() -> Iterator[None]:
    """Let Ctrl-C wait until the end, and never reach a process that is started meanwhile.

    A cluster that is half started cannot be closed, and an interrupted worker prints a traceback.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if sys.platform == "win32" or not in_main or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the block below.
    heard: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
    # Threads inherit the block, and pass it on to the processes that they start.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if heard:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _main_left_alone() -> Iterator[None]:
    """Keep new workers from running the user's script, which may lack a `__main__` guard."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


def run_all(
    client: Any, work: Callable[[Any], str], jobs: Mapping[str, Any], waiting: Callable[[], None]
) -> Iterator[tuple[str, str]]:
    """Yield each job's name as it ends, with why it failed or an empty text.

    Dask blames a worker's death on every job that was queued there. So these run again one at a
    time, and only a job that kills its worker then too has failed.
    """
    futures = {client.submit(work, job, pure=False): name for name, job in jobs.items()}
    suspects = []
    for future in _as_ended(client, futures, waiting):
        if (outcome := _outcome(future)) == _DIED:
            suspects.append(futures[future])
        else:
            yield futures[future], outcome
        future.release()
    for name in suspects:
        again = client.submit(work, jobs[name], pure=False)
        yield name, _outcome(next(_as_ended(client, [again], waiting)))


def run_one(client: Any, work: Callable[[Any], str], job: Any) -> bool:
    """Run one job, and say whether that went well. If not, the caller can do it and see why."""
    return not _outcome(client.submit(work, job, pure=False))


def _as_ended(client: Any, futures: Iterable[Any], waiting: Callable[[], None]) -> Iterator[Any]:
    """Yield the futures as they end. Call `waiting` each time the cluster is left without workers.

    That is no error, since a queue such as SLURM's takes workers away and sends others.
    """
    ended: SimpleQueue[Any] = SimpleQueue()
    futures, staffed = list(futures), True
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in futures:
        while True:
            try:
                yield ended.get(timeout=_PATIENCE_S)
                break
            except Empty:
                was_staffed, staffed = staffed, _has_workers(client)
                if was_staffed and not staffed:
                    waiting()


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception as error:
        raise EogkitError(_CUT_OFF) from error


def _outcome(future: Any) -> str:
    try:
        return str(future.result())
    except KilledWorker:
        return _DIED
    except Exception as error:
        if future.status in ("cancelled", "lost") or future.client.status != "running":
            raise EogkitError(_CUT_OFF) from error
        return f"The worker could not run it ({type(error).__name__}: {error})."
