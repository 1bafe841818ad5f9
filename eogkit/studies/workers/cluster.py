"""Running jobs on Dask: on a cluster of our own on this machine, or on one that is running."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from queue import Empty, SimpleQueue
from typing import Any

import dask
from distributed import Client, KilledWorker, Scheduler, SpecCluster, as_completed

from eogkit import __version__
from eogkit.errors import EogkitError

from .local import LOOPBACK, local_workers
from .tasks import by_name, lacking

_DIED = "Its worker died each time, perhaps for lack of memory. Use fewer workers (--jobs)."
_CUT_OFF = (
    "The connection to the Dask scheduler was lost. Run the command again: it goes on where it "
    "stopped."
)
_PATIENCE_S = 3
_CONFIG: dict[str, Any] = {
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.worker-saturation": 1.0,
    "distributed.scheduler.worker-ttl": None,
    # Dask opens an HTTP port even with its dashboard off. Without routes it serves nothing.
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


@contextmanager
def connected(scheduler: str | None, jobs: int) -> Iterator[Any]:
    """A client of the cluster at `scheduler`, or else of `jobs` workers that end with it."""
    if scheduler is None:
        place = {"host": LOOPBACK, "protocol": "tcp://", "port": 0}
        options = place | {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
        with (
            dask.config.set(_CONFIG),
            _without_logs(),
            SpecCluster(scheduler={"cls": Scheduler, "options": options}) as cluster,
            local_workers(cluster.scheduler_address, jobs, _CONFIG),
            Client(cluster.scheduler_address, set_as_default=False) as client,
        ):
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


def check_workers(client: Any, paths: list[str]) -> None:
    """Refuse a cluster whose present workers could not do a job. `paths` are those they need."""
    needs = {"argument": {"version": __version__, "paths": paths}}
    for address, said in client.run(by_name(lacking), needs, on_error="return").items():
        if isinstance(said, ImportError):
            said = f"cannot import {said.name}. Install eogkit {__version__} there"
        elif isinstance(said, BaseException):
            said = f"cannot load eogkit ({type(said).__name__}: {said})"
        if said:
            raise EogkitError(f"The Dask worker at {address} {said}.")


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask's own silence ends before it has logged the connections that broke at the close."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


def run_all(
    client: Any, work: Callable[[Any], Any], jobs: Mapping[str, Any], waiting: Callable[[], None]
) -> Iterator[tuple[str, Any]]:
    """Yield each job's name as it ends, with what it returned, or a text on why it could not.

    Dask blames a worker's death on every job that was queued there. So these run again one at a
    time, and only a job that kills its worker then too has failed.
    """
    suspects = []
    for name, outcome in _as_ended(client, work, jobs, waiting):
        if outcome == _DIED:
            suspects.append(name)
        else:
            yield name, outcome
    for name in suspects:
        yield from _as_ended(client, work, {name: jobs[name]}, waiting)


def _as_ended(
    client: Any, work: Callable[[Any], Any], jobs: Mapping[str, Any], waiting: Callable[[], None]
) -> Iterator[tuple[str, Any]]:
    """Yield names and outcomes. Call `waiting` each time the cluster is left without workers.

    That is no error, since a queue such as SLURM's takes workers away and sends others.
    """
    futures = {client.submit(work, job, pure=False): name for name, job in jobs.items()}
    ended: SimpleQueue[tuple[str, Any] | BaseException] = SimpleQueue()

    def collect() -> None:
        # An outcome lies on its worker. If that has died, fetching it waits for another worker.
        try:
            for future in as_completed(futures, loop=client.loop):
                ended.put((futures[future], _outcome(future)))
                future.release()
        except BaseException as error:
            ended.put(error)

    threading.Thread(target=collect, daemon=True).start()
    left, staffed = len(futures), True
    while left:
        try:
            found = ended.get(timeout=_PATIENCE_S)
        except Empty:
            was_staffed, staffed = staffed, _has_workers(client)
            if was_staffed and not staffed:
                waiting()
            continue
        if isinstance(found, BaseException):
            raise found
        left, staffed = left - 1, True
        yield found


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception as error:
        raise EogkitError(_CUT_OFF) from error


def _outcome(future: Any) -> Any:
    try:
        return future.result()
    except KilledWorker:
        return _DIED
    except ImportError as error:  # on a worker that joined after the check
        return f"The worker cannot import {error.name}. Install eogkit {__version__} there."
    except Exception as error:
        if future.status in ("cancelled", "lost") or future.client.status != "running":
            raise EogkitError(_CUT_OFF) from error
        return f"The worker could not run it ({type(error).__name__}: {error})."
