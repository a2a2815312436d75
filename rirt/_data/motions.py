"""How a roll call is known to the public: its official number, its question and its bill."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data import axes

NUMBER, YEAR, SESSION = "number", "year", "session"
CLERK_NUMBER = "clerk_rollnumber"
# The description of such a vote is the bill's title. That of an amendment is the amendment's.
_ON_THE_BILL = re.compile(
    r"passage|suspend the rules|on (agreeing to )?the (\w+ )?resolution|conference report"
    r"|motion to proceed|veto",
    re.IGNORECASE,
)
_ON_A_PART = re.compile(r"amendment|amdt", re.IGNORECASE)
_CONGRESS_ID = re.compile(r"[hs]([0-9]{1,4})-[0-9]{1,3}\.([0-9]{4})")  # unitedstates/congress


def texts(data: xr.Dataset, name: str) -> list[str]:
    """A label of the roll calls, stripped, with "" where it is unknown."""
    label = data.variables.get(name)
    if label is None or label.dims != (names.ROLLCALL,):
        return [""] * data.sizes[names.ROLLCALL]
    # Not astype(str), which would pad every label to the longest.
    values = np.where(pd.isna(label.values), "", label.values.astype(object))
    return [str(one).strip() for one in values]


def title_sources(data: xr.Dataset) -> np.ndarray:
    """For each roll call, the position of one whose description is its bill's title, or -1.

    That is the next vote on the bill as a whole, or else the last, since a bill may be rewritten
    under its old number. Without any, it is a description on which all but amendments agree.
    """
    bills, questions, descriptions = (
        texts(data, name) for name in (names.BILL, names.QUESTION, names.DESCRIPTION)
    )
    by_bill: dict[str, list[int]] = {}
    for column in axes.time_order(data).tolist() if any(bills) else ():
        if bills[column]:
            by_bill.setdefault(bills[column], []).append(column)
    sources = np.full(len(bills), -1)
    for columns in by_bill.values():
        described = [one for one in columns if descriptions[one]]
        titled = [one for one in described if _ON_THE_BILL.search(questions[one])]
        if not titled:
            titled = [one for one in described if not _ON_A_PART.search(questions[one])]
            titled = titled if len({descriptions[one] for one in titled}) == 1 else []
        source = titled[-1] if titled else -1
        for column in reversed(columns):
            sources[column] = source = column if column in titled else source
    return sources


def bill_titles(data: xr.Dataset) -> list[str]:
    descriptions = [*texts(data, names.DESCRIPTION), ""]
    return [descriptions[source] for source in title_sources(data)]


def congress_of(attrs: Mapping[Any, Any]) -> int | None:
    """Its number, for a chamber of the United States Congress."""
    number = str(attrs.get(names.CONGRESS))
    is_chamber = attrs.get(names.CHAMBER) in (names.HOUSE, names.SENATE)
    return int(number) if is_chamber and number.isdecimal() and 0 < int(number) < 200 else None


def first_year(congress: int) -> int:
    return 1787 + 2 * congress


def is_voteview(attrs: Mapping[Any, Any]) -> bool:
    return "voteview.com" in str(attrs.get(names.CITATION))


def official_numbers(data: xr.Dataset) -> pd.DataFrame:
    """The chamber's own `number` of each roll call, its `session`, and that session's `year`.

    The number starts again with each session, whose last votes may fall in the next January.
    """
    number, session = np.full((2, data.sizes[names.ROLLCALL]), np.nan)
    congress = congress_of(data.attrs)
    if congress and CLERK_NUMBER in data.variables:
        number, session = (
            pd.to_numeric(texts(data, name), errors="coerce") for name in (CLERK_NUMBER, SESSION)
        )
    elif congress and data[names.ROLLCALL].dtype.kind in "OUT":
        for column, label in enumerate(texts(data, names.ROLLCALL)):
            if found := _CONGRESS_ID.fullmatch(label):
                number[column] = int(found[1])
                session[column] = int(found[2]) - first_year(congress) + 1
    known = (number > 0) & ((session == 1) | (session == 2))
    columns = {NUMBER: number, SESSION: session, YEAR: first_year(congress or 0) + session - 1}
    return pd.DataFrame({name: np.where(known, one, np.nan) for name, one in columns.items()})


def citations(data: xr.Dataset) -> list[str]:
    """Such as "Roll call 519 of 2023". Voteview's number is never passed off as the chamber's."""
    official = official_numbers(data)
    own = "Voteview roll call" if is_voteview(data.attrs) else "Roll call"
    rows = zip(texts(data, names.ROLLCALL), official[NUMBER], official[YEAR], strict=True)
    return [
        f"Roll call {n:.0f} of {year:.0f}" if n > 0 else f"{own} {one}" for one, n, year in rows
    ]


def headline(question: str, subject: str) -> str:
    """What was voted on. A subject alone would pass a motion to table off as the bill."""
    if not (question and subject) or question.casefold() in subject.casefold():
        return subject or question
    return f"{question}: {subject}"


def headlines(data: xr.Dataset) -> list[str]:
    labels = (texts(data, name) for name in (names.QUESTION, names.DESCRIPTION))
    rows = zip(*labels, bill_titles(data), strict=True)
    return [headline(question, description or title) for question, description, title in rows]


def speaker_ballot(question: str, result: str) -> str:
    """How to read an election of the Speaker. It is empty for any other roll call."""
    if "election of the speaker" not in question.casefold():
        return ""
    leader = f"{result}, who had the most," if result else "the leading candidate"
    return (
        f"A ballot for Speaker has no yeas and nays. A vote for {leader} is counted as a yea, and "
        "one for anyone else as a nay, so a defection to a third candidate may not show. Votes "
        "for minor candidates are sometimes left out."
    )
