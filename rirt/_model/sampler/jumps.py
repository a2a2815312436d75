"""The proposals with which a roll call jumps to another of its explanations.

Where a few legislators vote against their neighbours, a steep curve calls them protesters and a
flat one does not, and where both wings do, either may be the protesters. A party-line vote bounds
its slope only from below, and may lie near any of several centres. Trajectories seldom cross
between these. So the warm-up maps each roll call's likelihood, by Laplace approximations around
several curves, and the core draws proposals from their mixture.
"""

from typing import NamedTuple

import numpy as np

from rirt import _core
from rirt._limits import row_blocks
from rirt._model.families import normal_cdf
from rirt._model.sampler.target import Likelihood, rates
from rirt._model.start import with_intercept

TRIES = 2  # for each roll call
# Each roll call is scored against so many curves of each sign, steepness and side of the cut.
CANDIDATES, BANDS = 24, 3
# The standard deviation of the normal prior that keeps an approximation near its curve.
CURVE_SD = 1.5
# One is dropped if its log mass is this far below the best, or if it lies within this squared
# distance of a better one, in the standard deviations of each.
NEGLIGIBLE, SAME = 10.0, 1.0
# The rates and ideal points suit the explanation that holds now. So the log mass of another gains
# this much for each protest more or less.
PROTEST_BONUS = 1.5
# Weights are masses to this power, since the masses change with the ideal points and the priors.
TEMPERING = 0.25


class Proposals(NamedTuple):
    """As `_core.Proposals` takes them."""

    starts: np.ndarray
    weights: np.ndarray
    centres: np.ndarray
    roots: np.ndarray

    def curvatures(self) -> np.ndarray:
        """Each roll call's mean precision over its components, or 0 if it has none."""
        sums = np.cumsum(self.weights[:, None, None] * self.roots @ self.roots.mT, axis=0)
        return np.diff(np.insert(sums, 0, 0, axis=0)[self.starts], axis=0)


def _candidates(items: np.ndarray, theta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Curves like `items` in steepness, in groups by that, by their sign and by where they cut."""
    x = with_intercept(theta)
    squares = x.T @ x / len(x)

    def size(curves: np.ndarray) -> np.ndarray:
        """The root mean square of the predictor."""
        return np.sqrt(np.sum(curves @ squares * curves, axis=1))

    groups = []
    for band in np.array_split(np.argsort(size(items)), min(BANDS, len(items))):
        for half in np.array_split(np.argsort(theta[:, 0]), 2):
            curves = items[rng.choice(band, CANDIDATES)]
            curves *= np.where(curves[:, 1:2] < 0, -1, 1)
            # Evenly spaced, since few legislators may sit where a roll call cuts.
            cuts = theta[rng.choice(half, CANDIDATES)]
            cuts[:, 0] = np.linspace(theta[half[0], 0], theta[half[-1], 0], CANDIDATES)
            moved = np.c_[-np.sum(curves[:, 1:] * cuts, axis=1), curves[:, 1:]]
            moved *= (size(curves) / size(moved))[:, None]
            groups += [moved, -moved]
    return np.array(groups)


def _best(votes: np.ndarray, people: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Of each group, the candidate that best fits each roll call: (group, roll call, α and β)."""
    curves = candidates.reshape(-1, candidates.shape[2])
    yea = normal_cdf(curves[:, 0] + people[:, :-1] @ curves[:, 1:].T)
    rate = rates(people[:, -1:])
    logs = [np.log(rate + (1 - 2 * rate) * one).astype(np.float32) for one in (yea, 1 - yea)]
    best = np.empty((votes.shape[1], len(candidates)), int)
    for columns in row_blocks(*votes.T.shape):
        scores = (votes[:, columns].T == 1) @ logs[0] + (votes[:, columns].T == -1) @ logs[1]
        best[columns] = scores.reshape(len(scores), len(candidates), -1).argmax(axis=2)
    return candidates[np.arange(len(candidates))[:, None], best.T]


def search(
    likelihood: Likelihood,
    mixture: _core.Mixture,
    people: np.ndarray,
    items: np.ndarray,
    rng: np.random.Generator,
) -> Proposals:
    """Given these ideal points, and rates near these."""
    size, m = likelihood.dims + 1, likelihood.bounds[-1]
    # A jump meets the mean of each rate, and a draw of a small one is usually far below that.
    people = people.copy()
    people[:, -1] = np.maximum(people[:, -1], people[:, -1].mean())
    candidates = _candidates(items[:m, :size], people[:, :-1], rng)
    starts = np.tile(items, (len(candidates) + 2, 1, 1))  # the last stays, and one is flat
    starts[-2, :, :size] = 0
    chosen = [_best(votes, people[rows], candidates) for votes, rows in likelihood.blocks]
    starts[:-2, :m, :size] = np.concatenate(chosen, axis=1)
    x = with_intercept(people[:, :-1])
    precision, centres = x.T @ x / len(x) / CURVE_SD**2, starts.copy()
    found = [_core.find_modes(mixture, people, one, precision) for one in centres]

    values, protests, triangles = (np.stack(each, axis=1)[:m] for each in zip(*found, strict=True))
    centres, starts = (one[:, :m, :size].swapaxes(0, 1) for one in (centres, starts))
    roots = np.zeros((*values.shape, size, size))
    roots[..., *np.tril_indices(size)] = triangles
    roots = np.linalg.cholesky(roots + precision)
    mass = values - np.log(np.diagonal(roots, axis1=2, axis2=3)).sum(axis=2)
    mass -= np.sum((centres - starts) @ precision * (centres - starts), axis=2) / 2
    best = np.arange(m)[:, None], mass.argmax(axis=1)[:, None]
    mass = np.minimum(mass - mass[best] + PROTEST_BONUS * abs(protests - protests[best]), 0)
    # However poor the present explanation is, a chain can leave it only if it could be proposed.
    mass[:, -1] = np.maximum(mass[:, -1], -NEGLIGIBLE)
    kept = mass >= -NEGLIGIBLE
    for k in np.argsort(-mass, axis=1).T:
        own = np.arange(m), k
        gaps = centres - centres[own][:, None]
        distances = (
            np.sum((gaps @ roots[own]) ** 2, 2),
            np.sum((gaps[:, :, None] @ roots) ** 2, (2, 3)),
        )
        same = (np.maximum(*distances) < SAME) & kept[own][:, None]
        same[own] = False
        kept &= ~same
    kept[likelihood.two_sided_columns] = False
    kept[kept.sum(axis=1) < 2] = False
    weights = np.exp(TEMPERING * mass) * kept
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return Proposals(np.r_[0, kept.sum(axis=1).cumsum()], weights[kept], centres[kept], roots[kept])
