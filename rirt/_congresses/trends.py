"""Rankings, movers, pivots and protest rates over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import linked as select
from rirt._congresses import movers as mover_test
from rirt._congresses.archive import find_congress, naming
from rirt._congresses.linked import Many, as_linked
from rirt._congresses.linking import SEATED, TERM, TWO_POSITIONS
from rirt._data import axes, schema
from rirt._data.axes import MOST_LISTED
from rirt._data.intervals import Spread, q_values, ranks
from rirt._errors import InputError, listening, warn
from rirt._tables import pivots as one_congress
from rirt._tables.comparison import CHANGE
from rirt._tables.listings import PROTESTS, QUANTILE, RANK, VOTES
from rirt._text import shown, text_array

CHANGE_NEARBY = "change_nearby"
FALSE_DISCOVERY = 0.05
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
        A president has no rank or quantile, and counts in nobody else's.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.ranking(name="mccain").theta.round(1).tolist()
    [0.9, 0.9]
    """
    linked = select.only_congresses(as_linked(data), congress)
    cells = np.nonzero(select.chosen_terms(linked, name, party=party, state=state))
    theta, intervals = linked.position(dim), linked.intervals(dim)
    ranked = linked.served & (linked.label(names.ROLE) != names.PRESIDENT)
    rank = np.array([ranks(*one) for one in zip(theta, ranked, strict=True)], float)[cells]
    at = {axis: xr.DataArray(i, dims="term") for axis, i in zip(TERM, cells, strict=True)}
    terms = linked.data.drop_dims([names.REPLICATE, names.DIM], errors="ignore").isel(at)
    table = axes.label_table(terms, names.LEGISLATOR, schema.WHO)
    table[names.THETA] = theta[cells]
    for variable in filter(intervals.__contains__, schema.THETA_INTERVAL):
        if np.isfinite(values := intervals[variable][cells]).any():
            table[variable] = values
    table[RANK] = rank.astype(int) if ranked[cells].all() else rank
    table[QUANTILE] = rank / np.maximum(ranked.sum(1), 1)[cells[0]]
    table[VOTES], table[PROTESTS] = terms[VOTES].values, terms[PROTESTS].values
    table.index = pd.MultiIndex.from_arrays([terms[axis].values for axis in TERM], names=TERM)
    return table.iloc[np.lexsort((theta[cells], cells[0]))]


def movers(
    data: Many, a: Hashable | None = None, b: Hashable | None = None, *, dim: int | None = None
) -> pd.DataFrame:
    """List who moved most between two congresses, on the common scale.

    A large change need not be a move of the legislator's own: look at `q_value`. It judges the
    change against those of the colleagues who stood nearby in the earlier congress, and so allows
    for a link that is wrong there, and for how much the steady vary. A slice is judged within
    itself.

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
        Last come `change_nearby`, which is what those colleagues' changes lead one to expect, and
        the Benjamini-Hochberg `q_value` of the difference. Both are missing where fewer than six
        others served in the same two congresses. Someone with a second position in either gets 1.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> len(archive.rirt.movers(106, 109))  # those who sat in both
    70
    """
    linked = as_linked(data)
    labels, present = linked.congresses, linked.served
    everyone = np.arange(present.shape[1])
    first, last = (
        own if wanted is None else np.full_like(own, find_congress(labels, wanted))
        for wanted, own in ((a, present.argmax(0)), (b, linked.last_served))
    )
    both = present[first, everyone] & present[last, everyone] & (first != last)
    if not both.any():
        raise InputError("Nobody here served in two such congresses. Choose two that overlap.")
    theta = linked.position(dim)
    ends = {"a": (first, everyone), "b": (last, everyone)}
    table = axes.label_table(linked.people(last), names.LEGISLATOR, schema.WHO)
    table = table.assign(**{f"{names.CONGRESS}_{end}": labels[at[0]] for end, at in ends.items()})
    table = table.assign(**{f"{names.THETA}_{end}": theta[at] for end, at in ends.items()})
    table[CHANGE] = theta[ends["b"]] - theta[ends["a"]]
    if names.THETA_REPLICATES in linked.data:
        draws = linked.intervals(dim)[names.THETA_REPLICATES]
        changes = pd.DataFrame(draws[:, *ends["b"]] - draws[:, *ends["a"]])
        tail = (1 - linked.spread.known_level()) / 2
        bounds = changes.quantile([tail, 1 - tail]).to_numpy()
        table[f"{CHANGE}_lower"], table[f"{CHANGE}_upper"] = bounds
    table = table.assign(
        **{f"{VOTES}_{end}": linked.data[VOTES].values[at] for end, at in ends.items()}
    )
    verdicts = mover_test.judged(theta, linked.data[VOTES].values, first, last)
    if TWO_POSITIONS in linked.data:  # the fits may only have chosen differently between them
        bimodal = linked.data[TWO_POSITIONS].values
        verdicts.p_value[
            (bimodal[ends["a"]] | bimodal[ends["b"]]) & np.isfinite(verdicts.p_value)
        ] = 1
    table[CHANGE_NEARBY], table[names.Q_VALUE] = (
        verdicts.nearby,
        q_values(verdicts.p_value),
    )
    return table[both].sort_values(CHANGE, key=abs, ascending=False, kind="stable")


