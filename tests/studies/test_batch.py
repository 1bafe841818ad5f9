import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest

import eogkit as ek
from eogkit.cli import main
from eogkit.studies.folder import Study

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")]

# A process inherits deafness to Ctrl-C from tests that run in the background.
INTERRUPTIBLE = """
import signal, eogkit.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
eogkit.cli.main()
"""


@pytest.fixture(autouse=True)
def without_study_page(monkeypatch):
    """Each page starts a kernel, and test_pages.py reads one. Its sections are still drawn."""
    monkeypatch.setattr(
        "eogkit.studies.page.writing.write_page", lambda page, *_, **__: page.touch()
    )


def stamps(output):
    return {path.stem: path.stat().st_mtime_ns for path in output.rglob("*.nc")}


def redone(output, before):
    return {name for name, stamp in stamps(output).items() if stamp != before.get(name)}


def wait_for(ended, condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline and not ended()
        time.sleep(0.05)
    return found


def assert_whole(output):
    """Every file that is in sight opens."""
    for path in (output / "subjects").iterdir():
        if path.suffix == ".nc":
            assert ek.load(path).cleaned.duration == 60
        elif path.suffix == ".edf":
            assert ek.read(path).duration == 60
        elif path.suffix == ".html":
            assert path.read_text().rstrip().endswith("</html>")


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_killed_worker_and_an_interrupted_command_end_as_a_serial_run(
    study_of, cluster, run, tmp_path
):
    study, serial, shared = study_of("a.edf", "b.edf", "c.edf"), tmp_path / "1", tmp_path / "2"
    settings = tmp_path / "study.toml"
    settings.write_text("report = false\n[subjects.b]\nreport = true")
    command = [sys.executable, "-c", INTERRUPTIBLE, "batch", study, "--settings", settings, "-o"]
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}

    # One local worker, stopped by Ctrl-C while it writes the report on b.
    with subprocess.Popen([*command, serial, "-j", "1"], start_new_session=True, **piped) as first:
        wait_for(
            lambda: first.poll() is not None, lambda: list(serial.glob("subjects/.eogkit-*/b.nc"))
        )
        family = [driver := psutil.Process(first.pid), *driver.children(recursive=True)]
        ports = [c.laddr for p in family for c in p.net_connections() if c.status == "LISTEN"]
        os.killpg(first.pid, signal.SIGINT)
        said = first.communicate()[0]
    assert first.returncode == 130 and "Traceback" not in said
    assert {port.ip for port in ports} == {"127.0.0.1"}
    assert not psutil.wait_procs(family[1:], timeout=20)[1]
    assert_whole(serial)
    assert not (serial / "index.html").exists()
    done = stamps(serial)
    run(study, serial, settings=settings, scheduler=None, jobs=1)
    assert 0 < len(done) < 3 and redone(serial, done) == {"a", "b", "c"} - set(done)

    # Two workers of a running cluster, of which one is killed while it writes.
    def writing():
        alive = [psutil.Process(p.pid) for p in cluster.processes[1:] if p.poll() is None]
        return [worker for worker in alive if worker.children()]

    with ThreadPoolExecutor() as background:
        second = background.submit(run, study, shared, settings=settings)
        wait_for(second.done, writing)[0].kill()
        cluster.add_worker()
        assert "failed" not in set(second.result()["status"])

    for output in (serial, shared):
        assert_whole(output)
        assert not list(output.rglob(".eogkit-*"))
    assert (shared / "summary.csv").read_bytes() == (serial / "summary.csv").read_bytes()
    for name in "abc":
        one, other = (ek.load(output / "subjects" / f"{name}.nc") for output in (serial, shared))
        assert one == other
    plain = ek.clean(ek.read(study / "c.edf"))
    np.testing.assert_allclose(one.cleaned.data, plain.cleaned.data, atol=0.01)


def test_a_bad_file_stops_no_other_and_only_what_changed_is_done_again(
    study_of, small, cluster, run, tmp_path, capsys
):
    study = study_of("one/rest.edf", "two/rest.edf", "same.bdf", "same.edf")
    (study / "cut.edf").write_bytes((study / "same.edf").read_bytes()[:300])
    output = study / "cleaned"

    with pytest.raises(SystemExit) as ended:
        main(
            ["batch", str(study), "-o", str(output), "--no-report", "--scheduler", cluster.address]
        )
    said = capsys.readouterr()
    assert ended.value.code == 1 and "1 failed" in said.out and "cut.edf" in said.err
    table = pd.read_csv(output / "summary.csv", index_col="subject")
    assert table.index[0] == "cut" and "cut.edf" in table["reasons"]["cut"]
    assert set(table.index[table["status"] != "failed"]) == {
        "one/rest",
        "two/rest",
        "same",
        "same_edf",
    }
    for name, source in table["source"].drop("cut").items():
        saved = ek.load(output / "subjects" / f"{name}.nc")
        assert np.array_equal(saved.original.data, ek.read(study / source).data)

    # Copied elsewhere with new times, one input replaced, one setting changed, one file lost.
    moved = shutil.copytree(study, tmp_path / "moved", copy_function=shutil.copyfile)
    output = moved / "cleaned"
    (moved / "cut.edf").unlink()
    ek.write(small(9), moved / "same.edf", overwrite=True)
    (output / "subjects" / "same_clean.bdf").unlink()
    before = {path: path.stat().st_mtime_ns for path in output.rglob("*.nc")}
    table = run(moved, output, threshold=0.4, settings={"subjects": {"two": {"mode": "full"}}})
    kept = [path for path, stamp in before.items() if path.stat().st_mtime_ns == stamp]
    assert kept == [output / "subjects" / "one" / "rest.nc"]
    assert ek.load(output / "subjects" / "two" / "rest.nc").mode == "full"
    assert len(table) == 4 and "failed" not in set(table["status"])


