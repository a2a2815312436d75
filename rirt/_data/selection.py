"""Select legislators and roll calls by their labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._data.axes import MOST_LISTED, find_legislator
from rirt._data.motions import bill_titles
from rirt._errors import InputError
from rirt._text import shown, suggestion, text_array, words
from rirt._wording import either, keywords, option

TEXT = "text"
SEARCHED = (names.DESCRIPTION, names.QUESTION, names.BILL)
_ROLLCALL = (names.ROLLCALL,)


def find_legislators(data: xr.Dataset, who: Any) -> list[int]:
    """The positions of legislators given by id or name, in the order given, each once."""
    return list(dict.fromkeys(find_legislator(data, one) for one in as_list(who)))


def find_rollcall(data: xr.Dataset, rollcall: Any) -> int:
    """The position of the roll call with this id."""
    ids = text_array(data[names.ROLLCALL].values)
    if (found := np.flatnonzero(ids == str(rollcall))).size:
        return int(found[0])
    if names.DROPPED_ROLLCALL in data.dims:
        dropped = text_array(data[names.DROPPED_ROLLCALL].values) == str(rollcall)
        for reason in data[names.DROPPED_ROLLCALL_REASON].values[dropped]:
            raise InputError(
                f"Roll call {rollcall} was screened out ({reason}). Choose another, or lower "
                f"{option('`minority`')}{either(' in rirt.screen', '')}."
            )
    raise InputError(
        f"No roll call has the id {rollcall}.{suggestion(rollcall, ids)} The ids run from {ids[0]} "
        f"to {ids[-1]}."
    )


def _key(label: object) -> str:
    # Bills and states are written many ways ("H.R. 21"), but the sign of a number matters.
    return ("".join(words(label)) or label) if isinstance(label, str) else str(label)


def _equal(labels: xr.DataArray, wanted: Any) -> np.ndarray:
    keys = pd.Index([_key(label) for label in labels.values], dtype=object)
    for value in as_list(wanted):
        if _key(value) not in keys:
            known = list(filter(None, pd.unique(text_array(labels.values[labels.notnull()]))))
            more = ", ..." if len(known) > MOST_LISTED else ""
            raise InputError(
                f"No {labels.dims[0]} has the {labels.name} {value!r}.{suggestion(value, known)} "
                f"Choose from: {', '.join(map(shown, known[:MOST_LISTED]))}{more}"
            )
    return keys.isin([_key(value) for value in as_list(wanted)])


def _period(moment: Any) -> pd.Period:
    """The year, month or day that `moment` names."""
    try:
        if isinstance(moment, str | int | np.integer):
            period = pd.Period(str(moment))
        else:
            period = pd.Period(pd.Timestamp(moment), "D")
    except (ValueError, TypeError):
        period = pd.NaT
    if period is pd.NaT or period.year == 1:  # the year that pandas gives "October"
        raise InputError(f'{moment!r} is not a date. Write "2019", "2019-06" or "2019-06-27".')
    return period


def within(dates: np.ndarray, when: Any) -> np.ndarray:
    if isinstance(when, tuple) and len(when) == 2:
        when = slice(*when)
    if not isinstance(when, slice):
        spans = [within(dates, slice(one, one)) for one in as_list(when)]
        return np.any([np.zeros(len(dates), bool), *spans], axis=0)
    days = pd.DatetimeIndex(dates)
    inside = days.notna()
    if when.start is not None:
        inside &= days >= _period(when.start).start_time
    if when.stop is not None:
        inside &= days <= _period(when.stop).end_time
    return inside


def _searched_texts(data: xr.Dataset) -> list[str]:
    """Each roll call's words and its bill's, with a space on either side of each."""
    texts = [data[n].fillna("").values for n in SEARCHED if n in data and data[n].dims == _ROLLCALL]
    if not texts:
        raise InputError(
            "These votes have no description, question or bill to search. Put Voteview's "
            f"rollcalls file beside the votes, or join a table with {option('rollcall_table=')}."
        )
    texts.append(np.array(bill_titles(data), object))
    return [f" {' '.join(words(' '.join(map(str, row))))} " for row in zip(*texts, strict=True)]


def _nearest_word(data: xr.Dataset, wanted: Any) -> str:
    """A suggestion for the first word that no roll call has."""
    known = dict.fromkeys("".join(_searched_texts(data)).split())
    asked = (word for text in as_list(wanted) for word in words(text))
    lacking = (word for word in asked if not any(one.startswith(word) for one in known))
    return suggestion(next(lacking, ""), known)


def mentions(data: xr.Dataset, wanted: Any) -> np.ndarray:
    """Which roll calls have all the words of any of the texts `wanted`."""
    texts = _searched_texts(data)
    bills = np.array([_key(bill) for bill in data[names.BILL].values] if names.BILL in data else "")
    found = np.zeros(len(texts), bool)
    for text in as_list(wanted):
        if not words(text):
            raise InputError(
                f'{keywords(text=text)} has no word to look for. Give one, such as "tariff".'
            )
        # A number or a lone letter is never the start of another word.
        parts = [f" {w}" + " " * (len(w) < 2 or w[-1].isdigit()) for w in words(text)]
        found |= np.array([all(part in one for part in parts) for one in texts], bool)
        found |= bills == _key(text)
    return found


def _labels(data: xr.Dataset, name: str) -> xr.DataArray:
    usable = [str(k) for k, v in data.coords.items() if v.ndim == 1 and v.dims[0] in names.CELL]
    if name not in usable:
        raise InputError(
            f"These votes have no {name!r}.{suggestion(name, usable)} "
            f"Select by: {', '.join(usable)}."
        )
    return data[name]


def select(data: xr.Dataset, name: Any = None, **given: Any) -> xr.Dataset:
    """What `.rirt.sel` selects, from a validated Dataset."""
    given = {key: wanted for key, wanted in given.items() if wanted is not None}
    keep: dict[Any, np.ndarray] = {}
    axis_of: dict[str, Any] = {k: data[k].dims[0] for k in given if k in data and data[k].ndim}
    for key, wanted in given.items():
        # A label of the user's own that is called "text" is selected like any other.
        if searching := key == TEXT and TEXT not in data.coords:
            axis, found = axis_of.setdefault(key, names.ROLLCALL), mentions(data, wanted)
        else:
            known = _labels(data, key)
            found = within(known.values, wanted) if key == names.DATE else _equal(known, wanted)
            axis = axis_of[key] = known.dims[0]
        keep[axis] = found & keep.get(axis, True)
        if not keep[axis].any():
            asked = ", ".join(f"{k}={v!r}" for k, v in given.items() if axis_of.get(k) == axis)
            near = _nearest_word(data, wanted) if searching else ""
            raise InputError(f"No {axis} matches {asked}.{near or ' Widen the selection.'}")
    data = data.isel(keep)
    if name is None:
        return data
    if not as_list(name):
        raise InputError("The list of names is empty. Give at least one name or id.")
    return data.isel({names.LEGISLATOR: sorted(find_legislators(data, name))})
