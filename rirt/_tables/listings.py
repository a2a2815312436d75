"""The rankings, protest votes and screening record of a fit, as DataFrames."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.intervals import ranks
from rirt._data.selection import select
from rirt._data.votes import WORDS, VotesLike
from rirt._model.mixture import LIKELY, protest_probability, with_protests
from rirt._tables import ties
from rirt._tables.prediction import model_of
from rirt._tables.unfitted import Unfitted, score_new, unfitted

RANK = "rank"
QUANTILE = "quantile"
AMONG = "among"
TIED = "tied"
VOTES = "votes"
PROTESTS = "protests"
FLAGS = "flags"
PROBABILITY = "probability"
KIND = "kind"
REASON = "reason"


def protest_counts(fit: Fit) -> np.ndarray:
    """Each legislator's number of flagged votes."""
    return fit.protest.sum(axis=-1)


def cumulative_protests(fit: Fit, members: np.ndarray) -> np.ndarray:
    """The mean of these members' flagged votes so far, after each roll call in order of time."""
    flags = fit.protest[members].sum(axis=0)[axes.time_order(fit.data)]
    return flags.cumsum() / max(1, members.sum())


def add_rates(table: pd.DataFrame, fit: Fit) -> None:
    """Each legislator's protest rate if the fit stores it, and its interval from any draws."""
    for name in filter(fit.data.variables.__contains__, schema.RATES):
        table[name] = fit.data.variables[name].values
    if names.PROTEST_RATE in table and fit.procedural is not None:
        # The model's rate counts a leader's procedural votes, and the table's must not.
        chances = fit.data.get(names.PROTEST_PROBABILITY, fit.data[names.PROTEST]).values
        share = (chances * fit.procedural).sum(axis=1) / np.maximum(chances.sum(axis=1), 1)
        table[names.PROTEST_RATE] *= 1 - share
        table.loc[share > 0, table.columns.intersection(schema.RATE_INTERVAL)] = np.nan


def _share_rank_intervals(table: pd.DataFrame, tied: np.ndarray) -> None:
    """Give the members of each tie one interval, which holds all its ranks."""
    if (tied > 1).any():
        lower = np.minimum(table[names.RANK_LOWER], table[RANK] - tied + 1)
        upper = np.maximum(table[names.RANK_UPPER], table[RANK])
        for name, ends, how in (names.RANK_LOWER, lower, "min"), (names.RANK_UPPER, upper, "max"):
            table[name] = table[name].where(tied == 1, ends.groupby(table[RANK]).transform(how))


def ranking(
    fit: FitLike,
    *,
    dim: int | None = None,
    name: Any = None,
    party: Any = None,
    state: Any = None,
) -> pd.DataFrame:
    """List the legislators from left to right.

    Parameters
    ----------
    dim : int, optional
        The dimension to rank on; by default the first.
    name, party, state : optional
        Show only these rows, chosen as in `sel`, but rank them among everyone. A slice made
        beforehand is ranked within itself.

    Returns
    -------
    pandas.DataFrame
        Indexed by legislator: the known labels, `theta`, `rank` (from 1 on the left), `quantile`
        (rank / n), `party_quantile` and the count of `protests`. `among` and `party_among` say
        whom each quantile is among. After a bootstrap there are also `theta_se`, `theta_lower`,
        `theta_upper` and, unless legislators were sliced away, `rank_lower` and `rank_upper`.
        Draws give the same, with posterior means, and add `protest_rate` and its interval.
        A mixture adds `protest_rate`. Your own coordinates, such as a caucus, come last.
        `theta_other` is a second defensible position, or NaN: quote no rank without it.
        A president, or someone without a vote, has a row but no rank or quantile, and counts in
        nobody else's.
        Those who differ only by rounding or, where parties vote as one, by their absences are
        tied. They share the highest of their ranks, and where many are, `tied` says how many do.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.ranking(state="AZ")[["name", "theta"]].round(1)
                  name  theta
    legislator
    15039       MCCAIN    0.9
    15429          KYL    1.2
    """
    fit = as_fit(fit)
    table = axes.label_table(fit.data, names.LEGISLATOR, schema.WHO)
    theta, intervals, places = fit.position(dim), fit.intervals(dim), ties.places(fit, dim)
    whole, size = fit.has_everyone, int(fit.ranked.sum())

    def add(variables: tuple[str, ...]) -> None:
        for variable in filter(intervals.__contains__, variables):
            table[variable] = intervals[variable]

    table[names.THETA] = theta
    add(schema.THETA_INTERVAL)
    table[RANK] = ranks(places, fit.ranked)
    add(schema.RANK_INTERVAL)
    tied = ties.sizes(places, fit.ranked)
    if names.RANK_LOWER in table:
        _share_rank_intervals(table, tied)
    if ties.are_many(tied):
        table[TIED] = tied
    table[QUANTILE] = table[RANK] / size
    fitted = fit.fitted_size(names.LEGISLATOR)
    table[AMONG] = f"all {size}" if whole else f"{size} selected" + f" of {fitted}" * bool(fitted)
    if names.PARTY in table:
        parties = np.where(fit.ranked, axes.text(fit.data, names.PARTY), "")
        peers = pd.Series(places, table.index).groupby(parties)
        table["party_quantile"] = peers.rank(method="max", pct=True).where(parties != "")
        phrase = "all {} {}" if whole else "{} selected {}"
        table["party_among"] = [
            phrase.format(count, label) if label else ""
            for count, label in zip(peers.transform("size"), parties, strict=True)
        ]
    table[PROTESTS] = protest_counts(fit)
    add_rates(table, fit)
    if fit.second_modes is not None:
        table[names.THETA_OTHER] = fit.second_modes[:, 0]
    shown = select(fit.data.coords.to_dataset(), name=name, party=party, state=state)
    table = axes.with_own_labels(table, fit.data, names.LEGISLATOR, schema.USUAL_LABELS)
    table = table.iloc[np.lexsort((theta, places))]
    return table[table.index.isin(shown[names.LEGISLATOR].values)]


