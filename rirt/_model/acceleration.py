"""Where to start the next sweep, and how far to step.

Sweeps converge slowly along smooth warps of the scale, such as the gap between two parties.
Anderson mixing finds those from how the steps change, but a sweep in which a vote is flagged or
released teaches it nothing. Nesterov's momentum is slower and does not mind, so it serves until a
few calm sweeps have been seen, and again if mixing fails.
"""

import math

import numpy as np

from rirt import _core

MOST_MOMENTUM = 0.95
MOMENTUM_RAMP = 3
FEWEST_MIXED = 2
MOST_MIXED = 8
MIXING_CAP = 0.1
# Mixing pays early or not at all, and unlike momentum it can wander.
MIXING_SWEEPS = 60
# Sweeps without a new smallest step, after which the steps are taken to be circling.
PATIENCE = 40
LEAST_DAMPING = 1 / 16


class Accelerator:
    """Extrapolates from the results of successive sweeps.

    A point is theta followed by the items, flat. An item that moves by more than `settled` is
    reacting to a change of flags.
    """

    def __init__(self, point_size: int, theta_size: int, settled: float) -> None:
        self._settled = settled
        self._last = _core.held(np.zeros(point_size)), _core.held(np.zeros(theta_size))
        # For each calm sweep, the change in the result and in the step. The last row is a spare.
        self._moves = _core.held(np.empty((MOST_MIXED + 1, point_size)))
        self._turns = _core.held(np.empty((MOST_MIXED + 1, theta_size)))
        self._sweeps, self._calm, self._streak = 0, 0, 0

    def advance(self, point: np.ndarray, theta_step: np.ndarray, item_step: float) -> None:
        """Move `point`, the result of a sweep that took these steps, in place."""
        self._sweeps += 1
        calm = 1 < self._sweeps <= MIXING_SWEEPS and item_step <= self._settled
        row = self._calm % MOST_MIXED if calm else MOST_MIXED
        move, turn = self._moves[row], self._turns[row]
        # An item that moved further than `settled` has arrived, and must not be carried past.
        onward = _core.record_move(point, theta_step, *self._last, move, turn, self._settled)
        self._streak = self._streak + 1 if onward and self._sweeps > 1 else 0
        self._calm += calm
        known = min(self._calm, MOST_MIXED)
        if known >= FEWEST_MIXED and self._sweeps <= MIXING_SWEEPS:
            if _core.mix(point, theta_step, self._moves, self._turns, known, MIXING_CAP):
                return
            self._calm = self._streak = 0
        _core.push(point, move, min(MOST_MOMENTUM, self._streak / (self._streak + MOMENTUM_RAMP)))


class Damping:
    """Shortens the steps when they stop shrinking, as Newton's can where votes are few."""

    def __init__(self) -> None:
        self.factor, self._smallest, self._waited = 1.0, math.inf, -MIXING_SWEEPS

    def observe(self, size: float) -> None:
        self._waited += 1
        if self._waited > 0 and size < 0.99 * self._smallest:
            self._smallest, self._waited = size, 0
        elif self._waited == PATIENCE:
            self.factor, self._smallest = max(self.factor / 2, LEAST_DAMPING), math.inf
