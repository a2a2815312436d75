"""Validate a saved, sliced or edited fit: `as_fit` does so once, and returns a `Fit`."""

import contextlib
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data import draws, legacy, tidying
from rirt._data.positions import Fit, rescaled, with_values
from rirt._data.schema import FIT_VARIABLES, SCHEMA
from rirt._data.votes import answers_of, holding_votes, is_draws
from rirt._errors import InputError
from rirt._wording import call

FitLike = xr.Dataset | Fit


def _arranged(given: object) -> xr.Dataset:
    if not isinstance(given, xr.Dataset | xr.DataTree):
        raise InputError(
            f"Expected a fit, not a {type(given).__name__}. Make one with {call('rirt.fit')}."
        )
    data = holding_votes(as_dataset(given))
    if lacking := [name for name in FIT_VARIABLES if name not in data]:
        raise InputError(
            f"This Dataset has no {lacking[0]!r}, so it is not a fit. Make one with "
            f"{call('rirt.fit')}."
        )
    if data.attrs.get(names.ABSTENTIONS) == names.MIDDLE and names.DELTA not in data:
        raise InputError(f"This fit has three answers, but {names.DELTA!r} was dropped. Keep it.")
    if names.DELTA in data and names.ABSTAINED not in data:
        raise InputError(f"This fit has {names.DELTA!r}, but no {names.ABSTAINED!r}. Keep both.")
    second = names.SECOND_ALPHA, names.SECOND_BETA
    if any(name in data for name in (names.TWO_SIDED, *second)):
        for name in (name for name in second if name not in data):
            raise InputError(
                f"This fit has two-sided roll calls, but {name!r} was dropped. Keep it."
            )
    return tidying.arranged(data)


def _known(data: xr.Dataset, name: str) -> np.ndarray:
    return data.variables[name].notnull().values


def _with_estimates(data: xr.Dataset) -> xr.Dataset:
    """Without the legislators, roll calls and dimensions that a mask or a reindexing left empty."""
    theta, alpha, beta = (
        data.variables[name].values for name in (names.THETA, names.ALPHA, names.BETA)
    )
    dims = np.isfinite(theta).any(axis=0)
    rows = np.isfinite(theta[:, dims]).all(axis=1) & dims.any()
    columns = np.isfinite(alpha) & np.isfinite(beta[:, dims]).all(axis=1)
    for name in {names.DELTA, names.SECOND_ALPHA, names.SECOND_BETA} & data.variables.keys():
        known = np.isfinite(data.variables[name].values)
        columns &= known[:, dims].all(axis=1) if known.ndim > 1 else known
    # With `fill_value=0` they have numbers, but no fit puts anyone at exactly 0 without a vote.
    vote, shape = answers_of(data, names.DELTA in data), data.attrs.get(names.FITTED_SHAPE)
    if (zero := ~theta.any(axis=1)).any() and names.ORIENTATION in data.attrs:
        rows[zero] &= vote[zero].any(axis=1)
    if shape is not None and columns.sum() > shape[1]:
        columns &= (alpha != 0) | vote.any(axis=0)
    if not (rows.any() and columns.any()):
        raise InputError(
            "This slice has no legislators or no roll calls, or all their estimates are missing. "
            "Widen the selection, or the condition of `where`."
        )
    keep = {names.LEGISLATOR: rows, names.ROLLCALL: columns, names.DIM: dims}
    if keep := {axis: kept for axis, kept in keep.items() if not kept.all()}:
        data = data.isel(keep)
    for axis, fitted in zip(names.CELL, () if shape is None else shape, strict=False):
        if data.sizes[axis] > fitted:
            raise InputError(
                f"This Dataset has {data.sizes[axis]} {names.NOUNS[axis]}s, but its fit had "
                f"{fitted}, as after `concat`, or `reindex` with a value to fill in. Use each fit "
                f"by itself, or put them on one scale with {call('rirt.link')}."
            )
    # The priors are recorded in the order of the dimensions, and links pair replicates by theirs.
    for axis in {names.DIM, names.REPLICATE} & set(data.xindexes):
        if not tidying.ids(data, axis).is_monotonic_increasing:
            data = data.sortby(axis)
    return data


def _checked(given: xr.Dataset) -> Fit:
    if names.LAM in given.dims and given[names.LAM].to_index().nunique() == 1:
        given = given.isel({names.LAM: 0})
    for name in (names.VOTE, *FIT_VARIABLES):
        for extra in set(given.variables[name].dims) - set(SCHEMA[name].dims):
            if given.sizes[extra]:
                raise InputError(
                    f"This Dataset holds one fit for each {extra!r}. Choose one with "
                    f".sel({extra}=...)."
                )
            raise InputError(f"This slice has no {extra}s. Widen the selection.")
    given = tidying.distinct(given, (*names.CELL, names.DIM, names.REPLICATE))
    data = _with_estimates(tidying.typed(given))
    fit = Fit(data)
    whole_numbers = all(given.variables[n].dtype.kind in "ib" for n in (names.VOTE, names.PROTEST))
    if not (whole_numbers and fit.answers.take(np.flatnonzero(fit.flagged)).all()):
        fit = _after_masking(fit, given)
    return _with_record(fit) if legacy.lacks_record(fit.data) else fit


