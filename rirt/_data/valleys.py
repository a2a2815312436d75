"""Bring the rival positions along when θ has been flipped, shifted or stretched without them."""

from typing import TYPE_CHECKING

import numpy as np

from rirt import _names as names
from rirt._data import scale
from rirt._data.modes import two_positions
from rirt._errors import InputError
from rirt._model import loss_profile
from rirt._model.response import capped_loss
from rirt._model.settings import DEFAULT_LAM

if TYPE_CHECKING:
    from rirt._data.fits import Fit

# The priors, and the grid on which a rival was found, are left out of the check.
SLACK = 1.05


def losses(fit: "Fit", row: int, points: np.ndarray) -> dict[float, np.ndarray]:
    """One legislator's loss at these points of θ's scale, by λ, without the prior."""
    predictor = fit.alpha + points[:, None] * fit.beta[:, 0]
    lams = loss_profile.profile_lams(fit.setting(names.LAM) or DEFAULT_LAM)
    return {lam: capped_loss(fit.answers[row], predictor, fit.delta, lam).sum(1) for lam in lams}


def _is_as_fitted(fit: "Fit") -> bool | None:
    """Whether θ has its fitted scale, if the attributes can tell."""
    try:
        return scale.is_as_fitted(fit)
    except InputError:
        return None


def _worst_ratio(fit: "Fit", rivals: np.ndarray, rows: np.ndarray) -> float:
    """Of a rival's loss to its legislator's. Infinite if one lies where no rival can."""
    if fit.has_everyone:
        grid, theta = loss_profile.grid_over(fit.theta), fit.theta[rows]
        outside = abs(rivals[rows] - grid.mean()) > SLACK * np.ptp(grid) / 2
        close = abs(rivals[rows] - theta) < loss_profile.APART * fit.theta.std() / SLACK
        if (outside | close).any():
            return np.inf
    pairs = (losses(fit, row, np.r_[rivals[row], fit.theta[row]]).values() for row in rows)
    return max(min((there + 1) / (here + 1) for there, here in curves) for curves in pairs)


def _among_draws(fit: "Fit", rows: np.ndarray) -> np.ndarray | None:
    """Of the two places where these legislators' draws gather, the one that θ is not at."""
    if (draws := fit.spread.values.get(names.THETA_REPLICATES)) is None:
        return None
    pair = two_positions(draws[:, rows, 0], (fit.moved or scale.identity(1)).scale.item())[:2]
    rivals = np.full_like(fit.theta, np.nan)
    rivals[rows, 0] = np.where(np.less(*abs(pair - fit.theta[rows, 0])), pair[1], pair[0])
    return rivals


def following_theta(fit: "Fit") -> np.ndarray | None:
    if names.THETA_OTHER not in fit.data or fit.fitted_dims > 1:
        return None
    stored = fit.data.variables[names.THETA_OTHER].values
    rows = np.flatnonzero(np.isfinite(stored))
    if len(rows) and fit.is_posterior:
        return _among_draws(fit, rows)
    if not len(rows) or (as_fitted := _is_as_fitted(fit)):
        return stored
    moved = fit.moved or scale.identity(1)
    options = [stored, moved.raw_theta(stored), moved.raw_theta(-stored)]
    ratios = np.array([_worst_ratio(fit, one, rows) for one in options])
    plausible = ratios <= SLACK * loss_profile.SECOND_MODE_RATIO
    if plausible[0] and as_fitted is None and fit.moved is None:
        return stored
    return options[ratios.argmin()] if plausible.any() else None
