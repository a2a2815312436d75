"""Dates in any usual spelling. The whole column decides the order of day, month and year."""

import re
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from rirt._errors import warn
from rirt._read.terms.cells import NOT_AVAILABLE, listed
from rirt._read.terms.remedies import Refusal
from rirt._read.terms.remedies import spelled as as_options
from rirt._wording import option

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


def parse_dates(spellings: np.ndarray, date_format: str | None) -> np.ndarray | None:
    """Dates for distinct texts, or None, after a warning, if they cannot be read for certain."""
    given = [spelled for spelled in spellings if spelled.casefold() not in NOT_AVAILABLE]
    if date_format:
        dates: dict[str, datetime | None] = {s: _by_format(s, date_format) for s in given}
    elif all(map(_ISO.fullmatch, given)):
        dates = {spelled: _parse(spelled, _DAY_FIRST) for spelled in given}
    else:
        readings = _best_readings(given)
        dates, *rivals = readings.values()
        if doubtful := [s for s in given if any(rival[s] != dates[s] for rival in rivals)]:
            first = " or the ".join(_FIRST[order[0]] for order in readings)
            patterns = (as_options({"date_format": _pattern(doubtful[0], o)}) for o in readings)
            cause = f"{listed(doubtful[:2])} could have the {first} first"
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
