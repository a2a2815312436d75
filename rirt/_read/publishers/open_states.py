"""Open States' CSV tables of a session, whose votes are in `vote_people`."""

import re

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.build.ballots import BallotBox, Voter
from rirt._read.build.gathering import gather
from rirt._read.cells import key
from rirt._read.headings import by_key, column
from rirt._read.options import Options
from rirt._read.parse.files import File, Input, is_table
from rirt._read.parse.formats import Parsed, read_side_table

COLUMNS = {"voteeventid", "option", "votername", "voterid"}
_STEM = re.compile("vote_people$", re.IGNORECASE)
_CHAMBERS = {"lower": names.HOUSE, "upper": names.SENATE}
_LABELS = {
    names.DESCRIPTION: "motiontext",
    names.RESULT: "result",
    names.CONGRESS: "sessionidentifier",
}
CITATION = "Open States, https://openstates.org/"
Rows = dict[str, dict[str, str]]


def sessions(given: Input) -> list[File]:
    return [f for f in given.files.values() if is_table(f) and _STEM.search(f.stem)]


def read_csv_set(given: Parsed) -> list[xr.Dataset]:
    box, options, alone = BallotBox(), given.options, len(given.input.files) == 1
    for file in [given.file] if alone else sessions(given.input):
        table = by_key(read_side_table(file, options) if given.table.empty else given.table)
        if not set(table) >= COLUMNS:
            raise InputError(f"{file.name} is not Open States' table of votes. Download it again.")
        events = _events(file, options)
        ids, called, answers, event = (
            column(table, name) for name in ("voterid", "votername", "option", "voteeventid")
        )
        for id_, rows in pd.Series(event).groupby(event, sort=False).indices.items():
            if not id_:
                raise InputError(f"Data row {rows[0] + 1} of {file.name} has no vote_event_id.")
            votes = [(Voter(ids[i], called[i]), answers[i]) for i in rows if ids[i] or called[i]]
            box.add(file.name, id_, events.get(id_, {}), votes, (id_,))
    pieces = gather(box, options.codes, options, pooled=True)
    return [votes.assign_attrs({names.CITATION: CITATION}) for votes in pieces]


def _beside(file: File, kind: str, options: Options) -> Rows:
    """The rows of another of the session's tables, by id."""
    for other in file.beside(_STEM.sub(kind, file.stem), kind):
        table = by_key(read_side_table(other, options))
        rows = zip(*(column(table, name) for name in table), strict=True)
        return {row.get("id", ""): row for row in (dict(zip(table, r, strict=True)) for r in rows)}
    return {}


def _events(file: File, options: Options) -> Rows:
    """The labels of each roll call."""
    events, bodies, bills = (_beside(file, k, options) for k in ("votes", "organizations", "bills"))
    if not events and options.rollcall_table is None:
        warn(
            f"No table of votes lies beside {file.name}, so dates are unknown and any chambers are "
            "mixed. Put the session's other tables in the same folder."
        )
    # The user may call a chamber as Open States does.
    called = {} if key(str(options.chamber)) in _CHAMBERS else _CHAMBERS
    found = {}
    for id_, event in events.items():
        chamber = _chamber(event.get("organizationid", ""), bodies)
        bill = bills.get(event.get("billid", ""), {})
        found[id_] = {name: event.get(own, "") for name, own in _LABELS.items()} | {
            names.CHAMBER: called.get(chamber, chamber),
            names.DATE: event.get("startdate", "")[:10],
            names.BILL: bill.get("identifier", ""),
            "title": bill.get("title", ""),
        }
    return found


def _chamber(id_: str, bodies: Rows) -> str:
    """A committee's votes belong to its chamber. Without the table, an id must serve."""
    for _ in bodies:  # parents could form a ring
        body = bodies.get(id_, {})
        if body.get("classification") in (*_CHAMBERS, "legislature") or not body.get("parentid"):
            return body.get("classification") or id_
        id_ = body["parentid"]
    return id_
