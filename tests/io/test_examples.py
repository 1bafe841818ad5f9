"""The download is tested against a server on loopback, never against its real host."""

import hashlib

import numpy as np
import pytest

import eogkit as ek
from corpus.sources import entries
from eogkit.io import examples

FIRST = "/S001/S001R03.edf"


@pytest.fixture(autouse=True)
def served(server, tmp_path, monkeypatch):
    """Each example is a small recording, as many seconds long as its place in the list."""
    for seconds, (name, (file, _)) in enumerate(examples.FILES.items(), 1):
        values = 20 * np.random.default_rng(0).normal(size=(2, 160 * seconds))
        rec = ek.Recording.from_array(values, 160, ["Fp1.", "Cz.."])
        content = ek.write(rec, tmp_path / file).read_bytes()
        server.files[f"/{file[:4]}/{file}"] = content
        monkeypatch.setitem(examples.FILES, name, (file, hashlib.sha256(content).hexdigest()))
    monkeypatch.setattr(examples, "URL", server.url)
    monkeypatch.setenv("EOGKIT_CACHE", str(tmp_path / "cache"))


def test_it_is_fetched_once_and_credited(server, tmp_path):
    rec = ek.example("physionet")
    assert rec.names == ("Fp1.", "Cz..")
    assert "Schalk" in rec.notes[0]
    assert ek.example("physionet") == rec
    assert server.asked == [FIRST]
    (tmp_path / "cache/S001R03.edf").write_bytes(b"damaged")
    assert ek.example("physionet") == rec
    assert server.asked == [FIRST, FIRST]


def test_each_person_has_a_file_of_their_own(server):
    assert ek.example("physionet-26").duration == 3 and ek.example("physionet-2").duration == 2
    assert server.asked == ["/S026/S026R03.edf", "/S002/S002R03.edf"]


def test_a_wrong_download_is_not_kept(server, tmp_path):
    server.files[FIRST] = b"<html>Please log in</html>"
    with pytest.raises(ek.EogkitError, match="wrong checksum"):
        ek.example("physionet")
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("failure", ["closed", "404"])
def test_it_explains_itself_when_offline(server, failure):
    server.files.clear()
    if failure == "closed":
        server.stop()
    with pytest.raises(ek.EogkitError, match=r"may be offline.*S001R03.edf.*eogkit.example\(\)"):
        ek.example("physionet")


def test_the_addresses_and_checksums_are_those_of_the_real_files(monkeypatch):
    monkeypatch.undo()
    known = {one.url(): one.sha256 for one in entries()}
    for file, checksum in examples.FILES.values():
        assert known[f"{examples.URL}/{file[:4]}/{file}"] == checksum


def test_an_unknown_example_is_refused():
    with pytest.raises(ek.EogkitError, match="Did you mean 'physionet'"):
        ek.example("physio")
