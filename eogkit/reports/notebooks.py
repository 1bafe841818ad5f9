"""The notebooks that come with eogkit, and JupyterLab on a working copy of them."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

from eogkit.errors import FileError
from eogkit.io.atomic import atomic_path, make_folder

QUICK_START = "01_quick_start.ipynb"
FILE_VARIABLE = "EOGKIT_FILE"


def notebooks_folder() -> Path:
    """Inside the package where it was installed, and beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / "notebooks", package.parent / "notebooks"):
        if (folder / "subject_report.ipynb").is_file():
            return folder
    raise FileError(f"{package}: the notebooks are missing. Install eogkit again.")


def copy_notebooks(folder: Path) -> list[str]:
    """Copy those that `folder` lacks. Returns the names of those in it that differ from ours."""
    make_folder(folder)
    differing = []
    for original in sorted(notebooks_folder().glob("*.ipynb")):
        copy = folder / original.name
        if not os.path.lexists(copy):
            with atomic_path(copy, overwrite=False) as draft:
                shutil.copyfile(original, draft)
        elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
            differing.append(copy.name)
    return differing


def start_lab(
    folder: Path, file: Path | None, *, port: int | None, browser: bool, allow_root: bool
) -> int:
    """Run JupyterLab in `folder` until it is shut down, on localhost and with Jupyter's token."""
    command = [sys.executable, "-m", "jupyterlab", "--ip=127.0.0.1"]
    command += [f"--port={port}"] * (port is not None) + ["--no-browser"] * (not browser)
    command += ["--allow-root"] * allow_root
    if (folder / QUICK_START).is_file():
        command.append(f"--LabApp.default_url=/lab/tree/{QUICK_START}")
    # A python3 kernel in the user's home may belong to an interpreter without eogkit.
    environment = {**os.environ, "JUPYTER_PREFER_ENV_PATH": "1"}
    environment.pop(FILE_VARIABLE, None)
    if file is not None:
        environment[FILE_VARIABLE] = str(file.absolute())
    os.chdir(folder)
    command.append(f"--ServerApp.root_dir={Path.cwd()}")
    if sys.platform == "win32":
        return subprocess.call(command, env=environment)
    # Taking over the process leaves Ctrl-C to Jupyter, which asks before it shuts down.
    sys.stdout.flush()
    return os.execve(sys.executable, command, environment)
