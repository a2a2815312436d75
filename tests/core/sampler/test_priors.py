"""The sampler's priors against textbook formulas."""

import itertools

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp, softmax
from scipy.stats import chisquare, multivariate_normal, multivariate_t, norm
from slopes import slopes

from rirt import _core
from rirt._model.sampler.priors import (
    Careers,
    Hyperprior,
    ItemScales,
    LocationPrior,
    MixturePrior,
    WalkPrior,
)


def log_joint(hyperprior, points, labels):
    """Of the points and their labels, a point at a time: each is Student's given those before."""
    size, weight = points.shape[1], hyperprior.variance / hyperprior.mean_sd**2
    total = norm.logpdf(points[labels < 0]).sum()
    for cluster in range(hyperprior.clusters):
        members = points[labels == cluster]
        total += gammaln(len(members) + hyperprior.concentration)
        for n, point in enumerate(members):
            mean, freedom = members[:n].sum(axis=0) / (n + weight), n + hyperprior.prior_count + 1
            scatter = members[:n].T @ members[:n] - (n + weight) * np.outer(mean, mean)
            scatter += hyperprior.prior_count * hyperprior.variance * np.eye(size)
            shape = scatter * (1 + 1 / (n + weight)) / freedom
            total += multivariate_t(mean, shape, freedom).logpdf(point)
    return total


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_density_of_clusters_and_its_slopes(size):
    rng, hyperprior = np.random.default_rng(size), Hyperprior(3, 2, 1.5, 0.3, 4)
    here, there = rng.normal(size=(2, 7, size + 1))
    mixture = MixturePrior(hyperprior, here[:, 1:], rng, first=1, used=np.arange(7) != 2)
    prior = mixture.draw(here, rng, None)

    def right(points):
        return log_joint(hyperprior, points[:, 1:], mixture.labels)

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there))
    np.testing.assert_allclose(found, slopes(right, here), atol=1e-6)


def test_the_energy_can_be_compared_between_labellings():
    rng, hyperprior = np.random.default_rng(0), Hyperprior(3, 2, 1.5, 0.3, 4)
    points, gaps = rng.normal(size=(9, 2)), []
    mixture, counts = MixturePrior(hyperprior, points, rng), set()
    for _ in range(8):
        value = mixture.draw(points, rng, None).gradient(points)[0] + mixture.log_constant()
        gaps.append(value - log_joint(hyperprior, points, mixture.labels))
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
        return walk + log_joint(hyperprior, means, mixture.labels)

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there))
    np.testing.assert_allclose(found, slopes(right, here), atol=1e-6)


def test_labels_are_visited_by_their_posterior_chances():
    rng, hyperprior = np.random.default_rng(0), Hyperprior(3, 1.5, 1.0, 0.5, 3)
    points = np.array([[0.3, -0.2], [1.0, 0.4], [-0.9, 0.5]])
    states = list(itertools.product(range(3), repeat=3))
    right = softmax([log_joint(hyperprior, points, np.array(one)) for one in states])
    mixture, visits = MixturePrior(hyperprior, points, rng), dict.fromkeys(states, 0)
    prior = mixture.draw(points, rng, None)
    for sweep, uniforms in enumerate(rng.random((60_000, 3))):
        prior.relabel(points, uniforms)
        if sweep % 4 == 0:
            visits[*mixture.labels] += 1
    assert right.max() > 3 * right.min()
    assert chisquare([*visits.values()], 15_000 * right).pvalue > 0.001


@pytest.mark.parametrize(("size", "rows"), [(2, 5), (2, 16), (3, 37)])
def test_the_roll_calls_mixture_and_its_centres(instruction_set, size, rows):
    rng, scales = np.random.default_rng(size), np.array([5.0, 3, 1])[:size]
    start, first_centre = 2, rows + 3
    here, there = rng.normal(size=(2, first_centre + _core.CENTRES + 1, size + 1))
    here[start, :size] = 4 * scales  # far from every centre
    own = LocationPrior(start, rows, first_centre, ItemScales(scales / 2, scales / 5))
    prior = own.draw(here, rng, None)

    def of_rows(points):
        centres = points[first_centre:-1, :size]
        gaps = points[start : start + rows, None, :size] - np.r_[centres, -centres]
        return logsumexp(norm.logpdf(gaps, 0, scales / 5).sum(axis=2), axis=1)

    def right(points):
        of_centres = norm.logpdf(points[first_centre:-1, :size], 0, scales / 2)
        return of_rows(points).sum() + of_centres.sum()

    value, found = prior.gradient(here)
    assert value - prior.gradient(there)[0] == pytest.approx(right(here) - right(there), abs=1e-3)
    np.testing.assert_allclose(found, slopes(right, here), atol=0.01, rtol=1e-3)
    totals = np.zeros((2, len(here)))
    own.add_densities(np.stack([here, there]), totals)
    wanted = np.pad(of_rows(here) - of_rows(there), (start, len(here) - start - rows))
    np.testing.assert_allclose(totals[0] - totals[1], wanted, atol=1e-3)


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
