"""Carry a bootstrap's results onto the common scale."""

from collections.abc import Mapping

import numpy as np

from rirt import _names as names
from rirt._congresses.bending import Bend
from rirt._data.fits import Fit
from rirt._data.intervals import bounds, interval, usable
from rirt._data.schema import RANK_INTERVAL, Follows, following
from rirt._errors import InputError
from rirt._model.identify import Frame


def common_level(fits: Mapping[str, Fit]) -> dict[str, float]:
    """The attribute that gives the intervals' level, if there are any."""
    levels = {fit.spread.known_level() for fit in fits.values() if fit.spread.values}
    if len(levels) > 1:
        raise InputError(
            f"The congresses' intervals have different levels, {sorted(levels)}. Bootstrap them "
            "all at one level."
        )
    return {names.BOOTSTRAP_LEVEL: levels.pop()} if levels else {}


def _stretched(fit: Fit, frame: Frame) -> dict[str, np.ndarray]:
    """Where no axis turns, the ends of an interval stay its ends, though they may swap."""
    own, stretch, moved = fit.spread.values, frame.scale.diagonal(), {}
    if names.THETA_SE in own:
        moved[names.THETA_SE] = own[names.THETA_SE] * abs(stretch)
    if (pair := following(Follows.END))[0] in own:
        moved.update(zip(pair, np.sort([frame.raw_theta(own[n]) for n in pair], 0), strict=True))
    if RANK_INTERVAL[0] in own:
        ends = np.array([own[name] for name in RANK_INTERVAL], float)
        ends = np.where(stretch > 0, ends, fit.ranked.sum() + 1 - ends[::-1])
        moved.update(zip(RANK_INTERVAL, ends, strict=True))
    return moved


def _from_replicates(fit: Fit, moved: np.ndarray) -> dict[str, np.ndarray]:
    own, good = fit.spread.values, usable(moved)
    if not good.any():
        return {}
    values = bounds(moved[good], fit.spread.known_level(), fit.ranked)
    if names.THETA_SE in own and good.sum() > 1:
        # Stored replicates are all a little wider than the standard errors, by one factor.
        spread = own[names.THETA_REPLICATES][good].std(0)
        values[names.THETA_SE] = moved[good].std(0) * own[names.THETA_SE].sum() / spread.sum()
    held = values if fit.has_everyone else values.keys() - RANK_INTERVAL
    return {name: value.astype(float) for name, value in values.items() if name in held}


def _bent(fit: Fit, bend: Bend) -> dict[str, np.ndarray]:
    """A bend keeps the order, so ends stay ends. A standard error goes with the slope around θ."""
    own = fit.spread.values
    moved = _stretched(fit, Frame(np.zeros(1), np.sign(bend.slope(np.zeros((1, 1))))))
    if (pair := following(Follows.END))[0] in own:
        moved.update(zip(pair, np.sort([bend.raw_theta(own[n]) for n in pair], 0), strict=True))
    if (se := own.get(names.THETA_SE)) is not None:
        ends = [bend.raw_theta(fit.theta + side * se) for side in (-2, 2)]
        moved[names.THETA_SE] = abs(ends[1] - ends[0]) / 4
    return moved


def moved_intervals(fit: Fit, frame: Frame | Bend) -> dict[str, np.ndarray]:
    """The bootstrap's variables after `frame.raw_theta`, as (legislator, dim[, replicate])."""
    if not fit.spread.values:
        return {}
    if isinstance(frame, Bend):
        moved = _bent(fit, frame)
    else:
        upright = np.array_equal(frame.scale, np.diag(frame.scale.diagonal()))
        moved = _stretched(fit, frame) if upright else {}
    if (own := fit.spread.values.get(names.THETA_REPLICATES)) is not None:
        draws = frame.raw_theta(own)
        moved = moved or _from_replicates(fit, draws)
        if isinstance(frame, Bend) and names.THETA_LOWER in moved and usable(draws).any():
            # Across a knot, a quantile between two replicates is not quite the old one's image.
            ends = interval(draws[usable(draws)], fit.spread.known_level())
            moved.update(zip(following(Follows.END), ends, strict=True))
        moved[names.THETA_REPLICATES] = np.moveaxis(draws, 0, -1)
    return moved