def net_change(table: pd.DataFrame) -> pd.Series:
    """For rows of `movers`, the size of each move less that of the colleagues nearby."""
    return (table[CHANGE] - table[CHANGE_NEARBY]).abs()


def passing(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `movers` that are beyond chance, those farthest from their colleagues first."""
    table = table[table[names.Q_VALUE] < FALSE_DISCOVERY]
    return table.iloc[np.argsort(-net_change(table).to_numpy(), kind="stable")]


def pivots(
    data: Many,
    *,
    dim: int | None = None,
    president: str | None = None,
    cloture: float | None = None,
) -> xr.Dataset:
    """Follow the medians, pivots and polarisation over time, on the common scale.

    Parameters
    ----------
    dim : int, optional
        The dimension to use; by default the first.
    president : str, optional
        A party, or "left" or "right", for all congresses. By default each one's `president_party`.
    cloture : float, optional
        The share of the Senate that ends a filibuster. By default each one's own, as for a fit.

    Returns
    -------
    xarray.Dataset
        What a fit's `pivots` gives, over `congress`, with NaN where one does not apply.
        Polarisation is `party_distance`, between the medians of the two largest parties.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.pivots().party_distance.round(1).values.tolist()
    [1.8, 1.9]
    """
    linked, parts = as_linked(data), []
    theta, party = linked.position(dim), text_array(linked.label(names.PARTY))
    draws, level = None, None
    if names.THETA_REPLICATES in linked.data:
        draws, level = linked.intervals(dim)[names.THETA_REPLICATES], linked.spread.level
    rules, notes = linked.rules(), dict[str, list[str]]()
    for i, (label, seated) in enumerate(
        zip(linked.congresses, linked.data[SEATED].values, strict=True)
    ):
        parts.append(xr.Dataset({SEATS: 0}))
        if seated.any():
            own = {} if draws is None else {names.THETA_REPLICATES: draws[:, i, seated]}
            seats = one_congress.Seats(
                theta[i, seated], party[i, seated], Spread(own, level), rules[i]
            )
            with naming(label), listening() as heard:
                parts[-1] = one_congress.pivots_of_seats(seats, president, cloture)
            for message, _ in heard:
                notes.setdefault(message, []).append(shown(label))
    for message, labels in notes.items():
        more = ", ..." * (len(labels) > MOST_LISTED)
        warn(f"Congress {', '.join(labels[:MOST_LISTED])}{more}: {message}")
    series = _over_time(parts, linked.congresses)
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

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.protest_rates().rate.sel(party="R").round(2).values.tolist()
    [0.01, 0.01]
    """
    linked = as_linked(data, scaled=False)
    present = linked.served
    party = np.where(linked.label(names.PARTY) == "", "unknown", linked.label(names.PARTY))
    parties = np.unique(party[present]).astype(object)
    counts = {
        name: np.transpose(
            [np.sum(linked.data[name].values, 1, where=party == one) for one in parties]
        )
        for name in (PROTESTS, VOTES)
    }
    rates = xr.Dataset(
        {name: ((names.CONGRESS, names.PARTY), values) for name, values in counts.items()},
        {names.CONGRESS: linked.congresses, names.PARTY: parties},
    )
    return rates.assign({RATE: rates[PROTESTS] / rates[VOTES].where(rates[VOTES] > 0)})
