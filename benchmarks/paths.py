"""The default fit on each instruction set, beside the baseline and its peers."""

import argparse
from collections.abc import Callable

import numpy as np
import xarray as xr

import rirt
from benchmarks import houses, measure
from rirt import _core

CONGRESSES = 116, 117
# The least speed against the baseline that each path is meant to have, and the speed aimed for.
TARGETS = {"avx512": (100, 150), "avx2": (60, 100), "neon": (35, 60), "portable": (35, 60)}


def on(path: str, task: Callable[[], object]) -> Callable[[], object]:
    def run() -> object:
        _core.use_instruction_set(path)
        return task()

    return run


def check_agreement(votes: xr.Dataset, paths: list[str]) -> None:
    """Print how far the instruction sets, and a tighter tolerance, are from the default fit."""
    fits = []
    for path in paths:
        _core.use_instruction_set(path)
        fits.append(rirt.fit(votes, progress=False))
    fit, tight = fits[0], rirt.fit(votes, tol=1e-9, progress=False)
    flags = max(int((other.protest != fit.protest).sum()) for other in fits)
    apart = max(float(abs(other.theta - fit.theta).max()) for other in fits)
    short = float(abs(tight.theta - fit.theta).max())
    print(
        f"{fit.passes:.0f} passes. Between paths {flags} flags differ, and theta by {apart:.0e}. "
        f"It is {short:.0e} from a fit run to 1e-9."
    )


def time_house(congress: int, paths: list[str], rounds: int, peers: bool) -> dict[str, float]:
    """The seconds that each instruction set and each peer takes."""
    votes = rirt.screen(measure.house(congress))
    print(f"House {congress}: ", end="")
    check_agreement(votes, paths)
    known = houses.contenders(votes, votes)
    others = [houses.BASELINE, "mirt"] if peers else [houses.BASELINE]
    tasks = {path: on(path, known[houses.DEFAULT]) for path in paths}
    tasks |= {name: known[name] for name in others if name in known}
    seconds = measure.medians(tasks, rounds, turn=0.5)
    if peers:
        from_r = houses.r_peers(votes.vote.values, "emIRT")
        seconds |= {name: row[0] for name, row in from_r.items()}
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks paths")
    parser.add_argument("--rounds", type=int, default=5, help="turns for each contender")
    parser.add_argument("--no-peers", action="store_true", help="leave out emIRT and mirt")
    args = parser.parse_args()
    paths = _core.instruction_sets()[::-1]
    results = [time_house(n, paths, args.rounds, not args.no_peers) for n in CONGRESSES]
    _core.use_instruction_set(paths[0])

    print("\nEach pair is for the 116th House and the 117th.")
    print(f"{'ms':>30}{'times the baseline':>22}  must  aim")
    for name in results[0]:
        row = f"{name:14}" + "".join(f"{seconds[name] * 1e3:8.1f}" for seconds in results)
        speeds = (seconds.get(houses.BASELINE, np.nan) / seconds[name] for seconds in results)
        row += f"{'':6}" + "".join(f"{speed:8.1f}" for speed in speeds)
        if name in paths:
            row += "{:6}{:5}".format(*TARGETS[name])
        print(row)
    for name in houses.BASELINE, "mirt", "emIRT binIRT":
        if name not in results[0]:
            print(f"Not timed: {name}.")
