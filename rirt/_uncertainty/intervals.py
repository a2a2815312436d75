"""From raw replicates to intervals that cover, and what else replicates can tell."""

from collections.abc import Hashable

import numpy as np

from rirt import _names as names
from rirt._door import FitLike, as_fit, ties
from rirt._door.quantiles import rounding, usable, widening
from rirt._errors import InputError
from rirt._model.identify import split_items
from rirt._model.response import surprise
from rirt._tables.prediction import probabilities, row_blocks
from rirt._uncertainty.resampling import Original
from rirt._votes.answers import possible
from rirt._votes.lookup import find_legislator

# Where the votes leave less than this open, resampling sees nearly all of the doubt.
NOTABLE_VARIANCE = 0.02


def without_bias(
    draws: np.ndarray, bias: np.ndarray, copies: int, rng: np.random.Generator
) -> np.ndarray:
    """Take out the fit's `bias`, of which the draws hold so many `copies`.

    The bias was measured at the estimates, not at the truth, where it can be twice as large. So
    each replicate takes out its own multiple, and the doubt about the bias is as large as the bias.
    It is one warp of the whole scale, so all legislators share the multiple.
    """
    from scipy.special import ndtri

    doubt = ndtri((rng.permutation(len(draws)) + 0.5) / len(draws))
    return draws - (copies + doubt)[:, None, None] * bias


def variance_left(original: Original) -> np.ndarray:
    """(legislator, dim): how much of the chamber's variance, which is 1, their votes leave open."""
    theta, alpha = original.raw_theta, original.raw_items[:, 0]
    dims = theta.shape[1]
    beta, delta = split_items(original.raw_items, dims)
    slopes = beta @ np.linalg.lstsq(original.theta, theta, rcond=None)[0].T  # on the standard scale
    squares = (slopes[:, :, None] * slopes[:, None, :]).reshape(-1, dims * dims)
    information = np.empty((len(theta), dims * dims))
    for rows in row_blocks(*original.votes.shape):
        z = theta[rows] @ beta.T + alpha
        each = zip(possible(original.settings.middle), probabilities(z, delta), strict=False)
        fisher = sum(chance * surprise(np.array(one), z, delta) ** 2 for one, chance in each)
        information[rows] = (fisher * (original.votes[rows] != names.NO_VOTE)) @ squares
    return np.diagonal(np.linalg.inv(information.reshape(-1, dims, dims) + np.eye(dims)), 0, 1, 2)


def with_ignorance(draws: np.ndarray, original: Original, rng: np.random.Generator) -> np.ndarray:
    """Add the doubt that resampling cannot see: few votes give much the same estimate every time.

    Draws that fall well short of the variance that the votes leave open are given the rest.
    """
    from scipy.special import ndtri

    doubt, seen = variance_left(original), draws.var(axis=0, ddof=1)
    short = (doubt > NOTABLE_VARIANCE) & (seen < doubt / 2)
    scores = ndtri((np.arange(len(draws)) + 0.5) / len(draws))
    noise = rng.permuted(np.tile(scores[:, None], short.sum()), axis=0)
    draws = draws.copy()
    draws[:, short] += noise * np.sqrt((doubt - seen)[short])
    return draws


def widened(draws: np.ndarray, level: float) -> np.ndarray:
    """Spread the draws so that their plain quantiles hold `level` of fresh draws."""
    centre = draws.mean(axis=0)
    return centre + (draws - centre) * widening(len(draws), level)


def probability_left(fit: FitLike, a: Hashable, b: Hashable, *, dim: int | None = None) -> float:
    """How sure it is that one legislator stands left of another, by replicates or by draws.

    Parameters
    ----------
    a, b : id or name
        The two legislators. A part of a name will do, if it fits only one.
    dim : int, optional
        The dimension to compare them on; by default the first.

    Returns
    -------
    float
        The share of them in which `a` has the lower ideal point. A tie counts as half,
        and it is 0.5 for two whom `ranking` shows as tied.

    Examples
    --------
    >>> court = rirt.fit(rirt.load_example("rehnquist"), right="Thomas")
    >>> court = rirt.bootstrap(court, n=20, seed=0)
    >>> round(court.rirt.probability_left("Stevens", "Scalia"), 2)
    1.0
    """
    fit = as_fit(fit)
    if names.THETA_REPLICATES not in fit.data:
        raise InputError("This fit has no replicates. Call rirt.bootstrap(fit) and use its result.")
    pair = [find_legislator(fit.data, who) for who in (a, b)]
    if pair[0] == pair[1]:
        raise InputError(f"{a!r} and {b!r} are the same legislator. Name two.")
    draws = fit.intervals(dim)[names.THETA_REPLICATES][:, pair]
    if not usable(draws).any():
        raise InputError("This slice holds no replicate that could be fitted. Keep more of them.")
    if np.ptp(ties.places(fit, dim)[pair]) == 0:
        return 0.5
    gaps = np.diff(draws[usable(draws)])
    return float((1 + (np.sign(gaps) * (abs(gaps) > rounding(draws))).mean()) / 2)
