"""Find how θ has been flipped, shifted or stretched since it was fitted.

No record of the edit is needed. A fit leaves θ with mean 0 and identity covariance, so the moments
give the shift and the stretch. They hide a flip or a turn, but the priors show it: of all the
scales that give the same probabilities, the fit had reached the one that they like best.
"""

from typing import TYPE_CHECKING

import numpy as np

from rirt import _names as names
from rirt._data import recorded
from rirt._errors import InputError
from rirt._model.bridges import matrix_power
from rirt._model.identify import Frame
from rirt._model.newton import Independent
from rirt._model.response import surprise

if TYPE_CHECKING:
    from rirt._data.fits import Fit

ROUNDING = 1e-6  # that of single precision
# A converged fit is this near to the scale that its priors like best, in standard deviations.
BALANCE = 1e-3
BALANCING_STEPS = 200
# No group on a fitted scale lies this far out on average, in its standard deviations.
FARTHEST = 5.0
# By how much of its size the votes' pull on a converged θ may differ from the prior's.
SLACK = 0.3
SAMPLED_LEGISLATORS = 100


def identity(dims: int) -> Frame:
    return Frame(np.zeros(dims), np.eye(dims))


def mirrors(dims: int) -> list[np.ndarray]:
    """No flip, a flip of each axis, and a flip of all."""
    signs = [np.ones(dims), *(1 - 2 * np.eye(dims)), *[-np.ones(dims)] * (dims > 1)]
    return [np.diag(sign) for sign in signs]


def moments(theta: np.ndarray) -> Frame | None:
    """The frame in which θ is standard, with its axes least changed. None if it has no spread."""
    cov = np.atleast_2d(np.cov(theta.T, ddof=0))
    variances = np.linalg.eigvalsh(cov)
    if variances[0] <= ROUNDING**2 * variances[-1]:
        return None
    return Frame(theta.mean(axis=0), matrix_power(cov, 0.5))


def is_identity(frame: Frame | None, tolerance: float = ROUNDING) -> bool:
    if frame is None:
        return False
    return (
        max(abs(frame.shift).max(), abs(frame.scale - np.eye(len(frame.shift))).max()) < tolerance
    )


def is_centred(draws: np.ndarray) -> bool:
    """Whether replicates (replicate, legislator, dim) still have the mean 0 of a whole chamber."""
    return bool(np.isfinite(draws).any() and abs(np.nanmean(draws, axis=(0, 1))).max() < ROUNDING)


def was_whole(fit: "Fit") -> bool:
    """For a fit without attributes, whether its numbers show that it has every legislator."""
    draws = fit.data.variables.get(names.THETA_REPLICATES)
    return is_identity(moments(fit.theta)) or (draws is not None and is_centred(draws.values))


def was_standard(fit: "Fit") -> bool:
    """Whether these very legislators had mean 0 and identity covariance."""
    estimated = names.ORIENTATION in fit.attrs or names.FITTED_SHAPE not in fit.attrs
    return estimated and fit.stands_alone and fit.has_everyone


def is_far_out(fit: "Fit") -> bool:
    """Whether θ cannot be a part of a standard scale."""
    squares = (fit.theta**2).sum(axis=0).max()
    everyone = fit.fitted_size(names.LEGISLATOR)
    if fit.stands_alone and everyone and names.ORIENTATION in fit.attrs:
        return bool(squares > everyone * (1 + BALANCE))
    return bool(squares > FARTHEST**2 * len(fit.theta))


def movement(fit: "Fit") -> Frame | None:
    """`standard @ scale + shift` is θ. None if θ has not moved, or if a slice cannot tell."""
    if not was_standard(fit):
        return None
    if (frame := moments(fit.theta)) is None:
        raise InputError("An edit has left `theta` without any spread. Use the fit as it was.")
    if fit.is_posterior:
        return _movement_of_means(fit, frame)
    return None if is_identity(frame) else frame


def _movement_of_means(fit: "Fit", frame: Frame) -> Frame | None:
    """Each draw was standard, but their mean has a little less spread."""
    dims, held = len(fit.dims), np.ravel(fit.attrs.get(names.POSTERIOR_MOMENTS, []))
    if len(held) != dims * (dims + 1):
        return None
    shift, scale = held[:dims], held[dims:].reshape(dims, dims)
    for mirror in mirrors(dims):
        if (
            abs(np.append(shift @ mirror, mirror @ scale @ mirror) - np.append(*frame)).max()
            < ROUNDING
        ):
            return None
    stretch = np.linalg.solve(scale, frame.scale)
    return Frame(frame.shift - shift @ stretch, stretch)


