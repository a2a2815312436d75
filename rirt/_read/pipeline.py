"""Recognise what an input holds, and hand it to the right reader."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.formats.contents import index_as_columns, read_contents, read_side_table
from rirt._read.formats.locating import File, locate, naming
from rirt._read.formats.r import RollCall
from rirt._read.layouts.columns import IF_LONG
from rirt._read.layouts.joining import join
from rirt._read.layouts.long import long_columns, read_long
from rirt._read.layouts.parts import split, split_votes
from rirt._read.layouts.wide import read_wide
from rirt._read.sources.legiscan import is_legiscan, read_legiscan
from rirt._read.sources.pscl import read_rollcall
from rirt._read.sources.voteview.forms import (
    is_voteview_long,
    is_voteview_wide,
    read_voteview_long,
    read_voteview_wide,
)
from rirt._read.terms.cells import factorize, key, listed
from rirt._read.terms.options import Options
from rirt._storage import load
from rirt._storage.netcdf import is_netcdf
from rirt._votes.dataset import votes_of

TABLE_OPTIONS = (*names.CELL, names.VOTE, "yea", "nay", "missing", "labels", "transpose", "sheet")


def read_parts(source: Any, options: Options) -> list[xr.Dataset]:
    """The votes of each congress that `options` chooses from a file, which is read once."""
    file = locate(source)
    with naming(file.name):
        pieces = _read_saved(file.path, options) if _is_netcdf(file) else _read_file(file, options)
        for votes in pieces:
            votes.attrs.setdefault(names.SOURCE, file.name.encode(errors="replace").decode())
        return finish(pieces, options)


def finish(pieces: list[xr.Dataset], options: Options) -> list[xr.Dataset]:
    """Join the user's tables, which may themselves tell the chambers and congresses apart."""
    for dim in names.CELL:
        if (table := getattr(options, f"{dim}_table")) is not None:
            if isinstance(table, pd.DataFrame):
                table = options.tidy(
                    table if table.index.names == [None] else index_as_columns(table)
                )
            else:
                table = read_side_table(locate(table), options)
            pieces = [join(votes, table, dim, options) for votes in pieces]
    options.check_renamed()
    return [piece for votes in pieces for piece in split_votes(votes, options)]


def _is_netcdf(file: File) -> bool:
    if file.member is not None or not file.path.is_file():
        return False
    return is_netcdf(file.path) or file.path.suffix == ".nc"


def _read_saved(path: Path, options: Options) -> list[xr.Dataset]:
    options.refuse("a saved file", *TABLE_OPTIONS)
    saved = load(path)
    if isinstance(saved, xr.Dataset):
        return [votes_of(saved)]
    fits = {label: node.to_dataset() for label, node in saved.children.items()}
    held = [
        votes_of(fit).assign_attrs({names.CONGRESS: fit.attrs.get(names.CONGRESS, label)})
        for label, fit in fits.items()
        if names.VOTE in fit
    ]
    congresses = np.array([votes.attrs[names.CONGRESS] for votes in held], dtype=object)
    return [
        votes
        for part in split({names.CONGRESS: congresses}, options)
        for votes in (held if part.where is None else [held[i] for i in part.where])
    ]


def _read_file(file: File, options: Options) -> list[xr.Dataset]:
    found = read_contents(file, options)
    if isinstance(found, RollCall):
        return [read_rollcall(found, file, options)]
    if found.empty:
        raise InputError(
            "It has a header but no votes. Check that it is the right file, and whole."
        )
    if is_voteview_long(found, options):
        return read_voteview_long(found, file, options)
    if is_voteview_wide(found, options):
        return read_voteview_wide(found, file, options)
    if is_legiscan(found, options):
        return [read_legiscan(found, file, options)]
    _refuse_companion(found)
    if _is_long(found, options):
        return read_long(found, options)
    return _read_wide_file(found, options)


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


def _refuse_companion(frame: pd.DataFrame) -> None:
    headings = set(map(key, frame))
    signs = {
        "members": {"icpsr", "bioname", "nominatedim1"},
        "rollcalls": {"rollnumber", "yeacount", "naycount"},
        "parties": {"partycode", "nmembers"},
        "people": {"peopleid", "partyid", "roleid"},
        "roll calls": {"rollcallid", "yea", "nay", "nv", "total"},
    }
    for kind, columns in signs.items():
        if columns <= headings and len(headings) < 30 and not headings & {"castcode", "vote"}:
            raise InputError(
                f"It lists {kind}, not votes. Give the votes file that lies beside it."
            )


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
