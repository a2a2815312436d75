"""What a motion needs to pass, and whether some votes decided it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names

MAJORITY = "majority"
TWO_THIRDS = "two thirds"
SIXTY = "60 votes"
USUAL_CLOTURE = 0.6

_NEEDS_TWO_THIRDS = re.compile(
    r"suspend the rules|veto|objections of the president|ratification|guilty|expel", re.IGNORECASE
)
_FAILED = re.compile(r"\b(fail|reject|defeat|not |veto sustained|lost)", re.IGNORECASE)
_PASSED = re.compile(r"\b(pass|agreed|confirm|adopt|carried|overrid|guilty)", re.IGNORECASE)
# The Senate has had cloture since the first day. It took two thirds until the second, and on a
# nomination has taken a majority since the third.
FIRST_CLOTURE = pd.Timestamp("1917-03-08")
CLOTURE_BY_SIXTY = pd.Timestamp("1975-03-07")
NOMINATIONS_BY_MAJORITY = pd.Timestamp("2013-11-21")


def cloture_share(date: pd.Timestamp) -> float:
    """The share of the Senate that ended a filibuster on a bill. NaN while none could."""
    return np.nan if date < FIRST_CLOTURE else 2 / 3 if date < CLOTURE_BY_SIXTY else USUAL_CLOTURE


class Motion(NamedTuple):
    chamber: object
    date: pd.Timestamp
    bill: str
    question: str
    result: str

    @property
    def needs(self) -> str:
        """Only Congress's rules are known. Elsewhere a majority is assumed."""
        if self.chamber not in (names.HOUSE, names.SENATE):
            return MAJORITY
        if _NEEDS_TWO_THIRDS.search(self.question):
            return TWO_THIRDS
        if "cloture" not in self.question.casefold():
            return MAJORITY
        if self.bill.startswith("PN") and self.date >= NOMINATIONS_BY_MAJORITY:
            return MAJORITY
        return TWO_THIRDS if self.date < CLOTURE_BY_SIXTY else SIXTY

    def passes(self, yeas: int, nays: int) -> bool | None:
        """None for a tie in the Senate, which the Vice President may break."""
        if (needs := self.needs) != MAJORITY:
            return yeas >= (60 if needs == SIXTY else 2 * nays)
        return None if yeas == nays and self.chamber == names.SENATE else yeas > nays

    def is_decided_by(self, tally: np.ndarray, otherwise: np.ndarray) -> bool | None:
        """Whether the outcome could differ had the (yeas, nays) been `otherwise`.

        None if the recorded result shows that the motion needed something else.
        """
        passed = self.passes(*tally.tolist())
        if _FAILED.search(self.result) or _PASSED.search(self.result):
            recorded = not _FAILED.search(self.result)
            if passed not in (None, recorded):
                return None
            passed = recorded
        return bool((tally != otherwise).any() and self.passes(*otherwise.tolist()) != passed)
