"""The Markov chain: one iteration, its adaptation during warm-up, and running several chains."""

import copy
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rirt import _core
from rirt._model.families import from_items
from rirt._model.identify import Affine, nearest_rotation
from rirt._model.mixture import MAX_RATE
from rirt._model.sampler.priors import Anchors
from rirt._model.sampler.target import Target
from rirt._model.settings import Normal
from rirt._parallel import run_tasks
from rirt._progress import progress_bar

# Mean trajectory lengths, in conditional standard deviations, used in rotation. Hierarchical priors
# allow smooth distortions of the whole scale, which only long trajectories explore.
FIXED_PRIOR_LENGTHS = (3.0,)
HIERARCHICAL_LENGTHS = (1.5, 1.5, 10.0)
MAX_STEPS = 150
# A trajectory whose energy grows by this much has diverged, and says nothing about the posterior.
DIVERGENCE = 100.0
TARGET_ACCEPTANCE = 0.8
INITIAL_STEP_SIZE = 0.05
MAX_STEP_SIZE = 1.0
# In this last share of the warm-up the mass matrix is fixed, so that the step size can converge.
FINAL_WINDOW = 0.2
# Under fixed priors a typical draw has another scale than the mode, at which a chain starts.
INITIAL_AFFINE_MOVES = 200
STATISTICS: dict[str, type] = {
    "acceptance_rate": np.float64,
    "diverging": np.bool_,
    "lp": np.float64,
    "n_steps": np.int64,
    "step_size": np.float64,
}
# A batch takes about half a second. Its length depends only on the votes, and so do its sums.
CELLS_PER_BATCH = 15_000_000
OVERHEAD_CELLS = 60_000  # that would cost as much as an iteration's fixed work


class Adaptation:
    """The mass matrix and the step size, which are adapted during warm-up.

    The mass matrix has a block for each legislator and each roll call: the running mean of g g',
    for its gradient g. That equals the posterior mean of its negative Hessian.
    """

    def __init__(self, mass_matrix: Sequence[np.ndarray], warmup: int) -> None:
        self.mass_matrix, self.step_size = mass_matrix, INITIAL_STEP_SIZE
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
        new_items = np.column_stack([items[:, 0] - beta @ offset, beta])
        proposed, log_jacobian = penalty(new_theta, new_items), (n - m) * power
        if rng.standard_exponential() > (proposed - current) / 2 - log_jacobian:
            theta[:], items[:], current = new_theta, new_items, proposed


def _initialise_rates(target: Target, people: np.ndarray, items: np.ndarray) -> None:
    """A few EM steps, in place, so that each rate suits the position at which its chain starts."""
    likelihood = target.likelihood
    mixture, tiling = likelihood.compiled(), likelihood.tiling()
    for _ in range(3):
        protests = np.zeros(mixture.n_cells, np.float32)
        mixture.gradient(people, items, protests=protests)
        expected = tiling.to_matrix(protests).sum(axis=1)
        share = np.minimum((expected + 0.1) / (likelihood.n_answers() + 100) / MAX_RATE, 0.8)
        people[:, -1] = np.log(share / (1 - share))


class Chain:
    """Hamiltonian Monte Carlo within Gibbs.

    It has all its own state, so that it can go from worker to worker between batches.
    """

    def __init__(self, target: Target, rng: np.random.Generator, from_second_modes: bool) -> None:
        self.rng, self.iteration = rng, 0
        self.people, self.items = target.people.copy(), target.items.copy()
        if from_second_modes:
            other = target.second_modes[:, :1]
            np.copyto(self.people[:, :1], other, where=np.isfinite(other))
        if target.likelihood.protests:
            _initialise_rates(target, self.people, self.items)
        for _ in range(INITIAL_AFFINE_MOVES * target.likelihood.dims):
            self._move_scale(target)
        self.priors = target.initial_priors(self.people, self.items, rng)
        self.adaptation = Adaptation(target.curvature(self.people, self.items), target.warmup)

    def _move_scale(self, target: Target) -> None:
        if target.fixed_priors:
            dims = target.likelihood.dims
            theta, items = self.people[:, :dims], self.items[:, : dims + 1]
            affine_move(theta, items, *target.fixed_priors, target.anchors, self.rng)

    def _phase_points(self, target: Target, positions: list[np.ndarray]) -> list[_core.PhasePoint]:
        """Draw the hyperparameters and the momenta, of the legislators and of the roll calls."""
        anchors: list[_core.Prior | None] = [_core.AnchorPrior(None, *target.anchors), None]
        points = []
        each = zip(positions, self.priors, self.adaptation.mass_matrix, anchors, strict=True)
        for position, (first, *others), mass, prior in each:
            prior = first.draw(position, self.rng, prior)
            for other in others:
                prior = other.draw(position, self.rng, prior)
            momentum = self.rng.standard_normal(position.shape)
            points.append(_core.PhasePoint(position, momentum, mass, prior))
        return points

    def _trajectory(self, target: Target) -> tuple[int, float]:
        """The number of leapfrog steps and their size.

        Both are jittered, so that no length resonates and no region of high curvature is a trap.
        """
        lengths = FIXED_PRIOR_LENGTHS if target.fixed_priors else HIERARCHICAL_LENGTHS
        # The first step sizes are tiny, so long trajectories wait for a third of the warm-up.
        length = lengths[self.iteration % len(lengths) if 3 * self.iteration > target.warmup else 0]
        size = self.adaptation.step_size
        steps = math.ceil(min(length / size, MAX_STEPS) * self.rng.uniform(0.5, 1.5))
        return steps, size * self.rng.uniform(0.7, 1.3)

    def iterate(
        self, target: Target, mixture: _core.Mixture, protests: np.ndarray | None
    ) -> tuple[float, bool, float, int, float]:
        """Move on, and return the STATISTICS. `lp` and `protests` are of the point that it left."""
        adaptation = self.adaptation
        self._move_scale(target)
        proposal = [self.people.copy(), self.items.copy()]
        people, items = self._phase_points(target, proposal)
        steps, size = self._trajectory(target)
        adapts = adaptation.adapts_mass_matrix(self.iteration)
        log_ratio, lp = _core.leapfrog(mixture, people, items, size, steps, adapts, protests)
        diverged = not log_ratio > -DIVERGENCE
        acceptance = 0.0 if diverged else math.exp(min(log_ratio, 0))
        if self.rng.random() < acceptance:
            self.people, self.items = proposal
        if adapts and not diverged:
            means = [np.asarray(point.outer_products) / steps for point in (people, items)]
            adaptation.update_mass_matrix(self.iteration, means)
        if self.iteration < target.warmup:
            adaptation.update_step_size(self.iteration, acceptance)
        self.iteration += 1
        return acceptance, diverged, lp, steps, size


