"""The sampler's priors, their Gibbs steps, and the anchors that identify the scale."""

import itertools
from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.mixture import LEVEL_MEAN, LEVEL_SD
from rirt._model.settings import Normal

# logit(rate / MAX_RATE) ~ N(mu, RATE_SD²), and mu ~ N(LEVEL_MEAN, LEVEL_SD²). RATE_SD is wide
# because rates differ by factors of hundreds within a chamber.
RATE_SD = 2.5


class RowPrior(Protocol):
    """The prior of some columns of the legislators' parameters, or of the roll calls'."""

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        """Draw any hyperparameters given `points`. Return the conditional prior times `rest`."""

    def log_constant(self) -> float:
        """The part of the log density that the core leaves out, as far as it ever changes."""


class FixedPrior(NamedTuple):
    """A normal prior with no hyperparameters, such as the optimiser's."""

    normal: Normal

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        precision = np.ascontiguousarray(self.normal.precision)
        return _core.NormalPrior(rest, len(points), 0, self.normal.mean.copy(), precision)

    def log_constant(self) -> float:
        return 0.0


def draw_level(logits: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """μ, the chamber's mean of the logits of the protest rates, and its log prior density."""
    precision = LEVEL_SD**-2 + len(logits) / RATE_SD**2
    mean = (LEVEL_MEAN / LEVEL_SD**2 + logits.sum() / RATE_SD**2) / precision
    level = rng.normal(mean, precision**-0.5)
    return level, -(((level - LEVEL_MEAN) / LEVEL_SD) ** 2) / 2


def rate_prior(people: np.ndarray, level: float, rest: _core.Prior | None) -> _core.Prior:
    """Of the last column, given μ."""
    n, size = people.shape
    return _core.NormalPrior(rest, n, size - 1, np.array([level]), np.array([[RATE_SD**-2]]))


class Careers(NamedTuple):
    """The rows of a panel's θ, one for each term, as `_core.WalkPrior` takes them."""

    starts: np.ndarray
    weights: np.ndarray
    precision: np.ndarray

    def means(self, theta: np.ndarray) -> np.ndarray:
        return np.add.reduceat(theta, self.starts[:-1]) / np.diff(self.starts)[:, None]


class WalkPrior(NamedTuple):
    """A random walk through each career, whose mean has the priors of one ideal point."""

    careers: Careers
    of_means: list[RowPrior]

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        factors = draw_each(self.of_means, self.careers.means(points), rng, None)
        return _core.WalkPrior(rest, factors[-1], *self.careers)

    def log_constant(self) -> float:
        return sum(prior.log_constant() for prior in self.of_means)


def draw_each(
    priors: list[RowPrior], points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
) -> list[_core.Prior]:
    """The conditional priors. Each includes those before it, so the last is their product."""
    drawn = []
    for prior in priors:
        drawn.append(rest := prior.draw(points, rng, rest))
    return drawn


class Hyperprior(NamedTuple):
    """The conjugate prior of a mixture of normals in p dimensions, on the standard scale.

    weights ~ Dirichlet(concentration), and for each cluster
    covariance ~ inverse Wishart(p + prior_count, prior_count variance I)
    mean ~ N(0, covariance mean_sd² / variance)
    """

    clusters: int
    concentration: float
    mean_sd: float
    variance: float
    prior_count: float
    symmetric: bool = False  # whether a point and its negation have the same density


# More clusters than a chamber needs. With none to spare, a wing could get its own only by taking
# another's, and chains would differ for long in who has one.
IDEAL_POINTS = Hyperprior(clusters=8, concentration=0.5, mean_sd=1.5, variance=0.05, prior_count=2)
# Free clusters change their sizes only slowly, and relabelling legislators costs little.
THETA_SWEEPS = 6
# A lone member of a cluster has heavy tails, and the votes may set no bound on an extremist. So
# the prior of every ideal point is multiplied by N(0, TAIL_SD²).
TAIL_SD = 1.5
# Many clusters of nearly one size and shape, so that little but their means is estimated. With a
# few free ones, the discrimination of party-line roll calls grows without bound and chains stick.
# Swapping a roll call's yeas and nays negates its item, and must change nothing else.
ITEMS = Hyperprior(
    clusters=16, concentration=50, mean_sd=2.0, variance=1.0, prior_count=300, symmetric=True
)
MIN_ITEM_SCALE = 0.05
LOG_DELTAS = Hyperprior(clusters=2, concentration=1, mean_sd=2.0, variance=0.5, prior_count=2)


def tail_prior(dims: int) -> FixedPrior:
    variance = TAIL_SD**2
    return FixedPrior(Normal(np.zeros(dims), variance * np.eye(dims), np.eye(dims) / variance))


def item_scales(beta: np.ndarray) -> np.ndarray:
    """The scale of `ITEMS` for α and each β: narrower on a dimension of low discrimination.

    Wide clusters would favour larger β, so most ideal points would shrink, and leave the dimension
    to one outlier.
    """
    discrimination = np.sqrt(np.mean(beta**2, axis=0))
    return np.r_[1, np.clip(discrimination / ITEMS.mean_sd, MIN_ITEM_SCALE, 1)]


class MixturePrior:
    """A mixture of normals for `points`, which are the columns from `first` and rows from `start`.

    Its state is each row's cluster and sign. Rows that are not `used` are standard normal.
    `scales` multiply the hyperprior's standard deviations on each axis.
    """

    def __init__(
        self,
        hyperprior: Hyperprior,
        points: np.ndarray,
        rng: np.random.Generator,
        first: int = 0,
        used: np.ndarray | bool = True,
        scales: np.ndarray | float = 1.0,
        start: int = 0,
        sweeps: int = 1,
    ) -> None:
        from scipy.special import gammaln

        self.hyperprior, self.first, (n, size) = hyperprior, first, points.shape
        clusters, concentration, mean_sd, variance, prior_count, symmetric = hyperprior
        self.scatter = prior_count * variance * scales**2 * np.ones(size)
        # Each point starts with the nearest of a few random others, so that chains start apart.
        centres = points[rng.integers(n, size=clusters)]
        centres = np.concatenate([centres, -centres]) if symmetric else centres
        nearest = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        self.labels = np.where(used, nearest % clusters, -1).astype(np.int32)
        self.signs = np.where(nearest < clusters, 1, -1).astype(np.int8)
        self.kappa, self.start, self.sweeps = variance / mean_sd**2, start, sweeps
        # For a cluster of each size, its Dirichlet weight and the normaliser of its Student's t.
        count = np.arange(n)
        self.log_constants = (
            np.log(count + concentration)
            + gammaln((count + prior_count + 1 + size) / 2)
            - gammaln((count + prior_count + 1) / 2)
            - size / 2 * np.log1p(1 / (count + self.kappa))
        )

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        hyperprior = self.hyperprior
        rows = self.first, self.labels, self.signs, self.log_constants
        clusters = hyperprior.clusters, hyperprior.prior_count, self.scatter, self.kappa
        prior = _core.ClusterPrior(rest, *rows, *clusters, hyperprior.symmetric, self.start)
        for uniforms in rng.random((self.sweeps, len(self.labels))):
            prior.relabel(points, uniforms)
        return prior

    def log_constant(self) -> float:
        counts = np.bincount(self.labels[self.labels >= 0])
        return float(np.r_[0, self.log_constants.cumsum()][counts].sum())


# The likelihood is unchanged by an affine map of θ. Anchors are narrow normal priors on linear
# functions of θ, which stop the chain from drifting along such maps. They have this standard
# deviation, where a standard normal prior on θ would give 1.
ANCHOR_SD = 0.2


class Anchors(NamedTuple):
    """`directions` (anchors, legislators, dims) times θ is standard normal about `means`."""

    directions: np.ndarray
    means: np.ndarray

    def penalty(self, theta: np.ndarray) -> float:
        """Twice the negative log density."""
        return float(np.sum((np.tensordot(self.directions, theta) - self.means) ** 2))


def _anchors_at(theta: np.ndarray, directions: list[np.ndarray]) -> Anchors:
    stacked = np.reshape(directions, (-1, *theta.shape)) / ANCHOR_SD
    return Anchors(stacked, np.tensordot(stacked, theta))


def affine_anchors(theta: np.ndarray, information: np.ndarray) -> Anchors:
    """Keep the regression of a draw on the fitted `theta` near the identity.

    Hierarchical priors need this, since they are stated on the standard scale. The items' prior
    favours another scale, and would get it by displacing the legislators whose votes give little
    `information`. So those have less weight in the regression.
    """
    roots = np.sqrt(np.minimum((information + 1) / np.median(information + 1), 1))[:, None]
    basis = roots * np.linalg.qr(roots * np.c_[np.ones(len(theta)), theta])[0]
    axes = np.eye(theta.shape[1])
    return _anchors_at(theta, [np.outer(x, axis) for x in basis.T for axis in axes])


def rotation_anchors(theta: np.ndarray, theta_prior: Normal, item_prior: Normal) -> Anchors:
    """Fix the rotation of the space, if these fixed priors are isotropic and so leave it free."""
    dims = theta.shape[1]
    of_items = np.diag([item_prior.cov[0, 0], *[item_prior.cov[1, 1]] * dims])
    isotropic = (
        np.allclose(theta_prior.cov, theta_prior.cov[0, 0] * np.eye(dims))
        and np.allclose(item_prior.cov, of_items)
        and not np.r_[theta_prior.mean, item_prior.mean[1:]].any()
    )
    directions = []
    for pair in itertools.combinations(range(dims * isotropic), 2):
        tangent = np.zeros_like(theta)
        tangent[:, pair] = (theta - theta.mean(axis=0))[:, pair[::-1]] * [1, -1]
        directions.append(tangent / np.linalg.norm(tangent))
    return _anchors_at(theta, directions)
