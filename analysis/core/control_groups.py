"""The limits that Linux control groups set, as containers, systemd and Slurm do.

A process is bound by its own group and by each of that group's ancestors. Versions 1 and 2 of the
interface name their files differently, and a machine may have both.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
# Above memory.high a group is not killed, but slowed to a crawl.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
# The lines of memory.stat that count programs' own memory. Cached files give way, and so do not count.
_MEMORY_IN_USE = ("anon", "total_rss")


def list_free_bytes() -> Iterator[int]:
    """What is left under each limit on memory."""
    for folder in _list_groups("memory"):
        statistics = (line.partition(" ") for line in _read(folder / "memory.stat").splitlines())
        used = sum(int(count) for name, _, count in statistics if name in _MEMORY_IN_USE)
        for name in _MEMORY_LIMITS:
            if (limit := _read(folder / name)).isdecimal():
                yield int(limit) - used


def list_core_quotas() -> Iterator[int]:
    """Each quota of processor time, in cores, rounded up."""
    for folder in _list_groups("cpu"):
        quota, _, period = _read(folder / "cpu.max").partition(" ")
        if not quota:
            quota = _read(folder / "cpu.cfs_quota_us")
            period = _read(folder / "cpu.cfs_period_us")
        # "max" and "-1" say that there is none.
        if quota.isdecimal() and period.isdecimal():
            yield math.ceil(int(quota) / int(period))


def _list_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups and of their ancestors, as far up as they are mounted."""
    for line in _read(_PROCESS / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        is_version_2 = not controllers
        if not (is_version_2 or controller in controllers.split(",")):
            continue
        for top, mount in _list_mounts(None if is_version_2 else controller):
            # A container may see only its own part of the tree.
            with suppress(ValueError):
                below = PurePosixPath(group).relative_to(top)
                yield from (mount / part for part in (below, *below.parents))


def _list_mounts(controller: str | None) -> Iterator[tuple[str, Path]]:
    """The topmost group of each mount, and its folder. No controller stands for version 2."""
    for line in _read(_PROCESS / "mountinfo").splitlines():
        mount, _, source = line.partition(" - ")
        file_system, *_, options = source.split(" ")
        has_controller = file_system == "cgroup" and controller in options.split(",")
        if has_controller or (file_system == "cgroup2" and controller is None):
            # systemd's names of groups hold backslashes, which this file writes in octal.
            top, folder = (
                text.replace(r"\040", " ").replace(r"\134", "\\") for text in mount.split(" ")[3:5]
            )
            yield top, Path(folder)


def _read(path: Path) -> str:
    """Empty if there is no such file, as on other systems."""
    try:
        return path.read_text("utf-8", "surrogateescape").strip()
    except OSError:
        return ""