def is_as_fitted(fit: "Fit") -> bool:
    """Whether θ has its fitted scale and direction. It raises if the attributes cannot tell."""
    return all(map(np.allclose, fit.frame, recorded.frame(fit)))


def _after(first: Frame | None, mirror: np.ndarray, fitted: Frame) -> Frame:
    """Take out the movement `first`, then mirror, then go on to the priors' scale."""
    if first is None:
        return fitted.turned(mirror)
    scale = np.linalg.solve(first.scale, mirror @ fitted.scale)
    return Frame(fitted.shift - first.shift @ scale, scale)


def _prior_cost(fit: "Fit", frame: Frame) -> float:
    of_theta = fit.settings.theta_prior.penalty(frame.raw_theta(fit.theta))
    return of_theta + fit.settings.item_prior.penalty(frame.raw_items(fit.alpha, fit.beta))


def _balanced(fit: "Fit", frame: Frame) -> Frame:
    """`frame`, or if the axes have been turned, the nearest one that the priors like best."""
    before = frame.raw_theta(fit.theta)
    theta, items = before.copy(), np.ascontiguousarray(frame.raw_items(fit.alpha, fit.beta))
    prior = Independent(fit.settings.theta_prior, fit.settings.item_prior)
    for _ in range(BALANCING_STEPS):
        prior.affine_step(theta, items, 1.0)
    if abs(theta - before).max() < max(BALANCE, 10 * fit.settings.tol) * before.std():
        return frame
    solution = np.linalg.lstsq(np.c_[np.ones(len(theta)), fit.theta], theta, rcond=None)[0]
    return Frame(solution[0], solution[1:])


def _of_legislators(fit: "Fit", frames: list[Frame]) -> Frame | None:
    """The frame, if any, in which the prior pulls each θ back as hard as the votes pull it out."""
    rows = slice(None, None, -(-len(fit.theta) // SAMPLED_LEGISLATORS))
    theta, vote = fit.theta[rows], fit.answers[rows] * ~fit.protest[rows]
    pull = surprise(vote, fit.alpha + theta @ fit.beta.T, fit.delta) @ fit.beta
    prior = fit.settings.theta_prior

    def imbalance(frame: Frame) -> float:
        back = (frame.raw_theta(theta) - prior.mean) @ prior.precision @ frame.scale.T
        unit = abs(frame.scale @ prior.precision @ frame.scale.T).max()
        return float(np.median(abs(pull - back)) / (np.median(abs(back)) + SLACK * unit))

    best = min(frames, key=imbalance)
    # The mirrors differ by little, so the recorded frame is given up only for a clear gain.
    best = best if imbalance(best) < imbalance(frames[0]) / 3 else frames[0]
    return best if imbalance(best) < SLACK else None


def prior_frame(fit: "Fit") -> Frame:
    """From θ as it stands to the scale on which the priors hold."""
    fitted, settings = recorded.frame(fit), fit.settings
    frames = [_after(fit.moved, mirror, fitted) for mirror in mirrors(len(fit.dims))]
    settled = settings.solver == "newton" and fit.setting(names.CONVERGED) and not fit.masked
    if was_standard(fit):
        if not fit.has_every_rollcall:
            return frames[0]
        costs = np.array([_prior_cost(fit, frame) for frame in frames])
        # From a random start, a fit that stops short may lie on the far side of the best scale.
        astray = not settled and fit.attrs.get(names.START) == "random"
        costs[0] -= len(fit.theta) / 4 if astray else ROUNDING
        frame = frames[costs.argmin()]
        return _balanced(fit, frame) if settled and len(fit.dims) > 1 else frame
    found = None if is_far_out(fit) else fitted
    # Under l1 a flagged vote still pulls, and in a panel so do the other congresses.
    balances = settings.penalty != "l1" and names.DRIFT not in fit.attrs and settings.tol <= 1e-4
    if found and settled and balances and fit.has_every_rollcall:
        found = _of_legislators(fit, frames)
    if found is None:
        raise InputError(
            "`theta` has been rescaled or shifted, and in a slice, a score or one congress of a "
            "panel the old scale cannot be found again. Use the fit as it was, and move the result."
        )
    return found
