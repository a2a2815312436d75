"""The stages of a fit: start, warm-up, robust step, preliminary run and main run."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rirt._model import em, loss_profile, mixture, newton, unfolding
from rirt._model.newton import Independent, LegislatorPrior, Schedule
from rirt._model.settings import Settings
from rirt._model.stage import NO_FLAGS, Flags, Stage
from rirt._model.start import reflect_to_priors, regress_items, singular_vectors
from rirt._model.tiling import Block, Tiling, single_block

PRELIMINARY_LAM = 2.0
# Two unpenalised sweeps give the items a scale. With more, a second dimension has time to absorb
# the protest votes, and they are never flagged.
WARM_UP = Schedule(math.inf, tol=0.0, max_iter=2, simple_sweeps=2, affine_step=False)
# One dimension has no such risk. It gets more sweeps before the robust step, which relies on the
# items, and when delta is estimated, which starts far from its optimum.
LONG_WARM_UP = WARM_UP._replace(max_iter=4, simple_sweeps=4)
ROBUST_SWEEPS = 10
INITIAL_DELTA = 0.3
# The preliminary run only chooses among local optima, so its tolerance is loose. It begins without
# acceleration, so that protesters leave the centre before the cut points adjust to them.
PRELIMINARY = Schedule(PRELIMINARY_LAM, tol=2e-2, max_iter=30, simple_sweeps=6)
# When lambda rises, discriminations fall, and Newton's first steps overshoot. A vote unflagged by
# an overshoot would move its item further and stay unflagged. So at first flags have hysteresis.
HYSTERESIS_SWEEPS = 3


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
    second_modes: np.ndarray | None = None  # like theta, if asked for; NaN where there is none
    protests: mixture.Protests | None = None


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
        reflect_to_priors(theta, items, settings)
    return Start(theta, items)


def robust_step(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    settings: Settings,
    chamber: np.ndarray | None = None,
) -> Stage:
    """Move each legislator to their least loss at `TRUNCATION_LAM`, with the items fixed.

    Singular vectors put a frequent protester between the parties. From there the cut points would
    adjust until the protests looked like sincere moderate votes. Were the items free, so small a
    lambda would raise their discriminations for good, and double the flags.
    """
    own = settings.theta_prior
    if settings.dims == 1:
        moved = loss_profile.truncated_loss_minima(tiling, theta, items, settings.lam, own, chamber)
        return Stage(moved, items, NO_FLAGS, iterations=1, passes=1, converged=True)
    # No grid covers several dimensions, so there they take Newton steps on the same loss.
    lam, steps = min(settings.lam, loss_profile.TRUNCATION_LAM), ROBUST_SWEEPS
    schedule = Schedule(lam, 0.0, steps, steps, affine_step=False, move_items=False)
    prior = Independent(own, settings.item_prior)
    return newton.run(tiling, theta, items, schedule, settings, prior, _nothing)


def _result(
    tiling: Tiling, stages: Sequence[Stage], settings: Settings, chamber: np.ndarray | None
) -> Estimate:
    """The last stage's result, with second modes on the scale of `chamber`, if given."""
    *early, main = stages
    second_modes = None
    if chamber is not None and settings.penalty == "l0" and settings.dims == 1:
        second_modes = np.full_like(main.theta, np.nan)
        if settings.sets_votes_aside:
            own = settings.theta_prior
            second_modes = loss_profile.second_modes(
                tiling, main.theta, main.items, settings.lam, own, chamber
            )
    before, passes = sum(one.iterations for one in early), sum(one.passes for one in stages)
    return Estimate(*main[:3], main.converged, main.iterations, before, passes, second_modes)


