"""The command imports only what it needs, and a program that imports rirt is left alone."""

import ast
import importlib
import inspect
import os
import subprocess
import sys

import pytest

HEAVY = {"dask", "distributed", "jinja2", "matplotlib", "openpyxl", "requests", "scipy", "tqdm"}
HEAVY |= {"rirt._plots", "rirt._posterior", "rirt._replication", "rirt._report"}
# Python 3.12 freezes some objects by itself, so their count would not tell.
STATE = "import gc, sys, rirt\nfrozen = not any(one is rirt for one in gc.get_objects())\n"
STATE += "print(gc.isenabled(), frozen, end=' ')\n"
STATE += "print(sys.modules.get('dask', 'open') is None)"


def python(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode(), done.stderr.decode(errors="replace")


def test_reading_fitting_and_saving_import_nothing_heavy(senate, tmp_path):
    table = senate.vote.reset_coords(drop=True).to_dataframe()
    table.vote.map({1: "yea", -1: "nay"}).dropna().to_csv(votes := tmp_path / "votes.csv.gz")
    printed, log = python("-v", "-m", "rirt", "fit", votes, "-o", tmp_path / "fit.nc")
    imported = {line.split("'")[1] for line in log.splitlines() if line.startswith("import '")}
    assert "Saved" in printed
    assert {"xarray", "netCDF4"} <= imported
    # Older versions of xarray import SciPy themselves.
    alone = "import sys; sys.modules['dask'] = None; import xarray; print(*sys.modules)"
    assert imported & HEAVY <= {"scipy"} & {*python("-c", alone)[0].split()}
    # So `.rirt` is not registered, and none of these modules may use it.
    for module in (name for name in imported if name.startswith("rirt.") and name != "rirt._core"):
        nodes = ast.walk(ast.parse(inspect.getsource(importlib.import_module(module))))
        assert not any(getattr(node, "attr", "") == "rirt" for node in nodes), module


@pytest.mark.parametrize(
    ("script", "words", "expected"),
    [
        ("rirt", ["fit"], "True True True"),
        ("rirt", ["fit", "--scheduler=here"], "True True False"),
        ("my_rirt", ["fit"], "True False False"),
    ],
)
def test_only_the_command_hides_dask_and_freezes_objects(tmp_path, script, words, expected):
    (tmp_path / script).write_text(STATE)
    assert python(tmp_path / script, *words)[0] == expected + os.linesep


def test_the_command_fits_with_blas_on_one_thread(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (tmp_path / "rirt").write_text(
        "import rirt, scipy.linalg, threadpoolctl\n"
        "with rirt._parallel.single_threaded_blas:\n"
        "    pools = threadpoolctl.ThreadpoolController().select(user_api='blas').info()\n"
        "print(max([1, *(pool['num_threads'] for pool in pools)]))"
    )
    assert python(tmp_path / "rirt")[0].strip() == "1"
