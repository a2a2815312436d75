"""LegiScan's CSV files, and its JSON, which has a file for each roll call, person and bill."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.screening import dropped_coordinates
from rirt._errors import warn
from rirt._read.build.ballots import BallotBox, Voter
from rirt._read.build.joining import join
from rirt._read.build.labels import check_counts
from rirt._read.build.long import long_votes
from rirt._read.build.parts import part_label, split_votes
from rirt._read.cells import WORDS, combined, factorize, spelling, text, texts
from rirt._read.codes import Codes
from rirt._read.headings import by_key, column
from rirt._read.options import Options
from rirt._read.parse.formats import Parsed
from rirt._text import listed
from rirt._wording import option

COLUMNS = {names.LEGISLATOR: "peopleid", names.ROLLCALL: "rollcallid", names.VOTE: "vote"}
CODES = Codes.declare(yea=[1, "yea"], nay=[2, "nay"], missing=[3, 4, "nv", "absent"])
_LABELS = {
    names.LEGISLATOR: ("people", ["name", "party", "district"]),
    names.ROLLCALL: ("rollcalls", ["date", "chamber", "description", "billid"]),
}
_OTHER_DISTRICTS = {names.HOUSE: "SD-", names.SENATE: "HD-"}
CITATION = "LegiScan, https://legiscan.com/ (CC BY 4.0)"

_NUMBERS = {"yea": "1", "nay": "2", "nv": "3", "absent": "4"}
_WORDS = {number: word for word, number in _NUMBERS.items()}


def read_csv_set(given: Parsed) -> list[xr.Dataset]:
    options, table = given.options, by_key(given.table)
    if options.codes.complete or _numbers_hold(table):
        columns, codes = COLUMNS, options.codes_or(CODES)
    else:
        columns, codes = COLUMNS | {names.VOTE: "votedesc"}, options.codes
    table = _without_conflicts(table[list(columns.values())], columns, options)
    votes = long_votes(table, columns, codes, options)
    for dim, (kind, wanted) in _LABELS.items():
        if (table := _companion(given, kind)) is not None:
            if dim == names.ROLLCALL and not options.codes.declared:
                _check_counts(votes, table)
            table = table[[name for name in (COLUMNS[dim], *wanted) if name in table]]
            if "billid" in table:
                table = _with_bills(table, _companion(given, "bills"))
            votes = join(votes, table, dim, options)
        elif getattr(options, f"{dim}_table") is None:
            lost = "names and parties are unknown" if kind == "people" else "its chambers are mixed"
            warn(f"No {kind}.csv lies beside {given.name}, so {lost}. Put it in the same folder.")
    pieces = [votes] if options.rollcall_table is not None else split_votes(votes, options)
    return [without_visitors(v).assign_attrs({names.CITATION: CITATION}) for v in pieces]


def _without_conflicts(
    table: pd.DataFrame, columns: dict[str, str], options: Options
) -> pd.DataFrame:
    """Leave out both rows, where a few cells have two different votes."""
    who, what, how = (factorize(table[name])[0] for name in columns.values())
    cells = pd.Series(combined(who, what))
    if options.repeated is not None or cells.is_unique:
        return table
    differ = (pd.Series(how).groupby(cells).transform("nunique") > 1).to_numpy()
    if not 0 < cells[differ].nunique() <= len(cells) / 10:
        return table
    ids = (texts(table[columns[dim]][differ]) for dim in names.CELL)
    places = dict.fromkeys(f"{a} on {b}" for a, b in zip(*ids, strict=True))
    warn(
        "Two different votes are given, and neither is counted, for "
        f"{listed(places, quote=False)}. If a vote was changed, {option('repeated=')} says which "
        "to keep."
    )
    return table[~differ]


def _check_counts(votes: xr.Dataset, rollcalls: pd.DataFrame) -> None:
    ids, matrix = texts(votes[names.ROLLCALL].values), votes[names.VOTE].values
    counts = {s: pd.to_numeric(column(rollcalls, s), errors="coerce") for s in ("yea", "nay")}
    stated = pd.DataFrame(counts, column(rollcalls, "rollcallid")).groupby(level=0).last()
    found = np.transpose([(matrix == side).sum(axis=0) for side in (names.YEA, names.NAY)])
    check_counts(ids, found, stated.reindex(ids).to_numpy(float))


def without_visitors(votes: xr.Dataset) -> xr.Dataset:
    """Drop the other chamber's members. LegiScan files a joint committee under one chamber.

    It gives only a member's last district, so one who voted on the floor has since moved.
    """
    other = _OTHER_DISTRICTS.get(votes.attrs.get(names.CHAMBER, ""))
    if other is None or names.DISTRICT not in votes.coords:
        return votes
    outside = np.array([d.startswith(other) for d in texts(votes[names.DISTRICT].values)], bool)
    cast = votes[names.VOTE].values != names.NO_VOTE
    own, others = cast[~outside].sum(axis=0), cast[outside].sum(axis=0)
    floor = (own > own.max() / 2) & (others < own / 4)
    visitors = outside & ~cast[:, floor].any(axis=1)
    if not (visitors.any() and floor.any()):
        return votes
    who = votes[names.NAME if names.NAME in votes.coords else names.LEGISLATOR].values
    warn(
        "Members of the other chamber, who vote here only in joint committees or sittings, are "
        f"left out: {listed(who[visitors])}."
    )
    reasons = np.where(visitors, "a member of the other chamber", "").astype(object)
    record = dropped_coordinates(votes, reasons, np.full(cast.shape[1], "", dtype=object))
    return votes.isel({names.LEGISLATOR: ~visitors}).assign_coords(record)


def _numbers_hold(table: pd.DataFrame) -> bool:
    """Whether the numbers are LegiScan's, going by the words beside them."""
    (numbers, digits), (places, words) = (factorize(table[name]) for name in ("vote", "votedesc"))
    rows = np.unique(combined(numbers, places), return_index=True)[1]
    pairs = ((spelling(digits[numbers[row]]), spelling(words[places[row]])) for row in rows)
    return all(CODES.declared.get(digit) == WORDS[word] for digit, word in pairs if word in WORDS)


