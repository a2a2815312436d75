"""Who was president in each Congress of the United States."""

from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rirt import _names as names

_D, _R = names.DEMOCRAT, names.REPUBLICAN
_DR = "Democrat-Republican"
# The first day of each spell in office, with the party as Voteview names it in that Congress.
PRESIDENTS = (
    ("1789-04-30", "Washington", "Pro-Administration"),
    ("1795-03-04", "Washington", "Federalist"),
    ("1797-03-04", "John Adams", "Federalist"),
    ("1801-03-04", "Jefferson", _DR),
    ("1809-03-04", "Madison", _DR),
    ("1817-03-04", "Monroe", _DR),
    ("1825-03-04", "John Quincy Adams", "Adams"),
    ("1829-03-04", "Jackson", "Jackson"),
    ("1837-03-04", "Van Buren", _D),
    ("1841-03-04", "William Henry Harrison", "Whig"),
    ("1841-04-04", "Tyler", "Whig"),
    ("1845-03-04", "Polk", _D),
    ("1849-03-04", "Taylor", "Whig"),
    ("1850-07-09", "Fillmore", "Whig"),
    ("1853-03-04", "Pierce", _D),
    ("1857-03-04", "Buchanan", _D),
    ("1861-03-04", "Lincoln", _R),
    ("1865-04-15", "Andrew Johnson", _R),
    ("1869-03-04", "Grant", _R),
    ("1877-03-04", "Hayes", _R),
    ("1881-03-04", "Garfield", _R),
    ("1881-09-19", "Arthur", _R),
    ("1885-03-04", "Cleveland", _D),
    ("1889-03-04", "Benjamin Harrison", _R),
    ("1893-03-04", "Cleveland", _D),
    ("1897-03-04", "McKinley", _R),
    ("1901-09-14", "Theodore Roosevelt", _R),
    ("1909-03-04", "Taft", _R),
    ("1913-03-04", "Wilson", _D),
    ("1921-03-04", "Harding", _R),
    ("1923-08-02", "Coolidge", _R),
    ("1929-03-04", "Hoover", _R),
    ("1933-03-04", "Franklin Roosevelt", _D),
    ("1945-04-12", "Truman", _D),
    ("1953-01-20", "Eisenhower", _R),
    ("1961-01-20", "Kennedy", _D),
    ("1963-11-22", "Lyndon Johnson", _D),
    ("1969-01-20", "Nixon", _R),
    ("1974-08-09", "Ford", _R),
    ("1977-01-20", "Carter", _D),
    ("1981-01-20", "Reagan", _R),
    ("1989-01-20", "George H. W. Bush", _R),
    ("1993-01-20", "Clinton", _D),
    ("2001-01-20", "George W. Bush", _R),
    ("2009-01-20", "Obama", _D),
    ("2017-01-20", "Trump", _R),
    ("2021-01-20", "Biden", _D),
    ("2025-01-20", "Trump", _R),
)
LAST_CONGRESS = 119
# Later ones have no dates that pandas can hold.
_LAST_NUMBER = 235


def midpoint(congress: int) -> pd.Timestamp:
    """The middle of its two years, to a month: they have run from March and from January."""
    return pd.Timestamp(1788 + 2 * congress, 2, 1)


def number_of(attrs: Mapping[Any, Any]) -> int | None:
    """The number in these attributes, if it could be that of a House or Senate of Congress."""
    label = str(attrs.get(names.CONGRESS))
    if attrs.get(names.CHAMBER) in (names.HOUSE, names.SENATE) and label.isdecimal():
        return int(label) if 1 <= int(label) <= _LAST_NUMBER else None
    return None


def party_in(congress: int | None, recorded: str = "") -> str:
    """The party `recorded`, or else that of the president at the congress's midpoint, or ""."""
    if congress is None or congress > LAST_CONGRESS:
        return recorded
    day = f"{midpoint(congress):%Y-%m-%d}"
    *earlier, (_, name, party) = PRESIDENTS[: bisect_right(PRESIDENTS, day, key=lambda p: p[0])]
    # Earlier versions went by the highest id, and so recorded the party of the outgoing president
    # when a former one came back.
    came_back = any(name == other for _, other, _ in earlier[:-1])
    return party if not recorded or (came_back and recorded == earlier[-1][2]) else recorded
