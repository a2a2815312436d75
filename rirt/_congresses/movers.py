"""Judge a move against those of the colleagues who stood nearby."""

from typing import NamedTuple

import numpy as np

# Fewer colleagues cannot show what is usual. More reach into a wing that behaves otherwise.
FEWEST_COLLEAGUES = 6
NEIGHBOURS = (20, 50)
NEIGHBOURS_SHARE = 0.2
SD_PER_MAD = 1.4826
# A colleague this many standard deviations off the line is a mover too, and is left out of it.
MOVED = 3.5
ROUNDS = 4
# In standard deviations of the chamber. Among people who vote alike the spread can be nil.
LEAST_SPREAD = 0.01
# The tails are heavier than a normal's, since no two legislators are measured equally well.
FREEDOM_SHARE = 0.5
# Someone beyond the colleagues has fewer cut points around, and varies more than they do.
# The variance grows by this much for each squared standard deviation out, up to double.
OUTLYING = 0.2


class Verdicts(NamedTuple):
    nearby: np.ndarray  # the change to expect, from the colleagues'
    p_value: np.ndarray


class _Windows(NamedTuple):
    """For each legislator, the nearest colleagues, padded with NaN."""

    offset: np.ndarray  # where they stood, from the legislator
    change: np.ndarray
    noise: np.ndarray  # the variance that their numbers of votes imply, against the legislator's


def _windows(theta: np.ndarray, votes: np.ndarray, pairs: np.ndarray) -> _Windows:
    found = _Windows(*np.full((3, len(pairs), NEIGHBOURS[1]), np.nan))
    served, noise = np.isfinite(theta), 1 / np.maximum(votes, 1)
    keys = pairs @ [len(theta), 1]
    order = np.argsort(keys, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        a, b = pairs[group[0]]
        both = np.flatnonzero(served[a] & served[b])
        group = group[served[a, group] & served[b, group]]
        if a == b or len(both) <= FEWEST_COLLEAGUES:
            continue
        size = min(int(np.clip(NEIGHBOURS_SHARE * len(both), *NEIGHBOURS)), len(both) - 1)
        stood = theta[min(a, b)]
        for rows in np.array_split(group, 1 + len(group) // 500):
            distance = np.where(both == rows[:, None], np.inf, abs(stood[both] - stood[rows, None]))
            near = both[np.argpartition(distance, size - 1, axis=1)[:, :size]]
            found.offset[rows, :size] = stood[near] - stood[rows, None]
            found.change[rows, :size] = theta[b, near] - theta[a, near]
            own = noise[a, rows] + noise[b, rows]
            found.noise[rows, :size] = (noise[a, near] + noise[b, near]) / own[:, None]
    return found


def _median(values: np.ndarray) -> np.ndarray:
    """Of each row, without its NaN. Much faster than NumPy's own."""
    ordered, size = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True)
    middle = np.take_along_axis(ordered, np.hstack([(size - 1) // 2, size // 2]), axis=1)
    return middle.mean(axis=1, keepdims=True)


def judged(theta: np.ndarray, votes: np.ndarray, first: np.ndarray, last: np.ndarray) -> Verdicts:
    """Test each legislator's change in `theta` (congress, legislator), from `first` to `last`.

    A line through the changes of the nearest colleagues takes out whatever the link got wrong
    there. Their scatter about it is how much the steady vary, and the line's own error is added.
    """
    from scipy.special import stdtr

    everyone = np.arange(theta.shape[1])
    windows = _windows(theta, votes, np.column_stack([first, last]))
    known = np.isfinite(windows.change[:, 0])
    x, y, noise = (part[known] for part in windows)
    least = LEAST_SPREAD * np.nanstd(theta) + np.finfo(float).tiny ** 0.25
    miss = y - _median(y)
    x, filled = np.nan_to_num(x), np.nan_to_num(y)
    spread = SD_PER_MAD * _median(abs(miss))
    for _ in range(ROUNDS):
        kept = abs(miss) <= MOVED * np.maximum(spread, least)
        size = kept.sum(axis=1, keepdims=True)
        mean_x, mean_y = ((v * kept).sum(axis=1, keepdims=True) / size for v in (x, filled))
        squares = ((x - mean_x) ** 2 * kept).sum(axis=1, keepdims=True) + least**2
        slope = ((x - mean_x) * filled * kept).sum(axis=1, keepdims=True) / squares
        miss = y - mean_y - slope * (x - mean_x)
        spread = np.sqrt(np.sum(miss**2, axis=1, where=kept, keepdims=True) / (size - 2))
    nearby = mean_y - slope * mean_x
    aside = size * mean_x**2 / squares
    variance = np.maximum(1 / _median(noise), 1) + np.minimum(OUTLYING * aside, 1)
    variance += (1 + aside) / size
    change = (theta[last, everyone] - theta[first, everyone])[known, None]
    score = (change - nearby) / (np.maximum(spread, least) * np.sqrt(variance))
    found = Verdicts(*np.full((2, len(everyone)), np.nan))
    found.nearby[known] = nearby[:, 0]
    found.p_value[known] = 2 * stdtr(FREEDOM_SHARE * (size - 2), -abs(score))[:, 0]
    return found
