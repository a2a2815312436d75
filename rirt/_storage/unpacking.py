"""Refuse, before it is read, a file that would unpack to too much."""

import contextlib
import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rirt import _names as names
from rirt._limits import MAX_CELLS, check_memory, check_size
from rirt._storage.attributes import NOTES
from rirt._storage.strings import is_text

# A Python string and the pointers to it, before its characters.
STRING_BYTES = 80
# An id, its index and the test that it is unique.
ID_BYTES = 48
# xarray turns a variable with any of these into floats, at worst doubles.
MASKING = {"_FillValue", "missing_value", "scale_factor", "add_offset"}


def stored_bytes(variable: Any) -> int:
    return math.prod(variable.shape) * getattr(variable.dtype, "itemsize", 8)


def _loaded_bytes(variable: Any) -> int:
    attrs, count, size = variable.__dict__, math.prod(variable.shape), stored_bytes(variable)
    if is_text(variable):
        count = count if variable.dtype is str else math.prod(variable.shape[:-1])
        size += STRING_BYTES * count
    elif variable.dtype.kind in "iu" and MASKING & attrs.keys():
        size = 8 * count
    with contextlib.suppress(KeyError, TypeError, ValueError):
        size += count * np.dtype(json.loads(attrs[NOTES])["dtype"]).itemsize
    return size


def check_cells(groups: Iterable[Any], path: Path) -> None:
    """Hold a netCDF file to the limit that every other kind of input has."""
    for group in groups:
        if names.VOTE in group.variables:
            shape = group.variables[names.VOTE].shape
            check_size(
                math.prod(max(length, 1) for length in shape),
                MAX_CELLS,
                "cells",
                f"The {' by '.join(f'{length:,}' for length in shape)} votes in {path}",
                "Split it into one file for each congress or session.",
            )


def check_room(groups: list[Any], path: Path, *, to_label: bool = False) -> None:
    """Refuse what memory cannot hold, with an id for every row and column if `to_label`."""
    sizes = [_loaded_bytes(variable) for group in groups for variable in group.variables.values()]
    several = sum(bool(group.variables) for group in groups) > 1
    remedy = "Load one congress with congress=, or open" if several else "Open"
    # A variable is held twice while it is read.
    needed = sum(sizes) + max(sizes, default=0)
    for group in groups if to_label else ():
        needed += ID_BYTES * sum(len(group.dimensions.get(axis, ())) for axis in names.CELL)
    check_memory(needed, f"Unpacking {path}", f"{remedy} it lazily with xarray.")
    # What rirt made it must open, however large.
    check_cells([group for group in groups if names.RIRT_VERSION not in group.ncattrs()], path)
