"""The default solver: alternating Newton steps for the items and the ideal points, accelerated.

It ends at a fixed point of the paper's Algorithm 1. docs/algorithm.md has the formulas.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.response import Response
from rirt._model.settings import Normal, Settings
from rirt._model.stage import NO_FLAGS, Stage
from rirt._model.tiling import Tiling

MAX_MOMENTUM = 0.95
MOMENTUM_RAMP = 3
# How many earlier sweeps Anderson acceleration needs and remembers, and its longest update.
MIN_HISTORY = 2
MAX_HISTORY = 8
ANDERSON_CAP = 0.1
# It helps in the first sweeps or not at all, and unlike momentum it can wander.
ANDERSON_SWEEPS = 60
# Sweeps without a new smallest step, after which the iterates are taken to be cycling.
PATIENCE = 40
MIN_DAMPING = 1 / 16


class Accelerator:
    """Anderson acceleration, with Nesterov's momentum as its fallback.

    Sweeps converge slowly along smooth distortions of the scale, such as the gap between two
    parties. Anderson acceleration finds those, but assumes a smooth iteration, and a change of
    flags is a jump. It shows as an item's step longer than `smooth_step`, and that sweep is left
    out of the history. Momentum is slower, but needs no history.

    A point is theta followed by the items, flat.
    """

    def __init__(self, point_size: int, theta_size: int, smooth_step: float) -> None:
        self._smooth_step = smooth_step
        self._last = np.zeros(point_size), np.zeros(theta_size)
        # For each smooth sweep, the change in the result and in the step. The last row is a spare.
        self._moves = np.empty((MAX_HISTORY + 1, point_size))
        self._step_changes = np.empty((MAX_HISTORY + 1, theta_size))
        self._sweeps, self._smooth_sweeps, self._since_restart = 0, 0, 0

    def advance(self, point: np.ndarray, theta_step: np.ndarray, item_step: float) -> None:
        """Move `point`, the result of a sweep that took these steps, in place."""
        self._sweeps += 1
        smooth = 1 < self._sweeps <= ANDERSON_SWEEPS and item_step <= self._smooth_step
        row = self._smooth_sweeps % MAX_HISTORY if smooth else MAX_HISTORY
        moves, changes = self._moves, self._step_changes
        # An item's jump is clipped, so that extrapolation does not repeat it.
        onward = _core.record_differences(
            point, theta_step, *self._last, moves[row], changes[row], self._smooth_step
        )
        self._since_restart = self._since_restart + 1 if onward and self._sweeps > 1 else 0
        self._smooth_sweeps += smooth
        history = min(self._smooth_sweeps, MAX_HISTORY)
        if history >= MIN_HISTORY and self._sweeps <= ANDERSON_SWEEPS:
            if _core.anderson_step(point, theta_step, moves, changes, history, ANDERSON_CAP):
                return
            self._smooth_sweeps = self._since_restart = 0
        momentum = self._since_restart / (self._since_restart + MOMENTUM_RAMP)
        _core.momentum_step(point, moves[row], min(MAX_MOMENTUM, momentum))


class Damping:
    """Shortens the steps when they stop shrinking, as Newton's can where votes are few."""

    def __init__(self) -> None:
        self.factor, self._smallest, self._waited = 1.0, math.inf, -ANDERSON_SWEEPS

    def observe(self, size: float) -> None:
        self._waited += 1
        if self._waited > 0 and size < 0.99 * self._smallest:
            self._smallest, self._waited = size, 0
        elif self._waited == PATIENCE:
            self.factor, self._smallest = max(self.factor / 2, MIN_DAMPING), math.inf


# The approximate Mills ratio serves until the steps are nearly as small as its error, so a fit
# always ends on the exact one.
APPROXIMATE_STEP = 1e-4
ITEM_CAP = 2.0
THETA_CAP = 0.5
# Items are less well determined than ideal points, so their tolerance is this many times larger.
ITEM_TOL_FACTOR = 100.0
# An item whose step is longer than this is stepped again at once, while its votes are in cache.
ITEM_SETTLED = 0.1
ITEM_RETRIES = 5
# A spread of ideal points this far below the prior's is collapsing to a point.
COLLAPSED = 1e-6


