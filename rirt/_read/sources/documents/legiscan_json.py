"""LegiScan's JSON, in which each roll call, person and bill is a file of its own."""

from dataclasses import dataclass, field, replace
from typing import Any

from rirt import _names as names
from rirt._errors import warn
from rirt._read.folders.ballots import BallotBox, Voter
from rirt._read.layouts.parts import part_label
from rirt._read.terms.cells import listed, text
from rirt._read.terms.options import Options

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
