"""From a start to a fixed point: the warm-up, the preliminary run and the main run."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rirt._model import em, newton
from rirt._model.newton import Independent, LegislatorPrior, Schedule
from rirt._model.settings import Settings
from rirt._model.stage import Flags
from rirt._model.start import face_priors, regress_items, singular_vectors
from rirt._model.tiling import Sheet, Tiling

PRELIMINARY_LAM = 2.0
# Two plain sweeps give the items a scale. With more, a second dimension has time to absorb the
# protest votes, and they are never flagged.
WARM_UP = Schedule(math.inf, tol=0.0, max_iter=2, simple_sweeps=2, rebalance=False)
# The preliminary run only has to choose the basin, so it need not reach the bottom. It begins with
# simple sweeps, so that protesters move out before the items close in around them.
PRELIMINARY_TOL = 2e-2
PRELIMINARY_SWEEPS = 30
PRELIMINARY_SIMPLE_SWEEPS = 6
# When lambda rises, items flatten, and Newton's first steps overshoot. A vote released by an
# overshoot then pulls its item further and stays released, so flags are held until items settle.
HOLDING_SWEEPS = 3


class Start(NamedTuple):
    """Where to begin, on the priors' scale. Items that are not given come from a regression."""

    theta: np.ndarray
    items: np.ndarray | None = None
    warm: bool = False  # whether the items already fit the votes


class Estimate(NamedTuple):
    theta: np.ndarray
    items: np.ndarray
    flags: Flags
    converged: bool
    iterations: int
    preliminary_iterations: int
    passes: float


def random_start(shape: tuple[int, ...], dims: int, seed: int) -> Start:
    """The paper's start: everything standard normal."""
    rng = np.random.default_rng(seed)
    return Start(rng.standard_normal((shape[0], dims)), rng.standard_normal((shape[1], dims + 1)))


def _nothing() -> None:
    pass


def _begin(tiling: Tiling, settings: Settings, start: Start | None) -> Start:
    theta = singular_vectors(tiling, settings.dims) if start is None else start.theta
    theta = np.array(theta, dtype=float, order="C")
    tiling.arrange(theta[:, 0])
    if start is not None and start.items is not None:
        return Start(theta, np.array(start.items, dtype=float, order="C"), start.warm)
    items = regress_items(tiling, theta, settings.item_prior)
    if start is None:
        face_priors(theta, items, settings)
    return Start(theta, items)


def estimate(
    sheets: Sequence[Sheet],
    n_legislators: int,
    settings: Settings,
    *,
    threads: int,
    start: Start | None = None,
    prior: LegislatorPrior | None = None,
    tick: Callable[[], object] = _nothing,
) -> Estimate:
    """Fit the model, calling `tick` after each iteration.

    `start` defaults to singular vectors. `prior` relates the ideal points to each other, for the
    newton solver; by default they are independent.
    """
    tiling = Tiling(sheets, n_legislators, settings.dims, threads)
    theta, items, warm = _begin(tiling, settings, start)
    assert items is not None
    lam, first_lam = settings.lam, min(settings.lam, PRELIMINARY_LAM)
    early = []
    if settings.solver == "em":
        if math.isfinite(lam):
            early.append(em.run(tiling, theta, items, first_lam, settings, tick))
            theta, items = early[-1][:2]
        main = em.run(tiling, theta, items, lam, settings, tick)
    else:
        prior = prior or Independent(settings.theta_prior, settings.item_prior)
        schedules = [] if warm else [WARM_UP]
        if math.isfinite(lam):
            schedules.append(
                Schedule(first_lam, PRELIMINARY_TOL, PRELIMINARY_SWEEPS, PRELIMINARY_SIMPLE_SWEEPS)
            )
        for schedule in schedules:
            early.append(newton.run(tiling, theta, items, schedule, settings, prior, tick))
            theta, items = early[-1][:2]
        tiling.arrange(theta[:, 0])  # again, now that the order is nearly the final one
        holding = HOLDING_SWEEPS if settings.penalty == "l0" and math.isfinite(lam) else 0
        schedule = Schedule(lam, settings.tol, settings.max_iter, holding_sweeps=holding)
        main = newton.run(tiling, theta, items, schedule, settings, prior, tick, report_flags=True)
    return Estimate(
        main.theta,
        main.items,
        main.flags,
        main.converged,
        main.iterations,
        sum(stage.iterations for stage in early),
        main.passes + sum(stage.passes for stage in early),
    )


def place(
    sheets: Sequence[Sheet], n_legislators: int, items: np.ndarray, settings: Settings, threads: int
) -> Estimate:
    """Ideal points for fixed items: a plain fit, then the preliminary and the main lambda."""
    tiling = Tiling(sheets, n_legislators, settings.dims, threads)
    prior = Independent(settings.theta_prior, settings.item_prior)
    theta = np.tile(settings.theta_prior.mean, (n_legislators, 1))
    robust = [min(settings.lam, PRELIMINARY_LAM), settings.lam] * math.isfinite(settings.lam)
    stages = []
    for lam in math.inf, *robust:
        # Without momentum, nobody's result depends on who else is being placed.
        most = settings.max_iter
        schedule = Schedule(lam, settings.tol, most, most, rebalance=False, move_items=False)
        stages.append(
            newton.run(tiling, theta, items, schedule, settings, prior, _nothing, report_flags=True)
        )
        theta = stages[-1].theta
    *early, main = stages
    passes = sum(stage.passes for stage in stages)
    before = sum(stage.iterations for stage in early)
    return Estimate(theta, items, main.flags, main.converged, main.iterations, before, passes)
