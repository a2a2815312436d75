"""The default solver: accelerated Newton sweeps, to a fixed point of Algorithm 1."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._model.acceleration import Accelerator, Damping
from rirt._model.priors import Normal
from rirt._model.settings import Settings
from rirt._model.stage import NO_FLAGS, Flags, Stage
from rirt._model.tiling import Tiling

# Under l0 a vote stays flagged while its Mills ratio is above this, whatever lambda is.
RELEASE = 3.0
# A vote is skipped from the margin up where a whole roll call's worth would together pull its item
# by less than this, but in an exact sweep never below SATURATION.
NEGLIGIBLE_PULL = 1e-4
ROUGH_PULL = 2e-2
SATURATION = 6.0
# The rough Mills ratio holds from this margin up to SATURATION. It serves until the steps are
# nearly as small as its error, so a fit always ends on the exact one.
ROUGH_MARGIN = -4.0
ROUGH_STEP = 1e-4
ITEM_CAP = 2.0
THETA_CAP = 0.5
# Items are less well determined than ideal points, and need not settle as finely.
ITEM_SLACK = 100.0
# An item whose step is longer than this is stepped again at once, while its votes are in cache.
ITEM_SETTLED = 0.1
ITEM_RETRIES = 5
# A spread of ideal points this far below the prior's is on its way to nothing.
COLLAPSED = 1e-6


class LegislatorPrior(Protocol):
    """The part of a sweep that depends on how ideal points are related to each other."""

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        """Take a Newton step in place, given the likelihood's `sums` from `_core.sweep`."""

    def rebalance(self, theta: np.ndarray, items: np.ndarray, damping: float) -> None:
        """Step in place towards the shift and scale that the priors prefer."""


class Independent(NamedTuple):
    """Every ideal point drawn from one normal prior, as in the paper."""

    theta_prior: Normal
    item_prior: Normal

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        prior = self.theta_prior
        _core.step_legislators(theta, sums, prior.mean, prior.precision, damping, THETA_CAP)

    def rebalance(self, theta: np.ndarray, items: np.ndarray, damping: float) -> None:
        own, item = self
        _core.rebalance(theta, items, own.mean, own.precision, item.mean, item.precision, damping)


class Schedule(NamedTuple):
    """How one stage proceeds."""

    lam: float
    tol: float
    max_iter: int
    simple_sweeps: int = 0  # the first sweeps, which go without acceleration and retries
    holding_sweeps: int = 0  # the first sweeps, which release no flag from a vote against the odds
    rebalance: bool = True
    move_items: bool = True


@functools.lru_cache(maxsize=64)
def margin_at(ratio: float) -> float:
    """The margin whose Mills ratio is `ratio`."""
    if ratio > 500:  # the core treats all margins from -1000 down alike
        return -math.inf
    z = -ratio
    for _ in range(10):
        m = float(_core.mills([z])[0])
        z += (m - ratio) / (m * (m + z))
    return z


def saturation(pull: float, voters: float, prior: Normal) -> float:
    """The margin at which so many votes could move an item by `pull` against its prior."""
    ratio = min(pull / (voters * prior.cov.diagonal().max()), 1e-4)
    return math.sqrt(-2 * math.log(ratio * math.sqrt(2 * math.pi)))  # M is phi so far out


