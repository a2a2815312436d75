"""The penalty at one lambda: which votes are flagged, their scores, and the truncated loss.

The vector arithmetic of scores and weights is in _kernel/derivatives.h.
"""

import functools
import math

import numpy as np

from rirt import _core
from rirt._cached import cached_property
from rirt._model.families import Probit, abstention_terms, from_items, mills
from rirt._model.settings import Normal
from rirt._model.stage import NO_FLAGS, Flags
from rirt._model.tiling import Tiling

# Hysteresis: under l0 a vote stays flagged while its Mills ratio is above this, whatever lambda is.
UNFLAG_LAM = 3.0
# A vote is skipped from the margin up where a whole roll call's worth would together move its item
# by less than this, but in an exact sweep never below SATURATION.
EXACT_TOLERANCE = 1e-4
APPROXIMATE_TOLERANCE = 2e-2
SATURATION = 6.0
# The approximate Mills ratio is valid from this margin up to SATURATION.
APPROXIMATE_MARGIN = -4.0
# From this margin up, -log Φ is lost in the rounding of its formula.
LOSSLESS_MARGIN = 8.0


@functools.lru_cache(maxsize=64)
def margin_at(ratio: float) -> float:
    """The margin whose Mills ratio is `ratio`."""
    if ratio > 500:  # the core treats all margins from -1000 down alike
        return -math.inf
    z = -ratio
    for _ in range(10):
        m = float(_core.mills([z])[0])
        z += (m - ratio) / (m * (m + z))
    return z


def vote_loss(margin: np.ndarray, lam: float) -> np.ndarray:
    """-log Φ(margin), which stops growing where the vote would be flagged."""
    z = np.clip(margin, margin_at(lam), LOSSLESS_MARGIN)
    return np.maximum(z * z / 2 + np.log(mills(z) * math.sqrt(2 * math.pi)), 0)


def abstention_cutoff(delta: np.ndarray, lam: float) -> np.ndarray:
    """The size of predictor beyond which an abstention is flagged."""
    t = delta + lam
    for _ in range(6):
        size, slope, _ = abstention_terms(t, delta)
        t = t - (size - lam) / slope
    return t


def abstention_loss(predictor: np.ndarray, delta: np.ndarray, lam: float) -> np.ndarray:
    """As `vote_loss`, less what an abstention costs even at a predictor of 0."""
    cutoff, t = abstention_cutoff(delta, lam), abs(predictor)
    least, most = (abstention_terms(end, delta)[2] for end in (0 * cutoff, cutoff))
    # Along a grid most points are beyond the cutoff, and all of those cost the same.
    loss, within = np.broadcast_to(most, t.shape).copy(), t < cutoff
    loss[within] = abstention_terms(t[within], np.broadcast_to(delta, t.shape)[within])[2]
    return np.maximum(loss - least, 0)


def truncated_loss(
    family: Probit, answers: np.ndarray, theta: np.ndarray, lam: float
) -> np.ndarray:
    losses = (functools.partial(loss, lam=lam) for loss in (vote_loss, abstention_loss))
    return family.by_answer(answers, theta, *losses)


def saturation(tolerance: float, voters: float, prior: Normal) -> float:
    """The margin at which so many votes could move an item by `tolerance` against its prior."""
    ratio = min(tolerance / (voters * prior.cov.diagonal().max()), 1e-4)
    return math.sqrt(-2 * math.log(ratio * math.sqrt(2 * math.pi)))  # M is phi so far out


def _differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Where two arrays of votes differ. Few do, so they are compared a whole group at a time."""
    words = np.flatnonzero(a.view(np.int64) != b.view(np.int64))
    places = (8 * words[:, None] + np.arange(8)).ravel()
    return places[a[places] != b[places]]


class Response:
    """The flags of one run, and the score as a function of the margin, in the core's form."""

    def __init__(self, tiling: Tiling, lam: float, penalty: str, item_prior: Normal) -> None:
        self._tiling, self._lam, self._soft = tiling, lam, penalty == "l1"
        self._cutoff = margin_at(lam)
        self._penalised = math.isfinite(self._cutoff)
        self._flagged_score = lam if self._soft and self._penalised else 0.0
        self._has_hysteresis = self._penalised and not self._soft and lam > UNFLAG_LAM
        self._unflag_margin = margin_at(UNFLAG_LAM) if self._has_hysteresis else self._cutoff
        voters = max(tiling.turnout.max(), 1)
        self._approximate_limit = saturation(APPROXIMATE_TOLERANCE, voters, item_prior)
        self._exact_limit = max(saturation(EXACT_TOLERANCE, voters, item_prior), SATURATION)
        self.may_approximate = (
            self._cutoff >= APPROXIMATE_MARGIN and self._approximate_limit <= SATURATION
        )

    def for_core(self, approximate: bool) -> "_core._Response":
        limit = self._approximate_limit if approximate else self._exact_limit
        return {
            "saturation": limit,
            "cutoff": self._cutoff,
            "flagged_score": self._flagged_score,
            "approximate": approximate,
        }

    @cached_property
    def _unflagged(self) -> np.ndarray:
        return self._tiling.votes.copy()

    def _threshold(self, theta: np.ndarray, items: np.ndarray, unflag_margin: float) -> np.ndarray:
        _core.threshold(
            self._tiling.tiles, theta, items, self._cutoff, unflag_margin, self._unflagged
        )
        return self._unflagged

    def votes(self, theta: np.ndarray, items: np.ndarray, hysteresis: bool) -> np.ndarray:
        """The votes to sweep. A sweep applies the cutoff itself, but not hysteresis."""
        if not (hysteresis or self._has_hysteresis):
            return self._tiling.votes
        return self._threshold(theta, items, 0.0 if hysteresis else self._unflag_margin)

    def flags(self, theta: np.ndarray, items: np.ndarray) -> Flags:
        """The flagged votes, each with the gamma that Eq. 12 first gives it."""
        if not self._penalised:
            return NO_FLAGS
        votes = self._tiling.votes
        flagged = _differences(self._threshold(theta, items, self._unflag_margin), votes)
        flagged, abstained = np.split(
            flagged, [flagged.searchsorted(self._tiling.tiles.abstention_offset)]
        )
        i, j = self._tiling.locate(flagged)
        margin = from_items(items[j], theta.shape[1]).margin(votes[flagged], theta[i])
        size = self._cutoff - margin if self._soft else _core.mills(margin)
        flags = Flags(i, j, votes[flagged] * size)
        if not len(abstained):
            return flags
        i, j = self._tiling.locate_abstentions(abstained)
        predictor, delta = from_items(items[j], theta.shape[1]).predictor(theta[i]), items[j, -1]
        t = abs(predictor)
        size = (
            t - abstention_cutoff(delta, self._lam) if self._soft else abstention_terms(t, delta)[0]
        )
        both = zip(flags, (i, j, -np.sign(predictor) * size), strict=True)
        return Flags(*map(np.concatenate, both))
