"""Bring replicates, intervals and standard errors along when θ has moved without them.

Each is judged by itself, since an edit may have reached any of them. Replicates lie around θ, the
ends of an interval around the replicates, and a standard error goes with the interval's width.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from rirt import _names as names
from rirt._data import scale
from rirt._data.intervals import USUAL_LEVEL, bounds, interval, ranks, usable, widening
from rirt._data.positions import Spread
from rirt._data.schema import RANK_INTERVAL, THETA_INTERVAL, Follows, following
from rirt._errors import InputError
from rirt._model.identify import Frame, nearest_rotation
from rirt._wording import call

if TYPE_CHECKING:
    from rirt._data.fits import Fit

ENDS = following(Follows.END)
ON_THE_SCALE = (*THETA_INTERVAL, names.THETA_REPLICATES)
# On a standard scale, the least standard error by which a distance is judged.
LEAST_NOISE = 0.03
EXACT = 1e-4
LEAST_TURN = 0.2  # in radians, that the middles of intervals can show
# As logarithms: how far a standard error may lie from what an interval's width implies, and
# within what the width cannot tell two standard errors apart.
WIDTH_SLACK = 0.6
WIDTH_NOISE = 0.25


def _stale(*variables: str) -> InputError:
    return InputError(
        f"{' and '.join(map(repr, variables))} and `theta` are no longer on one scale: one was "
        "flipped, shifted or rescaled without the other. Edit them alike, run "
        f"{call('rirt.bootstrap')} again, or remove the bootstrap's variables with drop_vars."
    )


def _median(values: np.ndarray) -> np.ndarray:
    """Over the legislators who have a value on every dimension."""
    known = values[np.isfinite(values).all(axis=1)]
    return np.median(known, axis=0) if len(known) else np.zeros(values.shape[1])


def _mean_and_sd(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over the replicates that each legislator has."""
    known = np.isfinite(draws)
    count = np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    mean = draws.sum(axis=0, where=known) / count
    squares = ((draws - mean) ** 2).sum(axis=0, where=known)
    return mean, np.sqrt(squares / np.maximum(count - 1, 1))


def _is_upright(frame: Frame) -> bool:
    turn = frame.scale - np.diag(frame.scale.diagonal())
    return bool(abs(turn).max() <= EXACT * abs(frame.scale).max())


def _placement(
    theta: np.ndarray, centre: np.ndarray, noise: np.ndarray, standard: Frame | None, turns: bool
) -> Frame | None:
    """The map that brings values around `centre` to lie around θ. None if none is found.

    `standard` holds θ's moments, if they were standard once. `turns` allows a rotation.
    """
    known = np.isfinite(centre).all(axis=1)
    theta, centre, dims = theta[known], centre[known], theta.shape[1]
    same = scale.identity(dims)
    if not known.any():
        return same
    # The bias moves a centre from θ by up to a standard error, and a protester's by several.
    noise, few = np.maximum(_median(noise), LEAST_NOISE), 1 / math.sqrt(len(theta))

    def miss(frame: Frame) -> np.ndarray:
        return _median(abs(frame.raw_theta(centre) - theta))

    if standard is None:
        mirrored = miss(same._replace(scale=-same.scale))
        flipped = (miss(same) > (1 + 3 * few) * noise) & (mirrored < miss(same) / 2)
        best = same._replace(scale=np.diag(np.where(flipped, -1.0, 1.0)))
    else:
        turn = nearest_rotation(centre, standard.standard_theta(theta))
        signs = np.diag(np.where(turn.diagonal() < 0, -1.0, 1.0))
        if not turns and abs(turn - signs).max() > LEAST_TURN:
            return None
        turn = turn if turns and abs(turn - signs).max() > 10 * EXACT else signs
        left_behind = Frame(standard.shift, turn @ standard.scale)
        best = min(same, left_behind, key=lambda f: abs(f.raw_theta(centre) - theta).mean())
        best = same if scale.is_identity(best, EXACT) else best
    return best if (miss(best) <= (2 + 8 * few) * (noise @ abs(best.scale))).all() else None


