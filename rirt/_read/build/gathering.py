"""From ballots to votes: each roll call once, in order of time, and each legislator on one row."""

import re
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.screening import dropped_coordinates
from rirt._errors import InputError, listening, warn
from rirt._limits import check_shape
from rirt._read.build.ballots import Ballot, BallotBox, Person, Voter, match, run_together
from rirt._read.build.labels import assemble, check_counts, parse_dates
from rirt._read.build.parts import split
from rirt._read.cells import WORDS, natural, spelling, texts
from rirt._read.codes import Codes
from rirt._read.options import Options
from rirt._read.remedies import Refusal
from rirt._text import listed
from rirt._wording import call, option

_SHARED_NAME = "several legislators share this name, and nothing tells them apart"
_SHARED_ID = "several legislators share this id, and nothing tells them apart"
_RUN_TOGETHER = "the names of other legislators, run together"
_CODE = re.compile(r"-?[0-9]+|.")
_PRESIDING = "breaks ties, but is not a member"


def gather(
    box: BallotBox, codes: Codes, options: Options, *, pooled: bool = False
) -> list[xr.Dataset]:
    """The votes of each chosen part. If `pooled`, congresses stay together unless one is chosen."""
    ballots = _in_order(_each_once(box), options)
    together = pooled and options.congress is None
    columns = {
        name: np.array([ballot.labels.get(name, "") for ballot in ballots], dtype=object)
        for name in ([names.CHAMBER] if together else [names.CHAMBER, names.CONGRESS])
    }
    pieces = []
    for part in split({name: values for name, values in columns.items() if any(values)}, options):
        chosen = ballots if part.where is None else [ballots[i] for i in part.where]
        votes = _votes(chosen, box, codes, options)
        pieces.append(votes.drop_vars(part.attrs, errors="ignore").assign_attrs(part.attrs))
    return pieces


def _each_once(box: BallotBox) -> list[Ballot]:
    """Of the copies of a roll call, the last revised, or one like it that gives parties."""
    voters, answers = list(box.voters), [*map(spelling, box.answers)]

    def cast(ballot: Ballot) -> dict[str, str]:
        pairs = zip(ballot.voters.tolist(), ballot.answers.tolist(), strict=True)
        return {voters[at].id or voters[at].name: answers[answer] for at, answer in pairs}

    def agree(one: dict[str, str], other: dict[str, str]) -> bool:
        if one.keys() == other.keys():
            return one == other
        return Counter(one.values()) == Counter(other.values())  # the forms may differ in their ids

    copies: dict[object, list[Ballot]] = defaultdict(list)
    for i, ballot in enumerate(box.ballots):
        copies[ballot.identity or i].append(ballot)
    kept, outdated = [], []
    for found in copies.values():
        *others, best = sorted(found, key=lambda ballot: ballot.revised)
        alike = [best]
        for other in others:
            if agree(cast(other), cast(best)):
                alike.append(other)
                continue
            if not "" < other.revised < best.revised:
                raise InputError(
                    f"{other.place} and {best.place} both hold roll call {best.id}, but their "
                    "votes differ. Remove one or, if tables hold different roll calls, set "
                    f"{option('rollcall=')} to columns that tell them apart, or name the column "
                    f"of their numbers in {option('labels=')}."
                )
            outdated.append(other.place)
        kept.append(max(alike, key=lambda b: sum(len(voters[at].party) for at in b.voters[:5])))
    if outdated:
        warn(f"Left out for a later version of the roll call: {listed(outdated, quote=False)}.")
    return kept


def _in_order(ballots: list[Ballot], options: Options) -> list[Ballot]:
    days, distinct = pd.factorize(np.array([b.labels.get(names.DATE, "") for b in ballots], object))
    with listening():
        dates = parse_dates(distinct, options.date_format) if all(distinct) else None
    times = np.zeros(len(days), int) if dates is None else dates[days].astype(np.int64)
    order = sorted(range(len(ballots)), key=lambda i: (times[i], natural(ballots[i].id)))
    return [ballots[i] for i in order]


