"""The members, rollcalls and parties files that lie beside Voteview's votes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.formats.contents import read_side_table
from rirt._read.formats.locating import File
from rirt._read.layouts.parts import matching
from rirt._read.terms.cells import key, texts
from rirt._read.terms.options import Options

_NEEDED = {"members": "icpsr", "rollcalls": "rollnumber", "parties": "partycode"}


def prefixes(chamber: Any, congress: Any) -> list[str]:
    """The starts of the names of the files that cover a chamber, the smallest file first."""
    letter = str(chamber)[:1]
    return [f"{a}{b}" for b in (f"{congress:0>3}", congress, "all") for a in (letter, "HS")]


def by_key(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose columns can be found whatever their case and spacing."""
    table = table.set_axis(pd.Index([key(column) for column in table], dtype=object), axis=1)
    return table.loc[:, ~table.columns.duplicated()] if table.columns.has_duplicates else table


class Companions:
    """Reads each file once, however many congresses are taken from it."""

    def __init__(self, votes: File, options: Options) -> None:
        self._votes, self._options = votes, options
        self._tables: dict[File, pd.DataFrame] = {}

    def find(self, kind: str, attrs: dict[str, Any]) -> pd.DataFrame | None:
        """The rows of the first file of a `kind` that covers the chamber and congress."""
        stems = [re.sub("(?i)votes", kind, self._votes.stem)]
        if names.CHAMBER in attrs and names.CONGRESS in attrs:
            stems += [f"{p}_{kind}" for p in prefixes(attrs[names.CHAMBER], attrs[names.CONGRESS])]
        for file in self._votes.beside(*stems):
            if file.stem != self._votes.stem and len(rows := self._rows(file, kind, attrs)):
                return rows
        return None

    def _rows(self, file: File, kind: str, attrs: dict[str, Any]) -> pd.DataFrame:
        if file not in self._tables:
            self._tables[file] = by_key(read_side_table(file, self._options))
        table = self._tables[file]
        if _NEEDED[kind] not in table:
            raise InputError(
                f"{file.name} lies beside it, but is not a Voteview {kind} file. "
                "Download it again, or move it away."
            )
        if names.CONGRESS in table and names.CONGRESS in attrs:
            table = table[matching(table[names.CONGRESS], names.CONGRESS, attrs[names.CONGRESS])]
        if names.CHAMBER in table and names.CHAMBER in attrs:
            own = matching(table[names.CHAMBER], names.CHAMBER, attrs[names.CHAMBER])
            # One who moved from the chamber to the presidency has two ids, so two rows.
            table = table[(own | is_president(table)) & own.any()]
        return table


def is_president(table: pd.DataFrame) -> np.ndarray:
    return matching(column(table, names.CHAMBER), names.CHAMBER, names.PRESIDENT)


def column(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column as text, which is empty if the table lacks it."""
    return texts(table[name]) if name in table else np.full(len(table), "", dtype=object)
