"""A file for HDF5 to write to, which keeps a failed write from it.

HDF5 cannot close a file after a failed write, and takes the whole process down when it tries.
"""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

#: HDF5 reads back only its own bookkeeping, which it writes in pieces smaller than this.
_BOOKKEEPING_BYTES = 2**16


class SteadyFile(io.RawIOBase):
    """A new file that seems to take every write. The first error is raised when it is closed.

    After that error, the bookkeeping stays in memory and the samples are dropped.
    """

    def __init__(self, path: Path) -> None:
        self._error: BaseException | None = None
        self._unwritten: list[tuple[int, bytes]] = []
        self._place = self._size = 0
        self._file = path.open("w+b", buffering=0)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            self._file.seek(self._place)
            while len(rest) and self._error is None:
                rest = rest[self._file.write(rest) :]
        except BaseException as error:  # Ctrl-C too
            self._error = self._error or error
        if self._error is not None and len(whole) <= _BOOKKEEPING_BYTES:
            self._unwritten.append((self._place, bytes(whole)))
        self._place += len(whole)
        self._size = max(self._size, self._place)
        return len(whole)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._place
        self._file.seek(start)
        view[:] = self._file.read(len(view)).ljust(len(view), b"\0")
        for place, data in self._unwritten:
            first, last = max(place, start), min(place + len(data), start + len(view))
            if first < last:
                view[first - start : last - start] = data[first - place : last - place]
        self._place += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._place if size is None else size
        try:
            if self._error is None:
                self._file.truncate(self._size)
        except OSError as error:
            self._error = error
        return self._size

    def __exit__(self, *_: object) -> None:
        self.close()
        self._file.close()
        if self._error is not None:
            raise self._error
