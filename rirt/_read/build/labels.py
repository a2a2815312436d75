"""Put codes, ids and labels together as votes, with coordinates that a netCDF file can hold."""

import html
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, listening, warn
from rirt._read.cells import NOT_AVAILABLE, factorize, key, texts
from rirt._read.codes import Codes
from rirt._read.headings import FAMILY, GIVEN, LABEL_COLUMNS, STANDARD, TITLES
from rirt._read.options import Options
from rirt._read.remedies import Refusal, as_options
from rirt._text import listed
from rirt._wording import option

_ALWAYS_TEXT = set(STANDARD.values()) - {names.DISTRICT, names.CONGRESS, names.DATE}
# A column may not take the name of anything that a fit or a bootstrap adds.
_RESERVED = re.compile(
    r"legislator|rollcall|dim|vote|abstained|cast_code|alpha|beta|gamma|delta"
    r"|(theta|protest|replicate)(_.*)?|(dropped|true)_.*|rank_(lower|upper)"
)
_PARTIES = {
    **dict.fromkeys(["d", "dem", "democrat", "democratic", "100"], names.DEMOCRAT),
    **dict.fromkeys(["r", "rep", "republican", "gop", "200"], names.REPUBLICAN),
    **dict.fromkeys(["i", "ind", "indep", "independent", "328"], names.INDEPENDENT),
}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})?(\.[0-9]+)?(?<=[0-9])([eE][+-][0-9]{1,2})?")

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-][\d:]+)?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d.*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDERS = _DAY_FIRST, _, _YEAR_FIRST = "dmy", "mdy", "ymd"
_FIRST = {"d": "day", "m": "month", "y": "year"}
_NAMED = r"[^\W\d]{3}"
_UNITS = re.compile("[年月日년월일]")
# What datetime64[ns] can hold.
_YEARS = range(1678, 2262)


def assemble(
    positions: np.ndarray,
    distinct: np.ndarray,
    codes: Codes,
    ids: Mapping[str, np.ndarray],
    labels: Mapping[str, Mapping[str, Any]],
    options: Options,
    *,
    hand_made: bool = True,
) -> xr.Dataset:
    """Votes from a matrix of `positions` into `distinct` codes, and each dimension's columns."""
    if not positions.size:
        raise InputError("The table holds no votes. Check that it is the right one, and whole.")
    variables = codes.decode(np.ascontiguousarray(positions), distinct, ids)
    for dim in names.CELL if hand_made else ():
        _warn_of_stray_ids(ids[dim], dim)
    coords: dict[str, Any] = {dim: typed_ids(ids[dim]) for dim in names.CELL}
    for dim in names.CELL:
        coords |= coordinates(labels.get(dim, {}), dim, coords, options.date_format)
    return xr.Dataset(variables, coords)


def check_counts(ids: np.ndarray, found: np.ndarray, stated: np.ndarray) -> None:
    """Warn of roll calls whose (yeas, nays) are not those that the publisher `stated`, if any."""
    if (wrong := (found != stated).any(axis=1) & ~np.isnan(stated).any(axis=1)).any():
        (yeas, nays), (ayes, noes) = found[wrong][0], stated[wrong][0]
        warn(
            f"On {wrong.sum():,} of {len(ids):,} roll calls the votes disagree with the "
            f"publisher's own vote counts: {listed(ids[wrong])}. The first lists {yeas:.0f} to "
            f"{nays:.0f}, but was counted as {ayes:.0f} to {noes:.0f}. Check them at the source."
        )


def _warn_of_stray_ids(ids: np.ndarray, dim: str) -> None:
    """A total, a note or an "n/a" among the ids would pass for one more of them."""
    stray = [label for label in ids if not label[:1].isdigit() and not label[1:].isdigit()]
    if len(stray) > len(ids) / 5 or sum(map(str.isdigit, ids)) + len(stray) < len(ids):
        stray = [label for label in stray if label.casefold() in ("total", "totals", "sum")]
    if stray:
        warn(
            f"{listed(stray)} is read as a {names.NOUNS[dim]}, but is unlike the other ids. "
            "Remove totals and notes from the table, and correct any id that is wrong."
        )