def test_decisions_made_by_hand_outlast_every_later_run(study_of, small, run, tmp_path):
    folder, output = study_of("a.edf", "b.edf"), tmp_path / "out"
    run(folder, output)
    study, saved = Study(output), output / "subjects" / "a.nc"
    first = study.open("a")
    eye = first.selection.removed[0]
    decided = first.revise(first.selection.decide(eye, False, note="mine"), threshold=0.45)
    study.sign_off("a", decided, "looks right")
    assert {s.name: s.pending for s in study.subjects()} == {"a": True, "b": False}
    assert study.open("a").selection.table.equals(decided.selection.table)

    before = stamps(output)
    table = run(folder, output)
    assert redone(output, before) == {"a"} and table["status"]["a"] == "reviewed"
    assert np.array_equal(ek.load(saved).cleaned.data, decided.cleaned.data)

    # Another fit: the decision follows its component, and the subject is flagged.
    table = run(folder / "a.edf", output, bad=["Oz"], seed=3)
    refitted = ek.load(saved)
    (kept,) = refitted.selection.table.query("decided_by == 'hand' and not removed").index
    courses = [r.decomposition.sources(r.original)[k] for r, k in [(first, eye), (refitted, kept)]]
    assert abs(np.corrcoef(*courses)[0, 1]) > 0.95 and refitted.selection.threshold == 0.45
    assert table["status"]["a"] == "check" and "fitted again" in table["reasons"]["a"]

    # Another input without that component: nothing is guessed, and nothing is forgotten.
    original = (folder / "a.edf").read_bytes()
    ek.write(small(7, eyes="none"), folder / "a.edf", overwrite=True)
    table = run(folder / "a.edf", output)
    assert "NOT applied" in table["reasons"]["a"] and table["n_by_hand"]["a"] == 0
    (folder / "a.edf").write_bytes(original)

    # And a decision typed into the table of components counts too.
    components = output / "subjects" / "b_components.tsv"
    typed = pd.read_csv(components, sep="\t")
    last = len(typed) - 1
    typed.loc[last, "status"] = "bad"
    typed.to_csv(components, sep="\t", index=False)
    table = run(folder, output, overwrite=True)
    assert list(table["status"]) == ["reviewed"] * 2
    assert ek.load(saved).selection.table.equals(decided.selection.table)
    assert last in ek.load(output / "subjects" / "b.nc").selection.removed


def test_a_bids_data_set_becomes_a_derivative(small, run, tmp_path):
    root = tmp_path / "bids"
    for seed, subject in enumerate(["sub-01", "sub-02"]):
        rec, folder = small(seed), root / subject / "eeg"
        folder.mkdir(parents=True)
        ek.write(rec, folder / f"{subject}_task-x_eeg.edf")
        status = ["bad" if name == "C3" else "good" for name in rec.names]
        channels = {"name": rec.names, "type": [k.upper() for k in rec.kinds], "status": status}
        pd.DataFrame(channels).to_csv(
            folder / f"{subject}_task-x_channels.tsv", sep="\t", index=False
        )
    (root / "dataset_description.json").write_text('{"Name": "x"}')
    (root / "task-x_eeg.json").write_text('{"TaskName": "x", "PowerLineFrequency": 50}')
    output = root / "derivatives" / "eogkit"

    table = run(root, output, settings={"subjects": {"sub-02": {"skip": True}}})

    assert list(table.index) == ["sub-01_task-x"]
    assert (
        json.loads((output / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    )
    cleaned = output / "sub-01" / "eeg" / "sub-01_task-x_desc-clean_eeg.edf"
    sidecar = json.loads(cleaned.with_suffix(".json").read_text())
    assert sidecar["PowerLineFrequency"] == 50
    assert sidecar["Sources"] == ["bids:raw:sub-01/eeg/sub-01_task-x_eeg.edf"]
    again = ek.read(cleaned)
    assert list(again.data["channel"][again.data["bad"]]) == ["C3"]
    assert again.kinds == rec.kinds and len(again.events) == len(small(0).events)
    assert cleaned.with_name("sub-01_task-x_proc-ica_components.tsv").is_file()


def test_a_folder_with_files_of_others_is_left_alone(study_of, tmp_path):
    study, site = study_of("a.edf"), tmp_path / "site"
    site.mkdir()
    (site / "index.html").write_text("mine")
    for inputs, output, message in [
        (study, site, "not from eogkit batch"),
        (study, study, "folder of its own"),
        (study / "*.bdf", tmp_path / "out", "no recording was found"),
        (tmp_path / "nowhere", tmp_path / "out", "no such folder"),
    ]:
        with pytest.raises(ek.EogkitError, match=message):
            ek.batch(inputs, output)
    assert [path.read_text() for path in site.iterdir()] == ["mine"]
    assert not (tmp_path / "out").exists()
