"""Open States' CSV tables of a session, whose votes are in `vote_people`."""

import re

import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, warn
from rirt._read.folders.ballots import BallotBox, Voter
from rirt._read.folders.gathering import gather
from rirt._read.formats.locating import File, is_table
from rirt._read.formats.opening import Input, read_side_table
from rirt._read.sources import saved
from rirt._read.sources.source import Source
from rirt._read.terms.cells import key
from rirt._read.terms.headings import by_key, column
from rirt._read.terms.options import Options

_COLUMNS = {"voteeventid", "option", "votername", "voterid"}
_STEM = re.compile("vote_people$", re.IGNORECASE)
_CHAMBERS = {"lower": names.HOUSE, "upper": names.SENATE}
_LABELS = {
    names.DESCRIPTION: "motiontext",
    names.RESULT: "result",
    names.CONGRESS: "sessionidentifier",
}
CITATION = "Open States, https://openstates.org/"
Rows = dict[str, dict[str, str]]


def _sessions(given: Input) -> list[File]:
    return [f for f in given.everything.values() if is_table(f) and _STEM.search(f.stem)]


def _claims(given: Input) -> bool:
    if any(getattr(given.options, role) is not None for role in (*names.CELL, names.VOTE)):
        return False
    if len(given.everything) > 1:
        return bool(_sessions(given))
    if saved.SOURCE.claims(given):
        return False
    if {"motiontext", "organizationid", "billactionid"} <= given.headings:
        raise InputError("It lists roll calls, not votes. Give the vote_people file beside it.")
    return given.headings >= _COLUMNS


def _read(given: Input) -> list[xr.Dataset]:
    box, options, alone = BallotBox(), given.options, len(given.everything) == 1
    for file in [given.file] if alone else _sessions(given):
        table = by_key(given.table if alone else read_side_table(file, options))
        if not set(table) >= _COLUMNS:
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


SOURCE = Source(
    "Open States' votes",
    _claims,
    _read,
    unused=("labels", "transpose"),
    reads_many=True,
)
