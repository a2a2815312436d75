"""The command imports only what it needs, and a program that imports rirt is left alone."""

import os
import subprocess
import sys

import pytest

HEAVY = {"dask", "distributed", "jinja2", "matplotlib", "openpyxl", "requests", "scipy", "tqdm"}
STATE = "import gc, sys, rirt\nprint(gc.isenabled(), gc.get_freeze_count() > 0, end=' ')\n"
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
    assert imported & HEAVY == set()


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
