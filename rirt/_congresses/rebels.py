"""Protesters and their blocs, followed through time."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import linked as select
from rirt._congresses.archive import block_keys, fits_by_label, label_values, naming, with_chambers
from rirt._congresses.linked import Linked, Many
from rirt._congresses.linking import TERM
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._errors import InputError
from rirt._tables import blocs as one_bloc
from rirt._tables import rebels as one_congress
from rirt._tables.blocs import BLOC
from rirt._tables.listings import KIND
from rirt._wording import call, option

TIMES_PROTESTER = "times_protester"
SINCE = "since"
# A bloc goes on if it has so many of an earlier one's members.
FEWEST_CARRIED = 2


def _fits(data: Many) -> dict[str, Fit]:
    if not isinstance(data, xr.DataTree | dict):
        select.as_linked(data)
        raise InputError("Linked ideal points hold no roll calls. Use the archive for this.")
    return fits_by_label(data)


def _careers(fits: dict[str, Fit]) -> list[pd.Series]:
    """For each congress, the career of each id. A party switcher has one, where that is known."""
    datasets = {label: fit.data for label, fit in fits.items()}
    rows = who.follow(datasets, names.PERSON).rows
    return [
        pd.Series(own, data[names.LEGISLATOR].values)
        for own, data in zip(rows, datasets.values(), strict=True)
    ]


def protest_records(fits: dict[str, Fit], table: pd.DataFrame) -> pd.DataFrame:
    """The protesters' rows of `rebels`, with a column that is the same for one person's ids."""
    careers = dict(zip(fits, _careers(fits), strict=True))
    table = table[table[KIND] == one_congress.PROTESTER]
    return table.assign(**{names.PERSON: [careers[str(n)][one] for n, one in table.index]})


def _renumber(tables: list[pd.DataFrame], careers: list[pd.Series]) -> None:
    """Give each bloc, in place, the number of the one that it continues, or else a new one."""
    last_bloc: dict[int, int] = {}
    count = 0
    for table, career in zip(tables, careers, strict=True):
        groups = {own: set(career[part.index]) for own, part in table.groupby(BLOC)}
        carried = Counter(
            (own, last_bloc[one]) for own, group in groups.items() for one in group & {*last_bloc}
        )
        numbers: dict[Any, int] = {}
        # Of a bloc that has split, the part with most of its members keeps the number.
        for (own, earlier), size in sorted(carried.items(), key=lambda item: (-item[1], item[0])):
            if size >= FEWEST_CARRIED and own not in numbers and earlier not in numbers.values():
                numbers[own] = earlier
        for own, group in groups.items():
            if own not in numbers:
                numbers[own] = count = count + 1
            last_bloc |= dict.fromkeys(group, numbers[own])
        table[BLOC] = table[BLOC].map(numbers).astype(table[BLOC].dtype)


def _stacked(fits: dict[str, Fit], tables: list[pd.DataFrame]) -> pd.DataFrame:
    parts = dict(zip(label_values(fits).tolist(), tables, strict=True))
    filled = {label: table for label, table in parts.items() if len(table)} or parts
    whole = pd.concat(filled, names=list(TERM))
    labels = whole.columns.intersection([names.NAME, names.PARTY, names.STATE])
    return with_chambers(whole.fillna(dict.fromkeys(labels, "")), block_keys(fits))


def tests_by_label(fits: dict[str, Fit], test: object) -> dict[str, Any]:
    if test is None:
        return dict.fromkeys(fits)
    tested = test.children if isinstance(test, xr.DataTree) else {}
    if lacking := [label for label in fits if label not in tested]:
        raise InputError(
            f"{option('`test`')} has no congress {lacking[0]}. Give the result of "
            f"{call('rirt.protest_test')} for this archive."
        )
    return {label: tested[label].to_dataset() for label in fits}


def _chosen(
    fits: dict[str, Fit], table: pd.DataFrame, congress: Any, chamber: Any, name: Any, **labels: Any
) -> pd.DataFrame:
    """The rows that `sel` would keep. Each id has a row here, even a person's second."""
    if all(one is None for one in (congress, chamber, name, *labels.values())):
        return table
    linked: Linked = select.only_congresses(select.as_linked(fits, scaled=False), congress, chamber)
    when, which = np.nonzero(select.chosen_terms(linked, name, **labels))
    ids = axes.text(linked.data, names.LEGISLATOR)
    terms = set(zip(map(str, linked.congresses[when]), ids[which], strict=True))
    return table[[(str(a), str(b)) in terms for a, b in table.index]]


def rebels(
    data: Many,
    test: xr.DataTree | None = None,
    *,
    dim: int | None = None,
    name: Any = None,
    party: Any = None,
    state: Any = None,
    congress: Any = None,
    chamber: str | None = None,
) -> pd.DataFrame:
    """List each congress's rebels, and follow protesters and blocs through time.

    It needs the archive, since linked ideal points hold no votes. It needs no bridges.

    Parameters
    ----------
    test : xarray.DataTree, optional
        The result of `rirt.protest_test` for this archive.
    dim : int, optional
        The dimension on which wings lie; by default the first.
    name, party, state, congress, chamber : optional
        Show only these rows, chosen as in `sel`, but judge them among everyone.

    Returns
    -------
    pandas.DataFrame
        A fit's `rebels` for each congress, indexed by congress and legislator, with `theta` on
        that congress's own scale. A `bloc` keeps its number through time, as in `blocs`.
        `times_protester` counts the congresses so far in which the person was a protester.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> rirt.fit_many(senates).rirt.rebels(name="feingold").wing.tolist()
    ['left', 'left']
    """
    fits = _fits(data)
    careers, tables, times = _careers(fits), [], Counter[int]()
    for (label, own), career in zip(tests_by_label(fits, test).items(), careers, strict=True):
        with naming(label):
            table = one_congress.rebels(fits[label], own, dim=dim)
        times.update(set(career[table.index[table[KIND] == one_congress.PROTESTER]]))
        tables.append(table.assign(**{TIMES_PROTESTER: [times[c] for c in career[table.index]]}))
    _renumber(tables, careers)
    return _chosen(fits, _stacked(fits, tables), congress, chamber, name, party=party, state=state)


def blocs(data: Many) -> pd.DataFrame:
    """List each congress's blocs of protesters, under numbers that last through time.

    A bloc continues an earlier one if two or more of its members were last in that one. After a
    split, the part with most of them keeps the number.

    Returns
    -------
    pandas.DataFrame
        A fit's `blocs` for each congress, indexed by congress and legislator, with `theta` on
        that congress's own scale, and `since`, the congress in which the bloc was first seen.

    Examples
    --------
    >>> senates = {n: rirt.load_example(f"senate{n}") for n in (106, 109)}
    >>> list(rirt.fit_many(senates).rirt.blocs().index.names)
    ['congress', 'legislator']
    """
    fits, tables = _fits(data), []
    for label, fit in fits.items():
        with naming(label):
            tables.append(one_bloc.blocs(fit))
    _renumber(tables, _careers(fits))
    table = _stacked(fits, tables)
    when = pd.Series(table.index.get_level_values(names.CONGRESS))
    return table.assign(**{SINCE: when.groupby(table[BLOC].to_numpy()).transform("first").array})
