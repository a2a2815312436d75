"""Threads, large chambers, memory and sparse chambers, on simulated votes."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import rirt
from benchmarks import measure
from benchmarks.passes import one_pass
from rirt._data.fits import as_fit

SIZES = 1_000, 4_000, 10_000
TERM = 1 / 20


def as_votes(matrix: np.ndarray) -> xr.Dataset:
    return xr.Dataset({"vote": (("legislator", "rollcall"), matrix)})


def fit_saved(path: Path, screen: bool) -> float:
    """The peak memory above the interpreter's own, the votes included."""
    rirt.fit(rirt.load_example("senate109"))
    before = measure.forget_peak()
    rirt.fit(as_votes(np.load(path)), screen=screen, progress=False)
    return measure.resident_bytes("VmHWM") - before


def peak_bytes(matrix: np.ndarray, screen: bool = True) -> float:
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "votes.npy"), matrix)
        return measure.in_new_process(fit_saved, path, screen)


def with_short_terms(matrix: np.ndarray) -> np.ndarray:
    """Each legislator keeps one run of roll calls. They enter in no particular order."""
    n_rows, n_columns = matrix.shape
    term = int(n_columns * TERM)
    sparse = np.zeros_like(matrix)
    entries = np.random.default_rng(0).integers(0, n_columns - term + 1, n_rows)
    for row, entry in enumerate(entries):
        sparse[row, entry : entry + term] = matrix[row, entry : entry + term]
    return sparse


def report_sparse(full: xr.Dataset, fit: xr.Dataset, seconds: float) -> None:
    votes = rirt.screen(as_votes(with_short_terms(full.vote.values)), participation=0.01)
    sparse = rirt.fit(votes, progress=False)
    total = measure.seconds(partial(rirt.fit, votes, progress=False))
    passes = {
        name: one_pass(f.vote.values, *as_fit(f).raw_parameters())
        for name, f in (("full", fit), ("sparse", sparse))
    }
    each = measure.medians(passes)
    print(
        f"Each sitting for 1/{1 / TERM:.0f} of the roll calls: a pass costs "
        f"{each['sparse'] / each['full']:.3f} of the full matrix's. The whole fit takes "
        f"{total:.1f} s and {sparse.passes:.0f} passes, so "
        f"{total / sparse.passes / (seconds / fit.passes):.3f} of the full one's time per pass."
    )


def main() -> None:
    print("size             s  passes  ns/vote  against the first  peak bytes/cell")
    per_vote = []
    for size in SIZES:
        votes = as_votes(rirt.simulate(legislators=size, rollcalls=size, seed=0).vote.values)
        task = partial(rirt.fit, votes, progress=False)
        fit = task()
        seconds = measure.medians({"fit": task}, rounds=3)["fit"]
        per_vote.append(seconds / np.count_nonzero(fit.vote))
        print(
            f"{size:6}^2{seconds:10.2f}{fit.passes:8.0f}{per_vote[-1] * 1e9:9.1f}"
            f"{per_vote[-1] / per_vote[0]:19.2f}{peak_bytes(votes.vote.values) / size**2:17.1f}",
            flush=True,
        )
        if size == SIZES[1]:
            times = measure.medians({str(n): partial(task, threads=n) for n in (1, 2)})
            print(f"  two threads are {times['1'] / times['2']:.2f} times as fast as one")
    report_sparse(votes, fit, seconds)
