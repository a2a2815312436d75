"""`rirt.protest_regression` and `protest_rates` on chambers simulated from real ones.

Votes come from the chamber's plain fit, and keep its labels and absences. On three bills in ten the
odds of protest are tripled. The built-in covariates have no effect.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

import rirt
from benchmarks import measure
from rirt._congresses.protesting import bill_numbers, protest_rates
from rirt._data.fits import Fit, as_fit

RATIO = 3.0
BUILT_IN = "vote_type + majority + lame_duck + days_to_election + closeness"
TEN_TERMS = "vote_type + majority * closeness + lame_duck + days_to_election + theta"
RATES_EVERY = 3  # simulations


def simulated(plain: Fit, scheme: str, seed: int) -> tuple[xr.Dataset, pd.Series]:
    """A fit of simulated votes, and each party's true rate."""
    rng, bills, n = np.random.default_rng(seed), bill_numbers(plain), len(plain.theta)
    tripled = (rng.random(bills.max() + 1) < 0.3)[bills]
    if scheme == "steady":  # 20 protesters, and nobody else
        own = 0.02 * (rng.permutation(n) < 20)
    else:  # everyone has a rate, and each bill multiplies them all
        own = np.minimum(rng.lognormal(-6.3, 1.5, n), 0.06)
    odds, cast = own[:, None] * RATIO**tripled, plain.vote != 0
    rates = pd.DataFrame(np.where(cast, odds / (1 + odds), np.nan), plain.data.party.values)
    truth = rates.sum(axis=1).groupby(level=0).sum() / rates.count(axis=1).groupby(level=0).sum()
    if scheme == "bursts":
        odds = odds * rng.exponential(1, bills.max() + 1)[bills]
    protest = rng.random(odds.shape) < odds / (1 + odds)
    vote = plain.family.simulate(plain.theta[:, None], rng) * np.where(protest, -1, 1) * cast
    votes = plain.votes.data.drop_vars(["cast_code", "abstained"], errors="ignore")
    votes = votes.assign(vote=votes.vote.copy(data=vote.astype(np.int8)))
    votes = votes.assign_coords(tripled=("rollcall", tripled))
    return rirt.fit(votes, screen=False, threads=1, progress=False), truth


def study(name: str, scheme: str, seeds: range) -> pd.DataFrame:
    """A row for each term of each simulation, and for some simulations each party's rate."""
    plain, tables = as_fit(rirt.fit(measure.chamber(name), penalty="none", progress=False)), []
    for seed in seeds:
        fit, truth = simulated(plain, scheme, seed)
        with warnings.catch_warnings(action="ignore"):
            table = rirt.protest_regression(fit, f"tripled + {BUILT_IN}")
        table["truth"] = np.where(table.index == "tripled", RATIO, 1)
        tables.append(table.rename(columns={"odds_ratio": "estimate"}))
        if seed % RATES_EVERY == 0:
            rates = protest_rates(fit).sel(party=["D", "R"]).to_dataframe().assign(truth=truth)
            rates = rates.rename(columns=lambda name: name.removeprefix("estimate_"))
            tables.append(rates.set_axis(["rate", "rate"]))
    table = pd.concat(tables)[["estimate", "lower", "upper", "truth"]]
    return table.rename_axis("term").reset_index().assign(chamber=name, scheme=scheme)


def show(results: pd.DataFrame) -> None:
    given = results.dropna()
    given = given.assign(covers=given.truth.between(given.lower, given.upper))

    def line(rows: pd.DataFrame) -> pd.Series:
        effect, rate = (rows[rows.term == term] for term in ("tripled", "rate"))
        null = rows[~rows.term.isin(["tripled", "rate"])]
        return pd.Series(
            {
                "simulations": len(effect),
                "geometric mean": np.exp(np.log(effect.estimate).mean()),
                "mean": effect.estimate.mean(),
                "covers": effect.covers.mean(),
                "false": 1 - null.covers.mean(),
                "worst term": 1 - null.groupby("term").covers.mean().min(),
                "majority": 1 - null[null.term == "majority"].covers.mean(),
                "rates": len(rate),
                "rate / truth": rate.estimate.sum() / rate.truth.sum(),
                "rates cover": rate.covers.mean(),
            }
        )

    table = given.groupby(["chamber", "scheme"]).apply(line)
    table.loc["all", :] = line(given).to_numpy()
    print(table.round(3).to_string())
    print(given.groupby("term").covers.agg(["size", "mean"]).round(3).to_string())
    print(f"{len(results) - len(given)} of {len(results)} estimates were withheld.")


def processor_seconds(task: Callable[[], object]) -> float:
    start = time.process_time()
    task()
    return time.process_time() - start


def speed() -> None:
    fits = {n: rirt.fit(measure.chamber(f"H{n}"), progress=False) for n in range(112, 119)}
    reference = measure.reference()
    assert reference is not None
    tasks = {
        "baseline": partial(reference.fit, fits[116].vote.values, penalty="none", solver="em"),
        "House 116": partial(rirt.protest_regression, fits[116], TEN_TERMS),
        "Houses 112 to 118": partial(rirt.protest_regression, fits, TEN_TERMS),
    }
    tasks["House 116"]()  # so that imports are not counted
    with threadpool_limits(1, user_api="blas"):
        times = {name: processor_seconds(task) for name, task in tasks.items()}
    for name, seconds in times.items():
        ratios = seconds / times["baseline"], seconds / times["House 116"]
        print("{:18}{:6.2f} s{:7.2f} x baseline{:7.2f} x one House".format(name, seconds, *ratios))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks regression")
    parser.add_argument("part", nargs="?", choices=["accuracy", "speed"])
    parser.add_argument("--houses", type=int, default=30, help="simulations of each kind")
    parser.add_argument("--senates", type=int, default=60)
    args = parser.parse_args()
    if args.part != "speed":
        counts = {"H115": args.houses, "H118": args.houses, "S114": args.senates}
        counts["S117"] = args.senates
        schemes = "steady", "bursts"
        show(pd.concat(study(c, s, range(n)) for c, n in counts.items() for s in schemes))
    if args.part != "accuracy":
        speed()
