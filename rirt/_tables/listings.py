"""The rankings, protest votes and screening record of a fit, as DataFrames."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._tables.prediction import predictor_parts
from rirt._votes import slices
from rirt._votes.selection import sel

RANK = "rank"
QUANTILE = "quantile"
AMONG = "among"
PROTESTS = "protests"
PROBABILITY = "probability"
KIND = "kind"
REASON = "reason"


def ranks(theta: np.ndarray) -> np.ndarray:
    """From 1 on the left. Ties share the higher rank, so rank / n is the empirical quantile."""
    return np.searchsorted(np.sort(theta), theta, side="right")


def protest_counts(fit: xr.Dataset) -> np.ndarray:
    """Each legislator's number of flagged votes."""
    return fit[names.PROTEST].values.sum(axis=-1)


def ranking(
    fit: xr.Dataset,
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
    """
    fit = slices.as_fit(fit)
    table = slices.label_table(fit, names.LEGISLATOR, slices.WHO)
    whole, size = slices.has_everyone(fit), len(table)

    def add(variables: tuple[str, ...]) -> None:
        for variable in variables:
            if variable in fit:
                table[variable] = slices.along(fit, variable, dim)

    add((names.THETA, *slices.THETA_INTERVAL))
    table[RANK] = ranks(table[names.THETA].to_numpy())
    if whole:
        # These count places in the whole chamber, so they would not bracket a slice's ranks.
        add(slices.RANK_INTERVAL)
    table[QUANTILE] = table[RANK] / size
    fitted = slices.fitted_size(fit, names.LEGISLATOR)
    table[AMONG] = f"all {size}" if whole else f"{size} selected of {fitted}"
    if names.PARTY in table:
        parties = slices.text(fit, names.PARTY)
        peers = table[names.THETA].groupby(parties)
        table["party_quantile"] = peers.rank(method="max", pct=True).where(parties != "")
        phrase = "all {} {}" if whole else "{} selected {}"
        table["party_among"] = [
            phrase.format(count, label) if label else ""
            for count, label in zip(peers.transform("size"), parties, strict=True)
        ]
    table[PROTESTS] = protest_counts(fit)
    shown = sel(fit.coords.to_dataset(), name=name, party=party, state=state)
    return table.loc[shown[names.LEGISLATOR].values].sort_values(RANK, kind="stable")


def protests(fit: xr.Dataset) -> pd.DataFrame:
    """List the flagged votes, the least probable first.

    A flag alone is not evidence of protest: sincere voting earns some by chance.

    Returns
    -------
    pandas.DataFrame
        One row a flag: `legislator` and `rollcall` with their known labels, the `vote` ("yea" or
        "nay"), the `probability` of that vote without the shift, and the shift `gamma`. After a
        bootstrap, `protest_frequency` is the share of replicates that flag it too.
    """
    from scipy.special import ndtr

    fit = slices.as_fit(fit)
    rows, columns = cells = np.nonzero(fit[names.PROTEST].values)
    theta, alpha, beta = predictor_parts(fit)
    vote = fit[names.VOTE].values[cells]
    margin = vote * (alpha[columns] + (theta[rows] * beta[columns]).sum(axis=1))
    who = slices.label_table(fit, names.LEGISLATOR, slices.WHO).iloc[rows]
    what = slices.label_table(fit, names.ROLLCALL, slices.WHAT).iloc[columns]
    table = pd.concat([who.reset_index(), what.reset_index()], axis=1)
    table[names.VOTE] = np.where(vote == names.YEA, "yea", "nay")
    table[PROBABILITY] = ndtr(margin)
    for variable in (names.GAMMA, names.PROTEST_FREQUENCY):
        if variable in fit:
            table[variable] = fit[variable].values[cells]
    return table.iloc[np.argsort(margin, kind="stable")].reset_index(drop=True)


def dropped(data: xr.Dataset) -> pd.DataFrame:
    """List what screening removed from these votes or this fit, and why.

    Returns
    -------
    pandas.DataFrame
        Columns `kind` ("legislator" or "rollcall"), `id`, `name` and `reason`. It has no rows if
        nothing was dropped. A slice reports the screening of the whole.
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
    return pd.DataFrame(rows, columns=[KIND, "id", names.NAME, REASON])
