"""The change in the distance between the parties, with its uncertainty."""

from typing import NamedTuple

import numpy as np

from rirt import _names as names
from rirt._congresses import linking
from rirt._congresses.linked import Linked
from rirt._model.bridges import TINY
from rirt._tables.pivots import pivot_values
from rirt._text import text_array

PERTURBATIONS = 200
Z_95 = 1.96


class Change(NamedTuple):
    """Relative, with a 95% interval."""

    estimate: float
    lower: float
    upper: float


def _log_distance(linked: Linked, congress: int, theta: np.ndarray) -> np.ndarray:
    """Of ideal points (..., legislator) in the congress at this position."""
    seated = linked.data[linking.SEATED].values[congress]
    party = text_array(linked.label(names.PARTY)[congress, seated])
    return np.log(pivot_values(theta[..., seated], party, None, None)["party_distance"] + TINY)


def _variance_of_stretch(now: np.ndarray, before: np.ndarray) -> float:
    """Of the log ratio of the bridges' standard deviations, by the delta method."""
    a, b = ((x - x.mean()) ** 2 / max(x.var(), TINY) for x in (now, before))
    return float(np.var((a - b) / 2) / (len(now) - 2))


def distance_change(linked: Linked, positions: list[int]) -> Change | None:
    """On the first dimension, from the first of one chamber's congresses to the last.

    The errors of the links between them add to those of the medians, which come from replicates or
    else from the bridges' scatter. A panel without replicates shows neither, and gives None.
    """
    theta, ends = linked.position(None), (positions[0], positions[-1])
    _, *steps = linking.bridge_steps(theta[positions, :, None])
    if min(len(now) for now, _ in steps) < 3:
        return None
    if names.THETA_REPLICATES in linked.data:
        replicates = linked.intervals(None)[names.THETA_REPLICATES]
        draws = [replicates[:, end] for end in ends]
    elif linked.attrs.get(linking.METHOD) == "link":
        rng, shape = np.random.default_rng(0), (PERTURBATIONS, theta.shape[1])
        noise = (np.std(now - before) / np.sqrt(2) for now, before in (steps[0], steps[-1]))
        draws = [rng.normal(theta[end], sd, shape) for end, sd in zip(ends, noise, strict=True)]
    else:
        return None
    first, last = (_log_distance(linked, *pair) for pair in zip(ends, draws, strict=True))
    if len(changes := (last - first)[np.isfinite(last - first)]) < 2:
        return None
    variance = changes.var(ddof=1) + sum(_variance_of_stretch(*step) for step in steps)
    first, last = (_log_distance(linked, end, theta[end]) for end in ends)
    return Change(
        *np.expm1(last - first + Z_95 * np.sqrt(variance) * np.array([0, -1, 1])).tolist()
    )
