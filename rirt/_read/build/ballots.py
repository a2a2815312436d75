"""Roll calls as their files give them, and which descriptions of voters are one legislator."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import reduce
from itertools import combinations
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from rirt._errors import warn
from rirt._text import listed, words
from rirt._wording import option

_TITLES = {"dr", "prof", "mr", "mrs", "ms", "mme", "hon", "sir", "dame"}
_GENERATIONS = {"jr", "sr", "ii", "iii", "iv"}
_MISSPELT = 0.88  # the share of letters in common
Name = tuple[str, ...]


class Voter(NamedTuple):
    """A legislator as one file describes them. Any field may be empty."""

    id: str = ""
    name: str = ""
    party: str = ""
    state: str = ""
    district: str = ""
    role: str = ""


@dataclass
class Ballot:
    """One roll call. `voters` and `answers` are positions in its `BallotBox`."""

    place: str  # the file
    id: str
    labels: dict[str, str]
    voters: np.ndarray
    answers: np.ndarray
    identity: tuple[str, ...] | None = None  # the same in every copy, where the file can tell
    revised: str = ""  # when the publisher last changed it
    counts: tuple[Any, Any] = (None, None)  # of yeas and nays, as the publisher states them


@dataclass
class BallotBox:
    """Ballots, with each description of a voter and each answer held only once."""

    ballots: list[Ballot] = field(default_factory=list)
    voters: dict[Voter, int] = field(default_factory=dict)
    answers: dict[str, int] = field(default_factory=dict)
    from_tables: bool = False  # and so with columns, which `legislator=` can name

    def add(
        self,
        place: str,
        id_: str,
        labels: dict[str, str],
        votes: Iterable[tuple[Voter, str]],
        identity: tuple[str, ...] | None = None,
        revised: str = "",
        counts: tuple[Any, Any] = (None, None),
    ) -> None:
        voters, answers = self.voters, self.answers
        pairs = [
            (voters.setdefault(voter, len(voters)), answers.setdefault(answer, len(answers)))
            for voter, answer in votes
        ]
        who, what = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        self.ballots.append(Ballot(place, id_, labels, who, what, identity, revised, counts))


@dataclass(eq=False)
class Person:
    """One legislator. Each bit of `present` is a roll call, in order of time."""

    id: str
    positions: list[int] = field(default_factory=list)  # of their descriptions
    present: int = 0
    names: set[Name] = field(default_factory=set)
    parties: set[str] = field(default_factory=set)
    states: set[str] = field(default_factory=set)


def plain_name(name: str) -> Name:
    """A name's words, whatever their order, case, accents and titles."""
    parts = words(name)
    return tuple(sorted([word for word in parts if word not in _TITLES] or parts or [name]))


def match(ballots: list[Ballot], box: BallotBox) -> list[Person]:
    """The people on some ballots. Each one's descriptions are in order of their last use."""
    voters = list(box.voters)
    present = _presence(ballots, len(voters))
    groups: dict[object, list[int]] = defaultdict(list)
    for at in present:
        groups[voters[at].id or plain_name(voters[at].name)].append(at)
    people = [
        Person(
            voters[some[0]].id,
            some,
            reduce(or_, (present[at] for at in some)),
            {plain_name(voters[at].name) for at in some if voters[at].name},
            {voters[at].party.casefold() for at in some} - {""},
            {voters[at].state.casefold() for at in some} - {""},
        )
        for label, group in groups.items()
        for some in ([group] if isinstance(label, str) else _namesakes(group, voters, present))
    ]
    if unnumbered := sum(not person.id for person in people):
        people, ambiguous = _joined(people)
    for person in people:
        person.positions.sort(key=lambda at: present[at].bit_length())
    if unnumbered:
        message = _what_was_matched(people, ambiguous, voters)
        exact = f" To go by certain columns exactly as they are spelt, set {option('legislator=')}."
        warn(message + exact * box.from_tables)
    return people


def _presence(ballots: list[Ballot], size: int) -> dict[int, int]:
    """For each description that is used, a bit for each ballot that has it."""
    bits: dict[int, int] = defaultdict(int)
    step = 2048
    for start in range(0, len(ballots), step):
        some = ballots[start : start + step]
        listing = np.zeros((size, len(some)), dtype=bool)
        for column, ballot in enumerate(some):
            listing[ballot.voters, column] = True
        packed = np.packbits(listing, axis=1, bitorder="little")
        for at in np.flatnonzero(packed.any(axis=1)).tolist():
            bits[at] |= int.from_bytes(packed[at].tobytes(), "little") << start
    return bits


def _apart(masks: Iterable[int]) -> bool:
    """Whether no roll call has two of them."""
    masks = list(masks)
    return sum(masks) == reduce(or_, masks, 0)


def _namesakes(group: list[int], voters: list[Voter], present: dict[int, int]) -> list[list[int]]:
    """Divide those of one name by the fewest labels that leave nobody voting twice."""
    for labels in (["state"], ["state", "district"], ["state", "party"], Voter._fields):
        parts: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for at in group:
            parts[tuple(getattr(voters[at], label) for label in labels)].append(at)
        if all(_apart(present[at] for at in part) for part in parts.values()):
            break
    return list(parts.values())


