"""A fit as a good citizen of its process."""

import os
import signal
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import rirt

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")


def python(code):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", textwrap.dedent(code)], **pipes)


def finish(process):
    try:
        return process.communicate(timeout=120)
    finally:
        process.kill()


@posix_only
def test_ctrl_c_stops_a_fit_that_would_never_end():
    process = python("""
        import signal, rirt
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rirt.fit(rirt.load_example("senate109"), tol=1e-300, max_iter=10**9, progress=True)
    """)
    seen = ""
    while "/s]" not in seen.replace("? sweeps/s]", "") and (more := process.stderr.read(1)):
        seen += more
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in finish(process)[1]


@posix_only
def test_a_forked_child_can_fit_after_its_parent_used_threads():
    process = python("""
        import os, signal, rirt
        votes = rirt.load_example("senate109")
        parent = rirt.fit(votes, threads=2)
        if not os.fork():
            signal.alarm(60)
            os._exit(0 if rirt.fit(votes, threads=2).identical(parent) else 1)
        print(os.wait()[1])
    """)
    assert finish(process)[0].strip() == "0"


def test_importing_leaves_arithmetic_alone_and_heavy_packages_out():
    process = python("""
        import sys, xarray
        theirs = set(sys.modules)
        import rirt
        heavy = {"matplotlib", "scipy", "distributed", "requests", "netCDF4", "tqdm"}
        print(sys.float_info.min / 4 > 0, sorted(heavy & set(sys.modules) - theirs))
    """)
    assert finish(process)[0].strip() == "True []"


def test_progress_bar_shows_only_when_wanted(senate, capsys):
    rirt.fit(senate)
    assert capsys.readouterr().err == ""
    rirt.fit(senate, progress=True)
    assert "Fitting" in capsys.readouterr().err


@linux_only
def test_threads_start_in_a_forked_child_too_and_end_when_idle():
    process = python("""
        import os, signal, time, rirt
        votes = rirt.load_example("senate109")
        def count():
            return len(os.listdir("/proc/self/task"))
        def helpers():
            signal.alarm(60)
            rirt.fit(votes, threads=1)
            before = count()
            rirt.fit(votes, threads=3)
            return count() - before
        print(helpers(), flush=True)
        if not os.fork():
            print(helpers(), flush=True)
            rest = count() - 2
            while count() > rest:
                time.sleep(0.05)
            os._exit(0)
        print(os.wait()[1])
    """)
    assert finish(process)[0].split() == ["2", "2", "0"]


def test_several_threads_can_fit_at_once(senate):
    alone = rirt.fit(senate, threads=1)
    with ThreadPoolExecutor(3) as pool:
        fits = pool.map(lambda threads: rirt.fit(senate, threads=threads), [2, 3, 4] * 2)
        assert all(fit.identical(alone) for fit in fits)


def test_python_can_exit_in_the_middle_of_a_fit():
    process = python("""
        import threading, time, rirt
        votes = rirt.load_example("senate109")
        rirt.fit(votes, threads=2)
        endless = {"tol": 1e-300, "max_iter": 10**9, "threads": 2}
        threading.Thread(target=rirt.fit, args=[votes], kwargs=endless, daemon=True).start()
        time.sleep(0.3)
    """)
    assert finish(process) == ("", "")
    assert process.returncode == 0
