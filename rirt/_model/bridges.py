"""Carry one congress's scale onto another's through the legislators they share."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rirt._model.identify import Affine, nearest_rotation
from rirt._model.settings import Settings
from rirt._model.start import reflect_to_priors, regress_items, singular_vectors
from rirt._model.tiling import Block, Tiling, single_block

TRIMMING_ROUNDS = 10
KEPT_SHARE = 0.6
MOST_ROUNDS = 200
# Tukey's biweight gives no weight from 4.685 standard deviations, or this many median residuals.
BIWEIGHT = 7.0
TINY = 1e-9
# Once the weights change by less, the map is right to about seven digits.
SETTLED = 1e-5
# Each start is shrunk this far towards its own standard scale, so that errors cannot accumulate.
SHRINKAGE = 0.2
# The singular vectors of a longer history take long to find, and gather in one era.
LONGEST_JOINT_START = 24
SOUND_START = 0.9

# From weights to the shift and scale that match them, and each point's residual.
Matcher = Callable[[np.ndarray], tuple[Any, Any, np.ndarray]]


def matrix_power(cov: np.ndarray, power: float) -> np.ndarray:
    """The symmetric power of a covariance matrix, which favours no axis."""
    variances, axes = np.linalg.eigh(cov)
    return axes * np.maximum(variances, TINY**2) ** power @ axes.T


def matching_map(points: np.ndarray, target: np.ndarray, weights: np.ndarray) -> Affine:
    """The affine map that gives `points` the mean and covariance of `target`, best rotated.

    A regression would shrink the scale at each link, because both sides are noisy.
    """
    weights = weights / weights.sum()
    means = weights @ points, weights @ target
    a, b = (
        (x - m) * np.sqrt(weights)[:, None] for x, m in zip((points, target), means, strict=True)
    )
    whiten = matrix_power(a.T @ a, -0.5)
    u, _, vt = np.linalg.svd(whiten @ a.T @ b @ matrix_power(b.T @ b, -0.5))
    scale = whiten @ u @ vt @ matrix_power(b.T @ b, 0.5)
    return Affine(means[1] - means[0] @ scale, scale)


def _in_space(points: np.ndarray, target: np.ndarray) -> Matcher:
    whiten = matrix_power(np.atleast_2d(np.cov(target.T)), -0.5)

    def match(weights: np.ndarray) -> tuple[Any, Any, np.ndarray]:
        affine = matching_map(points, target, weights)
        residuals = np.linalg.norm((affine.forward(points) - target) @ whiten, axis=1)
        return affine.shift.tolist(), affine.scale.tolist(), residuals

    return match


def _on_a_line(points: np.ndarray, target: np.ndarray) -> Matcher:
    """The same in one dimension, at a tenth of the cost."""
    origin, unit = (float(points.mean()), float(target.mean())), max(target.std(ddof=1), TINY)
    x, y = points[:, 0] - origin[0], (target[:, 0] - origin[1]) / unit
    terms = np.array([np.ones(len(x)), x, y, x * x, y * y, x * y])

    def match(weights: np.ndarray) -> tuple[Any, Any, np.ndarray]:
        total, *sums = terms.dot(weights).tolist()
        mean_x, mean_y, xx, yy, xy = (one / total for one in sums)
        ratio = max(yy - mean_y**2, TINY**2) / max(xx - mean_x**2, TINY**2)
        slope = math.copysign(math.sqrt(ratio), xy - mean_x * mean_y)
        shift = mean_y - mean_x * slope
        residuals = abs(np.dot((shift, slope, -1.0), terms[:3]))
        return [origin[1] + unit * (shift - slope * origin[0])], [[unit * slope]], residuals

    return match


def robust_map(points: np.ndarray, target: np.ndarray) -> Affine:
    """The affine map whose `forward(points)` is near `target`, ignoring the few who moved far."""
    match = (_on_a_line if points.shape[1] == 1 else _in_space)(points, target)
    weights = np.ones(len(points))
    fewest = max(int(KEPT_SHARE * len(points)), points.shape[1] + 2)
    # Trimming finds the majority that stayed put, and the biweight then takes back the rest.
    tried = None
    for _ in range(TRIMMING_ROUNDS):
        *found, residuals = match(weights)
        if found == tried:
            break
        weights, tried = (residuals <= np.sort(residuals)[fewest - 1]).astype(float), found
    middle = (len(points) - 1) // 2, len(points) // 2
    for _ in range(MOST_ROUNDS):
        shift, scale, residuals = match(weights)
        ordered = np.sort(residuals)
        cut = max(BIWEIGHT * (ordered.item(middle[0]) + ordered.item(middle[1])) / 2, TINY)
        before, weights = weights, np.maximum(1 - (residuals / cut) ** 2, 0) ** 2
        if (change := weights - before).dot(change) < SETTLED**2:
            break
    return Affine(np.array(shift), np.array(scale))


def agreement(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The correlation of two sets of ideal points on each dimension; 0 where one is flat."""
    a, b = a - a.mean(0), b - b.mean(0)
    return (a * b).sum(0) / np.maximum(np.sqrt((a * a).sum(0) * (b * b).sum(0)), TINY)


