"""A private JupyterLab on loopback, driven in Chromium. The browser tests use it too."""

from __future__ import annotations

import ast
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

_PATIENCE_S = 120
_PANEL = "window.jupyterapp?.shell.currentWidget"
_KERNEL = f"{_PANEL}?.sessionContext?.session?.kernel"
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}


class Server(NamedTuple):
    url: str
    token: str
    #: The folder that it serves, and in which its kernels run.
    root: Path


@contextmanager
def running_lab(folder: Path) -> Iterator[Server]:
    """Start JupyterLab with all its settings and files under `folder`, and stop it afterwards."""
    root, token = folder / "notebooks", secrets.token_hex(16)
    root.mkdir(parents=True, exist_ok=True)
    for name, values in _SETTINGS.items():
        path = folder / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    places = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {key: str(folder / name) for key, name in places.items()}
    environment["JUPYTER_TOKEN"] = token
    environment["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--ServerApp.root_dir={root}",
        "--LabApp.expose_app_in_browser=True",
        "--JupyterNotebookApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with open(folder / "server.log", "w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            yield Server(_address(process, folder), token, root)
        finally:
            process.terminate()
            process.wait(_PATIENCE_S)


def _address(process: subprocess.Popen[bytes], folder: Path) -> str:
    deadline = time.monotonic() + _PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.1)
        try:
            about = (folder / "runtime" / f"jpserver-{process.pid}.json").read_text()
            return f"http://127.0.0.1:{json.loads(about)['port']}"
        except (FileNotFoundError, json.JSONDecodeError):
            continue
    raise RuntimeError(f"JupyterLab did not start:\n{(folder / 'server.log').read_text()}")


@contextmanager
def chromium() -> Iterator[Any]:
    """Headless Chromium from the PATH or `EOGKIT_BROWSER`, with its own background traffic off."""
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("EOGKIT_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        raise FileNotFoundError("no Chromium on PATH or in EOGKIT_BROWSER")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=[*quiet, "--disable-gpu", "--disable-quic"]
        )
        try:
            yield browser
        finally:
            browser.close()


class Notebook:
    """A new notebook with these code cells, open in a 1366-pixel window with its own kernel.

    `app` is "lab" for JupyterLab, or "notebook" for Jupyter Notebook 7 on the same server.
    """

    def __init__(
        self,
        browser: Any,
        server: Server,
        cells: Sequence[str],
        *,
        height: int = 900,
        app: str = "lab",
        **view: Any,
    ) -> None:
        name = f"review-{len(list(server.root.glob('*.ipynb'))) + 1}.ipynb"
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(cell) for cell in cells],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        )
        nbformat.write(notebook, server.root / name)
        self.context = browser.new_context(viewport={"width": 1366, "height": height}, **view)
        self.page = page = self.context.new_page()
        page.set_default_timeout(1000 * _PATIENCE_S / 2)
        self.errors: list[str] = []
        self.outside: list[str] = []
        #: The size of each message from the kernel, in bytes.
        self.received: list[int] = []

        def on_request(request: Any) -> None:
            if not request.url.startswith((server.url + "/", "data:", "blob:")):
                self.outside.append(request.url)

        def on_console(message: Any) -> None:
            if message.type == "error":
                self.errors.append(f"{message.text} {message.location.get('url')}")

        page.on("request", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept())
        page.on("websocket", self._watch)
        route = f"lab/workspaces/{name[:-6]}" if app == "lab" else f"notebooks/{name}"
        page.goto(f"{server.url}/{route}?token={server.token}")
        self._name, self._app = name, app
        self.wait_for_kernel()

    def _watch(self, socket: Any) -> None:
        socket.on("framereceived", lambda frame: self.received.append(len(frame)))

    def wait_for_kernel(self) -> None:
        self.page.wait_for_function("window.jupyterapp")
        self.page.evaluate("async () => { await window.jupyterapp.restored; }")
        if self._app == "lab":
            self.command("docmanager:open", path=self._name)
        self.page.wait_for_function(f"{_KERNEL}?.connectionStatus === 'connected'")
        self.python("None")

    def command(self, name: str, **arguments: Any) -> None:
        """Run one of JupyterLab's commands, and wait for it."""
        run = "async ([name, given]) => { await window.jupyterapp.commands.execute(name, given); }"
        self.page.evaluate(run, [name, arguments])

    def run(self, cell: int) -> None:
        self.page.evaluate(f"({_PANEL}).content.activeCellIndex = {cell}")
        self.command("notebook:run-cell")

    def python(self, expression: str, before: str = "") -> Any:
        """Run `before` in the kernel, and return the literal value of `expression`."""
        request = {"code": before, "user_expressions": {"it": f"repr(({expression}))"}}
        reply = self.page.evaluate(
            f"async (request) => (await {_KERNEL}.requestExecute(request).done).content",
            request | {"store_history": False},
        )
        answer = reply["user_expressions"]["it"] if reply["status"] == "ok" else reply
        if answer["status"] != "ok":
            raise RuntimeError(f"{answer['ename']}: {answer['evalue']}")
        return ast.literal_eval(ast.literal_eval(answer["data"]["text/plain"]))

    def show(self, code: str) -> None:
        """Run code that changes a dashboard, and wait until the figures in view are drawn."""
        self.python("None", code)
        figures = "document.querySelectorAll('.eogkit-figure, .eogkit-signals')"
        drawn = f"[...{figures}].filter((one) => one.clientWidth)"
        self.page.wait_for_timeout(700)
        self.page.wait_for_function(f"{drawn}.length && {drawn}.every((one) => one.dataset.drawn)")
        self.page.wait_for_timeout(500)

    def reload(self) -> None:
        self.command("docmanager:save")
        self.page.reload()
        self.wait_for_kernel()

    def stop_kernel(self) -> None:
        self.page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.shutdown(); }}")

    def close(self) -> None:
        self.stop_kernel()
        self.context.close()
