"""Link each congress to those before it, each chamber to the first, and orient the whole."""

import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rirt import _names as names
from rirt._congresses import careers as who
from rirt._congresses import chambers
from rirt._congresses.many import FOLLOWS
from rirt._data import axes, parties
from rirt._data.fits import Fit
from rirt._data.keys import Key, by_chamber
from rirt._data.votes import count_cast
from rirt._errors import InputError
from rirt._fitting.orientation import is_arbitrary, split_rules
from rirt._model.bridges import agreement, robust_map
from rirt._model.identify import THINNEST_AXIS, Affine
from rirt._wording import call


class Roster(NamedTuple):
    """The rows of a fit that stand for its careers, and those careers."""

    rows: np.ndarray
    careers: np.ndarray
    sides: np.ndarray  # of their parties
    votes: np.ndarray  # of every row


def roster_of(fit: Fit, careers: np.ndarray) -> Roster:
    """Of a person's two ids in one congress, the one with more votes stands for both."""
    votes = count_cast(fit.answers, 1)
    busiest = np.argsort(-votes, kind="stable")
    rows = busiest[np.unique(careers[busiest], return_index=True)[1]]
    sides = parties.sides(axes.text(fit.data, names.PARTY))
    return Roster(rows, careers[rows], sides[rows], votes)


def _checked_map(affine: Affine, bridges: int, of: str) -> Affine:
    stretch = np.linalg.svd(affine.scale, compute_uv=False)
    if not THINNEST_AXIS < stretch[-1] <= stretch[0] < 1 / THINNEST_AXIS:
        raise InputError(
            f"Most of the {bridges} bridges of {of} stand at one point, so they cannot carry a "
            f"scale. Use more roll calls or fewer dims, or {call('rirt.fit_panel')}."
        )
    return affine


def _mirror(about: np.ndarray) -> Affine:
    """The reflection of the first axis about this point."""
    signs = np.r_[-1.0, np.ones(len(about) - 1)]
    return Affine(about * (1 - signs), np.diag(signs))


def chain(points: dict[str, np.ndarray], rosters: list[Roster], keys: list[Key]) -> list[Affine]:
    """Each congress's map onto the scale of the first, in the first chamber.

    A bridge is matched to where they last stood in their chamber, however long ago.
    """
    labels, theta = list(points), list(points.values())
    dims, size = theta[0].shape[1], 1 + max(roster.careers.max() for roster in rosters)
    affines, agreements = [Affine.identity(dims)] * len(labels), {}
    for positions in by_chamber(keys).values():
        latest, check = np.full((size, dims), np.nan), who.PartyCheck()
        check.is_mirrored(theta[positions[0]], rosters[positions[0]].sides, 1)
        for before, i in itertools.pairwise(positions):
            latest[rosters[before].careers] = affines[before].forward(theta[before])
            earlier = latest[rosters[i].careers]
            bridges = np.isfinite(earlier[:, 0])
            own, earlier = theta[i][bridges], earlier[bridges]
            affine = _checked_map(robust_map(own, earlier), len(own), f"congress {labels[i]}")
            r = agreement(affine.forward(own), earlier)
            if check.is_mirrored(affine.forward(theta[i]), rosters[i].sides, r[0]):
                affine, r[0] = affine.then(_mirror(earlier.mean(0))), -r[0]
            affines[i], agreements[labels[i]] = affine, r
    who.warn_if_unlike(agreements)
    return _tied(theta, rosters, keys, affines)


def _tied(
    theta: list[np.ndarray], rosters: list[Roster], keys: list[Key], affines: list[Affine]
) -> list[Affine]:
    """Carry each further chamber's chain onto the first's, with the parties on the same sides."""
    affines, first = list(affines), next(iter(by_chamber(keys).values()))
    for tie in chambers.ties_of(keys, [roster.careers for roster in rosters]):
        placed = [affine.forward(own) for affine, own in zip(affines, theta, strict=True)]
        own, other = (np.concatenate(placed)[terms] for terms in (tie.own, tie.other))
        whole = _checked_map(chambers.tying_map(own, other), len(own), f"the {tie.chamber}")
        ours = who.party_direction((whole.forward(placed[i]), rosters[i].sides) for i in tie.blocks)
        if ours * who.party_direction((placed[i], rosters[i].sides) for i in first) < 0:
            whole = whole.then(_mirror(other.mean(0)))
        for i in tie.blocks:
            local = chambers.local_map(tie, keys[i].time, whole.forward(own), other)
            affines[i] = affines[i].then(whole).then(local)
    return affines


def oriented(
    fits: Mapping[str, Fit], rosters: list[Roster], affines: list[Affine]
) -> tuple[list[Affine], Any]:
    """The maps and their rule. The first fit whose direction was chosen keeps it.

    Failing that, the parties get their customary sides.
    """
    rules = [fit.setting(names.ORIENTATION) for fit in fits.values()]
    theta = [fit.theta[roster.rows] for fit, roster in zip(fits.values(), rosters, strict=True)]
    first_axis = (split_rules(rule)[0] for rule in rules)
    chosen = (i for i, one in enumerate(first_axis) if one != FOLLOWS and not is_arbitrary(one))
    if (i := next(chosen, None)) is not None:
        sign, rule = agreement(affines[i].forward(theta[i]), theta[i])[0], rules[i]
    else:
        each = zip(affines, theta, rosters, strict=True)
        sign = who.party_direction((affine.forward(own), one.sides) for affine, own, one in each)
        rule = "the parties are on their customary sides" if sign else rules[0]
    mirror = _mirror(np.zeros(theta[0].shape[1]))
    return [affine.then(mirror) for affine in affines] if sign < 0 else affines, rule
