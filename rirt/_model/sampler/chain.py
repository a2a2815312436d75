"""The Markov chain: one iteration, and its adaptation during warm-up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler import jumps, priors
from rirt._model.sampler.priors import Anchors, draw_each
from rirt._model.sampler.target import Likelihood, Target
from rirt._model.settings import Normal

# Mean trajectory lengths, in conditional standard deviations. Hierarchical priors allow smooth
# distortions of the whole scale, which only long trajectories explore.
SHORT, LONG = 3.0, 8.0
# The correlation of a momentum with the last, by which such a distortion goes on in one direction.
PERSISTENCE = 0.95
MAX_STEPS = 120
# The three-stage integrator of Blanes, Casas and Sanz-Serna (2014), as shares of its step.
FIRST_KICK, FIRST_DRIFT = 0.11888010966548, 0.29619504261126
STAGES = 3
# A trajectory whose energy grows by this much has diverged, and says nothing about the posterior.
DIVERGENCE = 100.0
TARGET_ACCEPTANCE = 0.88
INITIAL_STEP_SIZE = 0.15
MAX_STEP_SIZE = 1.0
# In this last share of the warm-up the mass matrix is fixed, so that the step size can converge.
FINAL_WINDOW = 0.25
# After these shares of the warm-up, the roll calls' proposals are made afresh.
SEARCHES = (0.05, 0.3, 0.7)
# A high rate or a flat curve has many times the mean curvature, and would make trajectories
# diverge. So a rate's mass is raised by this, and a roll call's by this share of its proposals'.
RATE_MARGIN, ITEM_MARGIN = 4.0, 0.15
# A two-sided roll call has no proposals, so its lines get this much for each legislator.
LINE_MARGIN = 0.05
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
    """The kicks and drifts of `_core.integrate`, for a number of steps that STAGES divides."""
    kicks = np.resize([2 * FIRST_KICK, 0.5 - FIRST_KICK, 0.5 - FIRST_KICK], steps + 1)
    kicks[[0, -1]] = FIRST_KICK
    drifts = np.resize([FIRST_DRIFT, 1 - 2 * FIRST_DRIFT, FIRST_DRIFT], steps)
    return STAGES * size * kicks, STAGES * size * drifts


class Adaptation:
    """The mass matrix and the step size, which are adapted during warm-up.

    The mass matrix has a block for each legislator and each roll call: the running mean of g g',
    for its gradient g. That equals the posterior mean of its negative Hessian. `margins` are added
    to it.
    """

    def __init__(self, mass_matrix: Sequence[np.ndarray], warmup: int) -> None:
        self.mass_matrix, self.step_size = mass_matrix, INITIAL_STEP_SIZE
        self.margins = [np.zeros_like(one) for one in mass_matrix]
        self._warmup = warmup
        self._final_sizes: list[float] = []

    def adapts_mass_matrix(self, iteration: int) -> bool:
        return iteration < (1 - FINAL_WINDOW) * self._warmup

    def update_mass_matrix(self, iteration: int, outer_products: list[np.ndarray]) -> None:
        for mean, observed in zip(self.mass_matrix, outer_products, strict=True):
            mean += (observed - mean) / (10 + iteration / 3)

    def update_step_size(self, iteration: int, acceptance: float) -> None:
        """A Robbins-Monro step on its logarithm. Warm-up ends on the final window's mean."""
        change = (acceptance - TARGET_ACCEPTANCE) / (4 + iteration) ** 0.5
        self.step_size = min(self.step_size * math.exp(change), MAX_STEP_SIZE)
        if not self.adapts_mass_matrix(iteration):
            self._final_sizes.append(self.step_size)
            if iteration == self._warmup - 1:
                self.step_size = float(np.mean(self._final_sizes))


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
        mixture.gradient(people, items, protests=protests)
        expected = likelihood.row_sums(likelihood.by_vote(protests))
        share = np.minimum((expected + 0.1) / (likelihood.n_answers() + 100) / MAX_RATE, 0.8)
        people[:, -1] = np.log(share / (1 - share))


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
        self.item_priors = target.item_priors(self.items, rng)
        self.delta_priors = target.delta_priors(self.items, rng)
        self.adaptation = Adaptation(target.curvature(self.people, self.items), target.warmup)
        self.proposals: jumps.Proposals | None = None
        self.momenta = [rng.standard_normal(one.shape) for one in (self.people, self.items)]

    def _move_scale(self, target: Target) -> None:
        if target.fixed_priors and target.has_free_scale:
            dims, reflections = target.likelihood.dims, target.likelihood.reflections(self.items)
            theta, items = self.people[:, :dims], self.items[:, : dims + 1]
            affine_move(theta, items, *target.fixed_priors, target.anchors, reflections, self.rng)

    def _search(self, target: Target, mixture: _core.Mixture) -> None:
        likelihood, margins = target.likelihood, self.adaptation.margins
        self.proposals = jumps.search(likelihood, mixture, self.people, self.items, self.rng)
        m, size = likelihood.bounds[-1], likelihood.dims + 1
        margins[0][:, -1, -1] = RATE_MARGIN
        margins[1][:m, :size, :size] = ITEM_MARGIN * self.proposals.curvatures()
        x = np.c_[np.ones(len(self.people)), self.people[:, :-1]]
        lines = np.r_[likelihood.two_sided_columns, m : len(self.items)]
        margins[1][lines, :size, :size] = LINE_MARGIN * x.T @ x

    def _gibbs(self, target: Target, mixture: _core.Mixture) -> tuple[list[_core.Prior], float]:
        """Draw the hyperparameters, and jump.

        Returns the priors of the people and of the items, and the part of their log density that
        depends on the hyperparameters alone.
        """
        people, items, rng, constant = self.people, self.items, self.rng, 0.0
        anchors = _core.AnchorPrior(None, *target.anchors)
        of_people = draw_each(self.theta_priors, people, rng, anchors)[-1]
        of_curves = draw_each(self.item_priors, items, rng, None)
        of_items = [*of_curves, *draw_each(self.delta_priors, items, rng, of_curves[-1])][-1]
        if target.likelihood.protests:
            level, constant = priors.draw_level(people[:, -1], rng)
            of_people = priors.rate_prior(people, level, of_people)
            if self.iteration in (int(share * target.warmup) for share in SEARCHES):
                self._search(target, mixture)
            if self.proposals is not None:
                proposals = _core.Proposals(*self.proposals, jumps.TRIES)
                jumper = _core.Jumper(mixture, rng)
                jumper.run(people, items, proposals, of_curves, level, priors.RATE_SD)
        each = *self.theta_priors, *self.item_priors, *self.delta_priors
        return [of_people, of_items], constant + sum(prior.log_constant() for prior in each)

    def _trajectory(self, target: Target) -> tuple[int, float, float]:
        """The number of steps, their size, and the persistence of the momentum.

        The first two are jittered, so that no length resonates and no high curvature is a trap.
        """
        # The first step sizes are tiny, and the start has energy to lose.
        is_long = not target.has_free_scale and 3 * self.iteration > target.warmup
        size = self.adaptation.step_size
        steps = min((LONG if is_long else SHORT) / size, MAX_STEPS) * self.rng.uniform(0.5, 1.5)
        size *= self.rng.uniform(0.8, 1.2)
        return STAGES * math.ceil(steps / STAGES), size, PERSISTENCE * is_long

    def iterate(
        self, target: Target, mixture: _core.Mixture, protests: np.ndarray | None
    ) -> tuple[list[np.ndarray], Statistics]:
        """Move on. The draw is the start of the trajectory, at which `protests` are added up."""
        adaptation, rng = self.adaptation, self.rng
        self._move_scale(target)
        conditionals, constant = self._gibbs(target, mixture)
        steps, size, persistence = self._trajectory(target)
        for momentum in self.momenta:
            momentum *= persistence
            momentum += math.sqrt(1 - persistence**2) * rng.standard_normal(momentum.shape)
        draw = [self.people, self.items]
        positions, momenta = ([one.copy() for one in each] for each in (draw, self.momenta))
        masses = map(np.add, adaptation.mass_matrix, adaptation.margins)
        points = people, items = [*map(_core.PhasePoint, positions, momenta, masses, conditionals)]
        adapts = adaptation.adapts_mass_matrix(self.iteration)
        log_ratio, lp, energy = _core.integrate(
            mixture, people, items, *schedule(steps, size), adapts, protests
        )
        diverged = not log_ratio > -DIVERGENCE
        acceptance = 0.0 if diverged else math.exp(min(log_ratio, 0))
        if rng.random() < acceptance:
            (self.people, self.items), self.momenta = positions, momenta
        else:
            self.momenta = [-momentum for momentum in self.momenta]
        if adapts and not diverged:
            means = [np.asarray(point.outer_products) / steps for point in points]
            adaptation.update_mass_matrix(self.iteration, means)
        if self.iteration < target.warmup:
            adaptation.update_step_size(self.iteration, acceptance)
        self.iteration += 1
        return draw, Statistics(acceptance, diverged, energy - constant, lp, steps, size)
