"""Read the labels of legislators and roll calls, and find an entry by what the user typed."""

import re
from collections.abc import Container, Hashable

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._text import did_you_mean, nearest, shown, text_array, words
from rirt._wording import either, option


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
    labels = {name: data.variables[name].values for name in columns if name in data.variables}
    return pd.DataFrame(
        {name: values for name, values in labels.items() if _says_something(values)},
        index=pd.Index(data[axis].values, name=axis),
    )


def with_own_labels(
    table: pd.DataFrame, data: xr.Dataset, axis: str, left_out: Container = ()
) -> pd.DataFrame:
    """`table` with any other coordinates of this axis, such as a caucus, as its last columns.

    Its ids are in the column that is named for the axis, or else in its index.
    """
    ids = table.get(axis, table.index)
    rows = data.get_index(axis).get_indexer(ids)
    return table.assign(
        **{
            str(name): variable.values[rows]
            for name, variable in data.coords.variables.items()
            if variable.dims == (axis,)
            and not (name == axis or name in table or name in left_out)
            and _says_something(variable.values)
        }
    )


def _says_something(values: np.ndarray) -> bool:
    known = values[~pd.isna(values)]
    return bool((known != "").any() if values.dtype.kind in "OUT" else known.size)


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


MOST_LISTED = 8


def _surname(label: object) -> list[str]:
    """What comes before a comma, or else the last word that is not in brackets or a suffix."""
    before, comma, after = re.sub(r"\(.*?\)|,? (Jr|Sr|II|III|IV)\b\.?", "", str(label)).partition(
        ","
    )
    return words(before) if comma and after.strip() else words(before)[-1:]


def match_names(labels: np.ndarray, query: str) -> list[int]:
    """Positions of the labels that `query` fits best.

    The whole name beats the surname, which beats whole words, their starts, and then any part.
    """
    wanted = words(query)
    if not wanted:
        return []
    split = [words(label) for label in labels]
    whole = [i for i, have in enumerate(split) if sorted(have) == sorted(wanted)]
    if found := whole or [i for i, label in enumerate(labels) if _surname(label) == wanted]:
        return found
    tests = (
        lambda have: all(word in have for word in wanted),
        lambda have: all(any(h.startswith(word) for h in have) for word in wanted),
        lambda have: all(word in "".join(have) for word in wanted),
    )
    for test in tests:
        if found := [i for i, have in enumerate(split) if test(have)]:
            return found
    return []


def _matches(data: xr.Dataset, id_name: str, label_name: str, who: Hashable) -> list[int]:
    if id_name not in data.coords:
        return []
    ids = data[id_name].values
    if by_id := [i for i, known in enumerate(ids) if known == who or str(known) == str(who)]:
        return by_id
    if not isinstance(who, str):
        return []
    by_name = match_names(data[label_name].values, who) if label_name in data.coords else []
    return by_name or (match_names(ids, who) if ids.dtype.kind in "OUT" else [])


def describe_legislator(data: xr.Dataset, position: int) -> str:
    """Such as "MASSIE, Thomas (R, KY, id 31102)"."""
    known = {
        name: shown(data[name].values[position])
        for name in (names.NAME, names.PARTY, names.STATE)
        if name in data.coords and data[name].dims == (names.LEGISLATOR,)
    }
    label = str(data[names.LEGISLATOR].values[position])
    name = known.pop(names.NAME, "")
    details = [*filter(None, known.values()), *([f"id {label}"] if name else [])]
    return (name or label) + (f" ({', '.join(details)})" if details else "")


def no_such_legislator(who: Hashable, *chambers: xr.Dataset) -> InputError:
    """The error for a name that nobody has, with the nearest that someone does."""
    seats = [
        (data, position, label)
        for data in chambers
        for name in (names.NAME, names.LEGISLATOR)
        if name in data.coords and data[name].dims == (names.LEGISLATOR,)
        for position, label in enumerate(data[name].values)
    ]
    near = (seats[found] for found in nearest(who, (label for *_, label in seats)))
    advice = did_you_mean(describe_legislator(data, position) for data, position, _ in near)
    return InputError(
        f"No legislator has the id or name {who!r}.{advice or ' Check the spelling, or use an id.'}"
    )


def find_legislator(data: xr.Dataset, who: Hashable) -> int:
    """The position of the one legislator whose id, name or part of a name is `who`."""
    found = _matches(data, names.LEGISLATOR, names.NAME, who)
    if len(found) == 1:
        return found[0]
    if found:
        listed = "; ".join(describe_legislator(data, i) for i in found[:MOST_LISTED])
        more = f"; and {len(found) - MOST_LISTED} more" if len(found) > MOST_LISTED else ""
        raise InputError(
            f"{who!r} matches {len(found)} legislators: {listed}{more}. "
            "Give more of the name, or the id."
        )
    if dropped := _matches(data, names.DROPPED_LEGISLATOR, names.DROPPED_LEGISLATOR_NAME, who):
        reason = data[names.DROPPED_LEGISLATOR_REASON].values[dropped[0]]
        raise InputError(
            f"{who!r} was screened out ({reason}). Choose another legislator, or lower "
            f"{option('`participation`')}{either(' in rirt.screen', '')}."
        )
    raise no_such_legislator(who, data)
