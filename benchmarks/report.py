"""What a report weighs and costs, and how often it names someone where nobody protests."""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import rirt
from benchmarks import measure

# In a new process, so that the report pays for all that it alone imports.
FIRST_USE = """
import sys, time
start = time.perf_counter()
import rirt
fit = rirt.fit(rirt.read_votes(sys.argv[1]))
fitted = time.perf_counter()
rirt.report(fit, sys.argv[2], force=True)
print(fitted - start, time.perf_counter() - fitted)
"""
SIZES = {"House": (435, 900), "Senate": (100, 600), "assembly": (190, 100), "court": (9, 400)}


def first_use(votes: Path, page: Path, rounds: int) -> None:
    command = [sys.executable, "-c", FIRST_USE, str(votes), str(page)]
    times = np.array([subprocess.check_output(command).split() for _ in range(rounds)], float)
    before, writing = np.median(times, axis=0)
    print(
        f"{votes.name}: importing, reading and fitting {before:.2f} s; the page {writing:.2f} s, "
        f"or {np.median(times[:, 1] / times[:, 0]):.2f} of that, and "
        f"{page.stat().st_size / 1e6:.2f} MB"
    )


def scaling(folder: Path, rounds: int) -> None:
    shapes = [(435, 900), (435, 9000), (4350, 900)]
    fits = (rirt.fit(rirt.simulate(legislators=n, rollcalls=m, seed=0)) for n, m in shapes)
    pages = {f"{n} x {m}": folder / f"{n}x{m}.html" for n, m in shapes}
    tasks = {
        name: partial(rirt.report, fit, page, force=True)
        for (name, page), fit in zip(pages.items(), fits, strict=True)
    }
    first, *_ = tasks
    tasks[first]()  # or it alone would pay for the imports
    times = measure.medians(tasks, rounds, turn=0)
    for name, page in pages.items():
        size = page.stat().st_size
        print(
            f"{name:>11}: {times[name]:5.2f} s, {times[name] / times[first]:4.1f} times the first; "
            f"{size / 1e6:.2f} MB, {size / pages[first].stat().st_size:.1f} times"
        )


def _named(votes: xr.Dataset) -> set[int]:
    """Those whom the page would call protesters."""
    table = rirt.fit(votes).rirt.rebels()
    return set(table.index[table.kind == "protester"])


def sincere(chambers: int) -> None:
    real = rirt.fit(measure.house(116), penalty="none")
    kinds = {"116th House": partial(rirt.simulate, real)} | {
        f"{name} {n} x {m}": partial(rirt.simulate, legislators=n, rollcalls=m)
        for name, (n, m) in SIZES.items()
    }
    for name, draw in kinds.items():
        wrong = sum(bool(_named(draw(seed=seed))) for seed in range(1, chambers + 1))
        print(f"{name}: someone is named in {wrong} of {chambers} sincere chambers", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks report")
    parser.add_argument("--only", choices=["first-use", "scaling", "sincere"])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--chambers", type=int, default=20, help="of each kind, for sincere")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.only in (None, "first-use"):
            if shared := measure.shared_folder():
                votes = shared / "data" / "voteview" / "H116_votes.csv.gz"
            else:
                rirt.save(measure.house(116), votes := folder / "simulated.nc")
            first_use(votes, folder / "house.html", args.rounds)
        if args.only in (None, "scaling"):
            scaling(folder, args.rounds)
    if args.only == "sincere":
        sincere(args.chambers)
