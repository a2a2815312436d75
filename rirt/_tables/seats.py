"""Decide who counts towards a chamber's medians and pivots."""

from collections import defaultdict

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._votes.answers import answers_of
from rirt._votes.axes import text, time_order


def _constituencies(data: xr.Dataset) -> np.ndarray:
    """A number for each legislator. Only those with equal numbers can have held the same seat."""
    size, columns = data.sizes[names.LEGISLATOR], []
    for name in names.STATE, names.DISTRICT, names.PERSON:
        code = np.zeros(size, np.int64)  # for unknown
        if name in data.variables:
            known, code = np.unique(text(data, name), return_inverse=True)
            code += (known[:1] != "").sum()
        columns.append(code)
    state, district, person = columns
    place = state * (size + 1) + district
    return np.where(place, place, -np.where(person, person, size + 1 + np.arange(size)))


def seat_holders(data: xr.Dataset) -> np.ndarray:
    """The position of one legislator for each seat: of those who held it, the one who voted most.

    Delegates, presidents and anyone without a vote in `data` hold no seat. Two legislators of one
    constituency held the same seat if one's last vote came before the other's first, which also
    serves for the Senate and for districts with several members.
    """
    answers, role = answers_of(data, names.DELTA in data), text(data, names.ROLE)
    seated = answers.any(axis=1) & (role != names.DELEGATE) & (role != names.PRESIDENT)
    _, group, sizes = np.unique(_constituencies(data), return_inverse=True, return_counts=True)
    alone = sizes[group] == 1
    if not len(rows := np.flatnonzero(seated & ~alone)):
        return np.flatnonzero(seated)

    cast = answers[rows].take(time_order(data), axis=1) != names.NO_VOTE
    counts, first = cast.sum(axis=1).tolist(), cast.argmax(axis=1).tolist()
    last = (cast.shape[1] - 1 - cast[:, ::-1].argmax(axis=1)).tolist()
    seats: dict[int, list[list[int]]] = defaultdict(list)
    for member in sorted(range(len(rows)), key=first.__getitem__):
        local = seats[group.item(rows[member])]
        if vacant := [seat for seat in local if last[seat[-1]] < first[member]]:
            max(vacant, key=lambda seat: last[seat[-1]]).append(member)
        else:
            local.append([member])
    holders = [max(seat, key=counts.__getitem__) for local in seats.values() for seat in local]
    return np.sort(np.concatenate([np.flatnonzero(seated & alone), rows[holders]]))
