"""Rankings, movers, pivots and protest rates over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import linked as select
from rirt._congresses import movers as mover_test
from rirt._congresses.archive import CONGRESS_NUMBER, find_congresses, naming, with_chambers
from rirt._congresses.linked import Linked, Many, as_linked
from rirt._congresses.linking import CHAMBER_BRIDGES, CHAMBER_SE, SEATED, TERM, TWO_POSITIONS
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
CHAMBER_GAP = "chamber_gap"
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
    chamber: str | None = None,
) -> pd.DataFrame:
    """List each congress's legislators from left to right, on the common scale.

    Parameters
    ----------
    dim : int, optional
        The dimension to rank on; by default the first.
    name, party, state, congress, chamber : optional
        Show only these rows, chosen as in `sel`, but rank them among everyone in their congress.
        A slice made beforehand is ranked within itself.

    Returns
    -------
    pandas.DataFrame
        Indexed by congress and legislator: the labels of the time, `theta` with any bootstrap
        interval, `rank` (from 1 on the left), `quantile`, and the counts of `votes` and `protests`.
        A president has no rank or quantile, and counts in nobody else's. With two chambers, the
        columns `chamber` and `congress_number` come first.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.ranking(name="mccain").theta.round(1).tolist()
    [0.9, 0.9]
    """
    linked = select.only_congresses(as_linked(data), congress, chamber)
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
    return with_chambers(table.iloc[np.lexsort((theta[cells], cells[0]))], linked.keys)


def _term_in(linked: Linked, congress: Hashable) -> np.ndarray:
    """For each legislator, the position of this congress in the chamber where they voted most."""
    positions = np.array(find_congresses(linked.keys, congress))
    return positions[linked.data[VOTES].values[positions].argmax(0)]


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
        The congresses to compare. By default each legislator's own first and last. With two
        chambers, a number stands for whichever the legislator sat in.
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
        own if wanted is None else _term_in(linked, wanted)
        for wanted, own in ((a, present.argmax(0)), (b, linked.last_served))
    )
    both = present[first, everyone] & present[last, everyone] & (first != last)
    if not both.any():
        raise InputError("Nobody here served in two such congresses. Choose two that overlap.")
    theta = linked.position(dim)
    ends = {"a": (first, everyone), "b": (last, everyone)}
    table = axes.label_table(linked.people(last), names.LEGISLATOR, schema.WHO)
    table = table.assign(**{f"{names.CONGRESS}_{end}": labels[at[0]] for end, at in ends.items()})
    for end, at in ends.items() if len(linked.chambers) > 1 else ():
        table[f"{names.CHAMBER}_{end}"] = linked.data[names.CHAMBER].values[at[0]]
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
        Polarisation is `party_distance`, between the medians of the two largest parties. With two
        chambers, `chamber_gap` is the Senate's floor median less the House's.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> archive = rirt.fit_many(senates)
    >>> archive.rirt.pivots().party_distance.round(1).values.tolist()
    [1.8, 1.9]
    """
    linked, parts = as_linked(data), []
    theta, party = linked.position(dim), linked.label(names.PARTY)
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
                theta[i, seated], text_array(party[i, seated]), Spread(own, level), rules[i]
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
    if len(linked.chambers) > 1:
        series = series.assign(_chamber_gap(linked, dim))
    return series.assign_coords(key_coordinates(linked))


def key_coordinates(linked: Linked) -> dict[str, Any]:
    known = (names.CHAMBER, CONGRESS_NUMBER) if CONGRESS_NUMBER in linked.data else ()
    return {name: linked.data[name].variable for name in known}


def _chamber_gap(linked: Linked, dim: int | None) -> dict[str, Any]:
    """Each floor median less that of the first chamber at the time, and any interval.

    Replicates take the bridges to stand still, so the tie's own error is added in quadrature.
    """
    from scipy.special import stdtrit

    keys, seated = list(linked.keys.values()), linked.data[SEATED].values
    first, *others = linked.chambers.values()
    base = {keys[i].time: i for i in first if seated[i].any()}
    pairs = [(i, base.get(keys[i].time)) for own in others for i in own if seated[i].any()]

    def gaps(theta: np.ndarray) -> np.ndarray:
        found = np.full(theta.shape[:-1], np.nan)
        for pair in (pair for pair in pairs if pair[1] is not None):
            own, other = (np.median(theta[..., i, :][..., seated[i]], axis=-1) for i in pair)
            found[..., pair[0]] = own - other
        return found

    found = {CHAMBER_GAP: gaps(linked.position(dim))}
    if names.THETA_REPLICATES in linked.data and CHAMBER_SE in linked.data:
        level = linked.spread.known_level()
        draws = pd.DataFrame(gaps(linked.intervals(dim)[names.THETA_REPLICATES]))
        lower, upper = draws.quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy()
        freedom = linked.data[CHAMBER_BRIDGES].values - linked.fitted_dims - 1
        errors = linked.data[CHAMBER_SE].values * linked.rescaling.scale[:, linked.axis(dim)]
        tie = stdtrit(freedom, (1 + level) / 2) * np.linalg.norm(errors, axis=1)
        centre, reach = (lower + upper) / 2, np.hypot((upper - lower) / 2, tie)
        found |= {f"{CHAMBER_GAP}_lower": centre - reach, f"{CHAMBER_GAP}_upper": centre + reach}
    return {name: (names.CONGRESS, values) for name, values in found.items()}


def _over_time(parts: list[xr.Dataset], labels: np.ndarray) -> xr.Dataset:
    """Concatenate over `congress`, though variables and parties come and go."""
    with_parties = [part[names.PARTY].values for part in parts if names.PARTY in part.dims]
    parties = pd.Index(sorted({one for own in with_parties for one in own}), dtype=object)
    if with_parties and all(np.array_equal(own, with_parties[0]) for own in with_parties):
        parties = pd.Index(with_parties[0], dtype=object)
    series: dict[Any, Any] = {}
    for i, part in enumerate(parts):
        for name, own in part.data_vars.variables.items():
            shape = (len(parts), *[len(parties)] * own.ndim)
            whole = series.setdefault(name, ((names.CONGRESS, *own.dims), np.full(shape, np.nan)))
            columns = [parties.get_indexer(part[names.PARTY].values)] if own.ndim else []
            whole[1][i, *columns] = own.values
    coords = {names.PARTY: parties.to_numpy()} if with_parties else {}
    return xr.Dataset(series, {names.CONGRESS: labels, **coords})


def flag_rates(data: Many) -> xr.Dataset:
    """Count each party's flagged votes in each congress. It needs neither votes nor bridges."""
    linked = as_linked(data, scaled=False)
    cells = np.nonzero(linked.served)
    party = linked.label(names.PARTY)[cells].astype(object)
    columns, parties = pd.factorize(np.where(party == "", "unknown", party), sort=True)
    counts = {name: np.zeros((len(linked.served), len(parties)), int) for name in (PROTESTS, VOTES)}
    for name, sums in counts.items():
        np.add.at(sums, (cells[0], columns), linked.data[name].values[cells])
    rates = xr.Dataset(
        {name: ((names.CONGRESS, names.PARTY), values) for name, values in counts.items()},
        {names.CONGRESS: linked.congresses, names.PARTY: parties, **key_coordinates(linked)},
    )
    return rates.assign({RATE: rates[PROTESTS] / rates[VOTES].where(rates[VOTES] > 0)})
