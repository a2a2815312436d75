"""The pipeline: open an input, let its source read it, then join tables and choose a chamber."""

import os
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._read.formats.locating import naming
from rirt._read.formats.opening import Input, read_side_table
from rirt._read.layouts.coordinates import one_spelling
from rirt._read.layouts.joining import join
from rirt._read.layouts.parts import split_votes
from rirt._read.sources import SOURCES
from rirt._read.terms.headings import index_as_columns
from rirt._read.terms.options import Options
from rirt._read.terms.remedies import with_remedy


def read_parts(path: Any, options: Options, progress: bool | None = None) -> list[xr.Dataset]:
    """The votes of each congress that `options` chooses from an input, which is read once."""
    given = Input(path, options, progress)
    with naming(lambda: given.name):
        return with_remedy(lambda tried: _read(given.under(tried)), options)


def _read(given: Input) -> list[xr.Dataset]:
    for source in SOURCES:
        if source.claims(given):
            break
        source.refuse_side_file(given)
    if source.reads_many:
        given.take_whole()
    given.options.refuse(source.title, *source.unused)
    pieces = source.read(given)
    # Only the last part of a path, since the rest is the user's own and this goes into reports.
    origin = os.path.basename(os.path.abspath(given.name)).encode(errors="replace").decode()
    for votes in pieces:
        votes.attrs.setdefault(names.SOURCE, origin)
    pieces = finish(pieces, given.options)
    if "abstain" in source.unused:  # it was settled when the votes were first read
        return pieces
    return [settle_abstained(votes, given.options) for votes in pieces]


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
    return [one_spelling(piece) for votes in pieces for piece in split_votes(votes, options)]


def _users_table(table: Any, options: Options) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return options.tidy(table if table.index.names == [None] else index_as_columns(table))
    given = Input(table, options)
    with naming(given.name):
        file = given.file
    return read_side_table(file, options)
