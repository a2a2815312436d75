"""The second step: which layout or publisher a parsed input has. Nothing here opens a file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError
from rirt._read.build.long import read_long_file
from rirt._read.build.parts import saved_votes
from rirt._read.build.rollcall_tables import Table, Tables, read_tables
from rirt._read.build.wide import GIVE_THE_FOLDER, read_wide_file
from rirt._read.cells import factorize, key, texts
from rirt._read.codes import like_votes
from rirt._read.folder import Documents, Folder, read_folder
from rirt._read.headings import ID_COLUMNS, heads_both_sides, long_columns, poole_columns
from rirt._read.options import TABLE_OPTIONS, Options
from rirt._read.parse.formats import Parsed
from rirt._read.parse.r import RollCall
from rirt._read.publishers import legiscan, open_states, public_whip, voteview

_WIDEST_SIDE_FILE = 30
# Publishers' other files, which users open by mistake: their headings, and what each lists.
_SIDE_FILES = (
    ({"icpsr", "bioname", "nominatedim1"}, "members", "votes"),
    ({"rollnumber", "yeacount", "naycount"}, "rollcalls", "votes"),
    ({"partycode", "nmembers"}, "parties", "votes"),
    ({"peopleid", "partyid", "roleid"}, "people", "votes"),
    ({"rollcallid", "yea", "nay", "nv", "total"}, "roll calls", "votes"),
    ({"motiontext", "organizationid", "billactionid"}, "roll calls", "vote_people"),
)
_MOST_ROWS, _MOST_COLUMNS = 3000, 30  # of one roll call's table

_NOT_WIDE = ("labels", "transpose")


@dataclass(frozen=True)
class Layout:
    """One way of laying out votes."""

    title: str  # for messages, such as "LegiScan's votes"
    matches: Callable[[Parsed], bool]
    build: Callable[[Any], list[xr.Dataset]]  # from a `Parsed`; several, if congresses are apart
    unused: tuple[str, ...] = ()  # options that would have no effect, and so are refused
    reads_many: bool = False  # whether it takes a folder or archive as a whole


def detect(parsed: Parsed) -> Layout:
    """The first of the known layouts that matches, or else that of a plain table, long or wide."""
    for layout in LAYOUTS:
        if layout.matches(parsed):
            return layout
    if parsed.error:
        raise parsed.error
    headings = parsed.headings
    for telling, listing, wanted in _SIDE_FILES:
        narrow = len(headings) < _WIDEST_SIDE_FILE
        if narrow and telling <= headings and not headings & {"castcode", "vote"}:
            raise InputError(
                f"It lists {listing}, not votes. Give the {wanted} file that lies beside it."
            )
    if _is_one_roll_call(parsed.table, parsed.options):
        raise InputError(f"It has one answer for each legislator. {GIVE_THE_FOLDER}.")
    return LONG if LONG.matches(parsed) else WIDE


def _is_long(frame: pd.DataFrame, options: Options) -> bool:
    if options.vote is not None or None not in (options.legislator, options.rollcall):
        return True
    if options.transpose or options.labels is not None:
        return False
    frame, columns = long_columns(frame.loc[:, ~frame.columns.duplicated()], options)
    if all(columns[dim] is not None for dim in names.CELL):
        distinct = [len(factorize(frame[columns[dim]])[1]) for dim in names.CELL]
        if all(key(columns[dim]) in ID_COLUMNS[dim] for dim in names.CELL):
            # Among a legislator's labels, or a roll call's, neither would repeat.
            if max(distinct) < len(frame) or columns[names.VOTE] is not None:
                return True
        elif max(distinct) <= len(frame) / 2:  # a roll call may itself be called "Motion"
            return True
    if columns[names.VOTE] is None:
        return False
    _, codes = factorize(frame[columns[names.VOTE]])
    return len(codes) < len(frame) / 2 and key(columns[names.VOTE]) == names.VOTE


def _is_one_roll_call(frame: pd.DataFrame, options: Options) -> bool:
    """Whether each legislator has one row and one answer, as in a file from a folder of such."""
    stated = options.rollcall, options.labels, options.transpose
    rows, columns = frame.shape
    if any(one is not None for one in stated) or not 1 < rows <= _MOST_ROWS:
        return False
    if columns > _MOST_COLUMNS:
        return False
    if not heads_both_sides(map(key, frame), options):
        cells = (found[found != ""] for found in (texts(values) for _, values in frame.items()))
        if sum(len(set(v)) > 1 and like_votes(v, options.codes) for v in cells) > 1:
            return False
        with suppress(InputError):
            if long_columns(frame, options)[1][names.ROLLCALL] is not None:
                return False
    with suppress(InputError):
        table = Table.of(frame, options)
        if table.answers() is None or (found := table.voters()) is None:
            return False
        rest = (values[values != ""] for values in table.columns.values())
        return len(set(found[0])) > 0.9 * rows and not any(
            len(set(v)) > 1 and like_votes(v, options.codes) for v in rest
        )
    return False


def _has_ballots(parsed: Parsed, kind: type) -> bool:
    return isinstance(parsed, Folder) and isinstance(parsed.ballots, kind)


def _has_columns(parsed: Parsed, columns: dict[str, str]) -> bool:
    """Whether the table has a publisher's columns, and the user has named no others."""
    named = {role: [*map(key, as_list(getattr(parsed.options, role)))] for role in columns}
    agrees = all(named[role] in ([], [name]) for role, name in columns.items())
    return agrees and set(columns.values()) <= parsed.headings


