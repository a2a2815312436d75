"""Two-sided roll calls, on which both ends of the scale vote against the middle.

The middle's answer has the probability Φ(a₁ + b₁θ) Φ(a₂ + b₂θ) under sincere voting, with b₁ and b₂
of opposite signs, and protests are as in the mixture. A roll call keeps its second cut point if
that gains `COST` in log posterior, which is an ℓ0 penalty on roll calls.

The fit alternates a search for second cuts, given θ and the rates, with the mixture's sweeps.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._model import mixture, newton
from rirt._model.families import Family, Probit, Unfolding
from rirt._model.settings import Settings, make_settings
from rirt._model.stage import NO_FLAGS, Stage
from rirt._model.tiling import CELLS_PER_THREAD, Tiling, single_block

COST = 6.0
# An end of a roll call is tried only if its scan statistic reaches this.
LEAST_SCAN = 2.0
FIRST_SLOPE = 4.0  # of a second cut, for each standard deviation of θ
STEPS, GAIN_TOL = 30, 0.02
MOST_SEARCHES = 5
SEARCH_TOL = 2e-3  # to which θ settles between two searches
LEAST_ODDS = 1e-12


class Pairs(NamedTuple):
    """Some roll calls as two-sided ones."""

    columns: np.ndarray
    sides: np.ndarray  # the middle's answer, as a float
    lines: np.ndarray  # a₁, b₁, a₂, b₂

    @classmethod
    def of(cls, items: np.ndarray) -> "Pairs":
        """From the items of an `Unfolding`."""
        columns = np.flatnonzero(items[:, 3])
        lines = items[columns]
        sides = -np.sign(lines[:, 1] * lines[:, 3])
        lines[:, :2] *= sides[:, None]
        return cls(columns, sides, lines)

    def take(self, which: np.ndarray) -> "Pairs":
        return Pairs(*(part[which] for part in self))

    @property
    def are_opposed(self) -> np.ndarray:
        return self.lines[:, 1] * self.lines[:, 3] < 0

    def items(self, one_cut: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """An `Unfolding`'s items. The first line of a pair is the one that cuts off more people."""
        both = self.lines.reshape(-1, 2, 2)
        beyond = (both[..., :1] + both[..., 1:] * theta < 0).sum(axis=2)
        both = np.where((beyond[:, 1] > beyond[:, 0])[:, None, None], both[:, ::-1], both)
        items = np.column_stack([one_cut, np.zeros_like(one_cut)])
        items[self.columns] = np.column_stack([self.sides[:, None] * both[:, 0], both[:, 1]])
        return items


def _in_groups(values: np.ndarray) -> np.ndarray:
    """With zeros after each row, up to whole groups of the kernel."""
    size = values.shape[-1]
    padded = np.zeros((*values.shape[:-1], size + -size % _core.GROUP), values.dtype)
    padded[..., :size] = values
    return padded


