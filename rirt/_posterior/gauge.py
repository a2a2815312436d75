"""The shift, scale and turn of the space, which the likelihood cannot see.

Draws are standardised afterwards, so these matter only to the priors and to the masses.
"""

import itertools
from typing import NamedTuple

import numpy as np

from rirt._model.settings import Normal

# An anchored direction has this standard deviation, where a standard normal prior would give 1.
PLAY = 0.2


class Anchors(NamedTuple):
    """`directions` (anchors, legislators, dims) times θ is standard normal about `berths`."""

    directions: np.ndarray
    berths: np.ndarray

    def penalty(self, theta: np.ndarray) -> float:
        """Twice the negative log density."""
        return float(np.sum((np.tensordot(self.directions, theta) - self.berths) ** 2))


def _through(directions: list[np.ndarray], theta: np.ndarray) -> Anchors:
    stacked = np.reshape(directions, (-1, *theta.shape)) / PLAY
    return Anchors(stacked, np.tensordot(stacked, theta))


def whole_anchors(theta: np.ndarray, information: np.ndarray) -> Anchors:
    """Hold the regression of a draw on θ, since learnt priors are stated on the standard scale.

    The roll calls' prior strains against this. Those whose votes give little `information` count
    for less, or the strain would drag them away.
    """
    roots = np.sqrt(np.minimum((information + 1) / np.median(information + 1), 1))[:, None]
    basis = roots * np.linalg.qr(roots * np.c_[np.ones(len(theta)), theta])[0]
    return _through([np.outer(x, axis) for x in basis.T for axis in np.eye(theta.shape[1])], theta)


def turn_anchors(theta: np.ndarray, theta_prior: Normal, item_prior: Normal) -> Anchors:
    """Hold the turn of the space, if given priors leave it free."""
    dims = theta.shape[1]
    of_items = np.diag([item_prior.cov[0, 0], *[item_prior.cov[1, 1]] * dims])
    free = (
        np.allclose(theta_prior.cov, theta_prior.cov[0, 0] * np.eye(dims))
        and np.allclose(item_prior.cov, of_items)
        and not np.r_[theta_prior.mean, item_prior.mean[1:]].any()
    )
    directions = []
    for pair in itertools.combinations(range(dims * free), 2):
        turn = np.zeros_like(theta)
        turn[:, pair] = (theta - theta.mean(axis=0))[:, pair[::-1]] * [1, -1]
        directions.append(turn / np.linalg.norm(turn))
    return _through(directions, theta)


def regauge(
    theta: np.ndarray,
    items: np.ndarray,
    theta_prior: Normal,
    item_prior: Normal,
    anchors: Anchors,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps, in place, that shift and stretch the space and change no predictor.

    Trajectories move this way only slowly. `items` is alpha and beta.
    """
    (n, dims), m = theta.shape, len(items)

    def penalty(points: np.ndarray, lines: np.ndarray) -> float:
        return theta_prior.penalty(points) + item_prior.penalty(lines) + anchors.penalty(points)

    # A stretch along a direction drawn at random, so that the same move shears.
    axis = rng.standard_normal(dims)
    axis /= np.linalg.norm(axis)
    stiffness = n * axis @ theta_prior.precision @ axis
    stiffness += item_prior.precision[0, 0] * np.sum((items[:, 1:] @ axis) ** 2)
    shift = 2 * rng.standard_normal() / np.sqrt(stiffness) * axis
    log_stretch = 1.5 * rng.standard_normal() / np.sqrt(n + m)
    here = penalty(theta, items)
    for offset, power in (shift, 0.0), (np.zeros(dims), log_stretch):
        points = theta + offset + np.expm1(power) * np.outer(theta @ axis, axis)
        beta = items[:, 1:] + np.expm1(-power) * np.outer(items[:, 1:] @ axis, axis)
        lines = np.column_stack([items[:, 0] - beta @ offset, beta])
        there = penalty(points, lines)
        if rng.standard_exponential() > (there - here) / 2 - (n - m) * power:
            theta[:], items[:], here = points, lines, there
