"""Each legislator's loss along the scale, in one dimension, with the roll calls fixed.

The l0 loss can have several local minima, and Newton's method finds only the nearest.
"""

import functools

import numpy as np

from rirt import _core
from rirt._model.families import from_items
from rirt._model.response import UNFLAG_LAM, abstention_loss, margin_at, vote_loss
from rirt._model.settings import Normal
from rirt._model.tiling import Tiling

# The robust step truncates the loss at this lambda. Every vote with a probability under 0.28 costs
# the same, so it nearly counts wrong predictions, and protests cannot outweigh the sincere votes.
TRUNCATION_LAM = 1.2
MARGIN_STEP = 1 / 256
LAST_MARGIN = 4.0  # whose loss rounds to nothing
# How far a grid reaches past the outermost legislators, in standard deviations.
OVERHANG = 0.25

# Points further apart than this many standard deviations are different positions.
APART = 0.5
# The robust start moves only those who would pass this share of the chamber.
PASSED = 0.05
# A second mode is another local minimum of the loss, behind a barrier of so much log-likelihood,
SECOND_MODE_DEPTH = 10.0
# and its loss is at most so many times the fitted position's, which the items have come to suit.
SECOND_MODE_RATIO = 1.25


def profile_lams(lam: float) -> tuple[float, float]:
    """The lambdas at which a fit's positions are judged: its own, and the robust step's."""
    return min(lam, UNFLAG_LAM), min(lam, TRUNCATION_LAM)


@functools.lru_cache(maxsize=8)
def _loss_table(lam: float) -> tuple[np.ndarray, float, float]:
    """The losses in whole units, the first one's margin, and the unit."""
    margins = np.arange(margin_at(lam), LAST_MARGIN, MARGIN_STEP)
    loss = vote_loss(margins, lam)
    unit = loss[0] / _core.LARGEST_LOSS
    return np.rint(loss / unit).astype(np.uint16), margins[0], unit


def grid_over(theta: np.ndarray) -> np.ndarray:
    overhang = OVERHANG * theta.std()
    return np.linspace(theta.min() - overhang, theta.max() + overhang, _core.PROFILE_POINTS)


def apart(grid: np.ndarray, chamber: np.ndarray) -> float:
    """How far apart two positions must be to differ, on a grid that can tell."""
    return max(APART * chamber.std(), grid[1] - grid[0])


def prior_loss(grid: np.ndarray, prior: Normal) -> np.ndarray:
    return prior.precision.item() * (grid - prior.mean.item()) ** 2 / 2


def losses(
    tiling: Tiling, items: np.ndarray, grid: np.ndarray, lam: float, prior: Normal
) -> np.ndarray:
    """(legislators, points of the grid)"""
    table, lowest, unit = _loss_table(lam)
    middle = None
    if (some := tiling.abstentions > 0).any():
        predictor = from_items(items[some], 1).predictor(grid[:, None, None]).T
        middle = np.zeros((len(items), len(grid)), np.uint16)
        middle[some] = np.rint(abstention_loss(predictor, items[some, -1:], lam) / unit)
    totals = _core.profile(tiling.tiles, items, grid, table, lowest, MARGIN_STEP, middle)
    return totals * unit + prior_loss(grid, prior)


def _ranks(*keys: np.ndarray) -> np.ndarray:
    """Ranks by these keys, of which the last is the primary one."""
    return np.lexsort(keys).argsort()


def truncated_loss_minima(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    lam: float,
    prior: Normal,
    chamber: np.ndarray | None,
) -> np.ndarray:
    """`theta`, with those moved whose loss at `TRUNCATION_LAM` is lowest somewhere else.

    `chamber` holds the ideal points that give the scale its extent, if not `theta` itself.
    """
    extent = theta if chamber is None else chamber
    grid = grid_over(extent)
    best = grid[losses(tiling, items, grid, min(lam, TRUNCATION_LAM), prior).argmin(1), None]
    moves = abs(best - theta) > apart(grid, extent)
    if chamber is None:
        # That loss would move a whole party outwards, and so inflate discriminations.
        own = theta[:, 0]
        moves[:, 0] &= abs(_ranks(own, best[:, 0]) - _ranks(own)) > int(PASSED * len(own))
    return np.where(moves, best, theta)


def _best_point(loss: np.ndarray, depth: np.ndarray, near: np.ndarray, own: np.ndarray) -> int:
    """Where the fit's `own` loss is least, in the lower half of the best second mode's basin.

    The robust step's loss reveals a mode, but its minimum lies too far out: it rewards any move
    that makes the other votes surer.
    """
    minimum = np.where(depth > 0, loss, np.inf).argmin()
    outside = near | (loss > loss[minimum] + depth[minimum] / 2)
    segment = outside.cumsum()
    return int(np.where(~outside & (segment == segment[minimum]), own, np.inf).argmin())


def second_modes(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    lam: float,
    prior: Normal,
    chamber: np.ndarray,
) -> np.ndarray:
    """Each legislator's second mode, or NaN, shaped like `theta`."""
    grid, found = grid_over(chamber), np.full(len(theta), np.nan)
    near = abs(grid - theta.clip(grid[0], grid[-1])) <= apart(grid, chamber)
    curves = [losses(tiling, items, grid, one, prior) for one in dict.fromkeys(profile_lams(lam))]
    for loss in reversed(curves):  # so that a mode of the fit's own loss takes precedence
        depth = _core.local_minima(loss, near.view(np.uint8), SECOND_MODE_DEPTH, SECOND_MODE_RATIO)
        for row in np.flatnonzero(depth.any(1)):
            found[row] = grid[_best_point(loss[row], depth[row], near[row], curves[0][row])]
    return found[:, None]
