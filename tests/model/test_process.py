"""A fit as a good citizen of its process."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

import rirt

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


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


def test_idle_threads_spin_only_briefly():
    process = python("""
        import os
        for name in "OMP_WAIT_POLICY", "GOMP_SPINCOUNT":
            os.environ.pop(name, None)
        os.environ["OMP_DISPLAY_ENV"] = "verbose"
        import rirt
        print("GOMP_SPINCOUNT" in os.environ)
    """)
    printed, settings = finish(process)
    assert printed.strip() == "False"
    if "GOMP_SPINCOUNT" not in settings:
        pytest.skip("this build does not use libgomp")
    assert "GOMP_SPINCOUNT = '60000'" in settings
