"""Turn a table's columns into ids and coordinates that every netCDF file can hold."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.layouts.dates import parse_dates
from rirt._read.terms.cells import NOT_AVAILABLE, combined, factorize, key, listed
from rirt._read.terms.headings import STANDARD, TITLES, find_column
from rirt._wording import option

_ALWAYS_TEXT = set(STANDARD.values()) - {names.DISTRICT, names.CONGRESS, names.DATE}
# A column may not take the name of anything that a fit or a bootstrap adds.
_RESERVED = re.compile(
    r"legislator|rollcall|dim|vote|abstained|cast_code|alpha|beta|gamma|delta"
    r"|(theta|protest|replicate)(_.*)?|(dropped|true)_.*|rank_(lower|upper)"
)
_PARTIES = {
    **dict.fromkeys(["d", "dem", "democrat", "democratic", "100"], names.DEMOCRAT),
    **dict.fromkeys(["r", "rep", "republican", "gop", "200"], names.REPUBLICAN),
    **dict.fromkeys(["i", "ind", "indep", "independent", "328"], names.INDEPENDENT),
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})?(\.[0-9]+)?(?<=[0-9])([eE][+-][0-9]{1,2})?")


def typed_ids(labels: np.ndarray) -> np.ndarray:
    """Integers if every label is one, else text, so that "007" keeps its zeros."""
    return labels.astype(np.int64) if all(map(_INTEGER.fullmatch, labels)) else labels


def id_column(frame: pd.DataFrame, wanted: Any, dim: str) -> tuple[pd.DataFrame, str]:
    """The column of ids that the user named. Several columns are joined into a new one."""
    columns = list(dict.fromkeys(find_column(frame, name, dim) for name in as_list(wanted)))
    if len(columns) == 1:
        return frame, columns[0]
    if not columns:
        raise InputError(
            f"{option(dim + '=')} is empty. Set it to one of the columns: {listed(frame)}."
        )
    parts = [factorize(frame[column]) for column in columns]
    positions = combined(*(at for at, _ in parts))
    first = np.unique(positions, return_index=True)[1]
    ids = reduce(lambda a, b: a + "-" + b, (distinct[at[first]] for at, distinct in parts))
    joined = "+".join(columns)
    return frame.assign(**{joined: ids[positions]}), joined


def coordinates(
    columns: Mapping[str, Any], dim: str, taken: Iterable[Any], date_format: str | None
) -> dict[str, tuple[str, np.ndarray]]:
    """Coordinates along `dim`, under the standard names where a column has a usual one."""
    used = set(taken)
    exact = {key(column) for column in columns}
    made = {}
    for column, values in columns.items():
        titled = dim == names.LEGISLATOR and key(column) in TITLES
        name = names.NAME if titled else STANDARD.get(key(column), "")
        if not name or name in used or (name != key(column) and name in exact):
            name = re.sub(r"\W+", "_", column).strip("_")[:60] or "label"
        positions, distinct = factorize(values)
        typed = parse_dates(distinct, date_format) if name == names.DATE else _typed(distinct, name)
        if typed is None:
            name, typed = "date_text", distinct
        while name in used or _RESERVED.fullmatch(name):
            name = f"{dim}_{name}"
        used.add(name)
        made[name] = (dim, typed[positions])
    return made


def _typed(distinct: np.ndarray, name: str) -> np.ndarray:
    """Labels as integers, floats or text."""
    if name in _ALWAYS_TEXT:
        return _party_letters(distinct) if name == names.PARTY else distinct
    known = np.array([label.casefold() not in NOT_AVAILABLE for label in distinct], dtype=bool)
    if all(map(_INTEGER.fullmatch, distinct)):
        return distinct.astype(np.int64)
    if known.any() and all(map(_DECIMAL.fullmatch, distinct[known])):
        return np.where(known, distinct, "nan").astype(float)
    return distinct


def _party_letters(parties: np.ndarray) -> np.ndarray:
    """D, R and I, but only where both American parties appear."""
    letters = [_PARTIES.get(party.casefold(), party) for party in parties]
    american = {names.DEMOCRAT, names.REPUBLICAN} <= set(letters)
    return np.array(letters, dtype=object) if american else parties


def one_spelling(votes: xr.Dataset) -> xr.Dataset:
    """Give each party and state its commonest spelling, so that LEFT and Left are one."""
    for name in (names.PARTY, names.STATE):
        label = votes.variables.get(name)
        if label is None or label.ndim != 1 or label.dtype.kind not in "OU":
            continue
        values = label.values.tolist()
        counts = Counter(value for value in values if isinstance(value, str))
        usual: dict[str, str] = {}
        # Of two that are as common, "Left" is preferred to "LEFT" and "left".
        for value in sorted(counts, key=lambda v: (-counts[v], v.isupper() or v.islower())):
            usual.setdefault(_folded(value), value)
        if len(usual) < len(counts):
            same = [usual[_folded(v)] if isinstance(v, str) else v for v in values]
            votes = votes.assign_coords({name: (label.dims, np.array(same, dtype=object))})
        keys = Counter(map(key, usual.values()))
        if alike := sorted(value for value in usual.values() if keys[key(value)] > 1):
            warn(
                f"The {name} labels {listed(alike)} differ only in accents, spaces or punctuation, "
                "and are kept apart. If they are one, spell them alike in the table."
            )
    return votes


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())
