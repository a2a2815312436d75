"""Find legislators by id or name."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._text import did_you_mean, nearest, shown, words

MOST_LISTED = 8


def match_names(labels: np.ndarray, query: str) -> list[int]:
    """Positions of the labels that `query` fits best.

    The whole name beats whole words, which beat the starts of words, which beat any part.
    """
    wanted = words(query)
    if not wanted:
        return []
    split = [words(label) for label in labels]
    tests = (
        lambda have: sorted(have) == sorted(wanted),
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
            "`participation` in rirt.screen."
        )
    raise no_such_legislator(who, data)
