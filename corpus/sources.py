"""Where each recording comes from, as `sources.toml` lists it."""

from __future__ import annotations

import tomllib
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.parse import quote

from .cutting import KEPT

SOURCES = Path(__file__).with_name("sources.toml")
#: The folders of a whole collection. The sources fill only some of them.
FOLDERS = ("corpus", "people", "real", "clinical", "rest", "formats", "faults", "damaged")


class Entry(NamedTuple):
    """One recording. `origin` is physionet.org, or a repository on GitHub with a commit."""

    folder: str
    origin: str
    version: str
    credit: str
    path: str
    sha256: str
    part: str | None = None
    samples: str | None = None

    @property
    def file(self) -> PurePosixPath:
        """Its place in the collection."""
        return PurePosixPath(self.folder, PurePosixPath(self.path).name)

    def url(self, mirror: str | None = None) -> str:
        """Its address. A mirror has a folder for each host."""
        if self.origin == "physionet.org":
            project, _, within = self.path.partition("/")
            address = f"physionet.org/files/{project}/{self.version}/{within}"
        else:
            address = f"raw.githubusercontent.com/{self.origin}/{self.version}/{self.path}"
        return (f"{mirror.rstrip('/')}/" if mirror else "https://") + quote(address)


def entries() -> list[Entry]:
    found = []
    for source in tomllib.loads(SOURCES.read_text("utf-8"))["source"]:
        files = source.pop("files")
        found += [Entry(**source, path=path, **facts) for path, facts in files.items()]
    return found


def manifest(listed: list[Entry]) -> str:
    """The table from which `corpus.recordings` learns each file's part."""
    rows = [("file", "part", "kept", "source", "version", "path", "sha256_of_source")]
    for one in listed:
        if one.part:
            file, kept = str(one.file.relative_to("corpus")), KEPT if one.samples else "all"
            rows.append((file, one.part, kept, one.origin, one.version, one.path, one.sha256))
    return "".join("\t".join(row) + "\n" for row in rows)


def lacking(folder: Path) -> list[str]:
    """The folders of a whole collection that hold nothing here."""
    return [name for name in FOLDERS if not any((folder / name).glob("*"))]
