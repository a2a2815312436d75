"""The sampler's priors, their Gibbs steps, and the anchors that identify the scale."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.mixture import LEVEL_MEAN, LEVEL_SD
from rirt._model.settings import Normal
from rirt._model.start import with_intercept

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


class ItemPrior(RowPrior, Protocol):
    """One under which the roll calls can jump."""

    def add_densities(self, points: np.ndarray, totals: np.ndarray) -> None:
        """Add each row's log density, up to a constant. `points` stacks versions of the items."""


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

    def add_densities(self, points: np.ndarray, totals: np.ndarray) -> None:
        totals -= self.normal.penalty_terms(points[..., : len(self.normal.mean)]).sum(axis=-1) / 2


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
        of_means = draw_each(self.of_means, self.careers.means(points), rng, None)
        return _core.WalkPrior(rest, of_means, *self.careers)

    def log_constant(self) -> float:
        return sum(prior.log_constant() for prior in self.of_means)


def draw_each(
    priors: Sequence[RowPrior],
    points: np.ndarray,
    rng: np.random.Generator,
    rest: _core.Prior | None,
) -> _core.Prior:
    """The product of the conditional priors and `rest`."""
    for prior in priors[:-1]:
        rest = prior.draw(points, rng, rest)
    return priors[-1].draw(points, rng, rest)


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


# More clusters than a chamber needs. With none to spare, a wing could get its own only by taking
# another's, and chains would differ for long in who has one.
IDEAL_POINTS = Hyperprior(clusters=8, concentration=0.5, mean_sd=1.5, variance=0.05, prior_count=2)
SWEEPS = 2  # over the labels in a Gibbs step, for each dimension
# A lone member of a cluster has heavy tails, and the votes may set no bound on an extremist. So
# the prior of every ideal point is multiplied by N(0, TAIL_SD²).
TAIL_SD = 1.5
LOG_DELTAS = Hyperprior(clusters=2, concentration=1, mean_sd=2.0, variance=0.5, prior_count=2)


def tail_prior(dims: int) -> FixedPrior:
    variance = TAIL_SD**2
    return FixedPrior(Normal(np.zeros(dims), variance * np.eye(dims), np.eye(dims) / variance))


class MixturePrior:
    """A mixture of normals for `points`, which are the columns from `first`.

    Its state is each row's cluster. Rows that are not `used` are standard normal.
    """

    def __init__(
        self,
        hyperprior: Hyperprior,
        points: np.ndarray,
        rng: np.random.Generator,
        first: int = 0,
        used: np.ndarray | bool = True,
    ) -> None:
        from scipy.special import gammaln

        self.hyperprior, self.first, (n, size) = hyperprior, first, points.shape
        clusters, concentration, mean_sd, variance, prior_count = hyperprior
        self.scatter = np.full(size, prior_count * variance, float)
        self.kappa = variance / mean_sd**2
        # Each point starts with the nearest of a few random others, so that chains start apart.
        centres = points[rng.integers(n, size=clusters)]
        nearest = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        self.labels = np.where(used, nearest, -1).astype(np.int32)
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
        clusters = self.hyperprior.clusters, self.hyperprior.prior_count, self.scatter, self.kappa
        prior = _core.ClusterPrior(rest, self.first, self.labels, self.log_constants, *clusters)
        for uniforms in rng.random((SWEEPS * len(self.scatter), len(self.labels))):
            prior.relabel(points, uniforms)
        return prior

    def log_constant(self) -> float:
        counts = np.bincount(self.labels[self.labels >= 0])
        return float(np.r_[0, self.log_constants.cumsum()][counts].sum())


# A wider prior of the centres makes the curves of party-line votes too steep.
MIN_CENTRE_SD, MAX_CENTRE_SD = 0.25, 2.0
# Of a roll call about its centre, as a share of the typical slope. Narrower components follow the
# roll calls better, but chains mix slowly, as they do if this is learnt.
COMPONENT_SD = 0.15


class ItemScales(NamedTuple):
    """The standard deviations in `LocationPrior`, for α and each β."""

    centres: np.ndarray
    components: np.ndarray

    @classmethod
    def of(cls, items: np.ndarray) -> "ItemScales":
        """From a fit's. They are smaller on a dimension of low discrimination.

        A wide prior would favour larger β there, so most ideal points would shrink, and leave the
        dimension to one outlier.
        """
        sizes = np.maximum(np.sqrt(np.mean(items**2, axis=0)), MIN_CENTRE_SD)
        sizes[0] = sizes.max()
        return cls(np.minimum(sizes, MAX_CENTRE_SD), COMPONENT_SD * sizes)


class LocationPrior(NamedTuple):
    """An equal mixture of normals, about `_core.CENTRES` centres and their negations.

    The negations make yea and nay interchangeable. The centres are further rows of the items, and
    move in the trajectories. No roll call has a label, which would hold its centre still.
    """

    start: int
    rows: int
    centre_row: int
    scales: ItemScales

    def _given_centres(self, rest: _core.Prior | None) -> _core.LocationPrior:
        sds = self.scales.components
        return _core.LocationPrior(rest, self.start, self.rows, self.centre_row, sds)

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        normal = np.zeros_like(self.scales.centres), np.diag(self.scales.centres**-2)
        of_centres = _core.NormalPrior(rest, _core.CENTRES, 0, *normal, self.centre_row)
        return self._given_centres(of_centres)

    def log_constant(self) -> float:
        return 0.0

    def add_densities(self, points: np.ndarray, totals: np.ndarray) -> None:
        prior = self._given_centres(None)
        totals[:, self.start : self.start + self.rows] += [*map(prior.densities, points)]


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
    basis = roots * np.linalg.qr(roots * with_intercept(theta))[0]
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
