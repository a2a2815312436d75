"""Find groups of legislators who never vote on the same roll call."""

import numpy as np
import xarray as xr

from rirt._errors import InputError
from rirt._votes.lookup import describe_legislator

MOST_LISTED = 4


def find_blocs(matrix: np.ndarray) -> list[np.ndarray]:
    """The rows of each group that shared roll calls hold together. Empty rows are in none."""
    cast = np.packbits(matrix, axis=1)  # a bit for each cell, set if it is not 0
    unreached = np.flatnonzero(cast.any(axis=1))
    blocs = []
    while len(unreached):
        frontier, unreached = unreached[:1], unreached[1:]
        members = [frontier]
        while len(frontier) and len(unreached):
            rollcalls = np.bitwise_or.reduce(cast[frontier], axis=0)
            attended = np.flatnonzero(rollcalls)
            span = slice(attended[0], attended[-1] + 1)
            reached = (cast[unreached, span] & rollcalls[span]).any(axis=1)
            frontier, unreached = unreached[reached], unreached[~reached]
            members.append(frontier)
        blocs.append(np.concatenate(members))
    return blocs


def require_connected(votes: xr.Dataset, matrix: np.ndarray) -> None:
    """Refuse votes that fall into blocs, since nothing places one bloc against another."""
    blocs = sorted(find_blocs(matrix), key=len, reverse=True)
    if len(blocs) > 1:
        listed = "; ".join(
            f"{len(bloc)} with {describe_legislator(votes, bloc[0])}"
            for bloc in blocs[:MOST_LISTED]
        )
        raise InputError(
            f"The legislators fall into {len(blocs)} blocs that share no roll call ({listed}), so "
            "no one scale holds them. If these are separate chambers, fit each by itself."
        )
