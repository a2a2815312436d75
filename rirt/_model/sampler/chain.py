"""The Markov chain: Gibbs steps and jumps, and then a few trajectories."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler import jumps, priors
from rirt._model.sampler.adaptation import Adaptation, Point
from rirt._model.sampler.priors import Anchors, draw_each
from rirt._model.sampler.target import Likelihood, Target
from rirt._model.settings import Normal
from rirt._model.start import with_intercept

# The Gibbs steps and jumps cost more than a trajectory, and so come once in this many.
INTERVAL = 3
# A trajectory's mean length for each dimension, in conditional standard deviations.
LENGTH = 3.0
# The correlation of a velocity with the last, by which a slow move goes on in one direction.
PERSISTENCE = 0.8
# The Metropolis test's uniform number moves by only this much, so that rejections, which reverse
# the velocity, come in runs (Neal 2020).
UNIFORM_SHIFT = 0.05
MAX_STEPS = 120
# The three-stage integrator of Blanes, Casas and Sanz-Serna (2014), as shares of its step. It
# begins with a drift, which saves a gradient.
FIRST_DRIFT, FIRST_KICK = 0.11888010966548, 0.29619504261126
STAGES = 3
# A trajectory whose energy grows by this much has diverged, and says nothing about the posterior.
DIVERGENCE = 100.0
# After these shares of the warm-up, the roll calls' proposals are made afresh.
SEARCHES = (0.05, 0.3, 0.7)
# A high rate or a flat curve has many times the mean curvature, and would make trajectories
# diverge. So a rate's mass is raised by this, and a roll call's by this share of its proposals'.
RATE_RIDGE, ITEM_RIDGE = 4.0, 0.4
# A two-sided roll call has no proposals, so its lines get this much for each legislator.
LINE_RIDGE = 0.05
# A centre of the roll calls' prior gets this share of its initial mass, since it may gain points.
CENTRE_RIDGE = 0.2
# Under fixed priors a typical draw has another scale than the mode, at which a chain starts.
INITIAL_AFFINE_MOVES = 200


class Statistics(NamedTuple):
    """Of one trajectory, by ArviZ's names. A step is one evaluation of the gradient."""

    acceptance_rate: float
    diverging: bool
    energy: float
    lp: float
    n_steps: int
    step_size: float


