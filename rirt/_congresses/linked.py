"""The Dataset that `rirt.link` returns: recognise it, and select from it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._congresses.archive import find_congress
from rirt._congresses.linking import FIT_DIM, SEAT, SEAT_LABELS, SEATED, link
from rirt._errors import InputError
from rirt._votes import selection
from rirt._votes.lookup import find_legislator, match_names

Many = xr.Dataset | xr.DataTree


def is_linked(data: object) -> bool:
    return isinstance(data, xr.Dataset) and SEATED in data and names.VOTE not in data


def as_linked(data: object) -> xr.Dataset:
    """An archive linked, or a linked Dataset with every dimension in its usual place."""
    if isinstance(data, xr.DataTree):
        return link(data)
    if not (isinstance(data, xr.Dataset) and is_linked(data)):
        raise InputError("Expected an archive, or what rirt.link makes of one.")
    if lost := [axis for axis in (*SEAT, names.DIM) if not data.sizes.get(axis)]:
        raise InputError(
            f"This slice has lost the dimension {lost[0]!r}. Select with .rirt.sel, or with a "
            f"list, as in .sel({lost[0]}=[label])."
        )
    if data[SEATED].dtype != bool:
        raise InputError("These congresses have been through `where`. Select with .rirt.sel.")
    return data.transpose(..., *SEAT, FIT_DIM, names.DIM, missing_dims="ignore")


def served(linked: xr.Dataset) -> np.ndarray:
    """(congress, legislator)"""
    return np.isfinite(linked[names.THETA].values[:, :, 0])


def last_served(linked: xr.Dataset) -> np.ndarray:
    return linked.sizes[names.CONGRESS] - 1 - served(linked)[::-1].argmax(0)


def people(linked: xr.Dataset, when: np.ndarray | None = None) -> xr.Dataset:
    """Each legislator's labels in the congress at position `when`, by default their last."""
    when = last_served(linked) if when is None else when
    labels = linked.coords.to_dataset()
    at = labels.isel({names.CONGRESS: xr.DataArray(when, dims=names.LEGISLATOR)})
    return xr.Dataset(coords={k: v.variable for k, v in at.coords.items() if v.dims == SEAT[1:]})


def find_careers(linked: xr.Dataset, wanted: Any) -> list[int]:
    """The positions of legislators given by id or name. A switcher's name finds all their ids."""
    everyone, found = people(linked), []
    for who in as_list(wanted):
        if isinstance(who, str) and names.NAME in everyone and names.PERSON in everyone:
            matches = match_names(everyone[names.NAME].values, who)
            persons = set(everyone[names.PERSON].values[matches])
            if len(persons) == 1 and "" not in persons:
                found += matches
                continue
        found.append(find_legislator(everyone, who))
    return list(dict.fromkeys(found))


def chosen_seats(linked: xr.Dataset, name: Any, **labels: Any) -> np.ndarray:
    """Which of (congress, legislator) are held by these names, with these labels at the time."""
    chosen = served(linked)
    rows, columns = np.nonzero(chosen)
    if labels := {key: wanted for key, wanted in labels.items() if wanted is not None}:
        known = {
            k: (names.LEGISLATOR, linked[k].values[chosen]) for k in SEAT_LABELS if k in linked
        }
        seats = xr.Dataset(coords={names.LEGISLATOR: np.arange(len(rows)), **known})
        kept = selection.sel(seats, **labels)[names.LEGISLATOR].values
        chosen = np.zeros_like(chosen)
        chosen[rows[kept], columns[kept]] = True
    if name is not None:
        left = np.flatnonzero(chosen.any(0))
        found = left[find_careers(linked.isel({names.LEGISLATOR: left}), name)]
        chosen &= np.isin(np.arange(chosen.shape[1]), found)
    if not chosen.any():
        raise InputError("No legislator matches. Widen the selection.")
    return chosen


def only_congresses(linked: xr.Dataset, congress: Any) -> xr.Dataset:
    if congress is None:
        return linked
    labels = linked[names.CONGRESS].values
    positions = sorted({find_congress(labels, one) for one in as_list(congress)})
    return as_linked(linked.isel({names.CONGRESS: positions}))


def sel(
    data: Many,
    *,
    name: Any = None,
    party: Any = None,
    state: Any = None,
    congress: Hashable | list[Hashable] | None = None,
) -> xr.Dataset:
    """Select from the linked congresses. Each takes one value or a list, and all must hold.

    Parameters
    ----------
    name : str, id or list, optional
        A name or part of one, in any case, or an id.
    party, state : str or list, optional
        As they were in each congress: a switcher's `theta` is NaN while in the other party.
    congress : label or list, optional
        The congresses to keep.

    Returns
    -------
    xarray.Dataset
        The slice, on the scale of the whole, with all its dimensions.
    """
    linked = only_congresses(as_linked(data), congress)
    chosen = xr.DataArray(chosen_seats(linked, name, party=party, state=state), dims=SEAT)
    blanked = {
        key: values.where(chosen, np.nan if values.dtype.kind == "f" else values.dtype.type())
        for key, values in linked.items()
        if names.LEGISLATOR in values.dims
    }
    return linked.assign(blanked).isel({names.LEGISLATOR: chosen.values.any(0)})
