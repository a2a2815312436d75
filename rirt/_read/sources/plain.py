"""Any table that no publisher claims, long or wide."""

from contextlib import suppress
from typing import Any

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, listening, warn
from rirt._read.folders.headed import Table, heads_both_sides
from rirt._read.formats.opening import Input
from rirt._read.layouts.columns import if_long, like_votes
from rirt._read.layouts.guessing import long_guesses
from rirt._read.layouts.long import long_columns, read_long
from rirt._read.layouts.wide import read_wide
from rirt._read.sources.source import Source
from rirt._read.terms.cells import factorize, key, listed
from rirt._read.terms.headings import ID_COLUMNS
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import Refusal
from rirt._wording import option

_GIVE_THE_FOLDER = (
    "One roll call places nobody. If each has a file of its own, give the folder that holds them"
)
_MOST_ROWS, _MOST_COLUMNS = 3000, 30  # of one roll call's table


def _is_one_roll_call(frame: pd.DataFrame, options: Options) -> bool:
    """Whether each legislator has one row and one answer, as in a file from a folder of such."""
    stated = options.rollcall, options.labels, options.transpose
    rows, columns = frame.shape
    if any(one is not None for one in stated) or not 1 < rows <= _MOST_ROWS:
        return False
    if columns > _MOST_COLUMNS:
        return False
    with suppress(InputError):
        table = Table.of(frame, options)
        marked = heads_both_sides(table.columns, options)
        if table.answers() is None or (found := table.voters()) is None:
            return False
        rest = (values[values != ""] for values in table.columns.values())
        return (
            len(set(found[0])) > 0.9 * rows
            and not any(len(set(v)) > 1 and like_votes(v, options.codes) for v in rest)
            and (marked or long_columns(frame, options)[1][names.ROLLCALL] is None)
        )
    return False


def _read(given: Input) -> list[xr.Dataset]:
    if _is_one_roll_call(given.table, given.options):
        raise InputError(f"It has one answer for each legislator. {_GIVE_THE_FOLDER}.")
    reader = read_long if _is_long(given.table, given.options) else _read_wide_file
    return reader(given.table, given.options)


def _read_wide_file(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    """A long table whose columns have unusual names arrives here too, and must not pass."""
    rows, columns = frame.shape
    indexed = not isinstance(frame.index, pd.RangeIndex)
    if options.labels is not None or options.transpose is not None:
        return read_wide(frame, options, indexed=indexed)
    tall = rows > 3 * columns
    try:
        with listening() as doubts:
            pieces = read_wide(frame, options, indexed=indexed)
    except InputError as error:
        if guesses := _as_long(frame, options):
            raise Refusal(_seems_long(), *guesses) from None
        if tall and if_long() not in str(error):
            error.args = (f"{error} {if_long()}",)
        raise
    rollcalls = pieces[0][names.ROLLCALL].values
    few = len(rollcalls) == 1 or (len(rollcalls) < columns / 2 and tall)
    if (few or (doubts and len(rollcalls) < 5)) and (guesses := _as_long(frame, options)):
        raise Refusal(_seems_long(), *guesses)
    if len(rollcalls) == 1:
        raise InputError(
            f"Of its columns {listed(frame)}, only {listed(rollcalls)} could hold votes. If "
            f"others do, declare their codes with {option('yea=')} and {option('nay=')}. "
            f"{_GIVE_THE_FOLDER}, and name this column with {option('vote=')}. {if_long()}"
        )
    if few:
        raise Refusal(
            f"Of its columns {listed(frame)}, only {listed(rollcalls)} could hold votes. "
            f"{if_long()} If not, name the other columns with {option('labels=')}.",
            {"labels": [name for name in frame if name not in set(map(str, rollcalls))]},
        )
    for doubt in doubts:
        warn(*doubt)
    return pieces


def _as_long(frame: pd.DataFrame, options: Options) -> list[dict[str, Any]]:
    if frame.columns.has_duplicates or len(frame) < 2 * frame.shape[1]:
        return []
    return long_guesses(*long_columns(frame, options), options, unique=True)


def _is_long(frame: pd.DataFrame, options: Options) -> bool:
    if options.vote is not None or None not in (options.legislator, options.rollcall):
        return True
    if options.transpose or options.labels is not None:
        return False
    frame, columns = long_columns(frame.loc[:, ~frame.columns.duplicated()], options)
    if all(columns[dim] is not None for dim in names.CELL):
        distinct = [len(factorize(frame[columns[dim]])[1]) for dim in names.CELL]
        if all(key(columns[dim]) in ID_COLUMNS[dim] for dim in names.CELL):
            # Among a legislator's labels, or a roll call's, neither would repeat.
            if max(distinct) < len(frame) or columns[names.VOTE] is not None:
                return True
        elif max(distinct) <= len(frame) / 2:  # a roll call may itself be called "Motion"
            return True
    if columns[names.VOTE] is None:
        return False
    _, codes = factorize(frame[columns[names.VOTE]])
    return len(codes) < len(frame) / 2 and key(columns[names.VOTE]) == names.VOTE


SOURCE = Source("a table", lambda given: True, _read)


def _seems_long() -> str:
    return (
        "It seems to have one row for each vote, under headings that are not known. Name its "
        f"columns with {option('legislator=')}, {option('rollcall=')} and {option('vote=')}, and "
        "check which is which."
    )