def schedule(steps: int, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The drifts and kicks of a trajectory, for a number of steps that STAGES divides."""
    drifts = np.resize([2 * FIRST_DRIFT, 0.5 - FIRST_DRIFT, 0.5 - FIRST_DRIFT], steps + 1)
    drifts[[0, -1]] = FIRST_DRIFT
    kicks = np.resize([FIRST_KICK, 1 - 2 * FIRST_KICK, FIRST_KICK], steps)
    return STAGES * size * drifts, STAGES * size * kicks


def affine_move(
    theta: np.ndarray,
    items: np.ndarray,
    theta_prior: Normal,
    item_prior: Normal,
    anchors: Anchors,
    reflections: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Two Metropolis steps, in place, that shift and rescale the space and change no predictor.

    Trajectories move this way only slowly. `items` is alpha and beta.
    """
    (n, dims), m = theta.shape, len(items)

    def penalty(theta: np.ndarray, items: np.ndarray) -> float:
        return theta_prior.penalty(theta) + item_prior.penalty(items) + anchors.penalty(theta)

    # Along a random direction, so that repeated moves also shear.
    axis = rng.standard_normal(dims)
    axis /= np.linalg.norm(axis)
    precision = n * axis @ theta_prior.precision @ axis
    precision += item_prior.precision[0, 0] * np.sum((items[:, 1:] @ axis) ** 2)
    shift = 2 * rng.standard_normal() / np.sqrt(precision) * axis
    log_factor = 1.5 * rng.standard_normal() / np.sqrt(n + m)
    current = penalty(theta, items)
    for offset, power in (shift, 0.0), (np.zeros(dims), log_factor):
        new_theta = theta + offset + np.expm1(power) * np.outer(theta @ axis, axis)
        beta = items[:, 1:] + np.expm1(-power) * np.outer(items[:, 1:] @ axis, axis)
        new_items = np.column_stack([items[:, 0] - reflections * beta @ offset, beta])
        proposed, log_jacobian = penalty(new_theta, new_items), (n - m) * power
        if rng.standard_exponential() > (proposed - current) / 2 - log_jacobian:
            theta[:], items[:], current = new_theta, new_items, proposed


def _initialise_rates(
    likelihood: Likelihood, mixture: _core.Mixture, people: np.ndarray, items: np.ndarray
) -> None:
    """A few EM steps, in place, so that each rate suits the position at which its chain starts."""
    for _ in range(3):
        protests = np.zeros(mixture.n_cells, np.float32)
        mixture.log_likelihood(people, items, protests)
        expected = likelihood.row_sums(likelihood.by_vote(protests))
        share = np.minimum((expected + 0.1) / (likelihood.n_answers() + 100) / MAX_RATE, 0.8)
        people[:, -1] = np.log(share / (1 - share))


class Conditional(NamedTuple):
    """The posterior given the hyperparameters, which the trajectories explore."""

    mixture: _core.Mixture
    priors: Sequence[_core.Prior]  # of the people and of the items
    log_constant: float  # the part of the log density that depends on the hyperparameters alone


class Chain:
    """Hamiltonian Monte Carlo within Gibbs.

    It has all its own state, so that it can go from worker to worker between batches.
    """

    def __init__(self, target: Target, rng: np.random.Generator, from_second_modes: bool) -> None:
        self.rng, self.iteration, likelihood = rng, 0, target.likelihood
        self.people, self.items = target.people.copy(), target.items.copy()
        if from_second_modes:
            other = target.second_modes[:, :1]
            np.copyto(self.people[:, :1], other, where=np.isfinite(other))
        if likelihood.protests:
            _initialise_rates(likelihood, likelihood.compiled(), self.people, self.items)
        for _ in range(INITIAL_AFFINE_MOVES * likelihood.dims):
            self._move_scale(target)
        self.theta_priors = target.theta_priors(self.people, rng)
        self.items, self.item_priors = target.item_priors(self.items, rng)
        self.delta_priors = target.delta_priors(self.items, rng)
        blocks, centres = target.curvature(self.people, self.items), len(target.items)
        self.adaptation = Adaptation(blocks, target.warmup, likelihood.dims)
        self.adaptation.ridges[1][centres:] = CENTRE_RIDGE * blocks[1][centres:]
        self.proposals: jumps.Proposals | None = None
        self.searches = [share * target.warmup for share in SEARCHES if likelihood.protests]
        self.velocity = self.adaptation.mass.draw_velocity(rng)
        self.uniform, self.log_likelihood = rng.uniform(-1, 1), math.nan

    def _move_scale(self, target: Target) -> None:
        if target.fixed_priors and target.has_free_scale:
            dims, reflections = target.likelihood.dims, target.likelihood.reflections(self.items)
            theta, items = self.people[:, :dims], self.items[:, : dims + 1]
            affine_move(theta, items, *target.fixed_priors, target.anchors, reflections, self.rng)

    def _search(self, target: Target, mixture: _core.Mixture) -> None:
        likelihood, ridges = target.likelihood, self.adaptation.ridges
        self.proposals = jumps.search(likelihood, mixture, self.people, self.items, self.rng)
        m, size = likelihood.bounds[-1], likelihood.dims + 1
        ridges[0][:, -1, -1] = RATE_RIDGE
        ridges[1][:m, :size, :size] = ITEM_RIDGE * self.proposals.curvatures()
        x = with_intercept(self.people[:, :-1])
        ridges[1][likelihood.two_sided_rows, :size, :size] = LINE_RIDGE * x.T @ x

    def _gibbs(self, target: Target, mixture: _core.Mixture) -> Conditional:
        """Move the scale, draw the hyperparameters, and jump."""
        self._move_scale(target)
        people, items, rng, constant = self.people, self.items, self.rng, 0.0
        anchors = _core.AnchorPrior(None, *target.anchors)
        of_people = draw_each(self.theta_priors, people, rng, anchors)
        of_items = draw_each([*self.item_priors, *self.delta_priors], items, rng, None)
        if target.likelihood.protests:
            level, constant = priors.draw_level(people[:, -1], rng)
            of_people = priors.rate_prior(people, level, of_people)
            if self.proposals is not None:
                points, densities = _core.Proposals(*self.proposals).draw(items, jumps.TRIES, rng)
                ratios = -densities
                for prior in self.item_priors:
                    prior.add_densities(points, ratios)
                _core.Jumper(mixture, rng).run(people, items, points, ratios, level, priors.RATE_SD)
        constant += sum(prior.log_constant() for prior in (*self.theta_priors, *self.delta_priors))
        return Conditional(mixture, (of_people, of_items), constant)

    def _hamiltonian(
        self, given: Conditional, point: Point, outer_products: Sequence[np.ndarray | None]
    ) -> _core.Hamiltonian:
        mass = self.adaptation.mass
        people, items = map(_core.Part, point, given.priors, mass.whitenings, outer_products)
        return _core.Hamiltonian(given.mixture, people, items, mass.directions, mass.variances)

    def _gradient(self, given: Conditional, point: Point) -> np.ndarray:
        return self._hamiltonian(given, point, (None, None)).gradient()

    def _refresh_velocity(self) -> None:
        """Wholly while the start has energy to lose, and whenever the mass matrix changes."""
        windows = self.adaptation.windows
        kept = PERSISTENCE * (windows[0] < self.iteration != windows[-1])
        self.velocity *= kept
        self.velocity += math.sqrt(1 - kept**2) * self.adaptation.mass.draw_velocity(self.rng)

    def _trajectory(self, given: Conditional, dims: int) -> Statistics:
        """Propose a move and test it. The statistics are those of the point before."""
        adaptation, rng = self.adaptation, self.rng
        length = min(LENGTH * dims / adaptation.step_size, MAX_STEPS) * rng.uniform(0.7, 1.3)
        steps = STAGES * max(1, round(length / STAGES))
        size = adaptation.step_size * rng.uniform(0.8, 1.2)
        point, velocity = (self.people.copy(), self.items.copy()), self.velocity.copy()
        adapts, before = self.iteration < adaptation.windows[-1], self.log_likelihood
        outer_products = [np.zeros_like(one) for one in adaptation.blocks if adapts]
        hamiltonian = self._hamiltonian(given, point, outer_products or (None, None))
        after, energy, new_energy = hamiltonian.integrate(velocity, *schedule(steps, size), before)
        diverged = not new_energy - energy < DIVERGENCE
        acceptance = 0.0 if diverged else math.exp(min(energy - new_energy, 0))
        self.uniform = (self.uniform + 1 + UNIFORM_SHIFT) % 2 - 1
        if abs(self.uniform) < acceptance:
            (self.people, self.items), self.velocity, self.log_likelihood = point, velocity, after
            self.uniform *= math.exp(new_energy - energy)
        else:
            self.velocity *= -1
        if adapts and not diverged:
            adaptation.update_blocks(self.iteration, [one / steps for one in outer_products])
        return Statistics(acceptance, diverged, energy - given.log_constant, before, steps, size)

    def iterate(
        self, target: Target, mixture: _core.Mixture, count: int, protests: np.ndarray | None
    ) -> Iterator[tuple[Point, Statistics]]:
        """Yield so many draws, each of which the next may overwrite.

        Of every INTERVAL draws, the first adds each vote's probability of protest to `protests`.
        """
        adaptation = self.adaptation
        for first in range(0, count, INTERVAL):
            if self.searches and self.searches[0] < self.iteration + INTERVAL:
                self._search(target, mixture)
                del self.searches[0]
            given = self._gibbs(target, mixture)
            self.log_likelihood = mixture.log_likelihood(self.people, self.items, protests)
            for _ in range(min(INTERVAL, count - first)):
                draw = self.people, self.items
                if self.iteration <= adaptation.windows[-1]:
                    adaptation.update_mass(self.iteration, draw, partial(self._gradient, given))
                self._refresh_velocity()
                statistics = self._trajectory(given, target.likelihood.dims)
                if self.iteration < target.warmup:
                    adaptation.update_step_size(self.iteration, statistics.acceptance_rate)
                self.iteration += 1
                yield draw, statistics
