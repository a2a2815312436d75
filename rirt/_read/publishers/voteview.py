"""Voteview's votes, as CSV, .ord, Stata or pscl, with the files that lie beside them."""

import re
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.build.joining import with_labels
from rirt._read.build.labels import assemble, coordinates
from rirt._read.build.long import long_votes
from rirt._read.build.parts import PART_NAMES, matching, split
from rirt._read.build.wide import matrix_votes, unrepeated_rows
from rirt._read.cells import combined, factorize, key, texts
from rirt._read.codes import VOTEVIEW_CODES, Codes
from rirt._read.headings import by_key, column, poole_columns
from rirt._read.options import Options
from rirt._read.parse.formats import Parsed
from rirt._read.parse.r import RollCall
from rirt._read.publishers import icpsr, presidents
from rirt._text import listed
from rirt._wording import keywords

LONG_COLUMNS = {names.LEGISLATOR: "icpsr", names.ROLLCALL: "rollnumber", names.VOTE: "castcode"}
_NUMBER = re.compile(r"[0-9]{1,9}")
VOTE_COLUMN = re.compile(r"(v|var)([0-9]{1,6})")

# What pscl's readKH calls the columns of Voteview's members file.
_FROM_READKH = {
    "icpsrlegis": "icpsr",
    "icpsrstate": "stateicpsr",
    "partycode": "partycode",
    "cd": "districtcode",
}
# readKH labels a row "SMITH (R NJ-4)", and adds the id where that is repeated.
_AFTER_NAME = re.compile(r" \([^()]*\)[ .0-9]*$")

_NO_SIDE = {"", "7", "8", "9"}

_NEEDED = {"members": "icpsr", "rollcalls": "rollnumber", "parties": "partycode"}

_ROLLCALL_LABELS = {
    names.DATE: "date",
    names.BILL: "billnumber",
    names.DESCRIPTION: "votedesc",
    names.QUESTION: "votequestion",
    names.RESULT: "voteresult",
    names.REQUIRES: "majorityrequirement",
    "session": "session",
    "clerk_rollnumber": "clerkrollnumber",
}
_TYPED = (names.DISTRICT, names.DATE, "session", "clerk_rollnumber")
_FIRST_REPUBLICANS = 33
_SCORES = [f"{kind}_dim{dim}" for kind in names.SCORES for dim in (1, 2)]


def read_long_form(given: Parsed) -> list[xr.Dataset]:
    frame, options, pieces = by_key(given.table), given.options, []
    frame, presidents = _presidents_in_chambers(frame, options)
    for part in split({name: frame[name] for name in PART_NAMES if name in frame}, options):
        rows = part.rows(frame)
        # Someone who merged the members into the votes still gets their labels.
        own = rows.drop_duplicates("icpsr") if "bioname" in rows else None
        codes = presumed_codes(options)
        votes = long_votes(rows[list(LONG_COLUMNS.values())], LONG_COLUMNS, codes, options)
        votes = votes.assign_coords({dim: _numbers(votes[dim].values, dim) for dim in names.CELL})
        votes.attrs = dict(part.attrs)
        members = companion(given, "members", votes.attrs)
        members = own if members is None else members
        if members is None:
            members = _bare_members(votes, given, presidents)
        elif presidents:
            marked = np.isin(column(members, "icpsr"), presidents)
            chambers = np.where(marked, names.PRESIDENT, column(members, names.CHAMBER))
            members = members.assign(**{names.CHAMBER: chambers})
        if (rollcalls := companion(given, "rollcalls", votes.attrs)) is not None:
            _check_complete(votes, rollcalls, given)
        pieces.append(labelled(votes, members, rollcalls, given))
    return pieces


def _presidents_in_chambers(
    frame: pd.DataFrame, options: Options
) -> tuple[pd.DataFrame, list[str]]:
    """Move rows whose chamber is "President" to the chamber that voted, and give their ids."""
    if names.CHAMBER not in frame:
        return frame, []
    positions, chambers = factorize(frame[names.CHAMBER])
    office = np.array([key(chamber) == names.PRESIDENT for chamber in chambers], dtype=bool)
    if not office.any():
        return frame, []
    his = office[positions]
    presidents = list(factorize(frame["icpsr"][his])[1])
    # Each chamber numbers its own roll calls, so his row belongs to the one that has its number.
    rollcalls = combined(
        *(factorize(frame[name])[0] for name in (names.CONGRESS, "rollnumber") if name in frame)
    )
    found = pd.Series(positions[~his]).groupby(rollcalls[~his]).agg(["min", "max"])
    found = found.reindex(rollcalls[his])
    certain = (found["min"] == found["max"]).to_numpy()
    if options.president and not certain.all():
        warn(
            f"{np.count_nonzero(~certain):,} of the president's positions are left out, because "
            "their rows do not say which chamber voted. Read each chamber from a file of its own."
        )
    kept = ~his
    kept[his] = certain
    positions[his & kept] = found["min"].to_numpy()[certain]
    moved = pd.Categorical.from_codes(positions, chambers)
    return frame.assign(**{names.CHAMBER: moved})[kept], presidents


