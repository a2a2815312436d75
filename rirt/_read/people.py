"""Join the rows of one person, such as a party switcher with two ids."""

import numpy as np
import pandas as pd
import xarray as xr

from rirt import _names as names
from rirt._data.axes import describe_legislator, text
from rirt._data.votes import VotesLike, as_votes
from rirt._errors import InputError, warn
from rirt._read.cells import key, texts
from rirt._read.publishers.icpsr import CITATION, PRESIDENT_IDS
from rirt._text import listed
from rirt._wording import option

# Voteview gives a switcher's new id a first digit of 9, or a lower one for a further switch.
_FIRST_SWITCHER_ID = 70_000
_KEPT_DIGITS = 10_000


def merge_people(votes: VotesLike) -> xr.Dataset:
    """Give each person one row, under their latest id and party.

    Voteview gives a party switcher a second id. Rows are merged when they have the same `person`
    coordinate. Without that coordinate, ICPSR ids that differ as a switcher's do are merged if
    names and states agree and one stops voting before the other starts; a warning lists them.

    Parameters
    ----------
    votes : xarray.Dataset
        Votes, or a fit, of which only the votes are used.

    Returns
    -------
    xarray.Dataset
        New votes. The input is unchanged.

    Examples
    --------
    >>> rows = [[1, -1, 0, 0], [0, 0, -1, 1], [1, 1, -1, -1]]
    >>> votes = rirt.from_matrix(rows, yea=1, nay=-1, missing=0)
    >>> votes.coords["person"] = "legislator", ["Ada", "Ada", "Ben"]
    >>> rirt.merge_people(votes).vote.values.tolist()
    [[1, -1, -1, 1], [1, 1, -1, -1]]
    """
    checked = as_votes(votes)
    votes, matrix = checked.data, checked.matrix.copy()
    codes = votes[names.CAST_CODE].values.copy() if names.CAST_CODE in votes else None
    told = names.ABSTAINED in votes.data_vars
    abstained = votes[names.ABSTAINED].values.copy() if told else np.zeros(matrix.shape, bool)
    first, last = _tenure(votes, matrix)
    keep = np.ones(len(matrix), dtype=bool)
    party, former = (text(votes, n).astype(object) for n in (names.PARTY, names.FORMER_PARTY))
    for rows in _same_person(votes, first, last):
        *earlier, latest = sorted(rows, key=lambda row: (last[row], row))
        for row in earlier[::-1]:
            if (clash := matrix[row] * matrix[latest] < 0).any():
                raise InputError(
                    f"{describe_legislator(votes, row)} and {describe_legislator(votes, latest)} "
                    "are one person but voted both ways on roll call "
                    f"{listed(votes[names.ROLLCALL].values[clash])}. Correct the votes or `person`."
                )
            vacant = matrix[latest] == names.NO_VOTE
            if codes is not None:
                fill = vacant & ((matrix[row] != names.NO_VOTE) | (codes[latest] == 0))
                fill |= vacant & abstained[row] & ~abstained[latest]
                codes[latest, fill] = codes[row, fill]
            matrix[latest, vacant] = matrix[row, vacant]
            abstained[latest] = (abstained[latest] | abstained[row]) & ~matrix[latest].astype(bool)
            keep[row] = False
            if party[row] != party[latest]:
                former[latest] = former[latest] or party[row]
    merged = {names.VOTE: matrix} | ({} if codes is None else {names.CAST_CODE: codes})
    merged |= {names.ABSTAINED: abstained} if told else {}
    votes = votes.assign({name: votes[name].copy(data=data) for name, data in merged.items()})
    if any(former):
        votes = votes.assign_coords({names.FORMER_PARTY: (names.LEGISLATOR, former)})
    return votes.isel({names.LEGISLATOR: keep})


def _tenure(votes: xr.Dataset, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in time of each legislator's first and last votes."""
    dated = names.DATE in votes.coords and not votes[names.DATE].isnull().any()
    rollcalls = votes[names.ROLLCALL].values
    order = np.argsort(rollcalls) if rollcalls.dtype.kind in "iu" else np.arange(len(rollcalls))
    if dated:
        order = order[np.argsort(votes[names.DATE].values[order], kind="stable")]
    cast = matrix[:, order] != names.NO_VOTE
    last = np.where(cast.any(axis=1), len(order) - 1 - cast[:, ::-1].argmax(axis=1), -1)
    first = cast.argmax(axis=1)
    # One who switched after the last roll call never voted under the later id.
    ids = votes[names.LEGISLATOR].values
    if ids.dtype.kind in "iu":
        late = (last < 0) & (ids >= _FIRST_SWITCHER_ID)
        first[late] = last[late] = len(order)
    return first, last


def _groups(labels: np.ndarray) -> list[np.ndarray]:
    places = pd.Series(labels).groupby(labels, sort=False).indices
    return [rows for label, rows in places.items() if label and len(rows) > 1]


def _same_person(votes: xr.Dataset, first: np.ndarray, last: np.ndarray) -> list[np.ndarray]:
    if names.PERSON in votes.coords:
        return _groups(texts(votes[names.PERSON].values))
    ids = votes[names.LEGISLATOR].values
    labels = [votes[name].values for name in (names.NAME, names.STATE) if name in votes.coords]
    if ids.dtype.kind not in "iu" or (
        len(labels) < 2 and votes.attrs.get(names.CITATION) != CITATION
    ):
        raise InputError(
            "The votes have no `person` coordinate to say which rows are one person. Use "
            f"{option('rename=')} to give that name to the right column, or join a table that has "
            "it."
        )
    signs = [
        "" if id_ in PRESIDENT_IDS else " ".join([str(id_ % _KEPT_DIGITS), *map(key, known)])
        for id_, *known in zip(ids.tolist(), *labels, strict=True)
    ]
    found = []
    for rows in _groups(np.array(signs, dtype=object)):
        rows = rows[np.argsort(last[rows])]
        if (ids[rows[1:]] >= _FIRST_SWITCHER_ID).all() and (
            last[rows[:-1]] < first[rows[1:]]
        ).all():
            found.append(rows)
    merged = "; ".join(" with ".join(describe_legislator(votes, r) for r in rows) for rows in found)
    warn(
        "The votes have no `person` coordinate, so switchers were sought by their ICPSR ids. "
        f"Merged: {merged or 'nobody'}. To be sure, put Voteview's members file beside the votes."
    )
    return found
