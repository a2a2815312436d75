"""Give a record of its scale to a fit that has none: one of format 1, or one built by hand.

Nearly all are as they were fitted. For those that were rescaled before they were saved, a whole
fit's moments show the shift and stretch, since they were 0 and 1, and the votes show whether α and
β were moved too. What cannot be placed gets no record, and the calls that need it refuse.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import scale
from rirt._data.intervals import transformed
from rirt._data.schema import INTERVAL_ENDS, ON_THE_SCALE, RANK_INTERVAL, SPREAD
from rirt._model.families import Family
from rirt._model.identify import Affine, moments

SAMPLED_CELLS = 50_000
FEWEST_VOTES = 30
# In log-likelihood. A slice of both axes may have been picked for its surprises, so it needs more.
CLEAR_GAIN, CLEAR_GAIN_IN_A_SLICE = 20.0, 500.0
# The middle of an interval lies within this many of its standard errors of θ, for most.
NEAR, LEAST_ERROR = 4.0, 0.03
# No group on a fitted scale lies this far out on average, in its standard deviations.
FARTHEST = 5.0


def lacks_record(data: xr.Dataset) -> bool:
    return any(name in data and names.ORIGINAL + name not in data for name in ON_THE_SCALE)


def is_far_out(theta: np.ndarray) -> bool:
    """Whether θ cannot be a part of a standard scale, as in a slice rescaled without a record."""
    return bool((theta**2).mean(axis=0).max() > FARTHEST**2)


def _prior_penalty(attrs: dict[Any, Any], theta: np.ndarray, family: Family) -> tuple[float, float]:
    """Minus the log priors of θ and of the items, if these are on the scale that was fitted."""
    if names.PRIOR_SCALE not in attrs or np.size(attrs[names.PRIOR_SHIFT]) != theta.shape[1]:
        return 0, 0

    def penalty(values: np.ndarray, mean: str, cov: str) -> float:
        gaps, size = values - attrs[mean], values.shape[1]
        return (gaps @ np.linalg.inv(np.reshape(attrs[cov], (size, size))) * gaps).sum() / 2

    shift = np.atleast_1d(attrs[names.PRIOR_SHIFT])
    affine = Affine(shift, np.reshape(attrs[names.PRIOR_SCALE], (len(shift), -1)))
    items = family.transformed(affine).items[:, : 1 + len(shift)]
    return (
        penalty(affine.forward(theta), names.PRIOR_THETA_MEAN, names.PRIOR_THETA_COV),
        penalty(items, names.PRIOR_ITEM_MEAN, names.PRIOR_ITEM_COV),
    )


def _items(
    data: xr.Dataset, family: Family, sincere: np.ndarray, moved: Affine, complete: bool
) -> Family | None:
    """The items that go with θ as it stands: as they are, or as they would be had they followed."""
    columns = slice(None, None, 1 + sincere.size // SAMPLED_CELLS)
    theta, sincere = data.variables[names.THETA].values, sincere[:, columns]
    if (votes := np.count_nonzero(sincere)) < FEWEST_VOTES:
        return family

    def cost(option: Family) -> float:
        prior = _prior_penalty(data.attrs, theta, option[columns].untransformed(moved))[1]
        loss = -option[columns].log_probability(sincere, theta[:, None]).sum()
        return loss + prior * (not moved.is_identity())

    same, *flips = scale.mirrors(theta.shape[1])
    options = [flip.then(moved) for flip in (same, *flips)]
    clear = CLEAR_GAIN if complete else CLEAR_GAIN_IN_A_SLICE
    if not moved.is_identity():  # β may have followed without α
        options += [Affine(moved.shift, flip.scale) for flip in (same, *flips)]
    best = min(map(family.transformed, options), key=cost)
    family = best if cost(best) < cost(family) - clear * moved.is_identity() else family
    # The priors keep a fit from its best likelihood by about this much.
    clear += 2 * math.sqrt(votes) + len(theta)
    flatter = family.untransformed(Affine(same.shift, same.scale / 2))
    return None if cost(flatter) < cost(family) - clear else family


def _with_theta(
    theta: np.ndarray, group: dict[str, np.ndarray], rescaling: Affine
) -> Affine | None:
    """The map that brings the replicates, or an interval's ends, to lie around θ."""
    values = np.concatenate([one.reshape(-1, *theta.shape) for one in group.values()])
    known = np.isfinite(values).any(axis=0).all(axis=1) & np.isfinite(theta).all(axis=1)
    options, theta, values = scale.mirrors(theta.shape[1]), theta[known], values[:, known]
    if not known.any():
        return options[0]
    centre, error = np.nanmean(values, axis=0), np.median(np.nanstd(values, axis=0), axis=0)
    if standard := moments(theta):
        options += [one.then(standard) for one in options]

    def miss(affine: Affine) -> float:
        reach = np.maximum(error, LEAST_ERROR) @ abs(affine.scale)
        return (np.median(abs(affine.forward(centre) - theta), axis=0) / reach).max()

    options.append(rescaling)
    if rescaling.is_identity() and miss(options[0]) <= NEAR:
        return options[0]
    best = min(options, key=lambda one: abs(one.forward(centre) - theta).mean())
    return best if miss(best) <= NEAR else None


