"""rirt beside the baseline and its peers, on a screened House."""

import argparse
import importlib.util
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import rirt
from benchmarks import measure
from rirt._parallel import default_threads

BASELINE = "baseline"
DEFAULT = "rirt"
VARIANTS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    "rirt, svd start": {"start": "svd"},
    "rirt, one thread": {"threads": 1},
    "rirt, two dimensions": {"dims": 2},
    "rirt, mixture": {"penalty": "mixture"},
    "rirt, unfolding": {"penalty": "mixture", "unfolding": True},
    "rirt, no penalty": {"penalty": "none"},
    "rirt, em, no penalty": {"solver": "em", "penalty": "none"},
}


def contenders(screened: xr.Dataset, unscreened: xr.Dataset) -> dict[str, Callable[[], float]]:
    """Functions that fit the votes and return their passes over them."""

    def ours(votes: xr.Dataset, **options: Any) -> float:
        return rirt.fit(votes, progress=False, **options).passes

    tasks: dict[str, Callable[[], float]] = {
        name: partial(ours, screened, **options) for name, options in VARIANTS.items()
    }
    tasks["rirt, with screening"] = partial(ours, unscreened)
    matrix = screened.vote.values
    if reference := measure.reference():

        def baseline() -> float:
            with threadpool_limits(1, user_api="blas"):
                return reference.fit(matrix, penalty="none", solver="em")[-1]

        tasks[BASELINE] = baseline
    if importlib.util.find_spec("mirt"):
        import mirt

        responses = np.where(matrix == 0, -1, (matrix + 1) // 2).astype(int)

        def logistic() -> float:
            result = mirt.fit_mirt(responses, compute_standard_errors=False)
            mirt.fscores(result, responses)
            return result.n_iterations

        tasks["mirt"] = logistic
    return tasks


def passes_and_peak(name: str, screened: xr.Dataset, unscreened: xr.Dataset) -> tuple[float, float]:
    task = contenders(screened, unscreened)[name]
    rirt.fit(screened.isel(legislator=slice(20)))  # so that imports are not counted
    before = measure.forget_peak()
    return task(), measure.resident_bytes("VmHWM") - before


def r_peers(matrix: np.ndarray, *only: str) -> dict[str, tuple[float, ...]]:
    if not shutil.which("Rscript"):
        return {}
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(votes := Path(folder, "votes.csv"), matrix, "%d", ",")
        command = ["Rscript", Path(__file__).with_name("peers.R"), votes, str(default_threads())]
        command += only
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    rows = [line.split(",") for line in printed.splitlines()]
    return {name: tuple(map(float, numbers)) for name, *numbers in rows}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks houses")
    parser.add_argument("--congresses", type=int, nargs="+", default=[116])
    parser.add_argument("--rounds", type=int, default=5, help="turns for each contender")
    args = parser.parse_args()
    for congress in args.congresses:
        unscreened = measure.house(congress)
        screened = rirt.screen(unscreened)
        times = measure.medians(contenders(screened, unscreened), args.rounds, turn=0.5)
        rows = {
            name: (seconds, *measure.in_new_process(passes_and_peak, name, screened, unscreened))
            for name, seconds in times.items()
        } | r_peers(screened.vote.values)
        cast = np.count_nonzero(screened.vote)
        print(f"\nHouse {congress}, {' x '.join(map(str, screened.vote.shape))}")
        print(f"{'':24}      ms  time/rirt   speed/baseline  passes  ns/vote/pass  peak MB")
        for name, (seconds, passes, peak) in rows.items():
            against = rows[BASELINE][0] / seconds if BASELINE in rows else np.nan
            print(
                f"{name:24}{seconds * 1e3:8.1f}{seconds / rows[DEFAULT][0]:11.2f}{against:17.1f}"
                f"{passes:8.0f}{seconds / passes / cast * 1e9:14.2f}{peak / 1e6:9.1f}",
                flush=True,
            )
