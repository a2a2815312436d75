"""Legislators whom the votes do not put in order, as where a party votes as one."""

import bisect
import math
import weakref
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data.fits import Fit
from rirt._data.intervals import rounding
from rirt._data.votes import possible

# In standard deviations of the chamber: how far absences may have moved someone from their tie,
REACH = 0.25
# and how far the solver's tolerance may have left two who cast the very same votes.
SLACK = 1e-3
# Where fewer than these never disagree with someone, that is chance and not discipline.
LEAST_SHARE = 0.1
LEAST_TIED = 3
# Of the ties on each side of a legislator, so many are tried. It keeps the work linear.
NEIGHBOURS = 100

# Several tables of one fit ask for its ties.
_found: weakref.WeakKeyDictionary[Fit, np.ndarray] = weakref.WeakKeyDictionary()


@dataclass
class _Tie:
    first: int  # the row of the member with most votes
    given: int  # a bit for each answer to each roll call that any member gave
    size: int = 1


def _answers(fit: Fit) -> list[np.ndarray]:
    """For each answer, who gave it and had it counted, as (legislator, roll call)."""
    answers = [fit.answers == one for one in possible(fit.middle)]
    if fit.attrs.get(names.PENALTY) != "l1":  # under which a flagged vote still pulls
        answers = [given & ~fit.flagged for given in answers]
    return answers


def _bits(answers: list[np.ndarray]) -> list[int]:
    packed = np.hstack([np.packbits(given, axis=1) for given in answers])
    return [int.from_bytes(row.tobytes()) for row in packed]


def _by_votes(fit: Fit) -> np.ndarray:
    """For each legislator, the row of the first member of their tie.

    Never disagreeing is not transitive, so those with most votes go first, and each of the rest
    joins the nearest tie with no member of which they disagree.
    """
    answers, theta = _answers(fit), fit.original_theta.tolist()
    counted = np.logical_or.reduce(answers)
    given, contrary = _bits(answers), _bits([counted & ~one for one in answers])
    votes = counted.sum(axis=1).tolist()
    # Posterior means differ by Monte Carlo error, even for the very same votes.
    alike = math.inf if fit.is_posterior else SLACK

    def distance(row: int, tie: _Tie) -> float:
        return math.dist(theta[row], theta[tie.first])

    def admits(tie: _Tie, row: int) -> bool:
        shared = (given[row] & tie.given).bit_count()
        # One colleague whom a rare voter happens not to contradict is no party line.
        needed = votes[row] if tie.size > 1 else votes[tie.first]
        reach = alike if given[row] == given[tie.first] else REACH
        return 2 * shared >= needed and distance(row, tie) <= reach

    firsts = np.arange(len(theta))
    ties: list[_Tie] = []  # from left to right
    voters = np.flatnonzero(fit.ranked & counted.any(axis=1)).tolist()
    for row in sorted(voters, key=lambda row: (-votes[row], given[row])):
        at = bisect.bisect(ties, theta[row][0], key=lambda tie: theta[tie.first][0])
        near, against = ties[max(at - NEIGHBOURS, 0) : at + NEIGHBOURS], contrary[row]
        if open_ := [tie for tie in near if not tie.given & against and admits(tie, row)]:
            tie = min(open_, key=lambda tie: distance(row, tie))
            tie.given, tie.size, firsts[row] = tie.given | given[row], tie.size + 1, tie.first
        else:
            ties.insert(at, _Tie(row, given[row]))
    return firsts


def sizes(places: np.ndarray, ranked: np.ndarray) -> np.ndarray:
    """How many of the `ranked` share each place. A president stands alone."""
    ordered = np.sort(places[ranked])
    shared = np.searchsorted(ordered, places, "right") - np.searchsorted(ordered, places, "left")
    return np.where(ranked, shared, 1)


def are_many(tied: np.ndarray) -> bool:
    """Whether ties of these `sizes` are a feature of the chamber."""
    return bool(np.count_nonzero(tied > 1) >= max(LEAST_SHARE * len(tied), LEAST_TIED))


def places(fit: Fit, dim: int | None) -> np.ndarray:
    """θ on one dimension, with the members of each tie at their median. Rank these, not θ."""
    theta = fit.position(dim)
    # Otherwise θ rests on votes that are not here.
    if fit.has_every_rollcall and not fit.masked and names.DRIFT not in fit.attrs:
        if (firsts := _found.get(fit)) is None:
            firsts = _found[fit] = _by_votes(fit)
        if are_many(sizes(firsts, fit.ranked)):
            theta = pd.Series(theta).groupby(firsts).transform("median").to_numpy()
    ordered = np.sort(theta)
    distinct = ordered[np.diff(ordered, append=np.inf) > rounding(theta)]
    return distinct[np.searchsorted(distinct, theta)]
