"""A vote of Congress in a file of its own: the Clerk's or the Senate's XML, or either of the forms
of the unitedstates/congress project. All four give a roll call and a member the same ids.
"""

import re
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._errors import InputError, listening
from rirt._read.build.ballots import BallotBox, Voter
from rirt._read.build.labels import parse_dates
from rirt._read.build.parts import part_label
from rirt._read.cells import ABSTENTIONS, WORDS, text, texts
from rirt._read.codes import Codes
from rirt._read.publishers.icpsr import TERRITORIES

CITATION = "The unitedstates/congress project, https://github.com/unitedstates/congress (CC0)"
CODES = Codes({**WORDS, "guilty": names.YEA, "not guilty": names.NAY}, ABSTENTIONS)
_VICE_PRESIDENT = Voter("VP", "Vice President", role=names.PRESIDENT)
_VOTE_ID = re.compile(r"([hs])([0-9]+)-([0-9]+)\.(\w+)")
_FIELDS = ("id", "last_name", "first_name", "display_name", "party", "state")
# The XML has older abbreviations for the kinds of bill.
_BILLS = {"h": "hr", "hr": "hres", "sr": "sres", "hj": "hjres", "sj": "sjres"}
_BILLS |= {"hc": "hconres", "sc": "sconres"}


@lru_cache(maxsize=4096)
def _voter(*fields: Any) -> Voter:
    id_, last, first, shown, party, state = map(text, fields)
    name = ", ".join(filter(None, (last, first))) or shown
    if not (id_ or name):
        raise InputError("It lists a vote without an id or a name. Download it again.")
    role = names.DELEGATE if state in (*TERRITORIES, "XX") else names.MEMBER
    return Voter(id_, name, party, state, role=role)


def add_json(box: BallotBox, place: str, document: dict[str, Any]) -> bool:
    """Whether the document is a vote, which is then added."""
    answers = document.get("votes")
    if "vote_id" not in document and not (
        isinstance(answers, dict) and {"chamber", "number"} <= document.keys()
    ):
        return False
    if not isinstance(answers, dict) or not all(isinstance(v, list) for v in answers.values()):
        raise InputError("It does not list the members under each answer. Download it again.")
    votes = [
        (_VICE_PRESIDENT if member == "VP" else _voter(*map(member.get, _FIELDS)), answer)
        for answer, members in answers.items()
        for member in members
    ]
    id_ = text(document.get("vote_id"))
    implied = found.groups() if (found := _VOTE_ID.fullmatch(id_)) else [""] * 4
    chamber, number, congress, session = (
        text(document.get(name)) or other
        for name, other in zip(("chamber", "number", "congress", "session"), implied, strict=True)
    )
    bill = document.get("bill") or {}
    labels = {
        names.CHAMBER: part_label(names.CHAMBER, chamber),
        names.CONGRESS: congress,
        names.DATE: text(document.get("date"))[:10],
        names.BILL: (text(bill.get("type")) + text(bill.get("number"))).upper(),
        names.DESCRIPTION: text(document.get("question")),
        names.QUESTION: text(document.get("type")),
        names.RESULT: text(document.get("result")),
        "category": text(document.get("category")),
        names.REQUIRES: text(document.get("requires")),
    }
    id_ = id_ or f"{chamber}{number}-{congress}.{session}"
    identity = _identity(labels, number, session) if number else (id_, chamber, congress)
    box.add(place, id_, labels, votes, identity, text(document.get("updated_at")))
    return True


def add_xml(box: BallotBox, place: str, root: Element) -> bool:
    """Whether the document is a vote, which is then added."""
    add = {"roll": _add_projects, "rollcall-vote": _add_clerks, "roll_call_vote": _add_senates}
    if root.tag in add:
        add[root.tag](box, place, root)
    return root.tag in add


def _add_clerks(box: BallotBox, place: str, root: Element) -> None:
    def found(tag: str) -> str:
        return text(root.findtext(f"vote-metadata/{tag}"))

    votes = []
    for record in root.iter("recorded-vote"):
        if (who := record.find("legislator")) is not None:
            id_, party, state = map(who.get, ("name-id", "party", "state"))
            votes.append(
                (_voter(id_, "", "", who.text, party, state), text(record.findtext("vote")))
            )
    share = re.match(r"[0-9]/[0-9]", kind := found("vote-type"))
    labels = {
        names.CHAMBER: names.HOUSE,
        names.CONGRESS: found("congress"),
        names.DATE: found("action-date"),
        names.BILL: found("legis-num"),
        names.DESCRIPTION: found("vote-desc") or found("amendment-author"),
        names.QUESTION: found("vote-question"),
        names.RESULT: found("vote-result"),
        names.REQUIRES: share[0] if share else "1/2" * bool(kind),
    }
    yeas, nays = (root.findtext(f".//totals-by-vote/{side}-total") for side in ("yea", "nay"))
    _add_official(box, place, labels, found("rollcall-num"), found("session"), votes, (yeas, nays))


