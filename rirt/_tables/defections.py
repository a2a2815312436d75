"""Votes against the party, one by one, and where each legislator stands within theirs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data import axes
from rirt._data.fits import Fit
from rirt._data.votes import commonest
from rirt._tables import ties
from rirt._tables.rebels import INNER_SHARE, chamber_centre, parties_with_majority
from rirt._tables.unfitted import Unfitted


class PartyLines(NamedTuple):
    answers: np.ndarray  # (legislators, roll calls)
    lines: np.ndarray  # each party's commonest answer: (parties, roll calls)
    party: np.ndarray  # each legislator's row of `lines`, or -1 for someone without one line

    @property
    def against(self) -> np.ndarray:
        line = np.vstack([self.lines, np.zeros_like(self.answers[:1])])[self.party]
        return (self.answers != line) & (self.answers != names.NO_VOTE) & (line != names.NO_VOTE)


def party_lines(fit: Fit, more: Unfitted | None = None) -> PartyLines:
    """On the fit's roll calls, as `rebels` counts them, and then on any more."""
    answers = fit.answers if more is None else np.hstack([fit.answers, more.answers(fit.middle)])
    party = parties_with_majority(fit)
    labels = np.unique(party[party != ""])
    lines = np.array([commonest(answers[party == one], fit.middle) for one in labels], np.int8)
    has_line = (party != "") & (axes.text(fit.data, names.FORMER_PARTY) == "")
    rows = np.where(has_line, np.searchsorted(labels, party), -1)
    return PartyLines(answers, lines.reshape(len(labels), answers.shape[1]), rows)


def places_in_party(fit: Fit) -> pd.DataFrame:
    """How many colleagues stand to either side, and the third of the party in which each stands.

    The `third` is "inner" nearest the chamber's centre, then "middle" and "outer".
    """
    theta, party = ties.places(fit, None), parties_with_majority(fit)
    out = abs(theta - chamber_centre(fit, theta))
    (left, right), third = np.full((2, len(theta)), np.nan), np.full(len(theta), "", object)
    for label in np.unique(party[party != ""]):
        own = party == label
        ordered, far = np.sort(theta[own]), out[own]
        left[own] = np.searchsorted(ordered, theta[own])
        right[own] = len(ordered) - np.searchsorted(ordered, theta[own], "right")
        low, middle, high = np.quantile(far, [INNER_SHARE, 0.5, 1 - INNER_SHARE])
        ends = [(far <= low) & (far < middle), (far >= high) & (far > middle)]
        third[own] = np.select(ends, ["inner", "outer"], "middle").tolist()
    size = np.where(np.isnan(left), np.nan, pd.Series(party).groupby(party).transform("size"))
    columns = {"party_size": size, "party_left": left, "party_right": right, "third": third}
    return pd.DataFrame(columns, fit.data.get_index(names.LEGISLATOR))
