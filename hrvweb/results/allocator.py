"""Having the memory of large arrays go back to the system when they are freed."""

import ctypes
import platform
from functools import cache

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
# Just under a column of a week's beats or windows.
_LARGE_BYTES = 4 * 10**6


@cache
def release_large_arrays() -> None:
    """From now on, in this process. Left to itself, glibc keeps the room of arrays up to 32 MB.

    It does so for each thread, and with a week's recording the holes come to hundreds of MB.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        # The first call also stops this one from growing, and at its start of 128 KB small work is slower.
        mallopt(_M_TRIM_THRESHOLD, 4 * _LARGE_BYTES)