def _companion(given: Parsed, kind: str) -> pd.DataFrame | None:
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


@dataclass
class Session:
    box: BallotBox = field(default_factory=BallotBox)
    people: dict[str, Voter] = field(default_factory=dict)
    bills: dict[str, dict[str, str]] = field(default_factory=dict)

    def add(self, place: str, document: dict[str, Any]) -> bool:
        """Whether the document is LegiScan's, with its wrapper or without."""
        if "roll_call_id" in (rollcall := _inside(document, "roll_call")):
            self._add_rollcall(place, rollcall)
        elif "people_id" in (person := _inside(document, "person")):
            self._add_person(person)
        elif "sessionpeople" in document:
            for person in document["sessionpeople"]["people"]:
                self._add_person(person)
        elif {"bill_id", "bill_number"} <= (bill := _inside(document, "bill")).keys():
            self.bills[text(bill["bill_id"])] = {
                names.BILL: text(bill["bill_number"]),
                "title": text(bill.get("title")),
                names.CONGRESS: text(_inside(bill, "session").get("session_name")),
            }
        else:
            return False
        return True

    def _add_person(self, person: dict[str, Any]) -> None:
        id_, name, party, district = (
            text(person.get(own)) for own in ("people_id", "name", "party", "district")
        )
        self.people[id_] = Voter(id_, name, party, district=district)

    def _add_rollcall(self, place: str, rollcall: dict[str, Any]) -> None:
        votes = [(Voter(text(vote["people_id"])), _answer(vote)) for vote in rollcall["votes"]]
        labels = {
            names.CHAMBER: part_label(names.CHAMBER, rollcall.get("chamber")),
            names.DATE: text(rollcall.get("date")).replace("0000-00-00", ""),
            names.DESCRIPTION: text(rollcall.get("desc")),
            names.BILL: text(rollcall.get("bill_id")),
        }
        id_ = text(rollcall["roll_call_id"])
        counts = rollcall.get("yea"), rollcall.get("nay")
        self.box.add(place, id_, labels, votes, (id_,), counts=counts)

    def labelled(self, options: Options) -> BallotBox:
        """The ballots, with what the files of people and bills say."""
        unknown = [voter.id for voter in self.box.voters if voter.id not in self.people]
        if unknown and options.legislator_table is None:
            warn(
                f"No file describes the people {listed(unknown)}, so their names and parties are "
                "unknown. Give the folder that holds both LegiScan's vote and people folders."
            )
        voters = {self.people.get(voter.id, voter): at for voter, at in self.box.voters.items()}
        ballots = [
            replace(ballot, labels=ballot.labels | self.bills.get(ballot.labels[names.BILL], {}))
            for ballot in self.box.ballots
        ]
        # The user may declare LegiScan's numbers, as for its CSV files.
        numbers = {w: n for w, n in _NUMBERS.items() if n in options.codes.declared}
        answers = {numbers.get(word, word): at for word, at in self.box.answers.items()}
        return BallotBox(ballots, voters, answers)


def _answer(vote: dict[str, Any]) -> str:
    stated = text(vote.get("vote_text") or vote["vote_id"]).casefold()
    return _WORDS.get(stated, stated)


def _inside(document: dict[str, Any], wrapper: str) -> dict[str, Any]:
    return inner if isinstance(inner := document.get(wrapper), dict) else document
