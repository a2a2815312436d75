"""LegiScan's CSV files, and its JSON, which has a file for each roll call, person and bill."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._errors import warn
from rirt._read.build.ballots import BallotBox, Voter
from rirt._read.build.joining import join
from rirt._read.build.long import long_votes
from rirt._read.build.parts import part_label
from rirt._read.cells import WORDS, combined, factorize, listed, spelling, text, texts
from rirt._read.codes import Codes
from rirt._read.headings import by_key
from rirt._read.options import Options
from rirt._read.parse.formats import Parsed

COLUMNS = {names.LEGISLATOR: "peopleid", names.ROLLCALL: "rollcallid", names.VOTE: "vote"}
CODES = Codes.declare(yea=[1, "yea"], nay=[2, "nay"], missing=[3, 4, "nv", "absent"])
_LABELS = {
    names.LEGISLATOR: ("people", ["name", "party", "district"]),
    names.ROLLCALL: ("rollcalls", ["date", "chamber", "description", "billid"]),
}
CITATION = "LegiScan, https://legiscan.com/ (CC BY 4.0)"


def read_csv_set(given: Parsed) -> list[xr.Dataset]:
    options, table = given.options, by_key(given.table)
    if options.codes.complete or _numbers_hold(table):
        columns, codes = COLUMNS, options.codes_or(CODES)
    else:
        columns, codes = COLUMNS | {names.VOTE: "votedesc"}, options.codes
    votes = long_votes(table[list(columns.values())], columns, codes, options)
    for dim, (kind, wanted) in _LABELS.items():
        if (table := _companion(given, kind)) is not None:
            table = table[[name for name in (COLUMNS[dim], *wanted) if name in table]]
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


_NUMBERS = {"yea": "1", "nay": "2", "nv": "3", "absent": "4"}
_WORDS = {number: word for word, number in _NUMBERS.items()}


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
        self.box.add(place, id_, labels, votes, (id_,))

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