def _level_of(ends: np.ndarray, draws: np.ndarray) -> float | None:
    """The level at which these ends are the quantiles of these draws, if there is one."""
    places = np.linspace(0, 1, len(draws))
    row = draws[:, :, 0].std(axis=0).argmax()
    level = round(1 - 2 * float(np.interp(ends[0, row, 0], np.sort(draws[:, row, 0]), places)), 5)
    if not 0 < level < 1:
        return None
    return level if abs(interval(draws, level) - ends).max() < EXACT * draws.std() else None


def _log_ratio(se: np.ndarray, reference: np.ndarray) -> float:
    both = np.where((se > 0) & (reference > 0), [se, reference], np.nan)
    return float(abs(_median(np.log(both[0] / both[1]))).max())


class _Follower:
    """Takes the stored variables one by one, each after those that it is judged by."""

    def __init__(self, theta: np.ndarray, standard: Frame | None, level: float | None) -> None:
        self.theta, self.standard, self.level = theta, standard, level
        self.values: dict[str, np.ndarray] = {}
        self.maps: list[Frame] = []  # those that were needed, the latest first
        self.draws: np.ndarray | None = None  # the replicates that have everyone
        self.exact = False  # whether the ends are the quantiles of those

    def replicates(self, draws: np.ndarray) -> None:
        centre, noise = _mean_and_sd(draws)
        few = 0.5 / max(np.isfinite(draws).any(axis=(1, 2)).sum(), 1)
        found = _placement(self.theta, centre, np.maximum(noise, few), self.standard, turns=True)
        if found is None:
            raise _stale(names.THETA_REPLICATES)
        draws = draws if scale.is_identity(found) else found.raw_theta(draws)
        self.values[names.THETA_REPLICATES] = draws
        self.maps.insert(0, found)
        if usable(draws).sum() > 1:
            self.draws = draws[usable(draws)]

    def ends(self, ends: np.ndarray) -> None:
        from scipy.special import ndtri

        width = ends[1] - ends[0]
        noise = abs(width) / (2 * ndtri((1 + (self.level or USUAL_LEVEL)) / 2))
        found = _placement(self.theta, ends.mean(axis=0), noise, self.standard, turns=False)
        crossed = ((width < 0).any(axis=0) & (width > 0).any(axis=0)).any()
        for frame in filter(_is_upright, [*self.maps, *filter(None, [found])]):
            moved = np.sort(frame.raw_theta(ends), axis=0)
            if self.draws is not None and (level := _level_of(moved, self.draws)):
                found, self.level, self.exact = frame, self.level or level, True
                break
        # The ends along axes that have been turned are no map of the old ends.
        turned = not all(map(_is_upright, [*self.maps, *filter(None, [found])]))
        if not self.exact and found is not None and self.draws is not None:
            apart = _median(abs(found.raw_theta(ends).mean(axis=0) - self.draws.mean(axis=0)))
            turned |= (
                apart > (0.3 + 2 / len(self.draws) ** 0.5) * (_median(noise) @ abs(found.scale))
            ).any()
        if found is not None and (self.exact or not (crossed or turned)):
            ends = np.sort(found.raw_theta(ends), axis=0)
            self.maps.insert(0, found)
        elif self.draws is not None and self.level:
            ends, self.exact = interval(self.draws, self.level), True
        else:
            raise _stale(*ENDS)
        self.values |= dict(zip(ENDS, ends, strict=True))

    def errors(self, se: np.ndarray, widened: bool) -> None:
        from scipy.special import ndtri

        level, frames = self.level or USUAL_LEVEL, [*self.maps, *filter(None, [self.standard])]
        options = [abs(se * f.scale.diagonal()) for f in frames if _is_upright(f)] + [abs(se)]
        if self.exact and widened and self.draws is not None:
            # Earlier versions widened the replicates for their own level.
            sd, n = self.draws.std(axis=0, ddof=1), len(self.draws)
            right = [sd / widening(n, one) for one in (USUAL_LEVEL, level)]
            agreeing = (o for o in options for r in right if np.allclose(o, r, rtol=10 * EXACT))
            self.values[names.THETA_SE] = next(agreeing, right[0])
            return
        if ENDS[0] in self.values:
            width = self.values[ENDS[1]] - self.values[ENDS[0]]
            reference = width / (2 * ndtri((1 + level) / 2))
        elif self.draws is not None:
            reference = self.draws.std(axis=0, ddof=1) / widening(len(self.draws), level)
        elif self.standard is None or scale.is_identity(self.standard):
            reference = abs(se)
        else:
            raise _stale(names.THETA_SE)
        best = min(options, key=lambda option: max(_log_ratio(option, reference), WIDTH_NOISE))
        if _log_ratio(best, reference) > WIDTH_SLACK:
            raise _stale(names.THETA_SE)
        self.values[names.THETA_SE] = best


