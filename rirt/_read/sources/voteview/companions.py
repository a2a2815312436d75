"""The members, rollcalls and parties files that lie beside Voteview's votes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.formats.opening import Input
from rirt._read.layouts.parts import matching
from rirt._read.terms.headings import column

_NEEDED = {"members": "icpsr", "rollcalls": "rollnumber", "parties": "partycode"}


def prefixes(chamber: Any, congress: Any) -> list[str]:
    """The starts of the names of the files that cover a chamber, the smallest file first."""
    letter = str(chamber)[:1]
    return [f"{a}{b}" for b in (f"{congress:0>3}", congress, "all") for a in (letter, "HS")]


def companion(given: Input, kind: str, attrs: dict[str, Any]) -> pd.DataFrame | None:
    """The rows of the first file of a `kind` that covers the chamber and congress."""
    stems = [re.sub("(?i)votes", kind, given.file.stem)]
    if names.CHAMBER in attrs and names.CONGRESS in attrs:
        stems += [f"{p}_{kind}" for p in prefixes(attrs[names.CHAMBER], attrs[names.CONGRESS])]
    for name, table in given.beside(*stems):
        if _NEEDED[kind] not in table:
            raise InputError(
                f"{name} lies beside it, but is not a Voteview {kind} file. "
                "Download it again, or move it away."
            )
        if names.CONGRESS in table and names.CONGRESS in attrs:
            table = table[matching(table[names.CONGRESS], names.CONGRESS, attrs[names.CONGRESS])]
        if names.CHAMBER in table and names.CHAMBER in attrs:
            own = matching(table[names.CHAMBER], names.CHAMBER, attrs[names.CHAMBER])
            # One who moved from the chamber to the presidency has two ids, so two rows.
            table = table[(own | is_president(table)) & own.any()]
        if len(table):
            return table
    return None


def is_president(table: pd.DataFrame) -> np.ndarray:
    return matching(column(table, names.CHAMBER), names.CHAMBER, names.PRESIDENT)
