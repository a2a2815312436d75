"""Tie chambers together through those who served in more than one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rirt import _names as names
from rirt._data.fits import Fit
from rirt._data.keys import Key, by_chamber
from rirt._errors import InputError, warn
from rirt._model.bridges import TINY, agreement, matching_map, robust_map
from rirt._model.identify import Affine

# Over a long history, each congress is tied by about this many of the bridges nearest in time.
NEARBY_BRIDGES = 100
SCORING_STEPS = 6
LONGEST_STEP = 0.3  # in standard deviations


class Tie(NamedTuple):
    """A chamber's bridges to those before it: for each person, the two terms closest in time.

    A term is a position among the rows of all blocks, one block after another.
    """

    chamber: str
    blocks: list[int]
    own: np.ndarray
    other: np.ndarray
    times: np.ndarray  # of the terms in this chamber

    def weights(self, time: int) -> np.ndarray:
        """A heavy-tailed kernel in time, which is flat where there are few bridges."""
        if len(self.times) <= NEARBY_BRIDGES or not np.ptp(self.times):
            return np.ones(len(self.times))
        bandwidth = np.ptp(self.times) * NEARBY_BRIDGES / (2.5 * len(self.times))
        return (1 + ((self.times - time) / bandwidth) ** 2) ** -2.0


def ties_of(keys: Sequence[Key], careers: Sequence[np.ndarray]) -> list[Tie]:
    """For each chamber but the first, in the order of a maximum spanning tree of the chambers."""
    (first, _), *rest = by_chamber(keys).items()
    if not rest:
        return []
    terms = pd.DataFrame(keys).iloc[np.repeat(np.arange(len(keys)), list(map(len, careers)))]
    terms = terms.assign(career=np.concatenate(careers), term=np.arange(len(terms)))
    placed, waiting, ties = [first], dict(rest), []

    def tie(chamber: str) -> Tie:
        own, others = terms[terms.chamber == chamber], terms[terms.chamber.isin(placed)]
        pairs = own.merge(others, on="career", suffixes=("", "_other"))
        closest = np.argsort(abs(pairs.time - pairs.time_other).to_numpy(), kind="stable")
        pairs = pairs.iloc[closest].drop_duplicates("career")
        return Tie(chamber, waiting[chamber], *pairs[["term", "term_other", "time"]].to_numpy().T)

    while waiting:
        ties.append(max(map(tie, waiting), key=lambda one: len(one.own)))
        placed.append(ties[-1].chamber)
        del waiting[ties[-1].chamber]
    return ties


def require_connected(ties: Sequence[Tie], dims: int, min_bridges: int) -> None:
    for tie in ties:
        shared = f"Only {len(tie.own)} of the {tie.chamber}'s legislators" if len(tie.own) else ""
        shared = f"{shared or f'Nobody in the {tie.chamber}'} also served in another chamber here"
        if len(tie.own) <= dims:
            raise InputError(
                f"{shared}, so the chambers are not connected: at least {dims + 1} are needed to "
                "bridge their scales. Add more congresses, check that both use the same ids, or "
                "keep each chamber in an archive of its own."
            )
        if len(tie.own) < min_bridges:
            warn(
                f"{shared}, so the chambers are weakly tied. Compare legislators within a chamber, "
                "or add more congresses."
            )


def tying_map(points: np.ndarray, target: np.ndarray) -> Affine:
    """The map of a whole chamber. With the fewest bridges, none can be spared as a mover."""
    if len(points) > points.shape[1] + 1:
        return robust_map(points, target)
    return matching_map(points, target, np.ones(len(points)))


def local_map(tie: Tie, time: int, points: np.ndarray, target: np.ndarray) -> Affine:
    """What the bridges near this time add to `tying_map`, since long chains drift apart."""
    if np.ptp(weights := tie.weights(time)):
        found = matching_map(points, target, weights)
        if (found.scale.diagonal() > 0).all():
            return found
    return Affine.identity(points.shape[1])


def own_positions(fit: Fit, rows: np.ndarray) -> np.ndarray:
    """Where their unflagged votes in this congress alone put these rows of a panel's fit."""
    answers, family = fit.answers[rows] * ~fit.flagged[rows], fit.family
    theta, precision = fit.theta[rows], np.linalg.inv(fit.rescaling.scale.T @ fit.rescaling.scale)
    for _ in range(SCORING_STEPS):
        gradient = family.score(answers, theta[:, None]) @ family.beta
        gradient -= (theta - fit.theta[rows]) @ precision
        weights = family.information(theta[:, None]) * (answers != names.NO_VOTE)
        information = (weights[:, :, None] * family.beta).transpose(0, 2, 1) @ family.beta
        step = np.linalg.solve(information + precision, gradient[..., None])[..., 0]
        length = np.sqrt((step @ precision * step).sum(axis=1, keepdims=True))
        theta = theta + step * LONGEST_STEP / np.maximum(length, LONGEST_STEP)
    return theta


class Strength(NamedTuple):
    """How well a block is tied to the first chamber. NaN in that chamber itself."""

    bridges: np.ndarray  # (block,)
    agreement: np.ndarray  # (block, dim): the correlation of the bridges' two positions
    error: np.ndarray  # (block, dim): the standard error of the tie at the block's median


def strength(
    ties: Sequence[Tie], keys: Sequence[Key], theta: np.ndarray, medians: np.ndarray
) -> Strength:
    """From every term's position. The error is that of a line through the bridges' differences."""
    found = Strength(np.full(len(keys), np.nan), *np.full((2, *medians.shape), np.nan))
    for tie in ties:
        own, other = theta[tie.own], theta[tie.other]
        found.bridges[tie.blocks] = len(own)
        if len(own) <= own.shape[1] + 1:
            continue
        found.agreement[tie.blocks] = agreement(own, other)
        for block in tie.blocks:
            weights = tie.weights(keys[block].time)
            weights /= weights.sum()
            size, centre = 1 / (weights @ weights), weights @ own
            scatter = weights @ (own - other) ** 2 * size / max(size - own.shape[1] - 1, 1)
            leverage = (medians[block] - centre) ** 2 / (weights @ (own - centre) ** 2 + TINY)
            found.error[block] = np.sqrt(scatter * (1 + leverage)) / math.sqrt(size)
    return found