def typed_ids(labels: np.ndarray) -> np.ndarray:
    """Integers if every label is one, else text, so that "007" keeps its zeros."""
    return labels.astype(np.int64) if all(map(_INTEGER.fullmatch, labels)) else labels


def coordinates(
    columns: Mapping[str, Any], dim: str, taken: Iterable[Any], date_format: str | None
) -> dict[str, tuple[str, np.ndarray]]:
    """Coordinates along `dim`, under the standard names where a column has a usual one."""
    used = set(taken)
    exact = {key(column) for column in columns}
    made = {}
    for column, values in columns.items():
        titled = dim == names.LEGISLATOR and key(column) in TITLES
        name = names.NAME if titled else STANDARD.get(key(column), "")
        if not name or name in used or (name != key(column) and name in exact):
            name = re.sub(r"\W+", "_", column).strip("_")[:60] or "label"
        positions, distinct = factorize(values)
        typed = parse_dates(distinct, date_format) if name == names.DATE else _typed(distinct, name)
        if typed is None:
            name, typed = "date_text", distinct
        while name in used or _RESERVED.fullmatch(name):
            name = f"{dim}_{name}"
        used.add(name)
        made[name] = (dim, typed[positions])
    return made


def _typed(distinct: np.ndarray, name: str) -> np.ndarray:
    """Labels as integers, floats or text."""
    if name in _ALWAYS_TEXT:
        if any("&#" in label for label in distinct):  # text that was scraped from a web page
            distinct = np.array([*map(html.unescape, distinct)], dtype=object)
        return _party_letters(distinct) if name == names.PARTY else distinct
    known = np.array([label.casefold() not in NOT_AVAILABLE for label in distinct], dtype=bool)
    if all(map(_INTEGER.fullmatch, distinct)):
        return distinct.astype(np.int64)
    if known.any() and all(map(_DECIMAL.fullmatch, distinct[known])):
        return np.where(known, distinct, "nan").astype(float)
    return distinct


def _party_letters(parties: np.ndarray) -> np.ndarray:
    """D, R and I, but only where both American parties appear."""
    letters = [_PARTIES.get(party.casefold(), party) for party in parties]
    american = {names.DEMOCRAT, names.REPUBLICAN} <= set(letters)
    return np.array(letters, dtype=object) if american else parties


def with_usual_labels(votes: xr.Dataset) -> xr.Dataset:
    """Add any name, party, date or description that the votes have only under another heading."""
    own: dict[str, dict[str, np.ndarray]] = {dim: {} for dim in names.CELL}
    for name, variable in votes.coords.variables.items():
        if variable.ndim == 1 and name not in names.CELL and variable.dims[0] in own:
            own[str(variable.dims[0])][str(name)] = variable.values

    def first(dim: str, role: str, usable: Callable[[np.ndarray], object] = any) -> Any:
        by_key = {key(name): values for name, values in own[dim].items()}
        found = (texts(by_key[name]) for name in LABEL_COLUMNS[role] if name in by_key)
        return next(filter(usable, found), None)

    def is_text(values: np.ndarray) -> bool:
        return not all(value.isdigit() for value in values if value)

    def are_groups(values: np.ndarray) -> bool:
        return 1 < len(set(values)) < len(values)

    def are_dates(values: np.ndarray) -> bool:
        with listening() as warned:
            parse_dates(pd.unique(values), None)
        return any(values) and not warned

    who, what = names.CELL
    wanted = [(who, names.NAME, is_text), (who, names.PARTY, are_groups)]
    wanted += [(what, names.DATE, are_dates), (what, names.DESCRIPTION, is_text)]
    found = {(dim, role): first(dim, role, test) for dim, role, test in wanted if role not in votes}
    if (given := first(who, GIVEN, is_text)) is not None:
        whole, family = first(who, names.NAME, is_text), first(who, FAMILY, is_text)
        # Beside "Vorname", "Name" is the family's.
        if whole is not None and not any(a in b for a, b in zip(given, whole, strict=True) if a):
            whole, family = None, whole if family is None else family
        if whole is None and family is not None:
            found[who, names.NAME] = texts(given + " " + family)
    if names.NAME not in votes and found[who, names.NAME] is None:
        found[who, names.NAME] = first(who, FAMILY, is_text)
    for (dim, role), values in found.items():
        if values is not None:
            votes = votes.assign_coords(coordinates({role: values}, dim, (), None))
    return votes


