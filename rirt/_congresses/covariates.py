"""Covariates of each vote: coordinates, a user's tables, and those that are built in."""

import contextlib
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._cached import cached_property
from rirt._checks import as_path
from rirt._congresses import careers
from rirt._congresses.archive import block_keys
from rirt._data import axes, motions
from rirt._data.fits import Fit
from rirt._errors import InputError
from rirt._tables.pivots import parties_by_size, seat_holders
from rirt._text import suggestion
from rirt._wording import option

# Tried in order on a roll call's question. The first of `VOTE_TYPES` is the reference level.
QUESTIONS = {
    "cloture": r"cloture",
    "suspension": r"suspend the rules",
    "rule": r"previous question",
    "nomination": r"^on the nomination",
    "amendment": r"^on (agreeing to )?the amendment",
    "passage": r"passage|overriding the veto|(?<!of the )conference report|motion to concur"
    r"|^on (agreeing to )?the (joint |concurrent )?resolution",
}
OTHER = "other procedure"
VOTE_TYPES = ["passage", "amendment", "rule", "suspension", "cloture", "nomination", OTHER]
RULE = r"^(rule )?(providing|waiving|relating)\b.{0,60}(consideration|requirement|points of order)"
FIRST_COMMON_ELECTION = 45  # the first congress for whose successor there was one election day
MOST_UNAFFILIATED = 0.1  # of the seats, if they are to be counted with the two main parties
# A table is joined on the first of these that it has, and on any `congress` and `chamber`.
KEYS = {
    names.LEGISLATOR: names.LEGISLATOR,
    "icpsr": names.LEGISLATOR,
    names.ROLLCALL: names.ROLLCALL,
    "rollnumber": names.ROLLCALL,
    **{name: name for name in (names.PERSON, names.BILL, names.STATE, names.PARTY, names.DATE)},
}
OF_BLOCK = (names.CONGRESS, names.CHAMBER)
ISO_DATE = r"\d{4}-\d\d-\d\d"


class Table(NamedTuple):
    rows: pd.DataFrame
    keys: list[str]


def _as_table(given: Any) -> Table:
    if not isinstance(given, pd.DataFrame):
        path = as_path(given)
        try:
            given = pd.read_csv(path, keep_default_na=False, na_values=[""])
        except (OSError, ValueError) as error:
            raise InputError(f"{path} cannot be read as CSV: {error}") from None
    rows = given.reset_index(drop=not any(given.index.names))
    keys = [key for key in KEYS if key in rows]
    if {names.LEGISLATOR, names.ROLLCALL} <= {KEYS[key] for key in keys}:
        raise InputError("A table must describe legislators or roll calls, and this has both ids.")
    if not (keys := keys[:1] + [key for key in OF_BLOCK if key in rows]):
        raise InputError(
            f"A table needs a column to be joined on: one of {', '.join([*KEYS, *OF_BLOCK])}."
        )
    if (repeated := rows.duplicated(keys)).any():
        which = ", ".join(f"{key} {rows[key][repeated].iloc[0]}" for key in keys)
        raise InputError(f"A table has more than one row for {which}. Keep one.")
    for name, column in rows.drop(columns=keys).items():
        given = column.dropna()
        if pd.api.types.is_string_dtype(given) and given.str.fullmatch(ISO_DATE).all():
            with contextlib.suppress(ValueError):  # such as the 30th of February
                rows[name] = pd.to_datetime(column.astype(object))
    return Table(rows, keys)


def _spelled(values: Any) -> pd.Index:
    """Keys as text, so that 14226, 14226.0 and "14226" match."""
    return pd.Index(np.ravel(values)).astype(str).str.replace(r"\.0$", "", regex=True).str.lower()