def _folded(name: Name) -> set[str]:
    """The same for Müller and Mueller."""
    return {re.sub(r"(?<=[aou])e", "", word) for word in name}


def _is_variant(one: Name, other: Name) -> bool:
    """Whether a name only adds to the other, as a middle name or a marriage does."""
    short, long = sorted((_folded(one), _folded(other)), key=len)
    added = long - short
    telling = added & _GENERATIONS or any(word.isdigit() for word in added)
    return short == long or (len(short) > 1 and short < long and not telling)


def _is_near(one: Name, other: Name) -> bool:
    first, second = (
        " ".join(sorted(name, key=lambda w: w not in one or w not in other))
        for name in (one, other)
    )
    same_digits = re.findall("[0-9]+", first) == re.findall("[0-9]+", second)
    return same_digits and SequenceMatcher(None, first, second).ratio() >= _MISSPELT


def _interleaved(one: int, other: int) -> bool:
    """Whether each appears after the other has, which a successor never does."""
    return one.bit_length() > (other & -other).bit_length() and (
        other.bit_length() > (one & -one).bit_length()
    )


def _likeness(one: Person, other: Person) -> str:
    """Whether two are the "same", "ambiguous", or nothing alike."""
    if one.present & other.present or (one.id and other.id):
        return ""
    if one.states and other.states and one.states.isdisjoint(other.states):
        return ""
    if one.names & other.names:
        return "same"
    one_party = not (one.parties and other.parties and one.parties.isdisjoint(other.parties))
    pairs = [(a, b) for a in one.names for b in other.names]
    if any(_is_variant(*pair) for pair in pairs):
        return "same" if one_party else "ambiguous"
    if any(_is_near(*pair) for pair in pairs):
        return "same" if one_party and _interleaved(one.present, other.present) else "ambiguous"
    return ""


def _joined(people: list[Person]) -> tuple[list[Person], list[tuple[Person, Person]]]:
    """People with their other spellings, and the pairs that are alike but are kept apart."""
    sharing: dict[str, list[int]] = defaultdict(list)
    for i, person in enumerate(people):
        for word in {w if len(name) > 1 else "" for name in person.names for w in _folded(name)}:
            sharing[word].append(i)
    pairs = {
        (i, j)
        for some in sharing.values()
        for i, j in combinations(some, 2)
        if not people[i].present & people[j].present
    }
    alike = {(i, j): how for i, j in sorted(pairs) if (how := _likeness(people[i], people[j]))}
    cluster = {i: [i] for i in range(len(people))}
    for (i, j), how in alike.items():
        if how == "same" and cluster[i] is not cluster[j]:
            both = cluster[i] + cluster[j]
            cluster.update(dict.fromkeys(both, both))
    gone: set[int] = set()
    for i, some in cluster.items():
        members = [people[j] for j in some]
        # A name that could be either of two people is neither.
        if i == some[0] and _apart(m.present for m in members):
            ids = [member.id for member in members if member.id]
            if len(ids) < 2:
                people[i].id = "".join(ids)
                people[i].positions = [at for member in members for at in member.positions]
                gone.update(some[1:])
    ambiguous = [
        (people[i], people[j]) for i, j in alike if not (gone & {i, j} and cluster[i] is cluster[j])
    ]
    return [person for i, person in enumerate(people) if i not in gone], ambiguous


def _what_was_matched(
    people: list[Person], ambiguous: list[tuple[Person, Person]], voters: list[Voter]
) -> str:
    def spellings(person: Person) -> list[str]:
        return list(dict.fromkeys(repr(voters[at].name) for at in person.positions))

    named = [p for p in people if not all(voters[at].id for at in p.positions)]
    message = f"For want of ids, {len(named):,} of {len(people):,} legislators are matched by name."
    if joined := [" = ".join(found) for p in named if len(found := spellings(p)) > 1]:
        message += f" Read as one, since they never vote together: {'; '.join(joined)}."
    if ambiguous:
        pairs = (f"{spellings(one)[-1]} / {spellings(other)[-1]}" for one, other in ambiguous)
        message += f" Alike, but kept apart: {listed(pairs, quote=False)}."
    return message


def run_together(people: list[Person], voters: list[Voter]) -> np.ndarray:
    """Which people, without ids, are only the names of others who are missing where they appear."""
    present: dict[Name, int] = defaultdict(int)
    for person in people:
        for name in person.names:
            present[name] |= person.present

    def are_others(parts: list[str], where: int) -> bool:
        # `ends` are the places up to which the words spell whole names.
        ends = [0]
        for stop in range(1, len(parts) + 1):
            spans = (
                plain_name(" ".join(parts[start:stop]))
                for start in ends
                if stop - start < min(len(parts), 6)
            )
            if any(name in present and not present[name] & where for name in spans):
                ends.append(stop)
        return ends[-1] == len(parts) > 1

    return np.array(
        [not p.id and are_others(voters[p.positions[-1]].name.split(), p.present) for p in people]
    )
