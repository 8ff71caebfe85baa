"""Giving freed memory back to the system. With a week's recording, glibc would keep hundreds of MB."""

import ctypes
import platform
from functools import cache

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
# Just under a column of a week's beats or windows.
_LARGE_BYTES = 4 * 10**6


def release_memory() -> None:
    """Give back the holes that small arrays left, in every thread. Large ones go back at once from now on."""
    if glibc := _prepare_glibc():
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
