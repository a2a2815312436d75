"""A fit as flat tables, and CSV that R, Stata and spreadsheets all read."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes, schema
from rirt._data.fits import Fit, FitLike, as_fit
from rirt._data.votes import ABSTAIN
from rirt._errors import InputError
from rirt._model.families import Family, Unfolding
from rirt._tables.blocs import blocs
from rirt._tables.key_votes import key_votes
from rirt._tables.listings import dropped, protests, ranking
from rirt._tables.pivots import pivots
from rirt._tables.prediction import statistics
from rirt._tables.rebels import rebels
from rirt._tables.revolts import ends_against_middle
from rirt._text import one_line
from rirt._wording import call

FORMULA_STARTS = ("=", "+", "-", "@")


def _own_labels(fit: Fit, axis: str) -> pd.DataFrame:
    own = (str(name) for name, v in fit.data.coords.items() if v.dims == (axis,) and name != axis)
    return axes.label_table(fit.data, axis, tuple(own))


def _with_statistics(table: pd.DataFrame, fit: Fit, axis: str) -> pd.DataFrame:
    scores = statistics(fit, by=axis)
    return table.assign(**{str(name): scores[name].values for name in scores}).reset_index()


def _suffixes(fit: Fit) -> dict[int, str]:
    """What ends the name of a column that exists once for each dimension."""
    return {dim: f"_{dim}" if len(fit.dims) > 1 else "" for dim in fit.dims}


def _legislators(fit: Fit) -> pd.DataFrame:
    table = _own_labels(fit, names.LEGISLATOR)
    for dim, suffix in _suffixes(fit).items():
        for name, column in ranking(fit, dim=dim).items():
            varies = name.startswith(("theta", "rank")) or name.endswith("quantile")
            table[name + suffix * varies] = column
    return _with_statistics(table, fit, names.LEGISLATOR)


def second_cuts(family: Family) -> pd.DataFrame:
    """The columns that two-sided roll calls add. Any other has a second line of 0, and no cuts."""
    if not isinstance(family, Unfolding):
        family = Unfolding(family.alpha, family.beta, 0 * family.alpha, 0 * family.beta)
    columns = {
        names.TWO_SIDED: family.middle_answers != 0,
        names.SECOND_ALPHA: family.second_alpha,
        names.SECOND_BETA: family.second_beta[:, 0],
    }
    return pd.DataFrame(columns | dict(zip(names.CUTS, family.both_cutpoints(), strict=True)))


def _rollcalls(fit: Fit) -> pd.DataFrame:
    table = _own_labels(fit, names.ROLLCALL)
    table["yeas"] = (fit.vote == names.YEA).sum(axis=0)
    table["nays"] = (fit.vote == names.NAY).sum(axis=0)
    if fit.middle:
        table[names.ABSTENTIONS] = (fit.answers == ABSTAIN).sum(axis=0)
        table[names.DELTA] = fit.family.parameters[names.DELTA]
    table[names.ALPHA] = fit.family.alpha
    for dim, suffix in _suffixes(fit).items():
        table[names.BETA + suffix] = fit.family.beta[:, fit.axis(dim)]
    if fit.is_unfolding:
        table = table.assign(**second_cuts(fit.family).set_axis(table.index))
    table["protests"] = fit.protest.sum(axis=0)
    return _with_statistics(table, fit, names.ROLLCALL)


def one_row(data: xr.Dataset) -> pd.DataFrame:
    """Statistics or pivots as one row. A value for each party gets a column for each."""
    row = {}
    for name, variable in data.items():
        for party in data[names.PARTY].values if variable.ndim else [None]:
            if party is None:
                row[str(name)] = variable.item()
            else:
                column = f"{name}_" + re.sub(r"\W", "_", party)
                while column in row:  # such as "A+" and "A-"
                    column += "_"
                row[column] = variable.loc[party].item()
    return pd.DataFrame([row])


def _pivots(fit: Fit) -> pd.DataFrame:
    rows = {dim: one_row(pivots(fit, dim=dim)) for dim in _suffixes(fit)}
    return pd.concat(rows, names=[names.DIM]).reset_index(names.DIM)


def _votes(fit: Fit) -> pd.DataFrame:
    cells = np.nonzero(fit.answers)
    ids = {axis: fit.data[axis].values[at] for axis, at in zip(names.CELL, cells, strict=True)}
    shown = names.VOTE, *[names.ABSTAINED] * fit.middle, names.PROTEST, names.GAMMA
    shown += (names.PROTEST_PROBABILITY,) * (names.PROTEST_PROBABILITY in fit.data)
    return pd.DataFrame(ids | {name: fit.data[name].values[cells] for name in shown})


def draws_table(draws: np.ndarray | None, ids: pd.DataFrame, dims: list[int]) -> pd.DataFrame:
    """From (draw, row of `ids`, dimension), a row for each pair. Failed replicates have none."""
    if draws is None:
        raise InputError(
            f"There are no draws or replicates here. Make them with {call('rirt.sample')} or "
            f"{call('rirt.bootstrap')}."
        )
    draw, rows = np.nonzero(np.isfinite(draws).all(axis=-1))
    table = ids.iloc[rows].reset_index(drop=True)
    table.insert(0, names.DRAW, draw + 1)
    for at, dim in enumerate(dims):
        table[names.THETA + f"_{dim}" * (len(dims) > 1)] = draws[draw, rows, at]
    return table


def _draws(fit: Fit) -> pd.DataFrame:
    ids = pd.DataFrame({names.LEGISLATOR: fit.data[names.LEGISLATOR].values})
    return draws_table(fit.spread.values.get(names.THETA_REPLICATES), ids, fit.dims)


DRAWS = "draws"
TABLES: dict[str, Callable[[Fit], pd.DataFrame]] = {
    "legislators": _legislators,
    "rollcalls": _rollcalls,
    "protests": protests,
    "dropped": lambda fit: dropped(fit.data),
    "statistics": lambda fit: one_row(statistics(fit)),
    "pivots": _pivots,
    "votes": _votes,
    "rebels": lambda fit: rebels(fit).reset_index(),
    "blocs": lambda fit: blocs(fit).reset_index(),
    "key-votes": lambda fit: key_votes(fit).reset_index(),
    "ends-against-middle": lambda fit: ends_against_middle(fit).reset_index(),
    DRAWS: _draws,
}


def with_own_labels(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """With the user's own coordinates of its legislators and roll calls."""
    for axis in filter(table.__contains__, names.CELL):
        table = axes.with_own_labels(table, fit.data, axis, (*schema.USUAL_LABELS, *schema.WHAT))
    return table


