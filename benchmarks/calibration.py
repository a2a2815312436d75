"""Simulation-based calibration of `rirt.sample` (Talts et al. 2018).

If small chambers are drawn from the priors, each truth's rank among its draws must be uniform.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr
from scipy.stats import chisquare, invwishart

import rirt
from rirt import _core
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler import priors

ITEM_VARIANCE = 2.0
SCALES = priors.ItemScales.of(np.full((1, 2), 6.0))  # about those of a polarised chamber
BINS = 8
# The ranks are among this many draws, far enough apart to be nearly independent.
KEPT = 5 * BINS - 1
HIERARCHICAL = {"robust": True, "learnt": True}
MODELS: dict[str, dict[str, Any]] = {
    "plain": {"robust": False, "learnt": False},
    "robust, fixed priors": {"robust": True, "learnt": False},
    "hierarchical": {**HIERARCHICAL, "anchor_sd": 1e3, "scales": lambda _: SCALES},
    # These take something from a fit of the same votes, so their ranks need not be uniform.
    "hierarchical, anchored": {**HIERARCHICAL, "scales": lambda _: SCALES},
    "hierarchical, anchored and scaled by the fit": HIERARCHICAL,
}


def from_hyperprior(
    hyperprior: priors.Hyperprior, shape: tuple[int, int, int], rng: np.random.Generator
) -> np.ndarray:
    """Points by mixture, point and axis. Each mixture is drawn afresh from the hyperprior."""
    count, n, size = shape
    scatter = hyperprior.prior_count * hyperprior.variance * np.eye(size)
    covariances = invwishart.rvs(
        size + hyperprior.prior_count, scatter, count * hyperprior.clusters, rng
    )
    roots = np.linalg.cholesky(np.reshape(covariances, (count, -1, size, size)))
    means = roots @ rng.standard_normal((count, hyperprior.clusters, size, 1))
    means *= hyperprior.mean_sd / hyperprior.variance**0.5
    weights = rng.dirichlet([hyperprior.concentration] * hyperprior.clusters, (count, 1))
    labels = (rng.random((count, n, 1)) > weights.cumsum(-1)[..., :-1]).sum(-1)
    own = np.arange(count)[:, None], labels
    return (means[own] + roots[own] @ rng.standard_normal((*shape, 1)))[..., 0]


def from_item_prior(m: int, rng: np.random.Generator) -> np.ndarray:
    centres = rng.normal(0, SCALES.centres, (_core.CENTRES, 2))
    items = rng.normal(rng.choice(centres, m), SCALES.components)
    return items * rng.choice([1, -1], (m, 1))


def anchored_theta(n: int, sd: float, rng: np.random.Generator, batch: int = 2000) -> np.ndarray:
    """Ideal points from their prior, given that they are as nearly standard as a chain's are."""
    while True:  # one in thousands is kept
        theta = from_hyperprior(priors.IDEAL_POINTS, (batch, n, 1), rng)[..., 0]
        deviation = n * (theta.mean(1) ** 2 + (theta.std(1) - 1) ** 2) / sd**2
        cost = (deviation + (theta**2).sum(1) / priors.TAIL_SD**2) / 2
        if (kept := rng.standard_exponential(batch) > cost).any():
            return theta[kept.argmax()]


def ranks(
    seed: int,
    thin: int,
    robust: bool,
    learnt: bool,
    anchor_sd: float = priors.ANCHOR_SD,
    scales: Callable[[np.ndarray], priors.ItemScales] = priors.ItemScales.of,
    n: int = 20,
    m: int = 50,
) -> dict[str, int]:
    """The ranks of a few true values in one chamber."""
    rng = np.random.default_rng([seed, robust, learnt])
    if learnt:
        theta = anchored_theta(n, anchor_sd, rng)
        alpha, beta = from_item_prior(m, rng).T
    else:
        theta, (alpha, beta) = rng.normal(size=n), rng.normal(0, ITEM_VARIANCE**0.5, (2, m))
    logits = rng.normal(rng.normal(priors.LEVEL_MEAN, priors.LEVEL_SD), priors.RATE_SD, (n, 1))
    rate = MAX_RATE * expit(logits) * robust
    yea = rate + (1 - 2 * rate) * ndtr(alpha + np.outer(theta, beta))
    matrix = np.where(rng.random((n, m)) < yea, 1, -1)

    votes = rirt.simulate(legislators=n, rollcalls=m, seed=0)[["vote"]]
    votes["vote"].values[:] = matrix
    model: dict[str, Any] = {"penalty": "l0" if robust else "none", "screen": False}
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        mock.patch.object(priors.ItemScales, "of", scales),
        mock.patch.object(priors, "ANCHOR_SD", anchor_sd),
    ):
        fit = rirt.fit(votes, priors=rirt.Priors(item_cov=ITEM_VARIANCE), **model)
        how: dict[str, Any] = {"priors": "learnt" if learnt else "fit", "progress": False}
        tree = rirt.sample(fit, KEPT * thin, 1, seed=seed, warmup=100, **how)
    draws = tree["posterior"].to_dataset().isel(chain=0, dim=0, draw=slice(None, None, thin))

    scale = theta.std() * np.sign((theta - theta.mean()) @ fit.theta.values[:, 0])
    pairs = {
        "theta": (draws.theta[:, 0], (theta[0] - theta.mean()) / scale),
        "alpha": (draws.alpha[:, 0], alpha[0] + beta[0] * theta.mean()),
        "beta": (draws.beta[:, 0], beta[0] * scale),
        "mean |beta|": (abs(draws.beta).mean("rollcall"), abs(beta * scale).mean()),
        "likelihood": (
            tree["sample_stats"]["lp"][0, ::thin],
            np.log(np.where(matrix > 0, yea, 1 - yea)).sum(),
        ),
    }
    if robust:
        pairs["rate"] = draws.protest_rate[:, 0], rate[0, 0]
    return {name: int((drawn.values < truth).sum()) for name, (drawn, truth) in pairs.items()}


def uniformity(found: pd.DataFrame) -> pd.DataFrame:
    """For each column of ranks: how many fall in each bin, and the p-value of a χ² test."""
    counts = {name: np.bincount(found[name] * BINS // (KEPT + 1), minlength=BINS) for name in found}
    table = pd.DataFrame(counts).T
    return table.assign(p=chisquare(table.to_numpy(), axis=1).pvalue)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks calibration")
    parser.add_argument("--chambers", type=int, default=800)
    parser.add_argument("--thin", type=int, default=10, help="iterations between ranked draws")
    parser.add_argument("--models", type=int, nargs="+", default=range(len(MODELS)), help="from 0")
    options = parser.parse_args()
    count, thin = options.chambers, options.thin
    for name, model in ([*MODELS.items()][index] for index in options.models):
        table = uniformity(pd.DataFrame([ranks(seed, thin, **model) for seed in range(count)]))
        print(f"\n{name}: ranks in {count} chambers, by eighths")
        print(table.to_string(float_format="{:.3f}".format), flush=True)
