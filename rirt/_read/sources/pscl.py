"""Votes from the `rollcall` class of R's pscl package."""

import re
from typing import Any, cast

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._read.formats.opening import Input
from rirt._read.formats.r import RollCall
from rirt._read.layouts.joining import with_labels
from rirt._read.layouts.wide import matrix_votes
from rirt._read.sources.source import Source
from rirt._read.sources.voteview.forms import icpsr_votes
from rirt._read.terms.cells import key, texts
from rirt._read.terms.headings import by_key, column

# What pscl's readKH calls the columns of Voteview's members file.
_FROM_READKH = {
    "icpsrlegis": "icpsr",
    "icpsrstate": "stateicpsr",
    "partycode": "partycode",
    "cd": "districtcode",
}
# readKH labels a row "SMITH (R NJ-4)", and adds the id where that is repeated.
_AFTER_NAME = re.compile(r" \([^()]*\)[ .0-9]*$")


def _read(given: Input) -> list[xr.Dataset]:
    found, options = cast(RollCall, given.contents), given.options
    tables = {
        dim: options.tidy(table)
        for dim, table in zip(names.CELL, (found.legislators, found.rollcalls), strict=True)
        if table is not None
    }
    # pscl's default names say only the number.
    numbers = [re.sub(r"^Vote (?=[0-9]+$)", "", label) for label in texts(found.votes.columns)]
    matrix = found.votes.set_axis(numbers, axis=1)
    if set(_FROM_READKH) <= set(map(key, tables.get(names.LEGISLATOR, ()))):
        own = by_key(tables.pop(names.LEGISLATOR))
        members = pd.DataFrame({new: column(own, old) for old, new in _FROM_READKH.items()})
        members["bioname"] = [_AFTER_NAME.sub("", s) for s in texts(matrix.index)]
        attrs = _described(found.description)
        votes = icpsr_votes(matrix, members, options.codes_or(found.codes), attrs, given)
    else:
        votes = matrix_votes(matrix, options.codes_or(found.codes), options)
    for dim, table in tables.items():
        columns = {name: texts(values) for name, values in table.items()}
        votes = with_labels(votes, columns, dim, options)
    return [votes]


def _described(description: str) -> dict[str, Any]:
    """The chamber and congress in a description such as "109th U.S. Senate"."""
    found = re.search(r"\b([0-9]{1,3})(?:st|nd|rd|th) (?:U\.?S\.? )?(House|Senate)", description)
    return {names.CHAMBER: found[2], names.CONGRESS: int(found[1])} if found else {}


SOURCE = Source(
    "a rollcall object",
    lambda given: isinstance(given.contents, RollCall),
    _read,
    unused=(*names.CELL, names.VOTE, "labels", "transpose", "repeated"),
)
