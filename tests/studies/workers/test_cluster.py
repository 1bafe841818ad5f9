import http.client
import os
import subprocess
import sys

import psutil
import pytest

import eogkit as ek
from eogkit.studies.workers import cluster, tasks
from eogkit.studies.workers import local as local_workers
from tests.study_fixtures import Cluster

pytestmark = pytest.mark.slow


def test_a_job_that_kills_its_worker_fails_alone():
    def work(job):
        return os._exit(1) if job == "fatal" else ""

    environment, others = dict(os.environ), set(psutil.Process().children())
    with cluster.connected(None, 1) as client:
        port = client.scheduler_info()["services"]["dashboard"]
        web = http.client.HTTPConnection("127.0.0.1", port)
        web.request("GET", "/health")
        assert web.getresponse().status == 404
        web.close()
        jobs = {name: name for name in ("a", "fatal", "b")}
        # The last death comes just before the end, so the cluster closes while a worker starts.
        outcomes = dict(cluster.run_all(client, work, jobs, print))
    assert "worker died" in outcomes.pop("fatal") and outcomes == {"a": "", "b": ""}
    assert dict(os.environ) == environment and set(psutil.Process().children()) <= others


def test_a_worker_that_dies_with_its_outcome_is_waited_for_with_a_word(monkeypatch, tmp_path):
    def fetch_from_the_dead(future):
        worker.kill()
        worker.wait()
        return fetch(future)

    def come_back():
        said.append("waiting")
        running.add_worker()

    said, fetch, running = [], cluster._outcome, Cluster(tmp_path)
    monkeypatch.setattr(cluster, "_PATIENCE_S", 0.2)
    monkeypatch.setattr(cluster, "_outcome", fetch_from_the_dead)
    try:
        worker = running.add_worker()
        with cluster.connected(running.address, 1) as client:
            client.wait_for_workers(1)
            assert list(cluster.run_all(client, str, {"a": "done"}, come_back)) == [("a", "done")]
    finally:
        running.close()
    assert said == ["waiting"]


def test_a_worker_that_cannot_start_is_an_error_and_no_wait(monkeypatch):
    monkeypatch.setattr(local_workers, "_PROGRAM", "raise SystemExit(1)")
    with pytest.raises(ek.EogkitError, match="could not start"), cluster.connected(None, 2):
        pass


def test_workers_end_with_a_driver_that_is_killed():
    code = (
        "import time; from eogkit.studies.workers.cluster import connected\n"
        "with connected(None, 1): print(flush=True); time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as driver:
        driver.stdout.readline()
        (worker,) = psutil.Process(driver.pid).children()
        driver.kill()
        assert driver.stdout.read() == b""
    alive = psutil.wait_procs([worker], timeout=20)[1]
    assert all(one.status() == psutil.STATUS_ZOMBIE for one in alive)


def test_no_thread_of_a_worker_waits_on_standard_input():
    """On Windows, that would keep SciPy's BLAS from loading."""
    with cluster.connected(None, 1) as client:
        (read,) = client.run(lambda: os.path.samestat(os.fstat(0), os.stat(os.devnull))).values()
    assert read


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_a_worker_without_eogkit_is_named_and_a_scheduler_needs_none(study_of, tmp_path):
    def batch():
        options = {"scheduler": running.address, "report": False, "progress": False}
        return ek.batch(folder, tmp_path / "out", method="regression", **options)

    folder, running = study_of("a.edf"), Cluster(tmp_path, without="eogkit")
    try:
        bare = running.add_worker(without="eogkit")
        with cluster.connected(running.address, 1) as client:
            client.wait_for_workers(1)
            with pytest.raises(ek.EogkitError, match=r"worker at tcp://\S+ cannot import eogkit"):
                batch()
            # One that joins after the check fails its job, and lives on.
            sent = {"a": {"argument": {}}}
            ((_, said),) = cluster.run_all(client, tasks.by_name(tasks.work), sent, print)
            assert "cannot import eogkit" in said and bare.poll() is None
            client.retire_workers(list(client.nthreads()), close_workers=True)
            running.add_worker()
            client.wait_for_workers(1)
            with pytest.raises(ek.EogkitError, match="does not see"):
                cluster.check_workers(client, [str(tmp_path / "elsewhere")])
        assert list(batch()["status"]) != ["failed"]
    finally:
        running.close()
