"""Refusing a result that the machine cannot hold.

Systems that overcommit grant such an allocation, and kill the process while it is being filled.
"""

import contextlib
import ctypes
import os
import sys
from typing import Any

UNCHECKED_ITEMS = 2**24  # callers skip the check up to this size, since it reads files
_ADDRESS_SPACE = 2**47  # the fallback if the limit is unknown
MEMINFO = "/proc/meminfo"
CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def _read(path: str) -> str:
    with open(path, encoding="ascii") as file:  # pathlib would add 5 ms to every `run`
        return file.read()


def _windows_limit(kernel32: Any) -> int:
    # MEMORYSTATUSEX as eight words: the first holds dwLength, and the fourth ullTotalPageFile.
    status = (ctypes.c_uint64 * 8)(64)
    return int(status[3]) if kernel32.GlobalMemoryStatusEx(status) else _ADDRESS_SPACE


def memory_limit() -> float:
    """Bytes of RAM (or the container's limit) plus swap."""
    if sys.platform == "win32":
        return _windows_limit(ctypes.windll.kernel32)
    limit = _ADDRESS_SPACE
    with contextlib.suppress(AttributeError, OSError, ValueError):
        pages = os.sysconf("SC_PHYS_PAGES")
        if pages > 0:
            limit = pages * os.sysconf("SC_PAGE_SIZE")
    for path in CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # "max" means no limit
            limit = min(limit, int(_read(path)))
    with contextlib.suppress(OSError, ValueError, IndexError):
        limit += 1024 * int(_read(MEMINFO).split("SwapTotal:")[1].split()[0])
    return limit


def require_memory(n_bytes: float, name: str, value: object) -> None:
    limit = memory_limit()
    if n_bytes > limit:
        raise MemoryError(
            f"{name} must give a result that fits in memory ({limit / 2**30:.1f} GiB),"
            f" got {value}, which needs {n_bytes / 2**30:.1f} GiB"
        )
