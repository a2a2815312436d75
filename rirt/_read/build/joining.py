"""Add a table of legislators or of roll calls to votes."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.build.labels import coordinates
from rirt._read.build.parts import PART_NAMES, matching
from rirt._read.cells import key, listed, texts
from rirt._read.headings import ID_COLUMNS, id_column
from rirt._read.options import Options


def join(votes: xr.Dataset, table: pd.DataFrame, dim: str, options: Options) -> xr.Dataset:
    """Votes with the columns of a tidy table as coordinates along `dim`."""
    title = f"The table of {names.NOUNS[dim]}s"
    if len(repeated := table.columns[table.columns.duplicated()]):
        raise InputError(f"{title} has several columns named {listed(repeated)}. Rename one.")
    for column in list(table):
        if (name := key(column)) in PART_NAMES and name in votes.attrs:
            inside = matching(table[column], name, votes.attrs[name])
            table = (table[inside] if inside.any() else table).drop(columns=column)
    ids = texts(votes[dim].values)
    table, keys = _keyed(table, ids, dim, getattr(options, dim))
    rows = _rows_for(ids, keys, table, title)
    if (rows < 0).all():
        raise InputError(
            f"{title} has no column with the votes' ids, such as {listed(ids[:3])}. Its columns "
            f"are {listed(table)}. Add the ids, spelled as in the votes."
        )
    if (rows < 0).any():
        warn(f"{title} lacks {listed(ids[rows < 0])}, whose labels are left empty. Add them to it.")
    columns = {column: np.append(texts(table[column]), "")[rows] for column in table if column}
    return with_labels(votes, columns, dim, options)


def _keyed(
    table: pd.DataFrame, ids: np.ndarray, dim: str, wanted: Any
) -> tuple[pd.DataFrame, np.ndarray]:
    """The table's ids, from the column that the votes use or else the one that fits them best."""
    headings = set(map(key, table))
    if wanted is not None and all(key(name) in headings for name in as_list(wanted)):
        table, column = id_column(table, wanted, dim)
        return table.drop(columns=column), texts(table[column])
    usual = {*ID_COLUMNS[dim], "id", "idno"}
    columns = [c for c in table if key(c) in usual] + list(table.columns[:1])
    candidates: dict[str | None, np.ndarray] = {c: texts(table[c]) for c in columns}
    # Row numbers are ids only for a bare matrix, which has nothing else.
    if not isinstance(table.index, pd.RangeIndex) or np.array_equal(texts(table.index), ids):
        candidates[None] = texts(table.index)
    best = max(candidates, key=lambda c: len(set(candidates[c]) & set(ids)), default=None)
    keys = candidates.get(best, np.full(len(table), "", dtype=object))
    spent = best is not None and key(best) != "name" and set(keys) & set(ids)
    return (table.drop(columns=best) if spent else table), keys


def _rows_for(ids: np.ndarray, keys: np.ndarray, table: pd.DataFrame, title: str) -> np.ndarray:
    """The row of `table` for each id, or -1. Rows with one key must agree."""
    index = pd.Index(keys, dtype=object)
    if (repeated := index.duplicated(keep=False) & index.isin(ids)).any():
        columns = [keys[repeated], *(texts(table[column][repeated]) for column in table)]
        versions = pd.DataFrame(dict(enumerate(columns))).drop_duplicates()[0]
        if len(conflicting := versions[versions.duplicated()].unique()):
            raise InputError(
                f"{title} has conflicting rows for {listed(conflicting)}. Keep one row for each."
            )
    first = np.flatnonzero(~index.duplicated())
    return np.append(first, -1)[index[first].get_indexer(pd.Index(ids, dtype=object))]


def with_labels(
    votes: xr.Dataset, columns: dict[str, np.ndarray], dim: str, options: Options
) -> xr.Dataset:
    """Add coordinates along `dim`. They replace earlier ones, except where they are empty."""
    others = [name for name, coord in votes.coords.items() if coord.dims != (dim,) or name == dim]
    made = coordinates(columns, dim, others, options.date_format)
    for name, (_, values) in made.items():
        if name in votes.coords and values.dtype == votes[name].dtype == object:
            made[name] = (dim, np.where(values == "", votes[name].values, values))
    return votes.assign_coords(made)