def _numbers(ids: np.ndarray, dim: str) -> np.ndarray:
    if ids.dtype == object and (odd := [label for label in ids if not _NUMBER.fullmatch(label)]):
        raise InputError(
            f"Voteview's {LONG_COLUMNS[dim]} is a whole number, but here it is {listed(odd)}. "
            "Correct it, or download the file again."
        )
    return ids.astype(np.int64)


def _bare_members(votes: xr.Dataset, given: Parsed, stated: list[str]) -> pd.DataFrame:
    """What the ids alone tell."""
    ids = votes[names.LEGISLATOR].values
    presidents = np.isin(ids, icpsr.PRESIDENT_IDS) | np.isin(texts(ids), stated)
    if given.options.legislator_table is None:
        taken = f", and id {listed(ids[presidents])} is taken to be the president"
        warn(
            f"No members file lies beside {given.name}, so names and parties are unknown"
            f"{taken if presidents.any() else ''}. Download it from voteview.com into that folder."
        )
    return pd.DataFrame({"icpsr": ids, names.CHAMBER: np.where(presidents, names.PRESIDENT, "")})


def _check_complete(votes: xr.Dataset, rollcalls: pd.DataFrame, given: Parsed) -> None:
    """A file cut off at the end of a line looks whole, but for the rollcalls file's counts."""
    if given.options.codes.declared:
        return
    stated = sum(
        pd.to_numeric(column(rollcalls, count), errors="coerce")
        for count in ("yeacount", "naycount")
    )
    numbers = column(rollcalls, "rollnumber")
    cast = np.count_nonzero(votes[names.VOTE].values, axis=0)
    found = pd.Series(cast, index=texts(votes[names.ROLLCALL].values)).reindex(
        numbers, fill_value=0
    )
    if len(short := numbers[found.to_numpy() < stated]):
        warn(
            f"{given.name} has fewer votes than its rollcalls file counts on roll call "
            f"{listed(short)}. If it was not shortened on purpose, download it again."
        )


def read_wide_form(given: Parsed) -> list[xr.Dataset]:
    frame, options = given.table, given.options
    options.refuse("a table with one row for each legislator", "repeated")
    found = poole_columns(frame)
    members = {name: texts(frame[c]) for name, c in found.items() if c is not None}
    members = pd.DataFrame(members, dtype=object)
    matrix = frame.iloc[:, list(frame).index(found["bioname"]) + 1 :]
    # V7 is the seventh roll call, but var7 is only the seventh column.
    parsed = [VOTE_COLUMN.fullmatch(key(name)) for name in matrix]
    numbers = [int(m[2]) if m and m[1] == "v" else j for j, m in enumerate(parsed, 1)]
    if len(set(numbers)) < len(numbers):
        raise InputError("Two columns have one roll call's number. Rename or remove one.")
    matrix = matrix.set_axis(numbers, axis=1)
    pieces = []
    for part in split({names.CONGRESS: members[names.CONGRESS]}, options):
        codes = matrix if part.where is None else matrix.iloc[part.where]
        if part.where is not None:  # a shorter congress is padded
            codes = codes.loc[:, ~(codes.isna() | codes.isin([-1, ""])).all().to_numpy()]
        pieces.append(
            icpsr_votes(codes, part.rows(members), presumed_codes(options), part.attrs, given)
        )
    return pieces


def icpsr_votes(
    matrix: pd.DataFrame,
    members: pd.DataFrame,
    codes: Codes,
    attrs: dict[str, Any],
    given: Parsed,
) -> xr.Dataset:
    """Votes from a matrix, and its rows' `members` under the names of Voteview's members file."""
    positions, distinct = factorize(matrix.to_numpy().ravel())
    ids = _numbers(column(members, "icpsr"), names.LEGISLATOR)
    order = np.argsort(ids, kind="stable")
    positions, ids = positions.reshape(matrix.shape)[order], texts(ids[order])
    rows = unrepeated_rows(ids, positions, distinct, names.LEGISLATOR, must_agree=True)
    both = {names.LEGISLATOR: ids[rows], names.ROLLCALL: texts(matrix.columns)}
    votes = assemble(positions[rows], distinct, codes, both, {}, given.options)
    members = members.iloc[order[rows]].assign(icpsr=ids[rows])
    votes.attrs = _chamber(members, given.name) | attrs
    fuller = companion(given, "members", votes.attrs)
    if fuller is not None and set(ids) <= set(column(fuller, "icpsr")):
        members = fuller
    # Voteview's older files number the roll calls in their own way.
    rollcalls = companion(given, "rollcalls", votes.attrs)
    if rollcalls is not None and set(column(rollcalls, "rollnumber")) != set(both[names.ROLLCALL]):
        rollcalls = None
    return labelled(votes, members, rollcalls, given)


