"""Ranks, and intervals as plain quantiles of replicates."""

import numpy as np

from rirt import _names as names

# A bootstrap's replicates are spread so that their quantiles are exact at this level.
USUAL_LEVEL = 0.95
ROUNDING = 1e-11


def rounding(theta: np.ndarray) -> float:
    """By how much the ideal points of two who voted alike may differ."""
    return ROUNDING * float(np.max(abs(theta), initial=0, where=np.isfinite(theta)))


def ranks(theta: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    """From 1 on the left, among the `ranked`, and NaN for the rest.

    Ties share the higher rank, so rank / n is the empirical quantile.
    """
    places = np.searchsorted(np.sort(theta[ranked]), theta + rounding(theta), side="right")
    return places if ranked.all() else np.where(ranked, places, np.nan)


def quantiles(theta: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    return ranks(theta, ranked) / max(ranked.sum(), 1)


def usable(draws: np.ndarray) -> np.ndarray:
    """Which replicates, along the first axis, did not fail."""
    return np.isfinite(draws).all(axis=tuple(range(1, draws.ndim)))


def interval(draws: np.ndarray, level: float) -> np.ndarray:
    """The lower and the upper end, over the first axis."""
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)


def widening(n: int, level: float) -> float:
    """By how much to spread `n` draws, so that their plain quantiles hold `level` of fresh draws.

    Those of n draws hold only level (n - 1) / (n + 1): 89% for 30 at a nominal 95%.
    """
    from scipy.special import ndtri

    held = level * (n - 1) / (n + 1)
    return ndtri((1 + level) / 2) / ndtri((1 + held) / 2)


def bounds(draws: np.ndarray, level: float, ranked: np.ndarray) -> dict[str, np.ndarray]:
    """The intervals of ideal points and ranks, from draws (replicate, legislator, dim)."""
    lower, upper = interval(draws, level)
    # Someone in a tie may hold any of its ranks, so the lower end counts from the right.
    lowest = ranked.sum() + 1 - np.apply_along_axis(ranks, 1, -draws, ranked)
    highest = np.apply_along_axis(ranks, 1, draws, ranked)
    # Rounded first, so that 6.999... is not taken down to 6.
    first, last = interval(lowest, level)[0].round(9), interval(highest, level)[1].round(9)
    dtype = np.int64 if ranked.all() else np.float64
    return {
        names.THETA_LOWER: lower,
        names.THETA_UPPER: upper,
        names.RANK_LOWER: np.floor(first).astype(dtype),
        names.RANK_UPPER: np.ceil(last).astype(dtype),
    }
