"""How much of this machine to use."""

import os
from contextlib import suppress
from pathlib import Path

from analysis.core.errors import InputError

# A day of ECG at 1 kHz takes less.
_BYTES_PER_WORKER = 750 * 10**6
_MOST_WORKERS = 16
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def count_workers() -> int:
    """One for each core, as far as the free memory allows. HRVWEB_WORKERS overrides that."""
    if given := os.environ.get("HRVWEB_WORKERS", "").strip():
        if not given.isdecimal() or not int(given):
            raise InputError(f"HRVWEB_WORKERS is “{given}”. Give a whole number from 1, or leave it unset.")
        return int(given)
    import loky
    import psutil

    free = psutil.virtual_memory().available
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()))
    # The process that leads them needs its share too.
    return max(1, min(loky.cpu_count(), free // _BYTES_PER_WORKER - 1, _MOST_WORKERS))
