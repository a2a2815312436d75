"""The public readers, and the three steps that they run: parse, detect and build."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._limits import check_shape, within_memory
from rirt._read.build.columns import check_orientation
from rirt._read.build.joining import join
from rirt._read.build.labels import one_spelling, with_usual_labels
from rirt._read.build.long import read_long
from rirt._read.build.parts import matching, split, split_votes
from rirt._read.build.wide import matrix_votes, read_wide
from rirt._read.detect import Layout, detect
from rirt._read.folder import parse_folder
from rirt._read.headings import index_as_columns
from rirt._read.options import Options
from rirt._read.parse.files import Input, naming
from rirt._read.parse.formats import Parsed, parse_file, read_side_table
from rirt._read.pieces import congress_tables, needs_pieces
from rirt._read.remedies import with_remedy
from rirt._wording import call, either, option

Columns = str | Sequence[str] | None
Table: TypeAlias = str | PathLike[str] | pd.DataFrame | None


def read_votes(
    path: str | PathLike[str],
    *,
    chamber: str | None = None,
    congress: int | str | None = None,
    president: bool = False,
    legislator: Columns = None,
    rollcall: Columns = None,
    vote: str | None = None,
    yea: Any = None,
    nay: Any = None,
    abstain: Any = None,
    missing: Any = None,
    labels: Columns = None,
    transpose: bool | None = None,
    rename: Mapping[str, str] | None = None,
    legislator_table: Table = None,
    rollcall_table: Table = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    repeated: str | None = None,
    skip_damaged: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Read votes from a file, or from a folder or zip archive of them.

    The contents decide the format: Voteview's CSV, .ord or Stata files, LegiScan's CSV set, a long
    or wide table (CSV, TSV, Excel, Stata, Parquet), R data, or a file from `save`. Voteview's and
    LegiScan's other files are found beside the votes. A folder or archive may hold a file for each
    roll call: the unitedstates/congress project's JSON or XML, LegiScan's JSON, or like tables,
    such as the Bundestag's workbooks. Open States' tables are read too.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed, or a folder or zip archive.
        "archive.zip/votes.csv" names a file in an archive.
    chamber : str, optional
        The chamber to read, where the file holds several.
    congress : int or str, optional
        The congress or session to read, where the file holds several.
    president : bool, default False
        Keep the president's positions, which Voteview lists among the votes, or the Vice
        President's casting votes in the unitedstates/congress project's files.
    legislator, rollcall : str or list of str, optional
        The columns of ids, if they do not have usual names. Several columns are joined into one
        id. A wide table has only one of the two: the one that identifies its rows.
    vote : str, optional
        The column of votes in a long table, which has one row for each vote.
    yea, nay, abstain, missing : value or list of values, optional
        What the codes mean. They are needed unless the codes are unambiguous. With `yea` and
        `nay` set, every code but an empty cell must be declared. A code under `missing` is never
        an abstention.
    labels : str or list of str, optional
        The columns of a wide table that do not hold votes, where their contents cannot tell.
    transpose : bool, optional
        Whether a wide table has one row for each roll call. By default its headings decide.
    rename : dict, optional
        New names for columns, applied first, such as ``{"group": "party"}``.
    legislator_table, rollcall_table : path or DataFrame, optional
        Tables to join by id. Their columns become coordinates.
    sheet : str or int, optional
        The Excel sheet, by name or number from 1, or the object in an R file, likewise.
    encoding : str, optional
        The encoding of text that is neither UTF-8 nor marked as Unicode.
    date_format : str, optional
        A `strptime` pattern for dates that could be read in two ways.
    repeated : {"last", "first"}, optional
        Which row holds where a long table gives someone two votes on one roll call, as after a
        changed vote. A column such as `timestamp` gives the order, or else the rows do.
    skip_damaged : bool, default False
        Among many files, leave out those that cannot be read, and name them in a warning.
    progress : bool, optional
        Whether to show a bar while many files are read. By default a terminal or notebook does.

    Returns
    -------
    xarray.Dataset
        `vote` (legislator, rollcall), which is 1 for yea, -1 for nay and 0 for neither;
        `abstained`, if anyone did or `abstain` is given; the source's `cast_code` where it says
        more; and the labels as coordinates.

    Raises
    ------
    InputError
        If the file cannot be read for certain. The message names the cause and the remedy.

    Examples
    --------
    >>> import pandas as pd
    >>> table = {"name": ["Ada", "Ben", "Cy"], "tax": ["yea", "nay", "yea"], "farm": "nay"}
    >>> pd.DataFrame(table).to_csv("votes.csv", index=False)
    >>> rirt.read_votes("votes.csv").vote.to_pandas()
    rollcall    tax  farm
    legislator
    Ada           1    -1
    Ben          -1    -1
    Cy            1    -1
    """
    arguments = dict(locals())
    for name in (names.CHAMBER, names.CONGRESS):
        if arguments[name] is not None and len(as_list(arguments[name])) != 1:
            raise InputError(
                f"{option(name + '=')} takes one {name}. "
                f"{either('Call read_votes', 'Run the command')} once for each."
            )
    del arguments["path"], arguments["progress"]
    return _only(read_parts(path, Options(**arguments), progress))


