"""The mixture with covariates: legislator i protests on roll call j with the odds uᵢ exp(xᵢⱼ·δ).

The random effect u has a gamma distribution with mean 1 and shape k, and is integrated out. θ and
the roll calls' parameters are refitted along with δ and k. There are so many of those that their
errors would bias δ, so every score has Firth's adjustment for them. docs/regression.md has the
formulas.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from rirt._model.families import Family, from_items, mills
from rirt._model.identify import Affine
from rirt._model.mixture import LIKELY
from rirt._model.start import with_intercept

# Both priors are weak. They keep estimates finite where the votes say nothing.
ITEM_SD = 20.0
EFFECT_SD = 10.0  # of the change in log odds over a column's range
LOG_SHAPE_SD = 2.0
FIRST_SHAPE = 0.3
FAR = 7.0  # a margin beyond which nothing changes
MOST_LOG_ODDS = 3.0
SURPRISING = 0.15  # an answer less likely than this enters the integral over u exactly
FIRST_NODE, NODE_SPACING = -3.5, 0.7
REFRESH = (0, 1, 4, 16, 48)  # the iterations at which the costly information is found again
TOL, MAX_ITER = 0.02, 100  # the tolerance is in standard errors
# A few real roll calls never stop alternating between two readings, so late on it is wider.
LATE, LATE_TOL = 60, 0.1


class Chamber(NamedTuple):
    """One chamber's votes, starting values and covariates."""

    votes: np.ndarray  # 1, -1 or 0
    theta: np.ndarray
    family: Family
    rates: np.ndarray
    design: sparse.csr_array  # a row for each cell, legislator by legislator; the intercept first
    known: np.ndarray  # whether a cell has its covariates. Others inform only θ and the curves.


class _Steps:
    """Scoring steps for many small problems, each shortened while its direction alternates."""

    def __init__(self, shape: tuple[int, ...], length: float) -> None:
        self.last, self.length, self.longest = np.zeros(shape), np.full(shape[0], length), length

    def __call__(self, covariance: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        step = np.einsum("nab,nb->na", covariance, gradient)
        turned = (self.last * gradient).sum(axis=1) < 0
        self.length = np.minimum(self.length * np.where(turned, 0.5, 1.2), self.longest)
        size = np.sqrt((step * gradient).sum(axis=1))  # in standard errors
        self.last = step * (self.length / np.maximum(size / 1.5, 1))[:, None]
        return self.last


def _single(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)


def _outer(rows: np.ndarray) -> np.ndarray:
    return (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)


def _inverse(information: np.ndarray, size: int, precision: float) -> np.ndarray:
    return np.linalg.inv(information.reshape(-1, size, size) + precision * np.eye(size))


class _Effects(NamedTuple):
    """The posterior of each legislator's u."""

    mean: np.ndarray
    shape_score: np.ndarray  # the marginal likelihood's derivative in log k
    protest: np.ndarray  # the probability that each surprising vote was a protest


def random_effects(
    rows: np.ndarray, ratios: np.ndarray, exposure: np.ndarray, shape: float
) -> _Effects:
    """For the likelihood exp(-u exposure) Π (1 + u ratio), with the product over a row's ratios.

    With m = u (k + exposure) the posterior is a mixture of standard gamma distributions. So one
    grid serves all: it is even in log m for small m, and in √m for large. A node at 0 holds the
    mass below the grid.
    """
    n, rate = len(exposure), shape + exposure
    scaled = ratios / rate[rows]
    most = shape + np.bincount(rows, np.minimum(50 * scaled, 1), n).max()
    grid = np.arange(FIRST_NODE, math.sqrt(most) + 3, NODE_SPACING)
    m, edge = np.logaddexp(0, grid) ** 2, 2 * math.log(np.logaddexp(0, grid[0] - NODE_SPACING / 2))
    widths = 2 * NODE_SPACING * special.expit(grid) / np.sqrt(m)
    prior = np.r_[shape * edge - math.log(shape), shape * np.log(m) - m + np.log(widths)]
    log_m, m = np.r_[edge - 1 / shape, np.log(m)], np.r_[0, m]
    odds = scaled[:, None] * m
    members = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), (n, len(rows)))
    weights = special.softmax(members @ np.log1p(odds) + prior, axis=1)
    mean = weights @ m / rate
    score = math.log(shape) + 1 - special.digamma(shape) + weights @ log_m - np.log(rate) - mean
    return _Effects(mean, shape * score, np.einsum("cg,cg->c", weights[rows], odds / (1 + odds)))


