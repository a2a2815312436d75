"""Put codes, ids and labels together as a votes Dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.layouts.coordinates import coordinates, typed_ids
from rirt._read.terms.cells import listed
from rirt._read.terms.codes import Codes
from rirt._read.terms.options import Options


def assemble(
    positions: np.ndarray,
    distinct: np.ndarray,
    codes: Codes,
    ids: Mapping[str, np.ndarray],
    labels: Mapping[str, Mapping[str, Any]],
    options: Options,
    *,
    hand_made: bool = True,
) -> xr.Dataset:
    """Votes from a matrix of `positions` into `distinct` codes, and each dimension's columns."""
    if not positions.size:
        raise InputError("The table holds no votes. Check that it is the right one, and whole.")
    variables = codes.decode(np.ascontiguousarray(positions), distinct, ids)
    for dim in names.CELL if hand_made else ():
        _warn_of_stray_ids(ids[dim], dim)
    coords: dict[str, Any] = {dim: typed_ids(ids[dim]) for dim in names.CELL}
    for dim in names.CELL:
        coords |= coordinates(labels.get(dim, {}), dim, coords, options.date_format)
    return xr.Dataset(variables, coords)


def _warn_of_stray_ids(ids: np.ndarray, dim: str) -> None:
    """A total, a note or an "n/a" among the ids would pass for one more of them."""
    stray = [label for label in ids if not label[:1].isdigit() and not label[1:].isdigit()]
    if len(stray) > len(ids) / 5 or sum(map(str.isdigit, ids)) + len(stray) < len(ids):
        stray = [label for label in stray if label.casefold() in ("total", "totals", "sum")]
    if stray:
        warn(
            f"{listed(stray)} is read as a {names.NOUNS[dim]}, but is unlike the other ids. "
            "Remove totals and notes from the table, and correct any id that is wrong."
        )
