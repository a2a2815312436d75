"""Voteview's votes: the long CSV files, and the wide form of .ord, Stata and pscl."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.formats.opening import Input
from rirt._read.layouts.assemble import assemble
from rirt._read.layouts.long import long_votes
from rirt._read.layouts.parts import PART_NAMES, split
from rirt._read.layouts.wide import unrepeated_rows
from rirt._read.sources.voteview import icpsr as known
from rirt._read.sources.voteview.companions import companion
from rirt._read.sources.voteview.digits import presumed_codes
from rirt._read.sources.voteview.labelling import labelled
from rirt._read.terms.cells import combined, factorize, key, listed, texts
from rirt._read.terms.codes import Codes
from rirt._read.terms.headings import by_key, column, usual_column
from rirt._read.terms.options import Options

_LONG = {names.LEGISLATOR: "icpsr", names.ROLLCALL: "rollnumber", names.VOTE: "castcode"}
_WIDE = {
    "icpsr": ["id", "idno", "icpsr"],
    "stateicpsr": ["state"],
    "partycode": ["party"],
    "bioname": ["name"],
    names.CONGRESS: ["cong", "congress"],
    "districtcode": ["dist", "district"],
}
_NUMBER = re.compile(r"[0-9]{1,9}")
_VOTE_COLUMN = re.compile(r"(v|var)([0-9]{1,6})")


def is_long(given: Input) -> bool:
    named = {role: as_list(getattr(given.options, role)) for role in _LONG}
    agrees = all([*map(key, named[role])] in ([], [name]) for role, name in _LONG.items())
    return agrees and set(_LONG.values()) <= given.headings


def read_long_form(given: Input) -> list[xr.Dataset]:
    frame, options, pieces = by_key(given.table), given.options, []
    frame, presidents = _seat_presidents(frame, options)
    for part in split({name: frame[name] for name in PART_NAMES if name in frame}, options):
        rows = part.rows(frame)
        # Someone who merged the members into the votes still gets their labels.
        own = rows.drop_duplicates("icpsr") if "bioname" in rows else None
        codes = presumed_codes(options)
        votes = long_votes(rows[list(_LONG.values())], _LONG, codes, options)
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


def _seat_presidents(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, list[str]]:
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
    held = pd.Series(positions[~his]).groupby(rollcalls[~his]).agg(["min", "max"])
    held = held.reindex(rollcalls[his])
    certain = (held["min"] == held["max"]).to_numpy()
    if options.president and not certain.all():
        warn(
            f"{np.count_nonzero(~certain):,} of the president's positions are left out, because "
            "their rows do not say which chamber voted. Read each chamber from a file of its own."
        )
    kept = ~his
    kept[his] = certain
    positions[his & kept] = held["min"].to_numpy()[certain]
    seated = pd.Categorical.from_codes(positions, chambers)
    return frame.assign(**{names.CHAMBER: seated})[kept], presidents


def _numbers(ids: np.ndarray, dim: str) -> np.ndarray:
    if ids.dtype == object and (odd := [label for label in ids if not _NUMBER.fullmatch(label)]):
        raise InputError(
            f"Voteview's {_LONG[dim]} is a whole number, but here it is {listed(odd)}. "
            "Correct it, or download the file again."
        )
    return ids.astype(np.int64)


def _bare_members(votes: xr.Dataset, given: Input, stated: list[str]) -> pd.DataFrame:
    """What the ids alone tell."""
    ids = votes[names.LEGISLATOR].values
    presidents = np.isin(ids, known.PRESIDENT_IDS) | np.isin(texts(ids), stated)
    if given.options.legislator_table is None:
        taken = f", and id {listed(ids[presidents])} is taken to be the president"
        warn(
            f"No members file lies beside {given.name}, so names and parties are unknown"
            f"{taken if presidents.any() else ''}. Download it from voteview.com into that folder."
        )
    return pd.DataFrame({"icpsr": ids, names.CHAMBER: np.where(presidents, names.PRESIDENT, "")})


def _check_complete(votes: xr.Dataset, rollcalls: pd.DataFrame, given: Input) -> None:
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


def is_wide(given: Input) -> bool:
    frame, options = given.table, given.options
    if any(getattr(options, option) is not None for option in (*_LONG, "labels", "transpose")):
        return False
    found = {name: usual_column(frame, usual) for name, usual in _WIDE.items()}
    if None in list(found.values())[:-1] or frame.columns.has_duplicates:
        return False
    after_name = list(frame)[list(frame).index(found["bioname"]) + 1 :]
    return (
        bool(after_name)
        and all(_VOTE_COLUMN.fullmatch(key(name)) for name in after_name)
        and all(map(str.isdigit, filter(None, texts(frame[found["stateicpsr"]]))))
    )


def read_wide_form(given: Input) -> list[xr.Dataset]:
    frame, options = given.table, given.options
    options.refuse("a table with one row for each legislator", "repeated")
    found = {name: usual_column(frame, usual) for name, usual in _WIDE.items()}
    members = pd.DataFrame({name: texts(frame[c]) for name, c in found.items() if c is not None})
    matrix = frame.iloc[:, list(frame).index(found["bioname"]) + 1 :]
    # V7 is the seventh roll call, but var7 is only the seventh column.
    parsed = [_VOTE_COLUMN.fullmatch(key(name)) for name in matrix]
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
    given: Input,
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
    if fuller is not None and set(members["icpsr"]) <= set(column(fuller, "icpsr")):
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
