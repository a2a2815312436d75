"""The priors of a chain. Given what a Gibbs step has drawn, each is one normal for every row."""

from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.priors import Normal

# A protest rate is MOST_RATE times the logistic of a normal variable. Past a quarter of the votes
# a position would mean little: at a half, every vote is a coin flip.
MOST_RATE = 0.25
# Rates differ by factors of hundreds within a chamber, about a level that is learnt.
RATE_SD = 2.5
LEVEL_MEAN, LEVEL_SD = -6.0, 2.0


class RowPrior(Protocol):
    def draw(self, points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Learn from the points, and give a mean and a precision that broadcast over them."""


class Given(NamedTuple):
    """A prior that learns nothing."""

    normal: Normal

    def draw(self, points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        return self.normal.mean, self.normal.precision


class RateLevel:
    """The logits of the protest rates scatter about the chamber's own level."""

    def draw(self, points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        precision = LEVEL_SD**-2 + len(points) / RATE_SD**2
        mean = (LEVEL_MEAN / LEVEL_SD**2 + points.sum() / RATE_SD**2) / precision
        return rng.normal(mean, precision**-0.5, 1), np.array([[RATE_SD**-2]])


class Family(NamedTuple):
    """The prior of a mixture of normals, on the scale where ideal points are standard.

    The weights are uniform. Each mean is normal about 0 with the standard deviation `reach`. Each
    covariance is inverse Wishart, as if `seen` points had shown this `variance` on every axis.
    """

    components: int
    reach: float
    variance: float
    seen: float
    mirrored: bool = False  # whether a point and its negation are alike


IDEAL_POINTS = Family(4, 1.5, 0.05, 2)
# Swapping a roll call's yeas and nays negates its item, and must change nothing else.
ITEMS = Family(10, 5.0, 1.0, 3, mirrored=True)
LOG_BANDS = Family(2, 2.0, 0.5, 2)


def wishart_roots(freedom: np.ndarray, scatter: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cholesky factors of Wishart draws with the scales `inv(scatter)`, by Bartlett's method."""
    size = scatter.shape[-1]
    factor = np.tril(rng.standard_normal(scatter.shape), -1)
    factor[:, range(size), range(size)] = np.sqrt(rng.chisquare(freedom[:, None] - np.arange(size)))
    return np.linalg.cholesky(np.linalg.inv(scatter)) @ factor


class Learnt:
    """A mixture of normals, whose components are drawn along with everything else."""

    def __init__(self, family: Family, points: np.ndarray, rng: np.random.Generator) -> None:
        """Each point starts with the nearest of a few others, so that chains start unlike."""
        self.family, size = family, points.shape[1]
        self.means = points[rng.integers(len(points), size=family.components)]
        roots = np.tile(3 * np.eye(size), (family.components, 1, 1))
        self._choose(points, roots, np.zeros(family.components), rng)

    def _choose(
        self, points: np.ndarray, roots: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        means, count = self.means, self.family.components
        if self.family.mirrored:
            means = np.concatenate([means, -means])
            roots, weights = np.concatenate([roots, roots]), np.concatenate([weights, weights])
        uniforms = rng.random(len(points))
        chosen = _core.choose_components(points, means, roots, weights, uniforms)
        self.labels, self.signs = chosen % count, np.where(chosen < count, 1.0, -1.0)
        return means[chosen], (roots @ roots.mT)[chosen]

    def draw(self, points: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        family, size = self.family, points.shape[1]
        members = (self.labels == np.arange(family.components)[:, None]).astype(float)
        counts, facing = members.sum(axis=1), points * self.signs[:, None]
        off = facing - self.means[self.labels]
        squares = members @ (off[:, :, None] * off[:, None, :]).reshape(len(off), -1)
        scatter = squares.reshape(-1, size, size) + family.seen * family.variance * np.eye(size)
        roots = wishart_roots(counts + size + family.seen, scatter, rng)
        precision = roots @ roots.mT
        of_means = counts[:, None, None] * precision + np.eye(size) / family.reach**2
        noise = np.linalg.cholesky(of_means) @ rng.standard_normal((family.components, size, 1))
        pull = precision @ (members @ facing)[:, :, None]
        self.means = np.linalg.solve(of_means, pull + noise)[:, :, 0]
        return self._choose(points, roots, np.log(rng.standard_gamma(counts + 1)), rng)