def _differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Where two arrays of votes differ. Few do, so they are compared a whole group at a time."""
    words = np.flatnonzero(a.view(np.int64) != b.view(np.int64))
    places = (8 * words[:, None] + np.arange(8)).ravel()
    return places[a[places] != b[places]]


class _Thresholds:
    """Which votes are flagged, and what a flag does."""

    def __init__(self, tiling: Tiling, lam: float, penalty: str) -> None:
        self.tiling, self.soft = tiling, penalty == "l1"
        self.cut = margin_at(lam)
        self.active = math.isfinite(self.cut)
        self.pull = lam if self.soft and self.active else 0.0
        self.holds = self.active and not self.soft and lam > RELEASE
        self.release = margin_at(RELEASE) if self.holds else self.cut

    @functools.cached_property
    def _sincere(self) -> np.ndarray:
        return self.tiling.votes.copy()

    def votes(self, theta: np.ndarray, items: np.ndarray, holding: bool) -> np.ndarray:
        """The votes to sweep. A sweep sees for itself which are below the cut, but not the held."""
        if not (holding or self.holds):
            return self.tiling.votes
        release = 0.0 if holding else self.release
        _core.threshold(self.tiling.tiles, theta, items, self.cut, release, self._sincere)
        return self._sincere

    def flags(self, theta: np.ndarray, items: np.ndarray) -> Flags:
        if not self.active:
            return NO_FLAGS
        votes, sincere = self.tiling.votes, self._sincere
        _core.threshold(self.tiling.tiles, theta, items, self.cut, self.release, sincere)
        flagged = _differences(sincere, votes)
        i, j = self.tiling.locate(flagged)
        margin = votes[flagged] * (items[j, 0] + (items[j, 1:] * theta[i]).sum(1))
        size = self.cut - margin if self.soft else _core.mills(margin)
        return Flags(i, j, votes[flagged] * size)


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

    A vote that changes its flag causes a far longer step, so the flags have then settled too.
    """
    dims, split, item_prior = settings.dims, theta.size, settings.item_prior
    point = np.concatenate([theta.ravel(), items.ravel()])
    theta, items = point[:split].reshape(-1, dims), point[split:].reshape(-1, dims + 1)
    sums = np.empty((dims * (dims + 3) // 2, len(theta)))
    thresholds = _Thresholds(tiling, schedule.lam, settings.penalty)
    accelerator, damping = Accelerator(point.size, split, ITEM_SETTLED), Damping()
    prior_spread = math.sqrt(settings.theta_prior.cov.trace() / dims)
    voters = max(tiling.turnout.max(), 1)
    rough_limit = saturation(ROUGH_PULL, voters, item_prior)
    exact_limit = max(saturation(NEGLIGIBLE_PULL, voters, item_prior), SATURATION)
    rough = thresholds.cut >= ROUGH_MARGIN and rough_limit <= SATURATION
    iterations, passes = 0, 0.0
    while True:
        step = point[:split].copy()
        accelerate = iterations >= schedule.simple_sweeps
        rule: _core._Rule = {
            "saturation": rough_limit if rough else exact_limit,
            "cut": thresholds.cut,
            "pull": thresholds.pull,
            "rough": rough,
            "damping": damping.factor if schedule.move_items else 0.0,
            "cap": ITEM_CAP,
            "retries": ITEM_RETRIES if accelerate else 0,
            "settled": ITEM_SETTLED,
        }
        holding = iterations < schedule.holding_sweeps
        votes = thresholds.votes(theta, items, holding)
        item_step, cost = _core.sweep(
            tiling.tiles, votes, theta, items, item_prior.mean, item_prior.precision, rule, sums
        )
        prior.step(theta, sums, damping.factor)
        if schedule.rebalance:
            prior.rebalance(theta, items, damping.factor)
        iterations, passes = iterations + 1, passes + cost
        tick()

        longest, spread = _core.measure_step(theta, step)
        size = longest / damping.factor
        if schedule.move_items:
            spread = max(spread, COLLAPSED * prior_spread)
            size = max(size / spread, item_step / ITEM_SLACK)
        converged = bool(size < schedule.tol) and not holding and not (rough and report_flags)
        rough = rough and size >= max(schedule.tol, ROUGH_STEP)
        if converged or iterations == schedule.max_iter:
            flags = thresholds.flags(theta, items) if report_flags else NO_FLAGS
            return Stage(theta, items, flags, iterations, passes, converged)
        damping.observe(size)
        if accelerate and not holding:
            accelerator.advance(point, step, item_step)
