"""Recognise a leader's procedural votes, from the votes and the results alone.

Only someone on the winning side may move to reconsider. So when a motion that a party backs falls
short of a special majority, such as cloture's 60 votes, its leader changes their vote to no.
"""

import re
from typing import Any

import numpy as np
import xarray as xr

from rirt import _names as names
from rirt._data.axes import text
from rirt._data.votes import count_cast, sum_small

FAILED = re.compile(r"\b(fail|reject|defeat|not |veto sustained|lost)", re.IGNORECASE)
CLOTURE = re.compile("cloture", re.IGNORECASE)
ROLLCALLS = (names.ROLLCALL,)
# A party is united on a roll call if at least this share of its votes are on one side.
UNITED = 0.8
# A leader votes no on at least so many of the failed motions, and on this share of them.
FEWEST, LEAST_SHARE = 3, 0.2


def _matching(data: xr.Dataset, name: str, pattern: re.Pattern[str], rows: Any) -> np.ndarray:
    """Which of these roll calls have a label that matches."""
    label = data.variables.get(name)
    values = label.values[rows].tolist() if label is not None and label.dims == ROLLCALLS else []
    found = {one for one in set(values) if pattern.search(str(one))}
    return np.array([at for at, one in enumerate(values) if one in found], int)


def procedural_votes(data: xr.Dataset, vote: np.ndarray) -> np.ndarray | None:
    """Which of a whole chamber's votes are procedural nays. None if there are none."""
    if data.attrs.get(names.CHAMBER) == names.HOUSE:  # which has no cloture
        return None
    failed = _matching(data, names.RESULT, FAILED, slice(None))
    special = vote.take(failed, axis=1).sum(axis=0, dtype=np.int32) > 0
    special[_matching(data, names.QUESTION, CLOTURE, failed)] = True
    if special.sum() < FEWEST:
        return None
    found, party = np.zeros(vote.shape, bool), text(data, names.PARTY)
    motions = vote.take(failed[special], axis=1)
    for label in set(party.tolist()) - {""}:
        members = np.flatnonzero(party == label)
        yeas, nays = (motions[members] == one for one in (names.YEA, names.NAY))
        backed = yeas.sum(axis=0) >= np.maximum(UNITED * (yeas | nays).sum(axis=0), 1)
        counts = nays[:, backed].sum(axis=1)
        alone = nays[:, backed & (nays.sum(axis=0) == 1)].any(axis=1)
        often = alone & (counts >= max(FEWEST, LEAST_SHARE * backed.sum()))
        for row, count in zip(members[often], counts[often], strict=True):
            # A dissenter leaves a united party on other roll calls too, and a leader hardly ever.
            lean = sum_small(vote[members], 0) / np.maximum(count_cast(vote[members], 0), 1)
            breaks = vote[row] * lean <= 1 - 2 * UNITED
            if 2 * count > breaks.sum():
                found[row, failed] = (vote[row, failed] == names.NAY) & (lean[failed] > 0)
    return found if found.any() else None
