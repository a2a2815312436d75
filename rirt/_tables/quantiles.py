"""Intervals as plain quantiles of replicates."""

import numpy as np

from rirt import _names as names
from rirt._tables.listings import ranks


def usable(draws: np.ndarray) -> np.ndarray:
    """Which replicates, along the first axis, did not fail."""
    return np.isfinite(draws).all(axis=tuple(range(1, draws.ndim)))


def interval(draws: np.ndarray, level: float) -> np.ndarray:
    """The lower and the upper end, over the first axis."""
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)


def bounds(draws: np.ndarray, level: float) -> dict[str, np.ndarray]:
    """The intervals of ideal points and ranks, from draws (replicate, legislator, dim)."""
    lower, upper = interval(draws, level)
    # Rounded first, so that 6.999... is not taken down to 6.
    first, last = interval(np.apply_along_axis(ranks, 1, draws), level).round(9)
    return {
        names.THETA_LOWER: lower,
        names.THETA_UPPER: upper,
        names.RANK_LOWER: np.floor(first).astype(np.int64),
        names.RANK_UPPER: np.ceil(last).astype(np.int64),
    }