class Covariates:
    """Each covariate of a block is an array that broadcasts against its votes."""

    def __init__(self, fits: Mapping[str, Fit], tables: Any = None) -> None:
        self.fits = fits
        several = isinstance(tables, list | tuple)
        self.tables = list(
            map(_as_table, tables if several else [] if tables is None else [tables])
        )

    @cached_property
    def people(self) -> dict[str, np.ndarray]:
        """A number for each legislator that is the same throughout a career."""
        datasets = {label: fit.data for label, fit in self.fits.items()}
        return dict(zip(datasets, careers.follow(datasets, names.PERSON).rows, strict=True))

    @cached_property
    def names(self) -> list[str]:
        own = [name for fit in self.fits.values() for name in _own_variables(fit)]
        given = [name for rows, keys in self.tables for name in rows if name not in keys]
        return list(dict.fromkeys(map(str, [*BUILT_IN, *OF_BLOCK, names.THETA, *own, *given])))

    def check(self, name: str) -> None:
        if name not in self.names:
            raise InputError(
                f"There is no covariate {name!r}.{suggestion(name, self.names)} Choose from "
                f"{', '.join(self.names)}, or add it with {option('`tables`')}."
            )

    def get(self, label: str, name: str) -> np.ndarray:
        """A user's table comes before a coordinate, and a coordinate before what is built in."""
        self.check(name)
        fit = self.fits[label]
        tables = [one for one in self.tables if name in one.rows and name not in one.keys]
        if len(tables) > 1:
            raise InputError(f"{len(tables)} tables have a column {name!r}. Keep one.")
        return self._joined(label, tables[0], name) if tables else self._own(label, fit, name)

    def _own(self, label: str, fit: Fit, name: str) -> np.ndarray:
        if name in _own_variables(fit):
            variable = fit.data.variables[name]
            return variable.values.reshape(
                (-1, 1) if names.LEGISLATOR in variable.dims else (1, -1)
            )
        if name == names.THETA:
            return fit.position(None)[:, None]
        if name == names.CONGRESS and name not in fit.attrs and len(self.fits) > 1:
            key = block_keys(self.fits)[label]
            return np.array([[key.time if key.chamber else label]])
        if name in OF_BLOCK:
            return np.array([[fit.attrs.get(name, label if name == names.CONGRESS else "")]])
        if name not in BUILT_IN:
            raise InputError(f"These votes have no {name!r}. Add it with {option('`tables`')}.")
        try:
            return BUILT_IN[name](self, label)
        except _Lacking as lack:
            raise InputError(
                f"{name!r} needs {lack}. Give your own {name!r} as a coordinate, or with "
                f"{option('`tables`')}."
            ) from None

    def _joined(self, label: str, table: Table, name: str) -> np.ndarray:
        (rows, keys), fit = table, self.fits[label]
        if KEYS.get(keys[0]) == names.ROLLCALL and len(self.fits) > 1:
            chambers = {one.attrs.get(names.CHAMBER) for one in self.fits.values()}
            for key in {*OF_BLOCK[: 1 + (len(chambers) > 1)]} - {*keys}:
                raise InputError(f"Roll calls' ids repeat, so their table needs a column {key!r}.")
        wanted = np.broadcast_arrays(*(self._own(label, fit, KEYS.get(key, key)) for key in keys))
        index = pd.MultiIndex.from_arrays([_spelled(rows[key]) for key in keys])
        if not index.is_unique:
            raise InputError(f"The table with {name!r} spells one {keys[0]} in two ways. Keep one.")
        found = index.get_indexer(pd.MultiIndex.from_arrays(list(map(_spelled, wanted))))
        return rows[name].reindex(found).to_numpy().reshape(wanted[0].shape)

    def levels(self, name: str) -> list[Any] | None:
        """The order of a factor's levels, if it has one."""
        for rows, _ in self.tables:
            if name in rows:
                return list(rows[name].cat.categories) if rows[name].dtype == "category" else None
        return VOTE_TYPES if name == "vote_type" else None

    def column(self, name: str, values: Iterable[np.ndarray], cells: Iterable[np.ndarray]) -> Any:
        """The values of several blocks at the `cells` of each: numbers, dates or a factor."""
        values = list(values)
        pooled = pd.Series(np.concatenate([one.ravel().astype(object) for one in values]))
        if all(one.dtype.kind == "M" for one in values):
            pooled = pd.Series(np.concatenate([one.ravel() for one in values]))
        pooled = pooled.mask(pooled.eq("")).infer_objects()
        if pd.api.types.infer_dtype(pooled) in ("boolean", "mixed-integer-float"):
            pooled = pooled.astype(float)
        starts = np.cumsum([0, *(one.size for one in values)])
        positions = [
            np.broadcast_to(start + np.arange(one.size).reshape(one.shape), own.shape)[own]
            for start, one, own in zip(starts, values, cells, strict=False)
        ]
        if pooled.dtype.kind in "iufM":
            return pooled.to_numpy()[np.concatenate(positions)]
        present, levels = sorted(pooled.dropna().unique(), key=str), self.levels(name)
        order = list(dict.fromkeys([*(levels or []), *present]))
        factor = pd.Categorical(pooled, order)[np.concatenate(positions)].remove_unused_categories()
        if levels or len(factor.categories) <= 2:
            return factor
        # The first is the reference, and a rare one would leave every comparison vague.
        order = factor.categories.tolist()
        return factor.reorder_categories([order.pop(np.bincount(factor.codes).argmax()), *order])


def is_missing(values: np.ndarray) -> np.ndarray:
    return pd.isna(values) | (values == "" if values.dtype.kind in "OU" else False)


def _own_variables(fit: Fit) -> list[Any]:
    one_axis = (names.LEGISLATOR,), (names.ROLLCALL,)
    return [name for name, variable in fit.data.coords.items() if variable.dims in one_axis]


class _Lacking(Exception):
    """What a built-in covariate needs."""


