"""Rows of a long table that give one legislator several votes on one roll call.

They may be copies, a vote that was changed, or two people or roll calls under one name.
"""

import re
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, listening
from rirt._read.build.labels import parse_dates
from rirt._read.cells import WORDS, combined, count_distinct, factorize, key
from rirt._read.codes import Codes, tally
from rirt._read.headings import DESCRIBES, STANDARD, usual_column
from rirt._read.options import Options
from rirt._read.remedies import Refusal, as_options, warn_of_guess
from rirt._text import listed
from rirt._wording import option

_TIMES = (
    "timestamp datetime votedat modified updated updatedat created createdat time date votedate"
    " datum fecha data"
)
_PERIODS = {"session", "term", "year", "date", "period", "legislature", "sitting"}
_PERSONAL = re.compile("(first|last|given)(name)?$|surname|forename|vorname|prenom|constituency")
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class Rows:
    """A long table, with each row's position among the ids and among the distinct codes."""

    frame: pd.DataFrame
    columns: dict[str, Any]
    places: dict[str, np.ndarray]
    ids: dict[str, np.ndarray]
    cast: np.ndarray
    distinct: np.ndarray


def rows_to_keep(rows: Rows, cells: np.ndarray, codes: Codes, options: Options) -> np.ndarray:
    """One row for each of the `cells` that has several. They must agree, or the user choose."""
    shared = np.flatnonzero(pd.Series(cells).duplicated(keep=False))
    if options.repeated is not None:
        shared = shared[in_time(rows.frame.iloc[shared], options)]
    else:  # an abstention says more than an absence, whichever row comes first
        shared = shared[np.argsort(_abstains(rows, codes)[rows.cast[shared]], kind="stable")]
    spare = pd.Series(cells[shared]).duplicated(keep=options.repeated or "last").to_numpy()
    kept = shared[~spare]
    doubled = _doubled(rows, kept, shared[spare])
    if options.repeated is None:
        holding = pd.Series(kept, cells[kept])[cells[shared]].to_numpy()
        differ = _differ(rows, shared, holding, codes)
        if differ.any():
            remedies = _unique_ids(rows, cells, options)
            # Few votes are changed. Otherwise to keep one row of each would mix two people's.
            few = spare.sum() <= max(3, len(cells) / 3) or differ.sum() <= len(cells) / 10
            changed = [] if doubled or not few else [{"repeated": "last"}]
            raise Refusal(
                _conflict(rows, cells, shared[differ], holding[differ], bool(changed)),
                *remedies,
                *changed,
            )
    for dim, labels in doubled.items():
        noun, remedies = names.NOUNS[dim], _unique_ids(rows, cells, options)
        remedy = (
            as_options(remedies[0])
            if remedies
            else f"{option(dim + '=')} to a column of unique ids"
        )
        warn_of_guess(
            f"The rows of {noun} {listed(labels)} are doubled throughout, while the others' are "
            f"not, and are read as one. If two {noun}s share a name, set {remedy}.",
            *remedies,
        )
    return kept


def in_time(frame: pd.DataFrame, options: Options) -> np.ndarray:
    """The order of some rows by their times, where a column gives them, and else as they stand."""
    order = np.arange(len(frame))
    found = dict.fromkeys(usual_column(frame, [name]) for name in _TIMES.split())
    # The last sort decides, so a day outranks the time of day.
    for column in sorted(filter(None, reversed(found)), key=lambda name: key(name) != "time"):
        positions, distinct = factorize(frame[column])
        times = _sortable(distinct, options)
        if times is None:
            raise InputError(
                f"The times in {column!r}, such as {listed(distinct[:2])}, cannot be put in "
                f"order. Set {option('date_format=')}, or remove the column to go by the order of "
                "the rows."
            )
        order = order[np.argsort(times[positions[order]], kind="stable")]
    return order


def _sortable(times: np.ndarray, options: Options) -> np.ndarray | None:
    if len(times) == 1:
        return np.zeros(1)
    for numbers in (
        pd.to_numeric(times, errors="coerce"),
        pd.to_datetime(times, format="ISO8601", utc=True, errors="coerce").tz_localize(None),
    ):
        if not pd.isna(numbers).any():
            return np.asarray(numbers)
    clock = all(len(time) < 12 and ":" in time for time in times)
    with listening() as warned:
        dated = "2000-01-01 " + times if clock else times
        dates = parse_dates(dated, None if clock else options.date_format)
    return None if warned or dates is None or np.isnat(dates).any() else dates


def _abstains(rows: Rows, codes: Codes) -> np.ndarray:
    """Which of the distinct codes are abstentions."""
    spellings, counts = tally(rows.cast, rows.distinct)
    with listening():
        codes = codes.settled(counts)
    abstaining = codes.abstentions(codes.meanings(counts))
    return np.array([code in abstaining for code in spellings], dtype=bool)