def _names_no_column(options: Options) -> bool:
    return all(getattr(options, role) is None for role in (*names.CELL, names.VOTE))


def _is_open_states(parsed: Parsed) -> bool:
    if len(parsed.input.files) > 1:
        return bool(open_states.sessions(parsed.input))
    return parsed.headings >= open_states.COLUMNS and _has_columns(parsed, open_states.ROLES)


def _is_public_whip(parsed: Parsed) -> bool:
    options, members = parsed.options, parsed.headings - public_whip.HEADINGS - {"bill"}
    if not _names_no_column(options) or options.labels is not None or options.transpose is False:
        return False
    others = [name for name in members if not public_whip.MEMBER.fullmatch(name)]
    return parsed.headings >= public_whip.HEADINGS and len(others) < len(members) / 2


def _is_legiscan(parsed: Parsed) -> bool:
    own = {*legiscan.COLUMNS.values(), "votedesc"}
    return _names_no_column(parsed.options) and parsed.headings == own


def _is_voteview_wide(parsed: Parsed) -> bool:
    frame, options = parsed.table, parsed.options
    if any(
        getattr(options, option) is not None
        for option in (*voteview.LONG_COLUMNS, "labels", "transpose")
    ):
        return False
    found = poole_columns(frame)
    if None in list(found.values())[:-1] or frame.columns.has_duplicates:
        return False
    after_name = list(frame)[list(frame).index(found["bioname"]) + 1 :]
    return (
        bool(after_name)
        and all(voteview.VOTE_COLUMN.fullmatch(key(name)) for name in after_name)
        and all(map(str.isdigit, filter(None, texts(frame[found["stateicpsr"]]))))
    )


def _has_a_column_for_each_answer(parsed: Parsed) -> bool:
    """Whether one table of many roll calls is laid out like the Bundestag's."""
    options = parsed.options
    # Digits head the roll calls of a wide table, and its yeas and nays may be the same digits.
    words = {name for name in parsed.headings if not name.isdigit()}
    if options.vote is None and options.transpose is None and heads_both_sides(words, options):
        with suppress(InputError):
            box = _as_tables(parsed).box
            return sum(len(ballot.voters) for ballot in box.ballots) >= 2 * len(box.voters) > 0
    return False


def _as_tables(parsed: Parsed) -> Tables:
    tables = Tables(parsed.options)
    tables.add(parsed.name, parsed.table)
    return tables


LAYOUTS = [
    Layout(
        "JSON or XML files",
        lambda parsed: _has_ballots(parsed, Documents),
        read_folder,
        unused=(*names.CELL, names.VOTE, *_NOT_WIDE, "sheet", "encoding"),
        reads_many=True,
    ),
    Layout(
        "a table for each roll call",
        lambda parsed: _has_ballots(parsed, Tables),
        read_folder,
        reads_many=True,
    ),
    Layout("Open States' votes", _is_open_states, open_states.read_csv_set, _NOT_WIDE, True),
    Layout(
        "a saved file",
        lambda parsed: isinstance(parsed.contents, xr.Dataset | xr.DataTree),
        lambda parsed: saved_votes(parsed.contents, parsed.options),
        unused=TABLE_OPTIONS,
    ),
    Layout(
        "a rollcall object",
        lambda parsed: isinstance(parsed.contents, RollCall),
        voteview.read_pscl,
        unused=(*names.CELL, names.VOTE, *_NOT_WIDE, "repeated"),
    ),
    Layout(
        "Voteview's votes",
        lambda parsed: _has_columns(parsed, voteview.LONG_COLUMNS),
        voteview.read_long_form,
        unused=_NOT_WIDE,
    ),
    Layout("Voteview's votes", _is_voteview_wide, voteview.read_wide_form),
    Layout("the Public Whip's matrix", _is_public_whip, public_whip.read_matrix, ("repeated",)),
    Layout("LegiScan's votes", _is_legiscan, legiscan.read_csv_set, unused=_NOT_WIDE),
    Layout(
        "a table with a column for each answer",
        _has_a_column_for_each_answer,
        lambda parsed: read_tables(_as_tables(parsed), parsed.options),
    ),
]
LONG = Layout(
    "a long table",
    lambda parsed: _is_long(parsed.table, parsed.options),
    read_long_file,
)
WIDE = Layout(
    "a wide table", lambda _: True, lambda parsed: read_wide_file(parsed.table, parsed.options)
)
