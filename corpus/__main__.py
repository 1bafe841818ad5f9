"""Download the public recordings into FOLDER, check them, and cut those that are used in part.

What is there and intact is not downloaded again. The recordings keep their owners' licences.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import pooch

from .fetching import FetchError, fetch, is_intact
from .sources import FOLDERS, Entry, entries, lacking, manifest

#: A source that fails this often in a row is not asked again, since each try can wait for 30 s.
_PATIENCE = 5


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m corpus", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--mirror", metavar="URL", help="a server with the files at URL/HOST/PATH")
    parser.add_argument("--check", action="store_true", help="only check; download nothing")
    options = parser.parse_args(arguments)
    if options.mirror and not options.mirror.startswith(("http://", "https://")):
        parser.error(f"--mirror must begin with http:// or https://, unlike {options.mirror!r}.")
    folder, listed = options.folder.expanduser().absolute(), entries()
    wanted = [one for one in listed if not is_intact(one, folder)]
    if options.check:
        for one in wanted:
            print(f"{one.file}: missing or changed.", file=sys.stderr)
    else:
        try:
            _lay_out(folder, listed)
            wanted = _fetch_all(wanted, folder, options.mirror)
        except OSError as error:
            parser.exit(1, f"{folder}: cannot be written ({error.strerror}).\n")
    print(f"{len(listed) - len(wanted)} of {len(listed)} recordings are in {folder}, and intact.")
    if wanted:
        print(f"To fetch the others, run: python -m corpus {options.folder}", file=sys.stderr)
        return 1
    print("If you use them, cite:", *dict.fromkeys(one.credit for one in listed), sep="\n  ")
    if empty := lacking(folder):
        print(f"There is no source for {', '.join(empty)}: see docs/recordings.md.")
    print(f"Now set EOGKIT_RECORDINGS={folder}")
    return 0


def _lay_out(folder: Path, listed: list[Entry]) -> None:
    for name in FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / "corpus/manifest.tsv").write_text(manifest(listed), "utf-8", newline="\n")


def _fetch_all(wanted: list[Entry], folder: Path, mirror: str | None) -> list[Entry]:
    """Returns those that failed."""
    pooch.get_logger().setLevel("WARNING")
    failed, in_a_row = [], dict.fromkeys((one.origin for one in wanted), 0)
    for number, one in enumerate(wanted, 1):
        if in_a_row[one.origin] >= _PATIENCE:
            failed.append(one)
            continue
        print(f"{number}/{len(wanted)} {one.file}", flush=True)
        try:
            fetch(one, folder, mirror)
            in_a_row[one.origin] = 0
        except FetchError as error:
            failed.append(one)
            print(f"{one.file}: {error}", file=sys.stderr)
            in_a_row[one.origin] += isinstance(error.__cause__, OSError)
            if in_a_row[one.origin] == _PATIENCE:
                print(f"Giving up on {one.origin}. Are you offline?", file=sys.stderr)
    return failed


if __name__ == "__main__":
    sys.exit(main())
