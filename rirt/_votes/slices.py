"""Give any slice of votes or of a fit the shape of a whole one."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._votes.dataset import FIT_VARIABLES, require_fit, unwrapped

WHO = (names.NAME, names.PARTY, names.STATE, names.DISTRICT)
WHAT = (names.DATE, names.BILL, names.QUESTION, names.DESCRIPTION)
THETA_INTERVAL = (names.THETA_SE, names.THETA_LOWER, names.THETA_UPPER)
RANK_INTERVAL = (names.RANK_LOWER, names.RANK_UPPER)

_LAYOUT: dict[tuple[str, ...], tuple[str, ...]] = {
    (names.LEGISLATOR,): (names.LEGISLATOR, *WHO, names.PERSON, names.ROLE),
    (names.ROLLCALL,): (names.ROLLCALL, *WHAT, names.RESULT, names.ALPHA, names.TRUE_ALPHA),
    (names.DIM,): (names.DIM,),
    (names.LEGISLATOR, names.DIM): (names.THETA, names.TRUE_THETA, *THETA_INTERVAL, *RANK_INTERVAL),
    (names.ROLLCALL, names.DIM): (names.BETA, names.TRUE_BETA),
    (names.REPLICATE, names.LEGISLATOR, names.DIM): (names.THETA_REPLICATES,),
    names.CELL: (
        names.VOTE,
        names.CAST_CODE,
        names.GAMMA,
        names.PROTEST,
        names.PROTEST_FREQUENCY,
        names.TRUE_PROTEST,
    ),
}
_DIMS_OF = {name: dims for dims, members in _LAYOUT.items() for name in members}


def with_all_dims(data: xr.Dataset) -> xr.Dataset:
    """Put back, with length one, each dimension that a scalar selection took away."""
    # As after swap_dims(legislator="name").
    swapped = {d: axis for axis in names.CELL if axis in data.coords for d in data[axis].dims}
    data = data.swap_dims({d: axis for d, axis in swapped.items() if d != axis})
    variables: dict[Any, xr.Variable] = dict(data.variables)
    for name, dims in _DIMS_OF.items():
        if name in variables and not set(dims) <= set(variables[name].dims):
            others = [dim for dim in variables[name].dims if dim not in dims]
            sizes = {dim: data.sizes.get(dim, 1) for dim in [*others, *dims]}
            variables[name] = variables[name].set_dims(sizes)
    restored = xr.Dataset(
        {name: variables[name] for name in data.data_vars},
        {name: variables[name] for name in data.coords},
        data.attrs,
    )
    for axis in (*names.CELL, names.DIM):
        if axis in restored.dims and axis not in restored.coords:
            restored.coords[axis] = np.arange(restored.sizes[axis]) + (axis == names.DIM)
    return restored.transpose(..., *names.CELL, names.DIM, missing_dims="ignore")


def as_fit(data: object) -> xr.Dataset:
    """One fit, or a slice of one, with every dimension in its usual place."""
    data = unwrapped(data)
    fit = with_all_dims(data) if isinstance(data, xr.Dataset) else require_fit(data)
    for name in (name for name in FIT_VARIABLES if name in fit):
        for extra in set(fit[name].dims) - set(_DIMS_OF[name]):
            if extra in names.CELL:
                raise InputError(
                    f"{name!r} has gained the dimension {extra!r}, as it does under `where`. "
                    "Select with .rirt.sel, .sel or .isel instead."
                )
            raise InputError(
                f"This Dataset holds one fit for each {extra!r}. Choose one with .sel({extra}=...)."
            )
    fit = require_fit(fit)
    if 0 in fit[names.VOTE].shape:
        raise InputError("This slice has no legislators or no roll calls. Widen the selection.")
    return fit


def dim_label(fit: xr.Dataset, dim: int | None) -> int:
    """Check a dimension's label; None stands for the first that the fit or slice holds."""
    held = fit[names.DIM].values.tolist()
    if dim is not None and dim not in held:
        raise InputError(f"There is no dimension {dim!r}. Choose from {held}.")
    return held[0] if dim is None else dim


def along(fit: xr.Dataset, name: str, dim: int | None) -> np.ndarray:
    """The values of a variable on one dimension of the policy space."""
    return fit[name].sel({names.DIM: dim_label(fit, dim)}).values


def fitted_size(fit: xr.Dataset, axis: str) -> int:
    """How many legislators or roll calls the whole fit had."""
    shape = fit.attrs.get(names.FITTED_SHAPE)
    return fit.sizes[axis] if shape is None else int(shape[names.CELL.index(axis)])


def fitted_dims(fit: xr.Dataset) -> int:
    """How many dimensions the whole fit had."""
    return np.size(fit.attrs.get(names.PRIOR_THETA_MEAN, fit[names.DIM]))


def is_whole(fit: xr.Dataset) -> bool:
    whole = (*(fitted_size(fit, axis) for axis in names.CELL), fitted_dims(fit))
    return whole == (*fit[names.VOTE].shape, fit.sizes[names.DIM])


def has_everyone(fit: xr.Dataset) -> bool:
    return fit.sizes[names.LEGISLATOR] == fitted_size(fit, names.LEGISLATOR)


def setting(fit: xr.Dataset, name: str) -> Any:
    """An attribute of a fit. One step of a λ path holds those that vary as scalars instead."""
    return fit[name].item() if name in fit.variables else fit.attrs.get(name)


def is_penalised(fit: xr.Dataset) -> bool:
    return setting(fit, names.LAM) not in (None, np.inf)


def text(data: xr.Dataset, name: str) -> np.ndarray:
    """A coordinate of the legislators as text, with "" where it is unknown."""
    if name not in data.variables:
        return np.full(data.sizes[names.LEGISLATOR], "")
    return data[name].to_series().fillna("").to_numpy(dtype=str)


def label_table(data: xr.Dataset, axis: str, columns: tuple[str, ...]) -> pd.DataFrame:
    """Those of `columns` that say something, indexed by the ids of legislators or roll calls."""
    table = pd.DataFrame(
        {name: data[name].values for name in columns if name in data.variables},
        index=pd.Index(data[axis].values, name=axis),
    )
    return table.loc[:, [(table[name].notna() & table[name].ne("")).any() for name in table]]


def time_order(data: xr.Dataset) -> np.ndarray:
    """Positions of the roll calls from first to last: by date if all have one, else as stored."""
    if has_dates(data):
        return np.argsort(data[names.DATE].values, kind="stable")
    return np.arange(data.sizes[names.ROLLCALL])


def has_dates(data: xr.Dataset) -> bool:
    return (
        names.DATE in data.variables
        and data[names.DATE].dtype.kind == "M"
        and bool(data[names.DATE].notnull().all())
    )
