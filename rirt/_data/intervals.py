"""Ranks, intervals as plain quantiles of replicates, and both on another scale."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rirt import _names as names
from rirt._data.schema import INTERVAL_ENDS, RANK_INTERVAL
from rirt._errors import InputError
from rirt._model.identify import Affine

# A bootstrap's replicates are spread so that their quantiles are exact at this level.
USUAL_LEVEL = 0.95
ROUNDING = 1e-11


class Spread(NamedTuple):
    """What replicates have told of θ, on θ's own scale. Empty if there have been none."""

    values: dict[str, np.ndarray]  # by the variables' names
    level: float | None  # unknown if the attributes were dropped and the replicates cannot tell

    def known_level(self) -> float:
        if self.level is None:
            raise InputError(
                f"The attribute {names.BOOTSTRAP_LEVEL!r} is gone, as after `drop_attrs`, so new "
                "intervals have no level. Put it back with `assign_attrs`."
            )
        return self.level

    @property
    def percent(self) -> str:
        """Such as "95% ", to go before "interval"."""
        return "" if self.level is None else f"{100 * self.level:g}% "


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


def q_values(p_value: np.ndarray) -> np.ndarray:
    """Benjamini and Hochberg's, among those who could be judged."""
    # Not from scipy.stats, whose import takes longer than a whole report.
    q_value, known = p_value.copy(), np.flatnonzero(np.isfinite(p_value))
    falling = known[np.argsort(-p_value[known])]
    scaled = p_value[falling] * (len(known) / np.arange(len(known), 0, -1))
    q_value[falling] = np.minimum.accumulate(scaled)
    return q_value


def widening(n: int, level: float) -> float:
    """By how much to spread `n` draws, so that their plain quantiles hold `level` of fresh draws.

    Those of n draws hold only level (n - 1) / (n + 1): 89% for 30 at a nominal 95%.
    """
    from scipy.special import ndtri

    covered = level * (n - 1) / (n + 1)
    return ndtri((1 + level) / 2) / ndtri((1 + covered) / 2)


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


def implied_level(values: Mapping[str, np.ndarray]) -> float | None:
    """The level at which the intervals are the quantiles of the replicates, if there is one."""
    if not {names.THETA_REPLICATES, *INTERVAL_ENDS} <= values.keys():
        return None
    draws, ends = values[names.THETA_REPLICATES], np.array([values[n] for n in INTERVAL_ENDS])
    if len(draws := draws[usable(draws)]) < 2:
        return None
    row, places = draws[:, :, 0].std(axis=0).argmax(), np.linspace(0, 1, len(draws))
    level = round(1 - 2 * float(np.interp(ends[0, row, 0], np.sort(draws[:, row, 0]), places)), 5)
    exact = 0 < level < 1 and abs(interval(draws, level) - ends).max() < 1e-4 * draws.std()
    return level if exact else None


def among_ranked(
    values: dict[str, np.ndarray], theta: np.ndarray, ranked: np.ndarray
) -> dict[str, np.ndarray]:
    """With rank intervals that count no president, as those of the first release did."""
    ends = np.array([values[name] for name in RANK_INTERVAL if name in values])
    if len(ends) < 2 or not (outsiders := np.isfinite(ends).all(axis=(0, 2)) & ~ranked).any():
        return values
    if level := implied_level(values):
        draws = values[names.THETA_REPLICATES]
        return values | bounds(draws[usable(draws)], level, ranked)
    own = np.apply_along_axis(ranks, 0, theta, np.ones(len(ranked), bool))
    passed = (ends[:, :, None] > own[outsiders]).sum(axis=2)
    ends = np.where(ranked[:, None], ends - passed, np.nan)
    return values | dict(zip(RANK_INTERVAL, ends, strict=True))


def transformed(
    values: Mapping[str, np.ndarray],
    affine: Affine,
    level: float | None = None,
    ranked: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Standard errors, intervals and replicates after θ has gone through an affine map.

    After a rotation they must come from the replicates, at this `level`, or are left out.
    """
    if affine.is_identity(ROUNDING):
        return dict(values)
    moved, stretch = {}, affine.scale.diagonal()
    if (draws := values.get(names.THETA_REPLICATES)) is not None:
        moved[names.THETA_REPLICATES] = affine.forward(draws)
    if affine.is_diagonal:
        if names.THETA_SE in values:
            moved[names.THETA_SE] = values[names.THETA_SE] * abs(stretch)
        if all(name in values for name in INTERVAL_ENDS):
            ends = np.sort([affine.forward(values[name]) for name in INTERVAL_ENDS], axis=0)
            moved.update(zip(INTERVAL_ENDS, ends, strict=True))
        if ranked is not None and all(name in values for name in RANK_INTERVAL):
            ends = np.array([values[name] for name in RANK_INTERVAL])
            ends = np.where(stretch > 0, ends, ranked.sum() + 1 - ends[::-1])
            moved.update(zip(RANK_INTERVAL, ends, strict=True))
    elif draws is not None and level and usable(draws).any():
        before, after = draws[usable(draws)], moved[names.THETA_REPLICATES][usable(draws)]
        moved |= bounds(after, level, np.ones(draws.shape[1], bool) if ranked is None else ranked)
        if names.THETA_SE in values and len(after) > 1:
            # Stored replicates are all a little wider than the standard errors, by one factor.
            errors = values[names.THETA_SE].sum()
            moved[names.THETA_SE] = after.std(0) * errors / before.std(0).sum()
    return {name: moved[name] for name in values if name in moved}