def _with_record(fit: Fit) -> Fit:
    known = None
    if names.ORIGINAL + names.THETA in fit.data:
        try:
            known = fit.rescaling
        except InputError:  # the calls that need it will say so
            return fit
    sincere = fit.answers * ~fit.flagged
    return Fit(legacy.with_record(fit.data, fit.stored_family(), sincere, known), fit.masked)


def _after_masking(fit: Fit, given: xr.Dataset) -> Fit:
    """A flag goes with its vote. Blanks where no vote was cast have changed nothing."""
    data, vote, gamma = fit.data, fit.answers, fit.gamma
    flags = fit.flagged & (vote != names.NO_VOTE)
    given = given[[names.VOTE, names.PROTEST]].sel({axis: data[axis].values for axis in names.CELL})
    cast = np.ravel(data.attrs.get(names.SCREEN_KEPT, [-1]))[-1]
    masked = (~_known(given, names.VOTE)).any() and np.count_nonzero(vote) != cast
    masked |= (~_known(given, names.PROTEST) & (vote != names.NO_VOTE) & (gamma != 0)).any()
    masked |= (flags != fit.flagged).any()
    cells = {names.PROTEST: flags, names.GAMMA: np.where(flags, gamma, np.float32(0))}
    return Fit(with_values(data, cells), bool(masked))


def as_dataset(given: Any) -> Any:
    """Draws as a fit with replicates, and anything else as it is."""
    if not is_draws(given):
        return given
    data, affine = draws.as_one(given)
    fit = _checked(data)
    rows, columns = cells = np.nonzero(fit.flagged)
    with contextlib.suppress(InputError):  # whichever call needs α and β will say so
        flagged = fit.original_family[columns]
        fit.gamma[cells] = flagged.score(fit.answers[cells], fit.original_theta[rows])
        return rescaled(fit.realigned(), affine)
    return fit.data


def as_fit(given: object) -> Fit:
    """Check one fit, as it comes from `rirt.fit`, from a file, or from any edit of those."""
    return given if isinstance(given, Fit) else _checked(_arranged(given))


def as_steps(given: object) -> list[Fit]:
    """Check a λ path, and give its fits by increasing λ. One fit is a path of one step."""
    if isinstance(given, Fit):
        return [given]
    path = _arranged(given)
    if names.LAM in path.variables[names.THETA].dims:
        path = tidying.distinct(path, [names.LAM])
        fitted = path[names.THETA].notnull().any([names.LEGISLATOR, names.DIM]).values
        steps = [i for i in np.argsort(path[names.LAM].values) if fitted[i]]
        if not steps:
            raise InputError("This slice of a path has no λ with estimates. Widen the selection.")
        return [_checked(path.isel({names.LAM: i})) for i in steps]
    return [_checked(path)]


def ready_to_slice(given: xr.Dataset) -> xr.Dataset:
    """Any Dataset in its usual shape, and a fit with every variable on θ's scale.

    What cannot be realigned is left as it is, and refused by whichever call needs it.
    """
    data = tidying.arranged(given)
    if not all(name in data for name in (names.VOTE, *FIT_VARIABLES)):
        return data
    with contextlib.suppress(InputError):
        if not (fit := _checked(data)).masked:
            data = fit.data
            data = fit.realigned()
    return data


def _with_procedural(fit: Fit) -> xr.Dataset:
    if fit.procedural is None or names.PROCEDURAL in fit.data or names.LAM in fit.data.coords:
        return fit.data
    return fit.data.assign({names.PROCEDURAL: (names.CELL, fit.procedural)})


def upgraded(loaded: xr.Dataset) -> xr.Dataset:
    """A fit, a λ path or linked congresses of format 1, with what format 2 adds."""
    if names.THETA not in loaded or names.ORIGINAL + names.THETA in loaded:
        return loaded
    if names.VOTE not in loaded:
        return legacy.linked_with_record(loaded)
    # What an edit has made unusable still opens. xarray cannot align repeated labels.
    with contextlib.suppress(InputError, ValueError):
        steps = list(map(_with_procedural, as_steps(loaded)))
        kept = [name for name in steps[0].data_vars if name not in loaded]
        records = [step[kept].reset_coords(drop=True) for step in steps]
        record = records[0]
        if names.LAM in loaded[names.THETA].dims:
            lams = [step[names.LAM].item() for step in steps]
            record = xr.concat(records, names.LAM).assign_coords({names.LAM: lams})
        if set(record.dims) <= set(loaded.dims):
            return loaded.assign(record.data_vars)
    return loaded
