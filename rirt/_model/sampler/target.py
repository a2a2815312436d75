"""The target distribution, and the point from which its chains start."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._limits import row_blocks
from rirt._model.families import from_items
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler import priors
from rirt._model.sampler.priors import (
    Anchors,
    Careers,
    FixedPrior,
    ItemPrior,
    ItemScales,
    LocationPrior,
    MixturePrior,
    RowPrior,
    WalkPrior,
)
from rirt._model.settings import Normal
from rirt._model.start import with_intercept
from rirt._model.tiling import Block, Tiling

# A chain has one thread, so small tiles would only repeat the work of loading one.
ROLLCALLS_PER_TILE = 1024
MIN_INITIAL_DELTA = 0.01
INITIAL_LOGIT = -3.0


class TwoSided(NamedTuple):
    """The roll calls that have a second line. Those lines follow the roll calls in the items."""

    columns: np.ndarray
    signs: np.ndarray  # of the slopes of both lines, which the model keeps


class Likelihood(NamedTuple):
    """The votes and their model. Unlike the core's objects, it can be sent to a worker."""

    blocks: list[Block]  # one for each congress
    order: np.ndarray  # a key for each row of θ, by which the core can skip saturated votes
    dims: int
    middle: bool  # whether abstention is a third answer
    protests: bool  # whether legislators have protest rates
    two_sided: TwoSided | None = None  # of the only block

    @property
    def two_sided_columns(self) -> np.ndarray:
        return np.arange(0) if self.two_sided is None else self.two_sided.columns

    @property
    def two_sided_rows(self) -> np.ndarray:
        """Of the items: the first lines, and then the second lines."""
        columns = self.two_sided_columns
        return np.r_[columns, self.bounds[-1] + np.arange(len(columns))]

    @property
    def bounds(self) -> np.ndarray:
        """Where each block's roll calls begin, and where the last one's end."""
        return np.cumsum([0, *(block.votes.shape[1] for block in self.blocks)])

    def tiling(self) -> Tiling:
        blocks = self.blocks
        if self.two_sided is not None:
            blocks = [blocks[0]._replace(votes=blocks[0].votes.copy())]
            blocks[0].votes[:, self.two_sided.columns] = 0
        tiling = Tiling(blocks, len(self.order), self.dims, 1, ROLLCALLS_PER_TILE, 2 * _core.GROUP)
        tiling.arrange(self.order)
        return tiling

    def compiled(self) -> _core.Mixture:
        """It has scratch space of its own, so each thread needs one."""
        apart = None
        if self.two_sided is not None:
            (votes, rows), n = self.blocks[0], len(self.order)
            padded = np.zeros((len(self.two_sided.columns), n + -n % _core.GROUP), np.int8)
            padded[:, rows] = votes[:, self.two_sided.columns].T
            apart = _core.TwoSided(padded, *self.two_sided)
        model = self.dims, 1 + self.middle, MAX_RATE * self.protests
        return _core.Mixture(self.tiling().tiles, self.n_answers(), *model, apart)

    def by_vote(self, values: np.ndarray) -> list[np.ndarray]:
        """An array of the core's `protests`, as a matrix for each block."""
        tiling = self.tiling()
        matrices = tiling.to_blocks(values)
        if self.two_sided is not None:
            rest = values[tiling.votes.size :].reshape(len(self.two_sided.columns), -1)
            matrices[0][:, self.two_sided.columns] = rest[:, self.blocks[0].legislators].T
        return matrices

    def row_sums(self, matrices: Iterable[np.ndarray]) -> np.ndarray:
        sums = np.zeros(len(self.order))
        for block, matrix in zip(self.blocks, matrices, strict=True):
            sums[block.legislators] += matrix.sum(axis=1)
        return sums

    def n_answers(self) -> np.ndarray:
        """For each legislator."""
        return self.row_sums(block.votes != 0 for block in self.blocks)

    def n_abstentions(self) -> np.ndarray:
        """For each roll call. Where there is none δ is 0, as in the fit."""
        return np.concatenate([np.sum(one.votes == _core.ABSTENTION, 0) for one in self.blocks])

    def reflections(self, items: np.ndarray) -> np.ndarray:
        """A column of 1, with -1 where the likelihood takes the item's slope negated."""
        factors = np.ones((*items.shape[:-1], 1))
        if self.two_sided is not None:
            rows, signs = self.two_sided_rows, self.two_sided.signs.T.ravel()
            factors[..., rows, 0] = signs * np.sign(items[..., rows, 1])
        return factors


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
    """What all chains share."""

    likelihood: Likelihood
    people: np.ndarray  # the start, as from `unconstrained`
    items: np.ndarray
    second_modes: np.ndarray  # like θ, or NaN
    priors: tuple[Normal, Normal] | ItemScales  # fixed ones of θ and the items, or hierarchical
    careers: Careers | None  # of a panel with drift
    anchors: Anchors
    reference: np.ndarray  # the standard θ to which each draw is rotated
    warmup: int
    is_panel: bool

    @property
    def fixed_priors(self) -> tuple[Normal, Normal] | None:
        return None if isinstance(self.priors, ItemScales) else self.priors

    @property
    def has_free_scale(self) -> bool:
        """Whether the priors set the shift and the scale, or else the anchors do."""
        return self.fixed_priors is not None and self.careers is None

    def theta_priors(self, people: np.ndarray, rng: np.random.Generator) -> list[RowPrior]:
        theta = people[:, : self.likelihood.dims]
        theta = theta if self.careers is None else self.careers.means(theta)
        own: list[RowPrior]
        if self.fixed_priors:
            own = [FixedPrior(self.fixed_priors[0])]
        elif self.is_panel:
            # Clusters shared by all congresses would hold the parties still, and hide polarisation.
            own = [priors.tail_prior(theta.shape[1])]
        else:
            mixture = MixturePrior(priors.IDEAL_POINTS, theta, rng)
            own = [mixture, priors.tail_prior(theta.shape[1])]
        return own if self.careers is None else [WalkPrior(self.careers, own)]

    def item_priors(
        self, items: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, list[ItemPrior]]:
        """The items followed by any centres, and the priors of α and β.

        Each congress learns its own, or a change of agenda would move its scale.
        """
        if not isinstance(self.priors, ItemScales):
            return items, [FixedPrior(self.priors[1])]
        own: list[ItemPrior] = []
        starts, centres = self.likelihood.bounds[:-1], []
        for start, part in zip(starts, np.split(items, starts[1:]), strict=True):
            centre_row = len(items) + len(own) * _core.CENTRES
            own.append(LocationPrior(start, len(part), centre_row, self.priors))
            centres.append(rng.choice(part, _core.CENTRES))
        return np.concatenate([items, *centres]), own

    def delta_priors(self, items: np.ndarray, rng: np.random.Generator) -> list[RowPrior]:
        if not self.likelihood.middle:
            return []
        first, ordinal = self.likelihood.dims + 1, self.likelihood.n_abstentions() > 0
        ordinal = np.pad(ordinal, (0, len(items) - len(ordinal)))
        return [MixturePrior(priors.LOG_DELTAS, items[:, -1:], rng, first, ordinal)]

    def curvature(self, people: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Roughly the negative Hessian's block for each legislator and for each roll call."""
        likelihood, dims = self.likelihood, self.likelihood.dims
        x, beta = with_intercept(people[:, :dims]), items[:, 1 : 1 + dims]
        of_people, of_items = (np.zeros((*one.shape, one.shape[1])) for one in (people, items))
        squares, parts = x[:, :, None] * x[:, None, :], [*likelihood.blocks]
        if likelihood.two_sided is not None:
            parts.append(parts[0]._replace(votes=parts[0].votes[:, likelihood.two_sided.columns]))
        for (votes, own), first in zip(parts, likelihood.bounds, strict=False):
            for columns in row_blocks(*votes.T.shape):
                rows = first + np.arange(votes.shape[1])[columns]
                # Wider than a probit's Fisher information, since the start is not a typical draw.
                predictor = from_items(items[rows], dims).predictor(x[own, None, 1:]).T
                weights = 0.64 * np.exp(-(predictor**2) / 6) * (abs(votes[:, columns].T) == 1)
                of_items[rows, : 1 + dims, : 1 + dims] = np.tensordot(weights, squares[own], 1)
                beta_squares = beta[rows, :, None] * beta[rows, None, :]
                of_people[own, :dims, :dims] += np.tensordot(weights.T, beta_squares, 1)
        if likelihood.protests:
            expected = rates(people[:, dims]) * likelihood.n_answers()
            of_people[:, dims, dims] = expected + priors.RATE_SD**-2
        if likelihood.middle:
            counts = np.pad(likelihood.n_abstentions(), (0, len(items) - len(self.items)))
            of_items[:, -1, -1] = 1 + counts * (1 + np.exp(2 * items[:, -1]))
            of_items[:, : 1 + dims, : 1 + dims] += counts[:, None, None] * squares.mean(axis=0)
        if isinstance(self.priors, ItemScales):
            precisions = [
                np.eye(dims) / priors.IDEAL_POINTS.variance,
                np.diag(self.priors.components**-2),
            ]
        else:
            precisions = [one.precision for one in self.priors]
        of_people[:, :dims, :dims] += precisions[0]
        of_items[:, : 1 + dims, : 1 + dims] += precisions[1]
        if centres := len(items) - len(self.items):  # each has its share of the roll calls
            of_items[-centres:, : 1 + dims, : 1 + dims] *= 1 + len(self.items) / centres
        if self.careers is not None:
            steps = np.r_[0, self.careers.weights] + np.r_[self.careers.weights, 0]
            of_people[:, :dims, :dims] += np.multiply.outer(steps, self.careers.precision)
        return of_people, of_items
