"""Decide who counts towards a chamber's medians and pivots."""

from collections import defaultdict

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._votes.answers import answers_of
from rirt._votes.axes import text, time_order


def _constituencies(data: xr.Dataset) -> list[tuple[str, ...]]:
    """A key for each legislator. Only those with equal keys can have held the same seat."""
    columns = (names.STATE, names.DISTRICT, names.PERSON, names.LEGISLATOR)
    return [
        (state, district) if state or district else ("", person, "" if person else label)
        for state, district, person, label in zip(*(text(data, c) for c in columns), strict=True)
    ]


def seat_holders(data: xr.Dataset) -> np.ndarray:
    """The position of one legislator for each seat: of those who held it, the one who voted most.

    Delegates, presidents and anyone without a vote in `data` hold no seat. Two legislators of one
    constituency held the same seat if one's last vote came before the other's first, which also
    serves for the Senate and for districts with several members.
    """
    cast = (answers_of(data, names.DELTA in data) != names.NO_VOTE)[:, time_order(data)]
    counts = cast.sum(axis=1)
    first = cast.argmax(axis=1)
    last = cast.shape[1] - 1 - cast[:, ::-1].argmax(axis=1)
    seated = (counts > 0) & ~np.isin(text(data, names.ROLE), [names.DELEGATE, names.PRESIDENT])

    constituency = _constituencies(data)
    seats: dict[tuple[str, ...], list[list[int]]] = defaultdict(list)
    for member in sorted(np.flatnonzero(seated).tolist(), key=lambda i: first[i]):
        local = seats[constituency[member]]
        if vacant := [seat for seat in local if last[seat[-1]] < first[member]]:
            max(vacant, key=lambda seat: last[seat[-1]]).append(member)
        else:
            local.append([member])
    holders = [max(seat, key=lambda i: counts[i]) for local in seats.values() for seat in local]
    return np.array(sorted(holders), dtype=np.intp)
