"""`rirt.protest_regression` and `protest_rates` on chambers simulated from real ones.

Votes come from the chamber's plain fit, and keep its labels and absences. On three bills in ten the
odds of protest are tripled. The built-in covariates have no effect. It takes about ten minutes.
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
SCHEMES = "steady", "bill bursts", "roll-call bursts"
SIMULATIONS = {"H115": 30, "H118": 30, "S114": 60, "S117": 60, "S116+S117+S118": 30}


def simulated(
    plain: Fit, own: np.ndarray, scheme: str, rng: np.random.Generator
) -> tuple[xr.Dataset, pd.Series]:
    """A fit of votes by legislators with their `own` odds, and each party's true rate."""
    bills = bill_numbers(plain)
    tripled = (rng.random(bills.max() + 1) < 0.3)[bills]
    odds, cast = own[:, None] * RATIO**tripled, plain.vote != 0
    chance = odds / (1 + odds)
    rates = pd.DataFrame(np.where(cast, chance, np.nan), plain.data.party.values)
    truth = rates.sum(axis=1).groupby(level=0).sum() / rates.count(axis=1).groupby(level=0).sum()
    # Bursts have mean 1 and multiply the probability, so they change no true rate or odds ratio.
    if scheme == "bill bursts":
        chance = chance * rng.exponential(1, bills.max() + 1)[bills]
    elif scheme == "roll-call bursts":
        chance = chance * rng.gamma(1 / 3, 3, len(bills))
    protest = rng.random(odds.shape) < chance
    vote = plain.family.simulate(plain.theta[:, None], rng) * np.where(protest, -1, 1) * cast
    votes = plain.votes.data.drop_vars(["cast_code", "abstained"], errors="ignore")
    votes = votes.assign(vote=votes.vote.copy(data=vote.astype(np.int8)))
    votes = votes.assign_coords(tripled=("rollcall", tripled))
    return rirt.fit(votes, screen=False, threads=1, progress=False), truth


def study(name: str, scheme: str, seeds: range) -> pd.DataFrame:
    """A row for each term of each simulation, and for some simulations each party's rate.

    In an archive, whose chambers are joined by "+", people keep their odds.
    """
    votes = map(measure.chamber, name.split("+"))
    plain = [as_fit(rirt.fit(one, penalty="none", progress=False)) for one in votes]
    people = pd.Index(np.concatenate([one.data.person.values for one in plain])).unique()
    formula, tables = f"tripled + {BUILT_IN}" + " + first_term" * (len(plain) > 1), []
    for seed in seeds:
        rng, fits = np.random.default_rng([seed, *name.encode(), *scheme.encode()]), {}
        if scheme == "steady":  # 20 protesters, and nobody else
            own = pd.Series(0.02 * (rng.permutation(len(people)) < 20), people)
        else:
            own = pd.Series(np.minimum(rng.lognormal(-6.3, 1.5, len(people)), 0.06), people)
        for one in plain:
            fit, truth = simulated(one, own[one.data.person.values].to_numpy(), scheme, rng)
            fits[one.attrs["congress"]] = fit
        with warnings.catch_warnings(action="ignore"):
            table = rirt.protest_regression(fits, formula)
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

    for groups in ["chamber", "scheme"], "scheme", lambda _: "all":
        print(given.groupby(groups).apply(line).round(3).to_string())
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
        **{f"House {n}": partial(rirt.protest_regression, fits[n], TEN_TERMS) for n in fits},
        "Houses 112 to 118": partial(rirt.protest_regression, fits, TEN_TERMS),
    }
    tasks["House 116"]()  # so that imports are not counted
    with threadpool_limits(1, user_api="blas"), warnings.catch_warnings(action="ignore"):
        times = {name: processor_seconds(task) for name, task in tasks.items()}
    mean = np.mean([times[f"House {n}"] for n in fits])
    for name, seconds in times.items():
        ratios = seconds / times["baseline"], seconds / mean
        print("{:18}{:6.2f} s{:7.2f} x baseline{:7.2f} x mean House".format(name, seconds, *ratios))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks regression")
    parser.add_argument("part", nargs="?", choices=["accuracy", "speed"])
    args = parser.parse_args()
    if args.part != "speed":
        show(pd.concat(study(c, s, range(n)) for c, n in SIMULATIONS.items() for s in SCHEMES))
    if args.part != "accuracy":
        speed()
