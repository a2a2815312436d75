"""Whether the draws are of the posterior that they claim to be."""

import numpy as np
import pytest
from scipy.special import expit, ndtr
from scipy.stats import kstest

import rirt


@pytest.mark.parametrize("penalty", ["none", "l0"])
def test_truths_drawn_from_the_priors_have_uniform_ranks(quick, penalty):
    rng, ranks = np.random.default_rng(0), []
    votes = rirt.simulate(legislators=15, rollcalls=30, seed=0)[["vote"]]
    for seed in range(25):
        theta, (alpha, beta) = rng.normal(size=15), rng.normal(size=(2, 30))
        rate = expit(rng.normal(rng.normal(-6, 2), 2.5, (15, 1))) / 4 * (penalty == "l0")
        yea = rate + (1 - 2 * rate) * ndtr(alpha + np.outer(theta, beta))
        votes.vote.values[:] = np.where(rng.random(yea.shape) < yea, 1, -1)
        fit = rirt.fit(votes, penalty=penalty, priors=rirt.Priors(item_cov=1.0), screen=False)
        draws = quick(fit, 150, 1, warmup=60, seed=seed)["posterior"]
        scale = theta.std() * np.sign((theta - theta.mean()) @ fit.theta.values[:, 0])
        truths = {"theta": (theta - theta.mean()) / scale, "beta": beta * scale}
        # Signed, so that a scale that is wrong shifts the ranks.
        for name, truth in truths.items():
            drawn = draws[name].values[0, :, :, 0]
            side = np.sign(drawn.mean(axis=0))
            ranks.extend((side * drawn < side * truth).mean(axis=0)[::3])
    assert kstest(ranks, "uniform").pvalue > 0.001
    assert np.std(ranks) == pytest.approx(12**-0.5, abs=0.025)


def test_an_extremist_whom_no_roll_call_bounds_does_not_run_away(quick):
    rng = np.random.default_rng(0)
    theta = np.r_[3, rng.normal(size=49)]
    slopes = rng.lognormal(1, 0.3, 200) * rng.choice([1, -1], 200)
    latent = slopes * (theta[:, None] - rng.uniform(-1, 1, 200)) + rng.normal(size=(50, 200))
    votes = rirt.simulate(legislators=50, rollcalls=200, seed=0)[["vote"]]
    votes.vote.values[:] = np.sign(latent)
    draws = quick(rirt.fit(votes), 600, warmup=100)["posterior"]["theta"].values[..., 0]
    assert np.quantile(abs(draws[..., 0]), 0.95) < 4.5
    others = draws[..., 1:].std(axis=-1).mean()
    assert others == pytest.approx(theta[1:].std() / theta.std(), abs=0.07)


def test_a_weak_dimension_is_not_left_to_one_maverick(quick):
    fit = rirt.fit(rirt.load_example("senate109"), 2)
    second = quick(fit, 100, 1, warmup=150)["posterior"]["theta"].values[0, :, :, 1].mean(axis=0)
    assert abs(second).max() < 5
    assert np.corrcoef(second, fit.theta.values[:, 1])[0, 1] > 0.8


def sincere(n, m, discrimination, seed=0):
    rng = np.random.default_rng(seed)
    theta = rng.normal(size=n)
    theta = (theta - theta.mean()) / theta.std()
    yea = ndtr(rng.normal(0, 0.7, m) + np.outer(theta, rng.normal(0, discrimination, m)))
    votes = rirt.simulate(legislators=n, rollcalls=m, seed=0)[["vote"]]
    votes.vote.values[:] = np.where(rng.random(yea.shape) < yea, 1, -1)
    return votes, theta


def test_intervals_cover_where_discrimination_is_low(quick):
    inside = []
    for seed in range(3):
        votes, theta = sincere(100, 400, 0.3, seed)
        fit = rirt.fit(votes)
        draws = quick(fit, 600, 1, warmup=150)["posterior"]["theta"].values[0, :, :, 0]
        draws = draws * np.sign(theta @ fit.theta.values)
        lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
        inside.append((lower < theta) & (theta < upper))
    assert np.mean(inside) > 0.87


def test_hierarchical_priors_owe_nothing_to_the_priors_of_the_fit(quick):
    votes, _ = sincere(20, 60, 2.0)
    usual, tight = (
        quick(rirt.fit(votes, priors=priors), 600, 1, warmup=150, priors="learnt")["posterior"]
        for priors in (None, rirt.Priors(item_cov=0.05))
    )
    ratio = abs(tight.beta.values).mean() / abs(usual.beta.values).mean()
    assert ratio == pytest.approx(1, abs=0.1)
