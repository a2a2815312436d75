"""Open States' CSV tables of a session, whose votes are in `vote_people`, and its JSON of bills."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._checks import as_list
from rirt._errors import InputError, warn
from rirt._read.build.ballots import BallotBox, Voter
from rirt._read.build.gathering import gather
from rirt._read.cells import key, text, texts
from rirt._read.headings import by_key, column, id_column
from rirt._read.options import Options
from rirt._read.parse.files import File, Input, is_table
from rirt._read.parse.formats import Parsed, read_side_table
from rirt._text import listed

COLUMNS = {"voteeventid", "option", "votername", "voterid"}
ROLES = {names.ROLLCALL: "voteeventid", names.VOTE: "option"}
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
    box, options = BallotBox(from_tables=True), given.options
    for role, own in ROLES.items():
        if [*map(key, as_list(getattr(options, role)))] != [own]:
            options.refuse("Open States' votes", role)
    for file in [given.file] if len(given.input.files) == 1 else sessions(given.input):
        frame = read_side_table(file, options) if given.table.empty else given.table
        if not set(table := by_key(frame)) >= COLUMNS:
            raise InputError(f"{file.name} is not Open States' table of votes. Download it again.")
        events, counts = _events(file, options), _counts(file, options)
        ids, called, answers, event = (
            column(table, name) for name in ("voterid", "votername", "option", "voteeventid")
        )
        if options.legislator is not None:
            frame, named = id_column(frame, options.legislator, names.LEGISLATOR)
            ids = texts(frame[named])
        if len(lost := np.flatnonzero((event == "") | (ids + called == ""))):
            warn(
                f"Data row {listed(lost + 1)} of {file.name} lacks its roll call or its voter, "
                "and is left out."
            )
        for id_, rows in pd.Series(event).groupby(event, sort=False).indices.items():
            votes = [(Voter(ids[i], called[i]), answers[i]) for i in rows if ids[i] or called[i]]
            stated = counts.get((id_, "yes")), counts.get((id_, "no"))
            if id_:
                box.add(file.name, id_, events.get(id_, {}), votes, (id_,), counts=stated)
    pieces = gather(box, options.codes, options, pooled=True)
    return [votes.assign_attrs({names.CITATION: CITATION}) for votes in pieces]


def add_bills(box: BallotBox, place: str, document: Any) -> bool:
    """Whether the document is a bill or a list of them, whose votes are then added."""
    bills = document if isinstance(document, list) else [document]
    if not bills or not all(isinstance(b, dict) and "legislative_session" in b for b in bills):
        return False
    for bill in bills:
        for number, vote in enumerate(bill.get("votes") or [], 1):
            chamber = text(vote.get("organization__classification"))
            labels = {
                names.DESCRIPTION: text(vote.get("motion_text")),
                names.RESULT: text(vote.get("result")),
                names.CONGRESS: text(bill["legislative_session"]),
                names.CHAMBER: chamber,
                names.DATE: text(vote.get("start_date"))[:10],
                names.BILL: text(bill.get("identifier")),
                "title": text(bill.get("title")),
            }
            votes = [
                (Voter(text(one.get("voter_id")), text(one["voter_name"])), text(one["option"]))
                for one in vote["votes"]
                if one.get("voter_id") or text(one["voter_name"])
            ]
            counts = {count["option"]: count["value"] for count in vote.get("counts") or []}
            id_ = text(vote.get("id")) or f"{labels[names.BILL] or text(bill.get('id'))}-{number}"
            identity = id_, labels[names.CONGRESS], text(bill.get("id"))
            box.add(
                place, id_, labels, votes, identity, counts=(counts.get("yes"), counts.get("no"))
            )
    return True


def _counts(file: File, options: Options) -> dict[tuple[str, str], str]:
    """By roll call and answer."""
    for other in file.beside(_STEM.sub("vote_counts", file.stem)):
        table = by_key(read_side_table(other, options))
        cells = zip(column(table, "voteeventid"), column(table, "option"), strict=True)
        return dict(zip(cells, column(table, "value"), strict=True))
    return {}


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
    called = _called(options)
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


def _called(options: Options) -> dict[str, str]:
    """The user may call a chamber as Open States does."""
    return {} if key(str(options.chamber)) in _CHAMBERS else _CHAMBERS


def with_chambers(box: BallotBox, options: Options) -> BallotBox:
    """The ballots of `add_bills`, with their chambers as the user calls them."""
    called, ballots = _called(options), []
    for ballot in box.ballots:
        own = ballot.labels[names.CHAMBER]
        ballots.append(
            replace(ballot, labels=ballot.labels | {names.CHAMBER: called.get(own, own)})
        )
    return replace(box, ballots=ballots)


def _chamber(id_: str, bodies: Rows) -> str:
    """A committee's votes belong to its chamber. Without the table, an id must serve."""
    for _ in bodies:  # parents could form a ring
        body = bodies.get(id_, {})
        if body.get("classification") in (*_CHAMBERS, "legislature") or not body.get("parentid"):
            return body.get("classification") or id_
        id_ = body["parentid"]
    return id_
