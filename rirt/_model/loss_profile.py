"""Each legislator's loss along the scale, in one dimension, with the roll calls held still.

The l0 loss can have several valleys, and Newton's steps see only the one that they are in.
"""

import functools

import numpy as np

from rirt import _core
from rirt._model.priors import Normal
from rirt._model.response import RELEASE, margin_at, vote_loss
from rirt._model.tiling import Tiling

# At this lambda every vote against odds of 72 to 28 or longer costs the same, so the loss is nearly
# a count of wrong predictions, and no run of protests outweighs the sincere votes.
LENIENT_LAM = 1.2
MARGIN_STEP = 1 / 256
LAST_MARGIN = 4.0  # whose loss rounds to nothing
# How far a grid reaches past the outermost legislators, in standard deviations.
OVERHANG = 0.25

# Points further apart than this many standard deviations are different positions.
APART = 0.5
# A rival position is another valley of the loss. It lies behind a rise of so much log-likelihood,
RIVAL_DEPTH = 10.0
# and its loss is at most so many times the fitted position's, which the items have come to suit.
RIVAL_RATIO = 1.25
# A valley can be long and flat. Its position is the nearest point within this of the bottom.
AS_GOOD = 2.0


def profile_lams(lam: float) -> tuple[float, float]:
    """The lambdas at which a fit's positions are judged: its own, and the lenient one."""
    return min(lam, RELEASE), min(lam, LENIENT_LAM)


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
    totals = _core.profile(tiling.tiles, items, grid, table, lowest, MARGIN_STEP)
    return totals * unit + prior_loss(grid, prior)


def leniently_placed(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    lam: float,
    prior: Normal,
    chamber: np.ndarray,
) -> np.ndarray:
    """`theta`, with those moved whose lenient loss is lowest at a different position.

    `chamber` holds the ideal points that give the scale its extent.
    """
    grid = grid_over(chamber)
    best = grid[losses(tiling, items, grid, min(lam, LENIENT_LAM), prior).argmin(1), None]
    return np.where(abs(best - theta) > apart(grid, chamber), best, theta)


def _valleys(loss: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Which points of each row are the bottoms of valleys that rival those `near` a legislator."""
    home = np.where(near, loss, np.inf).argmin(1, keepdims=True)
    here, right = np.take_along_axis(loss, home, 1), np.arange(loss.shape[1]) > home
    # The highest loss on the way from home to each point.
    rightwards = np.maximum.accumulate(np.where(right, loss, here), 1)
    leftwards = np.maximum.accumulate(np.where(right, here, loss)[:, ::-1], 1)[:, ::-1]
    bottoms = np.where(right, rightwards, leftwards) - loss >= RIVAL_DEPTH
    bottoms &= ~near & (loss <= RIVAL_RATIO * here)
    bottoms[:, 1:] &= loss[:, 1:] <= loss[:, :-1]
    bottoms[:, :-1] &= loss[:, :-1] <= loss[:, 1:]
    return bottoms


def _rivals_in(loss: np.ndarray, grid: np.ndarray, near: np.ndarray) -> np.ndarray:
    """For each row of `loss`, the position of its best rival, or NaN."""
    found, bottoms = np.full(len(loss), np.nan), _valleys(loss, near)
    for row in np.flatnonzero(bottoms.any(1)):
        point = bottom = np.where(bottoms[row], loss[row], np.inf).argmin()
        homewards = 1 if bottom < near[row].argmax() else -1
        while loss[row, point + homewards] < loss[row, bottom] + AS_GOOD:
            point += homewards
        if not near[row, point]:
            found[row] = grid[point]
    return found


def rivals(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    lam: float,
    prior: Normal,
    chamber: np.ndarray,
) -> np.ndarray:
    """Each legislator's other defensible position, or NaN, shaped like `theta`."""
    grid, found = grid_over(chamber), np.full(len(theta), np.nan)
    near = abs(grid - theta.clip(grid[0], grid[-1])) <= apart(grid, chamber)
    for one in dict.fromkeys(profile_lams(lam)):
        loss = losses(tiling, items, grid, one, prior)
        found = np.where(np.isnan(found), _rivals_in(loss, grid, near), found)
    return found[:, None]