def _votes(ballots: list[Ballot], box: BallotBox, codes: Codes, options: Options) -> xr.Dataset:
    voters, answers = list(box.voters), np.array([*box.answers, ""], dtype=object)
    people = match(ballots, box)
    if not people:
        raise InputError("No roll call in it lists anyone's vote. Check that it is whole.")
    who = [_latest(person, voters) for person in people]
    ids = _unique([v.id or v.name for v in who], [v.state or v.party for v in who])
    order = sorted(range(len(people)), key=lambda row: natural(ids[row]))
    people, who, ids = [people[row] for row in order], [who[row] for row in order], ids[order]
    former = _former_parties(people, voters)
    left_out = _not_yea_or_nay(ballots, answers, codes)
    if all(left_out):
        raise InputError(f"It holds no vote of yeas and nays. The first is {left_out[0]}.")
    if any(left_out) and not codes.complete:  # the words may be a yea and a nay after all
        places = dict.fromkeys(b.place for b, why in zip(ballots, left_out, strict=True) if why)
        warn(
            f"A roll call in {listed(places, quote=False)} has no known yea or nay, and is left "
            f"out. {call('.rirt.dropped()')} gives its answers, which {option('yea=')} and "
            f"{option('nay=')} can declare."
        )
    matrix, shared = _matrix(ballots, people, ids, box, options)
    matrix[:, left_out != ""] = len(answers) - 1
    reasons = np.where(shared, [_SHARED_ID if v.id else _SHARED_NAME for v in who], "").astype(
        object
    )
    if (fused := run_together(people, voters)).any():
        reasons[fused] = _RUN_TOGETHER
        warn(
            f"{listed(ids[fused])} is the names of two or more others run together, and is left "
            "out."
        )
    if not options.president:
        reasons[[voter.role == names.PRESIDENT for voter in who]] = _PRESIDING
    described = dict.fromkeys(name for ballot in ballots for name in ballot.labels)
    columns = {
        names.LEGISLATOR: {name: [getattr(v, name) for v in who] for name in Voter._fields[1:]},
        names.ROLLCALL: {name: [b.labels.get(name, "") for b in ballots] for name in described},
    }
    columns[names.LEGISLATOR][names.FORMER_PARTY] = former
    labels = {
        dim: {name: np.array(values, object) for name, values in found.items() if any(values)}
        for dim, found in columns.items()
    }
    rollcalls = _unique([b.id for b in ballots], [b.labels.get(names.DATE, "") for b in ballots])
    both = {names.LEGISLATOR: ids, names.ROLLCALL: rollcalls}
    votes = assemble(matrix, answers, codes, both, labels, options, hand_made=False)
    if not options.codes.declared:
        _check_counts([b for b, why in zip(ballots, left_out, strict=True) if not why], box, codes)
    record = dropped_coordinates(votes, reasons, left_out)
    kept = {names.LEGISLATOR: reasons == "", names.ROLLCALL: left_out == ""}
    return votes.isel(kept).assign_coords(record) if record else votes


def _check_counts(ballots: list[Ballot], box: BallotBox, codes: Codes) -> None:
    if ballots := [ballot for ballot in ballots if ballot.counts != (None, None)]:
        known = WORDS | dict(codes.declared)
        signs = np.array([known.get(spelling(answer), 0) for answer in box.answers])
        members = np.array([voter.role != names.PRESIDENT for voter in box.voters])
        cast = (signs[ballot.answers] * members[ballot.voters] for ballot in ballots)
        found = np.array([[np.sum(one == names.YEA), np.sum(one == names.NAY)] for one in cast])
        counts = texts(np.array([ballot.counts for ballot in ballots], dtype=object).ravel())
        stated = pd.to_numeric(counts, errors="coerce").astype(float).reshape(-1, 2)
        check_counts(np.array([ballot.id for ballot in ballots], dtype=object), found, stated)


def _latest(person: Person, voters: list[Voter]) -> Voter:
    """Each label as it was last stated."""
    stated = zip(*(voters[at] for at in reversed(person.positions)), strict=True)
    return Voter(*(next(filter(None, values), "") for values in stated))


def _unique(labels: list[str], details: list[str]) -> np.ndarray:
    """Labels that repeat get their detail in brackets, or failing that a number."""
    counts, pairs = Counter(labels), Counter(zip(labels, details, strict=True))
    seen, unique = Counter[str](), []
    for label, detail in zip(labels, details, strict=True):
        seen[label] += 1
        if counts[label] > 1:
            label = f"{label} ({detail if detail and pairs[label, detail] == 1 else seen[label]})"
        unique.append(label)
    return np.array(unique, dtype=object)


