"""The mixture model: legislator i gives another answer than the sincere one at the rate εᵢ.

With P an answer's probability under sincere voting, and m other answers, its probability is
(1 - ε) P + ε (1 - P) / m. The rates have the prior logit(4 εᵢ) ~ N(μ, 2²), with μ ~ N(-6, 2²).

The fit is the fixed point at which

- θ and the items are at a mode of their posterior, given the rates;
- each rate is its posterior mean, given the legislator's expected number of protests;
- μ is at the mode of its posterior, with the rates integrated out.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rirt import _core
from rirt._limits import row_blocks
from rirt._model import newton, response
from rirt._model.families import Family, from_items, normal_cdf
from rirt._model.settings import Settings
from rirt._model.stage import Flags, Stage
from rirt._model.tiling import Block, Tiling

# Past a quarter of the votes a position would mean little: at a half, every vote is a coin flip.
MAX_RATE = 0.25
# Rates differ by factors of hundreds within a chamber, about a level μ that is estimated. The
# sampler's prior is wider, at 2.5. With that a mode, whose curves absorb some protests, gives loyal
# legislators rates that are too low for their held-out votes.
RATE_SD = 2.0
LEVEL_MEAN, LEVEL_SD = -6.0, 2.0
LIKELY = 0.5  # a vote is flagged if its probability of being a protest is above this

FIRST_RATE = 0.003
LEVEL_CAP = 1.0
# A change in the logarithm of a rate counts as this much of a change in an ideal point.
RATE_WEIGHT = 0.02
CERTAIN = 8.0  # from this margin up, the probability of a protest is under 1e-15 and stored as 0
RATE_TOL, RATE_MAX_ITER = 1e-7, 2000
ROUGH_TOL, ROUGH_MARGIN = 1e-2, 2.33  # from that margin up, Φ is within the tolerance of 1


class Protests(NamedTuple):
    """What a mixture fit adds to the ideal points and items."""

    rates: np.ndarray
    level: float
    probabilities: list[np.ndarray]  # float32, for each block of votes

    def of_block(self, index: int, rows: np.ndarray) -> "Protests":
        return Protests(self.rates[rows], self.level, [self.probabilities[index]])


class FurtherSweep(Protocol):
    """Roll calls of another family, which are fitted along with those of a tiling."""

    cast: np.ndarray  # each legislator's votes on them

    def __call__(
        self, theta: np.ndarray, items: np.ndarray, odds: np.ndarray, damping: float, /
    ) -> tuple[float, np.ndarray]:
        """Step the items in place. Returns the longest step, and the sums and then the protests."""


def with_protests(sincere: np.ndarray, rates: np.ndarray, family: Family) -> np.ndarray:
    """An answer's probability, from its probability under sincere voting."""
    return (1 - rates) * sincere + rates * (1 - sincere) / (len(family.answers) - 1)


def protest_probability(log_sincere: np.ndarray, rates: np.ndarray, family: Family) -> np.ndarray:
    """That a vote was a protest, from the logarithm of its probability under sincere voting."""
    protest = rates * (0 - np.expm1(log_sincere)) / (len(family.answers) - 1)
    return protest / (protest + (1 - rates) * np.exp(log_sincere))


def rates_given_curves(
    family: Family, theta: np.ndarray, answers: np.ndarray, *, rough: bool = False
) -> np.ndarray:
    """Protest rates for a fit that has none, with its estimates fixed.

    μ is integrated out of each legislator's prior, so that nobody's rate depends on who else is in
    a slice. `rough` rates, for a probit, are quicker and need no SciPy.
    """
    quadrature = _core.RateQuadrature(MAX_RATE, answers.shape[1])
    prior, others = (LEVEL_MEAN, math.hypot(RATE_SD, LEVEL_SD)), len(family.answers) - 1
    rates = np.empty(len(answers))
    for rows in row_blocks(*answers.shape):
        if rough:
            margins = answers[rows] * family.predictor(theta[rows, None])
            doubtful = (margins < ROUGH_MARGIN) & (answers[rows] != 0)
            sincere = np.ones(margins.shape)
            sincere[doubtful] = normal_cdf(margins[doubtful])
        else:
            sincere = np.exp(family.log_probability(answers[rows], theta[rows, None]), order="C")
        cast = np.count_nonzero(answers[rows], axis=1).astype(float)
        rates[rows] = quadrature.fixed_points(
            sincere, cast, others, *prior, ROUGH_TOL if rough else RATE_TOL, RATE_MAX_ITER
        )
    return rates


def _level_step(level: float, means: np.ndarray, variances: np.ndarray) -> float:
    """Newton's step for μ, from the posterior moments of the logits."""
    slope = (means - level).sum() / RATE_SD**2 - (level - LEVEL_MEAN) / LEVEL_SD**2
    curvature = np.maximum(RATE_SD**2 - variances, 0).sum() / RATE_SD**4 + 1 / LEVEL_SD**2
    return min(max(slope / curvature, -LEVEL_CAP), LEVEL_CAP)


def _odds(rates: np.ndarray, settings: Settings) -> np.ndarray:
    """Of any one other answer against the sincere one."""
    return rates / (1 - rates) / (1 + settings.middle)


