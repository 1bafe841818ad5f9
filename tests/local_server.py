"""A web server on loopback, in place of the hosts that eogkit downloads from."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


class Server(HTTPServer):
    """Serves `files`, a dict from paths to bytes, and lists the paths that were `asked` for."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.files, self.asked = f"http://127.0.0.1:{self.server_port}", {}, []

    def stop(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200 if self.path in self.server.files else 404)
        self.end_headers()
        self.wfile.write(self.server.files.get(self.path, b""))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    started = Server()
    monkeypatch.setenv("no_proxy", "*")
    threading.Thread(target=started.serve_forever, args=[0.01], daemon=True).start()
    yield started
    started.stop()
