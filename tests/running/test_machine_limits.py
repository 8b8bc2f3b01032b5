"""Cgroup trees are made in a temporary folder, laid out as the kernel's documentation has them."""

import itertools
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import ceef
from ceef._graph.source import check_memory
from ceef._running.resources import resolve

MB = 10**6
MACHINE = 64, 50_000 * MB


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Takes /proc/self/cgroup, the mounts and the groups' files; gives the cores and memory."""
    monkeypatch.setattr("ceef._base.machine._PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(MACHINE[0]), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=MACHINE[1]))
    # By this clock, no two calls share a reading of the free memory.
    clock = SimpleNamespace(monotonic=itertools.count(-1, -1).__next__)
    monkeypatch.setattr("ceef._counting.options.time", clock)

    def lay_out(cgroup, mounts, files):
        lines = ["22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw"]
        for root, folder, kind, options in mounts:
            place = str(tmp_path / folder).replace(" ", r"\040")
            lines.append(f"30 22 0:26 {root} {place} rw shared:4 - {kind} cgroup rw,{options}")
        for name, text in {"cgroup": cgroup, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        resources = resolve()
        return resources.threads, resources.memory_limit

    return lay_out


VERSION_2 = [("/", "all groups", "cgroup2", "nsdelegate")]


def test_the_readers_check_of_memory_keeps_within_the_group(machine):
    machine("0::/job", VERSION_2, {"all groups/job/memory.max": 800 * MB})
    check_memory(300 * MB, None, "This file")
    with pytest.raises(ceef.InputError, match=r"half the free memory \(800 MB\)"):
        check_memory(500 * MB, None, "This file")


def test_the_tightest_of_nested_groups_holds(machine):
    files = {
        "job/memory.max": 900 * MB,
        "job/memory.current": 700 * MB,
        "job/memory.stat": f"anon {400 * MB}\nactive_file {100 * MB}\ninactive_file {200 * MB}",
        "job/cpu.max": "250000 100000",
        "job/step/memory.max": 800 * MB,
        "job/step/memory.current": 10 * MB,
        "job/step/cpu.max": "800000 100000",
        "job/step/task/memory.max": "max",
        "job/step/task/cpu.max": "max 100000",
        "other/memory.max": MB,
    }
    files = {f"all groups/{name}": text for name, text in files.items()}
    assert machine("0::/job/step/task", VERSION_2, files) == (3, 500 * MB)


def test_a_container_sees_its_group_as_the_root(machine):
    files = {"all groups/memory.high": 300 * MB, "all groups/cpu.max": "5000 100000"}
    assert machine("0::/", VERSION_2, files) == (1, 300 * MB)


@pytest.mark.parametrize(("root", "own"), [("/", "/slurm/job:7"), ("/slurm/job:7", "")])
def test_version_1_beside_an_empty_version_2(machine, root, own):
    cgroup = "5:cpuset:/\n4:memory:/slurm/job:7\n2:cpu,cpuacct:/slurm/job:7\n0::/"
    mounts = [(root, "memory", "cgroup", "memory"), (root, "cpu", "cgroup", "cpu,cpuacct")]
    files = {
        "memory/memory.limit_in_bytes": 9223372036854771712,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        f"memory{own}/memory.limit_in_bytes": 2000 * MB,
        f"memory{own}/memory.usage_in_bytes": 600 * MB,
        f"memory{own}/memory.stat": f"inactive_file 1\ntotal_inactive_file {100 * MB}",
        f"cpu{own}/cpu.cfs_quota_us": 400000,
        f"cpu{own}/cpu.cfs_period_us": 100000,
    }
    assert machine(cgroup, mounts + VERSION_2, files) == (4, 1500 * MB)


@pytest.mark.parametrize(
    "files", [{}, {"all groups/memory.max": "max"}, {"all groups/memory.max": 2 * MACHINE[1]}]
)
def test_without_a_tighter_limit_the_machine_decides(machine, files):
    assert machine("0::/a", VERSION_2, files) == MACHINE


def test_a_job_over_the_groups_limit_is_refused(machine):
    machine("0::/", VERSION_2, {"all groups/memory.max": MB})
    with pytest.raises(ceef.TooExpensive, match="memory"):
        ceef.cycle_statistic(np.ones((600, 600)), 7, engine="dense")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_v_bounds_the_default():
    script = """if True:
        import resource, psutil
        from ceef._running.resources import resolve
        limit = psutil.Process().memory_info().vms + 10**9
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        print(len(bytearray(resolve().memory_limit)))
    """
    assert 10**7 < int(subprocess.check_output([sys.executable, "-c", script])) < 10**9
