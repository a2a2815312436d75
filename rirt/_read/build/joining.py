"""Add a table of legislators or of roll calls to votes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, listening, warn
from rirt._read.build.labels import coordinates, parse_dates
from rirt._read.build.parts import PART_NAMES, matching
from rirt._read.cells import factorize, key, texts
from rirt._read.headings import ID_COLUMNS, STANDARD, id_column, usual_column
from rirt._read.options import Options
from rirt._text import listed

_STARTS = "startdate start from fromdate datefrom validfrom since date"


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
    if dim == names.LEGISLATOR:
        table, keys = _latest_rows(table, keys, options)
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


def with_linked(votes: xr.Dataset, table: pd.DataFrame, dim: str, options: Options) -> xr.Dataset:
    """Add the labels that the votes lack, if the table's `id` lists nearly all of theirs."""
    ids = set(texts(votes[dim].values))
    if "id" not in table or len(ids - set(texts(table["id"]))) > len(ids) / 10:
        return votes
    known = {key(name) for name in votes.coords}
    new = [column for column in table if STANDARD.get(column, column) not in known]
    return join(votes, table[new], dim, replace(options, legislator="id", rollcall="id"))


def _keyed(
    table: pd.DataFrame, ids: np.ndarray, dim: str, wanted: Any
) -> tuple[pd.DataFrame, np.ndarray]:
    """The table's ids, from whichever column matches most of the votes'. Headings break a tie."""
    candidates: dict[str | None, np.ndarray] = {}
    if wanted is not None and {*map(key, as_list(wanted))} <= {*map(key, table)}:
        keyed, named = id_column(table, wanted, dim)
        candidates[named] = texts(keyed[named])
    usual = {*ID_COLUMNS[dim], "id", "idno"}
    for column in sorted(table, key=lambda column: key(column) not in usual):
        values = texts(table[column])
        # A district or a count may match by chance, but it repeats or it runs from 1.
        numbered = np.array_equal(values, texts(np.arange(len(values)) + 1))
        identifies = len(set(values)) > len(values) / 2 and not numbered
        if key(column) in usual or column == table.columns[0] or identifies:
            candidates.setdefault(column, values)
    # Row numbers are ids only for a bare matrix, which has nothing else.
    if not isinstance(table.index, pd.RangeIndex) or np.array_equal(texts(table.index), ids):
        candidates[None] = texts(table.index)
    candidates = {column: _spelled_as(ids, keys) for column, keys in candidates.items()}
    best = max(candidates, key=lambda c: len(set(candidates[c]) & set(ids)), default=None)
    keys = candidates.get(best, np.full(len(table), "", dtype=object))
    spent = best in table and key(best) != "name" and set(keys) & set(ids)
    return (table.drop(columns=best) if spent else table), keys


def _spelled_as(ids: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """`keys` in the votes' spelling, if only a common prefix or leading zeros set them apart."""

    def numbers(labels: np.ndarray) -> list[str]:
        parts = [re.fullmatch(r"(\D*)0*([0-9]+)", label) for label in labels if label]
        prefixes = {part and part[1] for part in parts}
        return [part[2] for part in parts if part] if len(prefixes) == 1 and all(parts) else []

    own, other = numbers(ids), numbers(keys)
    if not (own and other and len(set(own)) == len(ids)):
        return keys
    # Two different prefixes, as in H12 and S12, are there to tell people apart.
    if not (ids[0].isdigit() or any(map(str.isdigit, keys))):
        return keys
    spelled = dict(zip(own, ids, strict=True))
    found = keys.copy()
    found[keys != ""] = [spelled.get(number, "") for number in other]
    return found


def _latest_rows(
    table: pd.DataFrame, keys: np.ndarray, options: Options
) -> tuple[pd.DataFrame, np.ndarray]:
    """Of one legislator's dated rows, as for a spell in each party, the latest."""
    column = usual_column(table, _STARTS.split())
    if column is None or len(set(keys)) == len(keys):
        return table, keys
    positions, distinct = factorize(table[column])
    with listening():
        dates = parse_dates(distinct, options.date_format)
    if dates is None:
        return table, keys
    times = pd.Series(dates[positions].astype(np.int64))
    kept = (times == times.groupby(keys).transform("max")).to_numpy()
    return table[kept], keys[kept]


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