class LegislatorPrior(Protocol):
    """The part of a sweep that depends on how ideal points are related to each other."""

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        """Take a Newton step in place, given the likelihood's `sums` from `_core.sweep`."""

    def affine_step(self, theta: np.ndarray, items: np.ndarray, damping: float) -> None:
        """Step in place towards the shift and scale that the priors prefer."""


class Independent:
    """Every ideal point drawn from one normal prior, as in the paper."""

    def __init__(self, theta_prior: Normal, item_prior: Normal) -> None:
        self._own = theta_prior.mean, theta_prior.precision
        self._item = item_prior.mean, item_prior.precision

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        _core.update_theta(theta, sums, *self._own, damping, THETA_CAP)

    def affine_step(self, theta: np.ndarray, items: np.ndarray, damping: float) -> None:
        _core.affine_step(theta, items, *self._own, *self._item, damping)


class Schedule(NamedTuple):
    """How one stage proceeds."""

    lam: float
    tol: float
    max_iter: int
    simple_sweeps: int = 0  # the first sweeps, which go without acceleration and retries
    hysteresis_sweeps: int = 0  # the first sweeps, in which a flag stays until its margin is 0
    affine_step: bool = True
    move_items: bool = True


def run(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    schedule: Schedule,
    settings: Settings,
    prior: LegislatorPrior,
    tick: Callable[[], object],
    *,
    report_flags: bool = False,
) -> Stage:
    """Sweep until no ideal point moves by more than `tol` standard deviations.

    A vote that changes its flag causes a far longer step, so the flags are then stable too.
    """
    dims, split, item_prior = settings.dims, theta.size, settings.item_prior
    point = np.concatenate([theta.ravel(), items.ravel()])
    theta, items = point[:split].reshape(-1, dims), point[split:].reshape(items.shape)
    step = np.empty(split)
    sums = np.empty((dims * (dims + 3) // 2, len(theta)))
    mean, precision = item_prior.mean, item_prior.precision
    response = Response(tiling, schedule.lam, settings.penalty, item_prior)
    accelerator, damping = Accelerator(point.size, split, ITEM_SETTLED), Damping()
    prior_spread = math.sqrt(settings.theta_prior.cov.trace() / dims)
    iterations, passes, approximate = 0, 0.0, response.may_approximate
    while True:
        _core.copy_theta(theta, step)
        accelerate = iterations >= schedule.simple_sweeps
        rule: _core._Rule = {
            "response": response.for_core(approximate),
            "damping": damping.factor if schedule.move_items else 0.0,
            "cap": ITEM_CAP,
            "retries": ITEM_RETRIES if accelerate else 0,
            "settled": ITEM_SETTLED,
        }
        hysteresis = iterations < schedule.hysteresis_sweeps
        votes = response.votes(theta, items, hysteresis)
        # The items' Newton steps, and the derivatives for the legislators' that follow.
        item_step, cost = _core.sweep(
            tiling.tiles, votes, theta, items, mean, precision, rule, sums
        )
        prior.step(theta, sums, damping.factor)
        if schedule.affine_step:
            prior.affine_step(theta, items, damping.factor)
        iterations, passes = iterations + 1, passes + cost
        tick()

        longest, spread = _core.measure_step(theta, step)
        size = longest / damping.factor
        if schedule.move_items:
            spread = max(spread, COLLAPSED * prior_spread)
            size = max(size / spread, item_step / ITEM_TOL_FACTOR)
        converged = (
            bool(size < schedule.tol) and not hysteresis and not (approximate and report_flags)
        )
        approximate = approximate and size >= max(schedule.tol, APPROXIMATE_STEP)
        if converged or iterations == schedule.max_iter:
            flags = response.flags(theta, items) if report_flags else NO_FLAGS
            return Stage(theta, items, flags, iterations, passes, converged)
        damping.observe(size)
        if accelerate and not hysteresis:
            accelerator.advance(point, step, item_step)
