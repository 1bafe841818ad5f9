"""`python -m corpus`, against a server on loopback and never against the real hosts."""

import hashlib
import re
from collections import Counter
from importlib.resources import files

import edfio
import numpy as np
import pytest

from corpus import sources
from corpus.__main__ import main
from corpus.cutting import LABELS
from corpus.recordings import person

ADULT = "/raw.githubusercontent.com/lab/data/abc/raw/A%201.edf"
MOTOR = "/physionet.org/files/motor/1.0.0/S1/S1.edf"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def uncut(digital):
    """An adult's file as its owners have it: with further channels, and a name in the header."""
    ranges = {"physical_range": (-3277, 3277), "digital_range": (-32768, 32767)}
    header = {"physical_dimension": "uV", "prefiltering": "HP:0.5Hz LP:80Hz", **ranges}
    signals = [
        edfio.EdfSignal.from_digital(row, 256, label=label, **header)
        for label, row in zip([*LABELS, "EEG A2-A1"], digital, strict=True)
    ]
    return edfio.Edf(signals, patient=edfio.Patient(name="Somebody")).to_bytes()


@pytest.fixture(scope="module")
def digital():
    return np.random.default_rng(0).integers(-999, 999, (20, 256 * 130), "<i2")


@pytest.fixture
def run(server, digital, tmp_path, monkeypatch):
    """The command, on a list of two recordings."""
    server.files |= {ADULT: uncut(digital), MOTOR: b"a recording"}
    samples = sha256(digital[:19, : 256 * 120].tobytes())
    listed = f"""
        [[source]]
        folder = "corpus/adults"
        origin = "lab/data"
        version = "abc"
        credit = "The lab"
        [source.files."raw/A 1.edf"]
        part = "test"
        sha256 = "{sha256(server.files[ADULT])}"
        samples = "{samples}"
        [[source]]
        folder = "people"
        origin = "physionet.org"
        version = "1.0.0"
        credit = "The others"
        files = {{ "motor/S1/S1.edf" = {{ sha256 = "{sha256(server.files[MOTOR])}" }} }}
    """
    monkeypatch.setattr(sources, "SOURCES", tmp_path / "sources.toml")
    sources.SOURCES.write_text(listed)
    return lambda *more: main([str(tmp_path / "out"), "--mirror", server.url, *more])


def held(folder):
    return sorted(one.relative_to(folder).as_posix() for one in folder.rglob("*") if one.is_file())


def test_it_fetches_cuts_and_credits(run, digital, tmp_path, capsys):
    assert run() == 0
    out = tmp_path / "out"
    assert held(out) == ["corpus/adults/A 1.edf", "corpus/manifest.tsv", "people/S1.edf"]
    content = (out / "corpus/adults/A 1.edf").read_bytes()
    kept = edfio.read_edf(content)
    assert list(kept.labels) == LABELS and b"Somebody" not in content
    assert np.array_equal([one.digital for one in kept.signals], digital[:19, : 256 * 120])
    assert (out / "corpus/manifest.tsv").read_text().count("\nadults/A 1.edf\ttest\t") == 1
    assert re.search(
        r"2 of 2.*The lab.*no source for real, clinical", capsys.readouterr().out, re.S
    )


@pytest.mark.parametrize("length", [0, 100, 300, 6000, 600_000])
def test_only_what_is_damaged_is_fetched_again(run, server, tmp_path, length):
    assert run() == run() == run("--check") == 0
    assert server.asked == [ADULT, MOTOR]
    file = tmp_path / "out/corpus/adults/A 1.edf"
    whole = file.read_bytes()
    file.write_bytes(whole[:length])
    assert run("--check") == 1 and len(server.asked) == 2
    assert run() == 0 and server.asked[2:] == [ADULT] and file.read_bytes() == whole


@pytest.mark.parametrize(("content", "words"), [(None, "HTTP 404"), (b"Log in", "wrong checksum")])
def test_a_failure_is_named_and_the_rest_arrives(run, server, tmp_path, capsys, content, words):
    server.files = {MOTOR: server.files[MOTOR]} | ({ADULT: content} if content else {})
    assert run() == 1
    assert re.search(f"A 1.edf: .*{words}", capsys.readouterr().err)
    assert held(tmp_path / "out") == ["corpus/manifest.tsv", "people/S1.edf"]


def test_another_cut_than_the_listed_one_is_reported(run, capsys):
    text = sources.SOURCES.read_text()
    sources.SOURCES.write_text(re.sub(r'samples = "\w+"', 'samples = "0"', text))
    assert run() == 1 and "its cut is not the one" in capsys.readouterr().err


def test_a_folder_that_cannot_be_made_is_explained(run, tmp_path, capsys):
    (tmp_path / "out").write_text("a file")
    with pytest.raises(SystemExit, match="1"):
        run()
    assert "cannot be written" in capsys.readouterr().err


def test_a_source_that_never_answers_is_given_up(server, tmp_path, capsys):
    assert main([str(tmp_path), "--mirror", server.url]) == 1
    origins = {one.origin for one in sources.entries()}
    assert capsys.readouterr().err.count("Giving up") == len(origins)
    assert len(server.asked) == 5 * len(origins)


def test_no_person_is_in_both_parts():
    pairs = {(person(one.file.stem), one.part == "test") for one in sources.entries()}
    assert max(Counter(who for who, _ in pairs).values()) == 1


def test_physionets_paths_and_checksums_are_those_that_mne_fetches_by():
    text = files("mne").joinpath("data/eegbci_checksums.txt").read_text()
    known = dict(map(str.split, text.splitlines()))
    ours = {
        one.url().removeprefix("https://physionet.org/files/eegmmidb/1.0.0/"): one.sha256
        for one in sources.entries()
        if one.origin == "physionet.org"
    }
    assert ours and ours.items() <= known.items()


def test_the_sources_describe_the_collection(recordings):
    assert main([str(recordings), "--check"]) == 0
    assert (recordings / "corpus/manifest.tsv").read_text() == sources.manifest(sources.entries())
