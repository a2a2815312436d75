"""Votes as the model sees them, where an abstention may be a third answer."""

import numpy as np
import xarray as xr

from rirt import _core
from rirt import _names as names

ABSTAIN: int = _core.ABSTENTION  # beside 1, -1 and 0. It is never stored.
WORDS = {names.YEA: "yea", names.NAY: "nay", ABSTAIN: "abstain"}


def possible(middle: bool) -> tuple[int, ...]:
    return (names.YEA, names.NAY, ABSTAIN)[: 2 + middle]


def abstentions(data: xr.Dataset) -> np.ndarray | None:
    """Who abstained on what, if that is recorded. A yea or a nay overrules the record."""
    if names.ABSTAINED not in data.variables:
        return None
    return data.variables[names.ABSTAINED].values & (data.variables[names.VOTE].values == 0)


def answers_of(data: xr.Dataset, middle: bool) -> np.ndarray:
    """C-contiguous int8 (legislators, roll calls), with ABSTAIN if abstaining is an answer."""
    vote = np.ascontiguousarray(data.variables[names.VOTE].values)
    if not middle or (abstained := abstentions(data)) is None:
        return vote
    return np.ascontiguousarray(vote + np.int8(ABSTAIN) * abstained)


def as_vote(answers: np.ndarray) -> np.ndarray:
    """With 0 for each abstention."""
    return answers * (answers != ABSTAIN) if answers.max(initial=0) == ABSTAIN else answers


def tally(answers: np.ndarray, middle: bool) -> np.ndarray:
    """How many gave each of the `possible` answers: (answers, roll calls)."""
    return np.array([np.count_nonzero(answers == one, axis=0) for one in possible(middle)])


def commonest(answers: np.ndarray, middle: bool) -> np.ndarray:
    """Each roll call's commonest answer, or 0 where two tie."""
    counts = tally(answers, middle)
    alone = (counts == counts.max(axis=0)).sum(axis=0) == 1
    return np.array(possible(middle), np.int8)[counts.argmax(axis=0)] * alone
