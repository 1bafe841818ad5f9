"""An earlier release as a peer: taken from git, and run in a process of its own."""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import eogkit as ek

COMMITS = {"0.1.0": "76262a2", "0.2.0": "a19e015"}
_SERVER = """
import pickle, sys, warnings
import pandas, eogkit as ek
warnings.simplefilter("ignore")
while sys.stdin.buffer.peek(1):
    given = pickle.load(sys.stdin.buffer)
    given["segments"] = pandas.DataFrame(given["segments"])
    result = ek.clean(ek.Recording.from_array(**given))
    pickle.dump(result.cleaned.data.values, sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


@cache
def unpacked(version):
    """A folder to put on PYTHONPATH, which lasts as long as this process."""
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    archive = ["git", "-C", str(Path(__file__).parents[1]), "archive", COMMITS[version]]
    archive += ["eogkit", "notebooks"]
    packed = subprocess.run(archive, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x", "-C", folder.name], input=packed, check=True)
    return folder.name


@cache
def _server(version):
    env = os.environ | {"PYTHONPATH": unpacked(version), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, "-c", _SERVER], cwd=unpacked(version), env=env, **pipes
    )


def released(rec, version):
    """`rec` as that release's default cleans it."""
    labels = {
        "sfreq": rec.sfreq,
        "names": rec.names,
        "kinds": rec.kinds,
        "positions": np.c_[rec.data.x, rec.data.y, rec.data.z],
        "events": rec.events[["onset", "duration", "label"]].to_dict("list"),
    }
    server = _server(version)
    given = {"microvolts": rec.data.values, "segments": rec.segments.to_dict("list"), **labels}
    pickle.dump(given, server.stdin)
    server.stdin.flush()
    return ek.Recording.from_array(pickle.load(server.stdout), segments=rec.segments, **labels)
