"""A result of `rirt.sample` as one Dataset: a fit whose replicates are the draws.

It is made afresh for each call, so it follows any selection of chains, draws or legislators.
"""

import contextlib
import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import axes, scale, tidying
from rirt._data.intervals import USUAL_LEVEL, bounds, interval
from rirt._data.schema import ON_THE_SCALE, RANK_INTERVAL, RATE_INTERVAL, SCHEMA
from rirt._data.votes import fit_of
from rirt._errors import InputError
from rirt._model.families import Family, Probit, family_of
from rirt._model.identify import Affine, moments
from rirt._model.loss_profile import APART
from rirt._model.mixture import LIKELY

RECORD = names.ORIGINAL + names.THETA
SAMPLING_ERROR = 0.1  # how far the means of some draws may lie from those of all, in proportion
# Chains that keep to two positions share the draws evenly, and then the fit's own stays first.
EVEN = 0.1
# They hold for the mode alone.
OF_THE_MODE = (names.PRIOR_SHIFT, names.PRIOR_SCALE, names.SPARSITY_CONDITION)

# A second mode has at least this share of the draws.
LEAST_SHARE = 0.05
# Between two positions, the draws thin to this share of their density at the lesser,
DEEPEST = 0.4
# and by this many standard errors of the counts.
CLEAR = 3.0
WINDOWS = 7


def _aligned(tree: xr.DataTree) -> tuple[xr.Dataset, ...]:
    """The posterior, the fit and the summary, for the legislators and roll calls that all hold."""
    summary = tree.children.get(names.SUMMARY, xr.DataTree())
    groups = tree[names.POSTERIOR].to_dataset(), fit_of(tree), summary.to_dataset()
    tidy = (tidying.distinct(tidying.arranged(one), (*names.CELL, names.DIM)) for one in groups)
    return xr.align(*tidy, join="inner", exclude=names.BY_DRAW, copy=False)


def _pooled(posterior: xr.Dataset, name: str) -> np.ndarray:
    """(draw of any chain, ...)."""
    own, stored = SCHEMA[name].dims, posterior.variables.get(name)
    by_draw = [axis for axis in names.BY_DRAW if axis in posterior.dims]
    if stored is None or {*stored.dims} != {*by_draw, *own}:
        raise InputError(f"These draws lack {name!r} for each draw. Keep it as it was sampled.")
    values = stored.transpose(*by_draw, *own).values.astype(float, copy=False)
    if not (values.size and np.isfinite(values).all()):
        raise InputError(
            f"The draws of {name!r} are empty or have gaps, as after `where`. Select with `sel`."
        )
    if values.size < 2 * np.prod(values.shape[len(by_draw) :]):
        raise InputError("One draw tells nothing of the posterior. Keep more of them.")
    return values.reshape(-1, *values.shape[len(by_draw) :])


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
    lesser, trough = min(counts[0], counts[-1]), counts.min()
    if trough > DEEPEST * lesser or lesser - trough <= CLEAR * (lesser + trough) ** 0.5:
        return none
    cut = np.searchsorted(draws, centres[counts.argmin()])
    return draws[:cut].mean(), draws[cut:].mean(), cut / n


def two_positions(draws: np.ndarray, unit: float) -> np.ndarray:
    """From (draw, legislator), the same as (3, legislator). `unit` is the chamber's spread."""
    found = np.full((3, draws.shape[1]), np.nan)
    for row in np.flatnonzero(np.ptp(draws, axis=0) >= APART * unit):
        found[:, row] = _pair(np.sort(draws[:, row]), unit)
    return found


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


def _recorded(name: str) -> str:
    return names.ORIGINAL * (name in ON_THE_SCALE) + name


def record(theta: xr.Variable, means: Mapping[str, xr.Variable]) -> dict[str, xr.Variable]:
    """For the summary: each draw of θ, which shows any rescaling, and the roll calls' means."""
    return {RECORD: theta.astype(np.float32)} | {_recorded(n): one for n, one in means.items()}


def upgraded(tree: xr.DataTree) -> xr.DataTree:
    """Draws of format 1, with their record if they are still on the scale of their fit."""
    with contextlib.suppress(InputError, KeyError, ValueError):
        posterior, fit, summary = _aligned(tree)
        draws, fitted = _pooled(posterior, names.THETA), fit[names.THETA].values
        near = np.median(abs(draws.mean(axis=0) - fitted) / draws.std(axis=0)) < 3
        standard = moments(draws[0]) if _has_everyone(draws, fit) else Affine.identity(1)
        if near and standard and standard.is_identity() and RECORD not in summary:
            stored = tree[names.POSTERIOR].to_dataset().variables
            means = {name: stored[name].mean(names.BY_DRAW) for name in Probit.parameter_names()}
            own = record(stored[names.THETA], means)
            steps = {axis: posterior.variables[axis] for axis in names.BY_DRAW}
            tree[names.SUMMARY] = tree[names.SUMMARY].to_dataset().assign(own).assign_coords(steps)
    return tree


def _has_everyone(draws: np.ndarray, fit: xr.Dataset) -> bool:
    return draws.shape[1] == np.ravel(fit.attrs.get(names.FITTED_SHAPE, 0))[0]


