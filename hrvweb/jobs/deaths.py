"""Why a worker process ended, as far as there is evidence."""

import re
import signal
from pathlib import Path

# Linux counts here each process that it kills for memory, whether the machine's or a control group's.
_KERNEL_COUNTS = Path("/proc/vmstat")
_SENT_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGXCPU")


def count_kills_for_memory() -> int:
    """Since the machine started; 0 where the system does not say."""
    try:
        found = re.search(rb"^oom_kill (\d+)", _KERNEL_COUNTS.read_bytes(), re.MULTILINE)
    except OSError:
        return 0
    return int(found[1]) if found else 0


def explain_death(status: int, kills_before: int) -> str:
    """A clause to follow “because”. `status` is negative for a signal, as `subprocess` gives it."""
    names = {-number: number.name for number in signal.Signals}
    ending = names.get(status, f"status {status}")
    if ending == "SIGKILL" and count_kills_for_memory() > kills_before:
        return "the server ran out of memory"
    if status == 0 or ending in _SENT_FROM_OUTSIDE:
        return f"the worker was stopped from outside hrvweb ({ending})"
    return f"hrvweb crashed by a fault of its own ({ending})"
