"""The prior of a panel: each legislator's ideal point takes a random walk over congresses.

A row of theta is one legislator in one congress. The rows of a career stand together, in
order of time, so the prior's precision is block tridiagonal.
"""

import numpy as np

from rirt._model.newton import COLLAPSED, THETA_CAP
from rirt._model.settings import Settings
from rirt._model.start import with_intercept

# Keeps each congress's affine map invertible.
MAP_CAP = 0.5
RIDGE = 1e-9
# The time between the terms of someone who changed chambers within a congress.
SAME_CONGRESS = 0.5


def solve_blocks(
    diagonal: np.ndarray, below: np.ndarray, at: tuple[np.ndarray, np.ndarray], right: np.ndarray
) -> np.ndarray:
    """Solve a positive definite system of n by n blocks, each b by b, for `right` (n, b).

    `diagonal` is (n, b, b). `below` is (m, b, b), and stands `at` these block rows and columns.
    """
    from scipy.linalg import solveh_banded

    (n, b), (rows, columns) = right.shape, at
    reach = (rows - columns)[:, None] * b + np.arange(b)
    band = np.zeros((reach.max(initial=b - 1) + 1, n, b))
    for j in range(b):
        band[: b - j, :, j] = diagonal[:, j:, j].T
        band[reach - j, columns[:, None], j] = below[:, :, j]
    flat = band.reshape(len(band), -1)
    return solveh_banded(flat, right.ravel(), lower=True, check_finite=False).reshape(n, b)