def _former_parties(people: list[Person], voters: list[Voter]) -> list[str]:
    """The party that each last left, or "". It warns if anyone has left one."""
    changes, left = [], []
    for person in people:
        stated = (voters[at].party for at in person.positions)
        parties, former = {party.casefold(): party for party in stated if party}, [""]
        if len(parties) > 1:
            last = _latest(person, voters)
            former = [p for p in parties.values() if p.casefold() != last.party.casefold()]
            changes.append(f"{last.name or last.id} ({' to '.join([*former, last.party])})")
        left.append(former[-1])
    if changes:
        warn(
            "Those who change party keep one row, under their last party: "
            f"{listed(changes, quote=False)}."
        )
    return left


def _not_yea_or_nay(ballots: list[Ballot], answers: np.ndarray, codes: Codes) -> np.ndarray:
    """Why each roll call is left out, or "". An unknown code on most of them is for the user."""
    known = {"": names.NO_VOTE} | WORDS | dict(codes.declared)
    sense = [known.get(spelling(answer)) for answer in answers]
    given = [np.unique(ballot.answers).tolist() for ballot in ballots]
    sided = [any(sense[at] for at in found) for found in given]
    usual = {at for found, has in zip(given, sided, strict=True) if has for at in found}
    reasons = np.full(len(ballots), "", dtype=object)
    for j, found in enumerate(given):
        unknown = [at for at in found if sense[at] is None]
        # A number or a letter is no candidate, but a code that has yet to be declared.
        coded = any(at in usual or _CODE.fullmatch(answers[at]) for at in unknown)
        if not sided[j] and not coded and (usual or codes.complete):
            choices = listed(answers[unknown or found][:4], quote=False) or "not listed"
            reasons[j] = f"not a vote of yea or nay: the answers are {choices}"
    return reasons


def _matrix(
    ballots: list[Ballot], people: list[Person], ids: np.ndarray, box: BallotBox, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Positions among the answers, and which rows are several people under one name or id."""
    check_shape(len(people), len(ballots), cell_bytes=4)
    row_of = np.zeros(len(box.voters), dtype=np.intp)
    for row, person in enumerate(people):
        row_of[person.positions] = row
    spelled = [WORDS.get(code) or code for code in map(spelling, [*box.answers, ""])]
    sense = pd.factorize(np.array(spelled, dtype=object))[0]
    shape, empty = (len(ballots), len(people)), len(box.answers)
    matrix = np.full(shape, empty, dtype=np.min_scalar_type(-empty - 1))
    conflicts, twice = np.zeros(shape, dtype=bool), np.zeros(len(people), dtype=int)
    step = -1 if options.repeated == "first" else 1
    for ballot, column, conflict in zip(ballots, matrix, conflicts, strict=True):
        rows, cast = row_of[ballot.voters[::step]], ballot.answers[::step]
        column[rows] = cast
        conflict[rows[sense[column[rows]] != sense[cast]]] = options.repeated is None
        twice += np.bincount(rows, minlength=len(people)) > 1
    # One slip leaves a vote unknown. Someone who is listed twice again and again is two people.
    often = twice > np.maximum(1, (matrix != empty).sum(axis=0) / 10)
    shared = conflicts.any(axis=0) & (often | [not person.id for person in people])
    apart = f" Set {option('legislator=')} to any columns that tell them apart." * box.from_tables
    changed = f"If a vote was changed, {option('repeated=')} says which to keep."
    if conflicts.any():
        j, row = np.argwhere(conflicts)[0]
        if conflicts.any(axis=0).sum() > max(1, len(people) / 3):
            raise Refusal(
                f"{ballots[j].place} gives {ids[row]} two different votes on roll call "
                f"{ballots[j].id}, and many others have two as well.{apart} {changed}",
                *([] if shared.any() else [{"repeated": "last"}]),
            )
    if shared.any():
        warn(
            f"{listed(ids[shared])} votes twice and differently on one roll call, so is taken for "
            f"several people and left out.{apart}" + f" {changed}" * (not often[shared].all())
        )
    if len(slips := np.argwhere(conflicts & ~shared)):
        cells = (f"{ids[row]} on {ballots[j].id}" for j, row in slips)
        warn(
            f"Two different votes are given, and neither is counted, for "
            f"{listed(cells, quote=False)}. {changed}"
        )
    matrix[conflicts] = empty
    return matrix.T, shared