def _chamber(members: pd.DataFrame, name: str) -> dict[str, Any]:
    """From a name such as S116 or hou112kh, or else from the districts: a senator has none."""
    if named := re.match(r"(?i)(h|s)(ou|ouse|en|enate)?_?([0-9]|all)", name):
        return {names.CHAMBER: names.HOUSE if named[1] in "hH" else names.SENATE}
    districts = {
        district.lstrip("0") or "0" for district in column(members, "districtcode") if district
    }
    if not districts:
        return {}
    return {names.CHAMBER: names.SENATE if districts == {"0"} else names.HOUSE}


def read_pscl(given: Parsed) -> list[xr.Dataset]:
    """From the `rollcall` class of R's pscl package."""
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


class _Presumed(Codes):
    def settled(self, counts: Mapping[str, int]) -> Codes:
        rest = {code: n for code, n in counts.items() if code not in self.declared}
        # Plain yeas and nays outnumber any kind of pair. Without nays, a 0 may be one.
        paired = max(rest.get(code, 0) for code in "2345")
        plain = rest.get("1", 0) >= paired and rest.get("6", 0) >= max(paired, 1)
        if plain or rest.keys() <= {"1", *_NO_SIDE}:
            return self.over(VOTEVIEW_CODES)
        if rest.keys() - {""} == {"0", "1"}:
            warn(
                "It has Voteview's headings, but only the codes 1 and 0, so 0 is read as nay. If "
                f"that is right, set {keywords(yea=1, nay=0)}. If 0 is no vote, set "
                f"{keywords(yea=1, nay=6, missing=0)}."
            )
        return Codes(self.declared, self.abstaining)


def presumed_codes(options: Options) -> Codes:
    codes = options.codes
    return codes if codes.complete else _Presumed(codes.declared, codes.abstaining)


def prefixes(chamber: Any, congress: Any) -> list[str]:
    """The starts of the names of the files that cover a chamber, the smallest file first."""
    letter = str(chamber)[:1]
    return [f"{a}{b}" for b in (f"{congress:0>3}", congress, "all") for a in (letter, "HS")]


def companion(given: Parsed, kind: str, attrs: dict[str, Any]) -> pd.DataFrame | None:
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
        rows = np.arange(len(table))
        if names.CONGRESS in table and names.CONGRESS in attrs:
            rows = rows[matching(table[names.CONGRESS], names.CONGRESS, attrs[names.CONGRESS])]
        if names.CHAMBER in table and names.CHAMBER in attrs:
            chambers = table[names.CHAMBER].take(rows)
            own, presidents = (
                matching(chambers, names.CHAMBER, one)
                for one in (attrs[names.CHAMBER], names.PRESIDENT)
            )
            # One who moved from the chamber to the presidency has two ids, so two rows.
            rows = rows[(own | presidents) & own.any()]
        if len(rows):
            return table.take(rows)
    return None


def is_president(table: pd.DataFrame) -> np.ndarray:
    return matching(column(table, names.CHAMBER), names.CHAMBER, names.PRESIDENT)


def labelled(
    votes: xr.Dataset,
    members: pd.DataFrame,
    rollcalls: pd.DataFrame | None,
    given: Parsed,
) -> xr.Dataset:
    options = given.options
    people = _people(members, given, votes.attrs)
    if party := presidents.party_in(presidents.number_of(votes.attrs)) or _listed(votes, people):
        votes.attrs[names.PRESIDENT_PARTY] = party
    votes = _with_table(votes, people, names.LEGISLATOR, "members", options)
    role = votes[names.ROLE].values
    unlisted = np.isin(votes[names.LEGISLATOR], icpsr.PRESIDENT_IDS)
    role[role == ""] = np.where(unlisted, names.PRESIDENT, names.MEMBER)[role == ""].tolist()
    if rollcalls is not None:
        votes = _with_table(votes, _rollcalls(rollcalls), names.ROLLCALL, "rollcalls", options)
    votes.attrs[names.CITATION] = icpsr.CITATION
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


def _people(members: pd.DataFrame, given: Parsed, attrs: dict[str, Any]) -> pd.DataFrame:
    states = column(members, "stateabbrev")
    if "stateabbrev" not in members:
        codes = column(members, "stateicpsr")
        states = np.array([icpsr.STATES.get(c.lstrip("0"), c) for c in codes], dtype=object)
    parties, codes = icpsr.PARTIES, column(members, "partycode")
    # Poole's files give Jefferson's Republicans the code of today's, who date from the 33rd.
    if (presidents.number_of(attrs) or _FIRST_REPUBLICANS) < _FIRST_REPUBLICANS:
        codes = np.where(codes == "200", "13", codes)
    if set(codes) - {"", *icpsr.PARTY_LETTERS} and (
        (listing := companion(given, "parties", attrs)) is not None
    ):
        stated = zip(column(listing, "partycode"), column(listing, "partyname"), strict=True)
        parties = parties | {code: name for code, name in stated if name}
    parties = parties | icpsr.PARTY_LETTERS | {"0": ""}  # an .ord file has 0 for an unknown party
    role = np.where(np.isin(states, icpsr.TERRITORIES), names.DELEGATE, names.MEMBER).astype(object)
    role[is_president(members) | (states == icpsr.PRESIDENT_STATE)] = names.PRESIDENT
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