def _probabilities(
    blocks: Sequence[Block], tiling: Tiling, theta: np.ndarray, items: np.ndarray, odds: np.ndarray
) -> list[np.ndarray]:
    sizes = [block.votes.size for block in blocks]
    flat = np.zeros(sum(sizes), np.float32)
    _core.protest_probabilities(tiling.tiles, theta, items, odds, CERTAIN, tiling.origins(), flat)
    parts = np.split(flat, np.cumsum(sizes)[:-1])
    return [part.reshape(block.votes.shape) for part, block in zip(parts, blocks, strict=True)]


def flags(
    blocks: Sequence[Block], probabilities: list[np.ndarray], theta: np.ndarray, family: Family
) -> Flags:
    """The likely protests, each with the γ that ℓ0 would give it."""
    flags, first = [], 0
    for (votes, rows), own in zip(blocks, probabilities, strict=True):
        i, j = np.divmod(np.flatnonzero(own > LIKELY), votes.shape[1])
        gamma = family[first + j].score(votes[i, j], theta[rows[i]])
        flags.append(Flags(rows[i], first + j, gamma))
        first += votes.shape[1]
    return Flags(*map(np.concatenate, zip(*flags, strict=True)))


def run(
    blocks: Sequence[Block],
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    settings: Settings,
    prior: newton.LegislatorPrior,
    tick: Callable[[], object],
    *,
    fixed_level: float | None = None,
    resume: Protests | None = None,
    further: FurtherSweep | None = None,
) -> tuple[Stage, Protests]:
    """Sweep from an ℓ0 fit until the ideal points and the rates settle.

    With `fixed_level` for μ the items are fixed too, and nobody's estimates depend on another's.
    `resume` gives the first rates and μ. Items beyond the tiling's belong to `further`.
    """
    (n, dims), item_prior, free = theta.shape, settings.item_prior, fixed_level is None
    level = LEVEL_MEAN if fixed_level is None else fixed_level
    cast = np.zeros(n)
    for votes, rows in blocks:
        cast[rows] += np.count_nonzero(votes, axis=1)
    cast += 0 if further is None else further.cast
    quadrature = _core.RateQuadrature(MAX_RATE, cast.max())
    # The rates are extrapolated along with the ideal points, so they stand beside them.
    split, scaled_rates = n * (dims + 1), np.full(n, RATE_WEIGHT * math.log(FIRST_RATE))
    if resume is not None:
        scaled_rates, level = RATE_WEIGHT * np.log(resume.rates), resume.level
    point = np.concatenate([theta.ravel(), scaled_rates, items.ravel()])
    theta, scaled_rates = point[: n * dims].reshape(n, dims), point[n * dims : split]
    items = point[split:].reshape(items.shape)
    tiled, beyond = np.split(items, [len(tiling.turnout)])
    sums = np.empty((dims * (dims + 3) // 2, n))
    accelerator = newton.Accelerator(point.size, split, newton.ITEM_SETTLED)
    damping = newton.Damping()
    rule: _core._Rule = {
        "response": response.Response(tiling, math.inf, "none", item_prior).for_core(False),
        "damping": 0.0,
        "cap": newton.ITEM_CAP,
        "retries": newton.ITEM_RETRIES * free,
        "settled": newton.ITEM_SETTLED,
    }
    least_spread = newton.COLLAPSED * math.sqrt(settings.theta_prior.cov.trace() / dims)
    iterations, passes = 0, 0.0
    while True:
        before, rule["damping"] = point[:split].copy(), damping.factor * free
        rates = np.minimum(np.exp(scaled_rates / RATE_WEIGHT), MAX_RATE)
        odds = _odds(rates, settings)
        item_step, cost, protests = _core.mixture_sweep(
            tiling.tiles, theta, tiled, odds, item_prior.mean, item_prior.precision, rule, sums
        )
        if further is not None:
            longest, more = further(theta, beyond, odds, rule["damping"])
            item_step, protests = max(item_step, longest), protests + more[-1]
            sums += more[:-1]
        prior.step(theta, sums, damping.factor)
        rates, means, variances = quadrature.moments(protests, cast, level, RATE_SD).T
        scaled_rates += damping.factor * (RATE_WEIGHT * np.log(rates) - scaled_rates)
        level_step = _level_step(level, means, variances) if free else 0.0
        if free:
            prior.affine_step(theta, items, damping.factor)
        iterations, passes = iterations + 1, passes + cost
        tick()

        step = point[:split] - before
        size = abs(step).max() / damping.factor
        if free:
            size /= max(math.sqrt(theta.var(axis=0).mean()), least_spread)
            size = max(size, item_step / newton.ITEM_TOL_FACTOR, RATE_WEIGHT * abs(level_step))
        converged = bool(size < settings.tol)
        if converged or iterations == settings.max_iter:
            break
        level += damping.factor * level_step
        damping.observe(size)
        if free:
            accelerator.advance(point, step, item_step)
    probabilities = _probabilities(blocks, tiling, theta, tiled, _odds(rates, settings))
    likely = flags(blocks, probabilities, theta, from_items(tiled, dims))
    stage = Stage(theta, items, likely, iterations, passes, converged)
    return stage, Protests(rates.copy(), level, probabilities)
