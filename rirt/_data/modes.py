"""Legislators whose draws gather in two places."""

import numpy as np

from rirt._model.loss_profile import APART

LEAST_SHARE = 0.05
# Between two positions, the draws thin to this share of their density at the lesser,
DEEPEST = 0.4
# and by this many standard errors of the counts.
CLEAR = 3.0
WINDOWS = 7


def _pair(draws: np.ndarray, unit: float) -> tuple[float, float, float]:
    """Of sorted draws: the lower position, the upper, and the lower's share; or NaN."""
    n, none = len(draws), (np.nan, np.nan, np.nan)
    left = np.arange(1, n)
    between = np.cumsum(draws - draws.mean())[:-1] ** 2 / (left * (n - left))
    cut = left[np.where(np.minimum(left, n - left) >= LEAST_SHARE * n, between, 0).argmax()]
    low, high = np.median(draws[:cut]), np.median(draws[cut:])
    if high - low < APART * unit:
        return none
    centres, reach = np.linspace(low, high, WINDOWS), (high - low) / 8
    counts = np.searchsorted(draws, centres + reach) - np.searchsorted(draws, centres - reach)
    lesser, valley = min(counts[0], counts[-1]), counts.min()
    if valley > DEEPEST * lesser or lesser - valley <= CLEAR * (lesser + valley) ** 0.5:
        return none
    cut = np.searchsorted(draws, centres[counts.argmin()])
    return draws[:cut].mean(), draws[cut:].mean(), cut / n


def two_positions(draws: np.ndarray, unit: float) -> np.ndarray:
    """From (draw, legislator), the same as (3, legislator). `unit` is the chamber's spread."""
    found = np.full((3, draws.shape[1]), np.nan)
    for row in np.flatnonzero(np.ptp(draws, axis=0) >= APART * unit):
        found[:, row] = _pair(np.sort(draws[:, row]), unit)
    return found
