"""Roll calls as their files give them, at a few bytes a vote."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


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


@dataclass
class BallotBox:
    """Ballots, with each description of a voter and each answer held only once."""

    ballots: list[Ballot] = field(default_factory=list)
    voters: dict[Voter, int] = field(default_factory=dict)
    answers: dict[str, int] = field(default_factory=dict)

    def add(
        self,
        place: str,
        id_: str,
        labels: dict[str, str],
        votes: Iterable[tuple[Voter, str]],
        identity: tuple[str, ...] | None = None,
        revised: str = "",
    ) -> None:
        voters, answers = self.voters, self.answers
        pairs = [
            (voters.setdefault(voter, len(voters)), answers.setdefault(answer, len(answers)))
            for voter, answer in votes
        ]
        who, what = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        self.ballots.append(Ballot(place, id_, labels, who, what, identity, revised))
