"""Medians and pivots: the paper's Appendix F."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes
from rirt._data.axes import text, time_order
from rirt._data.fits import FitLike, as_fit
from rirt._data.intervals import Spread, interval, usable
from rirt._data.votes import answers_of
from rirt._errors import InputError, warn
from rirt._read.publishers import presidents
from rirt._tables.key_votes import USUAL_CLOTURE, cloture_share
from rirt._text import suggestion
from rirt._wording import either, keywords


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


OVERRIDE = 2 / 3
SIDES = {"left": -1, "right": 1}
PARTY_MEDIAN = "party_median"


CLOTURE = "cloture"
# From a congress's midpoint, its roll calls lie within this.
HALF_A_TERM = pd.Timedelta(days=400)


class Rules(NamedTuple):
    """What the pivots depend on, besides the ideal points."""

    chamber: object
    president_party: str
    # Of Congress's rules at the time; None in another legislature, and NaN before there was any.
    cloture: float | None


def rules_of(data: xr.Dataset) -> Rules:
    """A state's Senate has a number too, so Congress is known by its source or by its dates."""
    attrs, dates = data.attrs, data.variables.get(names.DATE)
    days = dates.values.ravel() if dates is not None and dates.dtype.kind == "M" else np.empty(0)
    days = np.sort(days[~pd.isna(days)])
    middle = pd.Timestamp(days[len(days) // 2]) if len(days) else None
    number, party = presidents.number_of(attrs), str(attrs.get(names.PRESIDENT_PARTY) or "")
    cited = "voteview" in str(attrs.get(names.CITATION)).casefold()
    if number is not None:
        middle = middle or (presidents.midpoint(number) if cited else None)
    timely = (
        number and middle and abs(middle.date() - presidents.midpoint(number).date()) < HALF_A_TERM
    )
    if middle is None or not (cited or timely):
        return Rules(attrs.get(names.CHAMBER), party, None)
    return Rules(
        attrs.get(names.CHAMBER), presidents.party_in(number, party), cloture_share(middle)
    )


class Seats(NamedTuple):
    """A chamber on one dimension, with one legislator for each seat."""

    theta: np.ndarray
    party: np.ndarray
    spread: Spread  # of which only the replicates (replicate, seat) are used
    rules: Rules
    centre: float = 0.0  # of the whole chamber, should these all be of one party


def _decisive(theta: np.ndarray, share: float, towards: int) -> np.ndarray:
    """The last vote needed for `share` of the seats, gathered moving `towards` one side."""
    # Rounding keeps 0.6 * 100 from needing 61 votes.
    needed = math.ceil(round(share * theta.shape[-1], 9))
    return towards * np.sort(towards * theta, axis=-1)[..., needed - 1]


def parties_by_size(party: np.ndarray) -> pd.Series:
    """The number of legislators in each known party, the largest first."""
    by_size = sorted(
        Counter(party[party != ""].tolist()).items(), key=lambda one: (-one[1], one[0])
    )
    labels = pd.Index([label for label, _ in by_size], dtype=object)
    return pd.Series(np.array([size for _, size in by_size], np.int64), labels)


def pivot_values(
    theta: np.ndarray, party: np.ndarray, side: int | None, cloture: float | None
) -> dict[str, np.ndarray]:
    """The pivots of ideal points (..., seat). Party medians gain a last axis, largest party first.

    `side` is the president's, -1 or 1. Pivots that need an argument that is None are left out.
    """
    values = {"floor_median": np.median(theta, axis=-1)}
    medians = [np.median(theta[..., party == one], axis=-1) for one in parties_by_size(party).index]
    if medians:
        values[PARTY_MEDIAN] = np.stack(medians, axis=-1)
    if len(medians) > 1:
        values["party_distance"] = abs(medians[0] - medians[1])
    if side:
        values["veto_pivot"] = _decisive(theta, OVERRIDE, side)
    if side and cloture:
        values["filibuster_pivot"] = _decisive(theta, cloture, -side)
    return values


def _president_side(seats: Seats, president: str | None) -> int | None:
    theta, party = seats.theta, seats.party
    if president in SIDES:
        return SIDES[president]
    allies = party == (president or seats.rules.president_party or None)
    if allies.any():
        centre = seats.centre if allies.all() else np.median(theta[~allies])
        if np.isnan(centre):
            raise InputError(
                "`theta` has been rescaled, so one party alone does not show the president's side. "
                + either('Give president="left" or "right".', "Python can assume a side.")
            )
        return 1 if np.median(theta[allies]) > centre else -1
    if president is not None:
        choices = [*SIDES, *parties_by_size(party).index]
        raise InputError(
            f"{keywords(president=president)} names no side or "
            f"party.{suggestion(president, choices)} Choose from {choices}."
        )
    # One party alone is a slice, of which no pivot is expected.
    if seats.rules.cloture is not None and len(parties_by_size(party)) > 1:
        known = seats.rules.president_party
        why = f"Nobody here is of the president's party ({known})"
        warn(
            f"{why if known else 'The president of this congress is not known'}, so the veto and "
            "filibuster pivots are left out. "
            + either(
                'Pass president="left", "right" or a party to pivots.', "Python can assume a side."
            )
        )
    return None


def _cloture(rules: Rules, given: float | None, side: int | None) -> float | None:
    if given is not None and not 0.5 <= given <= 1:
        raise InputError(f"cloture={given} is not a majority. Give a share from 0.5 to 1.")
    if rules.chamber != names.SENATE or not side:
        return None
    if np.isnan(share := given or rules.cloture or USUAL_CLOTURE):
        warn(
            "The Senate had no cloture before March 1917, so the filibuster pivot is left out. "
            + either("To assume a share, pass cloture= to pivots.", "Python can assume a share.")
        )
        return None
    return share


def pivots(
    fit: FitLike,
    *,
    dim: int | None = None,
    president: str | None = None,
    cloture: float | None = None,
) -> xr.Dataset:
    """Find the medians and pivots of the chamber, or of a slice of it.

    Delegates and presidents do not count. A seat held by several people in turn counts once, for
    the one who cast most votes; a slice of dates therefore gives the chamber as it then sat.

    Parameters
    ----------
    dim : int, optional
        The dimension to use; by default the first.
    president : str, optional
        The president's party, or "left" or "right". By default the attribute `president_party`,
        or for Congress up to the 119th, the party of the president at its midpoint.
    cloture : float, optional
        The share of the Senate that ends a filibuster. By default 0.6, but in Congress that of the
        middle roll call's date: two thirds before March 1975, and none before March 1917.

    Returns
    -------
    xarray.Dataset
        `floor_median` and `seats`. With parties: `party_median` and `party_seats` over `party`,
        and `party_distance` between the medians of the two largest. With a president:
        `veto_pivot`, the last vote of a two-thirds override, on the president's side; and for a
        Senate `filibuster_pivot`, the last vote for cloture, on the other side. After a bootstrap
        each median, distance and pivot has a `_lower` and an `_upper` too.

    References
    ----------
    Krehbiel (1998). Pivotal Politics. University of Chicago Press.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> pivots = fit.rirt.pivots(president="R")
    >>> round(float(pivots.floor_median), 1), round(float(pivots.veto_pivot), 1)
    (0.3, 0.8)
    """
    fit = as_fit(fit)
    holders = seat_holders(fit.data)
    if not holders.size:
        raise InputError("No one here holds a seat and cast a vote. Widen the selection.")
    theta, party = fit.position(dim), axes.text(fit.data, names.PARTY)
    draws = {}
    if names.THETA_REPLICATES in fit.data:
        draws = {names.THETA_REPLICATES: fit.intervals(dim)[names.THETA_REPLICATES][:, holders]}
    spread = Spread(draws, fit.spread.level if draws else None)
    seats = Seats(theta[holders], party[holders], spread, rules_of(fit.data), fit.centre(dim))
    return pivots_of_seats(seats, president, cloture)


def pivots_of_seats(seats: Seats, president: str | None, cloture: float | None) -> xr.Dataset:
    """`pivots`, for which no votes are needed."""
    theta, party, side = seats.theta, seats.party, _president_side(seats, president)
    rules = (party, side, _cloture(seats.rules, cloture, side))

    values: dict[str, Any] = pivot_values(theta, *rules)
    if (draws := seats.spread.values.get(names.THETA_REPLICATES)) is not None:
        draws, level = draws[usable(draws)], seats.spread.known_level()
        for name, spread in pivot_values(draws, *rules).items() if len(draws) else ():
            values[f"{name}_lower"], values[f"{name}_upper"] = interval(spread, level)
    values["seats"] = len(theta)
    coords = {}
    if len(sizes := parties_by_size(party)):
        values["party_seats"] = sizes.to_numpy()
        coords[names.PARTY] = sizes.index.to_numpy(dtype=object)
    return xr.Dataset(
        {name: ((names.PARTY,) * np.ndim(value), value) for name, value in values.items()},
        coords,
        {"president_side": "right" if side > 0 else "left"} if side else {},
    )
