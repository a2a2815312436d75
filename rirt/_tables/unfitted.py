"""Roll calls that a fit lacks: those that screening dropped, and those held since."""

import dataclasses
from typing import NamedTuple

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.axes import describe_legislator
from rirt._data.fits import Fit
from rirt._data.tidying import ids
from rirt._data.votes import VotesLike, answers_of, as_votes, count_cast
from rirt._errors import InputError, warn
from rirt._fitting.scoring import require_same_congress
from rirt._model.families import from_items
from rirt._model.mixture import protest_probability, with_protests
from rirt._model.new_items import new_items

# Publishers correct a few votes. Beyond this share, the ids mean other roll calls.
MOST_CORRECTED = 0.02


class Unfitted(NamedTuple):
    votes: xr.Dataset  # on these roll calls, of everyone who cast any
    rows: np.ndarray  # of each of the fit's legislators in `votes`, or -1
    is_new: np.ndarray  # for each roll call: whether screening never saw it

    def answers(self, middle: bool) -> np.ndarray:
        """Those of the fit's legislators."""
        return answers_of(self.votes, middle)[self.rows] * (self.rows >= 0)[:, None]


def _dropped(fit: Fit, name: str) -> np.ndarray:
    return np.atleast_1d(fit.data[name].values) if name in fit.data.variables else np.array([])


def unfitted(fit: Fit, given: VotesLike) -> Unfitted:
    """What `given` adds to the fit. They may repeat its roll calls, but not contradict them."""
    votes = as_votes(given).data
    require_same_congress(fit, votes)
    rows = ids(votes, names.LEGISLATOR).get_indexer(ids(fit.data, names.LEGISLATOR))
    if (rows < 0).all():
        raise InputError("Nobody in these votes is in the fit. Check that both use the same ids.")
    columns = ids(fit.data, names.ROLLCALL).get_indexer(ids(votes, names.ROLLCALL))
    theirs = votes[names.VOTE].values[rows[rows >= 0]][:, columns >= 0]
    agreement = theirs * fit.vote[rows >= 0][:, columns[columns >= 0]]
    if (agreement < 0).sum() > MOST_CORRECTED * np.count_nonzero(agreement):
        raise InputError(
            "These votes differ from the fit's on roll calls with the same ids. Give new roll "
            "calls ids of their own, and read both with the same codes."
        )
    votes = votes.isel({names.ROLLCALL: columns < 0})
    is_new = ~ids(votes, names.ROLLCALL).isin(_dropped(fit, names.DROPPED_ROLLCALL))
    return Unfitted(votes, rows, is_new)


def score_new(fit: Fit, more: Unfitted) -> tuple[np.ndarray, np.ndarray]:
    """For each answer: its probability, and the probability that it was a protest.

    Both are (legislators of the fit, roll calls of `more`), and NaN where there is no answer or
    the roll call is not new. Each new curve is fitted with ideal points and protest rates fixed.
    """
    answers = more.answers(fit.middle)
    cast = (answers != names.NO_VOTE) & more.is_new
    chances, scored = np.full((2, *answers.shape), np.nan), cast.any(axis=0)
    if not scored.any():
        return chances[0], chances[1]
    if not (fit.has_everyone and fit.stands_alone):
        raise InputError(
            "New roll calls are scored against one whole chamber, and this is a slice of its "
            "legislators, a score or part of a panel. Use the chamber's own fit."
        )
    unplaced = count_cast(answers_of(more.votes, fit.middle)[:, more.is_new], 1) > 0
    unplaced[more.rows[more.rows >= 0]] = False
    unplaced &= ~ids(more.votes, names.LEGISLATOR).isin(_dropped(fit, names.DROPPED_LEGISLATOR))
    if unplaced.any():
        first = describe_legislator(more.votes, int(unplaced.argmax()))
        warn(f"Left unscored {unplaced.sum()} who are not in the fit, such as {first}.")
    theta, rates, answers = fit.raw_parameters()[0], fit.rates, answers[:, scored]
    prior = dataclasses.replace(fit.settings, penalty=names.MIXTURE).item_prior_for(*fit.vote.shape)
    family = from_items(new_items(answers, theta, rates, prior, fit.middle), theta.shape[1])
    log_sincere = family.log_probability(answers, theta[:, None])
    chances[0][:, scored] = with_protests(np.exp(log_sincere), rates[:, None], family)
    chances[1][:, scored] = protest_probability(log_sincere, rates[:, None], family)
    chances[:, ~cast] = np.nan
    return chances[0], chances[1]


def all_labels(fit: Fit, more: Unfitted | None) -> xr.Dataset:
    """The labels of the fit's roll calls, followed by those of any more."""
    parts = [fit.data] if more is None or not len(more.is_new) else [fit.data, more.votes]
    labels = [
        {n: v.values for n, v in one.coords.variables.items() if v.dims == (names.ROLLCALL,)}
        for one in parts
    ]
    joined = {
        name: (names.ROLLCALL, np.concatenate([one[name] for one in labels]))
        for name in labels[0]
        if name in labels[-1]
    }
    return xr.Dataset(coords=joined, attrs=fit.attrs)