def following_theta(
    theta: np.ndarray,
    stored: dict[str, np.ndarray],
    level: float | None,
    standard: Frame | None,
    widened: bool = False,
) -> Spread:
    """Those of `ON_THE_SCALE` that are stored, on the scale of θ (legislator, dim).

    `standard` holds θ's moments, if they were standard once. `widened` says that the replicates
    are one bootstrap's, and so give its standard errors exactly.
    """
    follower = _Follower(theta, standard, level)
    if names.THETA_REPLICATES in stored:
        follower.replicates(stored[names.THETA_REPLICATES])
    if all(name in stored for name in ENDS):
        follower.ends(np.stack([stored[name] for name in ENDS]))
    if names.THETA_SE in stored:
        follower.errors(stored[names.THETA_SE], widened)
    return Spread(follower.values, follower.level)


def _rank_intervals(fit: "Fit", stored: np.ndarray, spread: Spread) -> np.ndarray:
    """From the stored ends (2, legislator, dim), which count places in the whole chamber."""
    ranked, draws = fit.ranked, spread.values.get(names.THETA_REPLICATES)
    own = np.apply_along_axis(ranks, 0, fit.theta, np.ones(len(ranked), bool))
    counted = np.isfinite(stored).all(axis=(0, 2))

    def miss(ends: np.ndarray) -> np.ndarray:
        return _median(abs(ends.mean(axis=0) - own))

    ends, mirrored = np.sort(stored, axis=0), np.sort(counted.sum() + 1 - stored, axis=0)
    ends = np.where(miss(mirrored) < miss(ends), mirrored, ends)
    astray = (miss(ends) > 1 + _median(ends[1] - ends[0])).any() or ends[:, counted].min(
        initial=0
    ) < 0
    # Earlier versions counted a president.
    outsiders = counted & ~ranked
    bootstrapped = names.REPLICATE_STATUS in fit.data
    if draws is not None and bootstrapped and spread.level and usable(draws).sum() > 1:
        again = bounds(draws[usable(draws)], spread.level, ranked)
        quantiles = all(
            np.allclose(again[n], spread.values.get(n, np.nan), atol=EXACT) for n in ENDS
        )
        if quantiles:
            return np.stack([again[name] for name in RANK_INTERVAL])
    if astray:
        raise _stale(*RANK_INTERVAL)
    if outsiders.any():
        passed = (ends[:, :, None] > own[outsiders]).sum(axis=2)
        ends = np.where(ranked[:, None], ends - passed, np.nan)
    return ends


def of_fit(fit: "Fit") -> Spread:
    """All that a bootstrap says of θ. Ranks are left out where legislators have been."""
    held = fit.data.variables
    stored = {name: held[name].values for name in ON_THE_SCALE if name in held}
    standard = None
    if stored and scale.was_standard(fit):
        standard = fit.moved or scale.identity(len(fit.dims))
    level, widened = fit.attrs.get(names.BOOTSTRAP_LEVEL), names.REPLICATE_STATUS in held
    spread = following_theta(fit.theta, stored, level, standard, widened)
    if fit.has_everyone and all(name in held for name in RANK_INTERVAL):
        ends = _rank_intervals(fit, np.stack([held[name].values for name in RANK_INTERVAL]), spread)
        spread.values.update(zip(RANK_INTERVAL, ends, strict=True))
    return spread