def from_long(
    frame: pd.DataFrame,
    *,
    chamber: str | None = None,
    congress: int | str | None = None,
    legislator: Columns = None,
    rollcall: Columns = None,
    vote: str | None = None,
    yea: Any = None,
    nay: Any = None,
    abstain: Any = None,
    missing: Any = None,
    rename: Mapping[str, str] | None = None,
    legislator_table: Table = None,
    rollcall_table: Table = None,
    date_format: str | None = None,
    repeated: str | None = None,
) -> xr.Dataset:
    """Make votes from a table with one row for each vote.

    Ids are sorted, so the order of the rows does not matter. Repeated rows must agree. A column
    with one value for each legislator, or for each roll call, becomes a coordinate.

    Parameters
    ----------
    frame : DataFrame
        The table. Named levels of its index count as columns.
    chamber, congress, legislator, rollcall, vote, yea, nay, abstain, missing
        As for `read_votes`.
    rename, legislator_table, rollcall_table, date_format, repeated
        As for `read_votes`.

    Returns
    -------
    xarray.Dataset
        Votes, as `read_votes` gives them.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("Ada", "tax", "yea"), ("Ben", "tax", "nay"), ("Ben", "farm", "yea")]
    >>> frame = pd.DataFrame(rows, columns=["who", "what", "how"])
    >>> votes = rirt.from_long(frame, legislator="who", rollcall="what", vote="how")
    >>> int(votes.vote.sel(legislator="Ben", rollcall="tax"))
    -1
    """
    arguments = dict(locals())
    if not isinstance(arguments.pop("frame"), pd.DataFrame):
        raise InputError(
            f"from_long takes a pandas DataFrame, not a {type(frame).__name__}. Convert it, or "
            f"use {call('rirt.read_votes')} for a file."
        )
    table = index_as_columns(frame) if any(frame.index.names) else frame
    return _in_memory(lambda options: read_long(options.tidy(table), options), arguments)


def from_matrix(
    matrix: Any,
    *,
    chamber: str | None = None,
    congress: int | str | None = None,
    legislator: Columns = None,
    rollcall: Columns = None,
    yea: Any = None,
    nay: Any = None,
    abstain: Any = None,
    missing: Any = None,
    labels: Columns = None,
    transpose: bool | None = None,
    rename: Mapping[str, str] | None = None,
    legislator_table: Table = None,
    rollcall_table: Table = None,
    date_format: str | None = None,
) -> xr.Dataset:
    """Make votes from a matrix with one row for each legislator and one column for each roll call.

    Parameters
    ----------
    matrix : array-like, DataFrame or DataArray
        The votes. NaN, None and masked cells are no vote. The ids are a DataFrame's index and
        columns, or a DataArray's coordinates, or else count from 0. A DataFrame may also have
        columns of labels, such as `party`.
    chamber, congress, legislator, rollcall, yea, nay, abstain, missing, labels, transpose
        As for `read_votes`.
    rename, legislator_table, rollcall_table, date_format
        As for `read_votes`.

    Returns
    -------
    xarray.Dataset
        Votes, as `read_votes` gives them.

    Examples
    --------
    >>> votes = rirt.from_matrix([[1, 6, 9], [6, 1, 1]], yea=1, nay=6, missing=9)
    >>> votes.vote.values.tolist()
    [[1, -1, 0], [-1, 1, 1]]
    """
    arguments = dict(locals())
    del arguments["matrix"]
    reader = _from_frame if isinstance(matrix, pd.DataFrame) else _from_array
    return _in_memory(lambda options: reader(matrix, options), arguments)


def _in_memory(
    read: Callable[[Options], list[xr.Dataset]], arguments: dict[str, Any]
) -> xr.Dataset:
    options = Options(**arguments)
    with within_memory():
        pieces = with_remedy(lambda tried: finish(read(tried), tried), options)
        return settle_abstained(_only(pieces), options)


def _from_array(matrix: Any, options: Options) -> list[xr.Dataset]:
    options.refuse("an array", *names.CELL, "labels")
    frame, transpose = _as_frame(matrix), options.transpose
    if transpose is None and isinstance(matrix, xr.DataArray) and set(matrix.dims) & {*names.CELL}:
        transpose = matrix.dims[0] == names.ROLLCALL or matrix.dims[1] == names.LEGISLATOR
    votes = matrix_votes(frame.T if transpose else frame, options.codes, options)
    if transpose is None:
        check_orientation(votes, transposed=False, headed=False)
    if isinstance(matrix, xr.DataArray):
        dims = dict(zip(matrix.dims, names.CELL[:: -1 if transpose else 1], strict=True))
        for name, coord in matrix.coords.items():
            if coord.ndim == 1 and name not in (*dims, *votes.variables):
                votes.coords[name] = (dims[coord.dims[0]], coord.values)
    return [votes]