def identified(target: Target, people: np.ndarray, items: np.ndarray) -> list[np.ndarray]:
    """A draw with θ standardised and Procrustes-aligned to the fit. No predictor changes."""
    dims = target.likelihood.dims
    shift = people[:, :dims].mean(axis=0)
    centred = people[:, :dims] - shift
    affine = Affine(shift, np.linalg.cholesky(centred.T @ centred / len(centred)).T)
    affine = affine.rotated(nearest_rotation(affine.backward(people[:, :dims]), target.reference))
    return [
        np.column_stack([affine.backward(people[:, :dims]), people[:, dims:]]),
        from_items(items, dims).untransformed(affine).items,
    ]


class Batch(NamedTuple):
    """Some iterations of one chain. Those of the warm-up leave nothing but the chain."""

    chain: Chain
    people: np.ndarray
    items: np.ndarray
    statistics: list[tuple[float, bool, float, int, float]]
    protests: np.ndarray | None  # each vote's probability summed over the draws, in tiles


def run_batch(target: Target, task: tuple[Chain, int], threads: int) -> Batch:
    # A copy, since Dask may run a task again after losing its result.
    chain, mixture = copy.deepcopy(task[0]), target.likelihood.compiled()
    people, items, statistics, protests = [], [], [], None
    for _ in range(task[1]):
        if chain.iteration < target.warmup:
            chain.iterate(target, mixture, None)
            continue
        if protests is None and target.likelihood.protests:
            protests = np.zeros(mixture.n_cells, np.float32)
        draw = identified(target, chain.people, chain.items)
        people.append(draw[0])
        items.append(draw[1])
        statistics.append(chain.iterate(target, mixture, protests))
    return Batch(chain, np.array(people), np.array(items), statistics, protests)


class Run(NamedTuple):
    """Arrays that begin (chain, draw), with the legislators in the target's order."""

    people: np.ndarray
    items: np.ndarray
    statistics: dict[str, np.ndarray]
    protest_probability: np.ndarray  # (legislator, roll call)


def run_chains(
    target: Target,
    draws: int,
    rngs: Sequence[np.random.Generator],
    *,
    progress: bool | None,
    description: str,
    **running: Any,
) -> Run:
    """Run a chain for each generator, in short batches so that they can be watched and stopped.

    Every second chain starts with each legislator at their second mode, if they have one.
    """
    chains = [Chain(target, rng, c % 2 == 1) for c, rng in enumerate(rngs)]
    shape, tiling = (len(chains), draws), target.likelihood.tiling()
    people, items = np.empty(shape + target.people.shape), np.empty(shape + target.items.shape)
    statistics: dict[str, np.ndarray] = {
        name: np.empty(shape, dtype) for name, dtype in STATISTICS.items()
    }
    protests = np.zeros(tiling.votes.size)
    work = tiling.votes.size * target.likelihood.dims + OVERHEAD_CELLS
    length, end = max(1, CELLS_PER_BATCH // work), target.warmup + draws
    running |= {"progress": False, "description": description, "unit": "chain"}
    with progress_bar(progress, description, len(chains) * end, "draw") as bar:
        for begin in range(0, end, length):
            count, first = min(length, end - begin), max(begin - target.warmup, 0)
            tasks = [(chain, count) for chain in chains]
            for c, batch in enumerate(run_tasks(run_batch, target, tasks, **running)):
                chains[c] = batch.chain
                if batch.statistics:
                    place = c, slice(first, first + len(batch.people))
                    people[place], items[place] = batch.people, batch.items
                    for name, values in zip(
                        STATISTICS, np.transpose(batch.statistics), strict=True
                    ):
                        statistics[name][place] = values
                if batch.protests is not None:
                    protests += batch.protests
                bar.update(count)
    protests /= math.prod(shape)
    return Run(people, items, statistics, tiling.to_matrix(np.minimum(protests, 1, out=protests)))