class Search:
    """Fits roll calls one by one, with the ideal points and rates fixed."""

    def __init__(
        self,
        votes: np.ndarray,
        theta: np.ndarray,
        rates: np.ndarray,
        precision: np.ndarray,
        threads: int,
    ) -> None:
        order, odds = np.argsort(theta, kind="stable"), np.maximum(rates / (1 - rates), LEAST_ODDS)
        given = _in_groups(votes[order].T), _in_groups(theta[order]), _in_groups(odds[order])
        threads = min(threads, votes.size // CELLS_PER_THREAD)
        self._fit, self._scan = _core.CurveFit(*given, threads), _core.EndScan(*given, threads)
        self._precision, self._spread = precision, theta.std()

    def _improve(self, columns: np.ndarray, sides: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """Move the lines to a mode, in place, and return their log posteriors."""
        rule = STEPS, GAIN_TOL, 1.0, newton.ITEM_CAP
        return self._fit.fit(columns, sides, lines, self._precision, *rule)[0]

    def _starts(self, items: np.ndarray) -> Pairs:
        """A second cut at each end where the votes run against the one-cut curve."""
        scan = self._scan.scan(items)
        columns, end = np.nonzero(scan[..., 0] >= LEAST_SCAN)
        _, stop, share = scan[columns, end].T
        slope = np.where(end, -FIRST_SLOPE, FIRST_SLOPE) / self._spread
        sides = np.where((items[columns, 1] > 0) == (end == 1), 1.0, -1.0)
        # The fewer in the run went against the curve, the farther out the cut begins.
        second = np.column_stack([-slope * stop + 2 * (1 - share), slope])
        return Pairs(columns, sides, np.hstack([sides[:, None] * items[columns], second]))

    def gains(self, pairs: Pairs) -> np.ndarray:
        """In log posterior, over the best one-cut curve that is reached from either line."""
        columns, sides, lines = pairs
        own = self._fit.fit(columns, sides, lines, self._precision, 0, 0.0, 0.0, 0.0)[0]
        starts = lines[:, :2], lines[:, 2:], 0 * lines[:, :2]
        return own - np.max([self._improve(columns, sides, one.copy()) for one in starts], axis=0)

    def run(self, items: np.ndarray, known: Pairs | None = None) -> tuple[Pairs, np.ndarray]:
        """The two-sided roll calls and their gains. The one-cut `items` are improved in place."""
        one_cut = self._improve(np.arange(len(items)), np.ones(len(items)), items)
        tried = self._starts(items)
        if known is not None:
            tried = Pairs(*map(np.concatenate, zip(known, tried, strict=True)))
        tried = tried.take(one_cut[tried.columns] < -COST)  # no log posterior is above 0
        gains = (self._improve(*tried) - one_cut[tried.columns]) * tried.are_opposed
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > COST)]
        first = np.unique(tried.columns[order], return_index=True)[1]
        best = tried.take(order[first])
        gains = np.minimum(gains[order[first]], self.gains(best))
        return best.take(gains > COST), gains[gains > COST]