def next_start(
    block: Block, latest: np.ndarray, settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A congress's singular vectors, rotated towards the `latest` point of each career.

    With them come its items, and the `agreement` of its bridges with those points.
    """
    tiling = Tiling(single_block(block.votes), len(block.votes), settings.dims, 1)
    theta, r = singular_vectors(tiling, settings.dims), np.ones(settings.dims)
    earlier = latest[block.legislators]
    bridges = np.isfinite(earlier[:, 0])
    if bridges.any():
        points, target = theta[bridges], earlier[bridges]
        rotated = theta @ nearest_rotation(points, target)
        if (r := agreement(rotated[bridges], target)).min() > SOUND_START:
            matched = matching_map(points, target, np.ones(len(points))).forward(theta)
            rotated = SHRINKAGE * rotated + (1 - SHRINKAGE) * matched
        theta = rotated
    items = regress_items(tiling, theta, settings.item_prior)
    if not bridges.any():
        reflect_to_priors(theta, items, settings)
    return theta, items, r


def row_means(points: Sequence[np.ndarray], blocks: Sequence[Block]) -> np.ndarray:
    """For each row of theta, the mean of its `points`, which come congress by congress."""
    rows = np.concatenate([block.legislators for block in blocks])
    sums = [np.bincount(rows, column) for column in np.concatenate(points).T]
    return np.transpose(sums / np.bincount(rows))


def joint_start_is_sound(
    chain: Sequence[np.ndarray], blocks: Sequence[Block], n_rows: int, threads: int
) -> bool:
    """Whether the singular vectors of all blocks, where `fit` would begin, serve every congress.

    They can fail by mirroring an era, or by having no variance in one.
    """
    if len(blocks) > LONGEST_JOINT_START:
        return False
    dims = chain[0].shape[1]
    joint = singular_vectors(Tiling(blocks, n_rows, dims, threads), dims)
    by_congress = [joint[block.legislators] for block in blocks]
    rotation = nearest_rotation(np.concatenate(by_congress), np.concatenate(chain))
    return all(
        agreement(points @ rotation, own)[0] > SOUND_START / 2
        for points, own in zip(by_congress, chain, strict=True)
    )


def stretches(points: Sequence[np.ndarray], blocks: Sequence[Block]) -> np.ndarray:
    """How much wider the bridges alone would make each congress's first dimension."""
    ratios = [1.0]
    for t in range(1, len(blocks)):
        _, *rows = np.intersect1d(
            blocks[t - 1].legislators, blocks[t].legislators, return_indices=True
        )
        spreads = [
            p[r, 0].std() if len(r) > 1 else 0 for p, r in zip(points[t - 1 :], rows, strict=False)
        ]
        ratios.append(spreads[0] / spreads[1] if min(spreads) > TINY else 1.0)
    return np.cumprod(ratios)
