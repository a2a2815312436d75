"""The default `rirt.sample` on real chambers, the time of its gradient, and pscl's `ideal`."""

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
from rirt import _core
from rirt._data.fits import as_fit
from rirt._model.sampler.chain import INTERVAL, Chain
from rirt._uncertainty.diagnostics import MOST_R_HAT, statistics
from rirt._uncertainty.sampling import WARMUP
from rirt._uncertainty.sampling_target import target_of

CHAMBERS = [f"{chamber}{congress}" for chamber in "SH" for congress in range(112, 119)]
# No constant was chosen on these.
EARLIER = [f"{chamber}{congress:03}" for chamber in "SH" for congress in range(5, 112, 10)]
PARTS = ("chambers", "earlier", "gradient", "pscl")


def timed_draws(
    fit: xr.Dataset, seed: int, threads: int | None = None
) -> tuple[xr.DataTree, float]:
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=rirt.ConvergenceWarning):
        return rirt.sample(
            fit, seed=seed, threads=threads, progress=False
        ), time.perf_counter() - start


def baseline_seconds() -> float:
    votes = rirt.screen(measure.house(116))
    baseline = houses.contenders(votes, votes).get(houses.BASELINE)
    return measure.medians({"": baseline}, 2)[""] if baseline else np.nan


def chambers(names: list[str], seeds: list[int], threads: int | None) -> None:
    """Each default call. Those with two positions, in the fit or in the draws, are left aside."""
    unit = baseline_seconds()
    print(f"The baseline takes {unit:.2f} s. Counts are of R-hats of {MOST_R_HAT} or more.")
    print("chamber seed seconds baselines   MB aside points rates rollcalls   under  worst    ess")
    for name in names:
        fit = rirt.fit(measure.chamber(name))
        for seed in seeds:
            measure.forget_peak()
            draws, seconds = timed_draws(fit, seed, threads)
            peak, summary = measure.resident_bytes("VmHWM") / 1e6, draws["summary"].to_dataset()
            aside = (fit.theta_other.notnull() | draws.rirt.sel().theta_other.notnull()).values[
                :, 0
            ]
            r_hats = np.c_[summary.r_hat, summary.protest_rate_r_hat][~aside]
            points, rates = (~(r_hats < MOST_R_HAT)).sum(axis=0)
            print(
                f"{name:7}{seed:5}{seconds:8.1f}{seconds / unit:10.1f}{peak:5.0f}{aside.sum():6}"
                f"{points:7}{rates:6}{(~(summary.rollcall_r_hat < MOST_R_HAT)).sum().item():10}"
                f"{(r_hats < MOST_R_HAT).mean():8.1%}{r_hats.max():7.2f}{summary.ess.median():7.0f}"
                f"  {draws['sample_stats']['diverging'].values.mean():.1%} diverged",
                flush=True,
            )


def gradient() -> None:
    """One House's gradient, and the kernel's limit: its time for a vote where none is skipped."""
    target = target_of([as_fit(rirt.fit(measure.house(116)))], None, True, WARMUP)
    likelihood, chain = target.likelihood, Chain(target, np.random.default_rng(0), False)
    mixture, votes = likelihood.compiled(), likelihood.blocks[0].votes
    steps = [row.n_steps for _, row in chain.iterate(target, mixture, 2 * target.warmup, None)]
    people, items = chain.people.copy(), chain.items[: votes.shape[1]].copy()
    times = measure.medians(
        {
            "gradient": lambda: mixture.gradient(people, items),
            "gradient, with no vote skipped": lambda: mixture.gradient(people, 0.01 * items),
            "likelihood": lambda: mixture.log_likelihood(people, items),
            "Gibbs steps and jumps": lambda: chain._gibbs(target, mixture),
            f"{INTERVAL} iterations": lambda: [*chain.iterate(target, mixture, INTERVAL, None)],
        },
        20,
    )
    mean = np.mean(steps[target.warmup :])
    print(f"House 116 on {_core.instruction_set()}, {mean:.0f} gradients an iteration:")
    for name, seconds in times.items():
        print(f"{name:32}{1e3 * seconds:7.3f} ms")
    each = times["gradient, with no vote skipped"] / votes.size
    margins = votes * (items[:, 0] + np.outer(people[:, 0], items[:, 1]))
    needed = np.count_nonzero((margins < 4) & (votes != 0))
    print(
        f"At {1e9 * each:.2f} ns a vote, {needed:,} unsaturated need {1e3 * each * needed:.3f} ms"
    )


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
    effective = {name: np.median(statistics(draws)[1]) for name, draws in theta.items()}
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
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--chambers", nargs="+", default=CHAMBERS, help="such as H116 or S117")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--threads", type=int, help="for the chambers; default: all")
    parser.add_argument("--iterations", type=int, default=120_000, help="pscl's")
    options = parser.parse_args()
    if "chambers" in options.parts and measure.shared_folder():
        chambers(options.chambers, options.seeds, options.threads)
    if "earlier" in options.parts and measure.shared_folder():
        chambers(EARLIER, options.seeds[:1], options.threads)
    if "gradient" in options.parts:
        gradient()
    if "pscl" in options.parts and shutil.which("Rscript"):
        beside_pscl(options.iterations)
