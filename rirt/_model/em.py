"""The paper's Algorithm 1, update for update."""

import math
from collections.abc import Callable

import numpy as np

from rirt import _core
from rirt._model.settings import Settings
from rirt._model.stage import NO_FLAGS, Flags, Stage
from rirt._model.tiling import Tiling

# The epsilon of Eq. 13, for the largest change in gamma.
GAMMA_TOL = 0.01


def update(
    tiles: _core.Tiles,
    theta: np.ndarray,
    items: np.ndarray,
    gamma: np.ndarray | None,
    residual: np.ndarray,
    lam: float,
    settings: Settings,
) -> tuple[np.ndarray, np.ndarray, float]:
    """One iteration, Eq. 11 and 12: the new theta and items, and the largest change in gamma.

    gamma is updated in place and `residual` is working space. Both have the tiles' layout.
    """
    new_theta, new_items = theta.copy(), items.copy()
    own, item = settings.theta_prior, settings.item_prior
    sums = _core.e_step(tiles, theta, items, gamma, residual)
    _core.update_theta(new_theta, sums, own.mean, own.precision, 1.0, math.inf)
    _core.update_items(tiles, theta, new_theta, residual, item.mean, item.precision, new_items)
    if gamma is None:
        return new_theta, new_items, 0.0
    soft = settings.penalty == "l1"
    change = _core.update_gamma(
        tiles, theta, items, new_theta, new_items, residual, lam, soft, gamma
    )
    return new_theta, new_items, change


def _correlated(old: np.ndarray, new: np.ndarray, tol: float) -> bool:
    """Whether each column correlates with its last value above 1 - tol, about zero."""
    for a, b in zip(old.T, new.T, strict=True):
        # A column of zeros has no correlation, and has converged once it stops changing.
        if a @ b <= (1 - tol) * math.sqrt((a @ a) * (b @ b)) and abs(b - a).max() > tol:
            return False
    return True


def run(
    tiling: Tiling,
    theta: np.ndarray,
    items: np.ndarray,
    lam: float,
    settings: Settings,
    tick: Callable[[], object],
) -> Stage:
    """Iterate from gamma = 0 until gamma, theta and the items have all converged."""
    residual = np.empty(tiling.votes.size)
    gamma = np.zeros(tiling.votes.size) if math.isfinite(lam) else None
    iterations, converged = 0, False
    while not converged and iterations < settings.max_iter:
        old_theta, old_items = theta, items
        theta, items, change = update(tiling.tiles, theta, items, gamma, residual, lam, settings)
        # emIRT's rule, except that items are not centred: their means change when a motion is
        # worded the other way round, and so would the iteration at which the fit stops.
        converged = (
            change < GAMMA_TOL
            and _correlated(old_items, items, settings.tol)
            and _correlated(old_theta - old_theta.mean(0), theta - theta.mean(0), settings.tol)
        )
        iterations += 1
        tick()
    flags = NO_FLAGS
    if gamma is not None:
        flagged = np.flatnonzero(gamma)
        flags = Flags(*tiling.locate(flagged), gamma[flagged])
    return Stage(theta, items, flags, iterations, iterations, converged)
