"""The sides on which the main parties of Congress and of Westminster customarily stand."""

from collections.abc import Sequence

import numpy as np

from rirt import _names as names

# As Voteview names them, and as DW-NOMINATE's first dimension has them. The latest come first.
LEFT = (
    *(names.DEMOCRAT, "Jackson", "Crawford Republican", "Jackson Republican"),
    *("Democrat-Republican", "Anti-Administration"),
)
RIGHT = (
    *(names.REPUBLICAN, "Opposition", "Whig", "Anti-Jackson", "Adams", "Adams-Clay Republican"),
    *("Adams-Clay Federalist", "Federalist", "Pro-Administration"),
)
# The left and the right of each party system. The first with both sides present applies.
Systems = Sequence[tuple[Sequence[str], Sequence[str]]]
AMERICAN: Systems = [([names.DEMOCRAT], [names.REPUBLICAN]), (LEFT, RIGHT)]
SYSTEMS: Systems = [*AMERICAN, (["Lab"], ["Con"]), (["Labour"], ["Conservative"])]
# A weaker correlation of side with ideal point, or a smaller t statistic, shows no direction.
LEAST_CORRELATION = 0.3
LEAST_T = 3.0


def sides(parties: np.ndarray, systems: Systems = SYSTEMS) -> np.ndarray:
    """-1 for the left, 1 for the right and 0 for neither. All 0 unless both sides are present."""
    for system in systems:
        left, right = (np.any([parties == one for one in side], axis=0) for side in system)
        if left.any() and right.any():
            return right.astype(int) - left
    return np.zeros(parties.shape, int)


def rule(parties: np.ndarray) -> str:
    """Such as "Whig is right of D", of the largest party on each side."""
    side, known = sides(parties), [one for left, right in SYSTEMS for one in (*left, *right)]
    left, right = (max(known, key=parties[side == sign].tolist().count) for sign in (-1, 1))
    return f"{right} is right of {left}"


def direction(theta: np.ndarray, side: np.ndarray) -> int:
    """1 if the `sides` clearly lie as is customary on this axis, -1 if clearly mirrored, else 0."""
    theta, side = theta[side != 0], side[side != 0]
    if len(theta) < 3 or not (np.ptp(theta) and np.ptp(side)):
        return 0
    r = np.corrcoef(theta, side)[0, 1]
    clear = abs(r) > LEAST_CORRELATION and r**2 * (len(theta) - 2) > LEAST_T**2 * (1 - r**2)
    return int(np.sign(r)) if clear else 0
