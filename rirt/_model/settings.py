"""The settings of a fit and its priors, checked."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rirt import _core
from rirt import _names as names
from rirt._checks import one_of, whole_number
from rirt._errors import InputError
from rirt._wording import call, either, keywords, option

# Past this, sums of squares lose the votes in rounding.
LARGEST_PRIOR = 1e8


class Normal(NamedTuple):
    mean: np.ndarray
    cov: np.ndarray
    precision: np.ndarray

    def penalty_terms(self, points: np.ndarray) -> np.ndarray:
        """Each row adds up to twice that point's negative log density, up to a constant."""
        centred = points - self.mean
        return centred @ self.precision * centred

    def penalty(self, points: np.ndarray) -> float:
        return float(self.penalty_terms(points).sum())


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


PENALTIES: Sequence[str] = ("l0", "l1", "none", names.MIXTURE)
SOLVERS: Sequence[str] = ("newton", "em")
STARTS: Sequence[str] = ("robust", "svd")  # those that need nothing but the votes
ABSTENTIONS: Sequence[str] = (names.IGNORE, names.MIDDLE)
DEFAULT_LAM = 3.0
DEFAULT_TOL = {"newton": 5e-5, "em": 1e-6}
DEFAULT_MAX_ITER = {"newton": 1000, "em": 2000}
# M(0). With a smaller lambda, votes that the model predicts correctly would be flagged.
SMALLEST_LAM = math.sqrt(2 / math.pi)


@dataclass(frozen=True)
class Settings:
    dims: int
    penalty: str
    lam: float  # infinite without a penalty; in a mixture, that of the ℓ0 fit that starts it
    solver: str
    tol: float
    max_iter: int
    theta_prior: Normal
    item_prior: Normal
    start: str  # one of STARTS
    abstentions: str  # with "middle", an item ends in delta
    unfolding: bool = False  # whether a roll call may have a second cut point

    @property
    def middle(self) -> bool:
        return self.abstentions == names.MIDDLE

    @property
    def has_default_priors(self) -> bool:
        usual = make_settings(self.dims)
        own, default = (one.theta_prior + one.item_prior for one in (self, usual))
        return all(map(np.array_equal, own, default))

    @property
    def sets_votes_aside(self) -> bool:
        """Whether a flagged vote has no influence, as in ℓ0 and in the start of a mixture fit."""
        return self.penalty in ("l0", names.MIXTURE) and math.isfinite(self.lam)

    @property
    def mixture(self) -> bool:
        return self.penalty == names.MIXTURE

    def item_prior_for(self, legislators: int, rollcalls: int) -> Normal:
        """The items' prior, in which a mixture's default variance of β is divided by J / I.

        At a joint mode the priors set the scale by their sums, so with more roll calls than
        legislators the prior of β is in effect wider than stated, and the curves are too steep.
        """
        if not (self.mixture and rollcalls > legislators and self.has_default_priors):
            return self.item_prior
        mean, cov, _ = self.item_prior
        shares = np.r_[1, np.full(self.dims, legislators / rollcalls)]
        return normal("item", mean, cov.diagonal() * shares, self.dims + 1)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _lambda(lam: Any, pi: Any) -> float:
    if pi is not None:
        if lam is not None:
            raise InputError("Give lam or pi, not both: each determines the other.")
        largest = 1 / (1 + math.exp(SMALLEST_LAM**2 / 2))
        if not (_is_number(pi) and 0 < pi < largest):
            raise InputError(
                f"pi, the prior share of protest votes, must lie between 0 and {largest:.2f}, not "
                f"{pi!r}. The default {keywords(lam=3)} is {keywords(pi=0.011)}."
            )
        return math.sqrt(2 * (math.log1p(-pi) - math.log(pi)))  # Theorem 1
    if lam is None:
        return DEFAULT_LAM
    if not (_is_number(lam) and lam > SMALLEST_LAM):
        raise InputError(
            f"{option('lam')} must be a number above {SMALLEST_LAM:.3f}, not {lam!r}: below that "
            "even votes that the model predicts would be flagged. The paper recommends 3."
        )
    return float(lam)


