"""The download is tested against a server on loopback, never against its real host."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import eogkit as ek
from eogkit.io import examples


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(server.status)
            self.end_headers()
            self.wfile.write(server.content)

        def log_message(self, *arguments):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    rec = ek.Recording.from_array(
        20 * np.random.default_rng(0).normal(size=(2, 320)), 160, ["Fp1.", "Cz.."]
    )
    server.content = ek.write(rec, tmp_path / "served.edf").read_bytes()
    server.requests, server.status = 0, 200
    monkeypatch.setattr(examples, "URL", f"http://127.0.0.1:{server.server_port}/S001R03.edf")
    monkeypatch.setattr(examples, "SHA256", hashlib.sha256(server.content).hexdigest())
    monkeypatch.setenv("EOGKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_it_is_fetched_once_and_credited(server, tmp_path):
    rec = ek.example("physionet")
    assert rec.names == ("Fp1.", "Cz..")
    assert "Schalk" in rec.notes[0]
    assert ek.example("physionet") == rec
    assert server.requests == 1
    (tmp_path / "cache/S001R03.edf").write_bytes(b"damaged")
    assert ek.example("physionet") == rec
    assert server.requests == 2


def test_a_wrong_download_is_not_kept(server, tmp_path):
    server.content = b"<html>Please log in</html>"
    with pytest.raises(ek.EogkitError, match="wrong checksum"):
        ek.example("physionet")
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("failure", ["closed", "404"])
def test_it_explains_itself_when_offline(server, failure):
    server.status = 404
    if failure == "closed":
        server.shutdown()
        server.server_close()
    with pytest.raises(ek.EogkitError, match=r"may be offline.*S001R03.edf.*eogkit.example\(\)"):
        ek.example("physionet")


def test_the_checksum_is_that_of_the_real_file(recordings):
    assert (
        hashlib.sha256((recordings / "real/S001R03.edf").read_bytes()).hexdigest()
        == examples.SHA256
    )


def test_an_unknown_example_is_refused():
    with pytest.raises(ek.EogkitError, match="Did you mean 'physionet'"):
        ek.example("physio")