def _rescaling(posterior: xr.Dataset, summary: xr.Dataset, draws: np.ndarray) -> Affine | None:
    """None if some of these draws have no record, as when two runs were joined."""
    try:
        steps = {axis: posterior.variables[axis].values for axis in names.BY_DRAW}
        recorded = summary[[RECORD]].sel({a: steps[a] for a in steps if a in summary.dims})
        original = _pooled(recorded, RECORD)
    except (KeyError, InputError, ValueError):
        return None
    if original.shape != draws.shape:
        return None
    # Draws that were changed one by one, with the rest left alone, are the user's own.
    if np.isclose(original, draws, atol=scale.FLOAT32_TOL).all(axis=2).mean() > 0.5:
        return Affine.identity(draws.shape[2])
    return scale.rescaling(original.reshape(-1, draws.shape[2]), draws.reshape(-1, draws.shape[2]))


def _original_items(means: Family, summary: xr.Dataset, affine: Affine) -> dict[str, np.ndarray]:
    """The means of these draws of α and β, which may have followed θ, or else those of all."""
    lines = {n: summary[_recorded(n)].values for n in means.parameters if n in ON_THE_SCALE}
    of_all = dataclasses.replace(means, **lines)
    options = (
        means,
        means.untransformed(affine),
        means.untransformed(Affine(0 * affine.shift, affine.scale)),
    )
    gaps = [abs(one.items - of_all.items).mean() / abs(of_all.items).mean() for one in options]
    return (options[np.argmin(gaps)] if min(gaps) < SAMPLING_ERROR else of_all).parameters


def _item_means(
    posterior: xr.Dataset, fit: xr.Dataset, summary: xr.Dataset, moved: Affine | None
) -> dict[str, np.ndarray]:
    """On the scale that was sampled. Without the roll calls' draws, they are the summary's."""
    family = family_of(fit.variables, fit.attrs) or Probit
    wanted = family.parameter_names()
    if not any(n in posterior for n in wanted) and all(_recorded(n) in summary for n in wanted):
        return {name: summary[_recorded(name)].values for name in wanted}
    means = family(**{name: _pooled(posterior, name).mean(axis=0) for name in wanted})
    return _original_items(means, summary, moved) if moved else means.parameters


def as_one(tree: xr.DataTree) -> tuple[xr.Dataset, Affine]:
    """The fit on the scale that was sampled, and the map to the scale that the draws now have.

    Estimates are means, and flags are where a protest is likelier than not. γ is left 0.
    """
    posterior, fit, summary = _aligned(tree)
    draws, level = _pooled(posterior, names.THETA), posterior.attrs.get(names.POSTERIOR_LEVEL)
    level, whole = level or USUAL_LEVEL, _has_everyone(draws, fit)
    affine, same = _rescaling(posterior, summary, draws), Affine.identity(draws.shape[2])
    is_moved = affine is not None and not affine.is_identity()
    draws = affine.backward(draws) if affine and is_moved else draws
    shape, in_panel = fit[names.VOTE].shape, names.DRIFT in fit.attrs
    alone = whole and not in_panel
    values = {
        names.THETA: draws.mean(axis=0),
        names.THETA_SE: draws.std(axis=0, ddof=1),
        names.THETA_REPLICATES: draws,
        **bounds(draws, level, axes.ranked(fit)),
        names.GAMMA: np.zeros(shape, np.float32),
        names.PROTEST: np.zeros(shape, bool),
    }
    values |= _item_means(posterior, fit, summary, affine if is_moved else None)
    values |= {n: summary[n].values for pair in names.CHECKS.values() for n in pair if n in summary}
    if fit.attrs.get(names.LAM, np.inf) < np.inf or names.PROTEST_RATE in posterior:
        values |= _of_protests(posterior, summary, level)
        if np.size(fit.attrs.get(names.PRIOR_THETA_MEAN, draws[0, 0])) == 1:
            pair = _positions(draws, fit[names.THETA].values, draws[0].std() if alone else 1)
            values[names.THETA], values[names.THETA_OTHER] = pair

    # The priors' scale also tells which congresses belong to one panel.
    lost = [names.SPARSITY_CONDITION] if in_panel else OF_THE_MODE
    attrs = {key: value for key, value in fit.attrs.items() if key not in lost}
    attrs |= {key: posterior.attrs[key] for key in names.OF_SAMPLING if key in posterior.attrs}
    attrs[names.POSTERIOR_MOMENTS] = np.append(*((whole and moments(values[names.THETA])) or same))
    stale = [names.THETA_OTHER, *(names.ORIGINAL + name for name in ON_THE_SCALE)]
    data = fit.drop_vars(stale, errors="ignore").assign(
        {n: (SCHEMA[n].dims, one) for n, one in values.items() if whole or n not in RANK_INTERVAL}
    )
    data.attrs = attrs | {names.BOOTSTRAP_LEVEL: level}
    data = data.assign_coords({names.REPLICATE: 1 + np.arange(len(draws))})
    return (scale.with_record(data), affine) if affine else (data, same)
