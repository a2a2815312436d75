"""Names, parties and roll call descriptions from Voteview's members and rollcalls."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import warn
from rirt._read.formats.opening import Input
from rirt._read.layouts.coordinates import coordinates
from rirt._read.sources.voteview import icpsr as known
from rirt._read.sources.voteview import presidents
from rirt._read.sources.voteview.companions import companion, is_president
from rirt._read.terms.cells import listed, texts
from rirt._read.terms.headings import column
from rirt._read.terms.options import Options

_ROLLCALL_LABELS = {
    names.DATE: "date",
    names.BILL: "billnumber",
    names.DESCRIPTION: "votedesc",
    names.QUESTION: "votequestion",
    names.RESULT: "voteresult",
    "session": "session",
    "clerk_rollnumber": "clerkrollnumber",
}
_TYPED = (names.DISTRICT, names.DATE, "session", "clerk_rollnumber")
_SCORES = [f"{kind}_dim{dim}" for kind in names.SCORES for dim in (1, 2)]


def labelled(
    votes: xr.Dataset,
    members: pd.DataFrame,
    rollcalls: pd.DataFrame | None,
    given: Input,
) -> xr.Dataset:
    options = given.options
    people = _people(members, given, votes.attrs)
    if party := presidents.party_in(presidents.number_of(votes.attrs)) or _listed(votes, people):
        votes.attrs[names.PRESIDENT_PARTY] = party
    votes = _with_table(votes, people, names.LEGISLATOR, "members", options)
    role = votes[names.ROLE].values
    unlisted = np.isin(votes[names.LEGISLATOR], known.PRESIDENT_IDS)
    role[role == ""] = np.where(unlisted, names.PRESIDENT, names.MEMBER)[role == ""].tolist()
    if rollcalls is not None:
        votes = _with_table(votes, _rollcalls(rollcalls), names.ROLLCALL, "rollcalls", options)
    votes.attrs[names.CITATION] = known.CITATION
    if options.president:
        return votes
    return votes.isel({names.LEGISLATOR: votes[names.ROLE].values != names.PRESIDENT})


def _listed(votes: xr.Dataset, people: pd.DataFrame) -> str:
    """The party of the file's president. Of two, the one who took more positions, or the last."""
    rows = people[people[names.ROLE] == names.PRESIDENT][::-1]
    if names.PARTY not in people or rows.empty:
        return ""
    ids, matrix = texts(votes[names.LEGISLATOR].values), votes[names.VOTE].values
    positions = [np.count_nonzero(matrix[ids == one]) for one in rows.index]
    return str(rows[names.PARTY].iloc[int(np.argmax(positions))])


def _with_table(
    votes: xr.Dataset, table: pd.DataFrame, dim: str, kind: str, options: Options
) -> xr.Dataset:
    ids = texts(votes[dim].values)
    # Of two rows for one member, as after a change of district, the later holds.
    table = table[~table.index.duplicated(keep="last")]
    rows = table.index.get_indexer(ids)
    if (rows < 0).any():
        warn(
            f"The {kind} file lacks {listed(ids[rows < 0])}, whose labels are left empty. "
            "Download the files again, all on one day."
        )
    columns = {name: np.append(values.to_numpy(), "")[rows] for name, values in table.items()}
    # The text is clean already, and only numbers and dates need reading.
    typed = coordinates(
        {n: v for n, v in columns.items() if n in _TYPED}, dim, (), options.date_format
    )
    plain = {name: (dim, values) for name, values in columns.items() if name not in _TYPED}
    for name in _SCORES:
        if name in plain:
            plain[name] = dim, pd.to_numeric(columns[name], errors="coerce").astype(float)
    return votes.assign_coords(xr.Coordinates(plain | typed, indexes={}))


def _known(labels: dict[str, np.ndarray], ids: np.ndarray) -> pd.DataFrame:
    filled = {name: values for name, values in labels.items() if any(values)}
    unpadded = pd.Index([label.lstrip("0") or label for label in ids], dtype=object)
    return pd.DataFrame(filled, index=unpadded, dtype=object)


def _people(members: pd.DataFrame, given: Input, attrs: dict[str, Any]) -> pd.DataFrame:
    states = column(members, "stateabbrev")
    if "stateabbrev" not in members:
        codes = column(members, "stateicpsr")
        states = np.array([known.STATES.get(c.lstrip("0"), c) for c in codes], dtype=object)
    parties, codes = known.PARTIES, column(members, "partycode")
    if set(codes) - {"", *known.PARTY_LETTERS} and (
        (listing := companion(given, "parties", attrs)) is not None
    ):
        stated = zip(column(listing, "partycode"), column(listing, "partyname"), strict=True)
        parties = parties | {code: name for code, name in stated if name}
    parties = parties | known.PARTY_LETTERS
    role = np.where(np.isin(states, known.TERRITORIES), names.DELEGATE, names.MEMBER).astype(object)
    role[is_president(members) | (states == known.PRESIDENT_STATE)] = names.PRESIDENT
    labels = {
        names.NAME: column(members, "bioname"),
        names.PARTY: np.array([parties.get(code, code) for code in codes], dtype=object),
        names.STATE: states,
        names.DISTRICT: column(members, "districtcode"),
        names.PERSON: _without_na(column(members, "bioguideid")),
        names.ROLE: role,
        **{name: _without_na(column(members, name.replace("_", ""))) for name in _SCORES},
    }
    return _known(labels, column(members, "icpsr"))


def _rollcalls(rollcalls: pd.DataFrame) -> pd.DataFrame:
    labels = {name: _without_na(column(rollcalls, own)) for name, own in _ROLLCALL_LABELS.items()}
    # Old congresses have only the detailed description.
    brief, detailed = labels[names.DESCRIPTION], _without_na(column(rollcalls, "dtldesc"))
    labels[names.DESCRIPTION] = np.where(brief == "", detailed, brief)
    return _known(labels, column(rollcalls, "rollnumber"))


def _without_na(labels: np.ndarray) -> np.ndarray:
    """A file that went through R has NA in its empty cells."""
    return np.where(labels == "NA", "", labels)
