"""Monotone piecewise-linear maps, in one dimension: fit them, and tell when they are needed."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rirt import _names as names
from rirt._data.axes import MOST_LISTED
from rirt._data.fits import Fit
from rirt._data.intervals import interval, transformed, usable
from rirt._data.schema import INTERVAL_ENDS
from rirt._errors import InputError, warn
from rirt._model.bridges import BIWEIGHT, TINY
from rirt._model.families import Family, Unfolding
from rirt._model.identify import Affine
from rirt._text import shown
from rirt._wording import either, keywords

KNOTS = 8
FEWEST_BRIDGES = 30
ROUNDS = 3
# No stretch of the scale is made steeper or flatter than this, against the affine link.
STEEPEST = 5.0
# The outer knots lie this far beyond the rest, so that plain interpolation serves for cut points.
REACH = 100.0
# In standard deviations of the bridges, the least bend to report, unless chance explains it.
NOTABLE = 0.1
BY_CHANCE = 0.01


class Bend(NamedTuple):
    """A line through knots, which goes straight on beyond the last at each end."""

    source: np.ndarray  # rising
    target: np.ndarray

    def _piece(self, theta: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.source[1:-1], theta)

    def slope(self, theta: np.ndarray) -> np.ndarray:
        return (np.diff(self.target) / np.diff(self.source))[self._piece(theta)]

    def forward(self, theta: np.ndarray) -> np.ndarray:
        piece = self._piece(theta)
        return self.target[piece] + self.slope(theta) * (theta - self.source[piece])

    def curves(self, family: Family) -> Family:
        """Each curve with its cut point carried over, and with the same slope there."""
        if isinstance(family, Unfolding):
            return family.with_lines(self.curves)
        flat, cut = np.isnan(family.cutpoints()), np.nan_to_num(family.cutpoints())
        slope = family.beta[:, 0] / self.slope(cut)
        alpha = np.where(flat, family.alpha, -slope * self.forward(cut))
        return dataclasses.replace(family, alpha=alpha, beta=slope[:, None])

    def intervals(self, fit: Fit) -> dict[str, np.ndarray]:
        """The order is kept, so ends stay ends. A standard error goes with the slope around θ."""
        own, direction = fit.spread.values, np.sign(self.slope(np.zeros((1, 1))))
        moved = transformed(own, Affine(np.zeros(1), direction), ranked=fit.ranked)
        if (se := own.get(names.THETA_SE)) is not None:
            ends = [self.forward(fit.theta + side * se) for side in (-2, 2)]
            moved[names.THETA_SE] = abs(ends[1] - ends[0]) / 4
        if names.THETA_REPLICATES in own:
            moved[names.THETA_REPLICATES] = self.forward(own[names.THETA_REPLICATES])
        if INTERVAL_ENDS[0] in own:
            both = np.sort([self.forward(own[name]) for name in INTERVAL_ENDS], axis=0)
            if (draws := moved.get(names.THETA_REPLICATES)) is not None and usable(draws).any():
                # Across a knot, a quantile between two replicates is not the old one's image.
                both = interval(draws[usable(draws)], fit.spread.known_level())
            moved.update(zip(INTERVAL_ENDS, both, strict=True))
        return moved

    def inverse(self) -> "Bend":
        order = np.argsort(self.target)
        return Bend(self.target[order], self.source[order])

    def then(self, other: "Bend") -> "Bend":
        """This map followed by `other`, with the knots of both."""
        theirs = self.inverse().forward(other.source[1:-1])
        inner = np.sort(np.r_[self.source[1:-1], theirs])
        source = _reaching(inner[np.r_[True, np.diff(inner) > TINY]])
        return Bend(source, other.forward(self.forward(source)))


def _reaching(knots: np.ndarray) -> np.ndarray:
    reach = REACH * (knots[-1] - knots[0])
    return np.concatenate([knots[:1] - reach, knots, knots[-1:] + reach])


def _group_means(values: np.ndarray) -> np.ndarray:
    """The mean of each eighth, in order: like quantiles, but steadier."""
    starts = np.arange(KNOTS + 1) * len(values) // KNOTS
    return np.add.reduceat(np.sort(values), starts[:-1]) / (starts[1:] - starts[:-1])


def _through(label: str, points: np.ndarray, target: np.ndarray) -> Bend:
    source, image = _group_means(points), _group_means(target)
    steps = source[1:] - source[:-1]
    if steps.min() <= TINY * steps.sum():
        raise InputError(
            f"Many of the bridges of congress {label} stand at one point, so they cannot show "
            "where the scale bends. Use more roll calls, or link without bend."
        )
    rises = np.zeros(KNOTS)
    rises[1:] = (image[1:] - image[:-1]).clip(steps / STEEPEST, steps * STEEPEST).cumsum()
    image = rises + (image - rises).mean()
    # Two pieces set the slope beyond each end, since newcomers out there magnify its error.
    ends = [(image[i] - image[j]) / (source[i] - source[j]) for i, j in ((0, 2), (-1, -3))]
    source = _reaching(source)
    beyond = image[[0, -1]] + ends * (source[[0, -1]] - source[[1, -2]])
    return Bend(source, np.concatenate([beyond[:1], image, beyond[1:]]))


def _steady(now: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """All but those who are much farther from their usual place than their neighbours are."""
    order = np.argsort(usual)
    group = np.empty(len(now), int)
    group[order] = np.arange(len(now)) * KNOTS // len(now)
    miss = now - usual
    miss = abs(miss - _medians(miss, group)[group])
    return miss <= BIWEIGHT * np.maximum(_medians(miss, group)[group], np.median(miss)) + TINY


def _medians(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    ordered, sizes = values[np.lexsort((values, group))], np.bincount(group)
    starts = sizes.cumsum() - sizes
    return (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2


def require_bendable(labels: Sequence[str], careers: Sequence[np.ndarray], dims: int) -> None:
    if dims > 1:
        raise InputError(
            f"A bent link keeps the order along one dimension, and these fits have {dims}, in "
            f"which there is no such order. Fit with {keywords(dims=1)}, or link without bend."
        )
    terms = np.bincount(np.concatenate(careers))
    for label, own in zip(labels, careers, strict=True):
        if (bridges := np.count_nonzero(terms[own] > 1)) < FEWEST_BRIDGES:
            raise InputError(
                f"Congress {label} shares {bridges} legislators with the others, and a bend needs "
                f"at least {FEWEST_BRIDGES} bridges: with fewer it would follow each one's own "
                "move. Link without bend."
            )


def bends(
    labels: Sequence[str],
    points: Sequence[np.ndarray],
    careers: Sequence[np.ndarray],
    affines: Sequence[Affine],
) -> list[Bend]:
    """Each congress's map from its own `points`, starting from its affine map in `affines`.

    Bridges are matched to their career means. Matched to the congress before, they would all
    inherit the stretched wing of the first.
    """
    linear = [affine.forward(own)[:, 0] for affine, own in zip(affines, points, strict=True)]
    everyone = np.concatenate(careers)
    terms, placed = np.bincount(everyone), linear
    shared = [np.flatnonzero(terms[rows] > 1) for rows in careers]
    for round_ in range(ROUNDS):
        means, maps = np.bincount(everyone, np.concatenate(placed)) / terms, []
        for i, (label, rows) in enumerate(zip(labels, careers, strict=True)):
            if round_ == 1:  # with most of the bend gone, the movers stand out
                shared[i] = shared[i][_steady(placed[i][shared[i]], means[rows[shared[i]]])]
            maps.append(_through(label, linear[i][shared[i]], means[rows[shared[i]]]))
        placed = [np.interp(own, *bend) for bend, own in zip(maps, linear, strict=True)]
    sources = [f.backward(b.source[:, None])[:, 0] for f, b in zip(affines, maps, strict=True)]
    return [Bend(b.target, s).inverse() for b, s in zip(maps, sources, strict=True)]


def is_bent(now: np.ndarray, before: np.ndarray, tests: int) -> bool:
    """Whether bridges on an affine link miss together, by where they stand. One of `tests`."""
    from scipy.special import fdtrc

    if len(now) < FEWEST_BRIDGES or (now - before).std() <= NOTABLE * before.std():
        return False
    steady = _steady(now, before)
    # By the midpoint, or noise alone would draw the ends of the scale in.
    miss = (now - before)[steady][np.argsort((now + before)[steady])]
    group = np.arange(len(miss)) * KNOTS // len(miss)
    shared = (np.bincount(group, miss) / np.bincount(group))[group]
    between, within = shared.var(), max((miss - shared).var(), TINY**2)
    free = KNOTS - 1, len(miss) - KNOTS
    chance = fdtrc(*free, between / free[0] / (within / free[1]))
    if not (between**0.5 > NOTABLE * before.std() and chance < BY_CHANCE / tests):
        return False
    # A group that has passed others is no bend: a rising map would only disturb the rest.
    unbent = np.sort(before)[now.argsort().argsort()]
    return bool(np.median(abs(unbent - before)) < np.median(abs(now - before)))


def warn_of_bends(labels: Sequence[str]) -> None:
    if labels:
        listed = ", ".join(map(shown, labels[:MOST_LISTED])) + ", ..." * (len(labels) > MOST_LISTED)
        warn(
            f"The scale bends at congress {listed}: bridges who stood near each other moved "
            "together, as when a new majority sets the agenda, and an affine link shows that as "
            f"their own moves. {either('rirt.link(archive, bend=True)', keywords(bend=True))} "
            "takes it out, along with any real move by a whole wing."
        )
