"""Whether the posterior's 95% intervals cover, in simulated chambers of many kinds."""

import argparse
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import rankdata

import rirt
from benchmarks import measure
from benchmarks.coverage import covered
from rirt._model.families import Probit
from rirt._simulation import _plant, _standardised, draw_votes

HOUSE = {"protesters": 4, "protest_votes": 40}
SENATE = {"protesters": 2, "protest_votes": 25}
SENATE_SIZE = {"legislators": 100, "rollcalls": 600}
COUNCIL = {"legislators": 30, "rollcalls": 120, "protesters": 1, "protest_votes": 8}


@cache
def fitted(name: str, penalty: str) -> xr.Dataset:
    return rirt.fit(measure.chamber(name), penalty=penalty)


def like(name: str, penalty: str = "l0", **options: Any) -> xr.Dataset:
    return rirt.simulate(fitted(name, penalty), **options)


def blocs(
    centres: list[float], spread: float, legislators: int, rollcalls: int, seed: int, **planted: int
) -> xr.Dataset:
    """Equal blocs, and roll calls that cut anywhere, with log-normal slopes."""
    rng = np.random.default_rng(seed)
    theta = rng.normal(rng.choice(centres, legislators), spread)[:, None]
    theta = (theta - theta.mean()) / theta.std()
    beta = rng.lognormal(0.7, 0.6, (rollcalls, 1)) * rng.choice([1, -1], (rollcalls, 1))
    curves = Probit(beta[:, 0] * rng.uniform(-1.3, 1.3, rollcalls), beta)
    curves, theta = _standardised(curves, theta)
    truth = theta, curves.alpha, curves.beta
    votes = rirt.simulate(legislators=legislators, rollcalls=rollcalls, seed=seed)
    for name, values in zip(("true_theta", "true_alpha", "true_beta"), truth, strict=True):
        votes[name].values[:] = values
    votes["vote"].values[:] = draw_votes(curves, theta, rng)
    _plant(votes, **planted, rng=rng)
    return votes.drop_vars("party")


# The learnt priors were chosen on the first four Senates, the first two Houses and the first two
# councils, with other seeds, and on no other kind.
TRUTHS: dict[str, dict[str, Callable[..., xr.Dataset]]] = {
    "senates": {
        "simulated": partial(rirt.simulate, **SENATE_SIZE, **SENATE),
        "116th": partial(like, "S116", **SENATE),
        "117th": partial(like, "S117", **SENATE),
        "one bloc": partial(blocs, [0], 1, **SENATE_SIZE, **SENATE),
        "118th": partial(like, "S118", **SENATE),
        "112th, no penalty": partial(like, "S112", "none", **SENATE),
        "114th, mixture": partial(like, "S114", "mixture", **SENATE),
        "three blocs": partial(blocs, [-1, 0, 1], 0.3, **SENATE_SIZE, **SENATE),
        "three answers": partial(rirt.simulate, **SENATE_SIZE, **SENATE, abstain=0.15),
        "two dimensions": partial(rirt.simulate, **SENATE_SIZE, **SENATE, dims=2),
    },
    "houses": {
        "simulated": partial(rirt.simulate, **HOUSE),
        "116th": partial(like, "H116", **HOUSE),
        "112th, no penalty": partial(like, "H112", "none", **HOUSE),
        "114th": partial(like, "H114", **HOUSE),
        "five parties": partial(blocs, [-2, -1.2, 0, 0.7, 2], 0.2, 400, 600, **HOUSE),
    },
    "councils": {
        "one bloc": partial(blocs, [0], 1, **COUNCIL),
        "simulated": partial(rirt.simulate, **COUNCIL),
        "three blocs": partial(blocs, [-1, 0, 1], 0.3, **COUNCIL),
        "three answers": partial(rirt.simulate, **COUNCIL, abstain=0.15),
    },
}


def one_chamber(votes: xr.Dataset, seed: int, draws: int) -> dict[str, float]:
    dims, middle = votes.sizes["dim"], "abstained" in votes
    with warnings.catch_warnings(action="ignore", category=rirt.ConvergenceWarning):
        fit = rirt.fit(votes, dims, abstentions="middle" if middle else "ignore")
        tree = rirt.sample(fit, draws, 2, seed=seed, threads=1, progress=False)
    posterior, chances = tree["posterior"], tree["summary"]["protest_probability"].values
    theta = posterior["theta"].values.reshape(2 * draws, -1, dims)
    left, _, right = np.linalg.svd(fit.true_theta.values.T @ fit.theta.values)
    truth = fit.true_theta.values @ left @ right
    inside, planted = covered(theta, truth), fit.true_protest.values.any(axis=1)
    rates = posterior["protest_rate"].values.mean(axis=(0, 1))
    return {
        "all": inside.mean(),
        "protesters": inside[planted].mean(),
        "ranks": covered(rankdata(theta, axis=1), rankdata(truth, axis=0)).mean(),
        "highest rates": rates[planted].min() > rates[~planted].max(),
        "protests found": np.mean(chances[fit.true_protest.values] > 0.5),
        "width": np.diff(np.quantile(theta, [0.025, 0.975], axis=0), axis=0).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks credible")
    parser.add_argument("--senates", type=int, default=20, help="of each kind")
    parser.add_argument("--houses", type=int, default=8, help="of each kind")
    parser.add_argument("--councils", type=int, default=40, help="of each kind")
    parser.add_argument("--draws", type=int, default=500, help="of each of two chains")
    parser.add_argument("--kinds", nargs="+", help="only these, such as 118th")
    options = parser.parse_args()
    if not measure.shared_folder():
        parser.error("RIRT_SHARED must name the folder of real votes")
    for size, truths in TRUTHS.items():
        seeds = range(2000, 2000 + getattr(options, size))
        for name, simulated in truths.items() if seeds else ():
            if options.kinds and name not in options.kinds:
                continue
            rows = pd.DataFrame([one_chamber(simulated(seed=s), s, options.draws) for s in seeds])
            found = "  ".join(f"{key} {mean:.3f}" for key, mean in rows.mean().items())
            worst = rows["all"].min()
            print(f"{len(seeds)} {size}, {name:18} {found}  worst {worst:.2f}", flush=True)
