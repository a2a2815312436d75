"""One chain. It holds all its own state, so it can go from worker to worker between stretches."""

import copy
import math
from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._model.identify import Frame, nearest_rotation
from rirt._posterior import gauge, learning
from rirt._posterior.learning import Given, Learnt, RowPrior
from rirt._posterior.target import Target
from rirt._posterior.tuning import DIVERGENCE, Tuning

# The mean length of a trajectory, in standard deviations of one row given the rest.
# Learnt priors let the whole scale bend, which only long ones explore, so their lengths take turns.
GIVEN_TRAVELS = (3.0,)
LEARNT_TRAVELS = (1.5, 1.5, 10.0)
MOST_STEPS = 150
# Given priors want another scale for a typical draw than for the mode.
FIRST_REGAUGINGS = 200
STATISTICS = {
    "acceptance_rate": np.float64,
    "diverging": np.bool_,
    "lp": np.float64,
    "n_steps": np.int64,
    "step_size": np.float64,
}


def _priors(
    target: Target, people: np.ndarray, items: np.ndarray, rng: np.random.Generator
) -> tuple[list[RowPrior], list[RowPrior]]:
    ballots, dims = target.ballots, target.ballots.dims
    of_people: list[RowPrior]
    of_items: list[RowPrior]
    if target.given:
        of_people, of_items = [Given(target.given[0])], [Given(target.given[1])]
    else:
        of_people = [
            Learnt(learning.IDEAL_POINTS, people[:, :dims], rng),
            learning.outer_bound(dims),
        ]
        of_items = [Learnt(learning.ITEMS, items[:, : dims + 1], rng, units=target.item_units)]
    if ballots.most_rate:
        of_people.append(learning.RateLevel())
    if ballots.other_answers > 1:
        of_items.append(Learnt(learning.LOG_BANDS, items[:, -1:], rng, dims + 1, ballots.banded))
    return of_people, of_items


def _find_rates(target: Target, people: np.ndarray, items: np.ndarray) -> None:
    """A few EM steps, in place, so that each rate suits the position at which its chain starts."""
    mixture = _core.Mixture(*target.ballots)
    for _ in range(3):
        chances = np.zeros((mixture.n_rollcalls, mixture.width), np.float32)
        mixture.gradient(people, items, protests=chances)
        rates = (chances.sum(axis=0)[: len(people)] + 0.1) / (target.ballots.answered + 100)
        share = np.minimum(rates / mixture.most_rate, 0.8)
        people[:, -1] = np.log(share / (1 - share))


class Chain:
    """Each iteration draws the priors, and then takes one trajectory over all the rest."""

    def __init__(self, target: Target, rng: np.random.Generator, from_rivals: bool) -> None:
        self.rng, self.iteration = rng, 0
        self.people, self.items = target.people.copy(), target.items.copy()
        if from_rivals:
            np.copyto(self.people[:, :1], target.rivals[:, :1], where=target.rivals[:, :1] < np.inf)
        if target.ballots.most_rate:
            _find_rates(target, self.people, self.items)
        for _ in range(FIRST_REGAUGINGS * len(target.reference.T)):
            self._regauge(target)
        self.priors = _priors(target, self.people, self.items, rng)
        self.tuning = Tuning(target, self.people, self.items)

    def _regauge(self, target: Target) -> None:
        if target.given:
            dims = target.ballots.dims
            theta, lines = self.people[:, :dims], self.items[:, : dims + 1]
            gauge.regauge(theta, lines, *target.given, target.anchors, self.rng)

    def _blocks(self, target: Target, proposal: list[np.ndarray]) -> list[_core.PhasePoint]:
        anchors: list[_core.Prior | None] = [_core.AnchorPrior(None, *target.anchors), None]
        blocks = []
        each = zip(proposal, self.priors, self.tuning.masses, anchors, strict=True)
        for point, (first, *others), mass, prior in each:
            prior = first.draw(point, self.rng, prior)
            for other in others:
                prior = other.draw(point, self.rng, prior)
            blocks.append(
                _core.PhasePoint(point, self.rng.standard_normal(point.shape), mass, prior)
            )
        return blocks

    def iterate(
        self, target: Target, mixture: _core.Mixture, protests: np.ndarray | None
    ) -> tuple[float, bool, float, int, float]:
        """Move on, and return the STATISTICS. `lp` and `protests` are of the point that it left."""
        rng, tuning = self.rng, self.tuning
        self._regauge(target)
        proposal = [self.people.copy(), self.items.copy()]
        people, items = self._blocks(target, proposal)
        # Varied, so that no length is in step with a period and no stiff spot is a trap.
        travels = GIVEN_TRAVELS if target.given else LEARNT_TRAVELS
        # The first steps are tiny, so long trajectories wait for the masses.
        travel = travels[self.iteration % len(travels) if 3 * self.iteration > target.warmup else 0]
        steps = math.ceil(min(travel / tuning.step, MOST_STEPS) * rng.uniform(0.5, 1.5))
        step = tuning.step * rng.uniform(0.7, 1.3)
        learns = tuning.learns_masses(self.iteration)
        lost, likelihood = _core.leapfrog(mixture, people, items, step, steps, learns, protests)
        diverged = not lost > -DIVERGENCE
        acceptance = 0.0 if diverged else math.exp(min(lost, 0))
        if rng.random() < acceptance:
            self.people, self.items = proposal
        if learns and not diverged:
            squares = [np.asarray(block.squares) / steps for block in (people, items)]
            tuning.learn_masses(self.iteration, squares)
        if self.iteration < target.warmup:
            tuning.learn_step(self.iteration, acceptance)
        self.iteration += 1
        return acceptance, diverged, likelihood, steps, step


def identified(target: Target, people: np.ndarray, items: np.ndarray) -> list[np.ndarray]:
    """A draw with θ standardised and turned to face the fit, and every predictor as it was."""
    dims = target.ballots.dims
    shift = people[:, :dims].mean(axis=0)
    centred = people[:, :dims] - shift
    frame = Frame(shift, np.linalg.cholesky(centred.T @ centred / len(centred)).T)
    frame = frame.turned(nearest_rotation(frame.standard_theta(people[:, :dims]), target.reference))
    return [
        np.column_stack([frame.standard_theta(people[:, :dims]), people[:, dims:]]),
        np.column_stack([*frame.standard_items(items), items[:, dims + 1 :]]),
    ]


class Stretch(NamedTuple):
    """Some iterations of one chain. Those of the warm-up leave nothing but the chain."""

    chain: Chain
    people: np.ndarray
    items: np.ndarray
    statistics: list[tuple[float, bool, float, int, float]]
    protests: np.ndarray | None  # (roll calls, seats): each vote's chances, summed over the draws


def advance(target: Target, task: tuple[Chain, int], threads: int) -> Stretch:
    # A copy, since Dask may run a task again after losing its result.
    chain, mixture = copy.deepcopy(task[0]), _core.Mixture(*target.ballots)
    people, items, statistics, protests = [], [], [], None
    for _ in range(task[1]):
        if chain.iteration < target.warmup:
            chain.iterate(target, mixture, None)
            continue
        if protests is None and mixture.most_rate:
            protests = np.zeros((mixture.n_rollcalls, mixture.width), np.float32)
        draw = identified(target, chain.people, chain.items)
        people.append(draw[0])
        items.append(draw[1])
        statistics.append(chain.iterate(target, mixture, protests))
    return Stretch(chain, np.array(people), np.array(items), statistics, protests)