class Fitted:
    """One chamber's estimates, and each cell's scores and information at them."""

    def __init__(self, chamber: Chamber) -> None:
        self.design, self.votes = chamber.design, chamber.votes
        self.cast = chamber.votes != 0
        self.used = chamber.known & self.cast
        self.unused_rate = _single(chamber.rates)[:, None] * ~self.used
        self.theta, self.family = chamber.theta, chamber.family
        self._standardise()
        (n, dims), m = self.theta.shape, self.votes.shape[1]
        self.item_steps, self.theta_steps = _Steps((m, dims + 1), 1.0), _Steps((n, dims), 0.7)
        # The share of a legislator's protests that would show, as opposed to passing for sincere.
        self.detectable_share = np.full(n, 0.8)

    def _standardise(self) -> None:
        spread = self.theta.std(axis=0)
        affine = Affine(-self.theta.mean(axis=0) / spread, np.diag(1 / spread))
        self.theta, self.family = affine.forward(self.theta), self.family.transformed(affine)

    def evaluate(self, effects: np.ndarray, shape: float) -> None:
        """Integrate over u, and find the scores. q is the probability of the unexpected answer."""
        predictor = _single(self.family.predictor(self.theta[:, None]))
        margin = np.minimum(abs(predictor), FAR)
        density = np.exp(-0.5 * margin * margin) / math.sqrt(2 * math.pi)
        tail = density / _single(mills(-margin))
        unexpected = self.votes * predictor < 0

        odds = (
            np.exp(_single(np.minimum(self.design @ effects, MOST_LOG_ODDS))).reshape(margin.shape)
            * self.used
        )
        total = np.maximum(odds.sum(axis=1, dtype=float), 1e-12)
        cells = np.flatnonzero(unexpected & (tail < SURPRISING) & self.used)
        rows, ratios = cells // margin.shape[1], 1 / tail.take(cells).astype(float) - 1
        exposure = total * self.detectable_share
        self.random = random_effects(rows, ratios * odds.take(cells), exposure, shape)
        self.likely = cells[self.random.protest > LIKELY]
        one_more = odds / _single(shape + exposure)[:, None]
        odds *= _single(self.random.mean)[:, None]
        self.rate = odds / (1 + odds)
        rate = self.rate + self.unused_rate
        # A vote is judged by the rate that the legislator's other votes give.
        protest = np.minimum(self.random.protest, 1 - 1e-12)
        others = protest / (protest + (1 - protest) * ratios)
        rate.put(cells, np.minimum(others, rate.take(cells)))

        sincere = 1 - 2 * rate
        q = rate + sincere * tail
        precision = self.cast / (q * (1 - q))
        by_odds = rate * (1 - rate) * (1 - 2 * tail) * self.used
        by_predictor = np.copysign(density, -predictor) * sincere
        weight = by_predictor * precision * by_predictor

        dims, beta = self.theta.shape[1], self.family.beta
        self.points = with_intercept(self.theta)
        points, slopes = _outer(self.points), _outer(beta)
        self.item_cov = _inverse(weight.T @ _single(points), dims + 1, ITEM_SD**-2)
        self.theta_cov = _inverse(weight @ _single(slopes), dims, 1.0)
        variance = _single(points) @ _single(self.item_cov.reshape(len(beta), -1).T)
        firth = 0.5 * sincere * margin * density * variance
        residual = unexpected - q
        self.predictor_score = by_predictor * precision * (residual + firth)
        # The adjustment is of the first order, and overshoots where q is below one vote's share.
        firth *= q / (q + one_more)
        precision *= by_odds
        self.score = precision * (residual + firth)
        self.weight, self.cross = precision * by_odds, precision * by_predictor

        protests = np.bincount(rows, self.random.protest, len(margin))
        shown = (protests - self.score.sum(axis=1)) / (self.random.mean * total)
        self.detectable_share = (self.detectable_share + np.clip(shown, 0.05, 1)) / 2
        self.shape = shape

    def step(self) -> None:
        items, beta = self.family.items, self.family.beta
        gradient = self.predictor_score.T @ _single(self.points) - items / ITEM_SD**2
        self.family = from_items(items + self.item_steps(self.item_cov, gradient), beta.shape[1])
        gradient = self.predictor_score @ _single(beta) - self.theta
        self.theta = self.theta + self.theta_steps(self.theta_cov, gradient)
        self._standardise()

    def _by_legislator(self, values: np.ndarray) -> np.ndarray:
        """Σⱼ valuesᵢⱼ xᵢⱼ"""
        starts = np.arange(0, values.size + 1, values.shape[1])
        rows = sparse.csr_array((values.ravel(), np.arange(values.size), starts))
        return (rows @ self.design).toarray()

    def information(self) -> np.ndarray:
        """About δ, with θ and the curves fixed. It also sets each legislator's mean covariates."""
        sums = self._by_legislator(self.weight)
        self.centres = sums / (self.weight.sum(axis=1) + self.shape * self.random.mean)[:, None]
        weighted = self.design.multiply(self.weight.reshape(-1, 1))
        return (self.design.T @ weighted).toarray() - sums.T @ self.centres - self.between()

    def between(self) -> np.ndarray:
        """The information in comparisons between legislators."""
        return self.centres.T * (self.shape * self.random.mean) @ self.centres

    @property
    def legislator_score(self) -> np.ndarray:
        """The sum of a legislator's scores, as it is at convergence."""
        return self.shape * (self.random.mean - 1)

    def gradient(self) -> np.ndarray:
        lag = self.score.sum(axis=1) - self.legislator_score
        return self.score.ravel() @ self.design - lag @ self.centres


