"""How many workers fit, under the limits of a container, systemd or Slurm."""

import os
from types import SimpleNamespace

import pytest

from analysis.core import control_groups
from analysis.core.machine import count_workers

GB = 10**9
SERVICE = "system.slice/hrvweb.service"


@pytest.fixture(autouse=True)
def _large_machine(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("SLURM_", "HRVWEB_WORKERS"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr("loky.cpu_count", lambda: 12)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    monkeypatch.setattr(control_groups, "_PROCESS", tmp_path)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{content}\n")


def test_a_system_without_control_groups_uses_every_core():
    assert count_workers() == 12


@pytest.mark.parametrize(
    ("files", "workers"),
    [
        ({f"{SERVICE}/memory.max": "max", f"{SERVICE}/cpu.max": "max 100000"}, 12),
        ({f"{SERVICE}/memory.max": 3 * GB}, 3),
        ({f"{SERVICE}/memory.max": 6 * GB, f"{SERVICE}/memory.high": 3 * GB}, 3),
        ({f"{SERVICE}/memory.max": 6 * GB, "system.slice/memory.max": 3 * GB}, 3),
        ({"memory.max": 3 * GB}, 3),
        ({"user.slice/memory.max": 3 * GB}, 12),
        ({"system.slice/memory.max": 6 * GB, "system.slice/memory.stat": f"anon {3 * GB}\nfile {GB}"}, 3),
        ({f"{SERVICE}/memory.max": GB // 2}, 1),
        ({"system.slice/cpu.max": "150000 100000"}, 2),
    ],
)
def test_version_2_binds_by_the_group_and_its_ancestors(tmp_path, files, workers):
    mounts = f"30 23 0:26 / {tmp_path}/groups rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
    write(tmp_path, {"cgroup": f"0::/{SERVICE}", "mountinfo": mounts})
    write(tmp_path / "groups", files)
    assert count_workers() == workers


@pytest.mark.parametrize(
    ("top", "files", "workers"),
    [
        ("/", {"memory/memory.limit_in_bytes": 2**63 - 4096, "cpu/cpu.cfs_quota_us": -1}, 12),
        ("/", {"memory/slurm/job_7/memory.limit_in_bytes": 3 * GB}, 3),
        ("/", {"memory/slurm/memory.limit_in_bytes": 6 * GB, "memory/slurm/memory.stat": "total_rss 1"}, 6),
        ("/", {"cpu/slurm/cpu.cfs_quota_us": 400_000, "cpu/slurm/cpu.cfs_period_us": 100_000}, 4),
        ("/slurm/job_7/step_0", {"memory/memory.limit_in_bytes": 3 * GB}, 3),
        ("/elsewhere", {"memory/memory.limit_in_bytes": 3 * GB}, 12),
    ],
)
def test_version_1_is_read_from_each_controllers_mount(tmp_path, top, files, workers):
    groups = "4:memory:/slurm/job_7/step_0\n3:cpu,cpuacct:/slurm/job_7/step_0\n1:name=systemd:/\n0::/"
    mounts = (
        f"40 36 0:36 {top} {tmp_path}/memory rw - cgroup cgroup rw,memory\n"
        f"41 36 0:37 {top} {tmp_path}/cpu rw - cgroup cgroup rw,cpu,cpuacct"
    )
    write(tmp_path, {"cgroup": groups, "mountinfo": mounts, **files})
    assert count_workers() == workers


@pytest.mark.parametrize(
    ("variables", "workers"),
    [
        ({"SLURM_MEM_PER_NODE": "3000"}, 3),
        ({"SLURM_MEM_PER_NODE": "0"}, 12),
        ({"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_ON_NODE": "6"}, 3),
        ({"SLURM_CPUS_PER_TASK": "2", "SLURM_CPUS_ON_NODE": "8"}, 2),
        ({"SLURM_MEM_PER_NODE": "3000", "HRVWEB_WORKERS": "9"}, 9),
    ],
)
def test_slurms_grant_binds_without_a_control_group(monkeypatch, variables, workers):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert count_workers() == workers
