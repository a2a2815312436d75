"""A result of `rirt.sample` as one Dataset: a fit whose replicates are the draws.

It is made afresh for each call, so it follows any selection of chains, draws or legislators.
"""

from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import axes, scale, tidying
from rirt._data.intervals import USUAL_LEVEL, bounds, interval
from rirt._data.modes import two_positions
from rirt._data.schema import RANK_INTERVAL, RATE_INTERVAL, SCHEMA
from rirt._data.votes import fit_of
from rirt._errors import InputError

LIKELY = 0.5
# Chains that keep to two positions share the draws evenly, and then the fit's own stays first.
EVEN = 0.1
# They hold for the mode alone.
OF_THE_MODE = (names.PRIOR_SHIFT, names.PRIOR_SCALE, names.SPARSITY_CONDITION)


def _aligned(tree: xr.DataTree) -> tuple[xr.Dataset, ...]:
    """The posterior, the fit and the summary, for the legislators and roll calls that all hold."""
    summary = tree.children.get(names.SUMMARY, xr.DataTree())
    groups = tree[names.POSTERIOR].to_dataset(), fit_of(tree), summary.to_dataset()
    tidy = (tidying.distinct(tidying.arranged(one), (*names.CELL, names.DIM)) for one in groups)
    return xr.align(*tidy, join="inner", exclude=names.BY_DRAW, copy=False)


def _pooled(posterior: xr.Dataset, name: str) -> np.ndarray:
    """(draw of any chain, ...)."""
    own, held = SCHEMA[name].dims, posterior.variables.get(name)
    by_draw = [axis for axis in names.BY_DRAW if axis in posterior.dims]
    if held is None or {*held.dims} != {*by_draw, *own}:
        raise InputError(f"These draws lack {name!r} for each draw. Keep it as it was sampled.")
    values = held.transpose(*by_draw, *own).values.astype(float, copy=False)
    if not (values.size and np.isfinite(values).all()):
        raise InputError(
            f"The draws of {name!r} are empty or have gaps, as after `where`. Select with `sel`."
        )
    if values.size < 2 * np.prod(values.shape[len(by_draw) :]):
        raise InputError("One draw tells nothing of the posterior. Keep more of them.")
    return values.reshape(-1, *values.shape[len(by_draw) :])


def _positions(draws: np.ndarray, fitted: np.ndarray, unit: float) -> np.ndarray:
    """In one dimension: the mean, or of two positions the likelier; and the other, or NaN."""
    low, high, share = two_positions(draws[..., 0], unit)
    mean, fitted = draws[..., 0].mean(axis=0), fitted[:, 0]
    fitted = unit * fitted * (-1 if len(mean) > 1 and np.cov(mean, fitted)[0, 1] < 0 else 1)
    nearer = abs(low - fitted) < abs(high - fitted)
    first = np.where(abs(share - 0.5) <= EVEN, nearer, share > 0.5)
    main = np.where(np.isnan(share), mean, np.where(first, low, high))
    return np.stack([main, np.where(first, high, low)])[..., None]


def _of_protests(posterior: xr.Dataset, summary: xr.Dataset, level: float) -> dict[str, Any]:
    if names.PROTEST_PROBABILITY not in summary:
        raise InputError(f"These draws have lost {names.PROTEST_PROBABILITY!r}. Keep `summary`.")
    rates, chances = _pooled(posterior, names.PROTEST_RATE), summary[names.PROTEST_PROBABILITY]
    return {
        names.PROTEST_RATE: rates.mean(axis=0),
        **dict(zip(RATE_INTERVAL, interval(rates, level), strict=True)),
        names.PROTEST_PROBABILITY: chances.values,
        names.PROTEST: chances.values > LIKELY,
    }


def as_one(tree: xr.DataTree) -> xr.Dataset:
    """With means for estimates, and flags where a protest is likelier than not. γ is left 0."""
    posterior, fit, summary = _aligned(tree)
    draws, level = _pooled(posterior, names.THETA), posterior.attrs.get(names.POSTERIOR_LEVEL)
    level = level or USUAL_LEVEL
    whole = draws.shape[1] == np.ravel(fit.attrs.get(names.FITTED_SHAPE, 0))[0]
    # Every draw of a whole chamber was standard, so any one shows how they have been edited.
    edit = (scale.moments(draws[0]) if whole else None) or scale.identity(draws.shape[2])
    shape = fit[names.VOTE].shape
    values = {
        names.THETA: draws.mean(axis=0),
        names.THETA_SE: draws.std(axis=0, ddof=1),
        names.THETA_REPLICATES: draws,
        **bounds(draws, level, axes.ranked(fit)),
        names.GAMMA: np.zeros(shape, np.float32),
        names.PROTEST: np.zeros(shape, bool),
    }
    for name in names.ALPHA, names.BETA, *[names.DELTA] * (names.DELTA in fit):
        values[name] = _pooled(posterior, name).mean(axis=0)
    values |= {name: summary[name].values for name in (names.R_HAT, names.ESS) if name in summary}
    if fit.attrs.get(names.LAM, np.inf) < np.inf or names.PROTEST_RATE in posterior:
        values |= _of_protests(posterior, summary, level)
        if np.size(fit.attrs.get(names.PRIOR_THETA_MEAN, draws[0, 0])) == 1:
            pair = _positions(draws, fit[names.THETA].values, edit.scale.item())
            values[names.THETA], values[names.THETA_OTHER] = pair

    attrs = {key: value for key, value in fit.attrs.items() if key not in OF_THE_MODE}
    attrs |= {key: posterior.attrs[key] for key in names.OF_SAMPLING if key in posterior.attrs}
    unedited = scale.moments(edit.standard_theta(values[names.THETA])) if whole else None
    attrs[names.POSTERIOR_MOMENTS] = np.append(*(unedited or scale.identity(draws.shape[2])))
    data = fit.drop_vars(names.THETA_OTHER, errors="ignore").assign(
        {n: (SCHEMA[n].dims, one) for n, one in values.items() if whole or n not in RANK_INTERVAL}
    )
    data.attrs = attrs | {names.BOOTSTRAP_LEVEL: level}
    return data.assign_coords({names.REPLICATE: 1 + np.arange(len(draws))})
