"""Dask workers on this machine, each a plain process that is replaced when it dies.

Dask's nannies would do that too, but one that is closed while it restarts its worker fails or
hangs. Here one lock decides between starting a process and stopping.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any

import psutil

from eogkit.errors import EogkitError

LOOPBACK = "127.0.0.1"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
#: A worker finds the modules that its driver finds, and never runs the user's script.
_PROGRAM = (
    "import json, sys; sys.path[:], *given = json.loads(sys.argv[1]); "
    f"from {__name__} import serve; serve(*given)"
)
_PAUSE_AFTER_FAILED_START_S = 1
_WATCH_S = 0.5


@contextmanager
def local_workers(address: str, count: int, config: dict[str, Any]) -> Iterator[None]:
    """Keep `count` workers, with Dask's `config`, at the scheduler until the block ends."""
    with tempfile.TemporaryDirectory(prefix="eogkit-", ignore_cleanup_errors=True) as scratch:
        pool = _Pool(json.dumps([[*map(str, sys.path)], address, scratch, config, os.getpid()]))
        try:
            pool.start(count)
            yield
        finally:
            pool.stop()


class _Pool:
    def __init__(self, argument: str) -> None:
        self._command = [sys.executable, "-c", _PROGRAM, argument]
        self._lock, self._stopped = threading.Lock(), threading.Event()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._keepers: list[threading.Thread] = []
        self._joined: SimpleQueue[bool] = SimpleQueue()

    def start(self, count: int) -> None:
        for _ in range(count):
            keeper = threading.Thread(target=self._keep_one, daemon=True)
            keeper.start()
            self._keepers.append(keeper)
        if not all(self._joined.get() for _ in range(count)):
            raise EogkitError(
                "A worker process could not start. If memory is short, use fewer (--jobs)."
            )

    def stop(self) -> None:
        """End the workers at once, with their kernels. Whatever they were writing is a draft."""
        with self._lock:
            self._stopped.set()
            for process in self._processes:
                kernels = []
                with suppress(psutil.Error):
                    kernels = psutil.Process(process.pid).children(recursive=True)
                for one in (process, *kernels):
                    with suppress(psutil.Error):
                        one.kill()
        for keeper in self._keepers:
            keeper.join()

    def _keep_one(self) -> None:
        while not self._stopped.is_set():
            try:
                joined = self._run_one()
            except OSError:
                joined = False
            if not joined:
                self._joined.put(False)
                self._stopped.wait(_PAUSE_AFTER_FAILED_START_S)

    def _run_one(self) -> bool:
        """Run a worker until it ends, and say whether it reached the scheduler."""
        with self._lock:
            if self._stopped.is_set():
                return False
            # In a group of its own, it does not hear the Ctrl-C that is meant for the driver.
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.add(process)
        with process:
            assert process.stdout is not None
            if joined := any(line.endswith(b"joined\n") for line in process.stdout):
                self._joined.put(True)
            process.wait()
        with self._lock:
            self._processes.remove(process)
        return joined


def serve(address: str, scratch: str, config: dict[str, Any], driver: int) -> None:
    """Be a worker, until the scheduler or the driver is gone."""
    import asyncio
    import logging

    import dask
    from distributed import Worker

    def end_with_driver() -> None:
        # Not by waiting for a pipe to close: on Windows, a thread that blocks on standard input
        # keeps SciPy's BLAS from loading in any other.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(driver)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_S)
        os._exit(0)

    async def run() -> None:
        # Without a limit of Dask's, one large recording may use all the memory that there is.
        async with Worker(
            address,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            nthreads=1,
            memory_limit=0,
            local_directory=scratch,
        ) as worker:
            os.write(1, b"joined\n")
            os.dup2(2, 1)  # Nobody reads that pipe from here on.
            await worker.finished()

    threading.Thread(target=end_with_driver, daemon=True).start()
    logging.disable(logging.CRITICAL)
    dask.config.set(config)
    asyncio.run(run())
    os._exit(0)
