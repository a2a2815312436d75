"""The roll calls' jumps against importance sampling, on a chamber small enough for that."""

import numpy as np
import pytest
from scipy.special import expit, ndtr
from scipy.stats import norm

from rirt import _core
from rirt._model.sampler import jumps
from rirt._model.sampler.priors import FixedPrior, ItemScales, LocationPrior
from rirt._model.sampler.target import Likelihood, TwoSided
from rirt._model.settings import normal
from rirt._model.tiling import single_block

THETA = np.array([-1.6, -1.1, -0.7, -0.3, 0.0, 0.4, 0.8, 1.2, 1.7])
LOGITS = np.linspace(-3, -1, 9)
LEVEL, SD, DELTA = -1.0, 2.5, 0.4
# The ends oppose the middle on the first two, so that their protests share legislators.
VOTES = np.array([[-1, -1, 1, 1, 1, 1, 1, 1, -1], [-1, 1, 1, 1, 0, 1, 1, -1, -1]], np.int8).T
FIXED_VOTES, FIXED_LINES = [1, 1, -1, 1, 1, 1, 1, -1, 1], np.array([[3.0, 3.0], [3.0, -3.0]])
CENTRES = np.random.default_rng(1).normal([1, 0], [1, 3], (_core.CENTRES, 2))


def from_prior(clustered, size, rng):
    if not clustered:
        return rng.normal(0, 2.5, (size, 2, 2))
    return rng.normal(rng.choice(CENTRES, (size, 2))) * rng.choice([1, -1], (size, 2, 1))


def features(items, logits):
    slopes = items[..., 1]
    signs = np.c_[slopes > 0, slopes[:, 0] * slopes[:, 1] > 0]
    return np.c_[signs, abs(slopes), items[..., 0], logits[:, [0, 1, 7, 8]]]


def by_importance(votes, clustered, two_sided, rng, size=60_000):
    """The features' means and standard deviations, with each logit on its lattice."""
    items = from_prior(clustered, size, rng)
    eta = items[:, None, :, 0] + THETA[:, None] * items[:, None, :, 1]
    abstained = votes == _core.ABSTENTION
    delta, others = DELTA * abstained.any(axis=0), 1 + abstained.any()
    sincere = np.where(abstained, ndtr(delta - eta) - ndtr(-delta - eta), ndtr(votes * eta - delta))
    weights, logits = np.ones(size), np.empty((size, len(THETA)))
    for i, logit in enumerate(LOGITS):
        nodes = logit + np.arange(-12, 13)
        nodes = nodes[nodes < 4]
        rate, joint = expit(nodes) / 4, np.tile(norm.pdf(nodes, LEVEL, SD), (size, 1))
        chances = [sincere[:, i, j, None] for j in np.flatnonzero(votes[i])]
        if two_sided:
            yea = ndtr(FIXED_LINES @ [1, THETA[i]]).prod()
            chances.append(yea if FIXED_VOTES[i] == 1 else 1 - yea)
        for chance in chances:
            joint *= (1 - rate) * chance + rate * (1 - chance) / others
        weights *= joint.sum(axis=1)
        logits[:, i] = nodes[(joint.cumsum(1) < (rng.random(size) * joint.sum(1))[:, None]).sum(1)]
    values = features(items, logits)
    mean = np.average(values, 0, weights)
    assert weights.sum() ** 2 / (weights**2).sum() > 900
    return mean, np.average((values - mean) ** 2, 0, weights) ** 0.5


@pytest.mark.parametrize("case", ["normal", "clusters", "three answers", "two-sided"])
def test_jumps_leave_the_posterior_as_it_is(case):
    rng, votes, items = np.random.default_rng(0), VOTES.copy(), np.ones((2, 2))
    if middle := case == "three answers":
        votes[1, 0] = _core.ABSTENTION
        items = np.c_[items, np.log([DELTA, DELTA])]
    mean, sd = by_importance(votes, case == "clusters", case == "two-sided", rng)

    apart = None
    if case == "two-sided":
        votes, items = np.c_[votes, np.int8(FIXED_VOTES)], np.r_[items, FIXED_LINES]
        apart = TwoSided(np.array([2]), np.array([[1.0, -1.0]]))
    likelihood = Likelihood(single_block(votes.copy()), THETA, 1, middle, True, apart)
    mixture, people = likelihood.compiled(), np.c_[THETA, LOGITS]
    prior = FixedPrior(normal("item", 0, 2.5**2, 2))
    if case == "clusters":
        prior, items = LocationPrior(0, 2, 2, ItemScales(*np.ones((2, 2)))), np.r_[items, CENTRES]
    proposals = _core.Proposals(*jumps.search(likelihood, mixture, people, 3 * items, rng))
    jumper, drawn = _core.Jumper(mixture, rng), []
    for _ in range(12_000):
        points, densities = proposals.draw(items, jumps.TRIES, rng)
        prior.add_densities(points, ratios := -densities)
        jumper.run(people, items, points, ratios, LEVEL, SD)
        drawn.append((items[:2, :2].copy(), people[:, 1].copy()))
    found = features(*map(np.array, zip(*drawn, strict=True)))
    assert 0.1 < mean[0] < 0.9  # either wing may be the protesters
    np.testing.assert_allclose((found.mean(axis=0) - mean) / sd, 0, atol=0.08)
    np.testing.assert_allclose(found.std(axis=0) / sd, 1, atol=0.08)