def _normals(priors: Priors, dims: int) -> tuple[Normal, Normal]:
    return (
        normal("theta", priors.theta_mean, priors.theta_cov, dims),
        normal("item", priors.item_mean, priors.item_cov, dims + 1),
    )


@functools.cache
def _usual_priors(dims: int) -> tuple[Normal, Normal]:
    return _normals(Priors(), dims)


def _priors(priors: object, dims: int) -> tuple[Normal, Normal]:
    """Those of the ideal points and of the items."""
    if priors is None:
        return _usual_priors(dims)
    if isinstance(priors, Priors):
        return _normals(priors, dims)
    known = [field.name for field in fields(Priors)]
    if isinstance(priors, Mapping) and set(priors) <= set(known):
        return _normals(Priors(**priors), dims)
    raise InputError(
        f"{option('priors')} must be a {call('rirt.Priors')}, or a dict with keys among "
        f"{', '.join(known)}."
    )


def _check_unfolding(settings: Settings) -> None:
    asked = keywords(unfolding=True)
    if settings.dims > 1:
        raise InputError(
            f"{asked} needs one dimension: only a line has two ends and a middle, and a second "
            f"dimension would compete for the same roll calls. Use {keywords(dims=1)}, or "
            + either("unfolding=False.", "leave out --unfolding.")
        )
    if not settings.mixture:
        raise InputError(
            f"{asked} needs {option('penalty=', names.MIXTURE)}, whose protest rates tell a revolt "
            "of a wing from a few habitual protesters."
        )
    if settings.middle:
        raise InputError(
            f"{asked} knows only yea and nay. Leave out {option('abstentions=', names.MIDDLE)}."
        )
    if settings.item_prior.mean.any():
        raise InputError(
            f"{asked} needs a prior `item_mean` of 0, since a roll call's two slopes are opposed."
        )


def make_settings(
    dims: int = 1,
    penalty: str = "l0",
    lam: float | None = None,
    pi: float | None = None,
    solver: str = "newton",
    priors: Priors | Mapping[str, Any] | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    start: str = "robust",
    abstentions: str = "ignore",
    unfolding: bool = False,
) -> Settings:
    """Check the arguments of `rirt.fit` and fill in the defaults."""
    dims = whole_number("dims", dims, 1, _core.MAX_DIMS)
    penalty = one_of("penalty", penalty, PENALTIES)
    solver = one_of("solver", solver, SOLVERS)
    abstentions = one_of("abstentions", abstentions, ABSTENTIONS)
    if abstentions == names.MIDDLE and solver == "em":
        raise InputError(
            "The em solver is the paper's Algorithm 1, which knows only yea and nay. Use "
            f"{option('solver=', 'newton')} with {option('abstentions=', 'middle')}."
        )
    lam = _lambda(lam, pi)
    if penalty == names.MIXTURE and lam != DEFAULT_LAM:
        raise InputError(
            f"{option('penalty=', names.MIXTURE)} estimates each legislator's protest rate, so it "
            f"takes no {option('lam')} or {option('pi')}. Leave that out, or use "
            f"{option('penalty=', 'l0')}."
        )
    if penalty == names.MIXTURE and solver == "em":
        raise InputError(
            "The em solver is the paper's Algorithm 1, which has no protest rates. Use "
            f"{option('solver=', 'newton')} with {option('penalty=', names.MIXTURE)}."
        )
    if tol is not None and not (_is_number(tol) and 0 < tol < 1):
        raise InputError(f"{option('tol')} must be a number between 0 and 1, not {tol!r}.")
    if max_iter is not None:
        max_iter = whole_number("max_iter", max_iter, 1)
    theta_prior, item_prior = _priors(priors, dims)
    settings = Settings(
        dims=dims,
        penalty=penalty,
        lam=math.inf if penalty == "none" else lam,
        solver=solver,
        tol=float(tol or DEFAULT_TOL[solver]),
        max_iter=max_iter or DEFAULT_MAX_ITER[solver],
        theta_prior=theta_prior,
        item_prior=item_prior,
        start=one_of("start", start, STARTS),
        abstentions=abstentions,
        unfolding=bool(unfolding),
    )
    if not isinstance(unfolding, bool | np.bool_):
        raise InputError(f"unfolding must be True or False, not {unfolding!r}.")
    if unfolding:
        _check_unfolding(settings)
    return settings
