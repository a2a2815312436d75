"""What the labels along the axes of checked votes say."""

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._text import text_array


def text(data: xr.Dataset, name: str) -> np.ndarray:
    """A coordinate of the legislators as text, with "" where it is unknown."""
    if name not in data.variables:
        return np.full(data.sizes[names.LEGISLATOR], "")
    values = data.variables[name].values
    if values.dtype.kind in "OUiu" and values.ndim == 1 and not pd.isna(values).any():
        return text_array(values)  # a Series takes ten times as long
    return text_array(data[name].to_series().fillna("").to_numpy())


def ranked(data: xr.Dataset) -> np.ndarray:
    """Who has a place in the chamber's order. A president is on its scale, but is no member."""
    return text(data, names.ROLE) != names.PRESIDENT


def label_table(data: xr.Dataset, axis: str, columns: tuple[str, ...]) -> pd.DataFrame:
    """Those of `columns` that say something, indexed by the ids of legislators or roll calls."""
    table = pd.DataFrame(
        {name: data[name].values for name in columns if name in data.variables},
        index=pd.Index(data[axis].values, name=axis),
    )
    return table.loc[:, [(table[name].notna() & table[name].ne("")).any() for name in table]]


def time_order(data: xr.Dataset) -> np.ndarray:
    """Positions of the roll calls from first to last.

    By date if all have one, and then by number, so that sorting a Dataset does not change it.
    Roll calls whose ids are not numbers are taken as stored.
    """
    ids = data.variables[names.ROLLCALL].values
    order = np.argsort(ids) if ids.dtype.kind in "iuf" else np.arange(len(ids))
    if has_dates(data):
        order = order[np.argsort(data[names.DATE].values[order], kind="stable")]
    return order


def has_dates(data: xr.Dataset) -> bool:
    return (
        names.DATE in data.variables
        and data[names.DATE].dtype.kind == "M"
        and bool(data[names.DATE].notnull().all())
    )
