"""The mass matrix and the step size, which are adapted during the warm-up."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

TARGET_ACCEPTANCE = 0.8
INITIAL_STEP_SIZE = 0.15
MAX_STEP_SIZE = 1.0
# After these shares of the warm-up the slow directions are sought, among so many recent points.
# The mass matrix is then fixed, so that the step size can converge.
WINDOWS = (0.3, 0.7)
RECENT = 60
DIRECTIONS = 8
RICHARDSON_STEPS, RICHARDSON_RATE = 30, 0.6
HESSIANS = 4  # are averaged for the curvature along those directions
# A direction's inverse mass is this many times its variance, if that lies between these bounds.
INFLATION, MIN_VARIANCE, MAX_VARIANCE = 2.0, 4.0, 200.0

Point = Sequence[np.ndarray]  # the people and the items
Gradient = Callable[[Point], np.ndarray]  # of the log posterior, in whitened coordinates


class MassMatrix(NamedTuple):
    """Block diagonal, with a correction of low rank. `_core.Hamiltonian` defines its parts."""

    whitenings: list[np.ndarray]
    directions: np.ndarray
    variances: np.ndarray

    def draw_velocity(self, rng: np.random.Generator) -> np.ndarray:
        noise = rng.standard_normal(self.directions.shape[1])
        return noise + (np.sqrt(self.variances) - 1) * (self.directions @ noise) @ self.directions

    def moved(self, point: Point, step: np.ndarray) -> Point:
        """By a step in whitened coordinates."""
        parts = zip(point, self.whitenings, np.split(step, [point[0].size]), strict=True)
        return [x + np.einsum("iab,ia->ib", w, part.reshape(x.shape)) for x, w, part in parts]


def _principal_axes(mass: MassMatrix, points: Sequence[Point], dims: int) -> np.ndarray:
    """Orthonormal rows in whitened coordinates, along which θ varied most among `points`."""
    people = np.stack([point[0] for point in points], axis=2)
    people -= people.mean(axis=2, keepdims=True)
    people[:, dims:] = 0
    whitened = np.linalg.solve(mass.whitenings[0].mT, people).reshape(-1, len(points))
    axes = np.linalg.svd(whitened, full_matrices=False)[0].T[:DIRECTIONS]
    return np.pad(axes, [(0, 0), (0, points[0][1].size)])


def with_slow_directions(
    mass: MassMatrix, points: Sequence[Point], gradient: Gradient, dims: int
) -> MassMatrix:
    """Lower a block-diagonal mass along the joint moves that the posterior resists least.

    Such a move, like widening a party, is cheap only if the roll calls follow. So each principal
    axis of θ is completed by Richardson's iteration to the direction of least curvature. Each step
    takes the Hessian at another point, since it varies much between them.
    """

    def hessian_times(rows: np.ndarray, age: int) -> np.ndarray:
        point, lengths = points[-1 - age % len(points)], np.linalg.norm(rows, axis=1)[:, None]
        moved = [gradient(mass.moved(point, step)) for step in rows / lengths]
        return lengths * (gradient(point) - moved)

    axes = _principal_axes(mass, points, dims)
    basis = axes.copy()
    for left in range(RICHARDSON_STEPS, 0, -1):
        slopes = hessian_times(basis, HESSIANS + left)
        rate = RICHARDSON_RATE * min(1, 2 * left / RICHARDSON_STEPS)
        basis -= rate * (slopes - slopes @ axes.T @ axes)
    # If the iteration diverged, these have high curvature and are dropped.
    basis = np.linalg.qr(basis.T)[0].T
    hessian = np.mean([hessian_times(basis, age) @ basis.T for age in range(HESSIANS)], axis=0)
    if not np.isfinite(hessian).all():
        return mass
    curvatures, rotation = np.linalg.eigh((hessian + hessian.T) / 2)
    variances = INFLATION / np.maximum(curvatures, INFLATION / MAX_VARIANCE)
    kept = variances > MIN_VARIANCE
    return mass._replace(directions=(rotation.T @ basis)[kept], variances=variances[kept])


class Adaptation:
    """The mass matrix's blocks are running means of the gradients' outer products, plus ridges."""

    def __init__(self, blocks: Sequence[np.ndarray], warmup: int, dims: int) -> None:
        self.blocks, self.ridges = blocks, [np.zeros_like(one) for one in blocks]
        self.mass, self.step_size = self._block_diagonal(), INITIAL_STEP_SIZE
        self.windows = [int(share * warmup) for share in WINDOWS]
        self._warmup, self._dims = warmup, dims
        self._recent: deque[Point] = deque(maxlen=RECENT)
        self._final_sizes: list[float] = []

    def _block_diagonal(self) -> MassMatrix:
        roots = map(np.linalg.cholesky, map(np.add, self.blocks, self.ridges))
        size = sum(one[..., 0].size for one in self.blocks)
        return MassMatrix([*map(np.linalg.inv, roots)], np.empty((0, size)), np.empty(0))

    def update_blocks(self, iteration: int, outer_products: list[np.ndarray]) -> None:
        for mean, observed in zip(self.blocks, outer_products, strict=True):
            mean += (observed - mean) / (10 + iteration / 3)

    def update_mass(self, iteration: int, point: Point, gradient: Gradient) -> None:
        """`gradient` must whiten by `self.mass` as it is when it is called."""
        self._recent.append([one.copy() for one in point])
        if iteration < self.windows[0] or iteration in self.windows:
            self.mass = self._block_diagonal()
        if iteration in self.windows:
            self.mass = with_slow_directions(self.mass, self._recent, gradient, self._dims)
        if iteration == self.windows[-1]:
            self._recent.clear()

    def update_step_size(self, iteration: int, acceptance: float) -> None:
        """A Robbins-Monro step on its logarithm. Warm-up ends on the final window's mean."""
        change = (acceptance - TARGET_ACCEPTANCE) / (4 + iteration) ** 0.5
        self.step_size = min(self.step_size * math.exp(change), MAX_STEP_SIZE)
        if iteration >= self.windows[-1]:
            self._final_sizes.append(self.step_size)
            if iteration == self._warmup - 1:
                self.step_size = float(np.mean(self._final_sizes))
