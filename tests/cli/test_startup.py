"""The command imports only what it needs, and a program that imports rirt is left alone."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAVY = {"dask", "distributed", "jinja2", "matplotlib", "openpyxl", "requests", "scipy", "tqdm"}
HEAVY |= {"rirt._plots", "rirt._model.sampler", "rirt._replication", "rirt._report"}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# What the installed `rirt` does, without the exit.
LAUNCH = f"import pkgutil\npkgutil.resolve_name({PROJECT['scripts']['rirt']!r})()\n"
# Python 3.12 freezes some objects by itself, so their count would not tell.
STATE = "import gc, sys, rirt\nfrozen = not any(one is rirt for one in gc.get_objects())\n"
STATE += "print(gc.isenabled(), frozen, end=' ')\n"
STATE += "print(sys.modules.get('dask', 'open') is None)"


def python(*words):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, capture_output=True, timeout=120, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode(), done.stderr.decode(errors="replace")


def imported_by_fit(command, senate, folder):
    table = senate.vote.reset_coords(drop=True).to_dataframe()
    table.vote.map({1: "yea", -1: "nay"}).dropna().to_csv(votes := folder / "votes.csv.gz")
    printed, log = python("-v", *command, "fit", votes, "-o", folder / "fit.nc")
    imported = {line.split("'")[1] for line in log.splitlines() if line.startswith("import '")}
    assert "Saved" in printed
    assert {"xarray", "netCDF4"} <= imported
    return imported


def test_reading_fitting_and_saving_import_nothing_heavy(senate, tmp_path):
    imported = imported_by_fit(["-c", LAUNCH], senate, tmp_path)
    # Older versions of xarray import SciPy themselves.
    alone = "import sys; sys.modules['dask'] = None; import xarray; print(*sys.modules)"
    assert imported & HEAVY <= {"scipy"} & {*python("-c", alone)[0].split()}


def test_running_the_package_imports_neither_dask_arrays_nor_unused_parts(senate, tmp_path):
    imported = imported_by_fit(["-m", "rirt"], senate, tmp_path)
    assert not imported & {"dask.array", *(name for name in HEAVY if name.startswith("rirt."))}


@pytest.mark.parametrize(
    ("words", "expected"),
    [(["fit"], "True True True"), (["fit", "--scheduler=here"], "True True False")],
)
def test_the_command_hides_dask_and_freezes_objects(words, expected):
    program = f"import contextlib\nwith contextlib.suppress(SystemExit): exec({LAUNCH!r})\n{STATE}"
    assert python("-c", program, *words, "--help")[0].splitlines()[-1] == expected


def test_an_import_is_the_same_whatever_the_program_is_called():
    program = f"import sys\nsys.argv = ['rirt', 'fit']\n{STATE}\n"
    program += "import xarray\nprint(type(xarray.Dataset().rirt).__name__, rirt.link.__name__)"
    assert python("-c", program)[0].splitlines() == ["True False False", "Accessor link"]


def test_the_command_fits_with_blas_on_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    program = LAUNCH + (
        "import rirt, scipy.linalg, threadpoolctl\n"
        "with rirt._parallel.single_threaded_blas:\n"
        "    pools = threadpoolctl.ThreadpoolController().select(user_api='blas').info()\n"
        "print(max([1, *(pool['num_threads'] for pool in pools)]))"
    )
    assert python("-c", program)[0].splitlines()[-1] == "1"