def _add_senates(box: BallotBox, place: str, root: Element) -> None:
    def found(tag: str) -> str:
        return text(root.findtext(tag))

    fields = ("lis_member_id", "last_name", "first_name", "member_full", "party", "state")
    votes = [
        (_voter(*map(member.findtext, fields)), text(member.findtext("vote_cast")))
        for member in root.iterfind("members/member")
    ]
    if casting := found("tie_breaker/tie_breaker_vote"):
        votes.append((_VICE_PRESIDENT, casting))
    labels = {
        names.CHAMBER: names.SENATE,
        names.CONGRESS: found("congress"),
        names.DATE: found("vote_date"),
        names.BILL: found("document/document_name"),
        names.DESCRIPTION: found("vote_title") or found("vote_question_text"),
        names.QUESTION: found("question"),
        names.RESULT: found("vote_result"),
        names.REQUIRES: found("majority_requirement"),
    }
    counts = root.findtext("count/yeas"), root.findtext("count/nays")
    _add_official(box, place, labels, found("vote_number"), found("session"), votes, counts)


def _add_official(
    box: BallotBox,
    place: str,
    labels: dict[str, str],
    number: str,
    session: str,
    votes: list[tuple[Voter, str]],
    counts: tuple[Any, Any],
) -> None:
    congress, number = labels[names.CONGRESS], number.lstrip("0")
    if not (number and congress.isdigit()):
        raise InputError("It does not give its congress and its number. Download it again.")
    with listening():
        days = parse_dates(np.array([labels[names.DATE]], dtype=object), None)
    labels[names.DATE] = "" if days is None else text(days[0])[:10]
    labels[names.BILL] = re.sub(r"[ .]", "", labels[names.BILL]).upper()
    # The project calls a session by the year in which it began.
    year = str(1786 + 2 * int(congress) + int(session[0])) if session[:1].isdigit() else session
    id_ = f"{labels[names.CHAMBER][0].lower()}{number}-{congress}.{year}"
    box.add(place, id_, labels, votes, _identity(labels, number, year), counts=counts)


def _add_projects(box: BallotBox, place: str, root: Element) -> None:
    """This form has no names or parties."""
    options = {option.get("key"): option.text for option in root.iter("option")}
    votes = []
    for member in root.iter("voter"):
        if not (answer := member.get("value") or options.get(member.get("vote"))):
            raise InputError(f"It gives {member.get('id')} no answer. Download it again.")
        if member.get("VP"):
            votes.append((_VICE_PRESIDENT, answer))
        else:
            votes.append((_voter(member.get("id"), "", "", "", "", member.get("state")), answer))
    chamber, congress, year, number = (
        text(root.get(name)) for name in ("where", "session", "year", "roll")
    )
    bill = {} if (element := root.find("bill")) is None else element.attrib
    kind = bill.get("type", "")
    labels = {
        names.CHAMBER: part_label(names.CHAMBER, chamber),
        names.CONGRESS: congress,
        names.DATE: text(root.get("datetime"))[:10],
        names.BILL: (_BILLS.get(kind, kind) + bill.get("number", "")).upper(),
        names.DESCRIPTION: text(root.findtext("question")),
        names.QUESTION: text(root.findtext("type")),
        names.RESULT: text(root.findtext("result")),
        "category": text(root.findtext("category")),
        names.REQUIRES: text(root.findtext("required")),
    }
    if not number:
        raise InputError("It does not give the roll call's number. Download it again.")
    id_ = f"{chamber[:1]}{number}-{congress}.{year}"
    box.add(place, id_, labels, votes, _identity(labels, number, year), text(root.get("updated")))


def _identity(labels: dict[str, str], number: str, session: str) -> tuple[str, ...]:
    """A session can run into January, and then only the date is the same in both forms."""
    return labels[names.CHAMBER], labels[names.CONGRESS], number, labels[names.DATE] or session


def check_ids(votes: xr.Dataset) -> None:
    """The XML may have been written with GovTrack's numbers, which nothing links to the JSON's."""
    ids = set(texts(votes[names.LEGISLATOR].values)) - {_VICE_PRESIDENT.id}
    if 0.1 < sum(map(str.isdigit, ids)) / max(len(ids), 1) < 0.9:
        raise InputError(
            "Some files give members GovTrack's numbers and some give other ids, so each would "
            "count as two. Keep only the JSON files, or only the XML."
        )