def _differ(rows: Rows, some: np.ndarray, others: np.ndarray, codes: Codes) -> np.ndarray:
    spellings, counts = tally(rows.cast, rows.distinct)
    with listening():
        meanings = WORDS | codes.settled(counts).meanings(counts)
    sense = np.array([meanings.get(code, code) for code in spellings], dtype=object)
    return np.asarray(sense[rows.cast[some]] != sense[rows.cast[others]])


def _conflict(
    rows: Rows, cells: np.ndarray, some: np.ndarray, others: np.ndarray, changed: bool
) -> str:
    def place(dim: str, row: int) -> str:
        return f"{names.NOUNS[dim]} {rows.ids[dim][rows.places[dim][row]]}"

    examples = "; ".join(
        f"{place(names.LEGISLATOR, row)} on {place(names.ROLLCALL, row)} has both "
        f"{rows.distinct[rows.cast[row]]!r} and {rows.distinct[rows.cast[other]]!r}"
        for row, other in zip(some[:3], others, strict=False)
    )
    return (
        f"Repeated rows conflict in {len(np.unique(cells[some])):,} of the votes: {examples}. If "
        f"two people or roll calls share a name, set {option('legislator=')} or "
        f"{option('rollcall=')} to columns that tell them "
        f"apart." + f" If a vote was changed, {option('repeated=')} says which to keep." * changed
    )


def _doubled(rows: Rows, kept: np.ndarray, spare: np.ndarray) -> dict[str, np.ndarray]:
    """The ids that have several rows far more often than the others do."""
    found = {}
    for dim, ids in rows.ids.items():
        every, several, extra = (
            np.bincount(rows.places[dim][some], minlength=len(ids))
            for some in (slice(None), kept, spare)
        )
        share = several / np.maximum(every - extra, 1)
        often = (several >= np.where(share == 1, 2, 5)) & (share > 0.25 + np.median(share))
        if often.any():
            found[dim] = ids[often]
    return found


def _unique_ids(rows: Rows, cells: np.ndarray, options: Options) -> list[dict[str, Any]]:
    """Options whose columns tell the repeated rows apart, the simplest first."""
    repeats = pd.Series(cells).duplicated().to_numpy()
    others = {}
    for column in rows.frame.columns.difference([*rows.columns.values()], sort=False):
        at, distinct = factorize(rows.frame[column])
        # Another spelling of the vote would tell every conflict apart.
        restates = count_distinct(at, rows.cast) == len(rows.distinct)
        tells = count_distinct(cells, at) > len(cells) - repeats.sum()
        if tells and len(distinct) < len(cells) * 0.9 + 2 and not (restates and len(cells) > 2):
            others[column] = at
    for size in (1, 2):
        found = []
        for chosen in combinations(list(others)[:_MOST_COLUMNS], size):
            extra = combined(*(others[column] for column in chosen))
            left = len(cells) - count_distinct(cells, extra)
            if left <= repeats.sum() / 10 and (dim := _divided(rows, chosen, extra, repeats)):
                own = as_list(getattr(options, dim)) or [rows.columns[dim]]
                alone = count_distinct(extra) == count_distinct(extra, rows.places[dim])
                found.append((left, not alone, {dim: [*([] if alone else own), *chosen]}))
        if found:
            return [remedy for *_, remedy in sorted(found, key=lambda item: item[:2])[:2]]
    return []


def _divided(
    rows: Rows, chosen: tuple[str, ...], extra: np.ndarray, repeats: np.ndarray
) -> str | None:
    """Whether some columns divide legislators or roll calls. None if they only chip rows off."""
    growth = {
        dim: count_distinct(rows.places[dim], extra) / len(rows.ids[dim]) for dim in names.CELL
    }
    personal = any(
        STANDARD.get(key(column)) in DESCRIBES[names.LEGISLATOR] or _PERSONAL.match(key(column))
        for column in chosen
    )
    few = growth[names.LEGISLATOR] < min(1.3, growth[names.ROLLCALL])
    periodic = any(key(column) in _PERIODS for column in chosen)
    dim = names.LEGISLATOR if personal or (few and not periodic) else names.ROLLCALL
    places = rows.places[dim]
    new = combined(places, extra)
    sizes = pd.Series(np.bincount(new))
    owners = places[np.unique(new, return_index=True)[1]]
    offshoots = sizes.drop(sizes.groupby(owners).idxmax())
    large = offshoots.median() >= min(5, np.median(np.bincount(places)) / 5)
    # Most of what is divided must have been in need of it.
    needed = np.isin(owners[offshoots.index], places[repeats]).mean() >= 0.5
    return dim if large and needed else None
