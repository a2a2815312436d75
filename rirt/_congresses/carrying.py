"""Carry a bootstrap's results onto the common scale."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._model.identify import Frame
from rirt._tables.quantiles import bounds, usable
from rirt._votes.slices import RANK_INTERVAL, THETA_INTERVAL, fitted_size


def common_level(fits: Mapping[str, xr.Dataset]) -> dict[str, float]:
    """The attribute that gives the intervals' level, if there are any."""
    key = names.BOOTSTRAP_LEVEL
    levels = {fit.attrs[key] for fit in fits.values() if key in fit.attrs}
    if len(levels) > 1:
        raise InputError(
            f"The congresses' intervals have different levels, {sorted(levels)}. Bootstrap them "
            "all at one level."
        )
    return {key: levels.pop()} if levels else {}


def _stretched(fit: xr.Dataset, frame: Frame) -> dict[str, np.ndarray]:
    """Where no axis turns, the ends of an interval stay its ends, though they may swap."""
    stretch = frame.scale.diagonal()
    se, *ends = (fit[name].values for name in THETA_INTERVAL)
    ends = [frame.raw_theta(end) for end in ends]
    lower, upper = (fit[name].values.astype(float) for name in RANK_INTERVAL)
    mirror = fitted_size(fit, names.LEGISLATOR) + 1
    ranks = np.where(stretch > 0, [lower, upper], [mirror - upper, mirror - lower])
    values = se * abs(stretch), *np.sort(ends, axis=0), *ranks
    return dict(zip(THETA_INTERVAL + RANK_INTERVAL, values, strict=True))


def _from_replicates(fit: xr.Dataset, moved: np.ndarray) -> dict[str, np.ndarray]:
    good = usable(moved)
    values = bounds(moved[good], fit.attrs[names.BOOTSTRAP_LEVEL])
    if names.THETA_SE in fit:
        # Stored replicates are all a little wider than the standard errors, by one factor.
        spread = fit[names.THETA_REPLICATES].values[good].std(0)
        values[names.THETA_SE] = (
            moved[good].std(0) * fit[names.THETA_SE].values.sum() / spread.sum()
        )
    return {name: value.astype(float) for name, value in values.items()}


def moved_intervals(fit: xr.Dataset, frame: Frame) -> dict[str, np.ndarray]:
    """The bootstrap's variables after `frame.raw_theta`, as (legislator, dim[, replicate])."""
    moved = {}
    upright = np.array_equal(frame.scale, np.diag(frame.scale.diagonal()))
    if upright and all(name in fit for name in THETA_INTERVAL + RANK_INTERVAL):
        moved = _stretched(fit, frame)
    if names.THETA_REPLICATES in fit:
        own = fit[names.THETA_REPLICATES].values
        draws = frame.raw_theta(own)
        moved = moved or _from_replicates(fit, draws)
        moved[names.THETA_REPLICATES] = np.moveaxis(draws, 0, -1).astype(own.dtype)
    return moved
