"""The usual names of columns, and finding a column however its name is spelled."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._errors import InputError
from rirt._read.terms.cells import key, listed, text, texts

TITLES = ("legislator", "member", "voter", "senator", "deputy", "mep", "mp", "justice", "judge")
# Usual names, as `key` spells them, best first.
_ID_COLUMNS = {
    names.LEGISLATOR: "legislatorid icpsr icpsrlegis memberid peopleid personid voterid mepid mpid "
    f"bioguideid {' '.join(TITLES)} name fullname legislatorname membername country",
    names.ROLLCALL: "rollcallid rollnumber rollcallnumber rcid voteid votenumber divisionid itemid "
    "caseid rollcall division item case billid bill billnumber",
}
ID_COLUMNS = {dim: usual.split() for dim, usual in _ID_COLUMNS.items()}
_ALIASES = {
    names.NAME: "name fullname bioname legislatorname membername mepname mpname",
    names.PARTY: "party partyname",
    names.STATE: "state stateabbrev",
    names.DISTRICT: "district",
    names.PERSON: "person bioguideid",
    names.ROLE: "role",
    names.DATE: "date votedate",
    names.BILL: "bill billnumber",
    names.DESCRIPTION: "description descr desc votedesc",
    names.QUESTION: "question votequestion",
    names.RESULT: "result voteresult",
    names.CHAMBER: "chamber",
    names.CONGRESS: "congress",
}
STANDARD = {alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()}
DESCRIBES = {
    names.LEGISLATOR: (names.NAME, names.PARTY, names.STATE, names.DISTRICT, names.PERSON),
    names.ROLLCALL: (names.DATE, names.BILL, names.DESCRIPTION, names.QUESTION, names.RESULT),
}


def find_column(columns: Iterable[Any], wanted: Any, option: str) -> Any:
    """The column that the user named, whatever its case."""
    columns = list(columns)
    for spell in (text, key):
        found = [column for column in columns if spell(column) == spell(wanted)]
        if len(found) == 1:
            return found[0]
    problem = "Several columns are" if found else "No column is"
    raise InputError(f"{problem} named {wanted!r}. Set {option} to one of: {listed(columns)}.")


def usual_column(columns: Iterable[Any], usual: Iterable[str]) -> Any:
    """The column with the first of the `usual` names, or None."""
    by_key = {key(column): column for column in reversed(list(columns))}
    return next((by_key[name] for name in usual if name in by_key), None)


def by_key(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose columns can be found whatever their case and spacing."""
    table = table.set_axis(pd.Index([key(column) for column in table], dtype=object), axis=1)
    return table.loc[:, ~table.columns.duplicated()] if table.columns.has_duplicates else table


def column(table: pd.DataFrame, name: str) -> np.ndarray:
    """A column as text, which is empty if the table lacks it."""
    return texts(table[name]) if name in table else np.full(len(table), "", dtype=object)


def index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of an index that says more than the order of the rows."""
    if frame.index.names == [None]:
        if frame.index.dtype.kind in "iu" and frame.index.equals(pd.RangeIndex(len(frame))):
            return frame
        frame = frame.rename_axis("")
    levels = [name for name in frame.index.names if name not in frame.columns]
    return frame.reset_index(levels if None not in levels else None, allow_duplicates=True)
