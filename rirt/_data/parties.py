"""The sides on which the main parties of Congress and of Westminster customarily stand."""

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
BRITISH = (("Con", "Lab"), ("Conservative", "Labour"))  # right and left
# A weaker correlation of side with ideal point, or a smaller t statistic, shows no direction.
LEAST_CORRELATION = 0.3
LEAST_T = 3.0


def sides(parties: np.ndarray) -> np.ndarray:
    """-1 for the left, 1 for the right and 0 for neither. All 0 unless both sides are present."""
    left, right = parties == names.DEMOCRAT, parties == names.REPUBLICAN
    if not (left.any() and right.any()):
        left, right = (np.any([parties == one for one in side], axis=0) for side in (LEFT, RIGHT))
    return (right.astype(int) - left) * (left.any() and right.any())


def rule(parties: np.ndarray) -> str:
    """Such as "Whig is right of D", of the largest party on each side."""
    side = sides(parties)
    right, left = (
        max(known, key=parties[side == sign].tolist().count)
        for sign, known in ((1, RIGHT), (-1, LEFT))
    )
    return f"{right} is right of {left}"


def direction(theta: np.ndarray, side: np.ndarray) -> int:
    """1 if the `sides` clearly lie as is customary on this axis, -1 if clearly mirrored, else 0."""
    theta, side = theta[side != 0], side[side != 0]
    if len(theta) < 3 or not (np.ptp(theta) and np.ptp(side)):
        return 0
    r = np.corrcoef(theta, side)[0, 1]
    clear = abs(r) > LEAST_CORRELATION and r**2 * (len(theta) - 2) > LEAST_T**2 * (1 - r**2)
    return int(np.sign(r)) if clear else 0