def estimate(
    blocks: Sequence[Block],
    n_legislators: int,
    settings: Settings,
    *,
    threads: int,
    start: Start | None = None,
    prior: LegislatorPrior | None = None,
    tick: Callable[[], object] = _nothing,
    find_second_modes: bool = False,
) -> Estimate:
    """Fit the model, calling `tick` after each iteration.

    `start` defaults to singular vectors. `prior` relates the ideal points to each other, for the
    newton solver; by default they are independent.
    """
    tiling = Tiling(blocks, n_legislators, settings.dims, threads)
    item_prior = settings.item_prior_for(n_legislators, len(tiling.turnout))
    settings = dataclasses.replace(settings, item_prior=item_prior)
    theta, items, warm = _begin(tiling, settings, start)
    assert items is not None
    if settings.unfolding and items.shape[1] > 2:  # an earlier fit's two-sided roll calls
        main, protests = unfolding.run(blocks[0].votes, theta, items, settings, threads, tick)
        return _result(tiling, [main], settings, None)._replace(protests=protests)
    if settings.middle and items.shape[1] == settings.dims + 1:
        items = np.column_stack([items, INITIAL_DELTA * (tiling.abstentions > 0)])
    prior = prior or Independent(settings.theta_prior, settings.item_prior)
    lam, first_lam = settings.lam, min(settings.lam, PRELIMINARY_LAM)
    # A warm start is a fit's own answer, which has had its robust step already.
    robust = settings.start == "robust" and settings.sets_votes_aside and not warm
    stages: list[Stage] = []

    def keep(stage: Stage) -> tuple[np.ndarray, np.ndarray]:
        stages.append(stage)
        return stage.theta, stage.items

    if robust or (settings.solver == "newton" and not warm):
        long = settings.dims == 1 and (robust or tiling.abstentions.any())
        schedule = LONG_WARM_UP if long else WARM_UP
        theta, items = keep(newton.run(tiling, theta, items, schedule, settings, prior, tick))
    if robust:
        theta, items = keep(robust_step(tiling, theta, items, settings))
    if settings.solver == "em":
        for one in [first_lam] * math.isfinite(lam) + [lam]:
            theta, items = keep(em.run(tiling, theta, items, one, settings, tick))
    else:
        if math.isfinite(lam):
            schedule = PRELIMINARY._replace(lam=first_lam)
            theta, items = keep(newton.run(tiling, theta, items, schedule, settings, prior, tick))
        tiling.arrange(theta[:, 0])  # again, now that the order is nearly the final one
        if settings.mixture:
            main, protests = (
                unfolding.run(blocks[0].votes, theta, items, settings, threads, tick)
                if settings.unfolding
                else mixture.run(blocks, tiling, theta, items, settings, prior, tick)
            )
            return _result(tiling, [*stages, main], settings, None)._replace(protests=protests)
        hysteresis = HYSTERESIS_SWEEPS * settings.sets_votes_aside
        schedule = Schedule(lam, settings.tol, settings.max_iter, hysteresis_sweeps=hysteresis)
        keep(newton.run(tiling, theta, items, schedule, settings, prior, tick, report_flags=True))
    return _result(tiling, stages, settings, stages[-1].theta if find_second_modes else None)


def place(
    blocks: Sequence[Block],
    n_legislators: int,
    items: np.ndarray,
    chamber: np.ndarray,
    settings: Settings,
    threads: int,
    protest_level: float = mixture.LEVEL_MEAN,
) -> Estimate:
    """Ideal points for fixed items: no penalty, the robust step, the preliminary and main lambda.

    `chamber` holds ideal points that span the scale. `protest_level` is a mixture's μ.
    """
    if settings.unfolding:
        return _place_unfolding(blocks[0].votes, items, chamber, settings, threads, protest_level)
    tiling = Tiling(blocks, n_legislators, settings.dims, threads)
    prior = Independent(settings.theta_prior, settings.item_prior)

    def solve(theta: np.ndarray, lam: float) -> Stage:
        # Without momentum, nobody's result depends on who else is being placed.
        most = settings.max_iter
        schedule = Schedule(lam, settings.tol, most, most, affine_step=False, move_items=False)
        return newton.run(
            tiling, theta, items, schedule, settings, prior, _nothing, report_flags=True
        )

    stages = [solve(np.tile(settings.theta_prior.mean, (n_legislators, 1)), math.inf)]
    if settings.start == "robust" and settings.sets_votes_aside:
        stages.append(robust_step(tiling, stages[-1].theta, items, settings, chamber))
    for lam in [min(settings.lam, PRELIMINARY_LAM), settings.lam] * math.isfinite(settings.lam):
        stages.append(solve(stages[-1].theta, lam))
    if settings.mixture:
        theta = stages[-1].theta
        main, protests = mixture.run(
            blocks, tiling, theta, items, settings, prior, _nothing, fixed_level=protest_level
        )
        return _result(tiling, [*stages, main], settings, None)._replace(protests=protests)
    return _result(tiling, stages, settings, chamber)


def _place_unfolding(
    votes: np.ndarray,
    items: np.ndarray,
    chamber: np.ndarray,
    settings: Settings,
    threads: int,
    level: float,
) -> Estimate:
    """A two-sided roll call cannot tell the ends apart, so the others choose where to start."""
    blocks, lines = single_block(votes * (items[:, 3] == 0)), items[:, :2].copy()
    one_cut = dataclasses.replace(settings, unfolding=False)
    first = place(blocks, len(votes), lines, chamber, one_cut, threads, level)
    main, protests = unfolding.place(votes, first.theta, items, settings, threads, level)
    before, passes = first.iterations + first.preliminary_iterations, first.passes + main.passes
    return Estimate(*main[:3], main.converged, main.iterations, before, passes, None, protests)