def one_spelling(votes: xr.Dataset) -> xr.Dataset:
    """Give each party and state its commonest spelling, so that LEFT and Left are one."""
    for name in (names.PARTY, names.STATE):
        label = votes.variables.get(name)
        if label is None or label.ndim != 1 or label.dtype.kind not in "OU":
            continue
        values = label.values.tolist()
        counts = Counter(value for value in values if isinstance(value, str))
        usual: dict[str, str] = {}
        # Of two that are as common, "Left" is preferred to "LEFT" and "left".
        for value in sorted(counts, key=lambda v: (-counts[v], v.isupper() or v.islower())):
            usual.setdefault(_folded(value), value)
        if len(usual) < len(counts):
            same = [usual[_folded(v)] if isinstance(v, str) else v for v in values]
            votes = votes.assign_coords({name: (label.dims, np.array(same, dtype=object))})
        keys = Counter(map(key, usual.values()))
        if alike := sorted(value for value in usual.values() if keys[key(value)] > 1):
            warn(
                f"The {name} labels {listed(alike)} differ only in accents, spaces or punctuation, "
                "and are kept apart. If they are one, spell them alike in the table."
            )
    return votes


def _folded(label: str) -> str:
    return " ".join(label.casefold().split())


def parse_dates(spellings: np.ndarray, date_format: str | None) -> np.ndarray | None:
    """Dates for distinct texts, or None, after a warning, if they cannot be read for certain."""
    given = [spelled for spelled in spellings if spelled.casefold() not in NOT_AVAILABLE]
    if date_format:
        dates: dict[str, datetime | None] = {s: _by_format(s, date_format) for s in given}
    elif all(map(_ISO.fullmatch, given)):
        dates = {spelled: _parse(spelled, _DAY_FIRST) for spelled in given}
    else:
        readings = _best_readings(given)
        dates, *others = readings.values()
        if ambiguous := [s for s in given if any(other[s] != dates[s] for other in others)]:
            first = " or the ".join(_FIRST[order[0]] for order in readings)
            patterns = (as_options({"date_format": _pattern(ambiguous[0], o)}) for o in readings)
            cause = f"{listed(ambiguous[:2])} could have the {first} first"
            return _give_up(cause, " or ".join(patterns))
    if unread := [spelled for spelled, read in dates.items() if read is None]:
        if len(unread) > len(given) / 2:
            return _give_up(f"{listed(unread[:2])} cannot be read as a date")
        warn(f"These dates cannot be read, and are left empty: {listed(unread)}. Correct them.")
    return np.array([dates.get(spelled) for spelled in spellings], dtype="datetime64[ns]")


def _best_readings(given: list[str]) -> dict[str, dict[str, datetime | None]]:
    """The dates under each order of day, month and year that the column leaves possible."""
    readings = {order: {s: _parse(s, order) for s in given} for order in _ORDERS}
    fitting = {order: {s for s in given if readings[order][s]} for order in _ORDERS}
    left = [o for o in _ORDERS if not any(fitting[o] < other for other in fitting.values())]
    if _YEAR_FIRST in left and len(left) > 1:
        # A chamber's dates lie close together. Days that are taken for years spread over decades.
        spans = {o: _span([d for d in readings[o].values() if d]) for o in left}
        year_first = spans.pop(_YEAR_FIRST)
        if 4 * year_first < min(spans.values()):
            left = [_YEAR_FIRST]
        elif 4 * min(spans.values()) < year_first or any(re.search(_NAMED, s) for s in given):
            left.remove(_YEAR_FIRST)
    return {order: readings[order] for order in left}


