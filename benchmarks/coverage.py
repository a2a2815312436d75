"""Whether intervals cover, and the protest test's size and power, on simulated Houses.

The whole run takes about half an hour of one core. For less, or for other chambers, see
`python -m benchmarks coverage --help`.
"""

import argparse
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import false_discovery_control, poisson, rankdata

import rirt
from benchmarks import measure
from rirt._parallel import default_threads
from rirt._uncertainty.bootstrapping import summarise
from rirt._uncertainty.protest_testing import chance_counts, significance
from rirt._uncertainty.replicates import repeatable
from rirt._uncertainty.resampling import PARAMETRIC, ROLLCALLS, original_of, resample

LEVEL = 0.95
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
FEW = 30
EXTREME = 0.05
FALSE_DISCOVERY = 0.05
PROTESTERS = 4
PROTEST_VOTES = 40
# Real Houses, and how to fit them for a truth. The first is the paper's Section 5.
SOURCES = {
    "112": (112, {"penalty": "none", "solver": "em"}),
    "116": (116, {"penalty": "none"}),
    "116-l0": (116, {}),
}


def truth_of(source: str) -> xr.Dataset | None:
    if source == "simulated":
        return None
    congress, options = SOURCES[source]
    return rirt.fit(measure.house(congress), **options)


def houses(
    truth: xr.Dataset | None, protesters: int, count: int
) -> Iterator[tuple[int, xr.Dataset]]:
    """Fits of simulated Houses, each with a seed of its own."""
    for seed in range(1000 * (1 + protesters), 1000 * (1 + protesters) + count):
        votes = rirt.simulate(truth, protesters=protesters, protest_votes=PROTEST_VOTES, seed=seed)
        yield seed, rirt.fit(votes, progress=False)


def replicates_by_method(fit: xr.Dataset, n: int, seed: int) -> dict[str, np.ndarray]:
    """Replicates (replicate, legislator) as the bootstrap stores them, and as they were raw."""
    checked, settings = repeatable(fit, "bootstrap")
    original, ranked = original_of(checked, settings, seed), checked.ranked
    draws, _ = resample(original, ROLLCALLS, n, description="", progress=False)
    methods = {}
    for scheme, most in (PARAMETRIC, FEW), (ROLLCALLS, FEW), (ROLLCALLS, n):
        raw = draws[scheme].theta[:most]
        methods[f"raw {scheme}, {len(raw)}"] = raw
    for scheme in PARAMETRIC, ROLLCALLS:
        stored = summarise(original, draws, scheme, LEVEL, ranked)["theta_replicates"][1]
        methods[f"{scheme}, {len(stored)}"] = stored
    return {method: theta[..., 0] for method, theta in methods.items()}


def covered(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
    lower, upper = np.nanquantile(draws, TAILS, axis=0)
    return (lower <= truth) & (truth <= upper)


def medians(theta: np.ndarray, party: np.ndarray) -> np.ndarray:
    groups = theta, theta[..., party == "D"], theta[..., party == "R"]
    return np.stack([np.median(group, axis=-1) for group in groups], axis=-1)


def coverage(truth: xr.Dataset | None, protesters: int, count: int, n: int) -> pd.DataFrame:
    rows = []
    for seed, fit in houses(truth, protesters, count):
        true, party = fit.true_theta.values[:, 0], fit.party.values
        planted = fit.true_protest.values.any(axis=1)
        extreme = abs(rankdata(true) / len(true) - 0.5) > 0.5 - EXTREME
        for method, draws in replicates_by_method(fit, n, seed).items():
            inside = covered(draws, true)
            rows.append(
                {
                    "method": method,
                    "all": inside.mean(),
                    "protesters": inside[planted].mean() if protesters else np.nan,
                    "extremes": inside[extreme].mean(),
                    "ranks": covered(rankdata(draws, axis=1), rankdata(true)).mean(),
                    "medians": covered(medians(draws, party), medians(true, party)).mean(),
                    "width": np.diff(np.nanquantile(draws, TAILS, axis=0), axis=0).mean(),
                }
            )
    by_method = pd.DataFrame(rows).groupby("method", sort=False)
    return by_method.mean().assign(worst_house=by_method["all"].min())


def naming(truth: xr.Dataset | None, protesters: int, count: int, n: int) -> pd.DataFrame:
    """Whom the protest test names, and whom a Poisson tail would."""
    rows = []
    for seed, fit in houses(truth, protesters, count):
        running = {"threads": default_threads(), "progress": False}
        by_axis, _ = chance_counts(*repeatable(fit, "protest_test"), n, seed, **running)
        for axis, other, counts in zip(("legislators", "rollcalls"), (1, 0), by_axis, strict=True):
            observed, planted = fit.protest.values.sum(other), fit.true_protest.values.any(other)
            test = significance(observed, counts)
            named = test["q_value"] < FALSE_DISCOVERY
            by_poisson = poisson.sf(observed - 1, test["expected"] + 0.5 / n)
            wrongly = false_discovery_control(by_poisson)[~planted] < FALSE_DISCOVERY
            rows.append(
                {
                    "of": axis,
                    "observed": observed.sum(),
                    "expected": test["expected"].sum(),
                    "dispersion": counts.var(axis=0, ddof=1).sum() / test["expected"].sum(),
                    "p<0.05": (test["p_value"][~planted] < 0.05).mean(),
                    "names_another": named[~planted].any(),
                    "poisson_would": wrongly.any(),
                    "found": named[planted].mean() if protesters else np.nan,
                    "finds_all": named[planted].all() if protesters else np.nan,
                }
            )
    return pd.DataFrame(rows).groupby("of").mean()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks coverage")
    parser.add_argument("--only", choices=["coverage", "test"])
    parser.add_argument("--source", choices=["simulated", *SOURCES], default="simulated")
    parser.add_argument("--houses", type=int, default=20, help="twice as many for the test's size")
    parser.add_argument("--replicates", type=int, default=200)
    options = parser.parse_args()
    if options.source != "simulated" and not measure.shared_folder():
        parser.error("a real source needs RIRT_SHARED to name the folder of real votes")
    truth, n = truth_of(options.source), options.replicates
    for name, study, clean in ("coverage", coverage, 1), ("test", naming, 2):
        if options.only in (None, name):
            for protesters, count in (0, clean * options.houses), (PROTESTERS, options.houses):
                table = study(truth, protesters, count, n).dropna(axis=1, how="all")
                print(f"\n{name}: {count} Houses ({options.source}), {protesters} protesters")
                print(table.to_string(float_format="{:.3f}".format), flush=True)
