"""What the votes themselves say of a guess about them. Each test looks at an even sample."""

from typing import NamedTuple

import numpy as np

_SAMPLE = 200
_NEIGHBOURS = 4
_SIGNIFICANT = 2.5  # standard errors
_FEWEST_SHARED = 5
_LEAST_SIDE = 10


def sample(matrix: np.ndarray) -> np.ndarray:
    rows, columns = (max(-(-size // _SAMPLE), 1) for size in matrix.shape)
    return matrix[::rows, ::columns]


class Contrast(NamedTuple):
    """How far two codes behave as yea and nay. Absence is no side, and scores low on both."""

    # The mean squared correlation of two roll calls: the same people stand together on each.
    strength: float
    # The share of nearby roll calls on which they change sides. Terms of office are strong too,
    # but do not change back and forth.
    opposed: float

    def outweighs(self, other: "Contrast") -> bool:
        return self.opposed > max(0.08, 3 * other.opposed)

    def is_stronger(self, other: "Contrast") -> bool:
        return self.strength > max(0.12, 1.4 * other.strength)


def contrast(one: np.ndarray, other: np.ndarray) -> Contrast:
    """Compare two codes, given as masks of legislators by roll calls."""
    signs = (one.astype(np.float32) - other)[:, one.any(axis=0) & other.any(axis=0)]
    cast = np.abs(signs)
    both = np.maximum(cast.T @ cast, 1)
    means = signs.T @ cast / both
    spread = np.sqrt((1 - means**2) * (1 - means.T**2))
    correlation = (signs.T @ signs / both - means * means.T) / np.maximum(spread, 1e-3)
    weights = np.triu(spread * (both >= _FEWEST_SHARED), 1)
    strength = ((correlation**2 - 1 / both) * weights).sum() / max(weights.sum(), 1)
    scores = correlation * np.sqrt(both)
    near = np.concatenate([scores.diagonal(lag) for lag in range(1, _NEIGHBOURS + 1)])
    opposed = np.count_nonzero(near < -_SIGNIFICANT)
    # A few pairs can pass by chance.
    return Contrast(float(strength), opposed / len(near) if opposed > 2 else 0.0)


def looks_transposed(votes: np.ndarray, *, beyond_doubt: bool = False) -> bool:
    """Whether a matrix of 1, -1 and 0 fits the model better with its rows as the roll calls.

    A roll call has a level of support as well as a direction, but a legislator has only a position.
    """
    votes = sample(votes)
    votes = votes[votes.any(axis=1)][:, votes.any(axis=0)].astype(float)
    cast = np.count_nonzero(votes)
    if min(votes.shape) < _LEAST_SIDE or cast < 4 * sum(votes.shape):
        return False
    # Where nearly all votes are one way, a steady dissenter looks just like a lost motion.
    if abs(votes.sum()) > 0.7 * cast:
        return False
    margin = max(3 / cast**0.5, 0.15 if beyond_doubt else 0.1)
    return _unexplained(votes.T) < (1 - margin) * _unexplained(votes) - 1e-3


def _unexplained(votes: np.ndarray) -> float:
    """The variance left by a level and a slope for each column, and a position for each row."""
    cast = np.abs(votes)
    centred = cast * (votes - votes.sum(axis=0) / cast.sum(axis=0))
    slopes = centred[np.square(centred).sum(axis=1).argmax()]
    for _ in range(10):
        slopes = centred @ slopes @ centred
        slopes /= np.linalg.norm(slopes) + 1e-9
    for _ in range(10):
        positions = centred @ slopes / (cast @ slopes**2 + 1e-9)
        slopes = positions @ centred / (positions**2 @ cast + 1e-9)
    left = np.square(centred - cast * np.outer(positions, slopes)).sum()
    return float(left / (cast.sum() - len(votes) - 2 * votes.shape[1]))
