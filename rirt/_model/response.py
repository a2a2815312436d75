"""What a vote contributes at one lambda: its score and weight, its flag and its loss.

The newton solver and the profiles know a vote only through this module. The vector arithmetic of
scores and weights is in _kernel/response.h.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from rirt import _core
from rirt._model.identify import split_items
from rirt._model.settings import Normal
from rirt._model.stage import NO_FLAGS, Flags
from rirt._model.tiling import Tiling

# Under l0 a vote stays flagged while its Mills ratio is above this, whatever lambda is.
RELEASE = 3.0
# A vote is skipped from the margin up where a whole roll call's worth would together pull its item
# by less than this, but in an exact sweep never below SATURATION.
NEGLIGIBLE_PULL = 1e-4
ROUGH_PULL = 2e-2
SATURATION = 6.0
# The rough Mills ratio holds from this margin up to SATURATION.
ROUGH_MARGIN = -4.0
# From this margin up, -log Φ is lost in the rounding of its formula.
LOSSLESS_MARGIN = 8.0
FAR_MARGIN = 30.0  # beyond which the Mills ratio would underflow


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


def _mills(z: np.ndarray) -> np.ndarray:
    return _core.mills(z.ravel()).reshape(z.shape)


def vote_loss(margin: np.ndarray, lam: float) -> np.ndarray:
    """-log Φ(margin), which stops growing where the vote would be flagged."""
    z = np.clip(margin, margin_at(lam), LOSSLESS_MARGIN)
    return np.maximum(z * z / 2 + np.log(_mills(z) * math.sqrt(2 * math.pi)), 0)


def _band(t: np.ndarray, delta: np.ndarray) -> tuple[np.ndarray, ...]:
    """At a predictor t >= 0, an abstention's surprise, the slope of that, and -log probability."""
    t, delta = np.broadcast_arrays(t, np.maximum(delta, _core.MIN_DELTA))
    near, far = delta - t, -delta - t
    m_near, m_far = _mills(np.minimum(near, FAR_MARGIN)), _mills(far)
    ratio = np.exp(-2 * delta * t)
    b = m_near * m_far / (m_far - ratio * m_near)
    a = ratio * b
    loss = np.minimum(near, FAR_MARGIN) ** 2 / 2 + np.log(b * math.sqrt(2 * math.pi))
    return b - a, a * (a - far) + b * (b + near) - 2 * a * b, loss


def abstention_reach(delta: np.ndarray, lam: float) -> np.ndarray:
    """The size of predictor beyond which an abstention is flagged."""
    t = delta + lam
    for _ in range(6):
        size, slope, _ = _band(t, delta)
        t = t - (size - lam) / slope
    return t


def abstention_loss(predictor: np.ndarray, delta: np.ndarray, lam: float) -> np.ndarray:
    """As `vote_loss`, less what an abstention costs even at a predictor of 0."""
    reach, t = abstention_reach(delta, lam), abs(predictor)
    least, most = (_band(end, delta)[2] for end in (0 * reach, reach))
    # Along a grid most points are out of reach, and all of those cost the same.
    loss, within = np.broadcast_to(most, t.shape).copy(), t < reach
    loss[within] = _band(t[within], np.broadcast_to(delta, t.shape)[within])[2]
    return np.maximum(loss - least, 0)