def _span(dates: list[datetime]) -> int:
    """In days, and at least two months, within which nothing can be told."""
    return max((max(dates) - min(dates)).days if dates else 0, 60)


def _pattern(spelled: str, order: str) -> str:
    """The `strptime` pattern that reads a date's first three numbers in an `order`."""
    fields = iter([*order, *("IMS" if re.search("(?i)[ap]m", spelled) else "HMS"), "f"])
    if re.fullmatch(r"\d{6}", spelled):
        return "".join(f"%{field}" for field in order)

    def directive(number: re.Match[str]) -> str:
        field = next(fields, "f")
        return "%Y" if field == "y" and len(number[0]) == 4 else f"%{field}"

    return re.sub(r"\d+", directive, re.sub("(?i)[ap]m", "%p", spelled))


def _give_up(
    cause: str, remedy: str = f"{option('date_format=')} to their pattern"
) -> np.ndarray | None:
    warn(
        f"The dates are kept as text, in date_text, because {cause}. "
        f"Write them as 2019-01-31, or set {remedy}."
    )
    return None


def _by_format(spelled: str, date_format: str) -> datetime:
    read: datetime | None
    try:
        read = datetime.strptime(spelled, date_format).replace(tzinfo=None)
    except (ValueError, re.error):
        # A spreadsheet's true dates arrive in this form, among those typed as text.
        read = _parse(spelled, _DAY_FIRST) if _ISO.fullmatch(spelled) else None
    if read is None or read.year not in _YEARS:
        raise Refusal(
            f"The date {spelled!r} does not fit the pattern {date_format!r}. Correct the date, or "
            f"{option('date_format=')}.",
            {"date_format": None},
        )
    return read


def _parse(spelled: str, order: str) -> datetime | None:
    """A time of day is kept as written, without its zone."""
    if len(spelled) == 10 and _ISO.fullmatch(spelled):
        with suppress(ValueError):
            return read if (read := datetime.fromisoformat(spelled)).year in _YEARS else None
    spelled = _WEEKDAY.sub("", spelled.casefold())
    hour = minute = second = 0
    if time := _TIME.search(spelled):
        hour, minute, second = (int(part or 0) for part in time.groups()[:3])
        hour = hour % 12 + 12 * (time[4] == "pm") if time[4] else hour
        spelled = spelled[: time.start()]
    if found := re.fullmatch(r"(\d\d|\d{4})(\d\d)(\d\d)", spelled):
        spelled = "-".join(found.groups())
    if _UNITS.search(spelled):
        spelled, order = _UNITS.sub(" ", spelled), _YEAR_FIRST
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", spelled))
    if len(parts) != 3:
        return None
    short = order == _YEAR_FIRST and len(parts[0]) == 2 and len(parts[2]) <= 2
    if parts[0].isdigit() and (short or len(parts[0]) == 4):
        year, month, day = parts
    elif order == _YEAR_FIRST:
        return None
    elif parts[1].isalpha() or (parts[0].isdigit() and (order == _DAY_FIRST or "." in spelled)):
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        number = int(month) if month.isdigit() else _MONTHS.split().index(month[:3]) + 1
        read = datetime(_full_year(year), number, int(day), hour, minute, second)
    except (ValueError, OverflowError):
        return None
    return read if read.year in _YEARS else None


def _full_year(year: str) -> int:
    """Two digits mean the latest such year that has begun."""
    now = date.today().year
    return now - (now - int(year)) % 100 if len(year) == 2 else int(year)