def two_sided(
    votes: np.ndarray, theta: np.ndarray, family: Family, rates: np.ndarray | None, threads: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A fit's two-sided roll calls: their columns, their items as an `Unfolding`, and their gains.

    θ is standard, and the lines have the default prior on that scale.
    """
    one_cut = np.column_stack([family.alpha, family.beta])
    if rates is None:
        curves = Probit(family.alpha, family.beta)
        rates = mixture.rates_given_curves(curves, theta[:, None], votes, rough=True)
    search = Search(votes, theta, rates, make_settings().item_prior.precision, threads)
    if isinstance(family, Unfolding):
        pairs = Pairs.of(family.items)
        gains = search.gains(pairs)
    else:
        pairs, gains = search.run(one_cut)
    return pairs.columns, pairs.items(one_cut, theta)[pairs.columns], gains


class PairSweep:
    """The two-sided roll calls' part in a sweep of the mixture."""

    def __init__(
        self, votes: np.ndarray, pairs: Pairs, precision: np.ndarray, threads: int
    ) -> None:
        self._votes = _in_groups(votes[:, pairs.columns].T)
        self.cast = np.count_nonzero(votes[:, pairs.columns], axis=1)
        self._sides, self._precision = pairs.sides, precision
        self._threads = min(threads, 4 * self._votes.size // CELLS_PER_THREAD)
        self._terms = np.empty((len(self._votes), 3, self._votes.shape[1]))

    def terms(
        self, theta: np.ndarray, lines: np.ndarray, odds: np.ndarray, damping: float
    ) -> tuple[float, np.ndarray]:
        """Step the lines in place. Returns the longest step, and (roll call, term, legislator).

        The terms are a vote's score and weight in θ, and its probability of being a protest.
        """
        fit = _core.CurveFit(self._votes, _in_groups(theta[:, 0]), _in_groups(odds), self._threads)
        given = np.arange(len(self._sides)), self._sides, lines.reshape(-1, 4), self._precision
        _, sizes = fit.fit(*given, int(damping > 0), 0.0, damping, newton.ITEM_CAP, self._terms)
        return sizes.max(initial=0), self._terms[..., : len(theta)]

    def __call__(
        self, theta: np.ndarray, lines: np.ndarray, odds: np.ndarray, damping: float
    ) -> tuple[float, np.ndarray]:
        size, terms = self.terms(theta, lines, odds, damping)
        return size, terms.sum(axis=0)


class State(NamedTuple):
    """The items of `stage` have one cut each, and mean nothing for the roll calls of `pairs`."""

    stage: Stage
    protests: mixture.Protests | None
    pairs: Pairs


def _settle(
    votes: np.ndarray,
    settings: Settings,
    threads: int,
    tick: Callable[[], object],
    state: State,
    tol: float,
    fixed_level: float | None = None,
) -> State:
    """The mixture's sweeps, with these roll calls two-sided and the rest not."""
    before, pairs, size = state.stage, state.pairs, votes.shape[1]
    others = votes.copy()
    others[:, pairs.columns] = 0
    blocks, prior = single_block(others), settings.item_prior
    tiling = Tiling(blocks, len(votes), 1, threads)
    tiling.arrange(before.theta[:, 0])
    lines = np.vstack([before.items, pairs.lines.reshape(-1, 2)])
    lines[pairs.columns] = 0
    sweep = PairSweep(votes, pairs, prior.precision, threads)
    stage, protests = mixture.run(
        blocks,
        tiling,
        before.theta,
        lines,
        dataclasses.replace(settings, tol=max(tol, settings.tol)),
        newton.Independent(settings.theta_prior, prior),
        tick,
        fixed_level=fixed_level,
        resume=state.protests,
        further=sweep,
    )
    items, pairs = stage.items[:size], pairs._replace(lines=stage.items[size:].reshape(-1, 4))
    items[pairs.columns] = before.items[pairs.columns]
    terms = sweep.terms(stage.theta, pairs.lines, protests.rates / (1 - protests.rates), 0.0)[1]
    protests.probabilities[0][:, pairs.columns] = terms[:, 2].T
    spent = {
        name: getattr(before, name) + getattr(stage, name) for name in ("iterations", "passes")
    }
    return State(stage._replace(items=items, **spent), protests, pairs)


def _finished(votes: np.ndarray, state: State, items: np.ndarray) -> tuple[Stage, mixture.Protests]:
    """With the items of an `Unfolding`, and the flags of every roll call."""
    stage, protests, _ = state
    assert protests is not None
    family = Unfolding.from_items(items)
    flags = mixture.flags(single_block(votes), protests.probabilities, stage.theta, family)
    return stage._replace(items=items, flags=flags), protests


def _begin(theta: np.ndarray, items: np.ndarray) -> State:
    return State(Stage(theta, items[:, :2].copy(), NO_FLAGS, 0, 0.0, False), None, Pairs.of(items))


def run(
    votes: np.ndarray,
    theta: np.ndarray,
    items: np.ndarray,
    settings: Settings,
    threads: int,
    tick: Callable[[], object],
) -> tuple[Stage, mixture.Protests]:
    """Search and sweep in turn, until a search changes nothing or `MOST_SEARCHES` have been made.

    `items` are those of a probit fit or of an `Unfolding`.
    """
    settle = functools.partial(_settle, votes, settings, threads, tick)
    state = _begin(theta, np.pad(items, ((0, 0), (0, 4 - items.shape[1]))))
    for _ in range(MOST_SEARCHES):
        stage, protests, known = state = settle(state, SEARCH_TOL)
        assert protests is not None
        precision = settings.item_prior.precision
        search = Search(votes, stage.theta[:, 0], protests.rates, precision, threads)
        state = state._replace(pairs=search.run(stage.items, known)[0])
        if np.array_equal(state.pairs.columns, known.columns):
            break
    state = settle(state, 0.0)
    while not state.pairs.are_opposed.all():
        state = settle(state._replace(pairs=state.pairs.take(state.pairs.are_opposed)), 0.0)
    return _finished(votes, state, state.pairs.items(state.stage.items, state.stage.theta[:, 0]))


def place(
    votes: np.ndarray,
    theta: np.ndarray,
    items: np.ndarray,
    settings: Settings,
    threads: int,
    level: float,
) -> tuple[Stage, mixture.Protests]:
    """Ideal points and rates for the fixed items of an `Unfolding`, starting from `theta`."""
    state = _settle(votes, settings, threads, lambda: None, _begin(theta, items), 0.0, level)
    return _finished(votes, state, items)