def _vote_type(source: Covariates, label: str) -> np.ndarray:
    fit = source.fits[label]
    question = motions.texts(fit.data, names.QUESTION)

    def matches(texts: list[str], pattern: str) -> np.ndarray:
        return np.array([bool(re.search(pattern, text, re.IGNORECASE)) for text in texts])

    found = [matches(question, pattern) for pattern in QUESTIONS.values()]
    if np.any(found, axis=0).mean() < 0.5:
        raise _Lacking(f"each roll call's {names.QUESTION!r}, in the words of the U.S. Congress")
    types = np.select(found, list(QUESTIONS), OTHER).astype(object)
    resolution = matches(question, r"^on agreeing to the resolution")
    types[resolution & matches(motions.texts(fit.data, names.DESCRIPTION), RULE)] = "rule"
    types[[not one for one in question]] = ""
    return types[None]


def _congress(fit: Fit) -> int | None:
    """The number of a U.S. Congress. A state's House may have a number too, but not these dates."""
    number = motions.congress_of(fit.attrs)
    if number and axes.has_dates(fit.data):
        years = pd.DatetimeIndex(fit.data[names.DATE].values).year.dropna()
        return number if (years - motions.first_year(number)).isin((0, 1, 2)).all() else None
    return number if names.PRESIDENT_PARTY in fit.attrs else None


def _majority(source: Covariates, label: str) -> np.ndarray:
    fit = source.fits[label]
    party, seats = axes.text(fit.data, names.PARTY).astype(object), seat_holders(fit.data)
    known, sizes = party != "", parties_by_size(party[seats])
    main = sizes.index[:2].tolist()
    if _congress(fit) and len(main) == 2 and sizes.iloc[2:].sum() <= MOST_UNAFFILIATED * len(seats):
        medians = np.array([np.median(fit.theta[party == one], axis=0) for one in main])
        nearer = np.linalg.norm(fit.theta[:, None] - medians, axis=2).argmin(axis=1)
        party = np.where(np.isin(party, main) | ~known, party, np.array(main, object)[nearer])
        sizes = parties_by_size(party[seats])
    largest = sizes.index[2 * sizes >= len(seats)].tolist()
    if len(largest) == 2 and fit.attrs.get(names.CHAMBER) == names.SENATE:
        largest = [one for one in largest if one == fit.attrs.get(names.PRESIDENT_PARTY)]
    if len(largest) != 1:
        raise _Lacking(f"a {names.PARTY!r} that holds most of the seats")
    return np.where(known, party == largest[0], np.nan)[:, None]


def election_day(year: int) -> np.datetime64:
    """The Tuesday after the first Monday in November."""
    return np.busday_offset(f"{year}-11-02", 0, roll="forward", weekmask="Tue")


def _days_to_elections(fit: Fit) -> list[np.ndarray]:
    """To the election during this congress, and to the one after."""
    number = _congress(fit)
    if not (number and number >= FIRST_COMMON_ELECTION and axes.has_dates(fit.data)):
        raise _Lacking(f"each roll call's {names.DATE!r}, in a U.S. Congress since 1877")
    dates = fit.data[names.DATE].values.astype("M8[D]")[None]
    days = (election_day(motions.first_year(n) + 1) - dates for n in (number, number + 1))
    return [one / np.timedelta64(1, "D") for one in days]


def _lame_duck(source: Covariates, label: str) -> np.ndarray:
    days, _ = _days_to_elections(source.fits[label])
    return np.where(np.isnan(days), np.nan, days < 0)


def _days_to_election(source: Covariates, label: str) -> np.ndarray:
    days, to_next = _days_to_elections(source.fits[label])
    return np.where(days < 0, to_next, days)


def _first_term(source: Covariates, label: str) -> np.ndarray:
    if len(source.fits) == 1:
        raise _Lacking("an archive with the congress before")
    keys = block_keys(source.fits)
    own, people = keys[label], source.people
    earlier = [n for n, key in keys.items() if key.chamber == own.chamber and key.time < own.time]
    numbers = [source.fits[n].attrs.get(names.CONGRESS) for n in (*earlier[-1:], label)]
    numbered = all(isinstance(n, Integral) for n in numbers)
    if not earlier or (numbered and np.diff(np.array(numbers)) != 1):
        return np.full((len(people[label]), 1), np.nan)
    return 1.0 - np.isin(people[label], np.concatenate([people[n] for n in earlier]))[:, None]


def _closeness(source: Covariates, label: str) -> np.ndarray:
    fit = source.fits[label]
    vote = fit.vote * (axes.text(fit.data, names.ROLE) != names.PRESIDENT)[:, None]
    lead, cast = vote.sum(axis=0) - vote, abs(vote).sum(axis=0) - abs(vote)
    return 1 - abs(lead) / np.maximum(cast, 1)


BUILT_IN: dict[str, Callable[[Covariates, str], np.ndarray]] = {
    "vote_type": _vote_type,
    "majority": _majority,
    "lame_duck": _lame_duck,
    "days_to_election": _days_to_election,
    "first_term": _first_term,
    "closeness": _closeness,
}
