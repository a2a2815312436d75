"""Rankings, movers, pivots and protest rates over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import linked as select
from rirt._congresses.archive import find_congress, naming
from rirt._congresses.linked import Many, as_linked, served
from rirt._congresses.linking import SEAT, SEATED, VOTES, gather
from rirt._errors import InputError
from rirt._tables import pivots as one_congress
from rirt._tables.comparison import CHANGE
from rirt._tables.listings import PROTESTS, QUANTILE, RANK
from rirt._votes import slices

RATE = "rate"
SEATS = "seats"
PARTY_SEATS = "party_seats"


def ranking(
    data: Many,
    *,
    dim: int | None = None,
    name: Any = None,
    party: Any = None,
    state: Any = None,
    congress: Any = None,
) -> pd.DataFrame:
    """List each congress's legislators from left to right, on the common scale.

    Parameters
    ----------
    dim : int, optional
        The dimension to rank on; by default the first.
    name, party, state, congress : optional
        Show only these rows, chosen as in `sel`, but rank them among everyone in their congress.
        A slice made beforehand is ranked within itself.

    Returns
    -------
    pandas.DataFrame
        Indexed by congress and legislator: the labels of the time, `theta` with any bootstrap
        interval, `rank` (from 1 on the left), `quantile`, and the counts of `votes` and `protests`.
    """
    linked = select.only_congresses(as_linked(data), congress)
    linked = linked.sel({names.DIM: [slices.dim_label(linked, dim)]})
    cells = np.nonzero(select.chosen_seats(linked, name, party=party, state=state))
    theta = pd.DataFrame(linked[names.THETA].values[:, :, 0])
    rank = theta.rank(axis=1, method="max").to_numpy()[cells].astype(int)
    at = {axis: xr.DataArray(i, dims="seat") for axis, i in zip(SEAT, cells, strict=True)}
    seats = linked.drop_dims(names.REPLICATE, errors="ignore").isel({**at, names.DIM: 0})
    places = (names.THETA, *slices.THETA_INTERVAL)
    table = slices.label_table(seats, names.LEGISLATOR, slices.WHO + places)
    table[RANK], table[QUANTILE] = rank, rank / served(linked).sum(1)[cells[0]]
    table[VOTES], table[PROTESTS] = seats[VOTES].values, seats[PROTESTS].values
    table.index = pd.MultiIndex.from_arrays([seats[axis].values for axis in SEAT], names=SEAT)
    return table.iloc[np.lexsort((rank, cells[0]))]


def movers(
    data: Many, a: Hashable | None = None, b: Hashable | None = None, *, dim: int | None = None
) -> pd.DataFrame:
    """List who moved most between two congresses, on the common scale.

    Parameters
    ----------
    a, b : label, optional
        The congresses to compare. By default each legislator's own first and last.
    dim : int, optional
        The dimension to compare on; by default the first.

    Returns
    -------
    pandas.DataFrame
        One row for each legislator in both, the largest move first: the labels in `b`,
        `congress_a`, `congress_b`, `theta_a`, `theta_b`, their `change` (b - a, so negative is
        leftwards), and `votes_a` and `votes_b`, since few votes make for false moves. After a
        bootstrap there are also `change_lower` and `change_upper`, which take the link as exact.
    """
    linked = as_linked(data)
    labels, present = linked[names.CONGRESS].values, served(linked)
    everyone = np.arange(present.shape[1])
    first, last = (
        own if wanted is None else np.full_like(own, find_congress(labels, wanted))
        for wanted, own in ((a, present.argmax(0)), (b, select.last_served(linked)))
    )
    both = present[first, everyone] & present[last, everyone] & (first != last)
    if not both.any():
        raise InputError("Nobody here served in two such congresses. Choose two that overlap.")
    theta = slices.along(linked, names.THETA, dim)
    ends = {"a": (first, everyone), "b": (last, everyone)}
    table = slices.label_table(select.people(linked, last), names.LEGISLATOR, slices.WHO)
    table = table.assign(**{f"{names.CONGRESS}_{end}": labels[at[0]] for end, at in ends.items()})
    table = table.assign(**{f"{names.THETA}_{end}": theta[at] for end, at in ends.items()})
    table[CHANGE] = theta[ends["b"]] - theta[ends["a"]]
    if names.THETA_REPLICATES in linked:
        draws = slices.along(linked, names.THETA_REPLICATES, dim)
        changes = pd.DataFrame(draws[:, *ends["b"]] - draws[:, *ends["a"]])
        tail = (1 - linked.attrs[names.BOOTSTRAP_LEVEL]) / 2
        bounds = changes.quantile([tail, 1 - tail]).to_numpy()
        table[f"{CHANGE}_lower"], table[f"{CHANGE}_upper"] = bounds
    table = table.assign(**{f"{VOTES}_{end}": linked[VOTES].values[at] for end, at in ends.items()})
    return table[both].sort_values(CHANGE, key=abs, ascending=False, kind="stable")


def pivots(
    data: Many, *, dim: int | None = None, president: str | None = None, cloture: float = 0.6
) -> xr.Dataset:
    """Follow the medians, pivots and polarisation over time, on the common scale.

    Parameters
    ----------
    dim : int, optional
        The dimension to use; by default the first.
    president : str, optional
        A party, or "left" or "right", for all congresses. By default each one's `president_party`.
    cloture : float, default 0.6
        The share of the Senate that ends a filibuster.

    Returns
    -------
    xarray.Dataset
        What a fit's `pivots` gives, over `congress`, with NaN where one does not apply.
        Polarisation is `party_distance`, between the medians of the two largest parties.
    """
    linked, parts = as_linked(data), []
    slices.dim_label(linked, dim)
    for position, label in enumerate(linked[names.CONGRESS].values):
        one = linked.isel({names.CONGRESS: position})
        one = one.isel({names.LEGISLATOR: one[SEATED].values})
        one = one.transpose(..., names.LEGISLATOR, names.DIM)
        one.attrs = one.attrs | {k: one[k].item() for k in one.coords if not one[k].ndim}
        parts.append(xr.Dataset({SEATS: 0}))
        if one.sizes[names.LEGISLATOR]:
            with naming(label):
                parts[-1] = one_congress.pivots_of_seats(one, dim, president, cloture)
    series = _over_time(parts, linked[names.CONGRESS].values)
    for count in {SEATS, PARTY_SEATS} & set(series):
        series[count] = series[count].fillna(0).astype(int)
    return series


def _over_time(parts: list[xr.Dataset], labels: np.ndarray) -> xr.Dataset:
    """Concatenate over `congress`, though variables and parties come and go."""
    series = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        own = {label: part[name] for label, part in zip(labels, parts, strict=True) if name in part}
        stacked = xr.concat(list(own.values()), pd.Index(own, name=names.CONGRESS), join="outer")
        series[name] = stacked.reindex({names.CONGRESS: labels})
    return xr.merge([series], join="outer")


def protest_rates(data: Many) -> xr.Dataset:
    """Count each party's flagged votes in each congress.

    A flag alone is not evidence of protest: sincere voting earns some by chance, and how many
    depends on the roll calls. An archive need not have bridges for this.

    Returns
    -------
    xarray.Dataset
        `protests`, the `votes` cast and their ratio, `rate`, over `congress` and `party`. The
        party of those who have none is "unknown".
    """
    linked = gather(data) if isinstance(data, xr.DataTree) else as_linked(data)
    present = served(linked)
    party = linked[names.PARTY].values if names.PARTY in linked else np.full(present.shape, "")
    party = np.where(party == "", "unknown", party)
    parties = np.unique(party[present]).astype(object)
    counts = {
        name: np.transpose([np.sum(linked[name].values, 1, where=party == one) for one in parties])
        for name in (PROTESTS, VOTES)
    }
    rates = xr.Dataset(
        {name: ((names.CONGRESS, names.PARTY), values) for name, values in counts.items()},
        {names.CONGRESS: linked[names.CONGRESS].values, names.PARTY: parties},
    )
    return rates.assign({RATE: rates[PROTESTS] / rates[VOTES].where(rates[VOTES] > 0)})
