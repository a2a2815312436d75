"""LegiScan's set of CSV files."""

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import warn
from rirt._read.formats.opening import Input
from rirt._read.layouts.joining import join
from rirt._read.layouts.long import long_votes
from rirt._read.sources.source import Source
from rirt._read.terms.cells import combined, factorize, texts
from rirt._read.terms.codes import Codes
from rirt._read.terms.headings import by_key
from rirt._read.terms.vocabulary import WORDS, spelling

_COLUMNS = {names.LEGISLATOR: "peopleid", names.ROLLCALL: "rollcallid", names.VOTE: "vote"}
CODES = Codes.declare(yea=[1, "yea"], nay=[2, "nay"], missing=[3, 4, "nv", "absent"])
_LABELS = {
    names.LEGISLATOR: ("people", ["name", "party", "district"]),
    names.ROLLCALL: ("rollcalls", ["date", "chamber", "description", "billid"]),
}
CITATION = "LegiScan, https://legiscan.com/ (CC BY 4.0)"


def _claims(given: Input) -> bool:
    own = all(getattr(given.options, role) is None for role in _COLUMNS)
    return own and given.headings == {*_COLUMNS.values(), "votedesc"}


def _read(given: Input) -> list[xr.Dataset]:
    options, table = given.options, by_key(given.table)
    if options.codes.complete or _numbers_hold(table):
        columns, codes = _COLUMNS, options.codes_or(CODES)
    else:
        columns, codes = _COLUMNS | {names.VOTE: "votedesc"}, options.codes
    votes = long_votes(table[list(columns.values())], columns, codes, options)
    for dim, (kind, wanted) in _LABELS.items():
        if (table := _companion(given, kind)) is not None:
            table = table[[name for name in (_COLUMNS[dim], *wanted) if name in table]]
            if "billid" in table:
                table = _with_bills(table, _companion(given, "bills"))
            votes = join(votes, table, dim, options)
        elif getattr(options, f"{dim}_table") is None:
            lost = "names and parties are unknown" if kind == "people" else "its chambers are mixed"
            warn(f"No {kind}.csv lies beside {given.name}, so {lost}. Put it in the same folder.")
    return [votes.assign_attrs({names.CITATION: CITATION})]


def _numbers_hold(table: pd.DataFrame) -> bool:
    """Whether the numbers are LegiScan's, going by the words beside them."""
    (numbers, digits), (places, words) = (factorize(table[name]) for name in ("vote", "votedesc"))
    rows = np.unique(combined(numbers, places), return_index=True)[1]
    pairs = ((spelling(digits[numbers[row]]), spelling(words[places[row]])) for row in rows)
    return all(CODES.declared.get(digit) == WORDS[word] for digit, word in pairs if word in WORDS)


def _companion(given: Input, kind: str) -> pd.DataFrame | None:
    stem = given.file.stem.casefold().replace("votes", kind)
    return next((table for _, table in given.beside(stem, kind)), None)


def _with_bills(rollcalls: pd.DataFrame, bills: pd.DataFrame | None) -> pd.DataFrame:
    """A bill's number and title where the bills file gives them, and else LegiScan's id."""
    ids = texts(rollcalls["billid"])
    rollcalls = rollcalls.drop(columns="billid").assign(**{names.BILL: ids})
    for name, own in ((names.BILL, "billnumber"), ("title", "title")):
        if bills is not None and "billid" in bills and own in bills:
            stated = dict(zip(texts(bills["billid"]), texts(bills[own]), strict=True))
            rollcalls[name] = [stated.get(bill, bill if name == names.BILL else "") for bill in ids]
    return rollcalls


SOURCE = Source(
    "LegiScan's votes",
    _claims,
    _read,
    unused=("labels", "transpose"),
    side_files={
        "people": {"peopleid", "partyid", "roleid"},
        "roll calls": {"rollcallid", "yea", "nay", "nv", "total"},
    },
)
