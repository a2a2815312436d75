"""Any table that no publisher claims, long or wide."""

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.formats.opening import Input
from rirt._read.layouts.columns import IF_LONG
from rirt._read.layouts.long import long_columns, read_long
from rirt._read.layouts.wide import read_wide
from rirt._read.sources.source import Source
from rirt._read.terms.cells import factorize, key, listed
from rirt._read.terms.options import Options


def _read(given: Input) -> list[xr.Dataset]:
    reader = read_long if _is_long(given.table, given.options) else _read_wide_file
    return reader(given.table, given.options)


def _read_wide_file(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    """A long table whose columns have unusual names arrives here too, and must not pass."""
    rows, columns = frame.shape
    suspect = options.labels is None and options.transpose is None
    try:
        pieces = read_wide(frame, options, indexed=not isinstance(frame.index, pd.RangeIndex))
    except InputError as error:
        if suspect and rows > 3 * columns and IF_LONG not in str(error):
            raise InputError(f"{error} {IF_LONG}") from None
        raise
    rollcalls = pieces[0][names.ROLLCALL].values
    if suspect and (len(rollcalls) == 1 or (len(rollcalls) < columns / 2 and rows > 3 * columns)):
        raise InputError(
            f"Of its columns {listed(frame)}, only {listed(rollcalls)} could hold votes. "
            f"{IF_LONG} If not, name the other columns with labels=."
        )
    return pieces


def _is_long(frame: pd.DataFrame, options: Options) -> bool:
    if options.vote is not None or None not in (options.legislator, options.rollcall):
        return True
    if options.transpose or options.labels is not None:
        return False
    frame, columns = long_columns(frame.loc[:, ~frame.columns.duplicated()], options)
    if all(columns[dim] is not None for dim in names.CELL):
        # Among a legislator's labels, or a roll call's, neither would repeat.
        repeats = [len(factorize(frame[columns[dim]])[1]) < len(frame) for dim in names.CELL]
        if all(repeats) or columns[names.VOTE] is not None:
            return True
    if columns[names.VOTE] is None:
        return False
    _, codes = factorize(frame[columns[names.VOTE]])
    return len(codes) < len(frame) / 2 and key(columns[names.VOTE]) == names.VOTE


SOURCE = Source("a table", lambda given: True, _read)
