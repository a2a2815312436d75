"""What a vote contributes at one lambda: its score and weight, its flag and its loss.

The newton solver and the profiles know a vote only through this module. The vector arithmetic of
scores and weights is in _kernel/response.h.
"""

import functools
import math

import numpy as np

from rirt import _core
from rirt._model.priors import Normal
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
    mills = _core.mills(z.ravel()).reshape(z.shape)
    return np.maximum(z * z / 2 + np.log(mills * math.sqrt(2 * math.pi)), 0)


def _band(t: np.ndarray, delta: np.ndarray) -> tuple[np.ndarray, ...]:
    """At a predictor t >= 0, an abstention's surprise, the slope of that, and -log probability."""
    t, delta = np.broadcast_arrays(t, np.maximum(delta, _core.NARROWEST_BAND))
    near, far = delta - t, -delta - t
    m_near, m_far = (_core.mills(end.ravel()).reshape(end.shape) for end in (near, far))
    ratio = np.exp(-2 * delta * t)
    b = m_near * m_far / (m_far - ratio * m_near)
    a = ratio * b
    loss = near * near / 2 + np.log(b * math.sqrt(2 * math.pi))
    return b - a, a * (a - far) + b * (b + near) - 2 * a * b, loss


def abstention_reach(delta: np.ndarray, lam: float) -> np.ndarray:
    """The size of predictor beyond which an abstention is flagged."""
    t = delta + lam
    for _ in range(6):
        surprise, slope, _ = _band(t, delta)
        t = t - (surprise - lam) / slope
    return t


def abstention_loss(predictor: np.ndarray, delta: np.ndarray, lam: float) -> np.ndarray:
    """As `vote_loss`, less what an abstention costs even at a predictor of 0."""
    floor = np.maximum(delta - LOSSLESS_MARGIN, 0)
    t = np.clip(abs(predictor), floor, abstention_reach(delta, lam))
    return np.maximum(_band(t, delta)[2] - _band(floor, delta)[2], 0)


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
    terms = theta.shape[1] + 1
    return items[:, 0] + (items[:, 1:terms] * theta).sum(1), items[:, terms:].sum(1)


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
        return {"saturation": limit, "cut": self._cut, "pull": self._pull, "rough": rough}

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
        flagged, abstained = np.split(flagged, [flagged.searchsorted(self._tiling.tiles.marks)])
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
