"""Keeping slow work between runs, under a digest of the code that it depends on."""

import hashlib
import os
import pickle
from functools import cache
from pathlib import Path

VARIABLE = "EOGKIT_TRAINING_CACHE"
ROOT = Path(__file__).parents[1]


@cache
def digest(*patterns):
    """Of the files that match, from the top of the repository."""
    return digest_of(sorted({file for pattern in patterns for file in ROOT.glob(pattern)}))


def digest_of(files):
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def kept(name, make):
    """`make()`, or what an earlier call of this name left in the cache, if there is one."""
    if not (folder := os.environ.get(VARIABLE)):
        return make()
    file = Path(folder, f"{name}.pickle")
    if not file.exists():
        draft = file.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(make()))
        draft.replace(file)
    return pickle.loads(file.read_bytes())
