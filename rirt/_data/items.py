"""Bring α and β along when θ has been flipped, shifted or stretched without them.

Two witnesses know what α + β·θ was. Under ℓ0 each flag's γ is the Mills ratio of its margin, which
is exact and survives any slicing. Failing that, the votes tell a few likely edits apart.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from rirt import _core
from rirt import _names as names
from rirt._data import recorded, scale
from rirt._errors import InputError
from rirt._model.identify import Frame
from rirt._model.response import log_probability

if TYPE_CHECKING:
    from rirt._data.fits import Fit

Items = tuple[np.ndarray, np.ndarray]

AGREEMENT = 1e-4  # of margins; γ is stored in single precision
ROUNDED = 0.05  # what rounding the estimates to two decimals may do to a margin
SAMPLED_FLAGS = 500
SAMPLED_LEGISLATORS = 2000
SAMPLED_CELLS = 50_000
FEWEST_VOTES = 30  # that can speak against the numbers given
# In log-likelihood. A part of both axes may have been picked for its surprises, so it needs more.
CLEAR_GAIN = 20.0
CLEAR_GAIN_IN_A_PART = 500.0


def _astray() -> InputError:
    return InputError(
        "`theta`, `alpha` and `beta` no longer fit the votes together: one was flipped, "
        "shifted or rescaled without the others. With a * theta + b, assign beta / a, and "
        "alpha - b * beta / a summed over `dim`."
    )


def _margins_of(gamma: np.ndarray) -> np.ndarray:
    """Invert the Mills ratio, by Newton's method."""
    margin = -gamma
    for _ in range(10):
        ratio = _core.mills(margin)
        margin += (ratio - gamma) / (ratio * (ratio + margin))
    return margin