def intervals(
    theta: np.ndarray, stored: dict[str, np.ndarray], rescaling: Affine
) -> Iterator[tuple[str, np.ndarray]]:
    """The record of each stored interval, error and replicate, where θ is (legislator, dim)."""
    back, left_behind = rescaling.inverse(), Affine.identity(theta.shape[1])
    for wanted in [names.THETA_REPLICATES], INTERVAL_ENDS:
        group = {name: stored[name] for name in wanted if name in stored}
        if group and (found := _with_theta(theta, group, rescaling)):
            left_behind = found
            yield from transformed(group, found.then(back)).items()
    if names.THETA_SE in stored:
        errors = {names.THETA_SE: stored[names.THETA_SE]}
        yield from transformed(errors, left_behind.then(back)).items()


def _rank_intervals(ends: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The ends (2, legislator, dim), counted from the left of this θ."""
    ends, own = np.sort(ends, axis=0), 1 + theta.argsort(axis=0).argsort(axis=0)
    counted = np.isfinite(ends).all(axis=(0, 2))
    mirrored = counted.sum() + 1 - ends[::-1]
    misses = [abs(one.mean(axis=0) - own)[counted].sum(axis=0) for one in (ends, mirrored)]
    return np.where(misses[1] < misses[0], mirrored, ends)


def _rescaling(data: xr.Dataset, theta: np.ndarray) -> Affine:
    """From the moments of θ, if it has everyone in a fit that was standardised by itself."""
    attrs, shape = data.attrs, data.attrs.get(names.FITTED_SHAPE, [0])
    alone = attrs.get(names.START) != "score" and names.DRIFT not in attrs
    if names.POSTERIOR_MOMENTS in attrs:  # each draw was standard, but not their mean
        alone &= names.THETA_REPLICATES in data
        theta = data[names.THETA_REPLICATES].values[0] if alone else theta
    found = (
        moments(theta) if alone and names.ORIENTATION in attrs and len(theta) == shape[0] else None
    )
    return found if found and not found.is_identity() else Affine.identity(theta.shape[1])


def with_record(
    data: xr.Dataset, family: Family, sincere: np.ndarray, of: Affine | None
) -> xr.Dataset:
    """One validated fit, with what its record lacks. `of` is θ's rescaling, if that is recorded."""
    stored = {name: data.variables[name].values for name in ON_THE_SCALE if name in data}
    theta, shape = stored[names.THETA], data.attrs.get(names.FITTED_SHAPE, (0, 0))
    moved, complete = of or _rescaling(data, theta), np.equal(sincere.shape, shape)
    items: Family | None = family
    if np.size(data.attrs.get(names.PRIOR_THETA_MEAN, theta[0])) == theta.shape[1]:
        items = _items(data, family, sincere, moved, complete.any())
    if of is None and items and complete.all() and data.attrs.get(names.START) != "random":
        # A flip or a rotation leaves the moments alone, but the fit had the axes that its priors
        # prefer, which unless it was aligned are the principal axes of β.
        beta, flips = items.untransformed(moved).beta, scale.mirrors(theta.shape[1])
        rotated = moved.rotated(np.linalg.eigh(beta.T @ beta)[1][:, ::-1])
        options = [flip.then(one) for one in (moved, rotated) for flip in flips]
        pairs = [(one.backward(theta), items.untransformed(one)) for one in options]
        costs = [sum(_prior_penalty(data.attrs, *pair)) for pair in pairs]
        costs[0] -= scale.FLOAT32_TOL
        moved = options[np.argmin(costs) * (names.DRIFT not in data.attrs)]
    places = {names.THETA, names.THETA_OTHER} & stored.keys()
    record = {name: moved.backward(stored[name]) for name in places}
    if names.THETA_OTHER in record and not moved.is_identity():
        record[names.THETA_OTHER] *= np.nan  # nothing shows whether it was moved too
    record |= items.untransformed(moved).parameters if items else {}
    record |= intervals(theta, stored, moved)
    if all(name in stored for name in RANK_INTERVAL):
        ends = np.array([stored[name] for name in RANK_INTERVAL])
        ends = _rank_intervals(ends, record[names.THETA]) if complete[0] else ends
        record |= zip(RANK_INTERVAL, ends, strict=True)
    lacking = [name for name in stored if name in record and names.ORIGINAL + name not in data]
    return data.assign({names.ORIGINAL + n: (data[n].dims, record[n].copy()) for n in lacking})


def linked_with_record(data: xr.Dataset) -> xr.Dataset:
    """Linked congresses, with a record of any intervals and of the θ that they go with."""
    theta, spread = data.variables[names.THETA], [name for name in SPREAD if name in data]
    usual = all(data[name].dims[-theta.ndim :] == theta.dims for name in spread)
    if names.ORIGINAL + names.THETA in data:
        return data
    if not (spread and usual and theta.dims[-1:] == (names.DIM,) and theta.dtype.kind == "f"):
        return data
    flat = theta.values.reshape(-1, theta.shape[-1])
    stored = {n: data[n].values.reshape(*data[n].shape[: -theta.ndim], *flat.shape) for n in spread}
    record = {names.THETA: flat, **dict(intervals(flat, stored, Affine.identity(flat.shape[1])))}
    shaped = {n: (data[n].dims, one.reshape(data[n].shape).copy()) for n, one in record.items()}
    return data.assign({names.ORIGINAL + name: one for name, one in shaped.items()})
