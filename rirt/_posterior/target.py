"""What all chains share: the votes as the core wants them, the priors, and where to start."""

from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._data.fits import Fit, as_fit
from rirt._data.votes import ABSTAIN
from rirt._fitting import refit
from rirt._model.settings import Normal
from rirt._posterior import gauge
from rirt._posterior.learning import MOST_RATE, item_units
from rirt._tables.prediction import row_blocks

NARROWEST_START = 0.01
FIRST_LOGIT = -3.0


class Ballots(NamedTuple):
    """The arguments of `_core.Mixture`, which cannot itself be sent to a worker."""

    votes: np.ndarray
    abstainers: np.ndarray
    abstainer_start: np.ndarray
    answered: np.ndarray
    dims: int
    other_answers: int
    most_rate: float

    @property
    def banded(self) -> np.ndarray:
        """Whether anyone abstained on each roll call. Otherwise δ is 0, as in the fit."""
        return np.diff(self.abstainer_start) > 0

    def rates(self, logits: np.ndarray) -> np.ndarray:
        return self.most_rate * (1 + np.tanh(logits / 2)) / 2

    def matrix(self) -> np.ndarray:
        """A view of the yeas and nays, (roll calls, legislators)."""
        rows = self.votes[: -_core.OVERRUN].reshape(len(self.banded), -1)
        return rows[:, : len(self.answered)]


def ballots_of(answers: np.ndarray, dims: int, middle: bool, robust: bool) -> Ballots:
    n, m = answers.shape
    votes = np.zeros(m * (n + -n % _core.GROUP) + _core.OVERRUN, np.int8)
    rollcall, seat = np.nonzero(answers.T == ABSTAIN)
    starts = np.searchsorted(rollcall, np.arange(m + 1)).astype(np.int64)
    answered = np.count_nonzero(answers, axis=1).astype(float)
    abstainers = np.append(seat, 0).astype(np.int32)
    ballots = Ballots(votes, abstainers, starts, answered, dims, 1 + middle, MOST_RATE * robust)
    ballots.matrix()[:] = answers.T
    ballots.matrix()[rollcall, seat] = 0
    return ballots


class Target(NamedTuple):
    """Legislators are in order of ideal point, so that the core can skip foregone votes."""

    ballots: Ballots
    people: np.ndarray  # θ and any logit of the rate; see `_core.Mixture`
    items: np.ndarray
    rivals: np.ndarray  # like θ, or NaN
    given: tuple[Normal, Normal] | None  # the priors of θ and the items, unless they are learnt
    item_units: np.ndarray | float  # of the learnt prior
    anchors: gauge.Anchors
    reference: np.ndarray  # the standard θ that each draw is turned to face
    warmup: int


def _information(fit: Fit) -> np.ndarray:
    """Roughly the Fisher information of each legislator's votes, summed over the dimensions."""
    found, steepness = np.empty(len(fit.theta)), np.sum(fit.beta**2, axis=1)
    for rows in row_blocks(*fit.vote.shape):
        z = fit.alpha + fit.theta[rows] @ fit.beta.T
        found[rows] = (0.64 * np.exp(-0.4 * z**2) * (fit.answers[rows] != 0)) @ steepness
    return found


def _free_slopes(fit: Fit) -> np.ndarray:
    """β under the default priors. A user's tight ones would make any chamber look faint."""
    if fit.settings.has_default_priors:
        return fit.beta
    return as_fit(refit(fit, priors=None, threads=1, progress=False)).beta


def target_of(fit: Fit, learnt: bool, warmup: int) -> tuple[Target, np.ndarray]:
    """The target, and the fit's row for each of its legislators."""
    settings, dims, standard = fit.settings, len(fit.dims), fit.theta
    order = np.argsort(standard[:, 0], kind="stable")
    ballots = ballots_of(fit.answers[order], dims, fit.middle, fit.is_penalised)
    rivals = np.full_like(standard, np.nan) if fit.rivals is None else fit.rivals
    given = None if learnt else (settings.theta_prior, settings.item_prior)
    units: np.ndarray | float = 1.0
    if given:
        theta, rivals = fit.frame.raw_theta(fit.theta)[order], fit.frame.raw_theta(rivals)
        items = [fit.frame.raw_items(fit.alpha, fit.beta)]
        anchors = gauge.turn_anchors(theta, *given)
    else:
        theta, items = standard[order], [fit.alpha, fit.beta]
        anchors = gauge.whole_anchors(theta, _information(fit)[order])
        units = item_units(_free_slopes(fit))
    if fit.middle:
        items.append(np.log(np.maximum(fit.delta, NARROWEST_START)))
    logits = [np.full(len(theta), FIRST_LOGIT)] * fit.is_penalised
    people, lines = (np.ascontiguousarray(np.column_stack(x)) for x in ([theta, *logits], items))
    target = Target(
        ballots, people, lines, rivals[order], given, units, anchors, standard[order], warmup
    )
    return target, order