class Regression(NamedTuple):
    effects: np.ndarray
    shape: float
    ranges: np.ndarray  # of the columns
    precision: np.ndarray  # of the prior on δ
    chambers: list[Fitted]
    converged: bool


def _ranges_and_means(fitted: Sequence[Fitted]) -> tuple[np.ndarray, np.ndarray]:
    columns = [one.design[one.used.ravel()].tocsc() for one in fitted]
    ends = [end(axis=0).toarray().ravel() for one in columns for end in (one.min, one.max)]
    total = np.sum([one.sum(axis=0) for one in columns], axis=0)
    return np.ptp(ends, axis=0), total / total[0]


def regress(chambers: Sequence[Chamber], effect_sd: float = EFFECT_SD) -> Regression:
    """Fisher scoring for δ, k, the curves and θ in turn."""
    fitted = [Fitted(one) for one in chambers]
    ranges, means = _ranges_and_means(fitted)
    # The intercept's prior is on the log odds at the mean covariates.
    precision = np.diag((np.where(ranges, ranges, 1) / effect_sd) ** 2)
    precision[0, 0] = 0
    precision += np.outer(means, means) / EFFECT_SD**2
    first = np.zeros(len(ranges))
    first[0] = math.log(np.concatenate([one.rates for one in chambers]).mean())
    effects, log_shape, settled = first, math.log(FIRST_SHAPE), 0
    for iteration in range(MAX_ITER):
        for one in fitted:
            one.evaluate(effects, math.exp(log_shape))
        if iteration in REFRESH:
            within = sum(one.information() for one in fitted) + precision
        gradient = sum(one.gradient() for one in fitted) - precision @ (effects - first)
        step = np.linalg.solve(within + sum(one.between() for one in fitted), gradient)
        scores = np.concatenate([one.random.shape_score for one in fitted])
        curvature = scores @ scores + 1
        shape_step = (scores.sum() - log_shape / LOG_SHAPE_SD**2) / curvature
        size = math.sqrt(max(step @ gradient, shape_step**2 * curvature))
        settled = settled + 1 if size < (TOL if iteration < LATE else LATE_TOL) else 0
        if settled == 2:
            break
        effects = effects + step / max(1, abs(step * ranges).max(), abs(step @ means))
        log_shape += min(max(shape_step, -1), 0.5)
        for one in fitted:
            one.step()
    return Regression(effects, math.exp(log_shape), ranges, precision, fitted, settled == 2)