def _from_frame(frame: pd.DataFrame, options: Options) -> list[xr.Dataset]:
    if frame.index.nlevels > 1 or (
        any(frame.index.names) and (options.legislator or options.rollcall)
    ):
        frame = index_as_columns(frame)
    # Rows that were filtered or shuffled keep their numbers, which a column of ids outranks.
    counted = frame.index.name is None and frame.index.dtype.kind in "iu"
    return read_wide(options.tidy(frame), options, indexed=not counted)


def _as_frame(matrix: Any) -> pd.DataFrame:
    try:
        values = np.asanyarray(matrix.values if isinstance(matrix, xr.DataArray) else matrix)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 2 or values.dtype.names:
        raise InputError(
            "from_matrix takes a dense matrix with two dimensions and rows of one length, and "
            f"this {type(matrix).__name__} is not one. For a file use {call('rirt.read_votes')}."
        )
    check_shape(*values.shape)
    if np.ma.is_masked(values):
        values = np.where(np.ma.getmaskarray(values), np.array(None), np.ma.getdata(values))
    axes = [matrix[dim].values for dim in matrix.dims] if isinstance(matrix, xr.DataArray) else []
    return pd.DataFrame(np.asarray(values), *axes)


def _only(pieces: list[xr.Dataset]) -> xr.Dataset:
    if len(pieces) != 1:
        raise InputError(
            f"That chooses {len(pieces)} congresses. Set {option('congress=')} to one."
        )
    return pieces[0]


def read_parts(path: Any, options: Options, progress: bool | None = None) -> list[xr.Dataset]:
    """The votes of each congress that `options` chooses from an input, which is read once."""
    given = Input(path, progress)
    with naming(lambda: given.name):
        return with_remedy(lambda tried: _read(given, tried), options)


def _read(given: Input, options: Options) -> list[xr.Dataset]:
    if given.has_all_congresses and needs_pieces(given.file):
        return _read_in_pieces(given, options)
    parsed = parse_file(given, options)
    if len(given.files) > 1 or parsed.error:
        parsed = parse_folder(parsed)
    layout = detect(parsed)
    return _build(layout, parsed)


def _read_in_pieces(given: Input, options: Options) -> list[xr.Dataset]:
    contents, tables = congress_tables(given.file, options.congress, given.progress)
    is_chamber = ~matching(contents[names.CHAMBER], names.CHAMBER, names.PRESIDENT)
    split(dict(contents[is_chamber]), options)  # to refuse a choice that the file cannot meet
    found = []
    for table in tables:
        parsed = Parsed(given, replace(options, congress=None), table, table=options.tidy(table))
        found += _build(detect(parsed), parsed)
    return found


def _build(layout: Layout, parsed: Parsed) -> list[xr.Dataset]:
    given, options = parsed.input, parsed.options
    if layout.reads_many and len(given.files) > 1:
        given.name = str(given.path)
    options.refuse(layout.title, *layout.unused)
    pieces = layout.build(parsed)
    # Only the last part of a path, since the rest is the user's own and this goes into reports.
    origin = os.path.basename(os.path.abspath(given.name)).encode(errors="replace").decode()
    for votes in pieces:
        votes.attrs.setdefault(names.SOURCE, origin)
    pieces = finish(pieces, options)
    if "abstain" in layout.unused:  # it was settled when the votes were first read
        return pieces
    return [settle_abstained(votes, options) for votes in pieces]


def settle_abstained(votes: xr.Dataset, options: Options) -> xr.Dataset:
    """Votes have `abstained` if anyone in the part that was chosen did, or if the user asked."""
    if names.ABSTAINED in votes.data_vars:
        wanted = options.abstain is not None or votes[names.ABSTAINED].values.any()
        return votes if wanted else votes.drop_vars(names.ABSTAINED)
    if options.abstain is None:
        return votes
    return votes.assign({names.ABSTAINED: (names.CELL, np.zeros(votes[names.VOTE].shape, bool))})


def finish(pieces: list[xr.Dataset], options: Options) -> list[xr.Dataset]:
    """Join the user's tables, which may themselves tell the chambers and congresses apart."""
    for dim in names.CELL:
        if (table := getattr(options, f"{dim}_table")) is not None:
            table = _users_table(table, options)
            pieces = [join(votes, table, dim, options) for votes in pieces]
    options.check_renamed()
    parts = (part for votes in pieces for part in split_votes(votes, options))
    return [one_spelling(with_usual_labels(part)) for part in parts]


def _users_table(table: Any, options: Options) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return options.tidy(table if table.index.names == [None] else index_as_columns(table))
    given = Input(table)
    with naming(given.name):
        file = given.file
    return read_side_table(file, options)