def flat_table(fit: FitLike, name: str) -> pd.DataFrame:
    """One of `TABLES`, with nothing kept in its index."""
    fit = as_fit(fit)
    table = TABLES[name](fit)
    return table if name in ("votes", DRAWS) else with_own_labels(table, fit)


def with_whole_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """Ranks are floats where a president has none. Written out, they should still be 1, 2, 3."""
    ranks = table.select_dtypes(float).filter(regex=r"^rank(_lower|_upper)?(_\d+)?$")
    return table.astype({name: "Int64" for name in ranks if not (ranks[name] % 1).any()})


def _inert(cell: Any, clean: Callable[[str], str]) -> Any:
    if not isinstance(cell, str):
        return cell
    # Stata ends a row at a line break, even inside quotes.
    cell = clean(cell)
    return "'" + cell if cell.lstrip().startswith(FORMULA_STARTS) else cell


def csv_text(table: pd.DataFrame, clean: Callable[[str], str] = one_line) -> str:
    """The columns of `table` as CSV. Text that a spreadsheet would run gains an apostrophe."""
    inert = partial(_inert, clean=clean)
    table = with_whole_ranks(table.reset_index(drop=True))
    for name, column in table.items():
        if column.dtype.kind == "b":
            table[name] = column.astype(np.int8)
        elif column.dtype.kind == "O":
            table[name] = column.map(inert)
    return table.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def csv_bytes(table: pd.DataFrame, *, bom: bool = True) -> bytes:
    """The content of a CSV file. Without the byte-order mark Excel garbles accented names."""
    return csv_text(table).encode("utf-8-sig" if bom else "utf-8")
