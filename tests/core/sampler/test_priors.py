"""The sampler's priors against textbook formulas."""

import itertools

import numpy as np
import pytest
from scipy.special import gammaln, softmax
from scipy.stats import chisquare, multivariate_normal, multivariate_t, norm
from slopes import slopes

from rirt import _core
from rirt._model.sampler.priors import Careers, Hyperprior, MixturePrior, WalkPrior


def log_joint(hyperprior, points, labels, signs):
    """Of the points and their labels, a point at a time: each is Student's given those before."""
    size, weight = points.shape[1], hyperprior.variance / hyperprior.mean_sd**2
    total = norm.logpdf(points[labels < 0]).sum()
    for cluster in range(hyperprior.clusters):
        members = (points * signs[:, None])[labels == cluster]
        total += gammaln(len(members) + hyperprior.concentration)
        for n, point in enumerate(members):
            mean, freedom = members[:n].sum(axis=0) / (n + weight), n + hyperprior.prior_count + 1
            scatter = members[:n].T @ members[:n] - (n + weight) * np.outer(mean, mean)
            scatter += hyperprior.prior_count * hyperprior.variance * np.eye(size)
            shape = scatter * (1 + 1 / (n + weight)) / freedom
            total += multivariate_t(mean, shape, freedom).logpdf(point)
    return total


@pytest.mark.parametrize(("size", "symmetric"), [(1, False), (2, True), (3, True)])
def test_the_density_of_clusters_and_its_slopes(size, symmetric):
    rng, hyperprior = np.random.default_rng(size), Hyperprior(3, 2, 1.5, 0.3, 4, symmetric)
    here, there = rng.normal(size=(2, 7, size + 1))
    mixture = MixturePrior(hyperprior, here[:, 1:], rng, first=1, used=np.arange(7) != 2)
    prior = mixture.draw(here, rng, None)

    def right(points):
        return log_joint(hyperprior, points[:, 1:], mixture.labels, mixture.signs)

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there))
    np.testing.assert_allclose(found, slopes(right, here), atol=1e-6)


def test_the_energy_can_be_compared_between_labellings():
    rng, hyperprior = np.random.default_rng(0), Hyperprior(3, 2, 1.5, 0.3, 4, True)
    points, gaps = rng.normal(size=(9, 2)), []
    mixture, counts = MixturePrior(hyperprior, points[2:], rng, start=2), set()
    for _ in range(8):
        value = mixture.draw(points, rng, None).gradient(points)[0] + mixture.log_constant()
        gaps.append(value - log_joint(hyperprior, points[2:], mixture.labels, mixture.signs))
        counts.add(np.bincount(mixture.labels).max())
    assert len(counts) > 1
    np.testing.assert_allclose(gaps, gaps[0])


def test_a_random_walk_about_each_careers_mean():
    rng, hyperprior = np.random.default_rng(0), Hyperprior(2, 1, 1.5, 0.3, 4)
    here, there = rng.normal(size=(2, 6, 3))
    weights, covariance = np.array([4.0, 2, 0, 0, 9]), np.eye(2) + 0.5
    careers = Careers(np.array([0, 3, 4, 6]), weights, np.linalg.inv(covariance))
    mixture = MixturePrior(hyperprior, careers.means(here[:, :2]), rng)
    prior = WalkPrior(careers, [mixture]).draw(here, rng, None)

    def right(points):
        means = np.array([part.mean(axis=0) for part in np.split(points[:, :2], [3, 4])])
        steps = np.diff(points[:, :2], axis=0)
        walk = sum(
            multivariate_normal(cov=covariance / weights[i]).logpdf(steps[i]) for i in (0, 1, 4)
        )
        return walk + log_joint(hyperprior, means, mixture.labels, mixture.signs)

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there))
    np.testing.assert_allclose(found, slopes(right, here), atol=1e-6)


def test_labels_and_signs_are_visited_by_their_posterior_chances():
    rng, hyperprior = np.random.default_rng(0), Hyperprior(2, 1.5, 1.0, 1.0, 3, symmetric=True)
    points = np.array([[0.3, -0.2], [1.0, 0.4], [-0.9, 0.5]])
    states = list(itertools.product(*[range(2)] * 3, *[(1, -1)] * 3))
    right = softmax([log_joint(hyperprior, points, *np.reshape(one, (2, 3))) for one in states])
    mixture, visits = MixturePrior(hyperprior, points, rng), dict.fromkeys(states, 0)
    prior = mixture.draw(points, rng, None)
    for sweep, uniforms in enumerate(rng.random((60_000, 3))):
        prior.relabel(points, uniforms)
        if sweep % 4 == 0:
            visits[*mixture.labels, *mixture.signs] += 1
    assert right.max() > 3 * right.min()
    assert chisquare([*visits.values()], 15_000 * right).pvalue > 0.001


def test_priors_in_a_row_add_up():
    rng = np.random.default_rng(0)
    (here, there), directions = rng.normal(size=(2, 5, 3)), rng.normal(size=(4, 5, 2))
    mean, covariance, means = np.array([1.0, -2]), np.eye(2) + 0.5, rng.normal(size=4)
    anchors = _core.AnchorPrior(None, directions, means)
    prior = _core.NormalPrior(anchors, 5, 1, mean, np.linalg.inv(covariance))

    def right(points):
        anchored = norm.logpdf(np.tensordot(directions, points[:, :2]), means).sum()
        return anchored + multivariate_normal(mean, covariance).logpdf(points[:, 1:]).sum()

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there))
    np.testing.assert_allclose(found, slopes(right, here), atol=1e-6)
    for wrong in here[1:], here[:, :2].copy():
        with pytest.raises(ValueError, match="do not match"):
            prior.gradient(wrong)
