"""Downloading one recording, with its checks and its cut."""

from __future__ import annotations

import tempfile
import warnings
from pathlib import Path

import pooch

from .cutting import checksum_of_samples, cut
from .sources import Entry


class FetchError(Exception):
    """A recording did not arrive as it is listed."""


def is_intact(entry: Entry, folder: Path) -> bool:
    """Whether `folder` holds the recording already."""
    path = folder / entry.file
    try:
        if entry.samples is None:
            return bool(pooch.file_hash(str(path)) == entry.sha256)
        with warnings.catch_warnings(action="error", category=UserWarning):
            return checksum_of_samples(path) == entry.samples
    except (OSError, ValueError, LookupError, UserWarning):  # missing, or no EDF any more
        return False


def fetch(entry: Entry, folder: Path, mirror: str | None = None) -> None:
    """Put the recording in its place. It appears there whole, or not at all."""
    target, url = folder / entry.file, entry.url(mirror)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetching-", dir=folder) as scratch:
        try:
            draft = Path(pooch.retrieve(url, f"sha256:{entry.sha256}", "source", scratch))
        except OSError as error:  # requests' errors are among these
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP {status}" if status else type(error).__name__
            raise FetchError(f"{url} cannot be downloaded ({cause}).") from error
        except ValueError as error:
            raise FetchError(f"{url} has the wrong checksum, and was not kept.") from error
        if entry.samples:
            source, draft = draft, draft.with_name("cut")
            cut(source, draft)
        # pooch's downloads are private to their user, and a collection is often shared.
        draft.chmod(0o644)
        draft.replace(target)
    if not is_intact(entry, folder):
        raise FetchError(
            "The download is right, but its cut is not the one that the benchmarks were run on. "
            "It was kept. Please report this."
        )
