"""How much memory is left, on a made-up machine."""

import os

import pytest

import rirt
from rirt import _limits
from rirt._fitting.fitting import thread_count

GB = 10**9


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Has 64 GB. The process holds 1.024 GB of it, and has mapped twice that."""
    resource = pytest.importorskip("resource")

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(_limits, "OWN_PROCESS", tmp_path / "self")
    monkeypatch.setattr(_limits, "CONTROL_GROUPS", tmp_path / "groups")
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 16_000_000, "SC_PAGE_SIZE": 4000}.get)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    write({"self/status": "Name:\tpython\nVmSize:\t 2000000 kB\nRssAnon:\t 1000000 kB\n\n"})
    return write


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({}, 64),
        ({"self/cgroup": "0::/\n", "groups/memory.max": "max\n"}, 64),
        ({"self/cgroup": "0::/hidden\n", "groups/memory.max": f"{3 * GB}\n"}, 3),
        (
            {
                "self/cgroup": "0::/job/step\n",
                "groups/job/memory.max": f"{4 * GB}\n",
                "groups/job/step/memory.max": "max\n",
                "groups/other/memory.max": f"{2 * GB}\n",
            },
            4,
        ),
        (
            {
                "self/cgroup": "5:cpu,cpuacct:/\n4:memory:/job\n",
                "groups/memory/memory.limit_in_bytes": f"{2**63 - 4096}\n",
                "groups/memory/job/memory.limit_in_bytes": f"{5 * GB}\n",
            },
            5,
        ),
    ],
)
def test_the_tightest_limit_counts(files, limit, machine):
    machine(files)
    assert _limits.free_memory() == limit * GB - 1_024_000_000


def test_a_cap_on_address_space_counts_what_is_mapped(machine, monkeypatch):
    import resource

    caps = {resource.RLIMIT_AS: 3 * GB, resource.RLIMIT_DATA: resource.RLIM_INFINITY}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (caps[kind], resource.RLIM_INFINITY))
    _limits.check_memory(952_000_000, "This", "Ask for less.")
    with pytest.raises(rirt.InputError, match=r"This .* limit of 952 MB .* 1\.5 GB\. Ask for less"):
        _limits.check_memory(1.5 * GB, "This", "Ask for less.")


def test_a_size_may_reach_its_limit():
    _limits.check_size(2000, 2000, "cells", "This", "Split it.")
    with pytest.raises(rirt.InputError, match="limit of 2,000 cells"):
        _limits.check_size(2001, 2000, "cells", "This", "Split it.")


def test_no_more_threads_start_than_there_are_addresses_for(monkeypatch):
    for free, threads in (float("inf"), 1024), (1.7 * GB, 3), (0, 1):
        monkeypatch.setattr("rirt._parallel.free_address_space", lambda free=free: free)
        assert thread_count(1024) == threads
    with pytest.raises(rirt.InputError, match="limit"):
        thread_count(1025)
