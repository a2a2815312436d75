"""Dates in any usual spelling. The whole column decides between day first and month first."""

import re
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from rirt._errors import InputError, warn
from rirt._read.terms.cells import NOT_AVAILABLE, listed

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-][\d:]+)?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d.*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# What datetime64[ns] can hold.
_YEARS = range(1678, 2262)


def parse_dates(spellings: np.ndarray, date_format: str | None) -> np.ndarray | None:
    """Dates for distinct texts, or None, after a warning, if they cannot be read for certain."""
    given = [spelled for spelled in spellings if spelled.casefold() not in NOT_AVAILABLE]
    if date_format:
        dates: dict[str, datetime | None] = {s: _by_format(s, date_format) for s in given}
    elif all(map(_ISO.fullmatch, given)):
        dates = {spelled: _parse(spelled, True) for spelled in given}
    else:
        readings = [{s: _parse(s, day_first) for s in given} for day_first in (True, False)]
        fitting = [{s for s, read in reading.items() if read} for reading in readings]
        dates = readings[len(fitting[1]) > len(fitting[0])]
        doubtful = [s for s in given if readings[0][s] != readings[1][s]]
        if doubtful and not (fitting[0] < fitting[1] or fitting[1] < fitting[0]):
            return _give_up(f"{listed(doubtful[:2])} could have the day or the month first")
    if unread := [spelled for spelled, read in dates.items() if read is None]:
        if len(unread) > len(given) / 2:
            return _give_up(f"{listed(unread[:2])} cannot be read as a date")
        warn(f"These dates cannot be read, and are left empty: {listed(unread)}. Correct them.")
    return np.array([dates.get(spelled) for spelled in spellings], dtype="datetime64[ns]")


def _give_up(cause: str) -> np.ndarray | None:
    warn(
        f"The dates are kept as text, in date_text, because {cause}. "
        "Write them as 2019-01-31, or set date_format= to their pattern, such as %d/%m/%Y."
    )
    return None


def _by_format(spelled: str, date_format: str) -> datetime:
    read: datetime | None
    try:
        read = datetime.strptime(spelled, date_format).replace(tzinfo=None)
    except (ValueError, re.error):
        # A spreadsheet's true dates arrive in this form, among those typed as text.
        read = _parse(spelled, True) if _ISO.fullmatch(spelled) else None
    if read is None or read.year not in _YEARS:
        raise InputError(
            f"The date {spelled!r} does not fit the pattern {date_format!r}. "
            "Correct the date, or date_format=."
        )
    return read


def _parse(spelled: str, day_first: bool) -> datetime | None:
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
    if re.fullmatch(r"\d{8}", spelled):
        spelled = f"{spelled[:4]}-{spelled[4:6]}-{spelled[6:]}"
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", spelled))
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = parts
    elif parts[1].isalpha() or (parts[0].isdigit() and (day_first or "." in spelled)):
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