class _Flags:
    """Some flagged cells, and the predictors that their shifts imply."""

    def __init__(self, fit: "Fit") -> None:
        cells = np.flatnonzero(fit.protest)
        cells = cells[fit.vote.ravel()[cells] != names.NO_VOTE]  # an abstention has no margin
        cells = cells[:: 1 + len(cells) // SAMPLED_FLAGS]
        gamma = fit.gamma.ravel()[cells].astype(float)
        readable = (abs(gamma) > 0.5) & (abs(gamma) < 100)
        rows, self.columns = np.unravel_index(cells[readable], fit.protest.shape)
        self.theta, gamma = fit.theta[rows], gamma[readable]
        margins = _margins_of(abs(gamma)) if len(rows) else gamma
        self.predictor = np.sign(gamma) * (margins + fit.delta[self.columns])

    def miss(self, items: Items) -> float:
        """NaN without flags."""
        alpha, beta = (part[self.columns] for part in items)
        misses = abs(alpha + (beta * self.theta).sum(axis=1) - self.predictor)
        return float(np.median(misses)) if len(misses) else math.nan


def _by_flags(flags: _Flags, alpha: np.ndarray, beta: np.ndarray) -> Items | None:
    j, predictor = flags.columns, flags.predictor
    if not len(j):
        return None
    if flags.miss((alpha, beta)) < AGREEMENT:
        return alpha, beta
    # The predictor was c α + β·(θ M + b), which is linear in c, b and M.
    point = np.c_[np.ones(len(j)), flags.theta]
    terms = np.c_[alpha[j], (point[:, :, None] * beta[j][:, None, :]).reshape(len(j), -1)]
    solution, _, rank, _ = np.linalg.lstsq(terms, predictor, rcond=None)
    unknowns = terms.shape[1]
    if (
        rank < unknowns
        or len(j) < unknowns + 2
        or abs(terms @ solution - predictor).max() > AGREEMENT
    ):
        return None
    maps = solution[1:].reshape(-1, beta.shape[1])
    return solution[0] * alpha + beta @ maps[0], beta @ maps[1:].T


class _Sample:
    """Enough of the unflagged votes to judge α and β by."""

    def __init__(self, fit: "Fit") -> None:
        rows = slice(None, None, -(-len(fit.theta) // SAMPLED_LEGISLATORS))
        self.theta = fit.theta[rows]
        self.columns = slice(None, None, 1 + len(self.theta) * fit.vote.shape[1] // SAMPLED_CELLS)
        vote = fit.answers[rows, self.columns] * ~fit.protest[rows, self.columns]
        self.cast = vote != names.NO_VOTE
        self.vote = vote[self.cast]
        self.delta = np.broadcast_to(fit.delta[self.columns], vote.shape)[self.cast]
        self.share = len(self.theta) / len(fit.theta)

    def loss(self, items: Items) -> float:
        alpha, beta = (part[self.columns] for part in items)
        predictor = (alpha + self.theta @ beta.T)[self.cast]
        return -float(log_probability(self.vote, predictor, self.delta).sum())


def _with_theta_at(items: Items, shift: np.ndarray, stretch: np.ndarray) -> Items:
    """Items that give θ the predictors that these give to `θ @ stretch + shift`."""
    return Frame(shift, stretch).standard_items(np.column_stack(items))


def _after_movement(fit: "Fit", moved: Frame, items: Items, sample: _Sample) -> Items:
    """θ is known to have moved. Did α and β follow, or β alone, or neither?

    Given θ, the fitted items have the highest posterior, so even a small movement is told.
    """
    dims, back = len(fit.dims), np.linalg.inv(moved.scale)
    maps = [(np.zeros(dims), np.eye(dims)), (-moved.shift, np.eye(dims))]
    maps += [(-moved.shift @ back @ mirror, back @ mirror) for mirror in scale.mirrors(dims)]
    maps += [(-moved.shift @ mirror, mirror) for mirror in scale.mirrors(dims)[1:]]

    def cost(option: Items) -> float:
        if names.PRIOR_SCALE not in fit.attrs:
            return sample.loss(option)
        standard = moved.standard_items(np.column_stack(option)[sample.columns])
        raw = recorded.frame(fit).raw_items(*standard)
        return sample.loss(option) + sample.share * fit.settings.item_prior.penalty(raw) / 2

    return min((_with_theta_at(items, *one) for one in maps), key=cost)


def _gross_changes(fit: "Fit", items: Items) -> Iterator[Items]:
    """Items that would suit the votes better only after a large edit."""
    theta, dims = fit.theta, len(fit.dims)
    # α was fitted to everyone, and another may well suit a few.
    everyone = fit.has_everyone and fit.attrs.get(names.START) != "score"
    if everyone or len(theta) >= FEWEST_VOTES:
        yield -items[0], items[1]
    # A fit that stopped early has not yet become as steep as its votes allow.
    for factor in (0.5, 2.0) if fit.setting(names.CONVERGED) != 0 else (0.5,):
        for axis in np.eye(dims, dtype=bool):
            stretch = np.diag(np.where(axis, factor, 1.0))
            yield _with_theta_at(items, np.zeros(dims), stretch)
        if everyone:
            yield factor * items[0], items[1]
    for step in np.diag(theta.std(axis=0) / 3):
        yield from (_with_theta_at(items, sign * step, np.eye(dims)) for sign in (1, -1))


def _by_votes(fit: "Fit", items: Items) -> Items:
    sample, dims = _Sample(fit), len(fit.dims)
    if len(sample.vote) < FEWEST_VOTES:
        return items
    # The priors hold a fit back from the best likelihood by about this much.
    clear = CLEAR_GAIN + 2 * math.sqrt(len(sample.vote)) + len(sample.theta)
    representative = (fit.has_everyone or fit.has_every_rollcall) and not fit.masked
    if not representative:
        clear += CLEAR_GAIN_IN_A_PART
    elif fit.moved is not None:
        items = _after_movement(fit, fit.moved, items, sample)
    loss = sample.loss(items)
    flipped = [_with_theta_at(items, np.zeros(dims), m) for m in scale.mirrors(dims)[1:]]
    best = min(flipped, key=sample.loss)
    if representative and sample.loss(best) < loss - CLEAR_GAIN:
        items, loss, best = best, sample.loss(best), items
    if any(sample.loss(other) < loss - clear for other in (best, *_gross_changes(fit, items))):
        raise _astray()
    return items


def following_theta(fit: "Fit") -> Items:
    """α and β that give this θ the fitted probabilities."""
    items = fit.data.variables[names.ALPHA].values, fit.data.variables[names.BETA].values
    if not fit.has_every_dim:  # its probabilities are not the fitted ones, and a warning says so
        return items
    flags = _Flags(fit)
    if exact := _by_flags(flags, *items):
        return exact
    items = _by_votes(fit, items)
    # Too few flags to say what the edit was can still show one that the votes of a part cannot.
    telling = (fit.setting(names.SOLVER), fit.setting(names.PENALTY)) == ("newton", "l0")
    telling &= names.ORIENTATION in fit.attrs and not scale.was_standard(fit)
    if telling and flags.miss(items) > ROUNDED:
        raise _astray()
    return items
