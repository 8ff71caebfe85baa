"""Giving freed memory back to the system. With a week's recording, glibc would keep hundreds of MB."""

import ctypes
import gc
import platform
from functools import cache

import psutil

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
# Just under a column of a week's beats or windows.
_LARGE_BYTES = 4 * 10**6
# Short recordings stay under this, and are not worth the time.
_AMPLE_BYTES = 350 * 10**6


def release_memory(collect: bool = False) -> None:
    """Give back the holes that small arrays left, in every thread. Large ones go back at once from now on.

    `collect` first frees what only cycles hold, as a caught exception does the variables of all its callers.
    """
    glibc = _prepare_glibc()
    if psutil.Process().memory_info().rss < _AMPLE_BYTES:
        return
    if collect:
        gc.collect()
    if glibc:
        glibc.malloc_trim(0)


@cache
def _prepare_glibc() -> ctypes.CDLL | None:
    if platform.libc_ver()[0] != "glibc":
        return None
    glibc = ctypes.CDLL(None)
    # Left to itself, it raises these to 32 and 64 MB.
    glibc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
    glibc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BYTES)
    return glibc
