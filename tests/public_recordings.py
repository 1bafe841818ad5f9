"""The public recordings, which are not ours to ship. See docs/recordings.md."""

import os
from pathlib import Path

import pytest

import corpus.recordings
from corpus.sources import lacking


class _InPart(type(Path())):
    """A folder of an incomplete collection. Asking it for what it lacks skips the test."""

    def __truediv__(self, name):
        path = Path(self, name)
        if not (path.is_file() or any(path.glob("*"))):
            pytest.skip(f"EOGKIT_RECORDINGS lacks {name}")
        return path if path.is_file() else _InPart(path)


class _NamesInPart(dict):
    """The same for the tests that ask `corpus.recordings` for a name."""

    def __missing__(self, name):
        pytest.skip(f"EOGKIT_RECORDINGS lacks {name}")


@pytest.fixture(scope="session")
def recordings():
    """Their folder. In a whole collection, a missing file is an error."""
    if not os.environ.get("EOGKIT_RECORDINGS"):
        pytest.skip("EOGKIT_RECORDINGS does not name the folder of real recordings")
    folder = corpus.recordings.folder()
    assert (folder / "real").is_dir(), f"EOGKIT_RECORDINGS={folder} holds no folder 'real'"
    with pytest.MonkeyPatch.context() as patch:
        if lacking(folder):
            known = _NamesInPart(corpus.recordings._files())
            patch.setattr(corpus.recordings, "_files", lambda: known)
            folder = _InPart(folder)
        yield folder
