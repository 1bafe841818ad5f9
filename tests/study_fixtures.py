"""Small studies and a cluster, for the tests of reports and of workflows."""

import json
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import eogkit as ek
from eogkit.reports.notebooks import notebooks_folder
from eogkit.simulation import simulate

AWKWARD = ("007", "a b{é}", "</script>", "=1+1")
CAP = ["Fp1", "Fp2", "F7", "Fz", "F8", "C3", "Cz", "C4", "P7", "Pz", "P8", "Oz"]


@pytest.fixture(scope="session")
def small():
    """Makes a short simulated recording."""

    def make(seed, **options):
        return simulate(channels=CAP, duration=60, sfreq=100, seed=seed, **options).recording

    return make


@pytest.fixture(scope="session")
def awkward(small):
    """Makes one whose first channels, and whose events, have names that are not plain."""

    def make(seed):
        rec = small(seed)
        labels = [AWKWARD[k % 4] for k in range(len(rec.events))]
        return replace(rec, names=AWKWARD + rec.names[4:], _events=rec.events.assign(label=labels))

    return make


@pytest.fixture
def study_of(small, tmp_path):
    """Makes a folder with an EDF file for each name."""

    def make(*names):
        for seed, name in enumerate(names):
            path = tmp_path / "study" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            ek.write(small(seed), path)
        return tmp_path / "study"

    return make


@pytest.fixture
def papermill(tmp_path):
    """Runs one of our notebooks by papermill's own command, and gives its outputs."""

    def run(name, source):
        from papermill.cli import papermill

        arguments = [notebooks_folder() / name, tmp_path / "out.ipynb", "-p", "source", source]
        papermill([*map(str, arguments)], standalone_mode=False)
        cells = json.loads((tmp_path / "out.ipynb").read_bytes())["cells"]
        return [output["data"] for cell in cells for output in cell.get("outputs", [])]

    return run


class Cluster:
    """A scheduler and workers on loopback, each started as a user would start it."""

    def __init__(self, folder, without=None):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self._start("dask_scheduler", "--port", "0", "--scheduler-file", str(file), without=without)
        deadline = time.monotonic() + 120
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, without=None):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self.folder)]
        return self._start("dask_worker", self.address, *options, without=without)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, module, *arguments, without):
        """`without` is a package that the process cannot import."""
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        code = f"import sys; sys.modules[{without!r}] = None; " if without else ""
        code += f"import runpy; runpy.run_module('distributed.cli.{module}', run_name='__main__')"
        command = [sys.executable, "-c", code, *arguments, *loopback]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """Two workers that stay up, so that their imports are paid for once."""
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        running.add_worker()
        running.add_worker()
        yield running
    finally:
        running.close()


@pytest.fixture(scope="session")
def run(cluster):
    """`batch` on that cluster. The table comes back indexed by subject."""

    def batch(inputs, output, **options):
        options = {"report": False, "progress": False, "scheduler": cluster.address} | options
        return ek.batch(inputs, output, **options).set_index("subject")

    return batch
