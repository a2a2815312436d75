"""The normal priors of ideal points and items."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rirt._errors import InputError

# Past this, sums of squares lose the votes in rounding.
LARGEST_PRIOR = 1e8


class Normal(NamedTuple):
    mean: np.ndarray
    cov: np.ndarray
    precision: np.ndarray

    def penalty(self, points: np.ndarray) -> float:
        """Twice the negative log density of the rows of `points`, up to a constant."""
        centred = points - self.mean
        return float((centred @ self.precision * centred).sum())


@dataclass(frozen=True, kw_only=True)
class Priors:
    """Normal priors for `rirt.fit`. The defaults are the paper's.

    A mean is a number or a vector. A covariance is a number, a vector of variances or a matrix.

    Parameters
    ----------
    theta_mean, theta_cov
        Of each ideal point, which has `dims` entries.
    item_mean, item_cov
        Of each roll call's alpha followed by its beta, `dims + 1` entries in all.

    Examples
    --------
    >>> priors = rirt.Priors(item_cov=9.0)
    >>> fit = rirt.fit(rirt.load_example("senate109"), priors=priors)
    """

    theta_mean: ArrayLike = 0.0
    theta_cov: ArrayLike = 1.0
    item_mean: ArrayLike = 0.0
    item_cov: ArrayLike = 25.0


def _numbers(name: str, value: ArrayLike, shapes: list[tuple[int, ...]]) -> np.ndarray:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The prior's {name} must hold numbers, not {value!r}.") from None
    if array.shape not in shapes:
        raise InputError(
            f"The prior's {name} has shape {array.shape}. With these dimensions it must be one "
            f"number or have shape {' or '.join(map(str, shapes[1:]))}."
        )
    if not (abs(array) <= LARGEST_PRIOR).all():
        raise InputError(f"The prior's {name} must be finite, and at most {LARGEST_PRIOR:g}.")
    return array


def normal(what: str, mean: ArrayLike, cov: ArrayLike, size: int) -> Normal:
    """Check the prior of `what`, "theta" or "item", and give it its full shape."""
    centre = _numbers(f"{what}_mean", mean, [(), (size,)]) * np.ones(size)
    matrix = _numbers(f"{what}_cov", cov, [(), (size,), (size, size)])
    if matrix.ndim < 2:
        matrix = matrix * np.eye(size)
    lopsided = abs(matrix - matrix.T).max() > 1e-8 * abs(matrix).max()
    if lopsided or np.linalg.eigvalsh(matrix)[0] < 1 / LARGEST_PRIOR:
        raise InputError(
            f"The prior's {what}_cov must be symmetric and positive definite, with variances of "
            f"at least {1 / LARGEST_PRIOR:g}."
        )
    return Normal(centre, matrix, np.linalg.inv(matrix))
