"""Identification: the standard scale of Theorems 2 and 3, and the way to and from it."""

from typing import NamedTuple

import numpy as np

from rirt._errors import InputError
from rirt._model.stage import Flags
from rirt._wording import keywords

# An axis with less spread than this, against the widest or the prior's, is only rounding.
THINNEST_AXIS = 1e-3


class Affine(NamedTuple):
    """An affine map of ideal points: `theta @ scale + shift`."""

    shift: np.ndarray
    scale: np.ndarray

    def rotated(self, rotation: np.ndarray) -> "Affine":
        """The same map from ideal points `theta @ rotation`, for an orthogonal matrix."""
        return Affine(self.shift, rotation.T @ self.scale)

    def backward(self, theta: np.ndarray) -> np.ndarray:
        return (theta - self.shift) @ np.linalg.inv(self.scale)

    def forward(self, theta: np.ndarray) -> np.ndarray:
        return theta @ self.scale + self.shift

    @classmethod
    def identity(cls, dims: int) -> "Affine":
        return cls(np.zeros(dims), np.eye(dims))

    def inverse(self) -> "Affine":
        back = np.linalg.inv(self.scale)
        return Affine(-self.shift @ back, back)

    def then(self, other: "Affine") -> "Affine":
        return Affine(other.forward(self.shift), self.scale @ other.scale)

    def is_identity(self, tolerance: float = 1e-6) -> bool:
        gaps = np.append(self.shift, self.scale - np.eye(len(self.shift)))
        return bool(abs(gaps).max() < tolerance)

    @property
    def is_diagonal(self) -> bool:
        """Whether no axis is rotated."""
        return np.array_equal(self.scale, np.diag(self.scale.diagonal()))


def moments(theta: np.ndarray) -> Affine | None:
    """The map to θ from a standardised θ, with the axes least changed. None without any spread."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(theta.T, ddof=0)))
    if variances[0] <= 1e-12 * variances[-1]:
        return None
    return Affine(theta.mean(axis=0), axes * variances**0.5 @ axes.T)


def standard_scale(theta: np.ndarray, items: np.ndarray, prior_cov: np.ndarray) -> Affine:
    """The map from the standard scale to this θ, which is on the scale where the priors hold.

    The standard scale has mean 0, identity covariance, and axes in order of their discrimination.
    That is beta's second moment about 0, since the sign of each beta is a matter of wording.
    """
    if not (np.isfinite(theta).all() and np.isfinite(items).all()):
        raise InputError("The fit diverged. Use priors nearer the defaults, or another start.")
    shift = theta.mean(0)
    centred = theta - shift
    variances, axes = np.linalg.eigh(centred.T @ centred / len(theta))
    least = THINNEST_AXIS**2 * max(variances[-1], prior_cov.diagonal().min())
    rank, dims = int((variances > least).sum()), len(shift)
    if rank == 0:
        raise InputError(
            "The priors outweigh these votes: every ideal point came out the same. Give more "
            "roll calls or wider priors."
        )
    if rank < dims:
        raise too_many_dimensions(rank, dims)
    scale = np.sqrt(variances)[:, None] * axes.T
    beta = items[:, 1 : 1 + dims] @ scale.T
    return Affine(shift, scale).rotated(np.linalg.eigh(beta.T @ beta)[1][:, ::-1])


def too_many_dimensions(rank: int, dims: int) -> InputError:
    return InputError(
        f"These votes hold only {rank} dimension{'s' * (rank > 1)}, not {dims}. Use "
        f"{keywords(dims=rank)}."
    )


def nearest_rotation(points: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The orthogonal matrix that best rotates `points` onto `target`, each about its own mean."""
    centred = points - points.mean(axis=-2, keepdims=True)
    u, _, vt = np.linalg.svd(centred.mT @ (target - target.mean(axis=0)))
    return u @ vt


def meets_sparsity_condition(flags: Flags, shape: tuple[int, ...], dims: int) -> bool:
    """Whether flags touch few enough legislators and roll calls for Theorems 2 and 3."""
    touched = (np.count_nonzero(np.bincount(index)) for index in (flags.legislator, flags.rollcall))
    return all(count <= (size - dims - 1) / 2 for count, size in zip(touched, shape, strict=True))