def _by_answer(
    answers: np.ndarray,
    predictor: np.ndarray,
    delta: np.ndarray,
    of_vote: Callable[[np.ndarray], np.ndarray],
    of_abstention: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """A function of each yea's or nay's margin, and of each abstention's predictor and delta."""
    values = of_vote(answers * predictor - delta) * (answers != 0)
    answers, predictor, delta = np.broadcast_arrays(answers, predictor, delta)
    if (middle := answers == _core.ABSTENTION).any():
        values[middle] = of_abstention(predictor[middle], delta[middle])
    return values


def log_probability(answers: np.ndarray, predictor: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """Of each answer, without any shift. It is 0 where there is none."""
    from scipy.special import log_ndtr

    return _by_answer(
        answers, predictor, delta, log_ndtr, lambda x, d: np.minimum(-_band(abs(x), d)[2], 0)
    )


def surprise(answers: np.ndarray, predictor: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """Each answer's expected noise, which is its score. It is flagged if that exceeds lambda."""
    size = _by_answer(answers, predictor, delta, _mills, lambda x, d: _band(abs(x), d)[0])
    return size * np.where(answers == _core.ABSTENTION, -np.sign(predictor), answers)


def capped_loss(
    answers: np.ndarray, predictor: np.ndarray, delta: np.ndarray, lam: float
) -> np.ndarray:
    losses = (functools.partial(loss, lam=lam) for loss in (vote_loss, abstention_loss))
    return _by_answer(answers, predictor, delta, *losses)


def saturation(pull: float, voters: float, prior: Normal) -> float:
    """The margin at which so many votes could move an item by `pull` against its prior."""
    ratio = min(pull / (voters * prior.cov.diagonal().max()), 1e-4)
    return math.sqrt(-2 * math.log(ratio * math.sqrt(2 * math.pi)))  # M is phi so far out


def _differences(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Where two arrays of votes differ. Few do, so they are compared a whole group at a time."""
    words = np.flatnonzero(a.view(np.int64) != b.view(np.int64))
    places = (8 * words[:, None] + np.arange(8)).ravel()
    return places[a[places] != b[places]]


def _predictors(theta: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The predictor and delta of each pair of rows. With two answers delta is 0."""
    beta, delta = split_items(items, theta.shape[1])
    return items[:, 0] + (beta * theta).sum(1), delta


class Response:
    """How hard each vote pulls, which are flagged, and what a flag does."""

    def __init__(self, tiling: Tiling, lam: float, penalty: str, item_prior: Normal) -> None:
        self._tiling, self._lam, self._soft = tiling, lam, penalty == "l1"
        self._cut = margin_at(lam)
        self._active = math.isfinite(self._cut)
        self._pull = lam if self._soft and self._active else 0.0
        self._holds = self._active and not self._soft and lam > RELEASE
        self._release = margin_at(RELEASE) if self._holds else self._cut
        voters = max(tiling.turnout.max(), 1)
        self._rough_limit = saturation(ROUGH_PULL, voters, item_prior)
        self._exact_limit = max(saturation(NEGLIGIBLE_PULL, voters, item_prior), SATURATION)
        self.may_be_rough = self._cut >= ROUGH_MARGIN and self._rough_limit <= SATURATION

    def for_core(self, rough: bool) -> "_core._Response":
        limit = self._rough_limit if rough else self._exact_limit
        return {
            "saturation": limit,
            "cutoff": self._cut,
            "flagged_score": self._pull,
            "approximate": rough,
        }

    @functools.cached_property
    def _sincere(self) -> np.ndarray:
        return self._tiling.votes.copy()

    def _threshold(self, theta: np.ndarray, items: np.ndarray, release: float) -> np.ndarray:
        _core.threshold(self._tiling.tiles, theta, items, self._cut, release, self._sincere)
        return self._sincere

    def votes(self, theta: np.ndarray, items: np.ndarray, holding: bool) -> np.ndarray:
        """The votes to sweep. A sweep sees for itself which are below the cut, but not the held."""
        if not (holding or self._holds):
            return self._tiling.votes
        return self._threshold(theta, items, 0.0 if holding else self._release)

    def flags(self, theta: np.ndarray, items: np.ndarray) -> Flags:
        """The flagged votes, each with the gamma that Eq. 12 first gives it."""
        if not self._active:
            return NO_FLAGS
        votes = self._tiling.votes
        flagged = _differences(self._threshold(theta, items, self._release), votes)
        flagged, abstained = np.split(
            flagged, [flagged.searchsorted(self._tiling.tiles.abstention_offset)]
        )
        i, j = self._tiling.locate(flagged)
        predictor, delta = _predictors(theta[i], items[j])
        margin = votes[flagged] * predictor - delta
        size = self._cut - margin if self._soft else _core.mills(margin)
        flags = Flags(i, j, votes[flagged] * size)
        if not len(abstained):
            return flags
        i, j = self._tiling.locate_abstentions(abstained)
        predictor, delta = _predictors(theta[i], items[j])
        t = abs(predictor)
        size = t - abstention_reach(delta, self._lam) if self._soft else _band(t, delta)[0]
        both = zip(flags, (i, j, -np.sign(predictor) * size), strict=True)
        return Flags(*map(np.concatenate, both))
