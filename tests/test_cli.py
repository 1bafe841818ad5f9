import json
import os
import socket
import subprocess
import sys
import time
from http.client import HTTPConnection

import psutil
import pytest

import eogkit as ek
from eogkit.cli import main
from eogkit.reports.notebooks import notebooks_folder
from eogkit.simulation import simulate

EOGKIT = [sys.executable, "-c", "from eogkit.cli import main; main()"]


@pytest.fixture
def eogkit(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def edf(tmp_path_factory):
    rec = simulate(channels=19, duration=60, sfreq=100, seed=0).recording
    return ek.write(rec, tmp_path_factory.mktemp("cli") / "007.edf")


def test_help_loads_no_numerical_library():
    code = "import sys, eogkit.cli; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "rich", "plotly"} & set(loaded.stdout.split())


@pytest.mark.parametrize("name", ["eeglab_data.set", "S001R03.edf"])
def test_a_real_recording_needs_no_option(name, eogkit, recordings, tmp_path):
    status, said, _ = eogkit("clean", recordings / "real" / name, "-o", "out")
    stem, suffix = name.split(".")
    endings = [".html", ".ipynb", ".nc", f"_clean.{suffix}", "_components.tsv"]
    assert status == 0 and all(stem + ending in said for ending in endings)
    assert sorted(os.listdir(tmp_path / "out")) == [stem + ending for ending in endings]
    assert ek.load(f"out/{stem}.nc").quality.left < 1 / 3


def test_the_demo_writes_its_report(eogkit, tmp_path):
    status, said, _ = eogkit("demo")
    assert status == 0 and "Blink residual" in said
    assert "Removed components" in (tmp_path / "eogkit-demo" / "example.html").read_text()


def test_flags_reach_the_library_and_a_warning_is_said_once(eogkit, edf):
    flags = "--no-report --format brainvision --threshold 1 --remove 9 --bad O1,O2 --kinds T7=emg"
    status, _, messages = eogkit("clean", edf, "-o", "out", *flags.split())
    result = ek.load("out/007.nc")
    assert status == 0 and result.selection.removed == (9,)
    assert not {"O1", "O2", "T7"} & set(result.decomposition.channels)
    assert os.path.exists("out/007_clean.vmrk") and not os.path.exists("out/007.html")
    assert result.warnings and ".py" not in messages
    assert [messages.count(f"Warning: {warning}") for warning in result.warnings] == [1] * len(
        result.warnings
    )


def test_an_earlier_output_is_refused_before_the_work(eogkit, edf, tmp_path):
    earlier = tmp_path / "007_clean.edf"
    earlier.write_text("earlier")
    status, _, messages = eogkit("clean", edf, "-o", ".", "--no-report")
    assert status == 1 and "--overwrite" in messages and "Cleaning" not in messages
    assert os.listdir() == [earlier.name] and earlier.read_text() == "earlier"
    assert eogkit("clean", edf, "-o", ".", "--no-report", "--overwrite", "-q") == (0, "", "")
    assert ek.read(earlier).duration == 60


@pytest.mark.parametrize("command", [["info"], ["clean", "-q", "-o", "out"]])
@pytest.mark.parametrize("name", ["missing.edf", "empty.edf", "notes.docx", "cut.edf", "folder"])
def test_a_bad_input_gives_one_line_and_status_1(command, name, eogkit, edf, tmp_path):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "notes.docx").write_bytes(b"PK\x03\x04" + bytes(300))
    (tmp_path / "cut.edf").write_bytes(edf.read_bytes()[:700])
    (tmp_path / "folder").mkdir()
    status, said, messages = eogkit(*command, name)
    assert (status, said) == (1, "") and messages.startswith("Error: ") and name in messages
    assert messages.count("\n") == 1 and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--output"),
        ("-o out --treshold 1", "--threshold"),
        ("-o out --threshold 40", "from 0 to 1"),
        ("-o out --method infomx", "Did you mean 'infomax'"),
        ("-o out --format xlsx", "brainvision"),
        ("-o out --remove first", "component numbers"),
        ("-o out --kinds Fp1", "NAME=KIND"),
    ],
)
def test_wrong_usage_gives_status_2(flags, message, eogkit, edf):
    status, _, messages = eogkit("clean", edf, *flags.split())
    assert status == 2 and message in messages and not os.listdir()


def test_info_shows_what_was_understood(eogkit, edf):
    status, said, _ = eogkit("info", edf, "--ecg", "O2")
    lines = [" ".join(line.split()) for line in said.splitlines()]
    assert status == 0 and {"Length 60 s at 100 Hz", "ECG (1) O2"} <= set(lines)
    assert "standard (" in said and "blinks" in said


def test_lab_serves_a_working_copy_on_localhost_behind_a_token(edf, tmp_path):
    edited = tmp_path / "eogkit-notebooks" / "study_report.ipynb"
    edited.parent.mkdir()
    edited.write_text("my edits")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    homes = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG")}
    command = [*EOGKIT, "lab", edf, "--no-browser", "--allow-root", "--port", str(port)]

    def status(path):
        connection = HTTPConnection("127.0.0.1", server["port"])
        try:
            connection.request("GET", path)
            return connection.getresponse().status
        finally:
            connection.close()

    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | homes, stderr=subprocess.DEVNULL
    ) as lab:
        try:
            deadline, process, ports = time.monotonic() + 120, psutil.Process(lab.pid), []
            while not (ports and list(tmp_path.glob("RUNTIME/jpserver-*.html"))):
                assert time.monotonic() < deadline and lab.poll() is None
                time.sleep(0.1)
                ports = [c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"]
            server = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())
            notebook = "/api/contents/subject_report.ipynb"
            assert (status(notebook), status(f"{notebook}?token={server['token']}")) == (403, 200)
            opener = next(tmp_path.glob("RUNTIME/jpserver-*.html")).read_text()
            assert f"/lab/tree/01_quick_start.ipynb?token={server['token']}" in opener
            assert ports == ["127.0.0.1"] and process.environ()["EOGKIT_FILE"] == str(edf)
        finally:
            lab.kill()
    assert edited.read_text() == "my edits"
    ours = {path.name for path in notebooks_folder().glob("*.ipynb")}
    assert {path.name for path in edited.parent.glob("*.ipynb")} == ours


def test_eye_events_are_written_with_the_cleaned_recording(eogkit, edf):
    status, said, _ = eogkit("clean", edf, "-o", "out", "--no-report", "--eye-events")
    found, written = ek.load("out/007.nc").eye_events, ek.read("out/007_clean.edf").events
    blinks = [table["onset"][table["label"] == "blink"].tolist() for table in (found, written)]
    assert status == 0 and blinks[0] and blinks[1] == pytest.approx(blinks[0], abs=0.01)
    assert "µV (noise floor" in said and "Blink RMS ratio: " in said
