"""The priors of a chain: what each learns between trajectories, and its form in the core."""

from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.settings import Normal

# A protest rate is MOST_RATE times the logistic of a normal variable. Past a quarter of the votes
# a position would mean little: at a half, every vote is a coin flip.
MOST_RATE = 0.25
# Rates differ by factors of hundreds within a chamber, about a level that is learnt.
RATE_SD = 2.5
LEVEL_MEAN, LEVEL_SD = -6.0, 2.0


class RowPrior(Protocol):
    """The prior of some columns of the legislators' rows, or of the roll calls'."""

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        """Take a Gibbs step given the points, and put the resulting prior before the rest."""


class Given(NamedTuple):
    """A prior that learns nothing."""

    normal: Normal

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        precision = np.ascontiguousarray(self.normal.precision)
        return _core.NormalPrior(rest, len(points), 0, self.normal.mean.copy(), precision)


def outer_bound(dims: int) -> Given:
    variance = OUTER_SD**2
    return Given(Normal(np.zeros(dims), variance * np.eye(dims), np.eye(dims) / variance))


class RateLevel:
    """The last column, the logits of the protest rates, scatters about the chamber's own level."""

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        n, size = points.shape
        precision = LEVEL_SD**-2 + n / RATE_SD**2
        mean = (LEVEL_MEAN / LEVEL_SD**2 + points[:, -1].sum() / RATE_SD**2) / precision
        level = rng.normal(mean, precision**-0.5, 1)
        return _core.NormalPrior(rest, n, size - 1, level, np.array([[RATE_SD**-2]]))


class Family(NamedTuple):
    """The prior of a mixture of normals, on the scale where ideal points are standard.

    The weights are Dirichlet, as if each cluster already held `even` points. Each covariance is
    inverse Wishart, as if `seen` points had shown this `variance` on every axis. At that variance,
    a mean has the standard deviation `reach` about 0.
    """

    clusters: int
    even: float
    reach: float
    variance: float
    seen: float
    mirrored: bool = False  # whether a point and its negation are alike


IDEAL_POINTS = Family(clusters=4, even=1, reach=1.5, variance=0.05, seen=2)
# A lone member of a cluster has heavy tails, and the votes may set no bound on an extremist. So
# every ideal point has this normal prior as well.
OUTER_SD = 1.5
# Many clusters of nearly one size and shape, so that little but their places is learnt. With a few
# free ones, the party-line roll calls grow ever steeper, and each chain sticks in its own way.
# Swapping a roll call's yeas and nays negates its item, and must change nothing else.
ITEMS = Family(clusters=16, even=50, reach=2.0, variance=1.0, seen=300, mirrored=True)
LEAST_UNIT = 0.05
LOG_BANDS = Family(clusters=2, even=1, reach=2.0, variance=0.5, seen=2)


def item_units(beta: np.ndarray) -> np.ndarray:
    """For α and each β. A faint dimension gets narrower clusters.

    Wide ones would favour steeper slopes, so most ideal points would shrink, and leave the
    dimension to one maverick.
    """
    steepness = np.sqrt(np.mean(beta**2, axis=0))
    return np.r_[1, np.clip(steepness / ITEMS.reach, LEAST_UNIT, 1)]


class Learnt:
    """A mixture of normals for `points`, which are the columns from `first` on.

    Rows that are not `used` are standard normal. `units` scale the family on each axis.
    """

    def __init__(
        self,
        family: Family,
        points: np.ndarray,
        rng: np.random.Generator,
        first: int = 0,
        used: np.ndarray | bool = True,
        units: np.ndarray | float = 1.0,
    ) -> None:
        from scipy.special import gammaln

        self.family, self.first, (n, size) = family, first, points.shape
        self.scatter = family.seen * family.variance * units**2 * np.ones(size)
        # Each point starts with the nearest of a few others, so that chains start unlike.
        seeds = points[rng.integers(n, size=family.clusters)]
        seeds = np.concatenate([seeds, -seeds]) if family.mirrored else seeds
        nearest = ((points[:, None] - seeds) ** 2).sum(axis=2).argmin(axis=1)
        self.labels = np.where(used, nearest % family.clusters, -1).astype(np.int32)
        self.signs = np.where(nearest < family.clusters, 1, -1).astype(np.int8)
        self.weight = family.variance / family.reach**2
        count = np.arange(n)
        self.heights = (
            np.log(count + family.even)
            + gammaln((count + family.seen + 1 + size) / 2)
            - gammaln((count + family.seen + 1) / 2)
            - size / 2 * np.log1p(1 / (count + self.weight))
        )

    def draw(
        self, points: np.ndarray, rng: np.random.Generator, rest: _core.Prior | None
    ) -> _core.Prior:
        rows = self.first, self.labels, self.signs, self.heights
        clusters = self.family.clusters, self.family.seen, self.scatter, self.weight
        prior = _core.ClusterPrior(rest, *rows, *clusters, self.family.mirrored)
        prior.relabel(points, rng.random(len(points)))
        return prior
