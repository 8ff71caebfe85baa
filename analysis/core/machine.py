"""How much of this machine to use."""

import os

from analysis.core.control_groups import list_core_quotas, list_free_bytes
from analysis.core.errors import InputError

# A day of ECG at 1 kHz takes less.
_BYTES_PER_WORKER = 750 * 10**6
_MOST_WORKERS = 16


def count_workers() -> int:
    """One for each core, as far as the free memory allows. HRVWEB_WORKERS overrides that."""
    if given := os.environ.get("HRVWEB_WORKERS", "").strip():
        if not given.isdecimal() or not int(given):
            raise InputError(f"HRVWEB_WORKERS is “{given}”. Give a whole number from 1, or leave it unset.")
        return int(given)
    # The process that leads them needs its share too.
    fitting = _measure_free_bytes() // _BYTES_PER_WORKER - 1
    return max(1, min(_count_cores(), fitting, _MOST_WORKERS))


def _count_cores() -> int:
    import loky

    # loky follows the process's affinity, but of the control groups only the topmost.
    limits = [loky.cpu_count(), *list_core_quotas()]
    if granted := _read_slurm("CPUS_PER_TASK") or _read_slurm("CPUS_ON_NODE"):
        limits.append(granted)
    return min(limits)


def _measure_free_bytes() -> int:
    """A limit on address space (`ulimit -v`) has no say: each process gets the whole of it for itself."""
    import psutil

    limits = [psutil.virtual_memory().available, *list_free_bytes()]
    # Some clusters set no control group, but watch a job and kill it when it takes more than it was granted.
    cores = _read_slurm("CPUS_ON_NODE") or _read_slurm("CPUS_PER_TASK") or 1
    if granted_mib := _read_slurm("MEM_PER_NODE") or _read_slurm("MEM_PER_CPU") * cores:
        limits.append(granted_mib * 2**20)
    return min(limits)


def _read_slurm(name: str) -> int:
    """0 if it is not set. Slurm itself gives 0 for all of a node's memory."""
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0