def _cell_labels(who: xr.Dataset, what: xr.Dataset, cells: Any, vote: np.ndarray) -> pd.DataFrame:
    people = axes.label_table(who, names.LEGISLATOR, schema.WHO).iloc[cells[0]]
    rollcalls = axes.label_table(what, names.ROLLCALL, schema.WHAT).iloc[cells[1]]
    table = pd.concat([people.reset_index(), rollcalls.reset_index()], axis=1)
    table[names.VOTE] = np.array([WORDS[one] for one in vote], str)
    return table


def new_protests(fit: Fit, more: Unfitted) -> pd.DataFrame:
    """The likely protests on roll calls that are new to the fit, the least probable first."""
    chance, of_protest = score_new(fit, more)
    cells = np.nonzero(of_protest > LIKELY)
    table = _cell_labels(fit.data, more.votes, cells, more.answers(fit.middle)[cells])
    table[names.PROTEST_PROBABILITY], table[PROBABILITY] = of_protest[cells], chance[cells]
    return table.sort_values(PROBABILITY, kind="stable", ignore_index=True)


def protests(fit: FitLike, votes: VotesLike | None = None) -> pd.DataFrame:
    """List the flagged votes, the least probable first.

    A flag alone is not evidence of protest: sincere voting earns some by chance.

    Parameters
    ----------
    votes : xarray.Dataset, optional
        Later votes of the same chamber. Their new roll calls are scored against the fit, which
        does not move, and only the likely protests on those are listed. `probability` then allows
        for protests, and there is no `gamma`.

    Returns
    -------
    pandas.DataFrame
        One row a flag: `legislator` and `rollcall` with their known labels, the `vote` ("yea",
        "nay" or "abstain"), the `protest_probability` that it was a protest, its `probability` by
        `predict`, and the shift `gamma`. Except in a mixture, `probability` assumes sincere voting:
        it ranks the surprises, and is far too small to quote. A slice of roll calls has
        `protest_probability` only if the fit stores protest rates. After a bootstrap,
        `protest_frequency` is the share of replicates that flag the vote too. Draws list the
        likeliest protests first, without `probability` and `gamma`.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.protests().name.value_counts().idxmax()
    'FEINGOLD'
    """
    fit = as_fit(fit)
    if votes is not None:
        return new_protests(fit, unfitted(fit, votes))
    rows, columns = cells = np.nonzero(fit.protest)
    vote = fit.answers[cells]
    family, theta = model_of(fit)
    log_chance = family[columns].log_probability(vote, theta[rows])
    table = _cell_labels(fit.data, fit.data, cells, vote)
    if names.PROTEST_PROBABILITY in fit.data:
        table[names.PROTEST_PROBABILITY] = fit.data[names.PROTEST_PROBABILITY].values[cells]
    elif fit.knows_rates:
        table[names.PROTEST_PROBABILITY] = protest_probability(log_chance, fit.rates[rows], family)
    if fit.is_posterior and fit.stores_rates:
        order = np.lexsort((log_chance, -table[names.PROTEST_PROBABILITY]))
        return table.iloc[order].reset_index(drop=True)
    if fit.is_mixture:
        log_chance = np.log(with_protests(np.exp(log_chance), fit.rates[rows], family))
    table[PROBABILITY] = np.exp(log_chance)
    for variable in (names.GAMMA, names.PROTEST_FREQUENCY):
        if variable in fit.data:
            table[variable] = fit.data[variable].values[cells]
    return table.iloc[np.argsort(log_chance, kind="stable")].reset_index(drop=True)


def dropped(data: xr.Dataset) -> pd.DataFrame:
    """List what screening removed from these votes or this fit, and why.

    Returns
    -------
    pandas.DataFrame
        Columns `kind` ("legislator" or "rollcall"), `id`, `name` and `reason`. It has no rows if
        nothing was dropped. A slice reports the screening of the whole.

    Examples
    --------
    >>> fit = rirt.fit(rirt.load_example("senate109"))
    >>> fit.rirt.dropped().kind.value_counts().to_dict()
    {'rollcall': 103}
    """

    def column(name: str) -> list[Any]:
        return np.atleast_1d(data[name].values).tolist() if name in data.variables else []

    rows: list[tuple[Any, ...]] = []
    for kind, ids, labels, reasons in (
        (
            names.LEGISLATOR,
            column(names.DROPPED_LEGISLATOR),
            column(names.DROPPED_LEGISLATOR_NAME),
            column(names.DROPPED_LEGISLATOR_REASON),
        ),
        (names.ROLLCALL, column(names.DROPPED_ROLLCALL), [], column(names.DROPPED_ROLLCALL_REASON)),
    ):
        rows += [(kind, *row) for row in zip(ids, labels or [""] * len(ids), reasons, strict=True)]
    table = pd.DataFrame(rows, columns=[KIND, "id", names.NAME, REASON])
    # Aligning with another fit leaves its dropped ids here, without a reason.
    return table.dropna(subset=REASON).drop_duplicates([KIND, "id"], ignore_index=True)
