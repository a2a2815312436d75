"""Decide who counts towards a chamber's medians and pivots."""

from collections import Counter, defaultdict

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._votes.answers import answers_of
from rirt._votes.axes import text, time_order


def _constituencies(data: xr.Dataset) -> list[object]:
    """A key for each legislator. Only those with equal keys can have held the same seat."""
    columns = (text(data, name).tolist() for name in (names.STATE, names.DISTRICT, names.PERSON))
    return [
        (state, district) if state or district else person or row
        for row, (state, district, person) in enumerate(zip(*columns, strict=True))
    ]


def seat_holders(data: xr.Dataset) -> np.ndarray:
    """The position of one legislator for each seat: of those who held it, the one who voted most.

    Delegates, presidents and anyone without a vote in `data` hold no seat. Two legislators of one
    constituency held the same seat if one's last vote came before the other's first, which also
    serves for the Senate and for districts with several members.
    """
    cast, order = answers_of(data, names.DELTA in data) != names.NO_VOTE, time_order(data)
    if (np.diff(order) < 0).any():
        cast = cast.take(order, axis=1)
    role = text(data, names.ROLE)
    seated = cast.any(axis=1) & (role != names.DELEGATE) & (role != names.PRESIDENT)

    constituency = _constituencies(data)
    sizes = Counter(constituency)
    alone = np.array([sizes[key] == 1 for key in constituency], bool)
    rows = np.flatnonzero(seated & ~alone)
    cast = cast[rows]
    counts, first = cast.sum(axis=1).tolist(), cast.argmax(axis=1).tolist()
    last = (cast.shape[1] - 1 - cast[:, ::-1].argmax(axis=1)).tolist()
    seats: dict[object, list[list[int]]] = defaultdict(list)
    for member in sorted(range(len(rows)), key=first.__getitem__):
        local = seats[constituency[rows[member]]]
        if vacant := [seat for seat in local if last[seat[-1]] < first[member]]:
            max(vacant, key=lambda seat: last[seat[-1]]).append(member)
        else:
            local.append([member])
    holders = [max(seat, key=counts.__getitem__) for local in seats.values() for seat in local]
    return np.sort(np.concatenate([np.flatnonzero(seated & alone), rows[holders]]))
