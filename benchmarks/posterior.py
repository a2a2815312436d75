"""The default `rirt.sample` beside the baseline, and the plain model beside pscl's `ideal`."""

import argparse
import shutil
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import rirt
from benchmarks import houses, measure
from rirt._uncertainty.diagnostics import MOST_R_HAT, effective_draws


def timed_draws(fit: xr.Dataset, seed: int) -> tuple[xr.DataTree, float]:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=rirt.ConvergenceWarning):
        return rirt.sample(fit, seed=seed, progress=False), time.perf_counter() - start


def default_call(votes: xr.Dataset, seed: int) -> tuple[float, str]:
    draws, seconds = timed_draws(rirt.fit(votes), seed)
    summary = draws["summary"].to_dataset()
    worst = np.maximum(summary.r_hat.values[:, 0], summary.protest_rate_r_hat.values)
    return seconds, (
        f"peak {measure.resident_bytes('VmHWM') / 1e6:.0f} MB, effective draws: median "
        f"{summary.ess.median():.0f} and least {summary.ess.min():.0f}, "
        f"{(worst >= MOST_R_HAT).sum()} named in a warning"
    )


def house(seeds: int) -> None:
    votes = rirt.screen(measure.house(116))
    baseline = houses.contenders(votes, votes).get(houses.BASELINE)
    for seed in range(seeds):
        seconds, found = measure.in_new_process(default_call, votes, seed)
        unit = measure.medians({"": baseline}, 3)[""] if baseline else np.nan
        print(f"House 116, seed {seed}: {seconds:.1f} s, {seconds / unit:.1f} baselines, {found}")


def ideal(fit: xr.Dataset, iterations: int) -> tuple[np.ndarray, float]:
    """pscl's draws, standardised and facing the fit, and its seconds."""
    with tempfile.TemporaryDirectory() as folder:
        votes, out = Path(folder, "votes.csv"), Path(folder, "draws.csv")
        np.savetxt(votes, fit.vote.values, "%d", ",")
        command = ["Rscript", Path(__file__).with_name("ideal.R"), votes, str(iterations), out]
        seconds = float(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        theta = np.loadtxt(out, delimiter=",")
    theta = (theta - theta.mean(1, keepdims=True)) / theta.std(1, keepdims=True)
    return theta * np.sign(theta @ fit.theta.values), seconds


def beside_pscl(iterations: int) -> None:
    votes = rirt.load_example("senate109")
    plain = rirt.fit(votes, penalty="none")
    runs = {"plain": timed_draws(plain, 0), "default": timed_draws(rirt.fit(votes), 0)}
    theta = {name: draws["posterior"]["theta"].values[..., 0] for name, (draws, _) in runs.items()}
    seconds = {name: taken for name, (_, taken) in runs.items()}
    theirs, seconds["pscl"] = ideal(plain, iterations)
    theta["pscl"] = theirs[None]
    effective = {name: np.median(effective_draws(draws)) for name, draws in theta.items()}
    for name, count in effective.items():
        against = count / seconds[name] / (effective["pscl"] / seconds["pscl"])
        print(
            f"Senate 109, {name:8}{seconds[name]:7.1f} s, median effective draws {count:6.0f}, "
            f"{against:5.0f} times pscl's a second"
        )
    ours = theta["plain"].reshape(-1, theirs.shape[1])
    low, middle, high = np.quantile(ours.std(0) / theirs.std(0), [0, 0.5, 1])
    print(
        f"The plain model against pscl: r = {np.corrcoef(ours.mean(0), theirs.mean(0))[0, 1]:.5f}; "
        f"standard deviations in the ratio {middle:.3f}, from {low:.3f} to {high:.3f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks posterior")
    parser.add_argument("--seeds", type=int, default=3, help="runs on the House")
    parser.add_argument("--iterations", type=int, default=120_000, help="pscl's; 0 leaves it out")
    options = parser.parse_args()
    house(options.seeds)
    if options.iterations and shutil.which("Rscript"):
        beside_pscl(options.iterations)
