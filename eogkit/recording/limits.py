"""The limits that hold for a recording, whether it is read or made by resampling."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

MAX_RATE = 1e6


def free_memory() -> int:
    """The bytes that this process can still use, within its container's limit if it has one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            allowed = int(Path("/sys/fs/cgroup", limit).read_text())
            free = min(free, allowed - psutil.Process().memory_info().rss)
    return free
