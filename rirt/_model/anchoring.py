"""Several dimensions that keep their meaning over a long history.

Only the bridges tie one era's axes to the next's, so a free fit rotates them slowly, and after
many congresses the first axis is another one. Here the axes are chosen first and then anchored.
"""

from collections.abc import Sequence

import numpy as np

from rirt._model.bridges import TINY
from rirt._model.estimate import Estimate
from rirt._model.families import from_items
from rirt._model.newton import Independent
from rirt._model.settings import Settings
from rirt._model.start import with_intercept
from rirt._model.tiling import Block

# In standard deviations of the ideal points. A career's votes fix it several times as closely.
ANCHOR_SD = 0.5


def _residual_vectors(votes: np.ndarray, expected: np.ndarray, count: int) -> np.ndarray:
    from scipy.linalg import eigh

    residuals = ((votes - expected) * (abs(votes) == 1)).astype(np.float32)
    leading = len(votes) - count, len(votes) - 1
    vectors = eigh(residuals @ residuals.T, subset_by_index=leading)[1][:, ::-1].astype(float)
    return vectors / np.maximum(vectors.std(0), TINY)


def anchors(blocks: Sequence[Block], first: Estimate, dims: int) -> np.ndarray:
    """Standardised points whose first axis is the one-dimensional fit `first`.

    The others are each block's leading singular vectors of that fit's residuals, rotated to agree
    with those already placed, from the last block back.
    """
    bounds = np.cumsum([block.votes.shape[1] for block in blocks])[:-1]
    sums, terms = np.zeros((len(first.theta), dims - 1)), np.zeros((len(first.theta), 1))
    for (votes, rows), items in zip(blocks[::-1], np.split(first.items, bounds)[::-1], strict=True):
        yea, nay, *_ = from_items(items, 1).probabilities(first.theta[rows, None])
        vectors = _residual_vectors(votes, yea - nay, dims - 1)
        if terms[rows].any():
            u, _, vt = np.linalg.svd(vectors.T @ (sums[rows] / np.maximum(terms[rows], 1)))
            vectors = vectors @ u @ vt
        sums[rows] += vectors
        terms[rows] += 1
    points = np.column_stack([first.theta, sums / terms])
    return (points - points.mean(0)) / points.std(0)


class Anchored(Independent):
    """The usual prior, and anchorᵢ ~ N(a + θᵢ B, ANCHOR_SD² I), with one a and B for all eras.

    a and B are the least-squares fit, so no affine map of all ideal points changes this term.
    """

    def __init__(self, points: np.ndarray, settings: Settings) -> None:
        super().__init__(settings.theta_prior, settings.item_prior)
        self._points = points

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        dims, x = theta.shape[1], with_intercept(theta)
        line = np.linalg.lstsq(x, self._points, rcond=None)[0]
        weighted = line[1:] / ANCHOR_SD**2
        sums[:dims] += weighted @ (self._points - x @ line).T
        sums[dims:] += (weighted @ line[1:].T)[np.tril_indices(dims)][:, None]
        super().step(theta, sums, damping)
