"""The masses and the step of a chain's trajectories, which settle during its warm-up."""

import math

import numpy as np

from rirt._posterior import learning
from rirt._posterior.target import Target
from rirt._tables.prediction import row_blocks

ACCEPTANCE = 0.8
FIRST_STEP = 0.05
LONGEST_STEP = 1.0
# In the last part of the warm-up the masses stand, so that the step can settle on them.
LAST_PART = 0.2
# A trajectory that gains this much energy has left the posterior, and says nothing about it.
DIVERGENCE = 100.0


def first_masses(
    target: Target, people: np.ndarray, items: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Roughly the curvature of the log posterior, for each legislator and each roll call."""
    ballots, dims = target.ballots, target.ballots.dims
    x, beta = np.c_[np.ones(len(people)), people[:, :dims]], items[:, 1 : 1 + dims]
    of_people, of_items = (np.zeros((*one.shape, one.shape[1])) for one in (people, items))
    squares = x[:, :, None] * x[:, None, :]
    for rows in row_blocks(len(items), len(people)):
        # Wider than a probit vote's Fisher information, since the start is not yet a typical draw.
        weights = 0.64 * np.exp(-((items[rows, : 1 + dims] @ x.T) ** 2) / 6)
        weights *= ballots.matrix()[rows] != 0
        of_items[rows, : 1 + dims, : 1 + dims] = np.tensordot(weights, squares, 1)
        slopes = beta[rows, :, None] * beta[rows, None, :]
        of_people[:, :dims, :dims] += np.tensordot(weights.T, slopes, 1)
    if ballots.most_rate:
        expected = ballots.rates(people[:, dims]) * ballots.answered
        of_people[:, dims, dims] = expected + learning.RATE_SD**-2
    if ballots.other_answers > 1:
        abstainers = np.diff(ballots.abstainer_start)
        of_items[:, -1, -1] = 1 + abstainers * (1 + np.exp(2 * items[:, -1]))
        of_items[:, : 1 + dims, : 1 + dims] += abstainers[:, None, None] * squares.mean(axis=0)
    precisions = [one.precision for one in target.given or ()] or [
        np.eye(dims) / learning.IDEAL_POINTS.variance,
        np.eye(dims + 1) / learning.ITEMS.variance,
    ]
    of_people[:, :dims, :dims] += precisions[0]
    of_items[:, : 1 + dims, : 1 + dims] += precisions[1]
    return of_people, of_items


class Tuning:
    """A row's mass is its mean squared slope.

    That is also its mean curvature, so every row is about as stiff as any other.
    """

    def __init__(self, target: Target, people: np.ndarray, items: np.ndarray) -> None:
        self.masses = first_masses(target, people, items)
        self.step = FIRST_STEP
        self._warmup = target.warmup
        self._last_steps: list[float] = []

    def learns_masses(self, iteration: int) -> bool:
        return iteration < (1 - LAST_PART) * self._warmup

    def learn_masses(self, iteration: int, squares: list[np.ndarray]) -> None:
        for held, seen in zip(self.masses, squares, strict=True):
            held += (seen - held) / (10 + iteration / 3)

    def learn_step(self, iteration: int, acceptance: float) -> None:
        """Robbins and Monro's search, ending on the mean of its last part."""
        change = (acceptance - ACCEPTANCE) / (4 + iteration) ** 0.5
        self.step = min(self.step * math.exp(change), LONGEST_STEP)
        if not self.learns_masses(iteration):
            self._last_steps.append(self.step)
            if iteration == self._warmup - 1:
                self.step = float(np.mean(self._last_steps))
