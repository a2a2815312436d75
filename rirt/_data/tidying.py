"""Undo what xarray's operations do to the shapes and types of variables. Validation begins here."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.schema import RANK_INTERVAL, SCHEMA, Kind, Maker, Schema
from rirt._errors import InputError
from rirt._wording import call


def replaced(data: xr.Dataset, changes: dict[Any, xr.Variable]) -> xr.Dataset:
    """`data` with these variables, which may change its dimensions. Nothing is aligned."""
    if not changes:
        return data
    variables = dict(data.variables) | changes
    return xr.Dataset(
        {name: variables[name] for name in data.data_vars},
        {name: variables[name] for name in data.coords},
        data.attrs,
    )


def extended(
    data: xr.Dataset, variables: dict[Any, xr.Variable], coords: xr.Coordinates
) -> xr.Dataset:
    """As `data.assign(variables).assign_coords(coords)`, but aligning nothing, which is faster."""
    own = {name: data.variables[name] for name in data.data_vars}
    labels = {**data.coords.variables, **coords.variables}
    indexes = {**data.xindexes, **coords.xindexes}
    return xr.Dataset(own | variables, xr.Coordinates(labels, indexes), data.attrs)


def _collapsed(name: Hashable, variable: xr.Variable, axis: Hashable) -> xr.Variable:
    """Without the `axis` along which `where` repeated it."""
    variable = variable.transpose(..., axis)
    values = variable.values
    known = ~pd.isna(values)
    first = np.take_along_axis(values, known.argmax(-1)[..., None], -1)
    if (known & (values != first)).any():
        raise InputError(
            f"{name!r} has gained the dimension {axis!r} and differs along it, as after `concat`, "
            f"or `where` with a value to fill in. Select with {call('.rirt.sel')}, .sel or .isel "
            "instead."
        )
    return xr.Variable(variable.dims[:-1], first[..., 0], variable.attrs)


def _with_plain_text(data: xr.Dataset) -> xr.Dataset:
    """xarray accepts the `.values` of a pandas column of text as a label, but cannot index it."""
    changes = {
        name: xr.Variable(old.dims, np.where(pd.isna(old.values), "", old.values), old.attrs)
        for name, old in data.variables.items()
        if isinstance(old.dtype, pd.StringDtype) and name not in data.xindexes
    }
    return replaced(data, changes)


def arranged(data: xr.Dataset, schema: Schema = SCHEMA) -> xr.Dataset:
    """Each variable on its own dimensions, in their usual order, and ids on every axis.

    That undoes `transpose`, `swap_dims`, a scalar selection and the broadcasting of `where`. A
    dimension that the schema does not know, such as a path's `lam`, is left in front.
    """
    axes = {axis for kind in schema.values() for axis in kind.dims}
    data = _with_plain_text(data)
    present = data.variables
    swapped = {
        d: a
        for a in axes
        if a in present and present[a].ndim == 1
        for d in present[a].dims
        if d != a
    }
    if swapped:
        data = data.swap_dims(swapped)
    sizes, changes = data.sizes, {}
    for name, variable in data.variables.items():
        kind = schema.get(str(name))
        # A label on another axis is the user's own, such as the date on which someone was elected.
        if kind is None or variable.dims == kind.dims or (variable.ndim and name in data.coords):
            continue
        spare = axes | ({names.LAM} if kind.maker is not Maker.FITTING else set())
        for axis in variable.dims:
            if axis in spare and axis not in kind.dims and sizes[axis]:
                variable = _collapsed(name, variable, axis)
        order = [*(axis for axis in variable.dims if axis not in kind.dims), *kind.dims]
        changes[name] = variable.set_dims({axis: sizes.get(axis, 1) for axis in order})
    data = replaced(data, changes)
    for axis in axes.intersection(data.dims).difference(data.xindexes) - {names.REPLICATE}:
        numbers = np.arange(data.sizes[axis]) + (axis == names.DIM)
        data = data.assign_coords({axis: data[axis].values if axis in data.variables else numbers})
    return data


def ids(data: xr.Dataset, axis: str) -> pd.Index:
    """A copy, since pandas 2 finds false duplicates when two threads first search one Index."""
    return data.xindexes[axis].to_pandas_index().copy(deep=True)


def distinct(data: xr.Dataset, axes: Iterable[str]) -> xr.Dataset:
    """Each label of these axes once, as before `isel` repeated it."""
    for axis in axes:
        if axis not in data.xindexes or (index := ids(data, axis)).is_unique:
            continue
        label = pd.factorize(index, use_na_sentinel=False)[0]
        first = np.unique(label, return_index=True)[1]
        for name, variable in data.data_vars.variables.items():
            if axis in variable.dims and not variable.equals(variable.isel({axis: first[label]})):
                raise InputError(
                    f"The {axis} {index[index.duplicated()].tolist()[0]!r} appears twice, with "
                    f"different values of {name!r}. Each needs an id of its own."
                )
        data = data.isel({axis: first})
    return data


def _checked_votes(matrix: np.ndarray) -> None:
    if matrix.dtype.kind not in "if":
        raise InputError(
            f"{names.VOTE!r} holds {matrix.dtype} values, not 1, -1 and 0. Leave it out of "
            f"`astype`, or recode them with {call('rirt.from_matrix')}."
        )
    inside = not matrix.size or (matrix.min() >= -1 and matrix.max() <= 1)
    if not inside or (matrix.dtype.kind == "f" and (matrix % 1).any()):
        strays = np.setdiff1d(matrix, [-1, 0, 1])[:5].tolist()
        raise InputError(
            f"{names.VOTE!r} must hold 1 (yea), -1 (nay) or 0 (no vote), but has {strays}. Leave "
            "it out of arithmetic, or recode with "
            f"{call('rirt.from_matrix(..., yea=, nay=, missing=)')}."
        )


def _typed(name: Hashable, values: np.ndarray, kind: Kind) -> np.ndarray:
    if kind.dtype is None:
        gaps_are = "O" if kind.blank == "" else "f"
        if kind.blank is None or values.dtype.kind != gaps_are:
            return values
        # Several times faster than looking for gaps among text.
        whole = pd.api.types.infer_dtype(values, skipna=False) == "string"
        gaps = np.False_ if whole else pd.isna(values)
        return np.where(gaps, kind.blank, values) if gaps.any() else values
    if values.dtype.kind in "OUST":
        try:
            values = values.astype(float)
        except (TypeError, ValueError):
            raise InputError(
                f"{name!r} holds text, not numbers. Leave it out of `astype`."
            ) from None
    if kind.blank is not None and values.dtype.kind == "f":
        values = np.where(np.isnan(values), kind.blank, values)
    if name == names.VOTE:
        _checked_votes(values)
    elif name in (names.THETA, names.ALPHA, names.BETA, names.DELTA) and values.dtype.kind != "f":
        raise InputError(
            f"{name!r} holds {values.dtype} values, so `astype` has cut off its fractions. Use the "
            "fit as it was."
        )
    fine = values.dtype == kind.dtype and values.flags.c_contiguous
    return values if fine else np.array(values, kind.dtype, order="C")


def typed(data: xr.Dataset, schema: Schema = SCHEMA) -> xr.Dataset:
    """Each variable in its own type, with what NaN stands for. That undoes `astype` and masks."""
    changes = {}
    for name, variable in data.variables.items():
        kind = schema.get(str(name))
        if kind is None or name in data.dims or (kind.dtype and name in data.coords):
            continue
        # Whole numbers have no gaps to fill, and ranks are best left so.
        if str(name).removeprefix(names.ORIGINAL) in RANK_INTERVAL and variable.dtype.kind == "i":
            continue
        given = variable.values
        values = _typed(name, given, kind)
        if values is not given or (kind.dtype and not isinstance(variable.data, np.ndarray)):
            changes[name] = xr.Variable(variable.dims, values, variable.attrs)
    return replaced(data, changes)
