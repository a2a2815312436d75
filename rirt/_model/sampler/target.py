"""The target distribution, and the point from which its chains start."""

from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._limits import row_blocks
from rirt._model.families import from_items
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler import priors
from rirt._model.sampler.priors import Anchors, FixedPrior, MixturePrior, RatePrior, RowPrior
from rirt._model.settings import Normal
from rirt._model.tiling import Block, Tiling

# A chain has one thread, so small tiles would only repeat the work of loading one.
ROLLCALLS_PER_TILE = 1024
MIN_INITIAL_DELTA = 0.01
INITIAL_LOGIT = -3.0


class Likelihood(NamedTuple):
    """The votes and their model. Unlike the core's objects, it can be sent to a worker."""

    block: Block
    dims: int
    middle: bool  # whether abstention is a third answer
    protests: bool  # whether legislators have protest rates

    def tiling(self) -> Tiling:
        return Tiling([self.block], len(self.block.votes), self.dims, 1, ROLLCALLS_PER_TILE)

    def compiled(self) -> _core.Mixture:
        """It has scratch space of its own, so each thread needs one."""
        max_rate = MAX_RATE * self.protests
        tiles = self.tiling().tiles
        return _core.Mixture(tiles, self.n_answers(), self.dims, 1 + self.middle, max_rate)

    def n_answers(self) -> np.ndarray:
        """For each legislator."""
        return np.bincount(self.block.legislators, np.count_nonzero(self.block.votes, axis=1))

    def n_abstentions(self) -> np.ndarray:
        """For each roll call. Where there is none δ is 0, as in the fit."""
        return np.count_nonzero(self.block.votes == _core.ABSTENTION, axis=0)


def rates(logits: np.ndarray) -> np.ndarray:
    return MAX_RATE * (1 + np.tanh(logits / 2)) / 2


def unconstrained(
    likelihood: Likelihood, theta: np.ndarray, items: np.ndarray, delta: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A fit's parameters as `_core.Mixture` takes them: θ and any logit; α, β and any log δ."""
    if likelihood.protests:
        theta = np.column_stack([theta, np.full(len(theta), INITIAL_LOGIT)])
    if likelihood.middle:
        items = np.column_stack([items, np.log(np.maximum(delta, MIN_INITIAL_DELTA))])
    return np.ascontiguousarray(theta), np.ascontiguousarray(items)


class Target(NamedTuple):
    """What all chains share.

    Legislators are in order of ideal point, so that the core can skip groups of saturated votes.
    """

    likelihood: Likelihood
    people: np.ndarray  # the start, as from `unconstrained`
    items: np.ndarray
    second_modes: np.ndarray  # like θ, or NaN
    fixed_priors: tuple[Normal, Normal] | None  # of θ and the items; None for hierarchical ones
    item_scales: np.ndarray | float  # of the items' hierarchical prior
    anchors: Anchors
    reference: np.ndarray  # the standard θ to which each draw is rotated
    warmup: int

    def initial_priors(
        self, people: np.ndarray, items: np.ndarray, rng: np.random.Generator
    ) -> tuple[list[RowPrior], list[RowPrior]]:
        """One chain's priors for the legislators and for the roll calls."""
        dims = self.likelihood.dims
        of_people: list[RowPrior]
        of_items: list[RowPrior]
        if self.fixed_priors:
            theta_prior, item_prior = self.fixed_priors
            of_people, of_items = [FixedPrior(theta_prior)], [FixedPrior(item_prior)]
        else:
            theta, coefficients = people[:, :dims], items[:, : dims + 1]
            of_people = [MixturePrior(priors.IDEAL_POINTS, theta, rng), priors.tail_prior(dims)]
            of_items = [MixturePrior(priors.ITEMS, coefficients, rng, scales=self.item_scales)]
        if self.likelihood.protests:
            of_people.append(RatePrior())
        if self.likelihood.middle:
            ordinal = self.likelihood.n_abstentions() > 0
            of_items.append(MixturePrior(priors.LOG_DELTAS, items[:, -1:], rng, dims + 1, ordinal))
        return of_people, of_items

    def curvature(self, people: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Roughly the negative Hessian's block for each legislator and for each roll call."""
        likelihood, dims = self.likelihood, self.likelihood.dims
        votes, order = likelihood.block.votes, np.argsort(likelihood.block.legislators)
        x, beta = np.c_[np.ones(len(people)), people[:, :dims]], items[:, 1 : 1 + dims]
        of_people, of_items = (np.zeros((*one.shape, one.shape[1])) for one in (people, items))
        squares = x[:, :, None] * x[:, None, :]
        for rows in row_blocks(len(items), len(people)):
            # Wider than a probit vote's Fisher information, since the start is not a typical draw.
            weights = 0.64 * np.exp(
                -(from_items(items[rows], dims).predictor(x[:, None, 1:]).T ** 2) / 6
            )
            weights *= abs(votes[order, rows].T) == 1
            of_items[rows, : 1 + dims, : 1 + dims] = np.tensordot(weights, squares, 1)
            beta_squares = beta[rows, :, None] * beta[rows, None, :]
            of_people[:, :dims, :dims] += np.tensordot(weights.T, beta_squares, 1)
        if likelihood.protests:
            expected = rates(people[:, dims]) * likelihood.n_answers()
            of_people[:, dims, dims] = expected + priors.RATE_SD**-2
        if likelihood.middle:
            counts = likelihood.n_abstentions()
            of_items[:, -1, -1] = 1 + counts * (1 + np.exp(2 * items[:, -1]))
            of_items[:, : 1 + dims, : 1 + dims] += counts[:, None, None] * squares.mean(axis=0)
        precisions = [one.precision for one in self.fixed_priors or ()] or [
            np.eye(dims) / priors.IDEAL_POINTS.variance,
            np.eye(dims + 1) / priors.ITEMS.variance,
        ]
        of_people[:, :dims, :dims] += precisions[0]
        of_items[:, : 1 + dims, : 1 + dims] += precisions[1]
        return of_people, of_items