class _Groups:
    """Weighted sums of outer products over groups of rows."""

    def __init__(self, group: np.ndarray, weight: np.ndarray, n_groups: int) -> None:
        from scipy.sparse import csr_array

        self._sum = csr_array((weight, (group, np.arange(len(group)))), (n_groups, len(group)))

    def __call__(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.stack([self._sum @ (column[:, None] * b) for column in a.T], axis=1)


def _kron(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The Kronecker products of two stacks of square matrices."""
    size = a.shape[-1] * b.shape[-1]
    return (a[..., :, None, :, None] * b[..., None, :, None, :]).reshape(-1, size, size)


class RandomWalk:
    """Steps of variance `drift`² for each congress that passes, on the standardised scale.

    The usual normal prior counts once for a career, shared among its rows. Were it all on the
    first, it would squeeze the first congress, where everyone is new, and so fake polarisation.

    Parameters
    ----------
    career, congress
        For each row of theta, whose it is and in which congress, sorted by both.
    times, n_rollcalls
        For each congress.
    """

    def __init__(
        self,
        career: np.ndarray,
        congress: np.ndarray,
        times: np.ndarray,
        n_rollcalls: np.ndarray,
        drift: float,
        settings: Settings,
    ) -> None:
        self._own, self._item = (
            settings.theta_prior,
            settings.item_prior_for(len(career), n_rollcalls.sum()),
        )
        self._congress, self._item_cuts = congress, np.cumsum(n_rollcalls)[:-1]
        _, self._firsts, self._lengths = np.unique(career, return_index=True, return_counts=True)
        self._share = np.repeat(1 / self._lengths, self._lengths)
        self._earlier = earlier = np.flatnonzero(np.diff(career) == 0)
        # The precision of the step from each row to the next: 0 where a career ends.
        self._step_precision = np.zeros(len(career) - 1)
        elapsed = np.diff(times[congress])[earlier]
        self._step_precision[earlier] = 1 / (drift**2 * np.maximum(elapsed, SAME_CONGRESS))
        self._walk_diagonal = np.r_[0, self._step_precision] + np.r_[self._step_precision, 0]

        n = len(times)
        self._plain, self._shared, self._walk_sums = (
            _Groups(congress, weight, n)
            for weight in (np.ones(len(career)), self._share, self._walk_diagonal)
        )
        pairs, pair = np.unique(congress[earlier + 1] * n + congress[earlier], return_inverse=True)
        self._pairs = np.divmod(pairs, n)
        self._across = _Groups(pair, self._step_precision[earlier], len(pairs))

    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The row at which each career begins, then the end; and each row's step's precision."""
        return np.append(self._firsts, len(self._share)).astype(np.int64), self._step_precision

    def _gradient(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of the log prior, and the precision that standardises a step.

        That precision is taken as given. With a gradient of its own, it would reward blowing up
        the congresses where few move in order to make the others' steps look small.
        """
        centred = theta - theta.mean(0)
        floor = COLLAPSED**2 * self._own.cov
        precision = np.linalg.inv(centred.T @ centred / len(theta) + floor)
        weighted_steps = (self._step_precision[:, None] * np.diff(theta, axis=0)).dot(precision)
        prior_gradient = -self._share[:, None] * (theta - self._own.mean).dot(self._own.precision)
        prior_gradient[:-1] += weighted_steps
        prior_gradient[1:] -= weighted_steps
        if theta.shape[1] > 1:
            # As the precision follows theta, the gradient has a part that rotates it for ever.
            moment = np.diff(theta, axis=0).T @ weighted_steps
            prior_gradient += centred @ (precision @ (moment - moment.T) / (2 * len(theta)))
        return prior_gradient, precision

    def step(self, theta: np.ndarray, sums: np.ndarray, damping: float) -> None:
        dims = theta.shape[1]
        prior_gradient, precision = self._gradient(theta)
        diagonal = np.multiply.outer(self._share, self._own.precision)
        diagonal += np.multiply.outer(self._walk_diagonal, precision)
        for row, (i, j) in enumerate(zip(*np.tril_indices(dims), strict=True), dims):
            diagonal[:, i, j] += sums[row]
        earlier = self._earlier
        below = np.multiply.outer(-self._step_precision[earlier], precision)
        step = solve_blocks(diagonal, below, (earlier + 1, earlier), sums[:dims].T + prior_gradient)
        longest = np.maximum.reduceat(abs(step).ravel(), self._firsts * dims)
        factor = damping * THETA_CAP / np.maximum(longest, THETA_CAP)
        theta += np.repeat(factor, self._lengths)[:, None] * step

    def affine_step(self, theta: np.ndarray, items: np.ndarray, damping: float) -> None:
        """One Newton step for the affine maps of all congresses at once. No predictor changes.

        With x = (1, theta), a congress's x become (I + E) x and its items (I + E)^-T item, where
        E's first row is 0.
        """
        dims, item = theta.shape[1], self._item
        prior_gradient, precision = self._gradient(theta)
        x, parts = with_intercept(theta), np.split(items[:, : dims + 1], self._item_cuts)
        moments = np.array([part[:, 1:].T @ (part - item.mean) for part in parts])
        beta_squares = np.array([part[:, 1:].T @ part[:, 1:] for part in parts])
        gradient = self._plain(prior_gradient, x) + moments @ item.precision

        # Beta goes as 1 / scale, which gives its penalty three times Gauss-Newton's curvature.
        correction = np.sqrt(np.r_[1, np.full(dims, 3)])
        diagonal = (
            _kron(self._own.precision, self._shared(x, x))
            + _kron(precision, self._walk_sums(x, x))
            + _kron(beta_squares, item.precision * np.outer(correction, correction))
            + RIDGE * np.eye(dims * (dims + 1))
        )
        below = -_kron(precision, self._across(x[self._earlier + 1], x[self._earlier]))
        change = solve_blocks(diagonal, below, self._pairs, gradient.reshape(len(parts), -1))
        change = change.reshape(gradient.shape)
        change *= damping * MAP_CAP / max(abs(change[:, :, 1:]).sum((1, 2)).max(), MAP_CAP)

        theta += np.einsum("ska,sa->sk", change.take(self._congress, axis=0), x)
        maps = np.tile(np.eye(dims + 1), (len(parts), 1, 1))
        maps[:, 1:] += change
        for part, inverse in zip(parts, np.linalg.inv(maps), strict=True):
            part[:] = part @ inverse
