"""The wait for `rirt fit` on a House, beside the wait for xarray alone.

To measure another environment, such as one without the extras, run this with its Python.
"""

import importlib.util
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import measure

TARGET = 1.7


def votes_file(folder: Path) -> Path:
    if shared := measure.shared_folder():
        return shared / "data" / "voteview" / "H116_votes.csv.gz"
    table = measure.house(116).vote.reset_coords(drop=True).to_dataframe()
    table.vote.map({1: "yea", -1: "nay"}).dropna().to_csv(path := folder / "votes.csv.gz")
    return path


def main() -> None:
    # With byte-code cached, as it is once a package is installed.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL, env=environment)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fit = ["-m", "_rirt_launcher", "fit", votes_file(folder), "-o", folder / "fit.nc"]
        commands = {"import xarray": ["-c", "import xarray"], "rirt fit": fit}
        tasks = {label: partial(run, [sys.executable, *words]) for label, words in commands.items()}
        tasks["rirt fit"]()
        times = measure.medians(tasks, rounds=9, turn=0)
    # pandas and xarray import these if they can.
    extras = [name for name in ("dask", "pyarrow") if importlib.util.find_spec(name)]
    print(f"Installed extras: {', '.join(extras) or 'none'}")
    for label, seconds in times.items():
        print(f"{label:14} {seconds:.2f} s")
    print(f"Ratio {times['rirt fit'] / times['import xarray']:.2f}; the target is {TARGET}")
