"""Full disks, and the ways in which Windows refuses a write."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import eogkit as ek
from eogkit.io import atomic
from eogkit.simulation import simulate
from eogkit.studies.settings_file import StudySettings
from eogkit.workflows.pipeline import clean_file

FULL_DISK = """
import json, resource, signal, sys, tracemalloc, warnings
from pathlib import Path
import numpy as np
import eogkit as ek
from eogkit.io.studies.files import write_json

warnings.simplefilter("ignore")
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
result = ek.clean(ek.simulation.simulate(channels=8, duration=40, sfreq=64, seed=1).recording)
large = ek.Recording.from_array(np.ones((32, 200_000)), 100, [f"E{k}" for k in range(32)])
writers = {
    "a.nc": lambda path: ek.save(result, path, overwrite=True),
    "large.nc": lambda path: ek.save(large, path, overwrite=True),
    "a.json": lambda path: write_json(path, {"note": "x" * 9000}),
}
for name in ("a.edf", "a.bdf", "a.vhdr", "a.set", "a_raw.fif", "a_raw.fif.gz", "a.csv"):
    writers[name] = lambda path: ek.write(result.cleaned, path, overwrite=True)
for name in ("ica.set", "a-ica.fif", "components.tsv"):
    writers[name] = lambda path: ek.write_ica(result, path, overwrite=True)

outcomes, (unlimited, hard) = [], resource.getrlimit(resource.RLIMIT_FSIZE)
for name, write in writers.items():
    folder = Path(sys.argv[1], name)
    folder.mkdir()
    write(folder / name)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    size = max(map(len, before.values()))
    for limit in (0, size // 20, size // 2, size - 64):
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
        tracemalloc.start() if name == "large.nc" else None
        try:
            write(folder / name)
            said = ""
        except ek.EogkitError as error:
            said = str(error)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        resource.setrlimit(resource.RLIMIT_FSIZE, (unlimited, hard))
        after = {path: path.is_file() and path.read_bytes() for path in folder.iterdir()}
        outcomes.append([name, said, after == before, peak / large.data.nbytes])
assert ek.load(ek.save(result, Path(sys.argv[1], "later.nc"))) == result
print(json.dumps(outcomes))
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_a_full_disk_is_an_error_of_every_writer_and_changes_nothing(tmp_path):
    ended = subprocess.run(
        [sys.executable, "-B", "-c", FULL_DISK, tmp_path], capture_output=True, text=True
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    outcomes = json.loads(ended.stdout)
    assert len(outcomes) == 13 * 4
    for name, said, unchanged, copies_in_memory in outcomes:
        assert f"{name}: cannot be written (File too large)" in said
        assert unchanged, name
        assert copies_in_memory < 0.25


@pytest.fixture
def rec():
    return simulate(channels=8, duration=40, sfreq=64, seed=1).recording


def open_in_excel(monkeypatch, held):
    """Windows lets nobody delete, rename or replace a file that Excel has open."""
    for name in ("replace", "rename", "unlink", "remove"):
        real = getattr(os, name)

        def guarded(*paths, real=real, **options):
            if str(held) in map(str, paths):
                raise PermissionError(13, "Access is denied", str(paths[0]))
            return real(*paths, **options)

        monkeypatch.setattr(os, name, guarded)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_a_summary_that_is_open_in_excel_stops_a_study_before_anything_is_deleted(
    rec, tmp_path, monkeypatch
):
    source, output = ek.write(rec, tmp_path / "a.bdf"), tmp_path / "out"
    output.mkdir()
    for name in ("index.html", "summary.csv"):
        (output / name).write_text("earlier")
    open_in_excel(monkeypatch, output / "summary.csv")
    with pytest.raises(ek.EogkitError, match=r"summary\.csv: .* such as Excel, close it"):
        ek.batch(source, output, overwrite=True, progress=False)
    assert (output / "index.html").read_text() == (output / "summary.csv").read_text() == "earlier"
    assert not list(output.glob(".eogkit-*"))


@pytest.mark.filterwarnings("ignore:.*cannot hold channel types for MNE")
def test_a_companion_that_is_open_is_named_and_the_others_are_put_back(rec, tmp_path, monkeypatch):
    ek.write(rec.crop(0, 10), tmp_path / "a.vhdr")
    before = contents(tmp_path)
    open_in_excel(monkeypatch, tmp_path / "a.vmrk")
    with pytest.raises(ek.EogkitError, match=r"a\.vmrk: .* another program"):
        ek.write(rec, tmp_path / "a.vhdr", overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_outputs_that_just_fit_the_limit_of_windows_have_no_longer_drafts(
    rec, tmp_path, monkeypatch
):
    settings = StudySettings.of(None, {"report": False, "format": "brainvision"}).common
    _, written = clean_file(rec, tmp_path / "short", settings, overwrite=False, announce=None)
    room = 259 - max(len(str(tmp_path / "x" / path.name)) for path in written)
    folder, seen = tmp_path / ("x" * (room + 1)), []

    def watched(real):
        def call(*arguments, **options):
            seen.extend(str(one) for one in arguments if isinstance(one, Path))
            return real(*arguments, **options)

        return call

    monkeypatch.setattr(atomic, "LONGEST_PATH", 259)
    monkeypatch.setattr(Path, "open", watched(Path.open))
    monkeypatch.setattr(os, "replace", watched(os.replace))
    for _ in range(2):
        clean_file(rec, folder, settings, overwrite=True, announce=None)
    assert max(map(len, seen)) == 259
    assert {path.name for path in folder.iterdir()} == {path.name for path in written}
    assert not list(tmp_path.rglob(".eogkit-*"))
